"""The search for a block-diagonal D with Herm(D) ≻ 0 and Herm(D (I + M)) ≻ 0, at one point.

Nothing here is a proof: `subsets` checks each D that it is given.

In coordinates where Herm(D) = I, the least eigenvalue of H = Herm(D (I + M)) is the share by which
all gains could still grow. Newton's method raises its smooth form, the largest value over λ of
log det(H + λ) - pressure · λ, less a term that takes out the size of D and keeps its phases from
±90°. A step turns D into exp(E) D. More pressure brings the smooth form nearer to the eigenvalue.
"""

from typing import NamedTuple

import numpy as np

from ..._arrays import Complexes, Floats, Indices
from .blocks import EYE, adjoint, between, cholesky, hermitian_part, plus, times

# The weight of log det Herm(D), beside 1 for log det H.
_PHASE_WEIGHT = 0.4
MOST_STEPS = 40
# More margin makes for longer pieces, but for many requests the steps cost more than that saves.
_AMPLE_MARGIN, _AMPLE_FOR_LARGE = 0.2, 0.06
# Off the diagonal only the blocks of the steepest slope move, as each one makes a step dearer.
_MOST_FULL_BLOCKS = 24
# More pressure could add at most n / pressure to the eigenvalue, and near 0 about this share.
_ACTIVE_SHARE = 0.3
_NEAR_THE_BEST = 4.0
_MOST_FOR_SINGLE = 3e4
# Past so many rows, half the digits save time. Under this norm they find an eigenvalue to 1e-4.
_LARGE, _MOST_NORM_FOR_SINGLE = 100, 1e3
_LEAST_DAMPING = 0.003
# The tangent of the largest phase that a new block starts with.
_STEEPEST_START = 3.0


class Frame(NamedTuple):
    """D = lower · turn · lowerᴴ with Herm(turn) = I, and D (I + M) in the same coordinates."""

    lower: Complexes
    turn: Complexes
    product: Complexes
    hermitian: Complexes


def _split(multiplier: Complexes) -> tuple[Complexes, Complexes, Complexes]:
    lower = np.asarray(np.linalg.cholesky(hermitian_part(multiplier)), complex)
    inverse = np.asarray(np.linalg.inv(lower), complex)
    return lower, inverse, inverse @ multiplier @ adjoint(inverse)


def _frame(loop: Complexes, multiplier: Complexes) -> Frame:
    lower, inverse, turn = _split(multiplier)
    product = plus(between(inverse @ multiplier, loop, adjoint(inverse)), turn)
    return Frame(lower, turn, product, hermitian_part(product))


def _eigenvalues(frame: Frame) -> Floats:
    from scipy.linalg import eigvalsh

    matrix = frame.hermitian
    if len(matrix) > _LARGE and np.linalg.norm(matrix) < _MOST_NORM_FOR_SINGLE:
        single = matrix.T.astype(np.complex64)
        return np.asarray(eigvalsh(single, overwrite_a=True, check_finite=False), float)
    return np.asarray(np.linalg.eigvalsh(matrix), float)


def coordinates(multiplier: Complexes) -> tuple[Complexes, Complexes]:
    """Yᴴ D and Y, for a Y that makes Yᴴ D Y diagonal, with entries of magnitude 1."""
    _, inverse, turn = _split(multiplier)
    tangents, vectors = np.linalg.eigh(hermitian_part(-1j * turn))
    right = adjoint(inverse) @ vectors / np.sqrt(np.hypot(1, tangents))[:, None]
    return adjoint(right) @ multiplier, right


def _modulus(turn: Complexes) -> Complexes:
    """(U Uᴴ)^½, by the closed form of a 2×2 root."""
    square = turn @ adjoint(turn)
    root = np.abs(np.linalg.det(turn))[:, None, None]
    trace = np.trace(square, axis1=1, axis2=2).real[:, None, None]
    return np.asarray((square + root * EYE) / np.sqrt(trace + 2 * root))


def holds(loop: Complexes, multiplier: Complexes, margin: float) -> Complexes | None:
    """The Cholesky factor of Herm(D (I + M)) - margin · |D|, if it has one.

    A margin against |D|, unlike one against Herm(D), says how far M may move before D fails.
    """
    lower, _, turn = _split(multiplier)
    spare = multiplier - margin * lower @ _modulus(turn) @ adjoint(lower)
    return cholesky(hermitian_part(plus(times(multiplier, loop), spare)))


def balanced(sizes: Floats) -> Complexes:
    """A positive diagonal D that makes each row of D^½ |M| D^-½ about as long as its column."""
    squares = sizes**2
    np.fill_diagonal(squares, 0)
    weights = np.ones(len(sizes))
    # A row of zeros would drive its weight up without end.
    floor = 1e-6
    for _ in range(12):
        rows, columns = weights * (squares @ (1 / weights)), (weights @ squares) / weights
        weights *= ((columns + floor) / (rows + floor)) ** 0.3
    return np.asarray(weights.reshape(-1, 2, 1) * EYE, complex)


def bordered(loop: Complexes, multiplier: Complexes, factor: Complexes) -> Complexes:
    """D with a diagonal block for one more request. `factor` is that of `holds` without it.

    For a new entry d, the Schur complement is Re(d f) - a - |d|² b. Against |d| it is largest
    where |d|² = a / b and d has the phase of 1 / f.
    """
    from scipy.linalg import solve_triangular

    sides = np.hstack([times(multiplier, loop[:-2, -2:]), adjoint(loop[-2:, :-2])]) / 2
    solved = solve_triangular(factor, sides, lower=True, check_finite=False)
    squares = (np.abs(solved) ** 2).sum(0) + 1e-300
    a, b = squares[:2], squares[2:]
    f = 1 + loop.diagonal()[-2:] - 2 * (solved[:, 2:].conj() * solved[:, :2]).sum(0)
    # A loop that is absent, or nearly so, gets a weight that costs the others 1e-4 of the margin.
    size = np.minimum(np.sqrt(a) / np.sqrt(b), 1e4 * a)
    limit = np.arctan(_STEEPEST_START)
    entries = np.clip(size, 1e-100, 1e100) * np.exp(-1j * np.clip(np.angle(f), -limit, limit))
    return np.concatenate([multiplier, np.diag(entries)[None]])


def _smoothed(eigenvalues: Floats, pressure: float, turn: Complexes) -> tuple[float, float]:
    """The best λ, and the objective."""
    above, gap = eigenvalues - eigenvalues[0], 1 / pressure
    for _ in range(8):
        weights = 1 / (above + gap)
        gap += weights.sum() * (weights.sum() / pressure - 1) / (weights @ weights)
    shift = gap - eigenvalues[0]
    size = (1 + _PHASE_WEIGHT) * np.log(np.abs(np.linalg.det(turn))).sum()
    return shift, float(np.log(above + gap).sum() - pressure * shift - size)


def _exponential(blocks: Complexes) -> Complexes:
    mean = np.trace(blocks, axis1=1, axis2=2)[:, None, None] / 2
    rest = blocks - mean * EYE
    root = np.sqrt(-np.linalg.det(rest))[:, None, None]
    return np.asarray(np.exp(mean) * (np.cosh(root) * EYE + np.sinc(1j * root / np.pi) * rest))


def _moving_entries(slopes: Complexes) -> tuple[Indices, Indices]:
    across = np.abs(slopes[:, 0, 1]) + np.abs(slopes[:, 1, 0])
    full = np.argsort(-across)[:_MOST_FULL_BLOCKS]
    diagonal, others = np.arange(2 * len(slopes)), np.concatenate([2 * full, 2 * full + 1])
    return np.concatenate([diagonal, others]), np.concatenate([diagonal, others ^ 1])


def _newton_system(frame: Frame, shift: float) -> tuple[Floats, Floats, Indices, Indices]:
    """The slope and minus the curvature in the real and imaginary parts of the entries of E.

    With W = (H + λ)⁻¹, G = D (I + M + λ) and P = G W, log det changes by Re tr(E P)
    + ½ Re tr(E² P) - ¼ Re tr(E P E P) - ¼ tr(E P Gᴴ Eᴴ W). That of Herm(D) has G = D and W = I.
    """
    from scipy.linalg.lapack import zpotri

    turn = frame.turn
    factor = cholesky(plus(frame.hermitian, shift * EYE))
    if factor is None:
        raise np.linalg.LinAlgError
    w = zpotri(factor, lower=True)[0]
    w = w + np.tril(w, -1).conj().T
    g = plus(frame.product, shift * turn)
    count = len(turn)
    # W is Hermitian, so these are the diagonal blocks of P.
    own = g.reshape(count, 2, -1) @ adjoint(w.reshape(count, 2, -1)) + _PHASE_WEIGHT * turn
    # The slope decides where the steps lead. For the curvature, half the digits mostly do.
    if np.abs(g.diagonal()).max() * w.diagonal().real.max() < _MOST_FOR_SINGLE:
        g, w = g.astype(np.complex64), w.astype(np.complex64)
    p = g @ w
    slopes = own - (1 + _PHASE_WEIGHT) * EYE
    rows, columns = _moving_entries(slopes)

    crossed = p.take(columns, 0).take(rows, 1)
    plain = crossed * crossed.T
    mixed = (p @ adjoint(g)).take(columns, 0).take(columns, 1)
    mixed *= w.conj().take(rows, 0).take(rows, 1)
    one, other = np.nonzero(rows[:, None] // 2 == rows // 2)
    block = rows[one] // 2
    i, j, k, m = rows[one] % 2, columns[one] % 2, rows[other] % 2, columns[other] % 2
    plain[one, other] += _PHASE_WEIGHT * turn[block, j, k] * turn[block, m, i]
    plain[one, other] -= (j == k) * own[block, m, i] + (m == i) * own[block, j, k]
    mixed[one, other] += _PHASE_WEIGHT * (turn @ adjoint(turn))[block, j, m] * (i == k)
    difference = mixed - plain
    curvature = np.block(
        [[mixed.real + plain.real, difference.imag], [difference.imag.T, difference.real]]
    )
    # λ follows D, which takes one direction out of the curvature.
    with_shift = (plus(p, -turn)[columns] * w[rows].conj()).sum(1)
    coupling = np.concatenate([with_shift.real, -with_shift.imag]).astype(curvature.dtype)
    curvature -= np.outer(coupling, coupling * (2 / np.vdot(w, w).real))
    curvature *= 0.5
    slope = slopes[rows // 2, columns % 2, rows % 2]
    return np.concatenate([slope.real, -slope.imag]), curvature, rows, columns


def _newton_step(frame: Frame, shift: float, damping: float) -> tuple[Complexes, float, float]:
    """E, the gain that it promises, and the damping that the curvature needed."""
    from scipy.linalg.lapack import get_lapack_funcs

    slope, curvature, rows, columns = _newton_system(frame, shift)
    factorise, solve = get_lapack_funcs(("potrf", "potrs"), (curvature,))
    diagonal = curvature.diagonal().copy()
    while damping < 1e12:
        np.fill_diagonal(curvature, diagonal + damping)
        factor, failed = factorise(curvature.T, lower=True, clean=False)
        if not failed:
            solved = solve(factor, slope, lower=True)[0]
            step = np.zeros(frame.turn.shape, complex)
            step[rows // 2, rows % 2, columns % 2] = solved[: len(rows)] + 1j * solved[len(rows) :]
            return step, float(slope @ solved), damping
        damping *= 5
    raise np.linalg.LinAlgError


class _Climb:
    """The iterate of Newton's method."""

    def __init__(self, loop: Complexes, start: Complexes) -> None:
        self.loop, self.multiplier = loop, start
        self.frame = _frame(loop, start)
        self.eigenvalues = _eigenvalues(self.frame)
        self.damping, self.gap = 0.1, np.inf
        # From a start that fails, enough to tell soon whether it can be mended.
        self.pressure = _ACTIVE_SHARE * len(loop) / max(-self.least, 0.03) * (self.least < 0)

    @property
    def least(self) -> float:
        return float(self.eigenvalues[0])

    def step(self) -> float:
        """Returns the gain that the step promised, which is small near the best for a pressure."""
        weights = 1 / (self.eigenvalues - self.least + max(abs(self.least) / 2, 0.05))
        self.pressure = max(self.pressure, float(weights.sum()))
        lower, turn = self.frame.lower, self.frame.turn
        shift, before = _smoothed(self.eigenvalues, self.pressure, turn)
        self.gap = shift + self.least
        damping = max(self.damping / 3, _LEAST_DAMPING)
        step, promised, self.damping = _newton_step(self.frame, shift, damping)
        length = 2 / max(2, np.abs(step).max())
        for _ in range(8):
            multiplier = lower @ _exponential(length * step) @ turn @ adjoint(lower)
            if np.linalg.eigvalsh(hermitian_part(_exponential(length * step) @ turn)).min() > 1e-3:
                frame = _frame(self.loop, multiplier)
                eigenvalues = _eigenvalues(frame)
                gain = _smoothed(eigenvalues, self.pressure, frame.turn)[1] - before
                if gain >= 0.1 * length * promised - 1e-9:
                    self.multiplier, self.frame, self.eigenvalues = multiplier, frame, eigenvalues
                    self.damping *= 6 if length < 0.5 else 1
                    return promised
            length /= 2
        raise np.linalg.LinAlgError


def search(
    loop: Complexes, start: Complexes | None, margin: float, steps: int = MOST_STEPS
) -> tuple[Complexes, bool]:
    """The best D that was found, and whether it `holds` with this margin."""
    if not np.isfinite(loop).all():
        return balanced(np.zeros(loop.shape)), False
    start = balanced(np.abs(loop)) if start is None else start
    try:
        climb = _Climb(loop, start)
    except np.linalg.LinAlgError:
        return start, False
    level, ample = -np.inf, _AMPLE_FOR_LARGE if len(loop) > _LARGE else _AMPLE_MARGIN
    gains = [1e300, 1e300]
    for steps_left in reversed(range(steps)):
        before = climb.least
        try:
            promised = climb.step()
        except np.linalg.LinAlgError:
            break
        least = climb.least
        enough = least > ample or (least > margin and least - before < least / 4)
        # Phases near ±90° can give a large eigenvalue, and yet serve only a very short piece.
        wanted = margin if promised < 1 else max(margin, min(least, ample) / 5)
        if enough and holds(loop, climb.multiplier, wanted) is not None:
            return climb.multiplier, True
        gains.append(abs(least - before))
        if least + 2 * steps_left * max(gains[-3:]) < margin:
            break
        if promised < _NEAR_THE_BEST:
            # Each rise of the pressure gains less than the one before.
            by_trend = 1.5 * max(least - level, 0) + climb.gap
            most = (len(loop) + 2) / climb.pressure
            by_duality = most * float(np.clip(2 * most, _ACTIVE_SHARE, 2))
            hope = least + min(by_trend, by_duality) + 2 * promised / climb.pressure
            if hope < margin or climb.gap < margin / 2:
                break
            level, climb.pressure = least, 4 * climb.pressure
    return climb.multiplier, holds(loop, climb.multiplier, margin) is not None


def shares_of_conflict(loop: Complexes, multiplier: Complexes) -> Floats:
    """How much of the weakest direction x of H each request sustains: a root has M x = -x."""
    left, right = coordinates(multiplier)
    hermitian = hermitian_part(plus(between(left, loop, right), left @ right))
    weakest = np.linalg.eigh(hermitian)[1][:, 0]
    answer = between(np.linalg.inv(right), loop, right) @ weakest
    return np.asarray(-(weakest.conj() * answer).real.reshape(-1, 2).sum(1))


def least_eigenvalue(loop: Complexes, multiplier: Complexes) -> float:
    if not np.isfinite(loop).all():
        return -np.inf
    return float(_eigenvalues(_frame(loop, multiplier))[0])
