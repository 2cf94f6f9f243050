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
    sqrt,
    where,
)
from .blocks import lead_lag, usable_lead
from .excitation import (
    SATURATION,
    compound_source,
    pid,
    rate_feedback,
    rectified,
    saturation,
    voltage_error,
)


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
    rate = rate_feedback(d, regulator, p.kf, p.tf)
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
    rate = rate_feedback(d, regulator, p.kf, p.tf)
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
    rate = d.lag(rate_feedback(d, regulator, p.kf, p.tf1), p.tf2, name="VF")
    error = voltage_error(d, u, p.tr) + u.stabiliser - rate
    amplifier = d.pi(error, p.ka * p.ta1, p.ka, p.vr2, p.vr1, name="VA")
    lags = [p.ta2 * p.ta4, p.ta2 + p.ta4, 1.0]
    shaped = d.rational(
        amplifier, [usable_lead(d, p.ta3, p.ta2 + p.ta4, "lead"), 1.0], lags, name="lead"
    )
    d.close(regulator, d.limit(shaped, p.vrmin, p.vrmax, name="VR"))
    supply = rectified(compound_source(u, p.kp, p.ki), p.kc, u) if p.kp or p.ki else 1.0
    bridge = regulator * supply
    if p.efdmax or p.efdmin:
        bridge = d.limit(bridge, p.efdmin, p.efdmax, name="E0")
    if not p.te:
        return bridge
    voltage = d.state(u.field_voltage, name="Efd")
    return d.derive(voltage, p.te, bridge - p.ke * voltage - saturation(d, p, voltage))


def _compound_regulator(d: Diagram, p: Values, u: Unit, voltage: Value) -> Value:
    error = voltage_error(d, u, p.tr) + u.stabiliser - rate_feedback(d, voltage, p.kf, p.tf)
    return d.lag(error, p.ta, p.ka, p.vrmin, p.vrmax, name="VR")


@model(
    Role.EXCITER,
    seconds("TR"),
    positive("KA"),
    seconds("TA"),
    numbers("VRMAX VRMIN KE"),
    seconds("TE"),
    numbers("KF"),
    seconds("TF"),
    numbers("KP KI KC EFDMAX"),
    source="IEEE Std 421.5 type ST2A, as in OpenIPSL",
    check="slow reference",
)
def esst2a(d: Diagram, p: Values, u: Unit) -> Value:
    """KP = KI = 0 means a steady supply."""
    voltage = d.state(u.field_voltage, 0.0, p.efdmax, name="Efd")
    supply = rectified(compound_source(u, p.kp, p.ki), p.kc, u) if p.kp or p.ki else 1.0
    regulator = _compound_regulator(d, p, u, voltage)
    return d.derive(voltage, p.te, regulator * supply - p.ke * voltage)


@model(
    Role.EXCITER,
    seconds("TR"),
    positive("KA"),
    seconds("TA"),
    numbers("VRMAX VRMIN"),
    seconds("TE"),
    numbers("KF"),
    seconds("TF"),
    numbers("KP KI VBMAX KE"),
    source="IEEE 1968 type 3, as in ANDES",
    check="slow reference",
)
def ieeet3(d: Diagram, p: Values, u: Unit) -> Value:
    voltage = d.state(u.field_voltage, name="Efd")
    square = compound_source(u, p.kp, p.ki) ** 2 - (0.78 * u.field_current) ** 2
    forcing = _compound_regulator(d, p, u, voltage) + where(square, sqrt(square), 0.0)
    return d.derive(voltage, p.te, d.limit(forcing, 0.0, p.vbmax, name="VB") - p.ke * voltage)


@model(
    Role.EXCITER,
    flags("OEL", (0, 1, 2)),
    seconds("TR"),
    numbers("KPA KIA KDA"),
    seconds("TDA"),
    numbers("VAMAX VAMIN KFF KM KCI KLR ILR VRMAX VRMIN KG"),
    seconds("TG"),
    source="IEEE Std 421.5 type ST6B, as in InterPSS",
    check="published eigenvalues",
)
def st6b(d: Diagram, p: Values, u: Unit) -> Value:
    order = pid(d, voltage_error(d, u, p.tr) + u.stabiliser, p.kpa, p.kia, p.kda, p.tda)
    order = d.limit(order, p.vamin, p.vamax, name="VA")
    inner_error = order - d.lag(u.field_voltage, p.tg, p.kg, name="VG")
    regulator = d.limit(p.kff * order + p.km * inner_error, p.vrmin, p.vrmax, name="VR")
    if p.klr:
        room = p.klr * (p.kci * p.ilr - u.field_current)
        regulator = d.low_gate(regulator, room, name="field current limiter")
    return regulator * u.voltage


@model(
    Role.EXCITER,
    flags("OEL UEL", (0, 1, 2, 3)),
    seconds("TR TG TF"),
    numbers("VMAX VMIN"),
    positive("KPA"),
    numbers("VRMAX VRMIN KH KL"),
    seconds("TC TB"),
    numbers("KIA"),
    positive("TIA", "s"),
    source="IEEE Std 421.5 type ST7B, as in VeraGrid",
    check="slow reference",
)
def st7b(d: Diagram, p: Values, u: Unit) -> Value:
    """Efd is fed back with a plus sign, which makes a PI regulator of KIA = 1.

    Dynawo and InterPSS subtract it. But the gates leave room for it to be added.
    VMAX and VMIN bound only the set point.
    """
    sensed = lead_lag(d, d.lag(u.sensed_voltage, p.tr, name="sensed voltage"), p.tg, p.tf, "lead")
    reset = d.lag(u.field_voltage, p.tia, p.kia, name="reset")
    low, high = p.vrmin * u.voltage, p.vrmax * u.voltage
    amplifier = p.kpa * (d.reference(u.voltage, name="Vref") - sensed + u.stabiliser)
    amplifier = d.limit(amplifier, low - p.kh * reset, high - p.kl * reset, name="VA")
    shaped = lead_lag(d, amplifier, p.tc, p.tb, "gain reduction")
    return d.limit(shaped + reset, low, high, name="Efd")


@model(
    Role.EXCITER,
    flags("OEL UEL SCL SW1", (0, 1, 2)),
    seconds("TR"),
    numbers("KPR KIR VPIMAX VPIMIN KPA KIA VAMAX VAMIN"),
    positive("KA"),
    seconds("TA"),
    numbers("VRMAX VRMIN KF"),
    seconds("TF"),
    numbers("KC1"),
    positive("KP"),
    numbers("KI1 XL"),
    numbers("THETAP", "deg"),
    numbers("VB1MAX KC2 KI2 VB2MAX"),
    source="IEEE Std 421.5 type ST8C, as in PowerSimulationsDynamics.jl",
    check="published eigenvalues",
)
def st8c(d: Diagram, p: Values, u: Unit) -> Value:
    """SW1 = 1 feeds the bridge from the terminals. Otherwise its supply is KP."""
    if p.ki2:
        raise InputError("KI2: must be 0, as a second source from the current is not modelled")
    error = voltage_error(d, u, p.tr) + u.stabiliser
    order = d.pi(error, p.kpr, p.kir, p.vpimin, p.vpimax, name="VPI")
    inner_error = order - d.lag(u.field_current, p.tf, p.kf, name="field current")
    amplifier = d.pi(inner_error, p.kpa, p.kia, p.vamin, p.vamax, name="VA")
    source = compound_source(u, p.kp, p.ki1, p.xl, p.thetap) if p.sw1 == 1 else p.kp
    supply = d.limit(rectified(source, p.kc1, u), high=p.vb1max, name="VB1")
    return d.lag(amplifier, p.ta, p.ka, p.vrmin, p.vrmax, name="VR") * supply
