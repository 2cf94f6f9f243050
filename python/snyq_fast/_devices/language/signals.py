"""Signals: the arithmetic of a diagram, recorded so that it can be solved and differentiated."""

from __future__ import annotations

import math
from collections.abc import Callable
from enum import IntEnum
from typing import TypeAlias


class Op(IntEnum):
    """The steps of a tape, numbered as in cpp/src/grid/tape.hpp."""

    CONSTANT = 0
    INPUT = 1
    UNKNOWN = 2
    BLOCK = 3
    LIMIT = 4
    AT_REST = 5
    WHERE = 6
    ADD = 7
    SUBTRACT = 8
    MULTIPLY = 9
    DIVIDE = 10
    POWER = 11
    EXP = 12
    SIN = 13
    COS = 14
    ATAN2 = 15


class Signal:
    """A quantity in a diagram. Arithmetic with numbers and other signals gives new ones.

    `varies` is false for one that is fixed once the plant is at rest.
    """

    __slots__ = ("number", "op", "operands", "varies")

    def __init__(self, op: Op, *operands: Value, number: float = 0.0) -> None:
        self.op, self.operands, self.number = op, operands, number
        self.varies: bool = op is not Op.AT_REST and (
            op in (Op.INPUT, Op.UNKNOWN) or any(map(varies, operands))
        )

    def __add__(self, other: Value) -> Value:
        return self if other == 0 else Signal(Op.ADD, self, other)

    def __sub__(self, other: Value) -> Value:
        return self if other == 0 else Signal(Op.SUBTRACT, self, other)

    def __rsub__(self, other: Value) -> Value:
        return Signal(Op.SUBTRACT, other, self)

    def __mul__(self, other: Value) -> Value:
        """A gain of zero gives the number 0, so that what feeds it drops out."""
        return 0.0 if other == 0 else self if other == 1 else Signal(Op.MULTIPLY, self, other)

    def __truediv__(self, other: Value) -> Value:
        return Signal(Op.DIVIDE, self, other) if isinstance(other, Signal) else self * (1 / other)

    def __rtruediv__(self, other: Value) -> Value:
        return 0.0 if other == 0 else Signal(Op.DIVIDE, other, self)

    def __neg__(self) -> Value:
        return self * -1.0

    def __pow__(self, exponent: float) -> Value:
        if exponent in (0, 1, 2):
            return (1.0, self, self * self)[int(exponent)]
        return Signal(Op.POWER, self, number=exponent)

    def __abs__(self) -> Value:
        return where(-self, -self, self)

    def __bool__(self) -> bool:
        raise TypeError("a signal has no value while a model is wired; choose with `where`")

    __radd__ = __add__
    __rmul__ = __mul__


Value: TypeAlias = Signal | float


def varies(value: Value) -> bool:
    return isinstance(value, Signal) and value.varies


def _applied(op: Op, function: Callable[..., float], *operands: Value) -> Value:
    if any(isinstance(operand, Signal) for operand in operands):
        return Signal(op, *operands)
    return function(*operands)


def sqrt(x: Value) -> Value:
    return x**0.5 if isinstance(x, Signal) else math.sqrt(x)


def exp(x: Value) -> Value:
    return _applied(Op.EXP, math.exp, x)


def sin(x: Value) -> Value:
    return _applied(Op.SIN, math.sin, x)


def cos(x: Value) -> Value:
    return _applied(Op.COS, math.cos, x)


def atan2(y: Value, x: Value) -> Value:
    return _applied(Op.ATAN2, math.atan2, y, x)


def hypot(x: Value, y: Value) -> Value:
    return sqrt(x * x + y * y)


def where(test: Value, positive: Value, otherwise: Value) -> Value:
    """`positive` if `test` > 0 at rest. The other branch may be undefined there."""
    if isinstance(test, Signal):
        return Signal(Op.WHERE, test, positive, otherwise)
    return positive if test > 0 else otherwise


def at_rest(x: Value) -> Value:
    """The constant that `x` is at the operating point, for a parameter that is worked out."""
    return Signal(Op.AT_REST, x) if isinstance(x, Signal) else x
