"""The search for the sets that the sites are allowed over one band. Nothing here is a proof.

A site may have K = C + A Δ B for any ‖Δ‖ ≤ 1, with C, A and B diagonal. Each loop thus has a disc
of radius ρ = a b round c, and c = ρ v with |v| < 1 keeps K = 0 inside. The grid bears all that if
‖N‖ < 1 for N = B Z (I + C Z)⁻¹ A. L-BFGS trades the samples' depth in their sets against a barrier
on the singular values of N.
"""

from typing import NamedTuple

import numpy as np

from ..._arrays import Complexes, Floats, Indices
from .blocks import adjoint

# Nearer to 1, a disc would be all but a half-plane, and leave no room round K = 0.
_MOST_OFFSET = 0.97
# What ‖N‖ is brought down to at the sampled points, so that the proof has room between them.
NORM_AIMED_AT = 0.985
# The steps of each lap, and the weight of its barrier beside 1 for the samples of a site.
_LAPS = ((35, 0.003), (30, 0.002), (30, 0.001), (30, 0.0007))
# The weight of each log radius, and the loss at which the samples have room enough.
_ROOM, _AMPLE_LOSS = 0.0003, 2e-5
# A sample should lie this deep, and the loss bends over this width, as shares of a typical sample.
_DEPTH, _BEND = 0.1, 0.06


class Sets(NamedTuple):
    """An entry for each loop of each site."""

    centre: Complexes
    a: Floats
    b: Floats

    def shrunk(self, factor: float) -> "Sets":
        """Towards K = 0, so that each lies within what it was."""
        return Sets(factor * self.centre, factor**0.5 * self.a, factor**0.5 * self.b)

    def closed(self, responses: Complexes) -> Complexes:
        """N at each point."""
        loop = np.eye(len(self.a)) + responses * self.centre
        return np.asarray(self.b[:, None] * np.linalg.solve(loop, responses) * self.a)

    def norms(self, responses: Complexes) -> Floats:
        closed = self.closed(responses)
        return np.asarray(np.sqrt(np.linalg.eigvalsh(adjoint(closed) @ closed)[:, -1]))


class Samples(NamedTuple):
    """Values of K that the sets should hold. The weights of a site add up to 1."""

    gains: Complexes
    site: Indices
    weight: Floats


def _sets(x: Floats) -> Sets:
    log_a, log_b, real, imaginary = x.reshape(4, -1)
    free = real + 1j * imaginary
    offset = _MOST_OFFSET * free / np.sqrt(1 + np.abs(free) ** 2)
    return Sets(np.exp(log_a + log_b) * offset, np.exp(log_a), np.exp(log_b))


class _Objective:
    def __init__(self, samples: Samples, sites: int) -> None:
        self.loop = (2 * samples.site[:, None] + np.arange(2)).ravel()
        self.own = samples.gains[:, [0, 1], [0, 1]].ravel()
        self.across = np.abs(samples.gains[:, [0, 1], [1, 0]]).ravel()
        self.weight = np.repeat(samples.weight, 2)
        self.size = 2 * sites
        self.typical = np.sqrt(self._summed(self.weight * np.abs(self.own) ** 2))
        # A loop that no sample has must still leave room for the cross terms.
        self.present = self.typical > 0

    def _summed(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.loop, values, self.size))

    def of_samples(self, sets: Sets) -> tuple[float, Floats, Floats, Complexes]:
        """The loss, and its slopes in log a, log b and c."""
        loop, radius = self.loop, (sets.a * sets.b)[self.loop]
        away = self.own - sets.centre[loop]
        distance = np.abs(away) + 1e-300
        # ‖Δ‖ is at most its largest diagonal entry plus the length of the other two.
        cross = self.across / (sets.a[loop] * sets.b[loop ^ 1])
        cross_other = cross.reshape(-1, 2)[:, ::-1].ravel()
        length = np.hypot(cross, cross_other) + 1e-300
        unit = _BEND * np.where(self.present[loop], self.typical[loop], radius)
        short = (distance + radius * (length - 1)) / unit + _DEPTH / _BEND
        hinge = np.logaddexp(0, short)
        # The logarithm gives up on a sample that lies far outside.
        weight = self.weight * self.present[loop]
        loss = weight @ np.log1p(_BEND * hinge)
        slope = weight * _BEND * np.exp(short - hinge) / (1 + _BEND * hinge) / unit
        by_radius = self._summed(slope * radius * (length - 1))
        mine, other = (self._summed(slope * radius * x**2 / length) for x in (cross, cross_other))
        swap = np.arange(self.size) ^ 1
        pull = -slope * away / distance
        by_centre = self._summed(pull.real) + 1j * self._summed(pull.imag)
        return loss, by_radius - mine - other[swap], by_radius - other - mine[swap], by_centre

    def __call__(self, x: Floats, responses: Complexes, barrier: float) -> tuple[float, Floats]:
        sets = _sets(x)
        loss, by_a, by_b, by_centre = self.of_samples(sets)
        closed = sets.closed(responses)
        squares, vectors = np.linalg.eigh(adjoint(closed) @ closed)
        # -log(1 - σ²), continued as a parabola, so that a trial step may overshoot.
        room = 1 - np.minimum(squares, NORM_AIMED_AT**2)
        over = (squares - 1 + room) / room
        weight = barrier / len(responses) ** 0.5
        loss += (
            weight * (over + 20 * over**2 - np.log(room)).sum() - _ROOM * x[: 2 * self.size].sum()
        )
        pull = (
            closed @ (vectors * (2 * weight * (1 + 40 * over) / room)[:, None]) @ adjoint(vectors)
        )
        shares = (pull.conj() * closed).real.sum(0)
        # A change of C moves N by -N (δC / ρ) N.
        radius = sets.a * sets.b
        by_centre -= np.einsum("pij,pji->i", closed @ adjoint(pull), closed).conj() / radius
        with_radius = (by_centre.conj() * sets.centre).real - _ROOM
        free = x[2 * self.size : 3 * self.size] + 1j * x[3 * self.size :]
        stretch = 1 + np.abs(free) ** 2
        by_free = by_centre - free * (by_centre.conj() * free).real / stretch
        by_free *= _MOST_OFFSET * radius / np.sqrt(stretch)
        by_a, by_b = by_a + shares.sum(0) + with_radius, by_b + shares.sum(1) + with_radius
        return float(loss), np.concatenate([by_a, by_b, by_free.real, by_free.imag])


def _shrinkage(sets: Sets, responses: Complexes) -> float:
    """A factor up to 1 that brings ‖N‖ to what is aimed at."""
    low, high = 0.0, 1.0
    norms = sets.norms(responses)
    too_large = responses[~(norms <= NORM_AIMED_AT)]
    while len(too_large) and high - low > 0.005 * high:
        middle = (low + high) / 2
        fits = (sets.shrunk(middle).norms(too_large) <= NORM_AIMED_AT).all()
        low, high = (middle, high) if fits else (low, middle)
    return low if len(too_large) else 1.0


def _centred_start(objective: _Objective, responses: Complexes) -> Floats:
    """Discs round 0, in proportion to the samples but for what one loop alone would bear."""
    own = np.abs(np.diagonal(responses, axis1=1, axis2=2)).max(0)
    radius = np.clip(objective.typical, 0.3 / len(own) / own, 1 / own)
    squares = (np.abs(responses) ** 2).max(0) * np.outer(radius, radius)
    weights = np.ones(len(radius))
    for _ in range(20):
        weights *= ((weights @ squares) / (squares @ (1 / weights)) / weights**2) ** 0.3
    a, b = np.sqrt(radius / weights), np.sqrt(radius * weights)
    return np.concatenate([np.log(a), np.log(b), np.zeros(2 * len(a))])


def fitted_sets(responses: Complexes, samples: Samples) -> Sets:
    """Sets with ‖N‖ ≤ `NORM_AIMED_AT` at each of these values of Z."""
    from scipy.optimize import minimize

    objective = _Objective(samples, responses.shape[-1] // 2)
    x = _centred_start(objective, responses)
    x[: 2 * objective.size] += np.log(0.9 / _sets(x).norms(responses).max()) / 2
    # ‖N‖ levels off just above 1 as the sets grow without end, so a long step could leap the
    # barrier. Each lap keeps this near to the best so far, in log a and log b.
    reach = np.repeat([1.0, 4.0], 2 * objective.size)
    # The points that turn out to bind.
    active: set[int] = set()
    tried, least_loss = x, objective.of_samples(_sets(x))[0]
    for steps, barrier in _LAPS:
        if least_loss < _AMPLE_LOSS:
            break
        worst = np.argsort(-_sets(tried).norms(responses)).tolist()
        active.update([k for k in worst[: len(active) + 2] if k not in active][:2])
        options = {"maxiter": steps, "ftol": 1e-6, "gtol": 1e-6, "maxcor": 20}
        given, bounds = (
            (responses[sorted(active)], barrier),
            np.column_stack([x - reach, x + reach]),
        )
        tried = minimize(objective, x, given, "L-BFGS-B", True, bounds=bounds, options=options).x
        fitting = tried.copy()
        fitting[: 2 * objective.size] += np.log(_shrinkage(_sets(tried), responses)) / 2
        if (loss := objective.of_samples(_sets(fitting))[0]) < least_loss:
            x, least_loss = fitting, loss
    return _sets(x)
