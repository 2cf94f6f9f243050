"""Synchronous machines, and the compensation of their voltage.

The stator is algebraic and has no speed factor. Its resistance is ZR of the raw file.
"""

from collections.abc import Callable

from ..._checks import Range
from ..._errors import InputError
from ..language import (
    Diagram,
    Role,
    Unit,
    Value,
    Values,
    atan2,
    cos,
    exponential_saturation,
    hypot,
    model,
    numbers,
    positive,
    quadratic_saturation,
    seconds,
    sin,
)

Curve = Callable[[Value, float, float, float, float], Value]

_SOURCE = "PSS/E model library"
# Stands for no impedance behind an infinite bus. It is PSS/E's threshold for a line with none.
_STIFF_PU = 1e-4


class _Stator:
    """A voltage behind `reactance` in both axes. The rotor's q axis lies behind `synchronous`."""

    def __init__(self, p: Values, u: Unit, reactance: float, synchronous: float) -> None:
        self.p, self.u = p, u
        self.r, self.x = r, x = (u.source_pu or 0j).real, reactance
        active, reactive = u.p / u.voltage, u.q / u.voltage
        along = u.voltage + r * active + synchronous * reactive
        start = atan2(synchronous * active - r * reactive, along)
        # H = 0 marks an infinite bus.
        lead = u.own_angle(start) if p.h else u.fixed_angle(start)
        sine, cosine = sin(lead), cos(lead)
        self.vd, self.vq = u.voltage * sine, u.voltage * cosine
        # The currents and the inner voltage that the output implies, as first guesses.
        self.id, self.iq = active * sine + reactive * cosine, active * cosine - reactive * sine
        self.ed, self.eq = self.vd + r * self.id - x * self.iq, self.vq + r * self.iq + x * self.id

    def currents(self, ed: Value, eq: Value) -> tuple[Value, Value]:
        y = 1 / complex(self.r, self.x)
        drop_d, drop_q = ed - self.vd, eq - self.vq
        return y.real * drop_d - y.imag * drop_q, y.imag * drop_d + y.real * drop_q

    def output(self, i_d: Value, i_q: Value) -> tuple[Value, Value]:
        """(P, Q). It also sets the shaft swinging."""
        p, u = self.p, self.u
        u.electrical_torque = u.p + self.r * (u.p * u.p + u.q * u.q) / (u.voltage * u.voltage)
        if p.h:
            u.swing(2 * p.h, u.mechanical_torque - u.electrical_torque - p.d * u.speed)
        return self.vd * i_d + self.vq * i_q, self.vq * i_d - self.vd * i_q


class _Axis:
    """A transient flux and a damper's. The current counts as demagnetising."""

    def __init__(
        self, d: Diagram, p: Values, axis: str, x: float, x1: float, flux: Value, current: Value
    ) -> None:
        if not x1 > p.xl:
            raise InputError(f"X'{axis} must be above Xl, but is {x1:g} against {p.xl:g}")
        self.d, self.p, self.x, self.x1 = d, p, x, x1
        self.transient = d.state(flux + (x1 - p.xd2) * current, name=f"{axis} transient flux")
        self.damper = d.state(flux - (p.xd2 - p.xl) * current, name=f"{axis} damper flux")
        share = (p.xd2 - p.xl) / (x1 - p.xl)
        self.flux = share * self.transient + (1 - share) * self.damper

    def winding_current(self, current: Value, damper_s: float) -> Value:
        """The transient winding's, unsaturated. It also sets the damper's equation."""
        leakage: float = self.x1 - self.p.xl
        coupling: float = (self.x1 - self.p.xd2) / leakage**2
        gap = self.transient - self.damper - leakage * current
        self.d.derive(self.damper, damper_s, gap)
        return self.transient + (self.x - self.x1) * (current + coupling * gap)


def _air_gap_saturation(p: Values, curve: Curve, ed: Value, eq: Value) -> tuple[Value, Value]:
    """The extra current that each axis takes: the direct one's, and the quadrature one's."""
    flux = hypot(ed, eq)
    share = curve(flux, 1.0, p.s10, 1.2, p.s12) / flux
    return share * eq, share * ed * ((p.xq - p.xl) / (p.xd - p.xl))


def _field(d: Diagram, p: Values, u: Unit, direct: _Axis, current: Value) -> None:
    u.field_current = current
    d.derive(direct.transient, p.tdo1, u.wire("field_voltage", current) - current)


def _round_rotor(d: Diagram, p: Values, u: Unit, curve: Curve) -> tuple[Value, Value]:
    stator = _Stator(p, u, p.xd2, p.xq)
    direct = _Axis(d, p, "d", p.xd, p.xd1, stator.eq, stator.id)
    cross = _Axis(d, p, "q", p.xq, p.xq1, stator.ed, -stator.iq)
    i_d, i_q = stator.currents(cross.flux, direct.flux)
    extra_d, extra_q = _air_gap_saturation(p, curve, cross.flux, direct.flux)
    _field(d, p, u, direct, direct.winding_current(i_d, p.tdo2) + extra_d)
    d.derive(cross.transient, p.tqo1, -cross.winding_current(-i_q, p.tqo2) - extra_q)
    return stator.output(i_d, i_q)


def _salient_pole(d: Diagram, p: Values, u: Unit, *, both_axes: bool) -> tuple[Value, Value]:
    stator = _Stator(p, u, p.xd2, p.xq)
    direct = _Axis(d, p, "d", p.xd, p.xd1, stator.eq, stator.id)
    cross = d.state(stator.ed, name="q damper flux")
    i_d, i_q = stator.currents(cross, direct.flux)
    if both_axes:
        extra_d, extra_q = _air_gap_saturation(p, exponential_saturation, cross, direct.flux)
    else:
        extra_d, extra_q = quadratic_saturation(direct.transient, 1.0, p.s10, 1.2, p.s12), 0.0
    _field(d, p, u, direct, direct.winding_current(i_d, p.tdo2) + extra_d)
    d.derive(cross, p.tqo2, (p.xq - p.xd2) * i_q - cross - extra_q)
    return stator.output(i_d, i_q)


# A 1 in a name stands for a prime, and a 2 for a double prime.
_SHAFT = seconds("H") + numbers("D")
_LEAKAGE_AND_SATURATION = numbers("Xl S10 S12", allowed=Range.NON_NEGATIVE)
_ROUND = seconds("Tdo1 Tdo2 Tqo1 Tqo2") + _SHAFT + positive("Xd Xq Xd1 Xq1 Xd2")
_SALIENT = seconds("Tdo1 Tdo2 Tqo2") + _SHAFT + positive("Xd Xq Xd1 Xd2")


@model(Role.MACHINE, _SHAFT, source=_SOURCE, check="ANDES")
def gencls(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    """A constant voltage behind the source impedance."""
    reactance = (u.source_pu or 0j).imag or (0.0 if p.h else _STIFF_PU)
    if not reactance > 0:
        raise InputError("needs a source reactance above zero, which is ZX in a raw file")
    stator = _Stator(p, u, reactance, reactance)
    return stator.output(*stator.currents(0.0, d.reference(stator.eq, name="E")))


@model(
    Role.MACHINE,
    _ROUND,
    _LEAKAGE_AND_SATURATION,
    source=_SOURCE,
    check="ANDES, published eigenvalues, PSS/E trace",
)
def genrou(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    return _round_rotor(d, p, u, quadratic_saturation)


@model(Role.MACHINE, _ROUND, _LEAKAGE_AND_SATURATION, source=_SOURCE, check="published eigenvalues")
def genroe(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    return _round_rotor(d, p, u, exponential_saturation)


@model(
    Role.MACHINE,
    _SALIENT,
    _LEAKAGE_AND_SATURATION,
    source=_SOURCE,
    check="published eigenvalues, PSS/E trace",
)
def gensal(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    return _salient_pole(d, p, u, both_axes=False)


@model(
    Role.MACHINE,
    _SALIENT,
    _LEAKAGE_AND_SATURATION,
    source=_SOURCE,
    check="published eigenvalues, PSS/E trace",
)
def gensae(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    return _salient_pole(d, p, u, both_axes=True)


@model(Role.COMPENSATOR, numbers("Rc Xc"), source=_SOURCE, check="slow reference")
def ieeevc(d: Diagram, p: Values, u: Unit) -> Value:
    """|V + (Rc + jXc) I|"""
    active, reactive = u.p / u.voltage, u.q / u.voltage
    return hypot(u.voltage + p.rc * active + p.xc * reactive, p.xc * active - p.rc * reactive)
