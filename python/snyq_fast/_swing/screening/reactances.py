"""How far each bus of a case stands from the fleet's average frequency, inside a radius.

With Z = (L + diag h)⁻¹ and H = Σ h, a request h at bus b has the modes 1 + h Z_bb = 0. That is
H + h (1 + x H) = 0 for x = Z_bb - 1/H. A bus's reactance is the largest |x| round the half disc.
"""

from dataclasses import dataclass, field

import numpy as np

from ... import _core
from ..._arrays import Complexes, Floats, Indices
from ..._devices.table import AgentTable
from ..._stability.contour import Contour
from ..network import Network
from ..scalable.case_network import LARGEST_DENSE, slowest_swing

# The half disc is sampled, and the largest sample is raised by this factor.
_ROOM_BETWEEN_SAMPLES = 1.5
# A swing mode nearer to the radius than this factor could peak between the samples.
CLEAR_OF_RADIUS = 1.2
_BUSES_AT_ONCE = 256


def _sampled_inverses(fleet: AgentTable, radius: float) -> Complexes:
    """h, with a row for each sample. Those nearest to the fleet's own modes are among them."""
    arc = Contour(radius)._on_arc(np.arange(4) / 4)
    s = np.append(arc, 1j * radius * np.geomspace(1e-3, 1, 256))
    inverses = _core.responses(fleet, np.ones(len(fleet.first_term) - 1), s, True, 1)
    clear = np.abs(inverses.sum(axis=0)) / np.abs(inverses).sum(axis=0)
    dips = 1 + np.flatnonzero((clear[1:-1] < clear[:-2]) & (clear[1:-1] < clear[2:]))
    return inverses[:, np.r_[:4, 4:132:32, 139:260:8, dips[np.argsort(clear[dips])[:4]]]].T


@dataclass(frozen=True)
class Reactances:
    network: Network
    # h at each sample and bus, with 0 at a bus without dynamics.
    inverses: Complexes
    # Filled in as buses are asked for.
    _known: dict[int, float] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, network: Network, buses: Indices, fleet: AgentTable, radius: float) -> "Reactances":
        with np.errstate(all="ignore"):
            sampled = _sampled_inverses(fleet, radius)
        inverses = np.zeros((len(sampled), network.size), complex)
        inverses[:, buses] = sampled
        return cls(network, inverses)

    def bound_all(self, least_weights: Floats) -> bool:
        """Bounds every bus of a large network with one factorisation, if it is stiff enough.

        The network then has as many growing slow modes as H has, and its swing modes, with
        `least_weights` as M r², lie clear of the radius.

        Take weights m ≥ |h|, the second eigenvalue λ of L against m, and the inverse Y of
        L + diag h among the angles with mᵀδ = 0. Mode by mode, |Y_bb| is at most
        R = ((L + diag m)⁻¹_bb - 1/Σm) (λ + 1)/(λ - 1). Likewise |hᵀ Y h| is at most
        e = Σ |h'|²/m / (λ - 1), where h' is h less a multiple of m. Then
        Z = Y + v vᵀ / (H - hᵀ Y h), with |v_b - 1|² ≤ R e.
        """
        import scipy.sparse as sparse

        from ..reduction import Reduction, diagonal_matrix

        size, reduction = self.network.size, self.network._reduction
        if size <= LARGEST_DENSE or not reduction.dominant or self.network._islands[0].any():
            return False
        weights = np.maximum(np.abs(self.inverses).max(axis=0), least_weights)
        root = slowest_swing(reduction.full, weights) if np.isfinite(weights).all() else None
        if root is None or root <= CLEAR_OF_RADIUS:
            return False
        total, live = self.inverses.sum(axis=1), weights > 0
        uneven = self.inverses[:, live] - np.outer(total, weights[live] / weights.sum())
        shift = (np.abs(uneven) ** 2 / weights[live]).sum(axis=1) / (root**2 - 1)
        if not (_ROOM_BETWEEN_SAMPLES * shift < np.abs(total)).all():
            return False
        one = diagonal_matrix(np.ones(size))
        bordered = sparse.bmat([[reduction.full + diagonal_matrix(weights), one], [one, None]])
        own = -Reduction(sparse.csr_array(bordered), size + np.arange(size)).diagonal()
        local = np.maximum(own - 1 / weights.sum(), 0)[:, None] * (root**2 + 1) / (root**2 - 1)
        common = (1 + np.sqrt(local * shift)) ** 2 / (np.abs(total) - shift) - 1 / np.abs(total)
        self._known.update(
            enumerate((_ROOM_BETWEEN_SAMPLES * (local + common).max(axis=1)).tolist())
        )
        return True

    def _solved(self, buses: Indices) -> Floats:
        from scipy.sparse.linalg import splu

        from ..reduction import diagonal_matrix

        matrix, size, islands = (
            self.network._reduction.full,
            self.network.size,
            self.network._islands[0],
        )
        # An island without dynamics is grounded, or it would leave the matrix singular.
        diagonals = self.inverses + ~np.isin(islands, islands[self.inverses.any(axis=0)])
        if size <= LARGEST_DENSE:
            loops = matrix.toarray() + diagonals[:, :, None] * np.eye(size)
            own = np.linalg.inv(loops)[:, buses, buses]
        else:
            own = np.empty((len(diagonals), len(buses)), complex)
            for row, diagonal in zip(own, diagonals, strict=True):
                factors = splu((matrix + diagonal_matrix(diagonal)).tocsc(), "MMD_AT_PLUS_A")
                for start in range(0, len(buses), _BUSES_AT_ONCE):
                    some = buses[start : start + _BUSES_AT_ONCE]
                    units = np.asarray(np.arange(size)[:, None] == some, complex)
                    row[start : start + len(some)] = factors.solve(units)[some, range(len(some))]
        return np.asarray(np.abs(own - 1 / self.inverses.sum(axis=1)[:, None]).max(axis=0))

    def at(self, buses: Indices) -> Floats:
        """It is infinite where unknown."""
        named = np.flatnonzero(np.bincount(buses))
        new = np.array([bus for bus in named.tolist() if bus not in self._known], np.int64)
        if new.size:
            try:
                with np.errstate(all="ignore"):
                    found = _ROOM_BETWEEN_SAMPLES * self._solved(new)
            except (RuntimeError, np.linalg.LinAlgError):  # a sample lies on a mode
                found = np.full(len(new), np.inf)
            found[np.isnan(found)] = np.inf
            self._known.update(zip(new.tolist(), found.tolist(), strict=True))
        by_bus = np.zeros(self.network.size)
        by_bus[named] = [self._known[bus] for bus in named.tolist()]
        return by_bus[buses]
