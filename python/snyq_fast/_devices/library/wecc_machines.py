"""WECC's machines, in which saturation divides the inductances and X''q may differ from X''d."""

from ..._checks import Range
from ..._errors import InputError
from ..language import (
    Diagram,
    Role,
    Unit,
    Value,
    Values,
    exponential_saturation,
    hypot,
    model,
    numbers,
    positive,
    quadratic_saturation,
    seconds,
    where,
)
from .blocks import Curve, saturation_curve
from .windings import SHAFT, Axis, Stator, field_surplus, resistance

# A 1 in a name stands for a prime, and a 2 for a double prime.
_FIELDS = [
    *seconds("Tdo1 Tdo2 Tqo1 Tqo2"),
    *SHAFT,
    *positive("Xd Xq Xd1"),
    *numbers("Xq1", allowed=Range.NON_NEGATIVE),
    *positive("Xd2 Xq2"),
    *numbers("Xl S10 S12", allowed=Range.NON_NEGATIVE),
]
# GENQEC bounds Kw Id by this.
_MOST_FIELD_COMPENSATION = 0.4


def _reactances(d: Diagram, p: Values) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """(X, X', X'', Xl) of each axis. T'qo = 0 or X'q = 0 marks salient poles, with X'q = Xq."""
    if not p.tqo1 and p.xq1 not in (0, p.xq):
        d.note("T'qo is 0, so X'q is taken as Xq")
    cross = p.xq, p.xq1 if p.tqo1 and p.xq1 else p.xq, p.xq2, p.xl
    return (p.xd, p.xd1, p.xd2, p.xl), cross


def _air_gap_voltage(p: Values, u: Unit) -> Value:
    r, active, reactive = resistance(u), u.p / u.voltage, u.q / u.voltage
    return hypot(u.voltage + r * active + p.xl * reactive, p.xl * active - r * reactive)


def _saturation(d: Diagram, p: Values, curve: Curve, flux: Value) -> Value:
    return saturation_curve(d, curve, flux, 1.0, p.s10, 1.2, p.s12) / flux


def _stator(p: Values, u: Unit, direct: Value, cross: Value) -> Stator:
    """`direct` and `cross` are 1 + S of each axis."""
    xd2, xq2 = p.xl + (p.xd2 - p.xl) / direct, p.xl + (p.xq2 - p.xl) / cross
    return Stator(p, u, xd2, xq2, p.xl + (p.xq - p.xl) / cross)


class _TypeFAxis:
    """The voltages behind X' and X''. The current counts as demagnetising."""

    def __init__(
        self, d: Diagram, name: str, x: tuple[float, ...], voltage: Value, current: Value
    ) -> None:
        self.d, self.x = d, x
        _, x1, x2, _ = x
        if x2 > x1:
            raise InputError(f"X''{name} must not be above X'{name}, but is {x2:g} against {x1:g}")
        self.transient = d.state(voltage + (x1 - x2) * current, name=f"{name} transient flux")
        self.voltage = d.state(voltage, name=f"{name} damper flux") if x2 < x1 else self.transient

    def winding_current(self, current: Value, damper_s: float, saturation: Value) -> Value:
        """The transient winding's. It also sets the damper's equation, if there is a damper."""
        x, x1, x2, _ = self.x
        if x2 < x1:
            drop = saturation * (self.transient - self.voltage)
            self.d.derive(self.voltage, damper_s, drop - (x1 - x2) * current)
            current = drop / (x1 - x2)
        return saturation * self.transient + (x - x1) * current


def _type_f(d: Diagram, p: Values, u: Unit, kis: float) -> tuple[Value, Value]:
    flux = _air_gap_voltage(p, u)
    if kis:
        # The current's size has no slope at zero.
        power = hypot(u.p, u.q)
        flux = flux + kis * where(power, power / u.voltage, 0.0)
    saturation = _saturation(d, p, quadratic_saturation, flux)
    along, across = 1 + saturation, 1 + p.xq / p.xd * saturation
    stator, (xd, xq) = _stator(p, u, along, across), _reactances(d, p)
    direct = _TypeFAxis(d, "d", xd, stator.eq, stator.id / along)
    cross = _TypeFAxis(d, "q", xq, stator.ed, -stator.iq / across)
    i_d, i_q = stator.currents(cross.voltage, direct.voltage)
    d.derive(direct.transient, p.tdo1, field_surplus(u, direct.winding_current(i_d, p.tdo2, along)))
    d.derive(cross.transient, p.tqo1, -cross.winding_current(-i_q, p.tqo2, across))
    return stator.output(i_d, i_q)


@model(Role.MACHINE, _FIELDS, source="GENTPJ1 without Kis", check="slow reference")
def gentpf(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    return _type_f(d, p, u, 0.0)


@model(
    Role.MACHINE,
    _FIELDS,
    numbers("Kis"),
    source="WECC type J, as in OpenIPSL and InterPSS",
    check="slow reference",
    aliases="GENTPJ GENTPJU1",
)
def gentpj1(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    return _type_f(d, p, u, p.kis)


@model(
    Role.MACHINE,
    numbers("SatFlag"),
    _FIELDS,
    numbers("Kw", allowed=Range.NON_NEGATIVE),
    source="WECC GENQEC, as in InterPSS",
    check="slow reference",
    aliases="GENQECU",
)
def genqec(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    """SatFlag = 0 is exponential saturation, and any other quadratic.

    Unlike the other machines, its inner voltage is its flux times its speed.
    """
    pace = d.feedback(1.0, name="speed")
    curve = quadratic_saturation if p.satflag else exponential_saturation
    factor = 1 + _saturation(d, p, curve, _air_gap_voltage(p, u) / pace)
    stator, (xd, xq) = _stator(p, u, factor, factor), _reactances(d, p)
    d.close(pace, 1 + u.speed)
    direct = Axis(d, "d", xd, stator.eq, stator.id / factor)
    cross = Axis(d, "q", xq, stator.ed, -stator.iq / factor)
    i_d, i_q = stator.currents(pace * cross.flux, pace * direct.flux)
    most = _MOST_FIELD_COMPENSATION
    compensation = where(p.kw * i_d - most, most, where(-most - p.kw * i_d, -most, p.kw * i_d))
    current = direct.winding_current(i_d, p.tdo2, factor) / (1 - compensation)
    d.derive(direct.transient, p.tdo1, field_surplus(u, current))
    d.derive(cross.transient, p.tqo1, -cross.winding_current(-i_q, p.tqo2, factor))
    return stator.output(i_d, i_q, pace)
