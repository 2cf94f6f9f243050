"""What a cover and the loops' models claim, against values that are computed apart."""

import cmath
import math

import mpmath
import numpy as np
import pytest

from grid_equations import matrix_at
from site_cases import equations_of, lone_machine, table_of
from small_grids import random_grid
from snyq_fast._devices.table import Role
from snyq_fast._stability.counting import first_legs
from snyq_fast._stability.cover import Cover, Pieces, loop_bounds, loop_models

pytestmark = pytest.mark.kernel
PLACES = np.array([-1, -0.61, 0.02, 0.83, 1])


def point_on(leg, distance):
    if leg.on_arc:
        return leg.start * cmath.exp(1j * distance / abs(leg.start))
    return leg.start + (leg.end - leg.start) / abs(leg.end - leg.start) * distance


def response(equations, buses, s):
    """Iterative refinement, with the matrix and the residuals in extended precision."""
    s = np.clongdouble(s)
    matrix = np.zeros((equations.size,) * 2, np.clongdouble)
    values = equations.value * s**equations.power * np.exp(-s * equations.delay)
    np.add.at(matrix, (equations.row, equations.column), values)
    at = np.ravel([[2 * bus, 2 * bus + 1] for bus in buses])
    units = np.eye(equations.size)[:, at]
    rows = np.abs(matrix).max(1, keepdims=True).astype(float)
    inverse = np.linalg.inv(matrix_at(equations, s) / rows) / rows.T
    columns = np.zeros(units.shape, np.clongdouble)
    for _ in range(3):
        columns += inverse @ (units - matrix @ columns).astype(complex)
    return columns[at].astype(complex)


def share_of_error(enclosure, model, value):
    gap = (value - model) / np.outer(enclosure.scale, enclosure.scale)
    return np.linalg.norm(gap) / enclosure.error


def assert_leaves_enclose(equations, buses, cover, every=1):
    for number, leg in enumerate(cover.legs):
        start, end = (x[cover.leaves.leg == number] for x in cover.leaves[1:])
        assert start[0] == 0
        np.testing.assert_array_equal(start[1:], end[:-1])
        assert point_on(leg, end[-1]) == pytest.approx(leg.end, rel=1e-13)
    for leaf, (leg, start, end) in list(enumerate(zip(*cover.leaves, strict=True)))[::every]:
        found = cover.model(leaf)
        assert found.error < math.inf
        for x in PLACES:
            s = point_on(cover.legs[leg], (start + end + x * (end - start)) / 2)
            model = np.polynomial.chebyshev.chebval(x, found.model)
            assert share_of_error(found, model, response(equations, buses, s)) <= 1, (leaf, s)


def assert_limit_encloses(equations, buses, cover):
    left = cover.legs[-1].end.real
    for size in cover.top * np.array([1, 1.01, 1.7, 40]):
        for s in (complex(left, size), size * cmath.exp(1j), size):
            value = response(equations, buses, s)
            assert share_of_error(cover.beyond, cover.beyond.model, value) <= 1, s


@pytest.mark.parametrize("seed", range(4))
def test_a_grids_response_is_enclosed_along_the_contour_and_past_it(seed, tmp_path, isa):
    rng = np.random.default_rng(seed)
    grid = random_grid(rng, delays=True)
    equations = grid.read(tmp_path)._equations
    buses = rng.permutation(grid.buses)[:3].tolist()
    legs = first_legs([1e-3, 0.4][seed // 2], 0, [0, 0.05][seed % 2], 15.0)
    cover = Cover(equations, buses, legs, share=[0.5, 0.9, 0.2, 0.7][seed])
    assert_leaves_enclose(equations, buses, cover, every=1 + len(cover.leaves.leg) // 20)
    assert_limit_encloses(equations, buses, cover)


@pytest.mark.parametrize("share", [0.1, 0.55, 0.9])
@pytest.mark.parametrize("damping", [1e-7, 1e-2])
def test_a_narrow_resonance_is_enclosed(damping, share, isa):
    equations = lone_machine(damping, [(2, 2, 0, 30)])
    cover = Cover(equations, [0], first_legs(0.5, 0, 0, 0), share=share)
    assert_leaves_enclose(equations, [0], cover, every=1 + len(cover.leaves.leg) // 100)
    assert_limit_encloses(equations, [0], cover)


@pytest.mark.parametrize("gain", [0.02, 0.1])
def test_a_delay_that_never_fades_is_enclosed_past_the_top(gain, isa):
    equations = equations_of(1, [(0, 0, 0, 1), (1, 1, 0, 1), (1, 1, 0, gain, 0.05)])
    assert_limit_encloses(equations, [0], Cover(equations, [0], first_legs(1, 0, 0.1, 15.0)))


LOOPS = [
    [([3], [0.002, 0.12, 1], 0.2)],
    [([2, 1], [1, 0]), ([-1], [0.3, 1], 1.5)],
    [([1, 0.5, 2], [4], 0.03)],
    [([1], [0.1, 1], -0.05), ([2], [0.5, 1], 0.1)],
    [([1, 0], [1, 1e-4, 25])],
    [([1], [1, -0.7]), ([0], [1, 3, 1])],
    [([5], np.poly([-20] * 30) / 20.0**30, 0.01)],
    [([1e-40, 1e-38], [1e30, 1e31, 1e29])],
]


def exactly(loop, s, over_s):
    def at(polynomial):
        return sum(mpmath.mpf(float(c)) * s**k for k, c in enumerate(polynomial[::-1]))

    total = sum(at(num) / at(den) * mpmath.exp(-s * sum(delay)) for num, den, *delay in loop)
    return total / s if over_s else total


@pytest.mark.parametrize(
    ("role", "is_frequency"), [(Role.FREQUENCY, True), (Role.ANGLE, True), (Role.ANGLE, False)]
)
def test_loops_are_enclosed_on_arcs_rays_and_lines(role, is_frequency, isa):
    legs = first_legs(0.3, 0, 0.2, 15.0)
    legs.append(legs[-1]._replace(start=legs[-1].end, end=legs[-1].end + 1000j))
    rng = np.random.default_rng(0)
    leg = np.arange(24) % 3
    start = rng.uniform(0, 0.5, 24) * np.array([0.5, 15, 100])[leg]
    pieces = Pieces(leg, start, start * (1 + np.geomspace(1e-9, 1, 24)))
    terms, rests = loop_models(table_of(LOOPS, role), is_frequency, legs, pieces)
    assert np.isfinite(rests).mean() > 0.9
    with mpmath.workdps(40):
        for piece, agent in np.argwhere(np.isfinite(rests)):
            first, last, on_arc = legs[leg[piece]]
            first, last = mpmath.mpc(first), mpmath.mpc(last)
            low, high = mpmath.mpf(pieces.start[piece]), mpmath.mpf(pieces.end[piece])
            for x in (-1, 0.25, 1):
                distance = (low + high + x * (high - low)) / 2
                s = first + (last - first) / abs(last - first) * distance
                s = first * mpmath.expj(distance / abs(first)) if on_arc else s
                model = sum(mpmath.mpc(c) * x**k for k, c in enumerate(terms[piece, agent]))
                value = exactly(LOOPS[agent], s, is_frequency and role == Role.ANGLE)
                assert abs(value - model) <= rests[piece, agent], (piece, agent)


@pytest.mark.parametrize("reach", [0.0, 3.0])
@pytest.mark.parametrize("top", [70.0, 2000.0, 1e9])
def test_loops_stay_near_their_leading_terms(top, reach):
    found = loop_bounds(table_of(LOOPS, Role.ANGLE), False, top, reach)
    assert np.isfinite(found.radius).sum() >= len(LOOPS) - 2 * (top < 2000)
    points = [complex(-reach, top * k) for k in (1, 1.01, 1.02, 1.3, 50)] + [top, top * (1 + 1j)]
    with mpmath.workdps(40):
        for agent, loop in enumerate(LOOPS):
            degree, advance, centre, radius = (x[agent] for x in found[:4])
            for s in map(mpmath.mpc, points):
                ratio = exactly(loop, s, False) / s ** int(degree) / mpmath.exp(s * advance)
                assert abs(ratio - centre) <= radius, (agent, s)


def test_only_poles_that_have_the_damping_ratio_count_as_damped():
    ratios = [-0.1, 0, 0.0499999, 0.05, 0.0501, 2]
    table = table_of([[([1], [1, 6 * ratio, 9])] for ratio in ratios], Role.ANGLE)
    assert loop_bounds(table, False, 100, 0, 0.05).damped.tolist() == [False] * 4 + [True] * 2
    assert loop_bounds(table, False, 100, 0).damped.tolist() == [False] * 2 + [True] * 4
