"""SVCs and STATCOMs. They switch no mechanical shunts, which no small signal would."""

from ..language import (
    Diagram,
    Role,
    Unit,
    Value,
    Values,
    buses,
    flags,
    ids,
    model,
    numbers,
    positive,
    seconds,
    where,
)
from .blocks import lead_lag
from .converter_blocks import regulator

_SWITCHED_SHUNTS = [field for k in range(1, 9) for field in (*buses(f"MSS{k}"), *ids(f"MSS{k}_id"))]


def _losses(d: Diagram, u: Unit) -> Value:
    """Whatever active power the power flow gives it is that of a conductance."""
    square = u.voltage * u.voltage
    return d.reference(u.p / square, name="conductance") * square


@model(
    Role.SHUNT,
    positive("K") + seconds("T1 T2 T3 T4 T5"),
    numbers("RMIN", "Mvar") + numbers("VMAX VMIN") + numbers("CBASE", "Mvar"),
    source="PSS/E model library, as OpenIPSL has it",
    check="published eigenvalues, slow reference",
)
def csvgn1(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    """A fixed capacitor of CBASE, and a controlled reactor of the generator's MBASE."""
    error = u.voltage - d.reference(u.voltage, name="Vref")
    order = lead_lag(d, lead_lag(d, p.k * error, p.t1, p.t3, "T3"), p.t2, p.t4, "T4")
    order = d.limit(order, p.vmin, p.vmax, name="regulator")
    reactor = d.lag(order, p.t5, low=p.rmin / u.rating_mva, high=1.0, name="reactor")
    return _losses(d, u), (p.cbase / u.rating_mva - reactor) * u.voltage * u.voltage


def _stepped_slope(p: Values, voltage: Value) -> Value:
    return where(voltage - p.vup, p.xc1, where(voltage - p.vlow, p.xc2, p.xc3))


def _voltage_control(
    d: Diagram,
    p: Values,
    sensed: Value,
    droop: Value,
    band: float,
    limits: tuple[float, float],
    start: Value,
) -> Value:
    """The susceptance or the current, after the firing delay."""
    measured = lead_lag(d, sensed, p.tc1, p.tb1, "V filter") + droop
    error = d.dead_band(d.reference(measured, name="Vref") - measured, band)
    error = d.limit(error, p.vemin, p.vemax, name="V error")
    error = lead_lag(d, error, p.tc2, p.tb2, "gain reduction")
    order = regulator(d, error, (p.kp, p.ki), limits, start=start, name="V PI")
    return d.lag(order, p.tfire, name="firing")


def _note_slow_reset(d: Diagram) -> None:
    """Its error is zero within a range of output, and beyond that it runs to its limit."""
    d.note("their slow reset of the output is taken as idle")


@model(
    Role.SHUNT,
    buses("BUSR") + flags("MSSflag SlopeFlag") + _SWITCHED_SHUNTS,
    numbers("UVSBmax UV1 UV2 UVT OV1 OV2") + numbers("UVtm1 UVtm2 OVtm1 OVtm2", "s"),
    numbers("Xc1 Xc2 Xc3 Vup Vlow") + seconds("Tc1 Tb1 Tc2 Tb2"),
    numbers("Kp Ki Vemax Vemin") + seconds("Tfire"),
    numbers("Bshrt Bmax Bmin") + numbers("Tshrt", "s"),
    numbers("Kps Kis Vrmax Vrmin Vdbd1 Vdbd2") + numbers("Tdbd PLLdelay", "s"),
    numbers("Eps Blcs Bscs Blis Bsis", "Mvar") + numbers("Tmssbrk Tdelay1 Tdelay2 Tout", "s"),
    numbers("Vrefmin Vrefmax"),
    source="WECC's SVSMO1, as InterPSS has it",
    check="slow reference",
    aliases="SVSMO1T3",
)
def svsmo1t2(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    """An SVC in place of a switched shunt, in per unit of the grid's base."""
    if p.kps or p.kis:
        _note_slow_reset(d)
    scale, square, sensed = u.rating_mva / u.base_mva, u.voltage * u.voltage, u.bus(p.busr).voltage
    slope = _stepped_slope(p, sensed) if p.slopeflag else p.xc1
    droop, start = slope * scale * u.q / u.voltage, scale * u.q / square
    susceptance = _voltage_control(d, p, sensed, droop, p.vdbd1, (p.bmin, p.bmax), start)
    return _losses(d, u), susceptance * square / scale


@model(
    Role.SHUNT,
    buses("BUSR") + flags("MSSflag ResetFlag SlopeFlag") + _SWITCHED_SHUNTS,
    numbers("Xc0") + seconds("Tc1 Tb1") + numbers("Kp Ki Vemax Vemin") + seconds("Tfire"),
    positive("Imax1") + numbers("dbd Kdbd") + numbers("Tdbd", "s"),
    numbers("Kpr Kir Idbd Vrmax Vrmin Ishrt UV1 UV2 OV1 OV2 Vtrip"),
    numbers("Tdelay1 Tdelay2", "s") + numbers("Vrefmax Vrefmin") + seconds("Tc2 Tb2"),
    numbers("I2t Reset hyst Xc1 Xc2 Xc3 Vup Vlow") + numbers("Tmssbrk Tout TdelLC", "s"),
    numbers("Iupr Ilwr") + numbers("Sdelay", "s") + positive("STBASE", "MVA"),
    source="WECC's SVSMO3, as InterPSS has it",
    check="slow reference",
)
def svsmo3t2(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    """A STATCOM in place of a shunt FACTS device, in per unit of STBASE."""
    resets = p.kpr > 0 or p.kir > 0
    if resets and p.resetflag:
        _note_slow_reset(d)
    scale, sensed = u.rating_mva / p.stbase, u.bus(p.busr).voltage
    slope = _stepped_slope(p, sensed) if p.slopeflag and not resets else p.xc0
    now = scale * u.q / u.voltage
    current = _voltage_control(d, p, sensed, slope * now, p.dbd, (-p.imax1, p.imax1), now)
    return _losses(d, u), current * u.voltage / scale
