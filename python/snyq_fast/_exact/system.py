"""The characteristic function of a closed loop, and its argument along a path.

With h = 1/g it is det(L + diag h(s)) times every denominator in h, so hidden poles are among its
roots. An agent given as a sum of terms borders L instead: det [L, b; b, -b² g] = -b² g det(L + h).
"""

import cmath
import contextlib
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._arrays import Complexes, Flags, Floats, Indices
from .._errors import InputError
from .._models.agent import Agent
from .._models.table import AgentTable, Role, Term, pack
from .._models.transfer_function import TransferFunction

Progress = Callable[[float], object]
_NUMERATOR = Role.NUMERATOR


class Leg(NamedTuple):
    """A straight line, or an arc round the origin in the upper half-plane."""

    start: complex
    end: complex
    on_arc: bool = False

    @property
    def backwards(self) -> bool:
        """The kernel walks arcs anticlockwise, and lines upwards."""
        if self.on_arc:
            return cmath.phase(self.end) < cmath.phase(self.start)
        return self.end.imag < self.start.imag


class Blocked(Exception):
    """A root or pole lies too near to a path, or the work ran out."""

    def __init__(self, where: complex, out_of_work: bool = False) -> None:
        super().__init__(where, out_of_work)
        self.where, self.out_of_work = where, out_of_work


class Trail(NamedTuple):
    """The samples of a walk, Newton's step from each, and the argument on its own leg's branch."""

    s: Complexes
    steps: Complexes
    phases: Floats


class Walk(NamedTuple):
    """One branch of the argument of det(L + diag h) at a path's ends, each under π/2 off."""

    first: float
    last: float
    trail: Trail

    @property
    def half_turns(self) -> int:
        """For a path from the real axis to the real axis."""
        return round(self.last / math.pi) - round(self.first / math.pi)

    @property
    def turns(self) -> int:
        """For a closed path."""
        return round((self.last - self.first) / math.tau)


@dataclass(frozen=True, eq=False)
class System:
    """The kernel's view of one closed loop. A node is an entry of the diagonal."""

    pattern: _core.Pattern
    diagonal: _core.Diagonal
    # For each node: its bus's island, or -1 if that does not float, and whether it borders L.
    islands: Indices
    bordered: Flags
    agents: Sequence[Agent]
    threads: int = 1
    # Whether equal denominators are one set of poles, as in a sum of transfer functions.
    shares_poles: bool = False

    @classmethod
    def of(
        cls,
        agents: Sequence[Agent],
        buses: Indices,
        matrix: Any,
        islands: Indices,
        *,
        symmetric: bool,
        threads: int = 1,
        weights: Floats | None = None,
    ) -> "System":
        """Agent k adds weights[k] / g at buses[k]. Neighbours in the list may share a bus.

        `matrix` is in sparse rows, and `islands` has an entry for each agent. With `weights`, no
        agent may be given as a sum.
        """
        bordered = np.array([_is_sum(agent) for agent in agents])
        scales = np.ones(len(agents)) if weights is None else weights.copy()
        rows = buses.copy()
        if bordered.any():
            matrix, rows[bordered], sizes = _bordered(matrix, buses[bordered])
            scales[bordered] = -(sizes**2)
        opens = np.concatenate([[True], rows[1:] != rows[:-1]])
        table = AgentTable.of([agent._packed for agent in agents])
        return cls(
            _core.Pattern(matrix, rows[opens], symmetric),
            _core.Diagonal(table, np.cumsum(opens) - 1, scales),
            islands[opens],
            bordered[opens],
            agents,
            threads,
            shares_poles=weights is not None,
        )

    def walk(self, legs: Iterable[Leg], progress: Progress | None = None) -> Walk:
        """Raises `Blocked` unless every step is proved."""
        path = [(leg, leg.backwards) for leg in legs]
        pieces = [(leg.end, leg.start, leg.on_arc) if back else leg for leg, back in path]
        for start, end, _ in pieces:
            if start == end or not abs(start) + abs(end) < 1e100:
                raise Blocked(start)
        turns, rows, obstacle = _core.follow_phase(
            self.pattern, self.diagonal, pieces, self.threads, progress
        )
        if obstacle:
            raise Blocked(*obstacle)
        ends = [turn[::-1] if back else turn for turn, (_, back) in zip(turns, path, strict=True)]
        first = last = ends[0][0]
        for begin, end in ends:
            last = continued(last, begin, end)
        return Walk(first, last, Trail(rows[:, 0], rows[:, 1], rows[:, 2].real))

    def denominators(self, *, doubtful: bool) -> list[tuple[int, list[float]]]:
        """Each with its node. `doubtful` leaves out those proved to have Re s < 0 at all roots."""
        found = self.diagonal.denominators(doubtful)
        if self.shares_poles:
            return list({tuple(c / den[0] for c in den): (k, den) for k, den in found}.values())
        return found

    def of_denominators(self, *, doubtful: bool) -> "System | None":
        """The system whose roots are those of the denominators."""
        import scipy.sparse as sparse

        found = self.denominators(doubtful=doubtful)
        if not found:
            return None
        terms = [(Role.ANGLE, Term(tuple(den), (1.0,), 0.0)) for _, den in found]
        table = AgentTable.of([pack("denominator", [term]) for term in terms])
        nodes = np.arange(len(found))
        return System(
            _core.Pattern(sparse.csr_array((len(found), len(found))), nodes, True),
            _core.Diagonal(table, nodes, np.ones(len(found))),
            nodes,
            np.zeros(len(found), bool),
            (),
        )

    @cached_property
    def origin(self) -> tuple[int, int]:
        """Lower bounds on the order at the origin: of det(L + diag h), and of the closed loop.

        The determinant is linear in each h_i, and the term with no h_i of a floating island is 0.
        """
        orders = np.array(self.diagonal.origin_orders())
        costs = np.maximum(np.where(self.bordered, -orders, orders), 0)
        least = np.full(self.islands.max() + 2, np.inf)
        np.minimum.at(least, self.islands, costs)
        roots = int(least[:-1][np.isfinite(least[:-1])].sum())
        return roots + int(np.minimum(orders, 0).sum()), roots

    @cached_property
    def longest_delay(self) -> float:
        return max((abs(t.delay) for agent in self.agents for _, t in agent._terms), default=0.0)


def continued(last: float, begin: float, end: float) -> float:
    """`end`, on the branch on which `begin` is `last`. Those two are estimates under π apart."""
    return end + math.tau * round((last - begin) / math.tau)


def _is_sum(agent: Agent) -> bool:
    return agent._terms[-1][0] == _NUMERATOR


def as_one_term(agent: Agent) -> Agent | None:
    """The agent with a g that is no sum, or None if delays or the order prevent that."""
    if not _is_sum(agent):
        return agent
    terms = [term for role, term in agent._terms if role == Role.NUMERATOR]
    if len({term.delay for term in terms}) > 1:
        return None
    num, den = np.zeros(1), np.ones(1)
    with np.errstate(all="ignore"), contextlib.suppress(InputError):
        for term in terms:
            num = np.polyadd(np.convolve(num, term.den), np.convolve(term.num, den))
            den = np.convolve(den, term.den)
        return Agent.from_response(TransferFunction(num, den, terms[0].delay))
    return None


def _bordered(matrix: Any, buses: Indices) -> tuple[Any, Indices, Floats]:
    """The matrix with a row and column more for each of these buses, those rows, and each b."""
    import scipy.sparse as sparse

    size, count = matrix.shape[0], len(buses)
    # A power of two near L_ii keeps the rows alike in size, and is exact.
    sizes = np.ldexp(1.0, np.frexp(matrix.diagonal()[buses])[1])
    border = sparse.csr_array((sizes, (buses, np.arange(count))), shape=(size, count))
    whole = sparse.block_array([[matrix, border], [border.T, None]], format="csr")
    return whole, size + np.arange(count), sizes
