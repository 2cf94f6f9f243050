"""How a named device model is described."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ..._checks import Range

# A model is written once, for floats and for NumPy columns alike: a case gives it one device,
# and screening gives it a whole table. So it uses arithmetic and `np.where`, and never branches.
Value = Any
Polynomial = list[Value]
Formula = tuple[Polynomial, Polynomial, Value]


@dataclass(frozen=True)
class Parameter:
    """One key of a device in a case file, which is also a column of a request table."""

    name: str
    allowed: Range
    default: float | None = None
    # Only simulation reads it: it may be left out, and the formulas are not given it.
    simulation_only: bool = False

    @property
    def required(self) -> bool:
        return self.default is None and not self.simulation_only


@dataclass(frozen=True)
class DeviceModel:
    """`formulas(**parameters)` gives the terms of F in MW/Hz, each as (num, den, delay).

    A negative delay is a delay in the forward path, from power to frequency.
    """

    name: str
    parameters: tuple[Parameter, ...]
    formulas: Callable[..., Sequence[Formula]]
    # What a message says when the formulas refuse a combination of parameters, by giving NaN.
    needs: str = ""
    # On a full-order grid, the last so many formulas are terms of ΔQ = -K ΔV in Mvar per unit.
    voltage_terms: int = 0


def times(a: Value, b: Value) -> Value:
    """Most factors are a plain 1, which need not cost a pass over a column."""
    return b if type(a) is float and a == 1 else a if type(b) is float and b == 1 else a * b


def product(*factors: Polynomial) -> Polynomial:
    """The product of polynomials, with the highest power first."""
    result = factors[0]
    for factor in factors[1:]:
        rows = [[times(a, b) for b in factor] for a in result]
        result = rows[0]
        for shift, row in enumerate(rows[1:], 1):
            overlap = [a + b for a, b in zip(result[shift:], row[:-1], strict=True)]
            result = [*result[:shift], *overlap, row[-1]]
    return result


def swing_formula(
    kinetic_energy_mws: Value, damping_mw_per_hz: Value, nominal_hz: float
) -> Formula:
    """The term M s + D of a plant's F, in MW/Hz."""
    return [2 * kinetic_energy_mws / nominal_hz, damping_mw_per_hz], [1.0], 0.0


def per_radian(num: Iterable[Value]) -> Polynomial:
    """A numerator in MW/Hz as one in MW/(rad/s): the angle is 2π times the integral of Hz."""
    return [coefficient / math.tau for coefficient in num]
