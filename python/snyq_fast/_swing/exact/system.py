"""The characteristic function of a closed loop in the paper's model.

With h = 1/g it is det(L + diag h(s)) times every denominator in h, so hidden poles are among its
roots. An agent given as a sum of terms borders L instead: det [L, b; b, -b² g] = -b² g det(L + h).
"""

import contextlib
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ... import _core
from ..._arrays import Complexes, Flags, Floats, Indices
from ..._devices.table import AgentTable, Role, Term, pack
from ..._devices.transfer_function import TransferFunction
from ..._errors import InputError
from ..._progress import Progress
from ..._stability.counting import Count
from ..._stability.walking import Characteristic
from ..agent import Agent

_NUMERATOR = Role.NUMERATOR


@dataclass(frozen=True, eq=False)
class System(Characteristic):
    """The kernel's view of one closed loop. A node is an entry of the diagonal."""

    pattern: _core.Pattern
    diagonal: _core.Dynamics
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
            _core.Dynamics(table, np.cumsum(opens) - 1, scales),
            islands[opens],
            bordered[opens],
            agents,
            threads,
            shares_poles=weights is not None,
        )

    def denominators(self, *, doubtful: bool) -> list[tuple[int, list[float]]]:
        """Each with its node. `doubtful` leaves out those proved to have Re s < 0 at all roots."""
        found = self.diagonal.denominators(doubtful)
        if self.shares_poles:
            return list({tuple(c / den[0] for c in den): (k, den) for k, den in found}.values())
        return found

    def poles(self, *, doubtful: bool) -> tuple[Complexes, Indices]:
        """The denominators' roots in the upper half-plane, and the node of each."""
        by_length = defaultdict(list)
        for node, den in self.denominators(doubtful=doubtful):
            by_length[len(den)].append([node, *den])
        roots, nodes = [np.zeros(0, complex)], [np.zeros(0, np.int64)]
        for length, rows in by_length.items():
            table = np.array(rows)
            companions = np.tile(np.eye(length - 1, k=-1), (len(rows), 1, 1))
            companions[:, 0] = -table[:, 2:] / table[:, 1:2]
            roots.append(np.linalg.eigvals(companions).ravel())
            nodes.append(np.repeat(table[:, 0].astype(np.int64), length - 1))
        found = np.concatenate(roots)
        return found[found.imag >= 0], np.concatenate(nodes)[found.imag >= 0]

    def growing_roots(self, count: Count, progress: Progress | None = None) -> Complexes:
        """One of each conjugate pair among those counted. Some may be missing."""
        poles = self.poles(doubtful=True)[0].tolist() if count.roots != 0 else []
        return _core.counted_roots(self, count, poles, progress)[0]

    def of_denominators(self, *, doubtful: bool) -> "System | None":
        """The function whose zeros are those of the denominators."""
        import scipy.sparse as sparse

        found = self.denominators(doubtful=doubtful)
        if not found:
            return None
        terms = [(Role.ANGLE, Term(tuple(den), (1.0,), 0.0)) for _, den in found]
        table = AgentTable.of([pack("denominator", [term]) for term in terms])
        nodes = np.arange(len(found))
        # The kernel takes pivots from 1e-140 to 1e140. A long one starts low, as it rises steeply.
        scales = np.array([2.0 ** (-4 * len(den) - math.frexp(den[-1])[1]) for _, den in found])
        return System(
            _core.Pattern(sparse.csr_array((len(found), len(found))), nodes, True),
            _core.Dynamics(table, nodes, scales),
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

    @property
    def plants(self) -> int:
        return len(self.islands)

    @property
    def has_endless_chain(self) -> bool:
        """Whether one delay outweighs the rest of some agent at high frequency.

        Its h then takes every value again and again in the right half-plane, once there is a part
        without that delay: a term of its own, or the network's.
        """
        if len(self.agents) != len(self.islands):
            return False
        coupled = self.pattern.stiffness()
        for k in np.flatnonzero(self.diagonal.outweighed()).tolist():
            delays = {term.delay for _, term in self.agents[k]._terms if term.num != (0.0,)}
            if len(delays - {0.0}) == 1 and (len(delays) == 2 or coupled[k] > 0):
                return True
        return False

    @cached_property
    def longest_delay(self) -> float:
        return max((abs(t.delay) for agent in self.agents for _, t in agent._terms), default=0.0)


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
