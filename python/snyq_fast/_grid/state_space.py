"""A grid's linear equations as dense state-space matrices."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, Indices
from .._errors import InputError
from .equations import Equations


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


def _degrees(equations: Equations) -> Indices:
    degree = np.zeros(equations.size, np.int64)
    np.maximum.at(degree, equations.row, equations.power)
    return degree


def realised(equations: Equations, names: Sequence[str]) -> StateSpace:
    """The observer form of each row. `names` are those of the unknowns.

    A row Σ s^k T_k x = u of degree n has the states z_1 = T_n x and
    dz_j/dt = z_(j+1) - T_(n-j) x, with u for z_(n+1). So the leading coefficients give x.
    """
    from scipy import sparse
    from scipy.sparse.csgraph import maximum_bipartite_matching
    from scipy.sparse.linalg import splu

    row, column, power, value = equations.row, equations.column, equations.power, equations.value
    if equations.delay.any():
        at = np.argmax(equations.delay)
        raise InputError(
            f"{names[row[at]]} has a delay of {equations.delay[at]:g} s, which no state-space "
            "model of finite order holds; `analyze` and `screen` take delays exactly"
        )
    size, buses, degree = equations.size, 2 * equations.buses, _degrees(equations)
    first, order = np.cumsum(degree) - degree, int(degree.sum())
    leads = power == degree[row]
    leading = sparse.csc_matrix((value[leads], (row[leads], column[leads])), shape=(size, size))
    state = (first[row] + degree[row] - power - 1)[~leads]
    lower = sparse.csr_matrix((value[~leads], (state, column[~leads])), shape=(order, size))
    try:
        factors = splu(leading)
    except RuntimeError:
        unmatched = np.argmin(maximum_bipartite_matching(leading.tocsr(), "column"))
        raise InputError(
            f"{names[unmatched]} differentiates its input, so the grid has no state-space form"
        ) from None

    # The buses' rows have no dynamics, so they take the inputs as they are.
    given = np.zeros((size, order + buses))
    given[degree > 0, first[degree > 0]] = 1.0
    given[np.arange(buses), order + np.arange(buses)] = 1.0
    unknowns = factors.solve(given)
    slopes = -(lower @ unknowns)
    chained = np.setdiff1d(np.arange(order), first + degree - 1)
    slopes[chained, chained + 1] += 1.0

    # A rotor's rows are crossed: that of its speed holds its angle, and the other way round.
    crossed = {" angle": " speed", " speed": " angle"}
    states = []
    for k in np.flatnonzero(degree):
        own = k in equations.angle or names[k].endswith(" speed")
        name = names[k]
        if own and name[-6:] in crossed and name[:-6] + crossed[name[-6:]] in names:
            name = name[:-6] + crossed[name[-6:]]
        states += [name + f" {j + 1}" * int(degree[k] > 1) for j in range(degree[k])]
    outputs = tuple(names[:buses])
    inputs = tuple(f"{name.rpartition(' ')[0]} {'PQ'[k % 2]}" for k, name in enumerate(outputs))
    a, b, c, d = (
        np.ascontiguousarray(part)
        for rows in (slopes, unknowns[:buses])
        for part in (rows[:, :order], rows[:, order:])
    )
    return StateSpace(a, b, c, d, tuple(states), inputs, outputs)
