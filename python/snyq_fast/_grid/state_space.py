"""A grid's linear equations as dense state-space matrices."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, Indices
from .._errors import InputError
from .equations import Equations

# Rows of unit length that a mix brings this near to zero are dependent, but for rounding.
_DEPENDENT = 1e-12


@dataclass(frozen=True, eq=False)
class StateSpace:
    """dx/dt = A x + B u and y = C x + D u. It unpacks as A, B, C, D.

    Attributes:
        states: The block that each state belongs to. A state is not scaled as its output is.
        inputs: The P and Q injected at each bus, in per unit of the grid's base.
        outputs: Each bus's angle in rad and its voltage in per unit.
    """

    A: Floats
    B: Floats
    C: Floats
    D: Floats
    states: tuple[str, ...]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]

    def __iter__(self) -> Iterator[Floats]:
        return iter((self.A, self.B, self.C, self.D))

    def __getitem__(self, index: int) -> Floats:
        return tuple(self)[index]


def _row_reduced(rows: Floats) -> Floats:
    """rows[i, k, j] is the factor of s^k x_j. Gives the same equations with independent leading
    coefficients, which a block that differentiates its input takes away."""
    while True:
        degree = np.array([np.flatnonzero(row.any(axis=1)).max() for row in rows])
        leading = rows[np.arange(len(rows)), degree]
        scale = np.linalg.norm(leading, axis=1)
        mixes, sizes, _ = np.linalg.svd(leading / scale[:, None])
        if sizes[-1] > _DEPENDENT:
            return rows
        used = np.flatnonzero(abs(mixes[:, -1]) > _DEPENDENT)
        # Of the rows of the highest degree, the first belongs to a control and not to a rotor.
        top = used[np.argmax(degree[used])]
        weights = mixes[:, -1] / scale
        parts = [weights[i] * np.roll(rows[i], degree[top] - degree[i], axis=0) for i in used]
        total = np.sum(parts, axis=0)
        total[abs(total) <= _DEPENDENT * np.sum(np.abs(parts), axis=0)] = 0.0
        total[degree[top]] = 0.0
        rows[top] = total / weights[top]


def _reduced_terms(equations: Equations) -> tuple[Indices, Indices, Indices, Floats]:
    """The row, column, power and value of each term."""
    owner = equations.owner[equations.row]
    given = equations.row, equations.column, equations.power, equations.value
    terms = [tuple(part[owner < 0] for part in given)]
    for plant in range(len(equations.plants)):
        row, column, power, value = (part[owner == plant] for part in given)
        if len(row):
            rows, i = np.unique(row, return_inverse=True)
            columns, j = np.unique(column, return_inverse=True)
            dense = np.zeros((len(rows), power.max() + 1, len(columns)))
            np.add.at(dense, (i, power, j), value)
            dense = _row_reduced(dense)
            i, power, j = np.nonzero(dense)
            terms.append((rows[i], columns[j], power, dense[i, power, j]))
    row, column, power, value = map(np.concatenate, zip(*terms, strict=True))
    return row, column, power, value


def _state_names(names: Sequence[str], degree: Indices) -> tuple[str, ...]:
    """A rotor's rows are crossed: that of its speed holds its angle, and the other way round."""
    crossed: dict[str, str] = {}
    for name in names:
        if name.endswith(" rotor angle"):
            speed = name.removesuffix("angle") + "speed"
            crossed |= {name: speed, speed: name}
    states = []
    for name, count in zip(names, degree.tolist(), strict=True):
        states += [crossed.get(name, name) + f" {k + 1}" * (count > 1) for k in range(count)]
    return tuple(states)


def realised(equations: Equations, names: Sequence[str]) -> StateSpace:
    """The observer form of each row. `names` are those of the unknowns.

    A row Σ s^k T_k x = u of degree n has the states z_1 = T_n x and
    dz_j/dt = z_(j+1) - T_(n-j) x, with u for z_(n+1). So the leading coefficients give x.
    """
    from scipy import sparse
    from scipy.sparse.csgraph import maximum_bipartite_matching
    from scipy.sparse.linalg import splu

    if equations.delay.any():
        at = np.argmax(equations.delay)
        raise InputError(
            f"{names[equations.row[at]]} has a delay of {equations.delay[at]:g} s, which no "
            "state-space model of finite order holds; `analyze` and `screen` take delays exactly"
        )
    row, column, power, value = _reduced_terms(equations)
    size, buses, degree = equations.size, 2 * equations.buses, np.zeros(equations.size, np.int64)
    np.maximum.at(degree, row, power)
    first, order = np.cumsum(degree) - degree, int(degree.sum())
    leads = power == degree[row]
    leading = sparse.csc_matrix((value[leads], (row[leads], column[leads])), shape=(size, size))
    state = (first[row] + degree[row] - power - 1)[~leads]
    lower = sparse.csr_matrix((value[~leads], (state, column[~leads])), shape=(order, size))
    matched = maximum_bipartite_matching(leading.tocsr(), "row")
    if matched.min() < 0:
        raise InputError(
            f"{names[int(np.argmin(matched))]} differentiates a bus's voltage or angle with no "
            "lag, so the grid has no state-space form"
        )

    # The buses' rows have no dynamics, so they take the inputs as they are.
    given = np.zeros((size, order + buses))
    given[degree > 0, first[degree > 0]] = 1.0
    given[np.arange(buses), order + np.arange(buses)] = 1.0
    unknowns = splu(leading).solve(given)
    slopes = -(lower @ unknowns)
    chained = np.setdiff1d(np.arange(order), first + degree - 1)
    slopes[chained, chained + 1] += 1.0

    outputs = tuple(names[:buses])
    inputs = tuple(f"{name.rpartition(' ')[0]} {'PQ'[k % 2]}" for k, name in enumerate(outputs))
    a, b, c, d = (
        np.ascontiguousarray(part)
        for rows in (slopes, unknowns[:buses])
        for part in (rows[:, :order], rows[:, order:])
    )
    return StateSpace(a, b, c, d, _state_names(names, degree), inputs, outputs)
