"""The matrix L that couples the agents."""

import math
import numbers
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._arrays import Flags, Floats, Indices
from .._checks import Range
from .._errors import InputError

# Past this, products of entries would overflow.
_LARGEST_ENTRY = 1e100


def _square_matrix(place: str, value: Any) -> Any:
    """A checked copy, in sparse rows."""
    import scipy.sparse as sparse

    if not sparse.issparse(value):
        value = _checks._array(place, value, "iuf", "a square matrix of real numbers")
    elif value.dtype.kind not in "iuf":
        raise InputError(f"{place}: must hold real numbers, got {value.dtype}")
    if len(value.shape) != 2 or value.shape[0] != value.shape[1] or value.shape[0] == 0:
        raise InputError(f"{place}: must be square and not empty, got shape {value.shape}")
    matrix = sparse.csr_array(value.astype(np.float64), copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    good = np.abs(matrix.data) <= _LARGEST_ENTRY
    if not good.all():
        at, entries = int(np.argmin(good)), matrix.tocoo()
        raise InputError(
            f"{place}[{entries.row[at]}, {entries.col[at]}]: must be a finite number of size "
            f"{_LARGEST_ENTRY:g} at most, got {entries.data[at]:g}"
        )
    return matrix


def _checked_names(names: Iterable[str] | None, size: int | None) -> tuple[str, ...]:
    if names is None:
        return tuple(map(str, range(size or 0)))
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise _checks.wrong_type("names", "a list of bus names", names)
    result = tuple(names)
    seen = set()
    for k, name in enumerate(result):
        if not isinstance(name, str):
            raise _checks.wrong_type(f"names[{k}]", "text", name)
        if name in seen:
            raise InputError(f"names[{k}]: {name!r} is used twice; each bus needs its own name")
        seen.add(name)
    if size is not None and len(result) != size:
        raise InputError(f"names: has length {len(result)}, but the network has {size} buses")
    return result


def _position(place: str, bus: object, index: dict[str, int], size: float) -> int:
    if isinstance(bus, str):
        if bus not in index:
            raise InputError(f"{place}: {_checks.unknown('bus', bus, index)}")
        return index[bus]
    at = _checks.whole_number(place, bus, 0)
    if at >= size:
        raise InputError(f"{place}: there is no bus {at}; they are numbered 0 to {size - 1:.0f}")
    return at


def laplacian(size: int, rows: ArrayLike, columns: ArrayLike, weights: ArrayLike) -> Any:
    """The sparse matrix with -weights at (rows, columns), and rows that sum to zero."""
    import scipy.sparse as sparse

    from .reduction import diagonal_matrix

    at = (np.asarray(rows, np.int64), np.asarray(columns, np.int64))
    between = sparse.csr_array((np.asarray(weights, float), at), shape=(size, size))
    return diagonal_matrix(between @ np.ones(size)) - between


class Network:
    """The matrix L in p = L δ: the power that leaves each bus, given the angles.

    `matrix` is dense or sparse. It need not be symmetric, and its rows need not sum to zero.
    `names` default to the buses' numbers, from "0". A network never changes once made.
    """

    def __init__(self, matrix: Any, *, names: Iterable[str] | None = None) -> None:
        from .reduction import Reduction

        full = _square_matrix("matrix", matrix)
        self._names = _checked_names(names, full.shape[0])
        self._numbered = names is None
        self._reduction = Reduction(full, np.arange(full.shape[0]))

    @classmethod
    def from_lines(
        cls, lines: Iterable[Sequence[Any]], *, names: Iterable[str] | None = None
    ) -> "Network":
        """From `(from, to, weight)` for each line. Parallel lines add up.

        Buses are names, or numbers from 0. Without `names`, named buses are ordered by first
        mention. A fourth entry is the weight seen from the `to` end, where that differs.
        """
        if not isinstance(lines, Iterable):
            raise _checks.wrong_type("lines", "a list of (from, to, weight)", lines)
        entries = []
        for k, line in enumerate(lines):
            if not isinstance(line, list | tuple | np.ndarray) or len(line) not in (3, 4):
                raise _checks.wrong_type(f"lines[{k}]", "(from, to, weight)", line)
            # The rows of a numeric array hold their bus numbers as floats.
            ends = [int(x) if isinstance(x, float) and x.is_integer() else x for x in line[:2]]
            entries.append((*ends, line[2], line[-1]))
        mentioned = [bus for line in entries for bus in line[:2]]
        if names is None and any(isinstance(bus, str) for bus in mentioned):
            if any(isinstance(bus, numbers.Integral) for bus in mentioned):
                raise InputError("lines: mix bus names and numbers; use one kind, or give names")
            names = dict.fromkeys(bus for bus in mentioned if isinstance(bus, str))
        known = _checked_names(names, None)
        index = {name: k for k, name in enumerate(known)}
        # Numbers far past the count of lines are labels, and would only fill memory.
        limit = len(known) or len(mentioned) + 1_000_000
        rows, columns, weights = [], [], []
        for k, (start, end, forward, reverse) in enumerate(entries):
            i, j = (_position(f"lines[{k}]", bus, index, limit) for bus in (start, end))
            if i == j:
                raise InputError(f"lines[{k}]: joins bus {start!r} to itself")
            rows += [i, j]
            columns += [j, i]
            weights += [_checks.number(f"lines[{k}]: weight", w) for w in (forward, reverse)]
        if not rows and not known:
            raise InputError("lines: must have at least one line")
        size = len(known) or max(rows) + 1
        return cls(laplacian(size, rows, columns, weights), names=known or None)

    @classmethod
    def from_operating_point(
        cls,
        susceptances: Any,
        voltages: ArrayLike,
        angles: ArrayLike,
        *,
        names: Iterable[str] | None = None,
    ) -> "Network":
        """The lossless power flow, linearised: each weight is V_i V_j b_ij cos(δ_i - δ_j).

        `susceptances` is the matrix of b_ij = 1/x_ij, dense or sparse; its diagonal is ignored.
        `angles` are in radians.
        """
        b = _square_matrix("susceptances", susceptances).tocoo()
        size = b.shape[0]
        v = _per_bus("voltages", voltages, size, Range.POSITIVE)
        delta = _per_bus("angles", angles, size, Range.FINITE)
        between = b.row != b.col
        i, j = b.row[between], b.col[between]
        with np.errstate(all="ignore"):
            weights = v[i] * v[j] * b.data[between] * np.cos(delta[i] - delta[j])
        return cls(laplacian(size, i, j, weights), names=names)

    @property
    def names(self) -> tuple[str, ...]:
        return self._names

    @property
    def size(self) -> int:
        """The number of buses."""
        return len(self._names)

    @property
    def matrix(self) -> Any:
        """A copy of L, as a SciPy sparse array."""
        import scipy.sparse as sparse

        full, keep = self._reduction.full, self._reduction.keep
        if len(keep) == full.shape[0]:
            return full[keep][:, keep]
        return sparse.csr_array(self._reduction.dense())

    @cached_property
    def symmetric(self) -> bool:
        return self._reduction.symmetric

    @cached_property
    def _gamma(self) -> Floats:
        return 2 * self._reduction.diagonal()

    @property
    def gamma(self) -> Floats:
        """γ_i = 2 L_ii. After a Kron reduction it is rounded up."""
        return self._gamma.copy()

    @cached_property
    def _islands(self) -> tuple[Indices, Flags]:
        """The island of each bus, eliminated ones too, and whether each island floats."""
        from .reduction import floating_islands, island_labels

        labels = island_labels(self._reduction.full)
        return labels, floating_islands(self._reduction.full, labels)

    @cached_property
    def islands(self) -> tuple[tuple[str, ...], ...]:
        """The names of the buses in each connected part, largest first."""
        members: dict[int, list[str]] = {}
        labels = self._islands[0][self._reduction.keep]
        for name, label in zip(self._names, labels.tolist(), strict=True):
            members.setdefault(label, []).append(name)
        return tuple(sorted(map(tuple, members.values()), key=len, reverse=True))

    def kron_reduce(self, keep: Iterable[int | str]) -> "Network":
        """The network that the buses `keep` see, in that order, with the others eliminated.

        Its dense matrix is formed only by `matrix` and `normalised_laplacian`.
        """
        from .reduction import Reduction

        if isinstance(keep, str) or not isinstance(keep, Iterable):
            raise _checks.wrong_type("keep", "a list of buses", keep)
        index = {name: k for k, name in enumerate(self._names)}
        at = [_position(f"keep[{k}]", bus, index, self.size) for k, bus in enumerate(keep)]
        if not at or len(set(at)) < len(at):
            raise InputError("keep: must name at least one bus, and none twice")
        result = object.__new__(Network)
        result._names = tuple(self._names[k] for k in at)
        result._numbered = self._numbered
        result._reduction = Reduction.of(self._reduction.full, self._reduction.keep[at])
        return result

    def _normaliser(self, gamma: ArrayLike | None) -> Floats:
        if gamma is not None:
            return _per_bus("gamma", gamma, self.size, Range.POSITIVE)
        if self._gamma.min() <= 0:
            name = self._names[int(np.argmin(self._gamma))]
            raise InputError(f"bus {name!r}: its γ is not above zero, so L cannot be normalised")
        return self._gamma

    def normalised_laplacian(self, gamma: ArrayLike | None = None) -> Any:
        """Γ^(-1/2) L Γ^(-1/2), as a SciPy sparse array. `gamma` defaults to the network's own."""
        from .reduction import diagonal_matrix

        scale = diagonal_matrix(self._normaliser(gamma) ** -0.5)
        return scale @ self.matrix @ scale

    def connectivity(self, gamma: ArrayLike | None = None) -> float:
        """μ₂, the second smallest eigenvalue of the normalised Laplacian, rounded down.

        A count of the eigenvalues below it confirms the bound. It is 0 if there are islands.
        """
        if not self.symmetric:
            raise InputError("network: μ₂ is defined for a symmetric matrix only")
        if self.size < 2:
            raise InputError("network: μ₂ needs at least two buses")
        if len(self.islands) > 1:
            return 0.0
        weights = self._normaliser(gamma)
        estimate = self._reduction.lowest(weights, 2)[1].real
        for slack in (1e-11, 1e-8, 1e-5, 1e-2, 0.5):
            bound = float(estimate * (1 - slack))
            if bound > 0 and self._reduction.count_below(bound * weights) in (0, 1):
                return bound
        if not self._reduction.is_positive_semidefinite():
            raise InputError("network: μ₂ needs L ⪰ 0, which its negative weights break")
        return 0.0

    def slowest_mode(self, inertia: ArrayLike) -> float:
        """An estimate of the slowest interarea mode in rad/s, from L and the inertias alone.

        Choose the radius below it. `inertia` is M for each bus, with 0 for a bus without any.
        """
        from .reduction import Reduction, floating_islands, island_labels

        masses = _per_bus("inertia", inertia, self.size, Range.NON_NEGATIVE)
        heavy: Indices = np.flatnonzero(masses)
        if len(heavy) == 0:
            raise InputError("inertia: must be above zero at some bus")
        reduction = Reduction.of(self._reduction.full, self._reduction.keep[heavy])
        rigid = int(floating_islands(reduction.full, island_labels(reduction.full)).sum())
        if len(heavy) <= rigid:
            raise InputError("inertia: an interarea mode needs two connected buses with inertia")
        values = reduction.lowest(masses[heavy], rigid + 1)
        return math.sqrt(max(values[np.argmax(np.abs(values))].real, 0.0))

    def __repr__(self) -> str:
        return f"<Network of {self.size} bus{'es' * (self.size > 1)}>"


def _per_bus(place: str, values: ArrayLike, size: int, allowed: Range) -> Floats:
    array = _checks.reals(place, values, allowed)
    if np.ndim(values) == 0:
        return np.repeat(array, size)
    if len(array) != size:
        raise InputError(f"{place}: has length {len(array)}, but the network has {size} buses")
    return array
