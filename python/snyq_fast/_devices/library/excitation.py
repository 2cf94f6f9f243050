"""The parts that exciters share, after IEEE Std 421.5 and the PSS/E model library."""

import cmath
import math

from ..language import (
    Diagram,
    Unit,
    Value,
    Values,
    hypot,
    numbers,
    quadratic_saturation,
    sqrt,
    where,
)
from .blocks import saturation_curve, washout

SATURATION = numbers("E1 SE1 E2 SE2")


def voltage_error(d: Diagram, u: Unit, sensing_s: float = 0.0) -> Value:
    """Vref - Vc, without the stabiliser. Over- and under-excitation limiters are taken as idle."""
    return d.reference(name="Vref") - d.lag(u.sensed_voltage, sensing_s, name="sensed voltage")


def rate_feedback(d: Diagram, x: Value, gain: float, time: float) -> Value:
    return washout(d, x, gain, time, "rate feedback")


def pid(d: Diagram, error: Value, kp: float, ki: float, kd: float, td: float) -> Value:
    return d.pi(error, kp, ki, name="PI") + washout(d, error, kd, td, "derivative")


def saturation(d: Diagram, p: Values, voltage: Value) -> Value:
    """SE(voltage) · voltage"""
    return saturation_curve(d, quadratic_saturation, voltage, p.e1, p.se1, p.e2, p.se2)


def rectified(source: Value, kc: float, u: Unit) -> Value:
    """source · FEX(IN): what commutation leaves of a voltage, in a bridge's three modes."""
    if not kc:
        return source
    load = kc * u.field_current / source
    third_mode = where(1 - load, 1.732 * (1 - load), 0.0)
    heavy = where(0.75 - load, sqrt(0.75 - load * load), third_mode)
    return source * where(load - 0.433, heavy, 1 - 0.577 * load)


def compound_source(u: Unit, kp: float, ki: float, xl: float = 0.0, degrees: float = 0.0) -> Value:
    """|KP V + j (KI + KP XL) I|, where KP is turned by `degrees`."""
    of_voltage = cmath.rect(kp, math.radians(degrees))
    of_current = 1j * (ki + of_voltage * xl)
    # With V on the real axis, I = (P - jQ) / V.
    active, reactive = u.p / u.voltage, u.q / u.voltage
    return hypot(
        of_voltage.real * u.voltage + of_current.real * active + of_current.imag * reactive,
        of_voltage.imag * u.voltage + of_current.imag * active - of_current.real * reactive,
    )
