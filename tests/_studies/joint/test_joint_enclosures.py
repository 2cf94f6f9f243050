"""What the enclosures of Z and of K claim, against values in higher precision."""

import cmath
import dataclasses
import itertools
import math

import mpmath
import numpy as np
import pytest

from grid_equations import matrix_at
from site_cases import equations_of, lone_machine, table_of
from small_grids import Plant, random_grid, record, three_machines
from snyq_fast import _core
from snyq_fast._devices.generator import Generator
from snyq_fast._devices.table import Role
from snyq_fast._grid.lone_plant import at_voltage, lone_plant, turning_unknowns
from snyq_fast._grid.loops import Loops
from snyq_fast._io.grids.dyr import read_records
from snyq_fast._stability.region import Region
from snyq_fast._studies.joint.gains import Gains
from snyq_fast._studies.joint.path import Path, Piece

pytestmark = pytest.mark.kernel
PLACES = np.array([-1, -0.61, 0.02, 0.83, 1])
# Level, upright from the real axis, and leaning.
SEGMENTS = ((0.3 + 2j, -0.05 + 2j), (0.7 + 0j, 0.7 + 0.5j), (0.2 + 9j, 0.1 + 7j))


def point_on(path, piece, t):
    """In mpmath. Only the ends of the legs are taken from floating point."""
    ends = [mpmath.mpc(path.at(Piece(piece.leg, x, x))) for x in (0, path.length(piece.leg))]
    low, high = mpmath.mpf(piece.start), mpmath.mpf(piece.end)
    distance = (low + high + t * (high - low)) / 2
    if piece.leg == 0:
        return ends[0] * mpmath.expj(distance / abs(ends[0]))
    return ends[0] + (ends[1] - ends[0]) / abs(ends[1] - ends[0]) * distance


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


def assert_holds(found, t, value):
    polynomial = np.tensordot(t ** np.arange(len(found.terms)), found.terms, 1)
    assert (np.abs(value - polynomial) <= found.error).all()


def assert_response_is_enclosed(equations, buses, path, most, share=0.5):
    found = _core.SiteResponse(equations, buses, 100.0, path.kernel, share, 1)
    leaves, top = [Piece(*leaf) for leaf in found.leaves()], found.top

    def exact(s, angle_to_hertz):
        return (
            response(equations, buses, s) / 100 * np.tile([[angle_to_hertz], [1]], (len(buses), 1))
        )

    for leg, start, end in path.between(0, top):
        ours = [leaf for leaf in leaves if leaf.leg == leg]
        assert [leaf.start for leaf in ours] == [start, *(leaf.end for leaf in ours[:-1])]
        assert ours[-1].end == pytest.approx(end, rel=1e-13)
    past_the_top = Piece(leaves[-1].leg, 2 * top, 9 * top)
    for leaf in [*leaves[:: 1 + len(leaves) // most], past_the_top]:
        # A point shows the leaf's own error, and a longer piece that of the restriction.
        places = np.linspace(leaf.start, leaf.end, 9).tolist()
        for first, last, degree in [
            (0, 8, 0),
            (0, 8, 2),
            (3, 5, 4),
            (1, 1, 0),
            (4, 4, 0),
            (7, 7, 2),
        ]:
            piece = Piece(leaf.leg, places[first], places[last])
            enclosed = found.over(piece, degree)
            assert np.isfinite(enclosed.error).all()
            for t in [-1, 0.4, 1] if first < last else [0]:
                s = complex(point_on(path, piece, t))
                assert_holds(enclosed, t, exact(s, s / math.tau))
    for size in top * np.array([1, 1.01, 1.7, 40]):
        for s in (path.at(path.point(size)), size * cmath.exp(1j), size):
            assert_holds(found.beyond(top), 0, exact(s, top / math.tau))


@pytest.mark.parametrize("seed", range(4))
def test_a_grids_response_is_enclosed_on_every_leg_and_past_the_top(seed, tmp_path, isa):
    rng = np.random.default_rng(seed)
    grid = random_grid(rng, delays=True)
    buses = sorted(rng.permutation(grid.buses)[:3].tolist())
    path = Path(Region([1e-3, 0.4][seed // 2], [0, 0.05][seed % 2], 15.0), SEGMENTS)
    assert_response_is_enclosed(grid.read(tmp_path)._equations, buses, path, 8)


@pytest.mark.parametrize(("damping", "share"), [(1e-7, 0.5), (1e-2, 0.1), (1e-2, 0.9)])
def test_a_narrow_resonance_is_enclosed(damping, share, isa):
    assert_response_is_enclosed(
        lone_machine(damping, [(2, 2, 0, 30)]), [0], Path(Region(0.5)), 40, share
    )


@pytest.mark.parametrize("gain", [0.02, 0.1])
def test_a_delay_that_never_fades_is_enclosed_past_the_top(gain, isa):
    equations = equations_of(1, [(0, 0, 0, 1), (1, 1, 0, 1), (1, 1, 0, gain, 0.05)])
    assert_response_is_enclosed(equations, [0], Path(Region(1, 0.1, 15.0)), 2)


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


def gains_of(loops, path, role=Role.ANGLE):
    """Each has the same terms in both of its loops."""
    tables = table_of(loops, role), table_of(loops, Role.ANGLE)
    return Gains(path, Loops(np.zeros(len(loops), np.int64), *tables), {})


def some_pieces(path, count):
    """On every leg, from very short ones to those that double the distance."""
    rng, legs = np.random.default_rng(0), path.between(0, 500)
    for k, width in enumerate(np.geomspace(1e-9, 1, count).tolist()):
        leg, _, length = legs[k % len(legs)]
        start = rng.uniform(0, length / 2)
        yield Piece(leg, start, start * (1 + width))


def polynomial_at(terms, t):
    return sum(mpmath.mpc(c) * t**k for k, c in enumerate(terms))


@pytest.mark.parametrize("role", [Role.FREQUENCY, Role.ANGLE])
def test_loops_are_enclosed_on_arcs_rays_and_lines(role, isa):
    path = Path(Region(0.3, 0.2, 15.0), SEGMENTS)
    gains, finite = gains_of(LOOPS, path, role), []
    with mpmath.workdps(40):
        for piece in some_pieces(path, 24):
            terms, rest = gains.over(piece)
            finite.append(np.isfinite(rest[:, [0, 1], [0, 1]]))
            for (k, loop), t in itertools.product(enumerate(LOOPS), (-1, 0.25, 1)):
                s = point_on(path, piece, t)
                values = (
                    2 * mpmath.pi * exactly(loop, s, role == Role.ANGLE),
                    exactly(loop, s, False),
                )
                for x, value in enumerate(values):
                    assert abs(value - polynomial_at(terms[:, k, x, x], t)) <= rest[k, x, x]
    assert np.mean(finite) > 0.9


@pytest.mark.parametrize("ratio", [0.0, 0.2])
@pytest.mark.parametrize("top", [70.0, 2000.0, 1e9])
def test_loops_stay_near_their_limits(top, ratio):
    path = Path(Region(0.3, ratio, 15.0))
    terms, rest = gains_of(LOOPS, path).beyond(top)
    # The third rises with s, and the fourth has an advance.
    assert np.flatnonzero(np.isinf(rest).any((1, 2))).tolist() == (
        [0, 2, 3, 6] if top < 2000 else [2, 3]
    )
    points = [path.at(path.point(top * k)) for k in (1, 1.01, 1.02, 1.3, 50)] + [
        top,
        top * (1 + 1j),
    ]
    with mpmath.workdps(40):
        for (k, loop), s in itertools.product(enumerate(LOOPS), map(mpmath.mpc, points)):
            value = exactly(loop, s, False)
            assert abs(value * 2 * mpmath.pi / top - terms[0, k, 0, 0]) <= rest[k, 0, 0], (k, s)
            assert abs(value - terms[0, k, 1, 1]) <= rest[k, 1, 1], (k, s)


def test_only_poles_that_have_the_damping_ratio_count_as_damped():
    loops = [[([1], [1, 6 * ratio, 9])] for ratio in [-0.1, 0, 0.0499999, 0.05, 0.0501, 2]]
    ports = gains_of(loops, Path(Region(1))).kernel
    found = [list(ports.own_poles(Region(1e-3, ratio))) for ratio in (0.05, 0)]
    assert found == [[0, 1, 2, 3], [0, 1]]


def plant_gain(equations, s):
    """From Hz and voltage to P and Q, by the Schur complement in mpmath."""
    matrix = mpmath.zeros(equations.size)
    columns = equations.row, equations.column, equations.power, equations.value, equations.delay
    for row, column, power, value, delay in zip(*(x.tolist() for x in columns), strict=True):
        matrix[row, column] += value * s**power * mpmath.exp(-s * delay)
    gain = matrix[:2, :2]
    for column in range(2):
        gain[:, column] -= matrix[:2, 2:] * mpmath.lu_solve(matrix[2:, 2:], matrix[2:, column])
    return gain * mpmath.diag([2 * mpmath.pi / s, 1])


@pytest.mark.parametrize(
    "records",
    [
        [record("GENROU", d=0.0), record("SEXS"), record("TGOV1")],
        [record("GENCLS", d=9.0), record("GGOV1", teng=0.1)],
    ],
)
@pytest.mark.parametrize("is_guided", [True, False])
def test_an_own_plants_gain_is_enclosed_from_the_origin_to_infinity(records, is_guided):
    text = dataclasses.replace(three_machines(), plants=[Plant(1, 0, records)]).dyr()
    unit = dataclasses.replace(Generator("", "", 0, 30 + 5j, 70.0), source_pu=0.3j)
    equations = at_voltage(lone_plant(read_records(text), unit, 60.0, "torque", "open"), 1.02)
    port = _core.PlantPort(equations, turning_unknowns(equations) & is_guided, 70.0)
    path = Path(Region(1e-3, 0.05, 15.0))
    gains = dataclasses.replace(gains_of([[]], path), plants={0: port})
    bands = [(0.002, 0.0024), (0.3, 0.33), (6, 6.1), (50, 53), (4e3, 5e3)]
    with mpmath.workdps(30):
        for piece in [Piece(0, 2e-4, 4e-4), *(path.between(*band)[0] for band in bands)]:
            terms, rest = gains.over(piece)
            for t in (-1, 0.7):
                exact = 70 * plant_gain(equations, point_on(path, piece, t))
                for i, j in np.ndindex(2, 2):
                    assert abs(exact[i, j] - polynomial_at(terms[:, 0, i, j], t)) <= rest[0, i, j]
            assert not is_guided or rest[0, 0, 0] < 0.1 * abs(terms[0, 0, 0, 0])
        terms, rest = gains.beyond(1e4)
        assert rest[0, 0, 0] < 0.01 * abs(terms[0, 0, 0, 0])
        for s in map(mpmath.mpc, (path.at(path.point(1e4)), 1e4, 1e6j)):
            exact = 70 * plant_gain(equations, s) * mpmath.diag([s / 1e4, 1])
            assert all(abs(exact[x] - terms[0, 0][x]) <= rest[0][x] for x in np.ndindex(2, 2))
