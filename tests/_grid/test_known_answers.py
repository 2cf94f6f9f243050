"""Public grids at full order, against known figures and against ANDES's pencil.

Unless a test says otherwise, a figure is a generalised eigenvalue of ANDES 2.0's Jacobians, with
impedance loads, for the files in its wheel.
"""

import numpy as np
import pytest

import snyq_fast as sf
from andes_pencil import Pencil, damping_ratio, frequency_hz, in_band, started_by_andes
from grid_peers import TWO_AREA, as_andes_takes_it, files_of, models_left_out, replaced, rewritten

ORIGIN = 1e-6


def roots_of(raw, dyr):
    """The state matrix's eigenvalues, with which the proved count and its modes must agree."""
    grid = sf.read_grid(raw, dyr=dyr)
    assert not models_left_out(grid)
    roots = np.linalg.eigvals(grid.state_space().A)
    result = sf.analyze(grid, least_damped=3)
    assert result.unstable_count == np.count_nonzero(roots.real > ORIGIN)
    if result.verdict != "marginal":
        assert [mode.s for mode in result.least_damped] == pytest.approx(in_band(roots)[:3])
    return roots


def growing(roots):
    return np.sort_complex(roots[(roots.real > ORIGIN) & (roots.imag >= 0)])[::-1]


def assert_least_damped(roots, *modes):
    """Each mode is (Hz, percent), to the last digit given."""
    for root, (hertz, percent) in zip(in_band(roots), modes, strict=False):
        assert frequency_hz(root) == pytest.approx(hertz, abs=5e-4)
        assert 100 * damping_ratio(root) == pytest.approx(percent, abs=5.1e-3)


def assert_as_andes(roots, system):
    """Every mode from 0.1 to 2.5 Hz, to 0.1% in frequency and 0.0005 in damping ratio."""
    left = list(in_band(roots))
    for expected in in_band(Pencil.of(system).roots()):
        found = min(left, key=lambda root: abs(root - expected))
        assert frequency_hz(found) == pytest.approx(frequency_hz(expected), rel=1e-3)
        assert damping_ratio(found) == pytest.approx(damping_ratio(expected), abs=5e-4)
        left.remove(found)
    assert not left


def test_kundur():
    roots = roots_of(*files_of("kundur"))
    assert not growing(roots).size
    assert_least_damped(roots, (0.647, 3.43), (1.108, 8.66), (1.141, 8.86))


def kundur_with_fast_exciters(gain, folder):
    raw, dyr = files_of("kundur")
    fast = "EXST1", f"0.01 99 -99 1 1 {gain} 0.01 7 -7 0 0 1".split()
    return raw, rewritten(dyr, folder, lambda _, model, values: model == "EXDC2" and fast)


@pytest.mark.parametrize(("gain", "percent"), [(20, -0.25), (50, -2.19), (100, -1.22), (200, 0.72)])
def test_kundur_with_fast_exciters(gain, percent, tmp_path):
    files = kundur_with_fast_exciters(gain, tmp_path)
    roots = roots_of(*files)
    assert 100 * damping_ratio(in_band(roots)[0]) == pytest.approx(percent, abs=5.1e-3)
    if gain == 50:
        assert growing(roots) == pytest.approx([0.0950 + 4.3287j], abs=1e-4)
        assert_as_andes(roots, started_by_andes(*files))


def test_kundur_with_strong_rotating_exciters(tmp_path):
    def stronger(_, model, values):
        return model == "EXDC2" and (model, replaced(values, {1: 200, 9: 0.001}))

    raw, dyr = files_of("kundur")
    roots = roots_of(raw, rewritten(dyr, tmp_path, stronger))
    assert growing(roots) == pytest.approx([0.7888 + 4.1935j, 0.1823 + 5.0398j], abs=1e-4)


def test_kundur_with_constant_power_added(tmp_path):
    raw, dyr = files_of("kundur")
    table = tmp_path / "requests.csv"
    table.write_text(
        "id,bus,power_mw,model,num,den\nA,5,400,transfer_function,0,1\nB,9,200,transfer_function,0,1\n"
    )
    found = sf.screen(sf.read_grid(raw, dyr=dyr), table, least_damped=True).to_pandas()
    assert list(found["mode_hz"]) == pytest.approx([0.606, 0.661], abs=5e-4)
    assert list(found["damping_ratio"]) == pytest.approx([0.0421, 0.0324], abs=5e-5)


def test_npcc():
    roots = roots_of(*files_of("npcc"))
    assert growing(roots) == pytest.approx([0.0112], abs=5e-5)
    assert_least_damped(roots, (2.471, 1.67))


@pytest.mark.parametrize(
    "name", ["kundur", "npcc", "kundur classical machines", "wecc classical machines"]
)
def test_every_mode_is_that_of_andes(name):
    assert_as_andes(roots_of(*files_of(name)), started_by_andes(*files_of(name)))


def test_the_two_area_grid_is_stable_and_has_the_modes_of_andes():
    roots = roots_of(*TWO_AREA)
    assert not growing(roots).size
    assert_as_andes(roots, started_by_andes(*TWO_AREA))


def test_two_of_the_two_area_requests_make_a_mode_grow():
    """The figures are python-control's, for the state space with Padé fits of the delays."""
    raw, dyr = TWO_AREA
    table = raw.with_name("requests.csv")
    found = sf.screen(sf.read_grid(raw, dyr=dyr), table, least_damped=True).to_pandas()
    refused = found[found["verdict"] != "stable"]
    assert list(refused["id"]) == ["reserve-battery-remote", "midway-solar-fast"]
    assert list(refused["mode_hz"]) == pytest.approx([0.70, 1.15], abs=5e-3)
    assert list(refused["damping_ratio"]) == pytest.approx([-0.040, -0.124], abs=5e-4)


def test_wecc():
    """The true diagrams of ESDC2A and ESST3A move the known figures by under 0.1 points."""
    roots = roots_of(*files_of("wecc"))
    assert not growing(roots).size
    assert frequency_hz(in_band(roots)[:3]) == pytest.approx([1.328, 0.971, 0.797], abs=2e-3)
    assert 100 * damping_ratio(in_band(roots)[:3]) == pytest.approx([1.00, 2.34, 2.56], abs=0.1)


def test_wecc_with_the_exciters_of_andes(tmp_path):
    raw, dyr = files_of("wecc")
    system = started_by_andes(raw, dyr)
    roots = roots_of(raw, as_andes_takes_it(system, dyr, tmp_path))
    assert_least_damped(roots, (1.328, 1.00), (0.971, 2.34), (0.797, 2.56))
    assert_as_andes(roots, system)


def test_ieee_14_after_the_power_flow_of_andes(tmp_path):
    """Four of its machines are stored at their reactive limits, which ANDES's flow ignores."""
    raw, dyr = files_of("ieee14")
    system = started_by_andes(raw, dyr)
    lines = raw.read_text().splitlines()
    for k, (voltage, angle) in enumerate(zip(system.Bus.v.v, system.Bus.a.v, strict=True), 3):
        lines[k] = f"{lines[k].rsplit(',', 2)[0]},{voltage},{np.degrees(angle)}"
    solved = tmp_path / "solved.raw"
    solved.write_text("\n".join(lines))
    roots = roots_of(solved, as_andes_takes_it(system, dyr, tmp_path))
    assert not growing(roots).size
    assert frequency_hz(in_band(roots)[0]) == pytest.approx(1.027, abs=5e-4)
    assert damping_ratio(in_band(roots)[0]) == pytest.approx(0.21, abs=5e-3)
    assert_as_andes(roots, system)
