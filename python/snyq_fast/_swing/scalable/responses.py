"""Vertices and support functions of a fleet over a set of points."""

from collections.abc import Iterable

from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._arrays import Complexes, Floats
from ..agent import Agent
from ..fleet import Fleet


def vertices(
    agents: Iterable[Agent], gamma: ArrayLike, s: ArrayLike, *, threads: int = 1
) -> Complexes:
    """γ_i g_i(s), with a row for each agent and a column for each point.

    `gamma` has one value for each agent, or is a single number for all.
    """
    fleet = Fleet.checked(agents, gamma)
    points = _checks.points("s", s).ravel()
    return _core.responses(fleet.table, fleet.gamma, points, False, _checks.thread_count(threads))


def support(
    agents: Iterable[Agent], gamma: ArrayLike, s: ArrayLike, angles: ArrayLike, *, threads: int = 1
) -> Floats:
    """The support function of the field of values, max_i Re(exp(-j angle) γ_i g_i(s)).

    It has a row for each point and a column for each angle. A point at an agent's pole gives NaN.
    """
    fleet = Fleet.checked(agents, gamma)
    return _core.support(
        fleet.table,
        fleet.gamma,
        _checks.points("s", s).ravel(),
        _checks.reals("angles", angles),
        _checks.thread_count(threads),
    )
