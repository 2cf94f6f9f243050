"""Exciters whose controlled bridge is fed from the machine's terminals."""

from ..._errors import InputError
from ..language import (
    Diagram,
    Role,
    Unit,
    Value,
    Values,
    flags,
    model,
    numbers,
    positive,
    seconds,
    where,
)
from .excitation import SATURATION, compound_source, lead_lag, rectified, saturation, voltage_error


@model(
    Role.EXCITER,
    seconds("TR"),
    numbers("VIMAX VIMIN"),
    seconds("TC TB"),
    positive("KA"),
    seconds("TA"),
    numbers("VRMAX VRMIN KC KF"),
    seconds("TF"),
    source="IEEE 1981 type ST1",
    check="ANDES, published eigenvalues",
)
def exst1(d: Diagram, p: Values, u: Unit) -> Value:
    regulator = d.feedback(u.field_voltage, name="VR")
    rate = d.washout(regulator, p.kf, p.tf, name="rate feedback")
    error = d.limit(voltage_error(d, u, p.tr) + u.stabiliser - rate, p.vimin, p.vimax, name="VI")
    reduced = lead_lag(d, error, p.tc, p.tb, "gain reduction")
    d.close(regulator, d.lag(reduced, p.ta, p.ka, name="VR"))
    drop = p.kc * u.field_current
    return d.limit(regulator, p.vrmin * u.voltage - drop, p.vrmax * u.voltage - drop, name="Efd")


@model(
    Role.EXCITER,
    flags("UEL", (0, 1, 2, 3)),
    flags("VOS", (0, 1, 2)),
    seconds("TR"),
    numbers("VIMAX VIMIN"),
    seconds("TC TB TC1 TB1"),
    positive("KA"),
    seconds("TA"),
    numbers("VAMAX VAMIN VRMAX VRMIN KC KF"),
    seconds("TF"),
    numbers("KLR ILR"),
    source="IEEE Std 421.5 type ST1A",
    check="PSS/E trace",
)
def esst1a(d: Diagram, p: Values, u: Unit) -> Value:
    """VOS = 2 adds the stabiliser after the amplifier."""
    early, late = (0.0, u.stabiliser) if p.vos == 2 else (u.stabiliser, 0.0)
    regulator = d.feedback(u.field_voltage, name="VR")
    rate = d.washout(regulator, p.kf, p.tf, name="rate feedback")
    error = d.limit(voltage_error(d, u, p.tr) + early - rate, p.vimin, p.vimax, name="VI")
    shaped = lead_lag(d, lead_lag(d, error, p.tc, p.tb, "gain reduction"), p.tc1, p.tb1, "lead")
    amplifier = d.lag(shaped, p.ta, p.ka, p.vamin, p.vamax, name="VA")
    excess = p.klr * (u.field_current - p.ilr)
    d.close(regulator, amplifier + late - where(excess, excess, 0.0))
    ceiling = p.vrmax * u.voltage - p.kc * u.field_current
    return d.limit(regulator, p.vrmin * u.voltage, ceiling, name="Efd")


def _bridge_supply(d: Diagram, p: Values, u: Unit) -> Value:
    if not (p.kp or p.ki):
        raise InputError("KP and KI are both 0, so its bridge has no supply")
    source = compound_source(u, p.kp, p.ki, p.xl, p.thetap)
    return d.limit(rectified(source, p.kc, u), high=p.vbmax, name="VB")


@model(
    Role.EXCITER,
    seconds("TR"),
    numbers("VIMAX VIMIN"),
    positive("KM"),
    seconds("TC TB"),
    positive("KA"),
    seconds("TA"),
    numbers("VRMAX VRMIN KG KP KI VBMAX KC XL VGMAX"),
    numbers("THETAP", "deg"),
    seconds("TM"),
    numbers("VMMAX VMMIN"),
    source="IEEE Std 421.5 type ST3A",
    check="slow reference",
)
def esst3a(d: Diagram, p: Values, u: Unit) -> Value:
    error = d.limit(voltage_error(d, u, p.tr) + u.stabiliser, p.vimin, p.vimax, name="VI")
    reduced = lead_lag(d, error, p.tc, p.tb, "gain reduction")
    regulator = d.lag(reduced, p.ta, p.ka, p.vrmin, p.vrmax, name="VR")
    inner_error = regulator - d.limit(p.kg * u.field_voltage, high=p.vgmax, name="VG")
    return d.lag(inner_error, p.tm, p.km, p.vmmin, p.vmmax, name="VM") * _bridge_supply(d, p, u)


@model(
    Role.EXCITER,
    seconds("TR"),
    numbers("KPR KIR VRMAX VRMIN"),
    seconds("TA"),
    numbers("KPM KIM VMMAX VMMIN KG KP KI VBMAX KC XL"),
    numbers("THETAP", "deg"),
    source="IEEE Std 421.5 type ST4B",
    check="slow reference",
)
def esst4b(d: Diagram, p: Values, u: Unit) -> Value:
    error = voltage_error(d, u, p.tr) + u.stabiliser
    regulator = d.pi(error, p.kpr, p.kir, p.vrmin, p.vrmax, name="VR")
    inner_error = d.lag(regulator, p.ta, name="VA") - p.kg * u.field_voltage
    return d.pi(inner_error, p.kpm, p.kim, p.vmmin, p.vmmax, name="VM") * _bridge_supply(d, p, u)


@model(
    Role.EXCITER,
    seconds("TR"),
    positive("KA"),
    seconds("TA1"),
    numbers("VR1 VR2"),
    seconds("TA2 TA3 TA4"),
    numbers("VRMAX VRMIN KF"),
    seconds("TF1 TF2"),
    numbers("EFDMAX EFDMIN KE"),
    seconds("TE"),
    SATURATION,
    numbers("KP KI KC"),
    source="PSS/E model library",
    check="slow reference",
)
def expic1(d: Diagram, p: Values, u: Unit) -> Value:
    """KP = KI = 0 means a steady supply, and TE = 0 that no rotating exciter follows the bridge.

    EFDMAX = EFDMIN = 0 would allow no field at all, and is read as no limit.
    """
    regulator = d.feedback(name="VR")
    rate = d.lag(d.washout(regulator, p.kf, p.tf1, name="rate feedback"), p.tf2, name="VF")
    error = voltage_error(d, u, p.tr) + u.stabiliser - rate
    amplifier = d.pi(error, p.ka * p.ta1, p.ka, p.vr2, p.vr1, name="VA")
    lags = [p.ta2 * p.ta4, p.ta2 + p.ta4, 1.0]
    shaped = d.rational(amplifier, [p.ta3 if p.ta2 or p.ta4 else 0.0, 1.0], lags, name="lead")
    d.close(regulator, d.limit(shaped, p.vrmin, p.vrmax, name="VR"))
    supply = rectified(compound_source(u, p.kp, p.ki), p.kc, u) if p.kp or p.ki else 1.0
    bridge = regulator * supply
    if p.efdmax or p.efdmin:
        bridge = d.limit(bridge, p.efdmin, p.efdmax, name="E0")
    if not p.te:
        return bridge
    voltage = d.state(u.field_voltage, name="Efd")
    return d.derive(voltage, p.te, bridge - p.ke * voltage - saturation(p, voltage))
