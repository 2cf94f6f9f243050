"""`analyze` on a grid at full order, against the slow reference's eigenvalues."""

import dataclasses
import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import snyq_fast as sf
from andes_pencil import damping_ratio, in_band
from grid_peers import files_of
from small_grids import ORIGIN, clear_of_axis, grids, growing, record, three_machines

WRONG_STABILISER = record("GENROU"), record("EXST1", ka=200), record("IEEEST", ks=-30)


@pytest.fixture(scope="module")
def npcc():
    raw, dyr = files_of("npcc")
    return sf.read_grid(raw, dyr=dyr)


def missing(roots, ratio, up_to_hz=2.5):
    """How far each root lies to the right of the region that has this damping."""
    roots = roots[np.abs(roots) > ORIGIN]
    slope = ratio / math.sqrt(1 - ratio**2)
    return roots.real + slope * np.minimum(np.abs(roots.imag), math.tau * up_to_hz)


@settings(max_examples=30)
@given(grids(delays=True), st.sampled_from([0.0, 0.03, 0.08]))
def test_random_grids_have_the_verdict_and_modes_of_the_reference(tmp_path, grid, ratio):
    roots = grid.roots()
    assume(clear_of_axis(roots) and np.abs(missing(roots, ratio)).min() > 1e-3)
    result = sf.analyze(grid.read(tmp_path), least_damped=2, damping_ratio=ratio)

    assert result.unstable_count == growing(roots)
    short = (missing(roots, ratio) > 0).any()
    assert result.verdict == (
        "unstable" if growing(roots) else "under_damped" if short else "stable"
    )
    rising = roots[(roots.real > 0) & (roots.imag >= 0) & (np.abs(roots) > ORIGIN)]
    found = np.sort_complex([mode.s for mode in result.unstable_modes])
    assert found == pytest.approx(np.sort_complex(rising), rel=1e-4)
    weakest = [s for s in in_band(roots)[:2] if damping_ratio(s) < 0.6]
    assert [mode.s for mode in result.least_damped][: len(weakest)] == pytest.approx(weakest, 1e-4)


def test_kundur_names_the_machines_and_the_shape_of_each_mode():
    raw, dyr = files_of("kundur")
    result = sf.analyze(sf.read_grid(raw, dyr=dyr), least_damped=3, modes=1)
    assert (result.verdict, result.unstable_count, result.unstable_modes) == ("stable", 0, ())
    assert (result.exponentially_stable, result.synchronises) == (False, True)
    assert result.frequency_stable
    figures = [(m.frequency_hz, 100 * m.damping_ratio) for m in result.least_damped]
    np.testing.assert_allclose(figures, [(0.647, 3.43), (1.108, 8.66), (1.141, 8.86)], atol=5.1e-3)
    between_areas, west, east = result.least_damped
    assert result.buses == ("G1-1", "G2-1", "G3-1", "G4-1")
    assert np.sign(between_areas.shape.real).tolist() == [-1, -1, 1, 1]
    assert {name for name, _ in west.participation[:2]} == {"G1-1", "G2-1"}
    assert {name for name, _ in east.participation[:2]} == {"G3-1", "G4-1"}
    assert abs(result.modes[0].s) <= abs(between_areas.s)


def test_the_band_bounds_the_search_and_may_start_at_zero(tmp_path):
    small = three_machines()
    grid = small.read(tmp_path)
    for band in ((1.2, 2.0), (0.0, 1.2)):
        (mode,) = sf.analyze(grid, least_damped=1, band_hz=band).least_damped
        roots = in_band(small.roots(), max(band[0], 1e-3), band[1])
        assert mode.s == pytest.approx(roots[0])


def test_a_radius_does_not_hide_a_growing_mode(npcc):
    # An eigenvalue of ANDES 2.0's Jacobians.
    assert sf.analyze(npcc).unstable_modes[0].s == pytest.approx(0.0112, abs=5e-5)
    result = sf.analyze(npcc, radius=0.1)
    assert (result.verdict, result.synchronises) == ("stable", None)
    assert result.contour.radius == pytest.approx(0.1)
    assert any("a slower mode grows, as at s = 0.0112" in text for text in result.warnings)


def test_a_record_that_is_left_out_shows_in_the_verdict_line(tmp_path):
    raw, dyr = three_machines().write(tmp_path)
    assert sf.analyze(sf.read_grid(raw, dyr=dyr)).left_out == ()
    dyr.write_text(dyr.read_text() + "2 'NOSUCH' 1 0.1 0.2 /\n")
    result = sf.analyze(sf.read_grid(raw, dyr=dyr))
    assert "leaves out 1 dyr record" in str(result).splitlines()[0]
    assert "NOSUCH" in json.loads(result.to_json())["left_out"][0]


def test_roots_that_cannot_be_told_from_the_origin_are_counted(tmp_path):
    grid = three_machines().read(tmp_path)
    # Without this knowledge, the common angle's root is one such.
    object.__setattr__(grid, "_equations", dataclasses.replace(grid._equations, linearised_terms=0))
    result = sf.analyze(grid)
    assert (result.verdict, result.synchronises) == ("marginal", None)
    assert 0 < result.contour.radius <= 1e-3
    assert any("leaves out 1 root within" in text for text in result.warnings)


def test_a_large_grid_locates_its_modes_on_demand(tmp_path, monkeypatch):
    grid = three_machines(*WRONG_STABILISER).read(tmp_path)
    eager = sf.analyze(grid)
    assert (eager.verdict, eager.synchronises) == ("unstable", False)
    monkeypatch.setattr("snyq_fast._api.analyze_grid._MOST_PLANTS_TO_LOCATE", 0)
    lazy = pickle.loads(pickle.dumps(sf.analyze(grid)))
    assert lazy.to_dict()["unstable_modes"] is None
    assert any("counted but not listed" in text for text in lazy.warnings)
    assert lazy.unstable_modes == eager.unstable_modes
    assert sf.analyze(grid, least_damped=1).to_dict()["unstable_modes"]


def test_threads_and_progress_change_nothing(npcc):
    shares = []
    result = sf.analyze(npcc, least_damped=2, threads=3, progress=shares.append)
    assert result.to_dict() == sf.analyze(npcc, least_damped=2).to_dict()
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_plots_and_what_has_no_meaning_on_a_grid(tmp_path):
    from matplotlib.figure import Figure

    result = sf.analyze(three_machines(*WRONG_STABILISER).read(tmp_path))
    assert "damping" in result.plot(ax=Figure().add_subplot()).get_ylabel()
    shape = result.plot(kind="shape", ax=Figure().add_subplot())
    assert {label.get_text() for label in shape.get_yticklabels()} == set(result.buses)
    for call in (
        result.eigenloci,
        result.loops,
        lambda: result.plot(kind="eigenloci", ax=Figure().add_subplot()),
    ):
        with pytest.raises(sf.InputError, match="eigenloci"):
            call()


@pytest.mark.parametrize(
    "bad",
    [
        {"network": [[1.0]]},
        {"radius": -1},
        {"modes": 1.5},
        {"least_damped": -1},
        {"damping_ratio": 3},
        {"band_hz": (2, 1)},
        {"band_hz": 2},
        {"band_hz": (0, 1e300)},
        {"client": "tcp"},
        {"progress": 1},
    ],
    ids=str,
)
def test_bad_arguments_are_named(npcc, bad):
    with pytest.raises(sf.InputError, match=f"^{next(iter(bad))}"):
        sf.analyze(npcc, **bad)


@pytest.mark.parametrize(
    "option", [{"least_damped": 1}, {"damping_ratio": 0.0}, {"band_hz": (1, 2)}, {"outages": "all"}]
)
def test_a_case_refuses_what_is_for_a_grid(nordic5, option):
    with pytest.raises(sf.InputError, match=f"^{next(iter(option))}: is for a Grid"):
        sf.analyze(sf.read_case(nordic5 / "hydro.toml"), **option)
