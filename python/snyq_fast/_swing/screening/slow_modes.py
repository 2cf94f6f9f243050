"""The modes inside a code's radius, with a request added to a case.

The kernel proves that the average-frequency model gains no growing mode, with room for a reactance
between the request and the fleet. On a case's lines, what that leaves in doubt is counted exactly.
"""

import math
from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._devices.table import AgentTable
from ..._errors import InputError
from ..._stability.counting import count_roots, indentation
from ..._stability.wording import roots_text
from ..agent import Agent
from ..case import Case
from ..exact.closed_loop import ClosedLoop
from ..network import Network, laplacian
from ..scalable.case_network import CaseFleet, case_network, slowest_swing
from ..scalable.causes import Cause
from ..scalable.radius_notes import INDENTATION, hidden_swings, inertias
from .reactances import CLEAR_OF_RADIUS, Reactances


def built(
    case: Case, network: Network, agent: Agent, bus: int, line_to: int, gamma: float
) -> tuple[list[Agent | None], Network]:
    """The case with this agent in place of its own at `bus`, or else on a line to `line_to`."""
    agents = case.agents()
    if bus >= 0:
        agents[bus] = agent
        return agents, network
    size, matrix = network.size, network.matrix
    matrix.resize((size + 1, size + 1))
    line = laplacian(size + 1, [line_to, size], [size, line_to], [gamma / 2] * 2)
    return [*agents, agent], Network(matrix + line)


def growing_inside(
    agents: list[Agent | None], network: Network, radius: float
) -> tuple[int | float | None, float]:
    """The growing roots inside the radius, or None if unknown, and the fastest one's frequency."""
    try:
        system = ClosedLoop.checked(agents, network).system(1)
    except InputError:
        return None, math.nan
    inner = indentation(system).radius
    if radius <= inner:
        return 0, math.nan
    count = count_roots(system, inner, radius)
    roots = system.growing_roots(count) if count.roots else np.empty(0)
    return count.roots, float(roots[np.argmax(roots.real)].imag) if roots.size else math.nan


@dataclass(frozen=True)
class SlowModes:
    """A fleet that has no growing mode inside the radius."""

    case: Case
    fleet: AgentTable
    radius: float
    # The case's lines over all its buses, if it has any.
    network: Network | None
    # None if a swing mode is so near the radius that only the lines can tell.
    reactances: Reactances | None

    def settle(self, agent: Agent, bus: int, line_to: int, gamma: float) -> tuple[Cause, float]:
        """The exact answer on the case's lines, with the frequency of a mode that grows."""
        assert self.network is not None
        agents, network = built(self.case, self.network, agent, bus, line_to, gamma)
        count, frequency = growing_inside(agents, network, self.radius)
        if count is None:
            return Cause.SLOW_MODE_UNCLEAR, frequency
        return Cause.SLOW_MODE if count else Cause.NONE, frequency


def slow_modes_of(
    case: Case, known: CaseFleet, radius: float
) -> tuple[SlowModes | None, list[str]]:
    """None where requests cannot or need not be checked, and warnings."""
    if radius <= INDENTATION:
        return None, []
    fleet, buses = known.fleet, np.array(known.buses)
    network = case_network(case) if case.lines else None
    reactances = Reactances.of(network, buses, fleet.table, radius) if network else None
    masses = np.zeros(len(case.buses))
    masses[buses] = inertias(fleet.table)
    count: int | float | None
    if reactances and reactances.bound_all(masses * radius**2):
        warnings, count = [], _core.count_slow_modes(fleet.table, radius)
    elif network:
        slowest = slowest_swing(network._reduction.full, masses)
        warnings = hidden_swings(radius, slowest, fleet)
        count = growing_inside(case.agents(), network, radius)[0]
        reactances = None if slowest and slowest <= CLEAR_OF_RADIUS * radius else reactances
    else:
        warnings = hidden_swings(radius, None, fleet)
        count = _core.count_slow_modes(fleet.table, radius)
    if count == 0:
        return SlowModes(case, fleet.table, radius, network, reactances), warnings
    if count is None:
        warnings.append("the fleet's own modes inside the radius could not be counted")
    else:
        warnings.append(
            f"a slower mode grows: the fleet alone has {roots_text(count)} inside the radius"
        )
    warnings[-1] += ", so slow modes were not checked for the requests"
    return None, warnings
