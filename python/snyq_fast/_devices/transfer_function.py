"""Sums of rational terms, each with its own exact delay."""

import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._checks import Range
from .._errors import InputError
from .foreign_systems import polynomials_of
from .table import AgentTable, Role, Term, pack


def _polynomial(place: str, coefficients: object) -> tuple[float, ...]:
    values = _checks.reals(place, coefficients).tolist()
    if not values:
        raise InputError(f"{place}: must have at least one coefficient")
    first = next((k for k, value in enumerate(values) if value != 0), len(values) - 1)
    order = len(values) - first - 1
    if order > _core.MAX_ORDER:
        raise InputError(f"{place}: has order {order}, past the limit of {_core.MAX_ORDER}")
    return tuple(values[first:])


def checked_term(num: object, den: object, delay: float) -> Term:
    """A term with finite coefficients, no leading zeros and a denominator that is not zero."""
    term = Term(_polynomial("num", num), _polynomial("den", den), delay)
    if term.den == (0.0,):
        raise InputError("den: the denominator is zero; it needs a coefficient that is not")
    return term


def evaluate(packed: AgentTable, s: ArrayLike, *, inverse: bool) -> Any:
    """The one agent in the table, g or 1/g, in the shape of `s`."""
    points = _checks.points("s", s)
    return _core.responses(packed, np.ones(1), points.ravel(), inverse, 1).reshape(points.shape)[()]


@dataclass(frozen=True, init=False, repr=False)
class TransferFunction:
    """num(s) / den(s) · exp(-s delay), with the highest power first, or a sum of such terms.

    Call it to evaluate it. `+`, `-` and `*` combine it with numbers and other transfer functions.
    A sum keeps its terms apart, and nothing is ever cancelled: a hidden pole is still a pole.

    Attributes:
        terms: The terms of the sum, each with `num`, `den` and `delay`.
    """

    terms: tuple[Term, ...]

    # Makes NumPy scalars defer to the reflected operators.
    __array_ufunc__ = None

    def __init__(self, num: ArrayLike, den: ArrayLike, delay: float = 0.0) -> None:
        term = checked_term(num, den, _checks.number("delay", delay, Range.DELAY))
        object.__setattr__(self, "terms", (term,))

    def __call__(self, s: ArrayLike) -> Any:
        """The complex value at each point of `s`, in its shape."""
        packed = pack("transfer function", [(Role.ANGLE, term) for term in self.terms])
        return evaluate(AgentTable.of([packed]), s, inverse=True)

    def __add__(self, other: object) -> "TransferFunction":
        return sum_of(self.terms + as_transfer_function("operand", other).terms)

    def __radd__(self, other: object) -> "TransferFunction":
        return as_transfer_function("operand", other) + self

    def __neg__(self) -> "TransferFunction":
        return self * -1.0

    def __sub__(self, other: object) -> "TransferFunction":
        return self + -as_transfer_function("operand", other)

    def __rsub__(self, other: object) -> "TransferFunction":
        return as_transfer_function("operand", other) + -self

    def __mul__(self, other: object) -> "TransferFunction":
        factor = as_transfer_function("operand", other)
        return sum_of(_product(a, b) for a in self.terms for b in factor.terms)

    __rmul__ = __mul__

    def __truediv__(self, other: float) -> "TransferFunction":
        divisor = _checks.number("divisor", other)
        if divisor == 0:
            raise InputError("divisor: must not be zero")
        return sum_of(
            checked_term([c / divisor for c in t.num], t.den, t.delay) for t in self.terms
        )

    def __repr__(self) -> str:
        return " + ".join(
            f"TransferFunction({list(t.num)}, {list(t.den)}"
            + (f", delay={t.delay})" if t.delay else ")")
            for t in self.terms
        )


def _product(a: Term, b: Term) -> Term:
    delay = _checks.number("delay", a.delay + b.delay, Range.DELAY)
    return checked_term(np.convolve(a.num, b.num), np.convolve(a.den, b.den), delay)


def sum_of(terms: Iterable[Term]) -> TransferFunction:
    """The sum of checked terms. A plain zero, such as the one `sum` starts with, is left out."""
    kept: list[Term] = []
    for term in terms:
        if term.num != (0.0,) or len(term.den) > 1:
            kept.append(term)
        if len(kept) > _core.MAX_TERMS:
            raise InputError(f"transfer function: past the limit of {_core.MAX_TERMS} terms")
    result = object.__new__(TransferFunction)
    object.__setattr__(result, "terms", tuple(kept) or (Term((0.0,), (1.0,), 0.0),))
    return result


def as_transfer_function(place: str, value: object) -> TransferFunction:
    """Whatever may stand where a transfer function goes, as one."""
    if isinstance(value, TransferFunction):
        return value
    if isinstance(value, numbers.Real):
        return TransferFunction([_checks.number(place, value)], [1.0])
    polynomials = polynomials_of(place, value)
    if polynomials is None:
        expected = "a TransferFunction, a python-control or scipy.signal system, or a number"
        raise _checks.wrong_type(place, expected, value)
    try:
        return TransferFunction(*polynomials)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
