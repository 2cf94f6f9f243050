"""Roots at the origin are set aside only when they are proved to be there."""

import numpy as np
import pytest

import snyq_fast as sf
from fault_files import VERDICTS, grid_of, rows_of
from grid_equations import roots_of


def test_integrators_of_one_voltage_hide_no_growing_root_where_no_governor_acts():
    grid = grid_of("two-units")
    result = sf.analyze(grid)
    assert (result.verdict, result.unstable_count) == ("unstable", 1)
    assert result.unstable_modes[0].s == pytest.approx(0.00821, abs=1e-5)
    assert np.max(roots_of(grid).real) == pytest.approx(0.00821, abs=1e-5)


def test_a_request_that_integrates_the_same_voltage_hides_none():
    rows = rows_of(sf.screen(grid_of("origin"), VERDICTS / "origin.csv"))
    # The roots are at +0.00157, +30.0 and +30.0.
    assert [(row["verdict"], row["added_unstable"]) for row in rows.values()] == [
        ("unstable", 1)
    ] * 3
