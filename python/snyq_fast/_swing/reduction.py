"""The Kron reduction of a sparse matrix, studied without forming it.

With kept buses k and eliminated buses e it is S = L_kk - L_ke L_ee⁻¹ L_ek. S is dense, but it has
the inertia of L less that of L_ee, and (S + W)⁻¹ is a block of (L + W)⁻¹. Both stay sparse.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse as sparse
from scipy.sparse import csgraph, linalg

from .. import _core
from .._arrays import Complexes, Flags, Floats, Indices
from .._errors import InputError

EPSILON = float(np.finfo(float).eps)
# A row sums to zero if it does so to within this share of its entries.
ROW_SUM_TOLERANCE = 64 * EPSILON
_DENSE_SIZE = 150
_BLOCK = 64


def diagonal_matrix(values: Floats) -> Any:
    return sparse.dia_array((values[None, :], [0]), shape=(len(values), len(values))).tocsr()


def island_labels(matrix: Any) -> Indices:
    return np.asarray(csgraph.connected_components(matrix, directed=False)[1], np.int64)


def floating_islands(matrix: Any, labels: Indices) -> Flags:
    """For each island, whether all its rows sum to zero, so that its common angle is free."""
    ones = np.ones(matrix.shape[0])
    grounded = np.abs(matrix @ ones) > ROW_SUM_TOLERANCE * (abs(matrix) @ ones)
    return np.logical_not(np.bincount(labels, grounded))


def _factorised(matrix: Any, pivot_threshold: float = 0.1) -> Any:
    """The sparse LU factors, or None if the matrix is singular."""
    try:
        return linalg.splu(
            sparse.csc_matrix(matrix),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=pivot_threshold,
            options={"SymmetricMode": True},
        )
    except RuntimeError:
        return None


def negative_eigenvalues(matrix: Any) -> int | None:
    """How many a symmetric matrix has, or None if rounding could have changed the number."""
    size = matrix.shape[0]
    if size == 0:
        return 0
    scale = abs(matrix) @ np.ones(size)
    if not scale.all():
        return None
    root = diagonal_matrix(scale**-0.5)
    matrix = root @ matrix @ root
    if size <= _DENSE_SIZE:
        values = np.linalg.eigvalsh(matrix.toarray())
        return int((values < 0).sum()) if np.abs(values).min() > 4 * size * EPSILON else None
    # The factors are exact for a matrix within `error` of the one given. If shifts by more than
    # that, up and down, give one count, then no eigenvalue lies between them.
    shift = 256 * EPSILON
    for _ in range(4):
        counts, error = set(), 0.0
        for sign in (1, -1):
            lu = _factorised(matrix + diagonal_matrix(np.full(size, sign * shift)), 0.0)
            if lu is None or (lu.perm_r != lu.perm_c).any():
                return None
            counts.add(int((lu.U.diagonal() < 0).sum()))
            error = max(error, 8 * EPSILON * (abs(lu.L) @ (abs(lu.U) @ np.ones(size))).max())
        if error < shift:
            return counts.pop() if len(counts) == 1 else None
        shift = 2 * error
    return None


@dataclass(frozen=True, eq=False)
class Reduction:
    """The matrix `full`, reduced to the buses `keep`. Every island holds a kept bus."""

    full: Any
    keep: Indices

    @classmethod
    def of(cls, full: Any, keep: Indices) -> "Reduction":
        """Islands without a kept bus are left out: nothing that is kept can feel them."""
        labels = island_labels(full)
        live = np.isin(labels, labels[keep])
        if live.all():
            return cls(full, keep)
        return cls(full[live][:, live], (np.cumsum(live) - 1)[keep])

    @property
    def eliminated(self) -> Indices:
        return np.setdiff1d(np.arange(self.full.shape[0]), self.keep)

    @property
    def symmetric(self) -> bool:
        full, mirrored = self.full, self.full.tocsc()
        if np.array_equal(full.indptr, mirrored.indptr) and np.array_equal(
            full.indices, mirrored.indices
        ):
            apart = np.abs(full.data - mirrored.data)
            return bool((apart <= ROW_SUM_TOLERANCE * np.abs(full.data)).all())
        excess = abs(self.full - self.full.T) - ROW_SUM_TOLERANCE * abs(self.full)
        return bool(excess.max() <= 0)

    @property
    def dominant(self) -> bool:
        """Whether no weight is negative, neither between buses nor to the ground.

        Kron reduction keeps this, and with symmetry it gives 0 ⪯ S ⪯ 2 diag(S) by Gershgorin.
        """
        ones = np.ones(self.full.shape[0])
        between = self.full - diagonal_matrix(self.full.diagonal())
        to_ground = self.full @ ones + ROW_SUM_TOLERANCE * (abs(self.full) @ ones)
        return bool(between.max() <= 0 and to_ground.min() >= 0)

    def spread(self, values: Floats) -> Floats:
        """Values at the kept buses, with zeros at the others."""
        result = np.zeros(self.full.shape[0])
        result[self.keep] = values
        return result

    def _blocks(self) -> tuple[Any, Any, Any]:
        """L_ke, the factors of L_ee, and L_ek."""
        drop = self.eliminated
        factors = _factorised(self.full[drop][:, drop])
        if factors is None:
            raise InputError(
                "network: the buses without dynamics cannot be eliminated, because their weights "
                "cancel and leave an angle undetermined; check the negative weights"
            )
        return self.full[self.keep][:, drop], factors, self.full[drop][:, self.keep].tocsc()

    def dense(self) -> Floats:
        result: Floats = self.full[self.keep][:, self.keep].toarray()
        if len(self.keep) < self.full.shape[0]:
            rows, factors, columns = self._blocks()
            for at in range(0, len(self.keep), _BLOCK):
                part = slice(at, at + _BLOCK)
                result[:, part] -= rows @ factors.solve(columns[:, part].toarray())
            if self.symmetric:
                result = (result + result.T) / 2
            # Cancellation spoils the zero row sums of a floating island: restore them.
            labels = island_labels(self.full)
            floating = np.flatnonzero(floating_islands(self.full, labels)[labels[self.keep]])
            result[floating, floating] = 0.0
            result[floating, floating] -= result.sum(axis=1)[floating]
        return result

    def stiffness_to_ground(self) -> float:
        """The sum of all entries of S."""
        ones = np.ones(len(self.keep))
        total = self.full[self.keep][:, self.keep].sum()
        if len(self.keep) < self.full.shape[0]:
            rows, factors, columns = self._blocks()
            total -= ones @ (rows @ factors.solve(columns @ ones))
        return float(total)

    def left_null_vector(self) -> Floats | None:
        """The w with wᵀ S = 0 and a mean of 1, for one floating island. None if there is none."""
        size = self.full.shape[0]
        # The rows of Lᵀ sum to zero, so any one of them may give way to the mean.
        mean = sparse.csr_array(self.spread(np.full(len(self.keep), 1 / len(self.keep)))[None, :])
        factors = _factorised(sparse.vstack([mean, self.full.T.tocsr()[1:]]), 1.0)
        return None if factors is None else factors.solve(np.eye(1, size)[0])[self.keep]

    def diagonal(self) -> Floats:
        """S_ii, rounded up."""
        own: Floats = self.full.diagonal()[self.keep]
        if len(self.keep) == self.full.shape[0]:
            return own
        rows, factors, columns = self._blocks()
        drop = self.eliminated
        sizes = abs(self.full[drop][:, drop]) @ np.ones(len(drop))
        # A backward error E in L_ee moves S_ii by xᵀ E x, where x = L_ee⁻¹ L_ei. With positive
        # weights -x lies in [0, 1], so one solve bounds Σ sizes x² for every bus. With others this
        # is an estimate, and a certificate checks γ itself.
        rounding = np.abs(own) + np.abs(rows @ factors.solve(sizes))
        # With P L_ee Q = lower · upper, the part taken is (upper⁻ᵀ Qᵀ rowᵀ) · (lower⁻¹ P column).
        parts = (
            factors.U.T,
            rows.T.tocsr()[np.argsort(factors.perm_c)],
            factors.L,
            columns.tocsr()[np.argsort(factors.perm_r)],
        )
        taken = _core.solved_products(*(part.tocsc().sorted_indices() for part in parts))
        return own + np.where(taken == 0, 0.0, 16 * EPSILON * rounding - taken)

    def count_below(self, weights: Floats) -> int | None:
        """The number of negative eigenvalues of S - diag(weights), or None if unsure."""
        drop = self.eliminated
        inner = negative_eigenvalues(self.full[drop][:, drop])
        total = negative_eigenvalues(self.full - diagonal_matrix(self.spread(weights)))
        return None if inner is None or total is None else total - inner

    def is_positive_semidefinite(self) -> bool:
        """True only if S ⪰ 0 was shown."""
        if self.dominant:
            return True
        # The common angle of a floating island costs nothing, so one of its buses may be held.
        labels = island_labels(self.full)
        islands, first = np.unique(labels[self.keep], return_index=True)
        held = first[floating_islands(self.full, labels)[islands]]
        weights = np.zeros(len(self.keep))
        weights[held] = -np.abs(self.full.diagonal()[self.keep[held]]) - 1.0
        return self.count_below(weights) == 0

    def is_below(self, gamma: Floats) -> bool:
        """True only if S ≺ diag(gamma) was shown."""
        alone = (abs(self.full) @ np.ones(self.full.shape[0]))[self.keep] == 0
        return self.count_below(np.where(alone, 1.0, gamma)) == len(self.keep)

    def lowest(self, weights: Floats, count: int) -> Complexes:
        """The `count` eigenvalues of diag(weights)⁻¹ S nearest zero, by real part."""
        root = np.sqrt(weights)
        size = len(root)
        values: Any
        if size <= max(_DENSE_SIZE, 2 * count + 2):
            scaled = self.dense() / np.outer(root, root)
            values = np.linalg.eigvalsh(scaled) if self.symmetric else scipy.linalg.eigvals(scaled)
            values = values[np.argsort(np.abs(values))[:count]]
        else:
            shift = 1e-7 * float(np.median(np.abs(self.full.diagonal()[self.keep]) / weights)) or 1
            factors = _factorised(self.full + diagonal_matrix(self.spread(shift * weights)))
            if factors is None:
                raise InputError("network: is singular; check the negative weights")
            inverse = linalg.LinearOperator(
                (size, size),
                lambda x: root * factors.solve(self.spread(root * x.ravel()))[self.keep],
                dtype=float,
            )
            solver = linalg.eigsh if self.symmetric else linalg.eigs
            start = np.random.default_rng(0).standard_normal(size)
            values = 1 / solver(inverse, count, v0=start, return_eigenvectors=False) - shift
        return np.sort(np.asarray(values, complex))
