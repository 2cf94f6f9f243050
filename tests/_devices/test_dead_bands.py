"""Dead bands, taken as open or as shut."""

import numpy as np
import pytest

import snyq_fast as sf
from fault_files import VERDICTS, grid_of
from reference import full_order_converters  # noqa: F401
from small_grids import record, three_machines

DATA = VERDICTS.with_name("data")


def moving_roots(grid):
    roots = np.linalg.eigvals(grid.state_space().A)
    return roots[abs(roots) > 1e-5]


def response(small, folder, **options):
    raw, dyr = small.write(folder)
    A, B, C, D = sf.read_grid(raw, dyr=dyr, **options).state_space()
    return C @ np.linalg.solve(2j * np.eye(len(A)) - A, B) + D


def test_a_grid_that_grows_only_with_its_dead_bands_open():
    assert sf.analyze(grid_of("dead-band")).verdict == "unstable"
    shut = grid_of("dead-band", dead_bands="shut")
    assert moving_roots(shut).real.max() < 0
    assert sf.analyze(shut).verdict == "stable"
    assert any("dead bands are taken as shut" in text for text in shut.warnings)


def converter(local, plant):
    return three_machines(record("REGCA1"), record("REECB1", **local), record("REPCA1", **plant))


@pytest.mark.parametrize(
    ("banded", "same"),
    [
        (converter({"dbd2": 0.05}, {}), converter({"kqv": 0}, {})),
        (converter({}, {"dbd1": -0.01, "dbd2": 0.01}), converter({}, {"kp": 0, "ki": 0})),
        (converter({}, {"fdbd1": -0.001}), converter({}, {"ddn": 0, "dup": 0})),
        # An error that rests beyond its band is not held up by it.
        (converter({"dbd2": 0.01, "vref0": 1.1}, {}), converter({"vref0": 1.09}, {})),
        (
            three_machines(record("GENROU"), record("GGOV1", db=0.001, dm=0, rselect=0, flag=0)),
            three_machines(record("GENROU")),
        ),
    ],
)
def test_a_shut_band_takes_out_its_loop(banded, same, tmp_path):
    expected = response(same, tmp_path)
    np.testing.assert_allclose(response(banded, tmp_path, dead_bands="shut"), expected, atol=1e-8)


def test_an_unknown_choice_is_refused():
    with pytest.raises(sf.InputError, match="dead_bands"):
        grid_of(dead_bands="closed")


def test_a_lower_edge_above_zero_is_taken_as_below():
    grid = sf.read_grid(DATA / "positive-band.raw", dyr=DATA / "positive-band.dyr")
    assert any("either side of zero" in text for text in grid.warnings)
    # Release 1.1 gives this mode for the same files with dbd1 = -0.002.
    mode = min(moving_roots(grid), key=lambda root: abs(root - (-0.75 + 3.94j)))
    assert mode.imag / (2 * np.pi) == pytest.approx(0.627, abs=5e-4)
    assert -mode.real / abs(mode) == pytest.approx(0.1859, abs=5e-5)
