"""Folding the buses without plants keeps the determinant, but for a constant factor."""

import dataclasses

import numpy as np
import pytest

import snyq_fast as sf
from grid_equations import matrix_at
from grid_peers import files_of
from small_grids import Line, three_machines
from snyq_fast._stability.folding import folded


def assert_same_determinant(equations, smaller):
    ratios = []
    for s in (1e-3j, 0.01 + 0.3j, 8.3j, -0.2 + 15j, 900j):
        (turn, size), (other_turn, other_size) = (
            np.linalg.slogdet(matrix_at(each, s)) for each in (equations, smaller)
        )
        ratios.append((turn / other_turn, size - other_size))
    np.testing.assert_allclose(ratios, [ratios[-1]] * len(ratios), rtol=0, atol=1e-6)


@pytest.mark.parametrize("name", ["kundur", "wecc"])
def test_public_grids(name):
    raw, dyr = files_of(name)
    equations = sf.read_grid(raw, dyr=dyr)._equations
    smaller, _ = folded(equations)
    assert len(equations.plants) <= smaller.buses < equations.buses / 2
    assert_same_determinant(equations, smaller)


@pytest.mark.parametrize(("capacitor", "buses"), [(-0.05, 3), (-0.0999, 4)])
def test_a_bus_near_series_resonance_stays(tmp_path, capacitor, buses):
    small = three_machines()
    lines = [*small.lines, Line(1, 6, 0.1), Line(6, 2, capacitor)]
    equations = dataclasses.replace(small, lines=lines).read(tmp_path)._equations
    assert folded(equations)[0].buses == buses
    assert_same_determinant(equations, folded(equations)[0])


def test_a_bus_that_is_kept_has_the_same_response(tmp_path):
    equations = three_machines().read(tmp_path)._equations
    smaller, left = folded(equations, [4])
    assert left.tolist() == [0, 1, 2, 4]
    whole, part = (np.linalg.inv(matrix_at(each, 0.1 + 5j)) for each in (equations, smaller))
    np.testing.assert_allclose(part[6:8, 6:8], whole[8:10, 8:10], rtol=1e-10)
