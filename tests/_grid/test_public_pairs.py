"""Every public pair of raw and dyr files is read whole, and gets the verdict that its data gives.

The large ones are not in the repository. Set SNYQ_PUBLIC_GRIDS to a folder that holds them.
docs/developing.md says where to get them.
"""

import os
from pathlib import Path

import numpy as np
import pytest

import snyq_fast as sf
from grid_peers import ANDES_CASES, models_left_out

# Kundur's classical machines have no damping. NPCC's exciters at bus 23 have KE < 0.
OF_ANDES = {
    "ieee14/ieee14.dyr": ("ieee14.raw", "stable", 0),
    "ieee14/ieee14_ieeevc.dyr": ("ieee14_ieeevc.raw", "stable", 0),
    "kundur/kundur_full.dyr": ("kundur.raw", "stable", 0),
    "kundur/kundur_gencls.dyr": ("kundur.raw", "marginal", 0),
    "nordic44/N44_BC.dyr": ("N44_BC.raw", "stable", 0),
    "npcc/npcc_full.dyr": ("npcc.raw", "unstable", 1),
    "wecc/wecc_full.dyr": ("wecc.raw", "stable", 0),
    "wecc/wecc_gencls.dyr": ("wecc.raw", "stable", 0),
}


def analysed(raw, dyr):
    grid = sf.read_grid(raw, dyr=dyr)
    assert not models_left_out(grid)
    return sf.analyze(grid)


def test_no_pair_of_andes_is_missed():
    found = {path.relative_to(ANDES_CASES).as_posix() for path in ANDES_CASES.rglob("*.dyr")}
    assert found == set(OF_ANDES)


@pytest.mark.parametrize("name", OF_ANDES)
def test_a_pair_of_andes(name):
    raw, verdict, count = OF_ANDES[name]
    result = analysed((ANDES_CASES / name).with_name(raw), ANDES_CASES / name)
    assert (result.verdict, result.unstable_count) == (verdict, count)


def public(name):
    if not (folder := os.environ.get("SNYQ_PUBLIC_GRIDS")):
        pytest.skip("SNYQ_PUBLIC_GRIDS names no folder")
    return Path(folder, f"{name}.raw"), Path(folder, f"{name}.dyr")


@pytest.mark.parametrize("name", ["wecc240", "activsg2000"])
def test_a_large_public_grid_is_stable(name):
    result = analysed(*public(name))
    assert (result.verdict, result.unstable_count) == ("stable", 0)


# The inter-area modes that Gibbard and Vowles publish, in a third party's transcription.
AUSTRALIAN_MODES = {
    1: [-1.044 + 3.640j, -0.385 + 2.402j, -0.522 + 1.798j],
    3: [-1.119 + 3.707j, -0.428 + 2.418j, -0.580 + 1.860j],
}


@pytest.mark.parametrize("case", range(1, 7))
def test_the_australian_grid_has_its_published_modes(case):
    """It runs at 50 Hz, though the files of cases 3 to 6 say 60."""
    raw, dyr = public(f"australia14-{case}")
    grid = sf.read_grid(raw, dyr=dyr, nominal_hz=50)
    assert grid.left_out == ()
    assert sf.analyze(grid).verdict == "stable"
    roots = np.linalg.eigvals(grid.state_space().A)
    for mode in AUSTRALIAN_MODES.get(case, ()):
        assert abs(roots - mode).min() < 0.01


# In both, converters' reactive loops are tuned so that two modes grow. In Texas7k five PLNTBU1 also
# watch their branch from the grid's end, which turns their feedback round: six real roots.
@pytest.mark.parametrize(("name", "count"), [("texas2k-2024", 4), ("texas7k", 10)])
def test_a_texas_grid_is_read_whole_and_has_the_growing_roots_of_its_data(name, count):
    raw, dyr = public(name)
    grid = sf.read_grid(raw, dyr=dyr)
    assert grid.left_out == ()
    assert sf.analyze(grid).unstable_count == count
