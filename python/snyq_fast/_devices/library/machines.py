"""Synchronous machines, and the compensation of their voltage. The stator has no speed factor."""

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
)
from .blocks import Curve, saturation_curve
from .windings import SHAFT, Axis, Stator, field_surplus

_SOURCE = "PSS/E model library"
# Stands for no impedance behind an infinite bus. It is PSS/E's threshold for a line with none.
_STIFF_PU = 1e-4


def _air_gap_saturation(
    d: Diagram, p: Values, curve: Curve, ed: Value, eq: Value
) -> tuple[Value, Value]:
    """The extra current that each axis takes: the direct one's, and the quadrature one's."""
    flux = hypot(ed, eq)
    share = saturation_curve(d, curve, flux, 1.0, p.s10, 1.2, p.s12) / flux
    return share * eq, share * ed * ((p.xq - p.xl) / (p.xd - p.xl))


def _round_rotor(d: Diagram, p: Values, u: Unit, curve: Curve) -> tuple[Value, Value]:
    stator = Stator(p, u, p.xd2, p.xd2, p.xq)
    direct = Axis(d, "d", (p.xd, p.xd1, p.xd2, p.xl), stator.eq, stator.id)
    cross = Axis(d, "q", (p.xq, p.xq1, p.xd2, p.xl), stator.ed, -stator.iq)
    i_d, i_q = stator.currents(cross.flux, direct.flux)
    extra_d, extra_q = _air_gap_saturation(d, p, curve, cross.flux, direct.flux)
    current = direct.winding_current(i_d, p.tdo2) + extra_d
    d.derive(direct.transient, p.tdo1, field_surplus(u, current))
    d.derive(cross.transient, p.tqo1, -cross.winding_current(-i_q, p.tqo2) - extra_q)
    return stator.output(i_d, i_q)


def _salient_pole(d: Diagram, p: Values, u: Unit, *, both_axes: bool) -> tuple[Value, Value]:
    stator = Stator(p, u, p.xd2, p.xd2, p.xq)
    direct = Axis(d, "d", (p.xd, p.xd1, p.xd2, p.xl), stator.eq, stator.id)
    cross = d.state(stator.ed, name="q damper flux")
    i_d, i_q = stator.currents(cross, direct.flux)
    if both_axes:
        extra_d, extra_q = _air_gap_saturation(d, p, exponential_saturation, cross, direct.flux)
    else:
        points = 1.0, p.s10, 1.2, p.s12
        extra_d, extra_q = saturation_curve(d, quadratic_saturation, direct.transient, *points), 0.0
    current = direct.winding_current(i_d, p.tdo2) + extra_d
    d.derive(direct.transient, p.tdo1, field_surplus(u, current))
    d.derive(cross, p.tqo2, (p.xq - p.xd2) * i_q - cross - extra_q)
    return stator.output(i_d, i_q)


# A 1 in a name stands for a prime, and a 2 for a double prime.
_LEAKAGE_AND_SATURATION = numbers("Xl S10 S12", allowed=Range.NON_NEGATIVE)
_ROUND = seconds("Tdo1 Tdo2 Tqo1 Tqo2") + SHAFT + positive("Xd Xq Xd1 Xq1 Xd2")
_SALIENT = seconds("Tdo1 Tdo2 Tqo2") + SHAFT + positive("Xd Xq Xd1 Xd2")


@model(Role.MACHINE, SHAFT, source=_SOURCE, check="ANDES")
def gencls(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    """A constant voltage behind the source impedance."""
    reactance = (u.source_pu or 0j).imag or (0.0 if p.h else _STIFF_PU)
    if not reactance > 0:
        raise InputError("needs a source reactance above zero, which is ZX in a raw file")
    stator = Stator(p, u, reactance, reactance, reactance)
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
