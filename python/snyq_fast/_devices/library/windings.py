"""The parts that synchronous machines share.

The stator is algebraic. Its resistance is ZR of the raw file.
"""

from ..._errors import InputError
from ..language import Diagram, Unit, Value, Values, atan2, cos, numbers, seconds, sin

SHAFT = seconds("H") + numbers("D")


def resistance(u: Unit) -> float:
    return (u.source_pu or 0j).real


class Stator:
    """A voltage behind `xd` and `xq`. The rotor's q axis lies behind `synchronous`."""

    def __init__(self, p: Values, u: Unit, xd: Value, xq: Value, synchronous: Value) -> None:
        self.p, self.u = p, u
        self.xd, self.xq = xd, xq
        self.r = r = resistance(u)
        active, reactive = u.p / u.voltage, u.q / u.voltage
        along = u.voltage + r * active + synchronous * reactive
        start = atan2(synchronous * active - r * reactive, along)
        # H = 0 marks an infinite bus.
        lead = u.own_angle(start) if p.h else u.fixed_angle(start)
        sine, cosine = sin(lead), cos(lead)
        self.vd, self.vq = u.voltage * sine, u.voltage * cosine
        # The currents and the inner voltage that the output implies, as first guesses.
        self.id, self.iq = active * sine + reactive * cosine, active * cosine - reactive * sine
        self.ed = self.vd + r * self.id - xq * self.iq
        self.eq = self.vq + r * self.iq + xd * self.id

    def currents(self, ed: Value, eq: Value) -> tuple[Value, Value]:
        square = self.r * self.r + self.xd * self.xq
        g, drop_d, drop_q = self.r / square, ed - self.vd, eq - self.vq
        return g * drop_d + self.xq / square * drop_q, g * drop_q - self.xd / square * drop_d

    def output(self, i_d: Value, i_q: Value, pace: Value = 1.0) -> tuple[Value, Value]:
        """(P, Q). It also sets the shaft swinging. `pace` is the inner voltage over its flux."""
        p, u = self.p, self.u
        losses = self.r * (u.p * u.p + u.q * u.q) / (u.voltage * u.voltage)
        u.electrical_torque = (u.p + losses) / pace
        if p.h:
            u.swing(2 * p.h, u.mechanical_torque - u.electrical_torque - p.d * u.speed)
        return self.vd * i_d + self.vq * i_q, self.vq * i_d - self.vd * i_q


class Axis:
    """A transient flux and a damper's. The current counts as demagnetising."""

    def __init__(
        self, d: Diagram, name: str, x: tuple[float, ...], flux: Value, current: Value
    ) -> None:
        """`x` is (X, X', X'', Xl)."""
        self.d, self.x = d, x
        _, x1, x2, xl = x
        if not x1 > xl:
            raise InputError(f"X'{name} must be above Xl, but is {x1:g} against {xl:g}")
        self.transient = d.state(flux + (x1 - x2) * current, name=f"{name} transient flux")
        self.damper = d.state(flux - (x2 - xl) * current, name=f"{name} damper flux")
        share = (x2 - xl) / (x1 - xl)
        self.flux = share * self.transient + (1 - share) * self.damper

    def winding_current(self, current: Value, damper_s: float, saturation: Value = 1.0) -> Value:
        """The transient winding's. It also sets the damper's equation.

        `saturation` divides every inductance but the leakage.
        """
        x, x1, x2, xl = self.x
        gap = saturation * (self.transient - self.damper) - (x1 - xl) * current
        self.d.derive(self.damper, damper_s, gap)
        return saturation * self.transient + (x - x1) * (current + (x1 - x2) / (x1 - xl) ** 2 * gap)


def field_surplus(u: Unit, current: Value) -> Value:
    """Efd - Xad Ifd, which moves the field's flux."""
    u.field_current = current
    return u.wire("field_voltage", current) - current
