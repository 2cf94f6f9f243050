"""Björk and Johansson's classes of stability, the average mode, and the other modes' loops."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._arrays import Complexes, Floats
from ..._errors import InputError
from ..._results import Result, Verdict
from ..._stability.contour import Contour
from ..._stability.counting import Count, Indentation, count_roots, indentation
from ..agent import Agent
from ..scalable.causes import Cause
from .closed_loop import ClosedLoop
from .system import System, as_one_term


@dataclass(frozen=True)
class AverageFrequency(Result):
    """The model s / Σ 1/g_i, from the total disturbance to the average frequency. Call it at s.

    Attributes:
        stable: Whether all its poles decay. None if that could not be proved either way.
        unstable_count: Its poles with Re s > 0, or None if unknown.
        exact: True for proportional agents. Otherwise it is the limit of a stiff network.
    """

    stable: bool | None
    unstable_count: int | float | None
    exact: bool
    _loop: ClosedLoop = field(repr=False, compare=False)
    # Each bus's part in the sum, and the network's own stiffness to the ground.
    _weights: Floats = field(repr=False, compare=False)
    _ground: float = field(repr=False, compare=False)

    def __call__(self, s: ArrayLike) -> Any:
        points = _checks.points("s", s)
        with np.errstate(all="ignore"):
            total = self._weights @ self._loop.responses(points.ravel(), inverse=True)
            return (points / (total.reshape(points.shape) + self._ground))[()]


@dataclass(frozen=True)
class ModeLoop(Result):
    """The single loop `gain` · g of one network mode, where g is the first agent.

    A complex gain stands for its conjugate too, and the count is that of both.
    """

    gain: complex
    verdict: Verdict
    unstable_count: int | float | None


def all_of(*claims: bool | None) -> bool | None:
    return False if False in claims else None if None in claims else True


def decays(count: Count) -> bool | None:
    return {Verdict.STABLE: True, Verdict.UNSTABLE: False}.get(count.verdict)


def exponentially_stable(
    system: System, origin: Indentation, counts: Sequence[Count]
) -> bool | None:
    return all_of(system.origin[1] == 0, origin.clear or None, *map(decays, counts))


def must_part(loop: ClosedLoop, count: Count) -> bool:
    """Whether the count alone shows that the buses do not synchronise.

    A root at which all buses move together is a pole of every agent, and so of the first.
    """
    if not count.roots or len(loop.agents) == 1:
        return False
    if not loop.floating:
        return True
    region = Contour(count.inner, count.tolerance)
    (poles,), (cause,) = _core.count_poles(loop.table.rows(0, 1), region, 1)
    return bool(cause in (Cause.NONE, Cause.UNSTABLE_POLE) and count.roots > poles)


def synchronises(
    loop: ClosedLoop,
    system: System,
    origin: Indentation,
    counts: Sequence[Count],
    unstable: Complexes,
) -> bool | None:
    """Whether every difference between angles decays. `unstable` has the roots that were found."""
    if len(loop.agents) == 1:
        return True
    if not loop.floating:
        return exponentially_stable(system, origin, counts)
    if len(unstable) == 0:
        return all_of(origin.clear or None, *map(decays, counts))
    # All buses move together exactly where every 1/g is zero. That mode has one shape only.
    for root in unstable:
        at, beside = np.abs(loop.responses(root * np.array([1, 1 + 1e-4]), inverse=True)).T
        if not (at <= 1e-4 * beside).all():
            return False
    found = len(unstable) + int((unstable.imag > 0).sum())
    sure = all(count.tolerance == 0 and count.roots is not None for count in counts)
    return (sure and origin.clear and found == sum(count.roots or 0 for count in counts)) or None


def _tiny_system(agents: Sequence[Agent], matrix: Any, weights: Floats | None) -> System:
    """One agent a bus, or with weights all on the only bus."""
    import scipy.sparse as sparse

    size = len(agents)
    return System.of(
        agents,
        np.arange(size) if weights is None else np.zeros(size, np.int64),
        sparse.csr_array(np.asarray(matrix, float)),
        np.full(size, -1 if np.any(matrix) else 0),
        symmetric=len(matrix) == 1,
        weights=weights,
    )


def average_frequency(loop: ClosedLoop) -> AverageFrequency | None:
    """None if the network has no single average."""
    if not loop.connected:
        return None
    weights: Floats | None = np.ones(len(loop.agents))
    if loop.floating and not loop.symmetric:
        weights = loop.reduction.left_null_vector()
    if weights is None:
        return None
    ground = 0.0 if loop.floating else loop.reduction.stiffness_to_ground()
    exact = len(loop.agents) == 1 or (loop.floating and loop.shares is not None)
    members = np.flatnonzero(weights).tolist()
    agents = [agent for k in members if (agent := as_one_term(loop.agents[k]))]
    if len(agents) < len(members):
        return AverageFrequency(None, None, exact, loop, weights, ground)
    system = _tiny_system(agents, [[ground]], weights[members])
    origin = indentation(system)
    count = count_roots(system, origin.radius)
    # One root at the origin is the angle's, which the frequency does not see.
    stable = all_of(system.origin[1] <= 1, origin.clear or None, decays(count))
    return AverageFrequency(stable, count.roots, exact, loop, weights, ground)


def mode_loops(loop: ClosedLoop, radius: float) -> tuple[ModeLoop, ...]:
    if loop.shares is None:
        raise InputError(
            "agents: are not proportional to each other, so the network modes do not part into "
            "single loops; `modes` gives the exact ones"
        )
    gains = loop.reduction.lowest(loop.shares, len(loop.agents))
    rigid = len(np.unique(loop.islands[loop.islands >= 0]))
    gains[np.argsort(np.abs(gains))[:rigid]] = 0
    loops = []
    for gain in gains.tolist():
        a, b = gain.real, gain.imag if abs(gain.imag) > 1e-12 * abs(gain) else 0.0
        if b >= 0:
            matrix = [[a, -b], [b, a]] if b else [[a]]
            system = _tiny_system([loop.agents[0]] * len(matrix), matrix, None)
            count = count_roots(system, radius or indentation(system).radius)
            loops.append(ModeLoop(complex(a, b), count.verdict, count.roots))
    return tuple(loops)
