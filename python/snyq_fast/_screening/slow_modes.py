"""The modes inside a code's radius, with a request added to a case.

The kernel proves that the average-frequency model gains no growing mode, with room for a reactance
between the request and the fleet. On a case's lines, what that leaves in doubt is counted exactly.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from .. import _core
from .._arrays import Complexes, Floats, Indices
from .._errors import InputError
from .._exact.closed_loop import ClosedLoop
from .._exact.counting import count_roots, indentation
from .._exact.locating import unstable_roots
from .._models.agent import Agent
from .._models.case import Case
from .._models.network import Network, laplacian
from .._models.table import AgentTable
from .._scalable.case_network import CaseFleet, case_network, slowest_case_mode
from .._scalable.causes import Cause
from .._scalable.contour import Contour
from .._scalable.radius_notes import INDENTATION, hidden_swings, roots_text

# A bus's reactance is sampled, and the largest sample is raised by this factor.
_ROOM_BETWEEN_SAMPLES = 1.5
# A swing mode nearer to the radius than this factor could peak between the samples.
_CLEAR_OF_RADIUS = 1.2
_LARGEST_DENSE = 64
_BUSES_AT_ONCE = 256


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
    roots = unstable_roots(system, count)[0] if count.roots else np.empty(0)
    return count.roots, float(roots[np.argmax(roots.real)].imag) if roots.size else math.nan


@dataclass(frozen=True)
class SlowModes:
    """A fleet that has no growing mode inside the radius."""

    case: Case
    fleet: AgentTable
    radius: float
    # The case's lines over all its buses, if it has any.
    network: Network | None
    # Whether the swing modes are so far outside the radius that samples show each bus's reactance.
    smooth: bool
    _known: dict[int, float] = field(default_factory=dict, repr=False)

    def _inverses(self, s: Complexes) -> Complexes:
        return _core.responses(self.fleet, np.ones(len(self.fleet.first_term) - 1), s, True, 1)

    def _samples(self) -> Complexes:
        """Points round the half disc, with those that are nearest to the fleet's own modes."""
        fine = 1j * self.radius * np.geomspace(1e-3, 1, 512)
        inverses = self._inverses(fine)
        clear = np.abs(inverses.sum(axis=0)) / np.abs(inverses).sum(axis=0)
        dips = 1 + np.flatnonzero((clear[1:-1] < clear[:-2]) & (clear[1:-1] < clear[2:]))
        dips = dips[np.argsort(clear[dips])[:4]]
        arc = Contour(self.radius)._on_arc(np.arange(4) / 4)
        return np.concatenate([arc, fine[:256:64], fine[271::16], fine[dips]])

    def _sampled_reactances(self, buses: Indices) -> Floats:
        """The largest |Z_bb - 1/H|, for Z = (L + diag h)⁻¹ and H = Σ h.

        With that x, the modes 1 + h Z_bb = 0 of a request h at bus b are H + h (1 + x H) = 0.
        """
        from scipy.sparse.linalg import splu

        from .._models.reduction import diagonal_matrix

        assert self.network is not None
        matrix, s = self.network.matrix, self._samples()
        dynamic = np.array([agent is not None for agent in self.case.agents()])
        inverses = np.zeros((len(s), len(dynamic)), complex)
        inverses[:, dynamic] = self._inverses(s).T
        averages = 1 / inverses.sum(axis=1)
        # An island without dynamics is grounded, or it would leave the matrix singular.
        islands = self.network._islands[0]
        inverses[:, ~np.isin(islands, islands[dynamic])] = 1
        if len(dynamic) <= _LARGEST_DENSE:
            loops = matrix.toarray() + inverses[:, :, None] * np.eye(len(dynamic))
            own = np.linalg.inv(loops)[:, buses, buses]
        else:
            own = np.empty((len(s), len(buses)), complex)
            for row, diagonal in zip(own, inverses, strict=True):
                factors = splu((matrix + diagonal_matrix(diagonal)).tocsc())
                for start in range(0, len(buses), _BUSES_AT_ONCE):
                    some = buses[start : start + _BUSES_AT_ONCE]
                    units = np.asarray(np.arange(len(dynamic))[:, None] == some, complex)
                    row[start : start + len(some)] = factors.solve(units)[some, range(len(some))]
        return np.asarray(np.abs(own - averages[:, None]).max(axis=0))

    def reactances(self, buses: Indices) -> Floats:
        """Between each of these buses and the fleet's average. It is infinite where unknown."""
        if not self.smooth:
            return np.full(len(buses), np.inf)
        named = np.flatnonzero(np.bincount(buses))
        new = np.array([bus for bus in named.tolist() if bus not in self._known], np.int64)
        if new.size:
            try:
                with np.errstate(all="ignore"):
                    found = _ROOM_BETWEEN_SAMPLES * self._sampled_reactances(new)
            except (RuntimeError, np.linalg.LinAlgError):  # a sample lies on a mode
                found = np.full(len(new), np.inf)
            found[np.isnan(found)] = np.inf
            self._known.update(zip(new.tolist(), found.tolist(), strict=True))
        by_bus = np.zeros(len(self.case.buses))
        by_bus[named] = [self._known[bus] for bus in named.tolist()]
        return by_bus[buses]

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
    slowest = slowest_case_mode(case, known.network)
    warnings = hidden_swings(radius, slowest, known.fleet)
    network = case_network(case) if case.lines else None
    if network is None:
        count: int | float | None = _core.count_slow_modes(known.fleet.table, radius)
    else:
        count = growing_inside(case.agents(), network, radius)[0]
    if count == 0:
        smooth = slowest is None or slowest > _CLEAR_OF_RADIUS * radius
        return SlowModes(case, known.fleet.table, radius, network, smooth), warnings
    if count is None:
        warnings.append("the fleet's own modes inside the radius could not be counted")
    else:
        warnings.append(
            f"a slower mode grows: the fleet alone has {roots_text(count)} inside the radius"
        )
    warnings[-1] += ", so slow modes were not checked for the requests"
    return None, warnings
