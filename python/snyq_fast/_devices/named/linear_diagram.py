"""A governor's block diagram as one ratio of polynomials, for numbers and columns alike."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Sequence
from typing import Any

from .device_model import Polynomial, Value, product, times

# The source of the diagram's input. Those of its blocks count from 1.
_INPUT = 0


def _sum(one: Polynomial, other: Polynomial) -> Polynomial:
    short, long = sorted((one, other), key=len)
    alone = len(long) - len(short)
    return [*long[:alone], *(a + b for a, b in zip(long[alone:], short, strict=True))]


class Linear:
    """A signal's value at rest, and its slope by each source."""

    # Makes NumPy columns defer to the reflected operators.
    __array_ufunc__ = None

    def __init__(self, rest: Value, slopes: dict[int, Value]) -> None:
        self.rest, self.slopes = rest, slopes

    def _scaled(self, rest: Value, factor: Value) -> Linear:
        return Linear(rest, {source: times(factor, slope) for source, slope in self.slopes.items()})

    def __add__(self, other: Linear | float) -> Linear:
        if not isinstance(other, Linear):
            return Linear(self.rest + other, self.slopes)
        slopes = self.slopes | other.slopes
        for source in self.slopes.keys() & other.slopes.keys():
            slopes[source] = self.slopes[source] + other.slopes[source]
        return Linear(self.rest + other.rest, slopes)

    def __mul__(self, other: Linear | float) -> Linear:
        if not isinstance(other, Linear):
            return self._scaled(self.rest * other, other)
        return self._scaled(self.rest * other.rest, other.rest) + other._scaled(0.0, self.rest)

    def __sub__(self, other: Linear | float) -> Linear:
        return self + other * -1.0

    def __rsub__(self, other: float) -> Linear:
        return self * -1.0 + other

    def __truediv__(self, other: float) -> Linear:
        return self * (1 / other)

    def __pow__(self, exponent: float) -> Linear:
        return self._scaled(self.rest**exponent, exponent * self.rest ** (exponent - 1))

    __radd__ = __add__
    __rmul__ = __mul__


class _Minors:
    """Determinants of a sparse matrix's first rows, each worked out once."""

    def __init__(self, rows: Sequence[dict[int, Polynomial]]) -> None:
        self._rows = rows
        self._known: dict[int, Polynomial] = {0: [1.0]}
        # For each count of rows, the columns that they hold.
        masks = (sum(1 << column for column in row) for row in rows)
        self._held = list(itertools.accumulate(masks, operator.or_, initial=0))

    def on(self, columns: int) -> Polynomial:
        """`columns` is a bit mask. The result is empty where the structure makes it zero."""
        size = columns.bit_count()
        if columns not in self._known and not columns & ~self._held[size]:
            total: Polynomial = []
            for column, entry in self._rows[size - 1].items():
                if columns >> column & 1 and (minor := self.on(columns ^ 1 << column)):
                    sign = 1.0 if (columns >> column).bit_count() % 2 else -1.0
                    total = _sum(total, product(minor, product(entry, [sign])))
            self._known[columns] = total
        return self._known.get(columns, [])


class LinearDiagram:
    """The blocks of `governor_diagrams`, with every limit free and every delay left to the caller.

    Nothing is solved at rest: each start is taken as right.
    """

    def __init__(self) -> None:
        self.input = Linear(0.0, {_INPUT: 1.0})
        self._rows: list[dict[int, Polynomial]] = []

    def rational(
        self,
        x: Linear,
        num: Sequence[Value],
        den: Sequence[Value],
        low: Any = None,
        high: Any = None,
        *,
        delay: Value = 0.0,
        start: Value = None,
        name: str = "",
    ) -> Linear:
        # A block without a start ends its denominator in 1, or else passes a signal that is zero.
        output = self.feedback(num[-1] * x.rest if start is None else start)
        self._equate(output, x, list(num), list(den))
        return output

    def limit(self, x: Linear, low: Any = None, high: Any = None, *, name: str = "") -> Linear:
        return x

    def reference(self, start: Value = 0.0, *, name: str = "") -> Value:
        return start

    def feedback(self, start: Value = 0.0, *, name: str = "") -> Linear:
        self._rows.append({})
        return Linear(start, {len(self._rows): 1.0})

    def close(self, feedback: Linear, value: Linear) -> Linear:
        self._equate(feedback, value, [1.0], [1.0])
        return feedback

    def _equate(self, output: Linear, x: Linear, num: Polynomial, den: Polynomial) -> None:
        (own,) = output.slopes
        row = {source: product(num, [-slope]) for source, slope in x.slopes.items()}
        self._rows[own - 1] = row | {own: _sum(row.get(own, []), den)}

    def response(self, output: Linear) -> list[tuple[Polynomial, Polynomial]]:
        """The output over the input: what passes the blocks, and then what passes none.

        By Cramer's rule, so no pole is cancelled and none is counted twice.
        """
        through = {source: [slope] for source, slope in output.slopes.items() if source != _INPUT}
        minors, blocks = _Minors([*self._rows, through]), (2 << len(self._rows)) - 2
        # The input's column stands first, and would be last in the bordered matrix.
        num = product(minors.on(blocks | 1 << _INPUT), [(-1.0) ** len(self._rows)])
        direct = [([output.slopes[_INPUT]], [1.0])] if _INPUT in output.slopes else []
        return [(num, minors.on(blocks)), *direct]
