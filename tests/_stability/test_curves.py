"""Winding numbers and eigenloci of sampled curves."""

import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import linear_sum_assignment

import fleets
import snyq_fast as sf


def circle(points, turns=1):
    return np.exp(2j * np.pi * turns * np.arange(points) / points)


@given(fleets.generators)
def test_winding_counts_the_zeros_inside(rng):
    zeros = rng.choice([0.6, 1.5], 6) * np.exp(2j * np.pi * rng.random(6))
    point = complex(*rng.normal(size=2))
    curve = np.polyval(np.poly(zeros), circle(400)) + point
    inside = (np.abs(zeros) < 1).sum()
    assert sf.winding_number(curve, point) == inside == -sf.winding_number(curve[::-1], point)


@pytest.mark.parametrize(("gain", "turns"), [(7, 0), (9, -2), (-2, -1)])
def test_half_of_a_nyquist_curve(gain, turns):
    s = 1j * np.concatenate([[0], np.geomspace(1e-2, 1e2, 2000)])
    assert sf.winding_number(gain / (s + 1) ** 3, mirror=True) == turns


def test_loci_may_end_where_another_begins():
    half = circle(50, 0.5)
    assert sf.winding_number([half, -half], 0) == 1


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        (circle(5) - 1, "too coarse: the step after sample 0"),
        (circle(50, 0.7) - 1, "too coarse: the step that closes it"),
        (circle(50) - 2, "too coarse"),
        ([-1, -1], "too coarse"),
        (1e200 * circle(50), "too coarse"),
        ([1, np.nan, 1], r"curve\[1\]: must be finite"),
        ([1, np.inf, 1], r"curve\[1\]: must be finite"),
        ([1], "at least 2 points"),
        (np.ones((2, 2, 2)), "shape"),
        ("text", "complex numbers"),
    ],
)
def test_doubtful_curve_is_refused(curve, message):
    with pytest.raises(sf.InputError, match=message):
        sf.winding_number(curve)


@given(fleets.generators)
def test_tracking_takes_the_shortest_steps(rng):
    values = rng.normal(size=(2, 7)) + 1j * rng.normal(size=(2, 7))
    costs = np.abs(values[0][:, None] - values[1]) ** 2
    assert np.array_equal(
        sf.track_eigenloci(values)[:, 1], values[1][linear_sum_assignment(costs)[1]]
    )


def test_tracking_matrices():
    loci = np.array([circle(200), 3 * circle(200, -1), circle(200, 2) + 5])
    basis = np.random.default_rng(0).normal(size=(3, 3))
    found = sf.track_eigenloci([basis * row @ np.linalg.inv(basis) for row in loci.T])
    assert found[np.argsort(found[:, 0].real)] == pytest.approx(loci)
    with pytest.raises(sf.InputError, match="shape"):
        sf.track_eigenloci(np.ones((4, 2, 3)))
