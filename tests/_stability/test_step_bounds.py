"""A step's norm and a walk's argument, where pivots are small and rows are badly scaled."""

import math

import mpmath
import numpy as np
import pytest
import scipy.linalg

from site_cases import equations_of
from snyq_fast import _core
from snyq_fast._stability.full_order import GridSystem
from snyq_fast._stability.walking import Leg

pytestmark = pytest.mark.kernel
# The backward error counts this many times in the weights.
REST_WEIGHT = 16


def awkward_pencil(rng, pivot, decades, size=6):
    """A + s B is well conditioned but for its scaling. Without row exchanges, its factors grow."""
    a, b = rng.normal(size=(size, size)), np.zeros((size, size))
    small = rng.permutation(size)[: size // 2]
    others = np.setdiff1d(np.arange(size), small)
    a[small, small] *= pivot
    b[others, others] = 1
    scale = np.outer(*2.0 ** np.round(3.3 * decades * rng.uniform(-1, 1, (2, size))))
    return a, b, scale


def as_equations(a, b, buses):
    terms = [(i, j, k, x[i, j]) for k, x in enumerate((a, b)) for i, j in np.argwhere(x)]
    return equations_of(buses, terms)


def check_step(rng, pivot, decades):
    """Returns the bound over the true norm, or NaN if the step was given up."""
    a, b, scale = awkward_pencil(rng, pivot, decades)
    s, tangent = complex(*rng.normal(size=2)), 1e-6j
    # In the unscaled pencil's terms, each weight is within a decade of 1.
    rows, columns = (x * 10 ** rng.uniform(-1, 1, len(a)) for x in (scale[:, 0], scale[0]))
    with mpmath.workdps(40):
        matrix = mpmath.matrix(a) + mpmath.mpc(s) * mpmath.matrix(b)
        inverse = np.array((matrix**-1).tolist(), complex)
        turn = complex(mpmath.sign(mpmath.det(matrix)))
    norm = math.sqrt(columns @ np.abs(inverse / scale.T) ** 2 @ rows)
    equations = as_equations(a * scale, b * scale, len(a) // 2)
    size, direction, slope, slope_error = _core.measure_step(
        equations, s, tangent, rows / norm / 2, columns / norm / 2
    )
    if not size < REST_WEIGHT:
        return math.nan
    # The bound is for the matrix that was factorised, which lies within this share of the weights.
    moved = size / REST_WEIGHT
    assert size / (1 - moved) >= 0.5
    # Each of the n eigenvalues of that change is at most `moved`.
    assert abs(np.angle(direction / turn)) <= len(a) * math.asin(moved)
    # The slope's own weighted norm is at most 1.
    room = slope_error + math.sqrt(len(a)) * size * moved / (1 - moved)
    assert abs(slope - tangent * np.trace(inverse @ b)) <= room
    return size / 0.5


@pytest.mark.parametrize("decades", [0, 20])
def test_the_norm_of_a_step_is_bounded_under_small_pivots(decades, isa):
    rng = np.random.default_rng(decades)
    assert all(1 <= check_step(rng, 1, 0) < 1.01 for _ in range(5))
    ratios = [check_step(rng, pivot, decades) for pivot in np.geomspace(1e-2, 1e-14, 30)]
    assert np.isfinite(ratios).sum() >= 4


@pytest.mark.parametrize("decades", [0, 20])
def test_rounding_never_lets_a_singular_matrix_seem_regular(decades, isa):
    rng = np.random.default_rng(decades)
    for _ in range(50):
        a = (rng.integers(1, 99, (6, 5)) @ rng.integers(1, 99, (5, 6))).astype(float)
        a *= awkward_pencil(rng, 1, decades)[2]
        weights = np.full(6, 1e-100)
        size = _core.measure_step(as_equations(a, 0 * a, 3), 1j, 0.1j, weights, weights)[0]
        assert not size < REST_WEIGHT


def check_count(rng, pivot, decades):
    """Returns whether the count was proved."""
    a, b, scale = awkward_pencil(rng, pivot, decades)
    roots = scipy.linalg.eigvals(a, -b)
    roots = roots[np.abs(roots) < 1e12]
    count = GridSystem(as_equations(a * scale, b * scale, int(rng.integers(1, 4)))).count(0.01)
    if count.roots is not None and len(roots) == np.count_nonzero(b):
        assert count.roots == np.sum((roots.real > 0) & (np.abs(roots) > 0.01))
    return count.roots is not None


@pytest.mark.parametrize(("decades", "cases"), [(0, 11), (6, 6)])
def test_counts_are_right_or_unknown_under_small_pivots(decades, cases, isa):
    rng = np.random.default_rng(decades)
    assert sum(check_count(rng, pivot, decades) for pivot in 10 ** (-np.arange(cases) / 2)) >= 4


def check_walk(system, roots, start, end):
    walk = system.walk([Leg(start, end)])

    def argument(s):
        return np.angle((np.reshape(s, (-1, 1)) - roots) * -np.sign(roots.real)).sum(1)

    offset = walk.phases[0] - argument(walk.s[0])
    np.testing.assert_allclose(walk.phases, argument(walk.s) + offset, atol=0.5)
    assert np.abs([walk.first, walk.last] - argument([start, end]) - offset).max() < math.pi / 2


@pytest.mark.parametrize("is_port", [False, True], ids=["eliminated", "kept"])
@pytest.mark.parametrize("seed", range(4))
def test_a_walk_keeps_to_the_true_argument_beside_clusters_of_roots(seed, is_port, isa):
    rng = np.random.default_rng(seed)
    roots = np.repeat(rng.choice([-1, 1], 3) * [1e-6, 1e-2, 0.3] + 1j * rng.uniform(1, 9, 3), 40)
    terms = [(0, 0, 0, 1), (1, 1, 0, 1)]
    for k, root in enumerate(roots, 2):
        terms += [(k, k, 2, 1), (k, k, 1, -2 * root.real), (k, k, 0, abs(root) ** 2)]
    system = GridSystem(equations_of(1, terms, ports=range(2, 2 + len(roots) * is_port)))
    check_walk(system, np.concatenate([roots, roots.conj()]), 0.5j, 10j)


def coupled_rotors(rng, count):
    """Each row grows as s², and is tied to three others. Returns the roots too."""
    stiffness = np.diag(np.geomspace(0.3, 30, count) ** 2)
    for k in range(count):
        stiffness[k, rng.choice(count, 3)] += 0.3 * stiffness[k, k] * rng.normal(size=3)
    damping = np.diag(rng.choice([-0.02, 0.02], count))
    terms = [(0, 0, 0, 1), (1, 1, 0, 1)]
    for power, x in enumerate((stiffness, damping, np.eye(count))):
        terms += [(i + 2, j + 2, power, x[i, j]) for i, j in np.argwhere(x)]
    roots = np.linalg.eigvals(np.block([[0 * damping, np.eye(count)], [-stiffness, -damping]]))
    return equations_of(1, terms, ports=range(2, 2 + count)), roots


@pytest.mark.parametrize("count", [2, 5, 60])
def test_a_walk_keeps_to_the_true_argument_where_rows_are_divided(count, isa):
    rng = np.random.default_rng(count)
    for _ in range(8):
        equations, roots = coupled_rotors(rng, count)
        check_walk(GridSystem(equations), roots, 0.01j, 1e4j)


@pytest.mark.parametrize("end", [3, 4.5, 6, 9, 30])
def test_the_bends_add_up_where_hundreds_of_like_rows_are_divided(end, isa):
    count, rng = 300, np.random.default_rng(0)
    # A ring of like rotors has the stiffness 34 + 0.1 z, for each root of unity z.
    terms = [(0, 0, 0, 1), (1, 1, 0, 1)]
    for k in range(2, 2 + count):
        terms += [(k, k, 2, 1), (k, k, 1, 6), (k, k, 0, 34), (k, 2 + (k - 1) % count, 0, 0.1)]
    swing = 1j * np.sqrt(25 + 0.1 * np.exp(2j * np.pi * np.arange(count) / count))
    system = GridSystem(equations_of(1, terms, ports=range(2, 2 + count)))
    for start in rng.uniform(0.1, 2.5, 4):
        check_walk(system, np.concatenate([-3 + swing, -3 - swing]), 1j * start, 1j * end)


@pytest.mark.parametrize("share", [0, 1e-9, 0.05, 1e9, math.inf, math.nan])
def test_paces_change_no_count(share):
    equations, roots = coupled_rotors(np.random.default_rng(0), 12)
    paces = [(size, share * size) for size in [0.0, *np.geomspace(1e-3, 1e3, 50)]]
    assert GridSystem(equations, paces=paces).count().roots == np.sum(roots.real > 0)


@pytest.mark.parametrize("lags", [1, 30])
@pytest.mark.parametrize("sign", [-1, 1])
def test_no_root_lies_past_a_closure(sign, lags, isa):
    # Each bus has 1 + gain / (s + 1), and so one root far out, at -1 - gain.
    gains = sign * np.geomspace(3, 3e4, 2 * lags)
    terms = []
    for k, gain in enumerate(gains):
        inner = len(gains) + k
        terms += [(k, k, 0, 1), (k, inner, 0, gain), (inner, k, 0, -1)]
        terms += [(inner, inner, 1, 1), (inner, inner, 0, 1)]
    count = GridSystem(equations_of(lags, terms)).count()
    assert count.outer > np.abs(1 + gains).max()
    assert count.roots == (len(gains) if sign < 0 else 0)
