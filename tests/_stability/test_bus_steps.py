"""The walk by buses, against dense algebra in higher precision and against known roots."""

import math

import mpmath
import numpy as np
import pytest
import scipy.linalg

from grid_equations import matrix_at
from site_cases import equations_of
from snyq_fast import _core
from snyq_fast._stability.full_order import GridSystem

pytestmark = pytest.mark.kernel


def network(rng, buses):
    """A ring with chords, and no symmetry."""
    a = np.kron(np.diag(rng.uniform(3, 5, buses)), np.eye(2))
    for bus in range(buses):
        for other in (bus, (bus + 1) % buses, rng.integers(buses)):
            a[2 * bus : 2 * bus + 2, 2 * other : 2 * other + 2] += rng.normal(size=(2, 2))
    return a


def moving_parts(rng, buses, powers):
    """The factors of s, s², ... Some buses are passive, and some read one or two others."""
    parts = np.zeros((powers, 2 * buses, 2 * buses))
    for bus in rng.permutation(buses)[: buses - 1]:
        for other in (bus, *rng.integers(buses, size=rng.integers(3))):
            block = rng.normal(size=(powers, 2, 2)) * (rng.random((2, 2)) < 0.8)
            parts[:, 2 * bus : 2 * bus + 2, 2 * other : 2 * other + 2] = block
    return parts


def polynomial(*parts):
    terms = [(i, j, k, x[i, j]) for k, x in enumerate(parts) for i, j in np.argwhere(x)]
    return equations_of(len(parts[0]) // 2, terms)


def exact(parts, s):
    return sum((mpmath.matrix(x) * mpmath.mpc(s) ** k for k, x in enumerate(parts)), 0)


def rounded(matrix):
    return np.array(matrix.tolist(), complex)


def size_of(z):
    """The kernel's bound on a magnitude, of which it makes its weights."""
    low, high = sorted([abs(z.real), abs(z.imag)])
    return high + 0.41422 * low


def check_step(parts, s, tangent):
    """Returns ρ over the true norm of M, or NaN if the step was given up."""
    rho, error, direction, entries = _core.measure_bus_step(polynomial(*parts), s, tangent)
    if not error < math.pi / 2:
        return math.nan
    size, weights, norms = len(parts[0]), np.full(len(parts[0]), 1e-60), []
    for row, _, (_, slope, bend, _), _ in entries:
        weights[row] += size_of(slope) + size_of(bend)
    own = np.kron(np.eye(size // 2), np.ones((2, 2)))
    with mpmath.workdps(40):
        inverse = exact(parts, s) ** -1
        for t in (-1, -0.5, 0.5, 1):
            there = exact(parts, s + t * tangent)
            loop = rounded((there - exact(parts, s)) * inverse)
            closed = np.eye(size) + own * loop
            between = np.linalg.solve(closed, (1 - own) * loop)
            norms.append(np.sqrt((1 / weights) @ np.abs(between) ** 2 @ weights))
            turn = complex(mpmath.sign(mpmath.det(there)))
            assert abs(np.angle(turn / direction / np.linalg.det(closed))) <= error
    assert max(norms) <= rho
    return rho / max(norms)


def test_a_short_step_by_buses_has_the_true_norm(isa):
    rng = np.random.default_rng(0)
    for buses in (3, 4, 7):
        parts = network(rng, buses), *moving_parts(rng, buses, 2)
        assert check_step(parts, complex(*rng.normal(size=2)), 1e-4j) < 1.01


@pytest.mark.parametrize("powers", [1, 2, 3])
def test_a_long_step_by_buses_holds_its_bends_and_remainders(powers, isa):
    rng, ratios = np.random.default_rng(powers), []
    for _ in range(8):
        moving = moving_parts(rng, 3, powers) * 0.05 ** np.arange(powers)[::-1, None, None]
        ratios.append(check_step((network(rng, 3), *moving), 0.01j, 0.5j))
    assert np.isfinite(ratios).sum() >= 4


def test_a_long_step_by_buses_adds_a_bend_to_a_slope_along_it(isa):
    rng = np.random.default_rng(0)
    moving = 0.01 * moving_parts(rng, 3, 1)[0]
    assert check_step((network(rng, 3), moving, 2 * moving), 0.01j, 0.5) < 1.1


def test_a_step_by_buses_is_bounded_under_small_pivots(isa):
    rng, ratios = np.random.default_rng(0), []
    for pivot in (1e-1, 1e-2, 1e-3, *np.geomspace(3e-8, 1e-9, 60)):
        # The first bus is a leaf, and so the first pivot.
        a, moving = network(rng, 4), moving_parts(rng, 4, 1)[0]
        a[:2, :2] *= pivot
        a[:2, 4:] = a[4:, :2] = moving[:2] = moving[:, :2] = 0
        a[2:4, :2], a[:2, 2:4] = 3 * np.eye(2) + 0.3 * rng.normal(size=(2, 2, 2))
        moving[:2, :2], a[:2, :2] = np.eye(2), a[:2, :2] - np.eye(2)
        ratios.append(check_step((a, moving), 1, 0.03j))
    assert 3 <= np.isfinite(ratios).sum() < len(ratios)


def test_rounding_never_lets_a_singular_grid_seem_regular(isa):
    rng = np.random.default_rng(0)
    for _ in range(50):
        a = (rng.integers(1, 99, (6, 5)) @ rng.integers(1, 99, (5, 6))).astype(float)
        assert not _core.measure_bus_step(polynomial(a), 1j, 0.1j)[1] < math.pi / 2


def machine(rng, bus, first, damping):
    """Its terms, and its ports: the angle from its bus, P, Q and the rotor's angle."""
    angle, voltage = 2 * bus, 2 * bus + 1
    flux, field, gate, lead, p, q, rotor = range(first, first + 7)
    stiffness, inertia = rng.uniform(5, 20), rng.uniform(0.05, 0.5)
    terms = [(angle, p, 0, -1), (voltage, q, 0, -1)]
    terms += [(lead, lead, 0, 1), (lead, rotor, 0, -1), (lead, angle, 0, 1)]
    terms += [(flux, flux, 1, 5), (flux, flux, 0, 3), (flux, field, 0, -1), (flux, lead, 0, 1)]
    terms += [(field, field, 1, 1), (field, voltage, 0, rng.uniform(1, 9))]
    terms += [(field, voltage, 1, 5), (gate, gate, 1, 2), (gate, gate, 0, 1), (gate, rotor, 1, 1)]
    terms += [(gate, p, 0, 0.1), (p, p, 0, 1), (p, lead, 0, -stiffness), (p, flux, 0, -4)]
    terms += [(q, q, 0, 1), (q, voltage, 0, stiffness), (q, flux, 0, -8), (q, lead, 0, 1)]
    terms += [(rotor, rotor, 2, inertia), (rotor, rotor, 1, damping * inertia), (rotor, p, 0, 1)]
    return [*terms, (rotor, gate, 0, -1)], [lead, p, q, rotor]


def fleet(rng, buses, machines, damping):
    """Machines on a lossy ring with chords. Returns the factors of 1, s and s² too."""
    terms, ports = [], []
    for bus in range(buses):
        for other in {(bus + 1) % buses, int(rng.integers(buses))} - {bus}:
            block = rng.uniform(5, 30) * np.array([[1, 0.2], [-0.2, 1]])
            for a, b, sign in (
                (bus, bus, 1),
                (other, other, 1),
                (bus, other, -1),
                (other, bus, -1),
            ):
                terms += [
                    (2 * a + i, 2 * b + j, 0, sign * x) for (i, j), x in np.ndenumerate(block)
                ]
    for k in range(machines):
        own, more = machine(rng, int(rng.integers(buses)), 2 * buses + 7 * k, damping())
        terms, ports = terms + own, ports + more
    parts = np.zeros((3, 2 * buses + 7 * machines, 2 * buses + 7 * machines))
    for row, column, power, value in terms:
        parts[power, row, column] += value
    return equations_of(buses, terms, ports), parts


@pytest.mark.parametrize("size", [1e-3, 0.3, 5, 9, 200])
def test_eliminated_machines_are_enclosed_on_a_span_and_at_a_point(size, isa):
    equations, parts = fleet(np.random.default_rng(1), 2, 2, lambda: 3)
    s = size * complex(-0.03, 1)
    entries = _core.measure_bus_step(equations, s, 0.05 * s)[3]
    with mpmath.workdps(40):
        for t in (0, -1, 1):
            whole = exact(parts, mpmath.mpc(s) + t * mpmath.mpc(0.05 * s))
            left = -whole[:4, 4:] * whole[4:, 4:] ** -1 * whole[4:, :4]
            for row, column, (c0, c1, c2, rest), (centre, _, _, doubt) in entries:
                true = left[row, column]
                assert abs(true - c0 - c1 * t - c2 * t * t) <= rest
                assert t or abs(true - centre) <= doubt < 1e-7 * abs(centre)
                # The answer to a slow angle is tiny beside the terms that make it.
                assert size > 1 or row % 2 or column % 2 or rest < 0.02 * abs(c0)


def roots_of(parts):
    size = len(parts[0])
    zero, one = np.zeros((size, size)), np.eye(size)
    pencil = np.block([[zero, one], [-parts[0], -parts[1]]]), scipy.linalg.block_diag(one, parts[2])
    roots = scipy.linalg.eigvals(*pencil)
    return roots[np.abs(roots) < 1e6]


def true_turn(roots, start, end):
    return np.angle((end - roots) / (start - roots)).sum()


def check_walk(equations, roots, start, end):
    begin, last, left = _core.walk_by_buses(equations, start, end)
    assert abs(last - begin - true_turn(roots, start, end)) < math.pi
    return left / abs(end - start)


@pytest.mark.parametrize("seed", range(6))
def test_a_walk_by_buses_keeps_to_the_true_argument_among_swing_modes(seed, isa):
    rng = np.random.default_rng(seed)
    equations, parts = fleet(rng, 4 + seed, 3 + 2 * seed, lambda: rng.uniform(-1, 1))
    roots = roots_of(parts)
    for slope in (0, -0.03):
        check_walk(equations, roots, 1e-3 * complex(slope, 1), 300 * complex(slope, 1))


def test_a_walk_by_buses_counts_modes_that_no_bus_sees(isa):
    rng = np.random.default_rng(0)
    roots = np.repeat([-1e-3, -1e-2, 0.3] + 1j * rng.uniform(1, 9, 3), 20)
    terms = [(0, 0, 0, 1), (1, 1, 0, 1)]
    for k, root in enumerate(roots, 2):
        # A double root turns its pivot by a whole turn, which the ends of a span cannot show.
        factors = np.poly([root, root.conjugate()] * 2).real[::-1]
        terms += [(k, k, power, factor) for power, factor in enumerate(factors)]
    check_walk(equations_of(1, terms), np.concatenate([roots, roots.conj()] * 2), 0.5j, 10j)


def test_a_walk_by_buses_follows_hundreds_of_own_loops(isa):
    # Each unknown has s² + s + 25, and is tied weakly to one at the next bus.
    ring = np.roll(np.eye(400), 2, axis=1)
    swing = 1j * np.sqrt(24.75 + 0.1 * np.tile(np.exp(2j * np.pi * np.arange(200) / 200), 2))
    equations = polynomial(25 * np.eye(400) + 0.1 * ring, np.eye(400), np.eye(400))
    check_walk(equations, np.concatenate([swing - 0.5, -swing - 0.5]), 0.1j, 30j)


def test_a_walk_by_buses_leaves_large_indefinite_factors_to_the_other_walk(isa):
    # The roots fill a disc of radius 7. Within it, the factors' magnitudes hide their signs.
    a = np.random.default_rng(0).normal(size=(50, 50))
    equations, roots = polynomial(a, np.eye(50)), np.linalg.eigvals(-a)
    for start, end in [(0.1j, 40j), (20 + 1j, -20 + 3j), (20 + 1j, 2j)]:
        assert 0 < check_walk(equations, roots, start, end) < 0.7


def test_a_walk_by_buses_gives_up_at_a_root_on_its_path(isa):
    assert (
        _core.walk_by_buses(polynomial(4 * np.eye(2), np.zeros((2, 2)), np.eye(2)), 1j, 3j) is None
    )


@pytest.mark.parametrize("shared", [False, True], ids=["own", "shared"])
@pytest.mark.parametrize("sign", [-1, 1])
def test_no_root_lies_past_a_closure_by_buses(sign, shared, isa):
    # A lag leads from each unknown to itself, or to its like at a partner bus. With gain g, that
    # puts a root at -1 - g, or a pair of them at -1 ± g.
    gains = sign * np.repeat(np.geomspace(3, 3e4, 15), 4)
    terms = []
    for k, gain in enumerate(gains):
        inner = len(gains) + k
        terms += [(k, k, 0, 1), (k, inner, 0, gain), (inner, k ^ 2 if shared else k, 0, -1)]
        terms += [(inner, inner, 1, 1), (inner, inner, 0, 1)]
    roots = -1 - gains * (np.tile([1, -1], len(gains) // 2) if shared else 1)
    top, turn, negative = _core.close_by_buses(equations_of(len(gains) // 2, terms), 0.0)
    assert top > np.abs(roots).max()
    assert abs(turn - np.angle(1j * top - roots).sum()) < math.pi / 2
    assert not negative


@pytest.mark.parametrize("damping_ratio", [0, 0.03])
def test_a_large_grid_is_counted_by_buses_on_any_number_of_threads(damping_ratio):
    # Each bus has a shunt, so that no root lies at the origin, and a lag, so that none is folded.
    rng = np.random.default_rng(0)
    parts = fleet(rng, 100, 12, lambda: rng.uniform(-0.5, 2))[1]
    parts[0, :200, :200] += 0.1 * np.eye(200)
    parts[1, :200, :200] += 1e-2 * np.eye(200)
    terms = [(i, j, k, parts[k, i, j]) for k, i, j in np.argwhere(parts)]
    equations = equations_of(100, terms, [k for k in range(200, 284) if (k - 200) % 7 > 2])
    roots = roots_of(parts)
    edge = -math.tan(math.asin(damping_ratio)) * np.minimum(np.abs(roots.imag), 5 * math.pi)
    for threads in (1, 2):
        count = GridSystem(equations, threads).count(0, damping_ratio)
        assert count.roots == np.sum(roots.real > edge) > 0


@pytest.mark.parametrize("seed", range(3))
def test_a_step_that_reads_one_value_twice_eliminates_a_plant_rightly(seed):
    """That happens where a machine's power reaches its bus through a lag."""
    rng = np.random.default_rng(seed)
    own, ports = machine(rng, 0, 2, 1.0)
    lag = [(0, 9, 0, -1), (9, 9, 0, 1), (9, 9, 1, 0.1), (9, ports[1], 0, -1)]
    terms, s = [(0, 0, 1, 5), (1, 1, 1, 5), *own[1:], *lag], 3j
    t = matrix_at(equations := equations_of(1, terms, ports), s)
    expected = t[:2, :2] - t[:2, 2:] @ np.linalg.solve(t[2:, 2:], t[2:, :2])
    entries = _core.measure_bus_step(equations, s, 0.01j)[3]
    assert entries
    for row, column, _, (value, *_) in entries:
        assert value == pytest.approx(expected[row, column])
