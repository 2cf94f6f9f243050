"""Exciters with an alternator and a bridge."""

from ..language import (
    NO_LIMIT,
    Diagram,
    Role,
    Signal,
    Unit,
    Value,
    Values,
    model,
    numbers,
    positive,
    seconds,
    where,
)
from .blocks import lead_lag
from .excitation import SATURATION, pid, rate_feedback, rectified, saturation, voltage_error

_AMPLIFIER = seconds("TR TB TC") + positive("KA") + seconds("TA")
_AC1 = seconds("TE") + numbers("KF") + seconds("TF") + numbers("KC KD KE") + SATURATION
_PID = seconds("TR") + numbers("KPR KIR KDR") + seconds("TDR")
_LIMITED_ALTERNATOR = numbers("KC KD KE") + seconds("TE") + numbers("VFEMAX VEMIN") + SATURATION


def _alternator(
    d: Diagram, p: Values, u: Unit, low: float = 0.0, high: Value = NO_LIMIT
) -> tuple[Signal, Value]:
    """Its voltage VE, and its field current VFE."""
    # The guess is exact in the bridge's first and third modes, since Ifd = Efd at rest.
    voltage = d.state(u.field_voltage * max(1 + 0.577 * p.kc, 0.577 + p.kc), low, high, name="VE")
    return voltage, p.ke * voltage + saturation(d, p, voltage) + p.kd * u.field_current


def _limited_alternator(d: Diagram, p: Values, u: Unit) -> tuple[Signal, Value]:
    """VE stops where VFE reaches VFEMAX. A zero there is no limit."""
    if not p.vfemax:
        return _alternator(d, p, u, p.vemin)
    ceiling = d.feedback(p.vfemax, name="VE ceiling")
    voltage, current = _alternator(d, p, u, p.vemin, ceiling)
    d.close(ceiling, voltage + p.vfemax - current)
    return voltage, current


def _amplifier(d: Diagram, p: Values, u: Unit, current: Value, low: float, high: float) -> Value:
    rate = rate_feedback(d, current, p.kf, p.tf)
    error = voltage_error(d, u, p.tr) + u.stabiliser - rate
    return d.lag(lead_lag(d, error, p.tc, p.tb, "gain reduction"), p.ta, p.ka, low, high, name="VA")


@model(
    Role.EXCITER,
    _AMPLIFIER,
    numbers("VRMAX VRMIN"),
    _AC1,
    source="IEEE 1981 type AC1",
    check="published eigenvalues",
)
def exac1(d: Diagram, p: Values, u: Unit) -> Value:
    voltage, current = _alternator(d, p, u)
    d.derive(voltage, p.te, _amplifier(d, p, u, current, p.vrmin, p.vrmax) - current)
    return rectified(voltage, p.kc, u)


@model(
    Role.EXCITER,
    _AMPLIFIER,
    numbers("VAMAX VAMIN"),
    _AC1,
    numbers("VRMAX VRMIN"),
    source="IEEE Std 421.5 type AC1A",
    check="published eigenvalues, PSS/E trace",
)
def esac1a(d: Diagram, p: Values, u: Unit) -> Value:
    voltage, current = _alternator(d, p, u)
    amplifier = _amplifier(d, p, u, current, p.vamin, p.vamax)
    d.derive(voltage, p.te, d.limit(amplifier, p.vrmin, p.vrmax, name="VR") - current)
    return rectified(voltage, p.kc, u)


@model(
    Role.EXCITER,
    _AMPLIFIER,
    numbers("VAMAX VAMIN"),
    positive("KB"),
    numbers("VRMAX VRMIN"),
    seconds("TE"),
    numbers("KL KH KF"),
    seconds("TF"),
    numbers("KC KD KE VLR"),
    SATURATION,
    source="IEEE 1981 type AC2",
    check="slow reference",
)
def exac2(d: Diagram, p: Values, u: Unit) -> Value:
    voltage, current = _alternator(d, p, u)
    order = _amplifier(d, p, u, current, p.vamin, p.vamax) - p.kh * current
    if p.kl:
        order = d.low_gate(order, p.kl * (p.vlr - current), name="field current limiter")
    d.derive(voltage, p.te, d.limit(p.kb * order, p.vrmin, p.vrmax, name="VR") - current)
    return rectified(voltage, p.kc, u)


@model(
    Role.EXCITER,
    seconds("TR"),
    positive("KA"),
    seconds("TA TK TB TC"),
    numbers("VAMAX VAMIN VRMAX VRMIN"),
    seconds("TE"),
    numbers("VFELIM KH VHMAX"),
    seconds("TH TJ"),
    numbers("KC KD KE"),
    SATURATION,
    source="IEEE Std 421.5 type AC6A",
    check="slow reference",
)
def esac6a(d: Diagram, p: Values, u: Unit) -> Value:
    voltage, current = _alternator(d, p, u)
    error = voltage_error(d, u, p.tr) + u.stabiliser
    first = p.ka * lead_lag(d, error, p.tk, p.ta, "gain reduction")
    amplifier = d.limit(lead_lag(d, first, p.tc, p.tb, "phase lead"), p.vamin, p.vamax, name="VA")
    if p.kh and p.vhmax:
        excess = p.kh * (current - p.vfelim)
        limiter = d.limit(where(excess, excess, 0.0), high=p.vhmax, name="VH")
        amplifier = amplifier - lead_lag(d, limiter, p.tj, p.th, "field current limiter")
    regulator = d.limit(amplifier, p.vrmin * u.voltage, p.vrmax * u.voltage, name="VR")
    d.derive(voltage, p.te, regulator - current)
    return rectified(voltage, p.kc, u)


@model(
    Role.EXCITER,
    _PID,
    numbers("VRMAX VRMIN KPA KIA VAMAX VAMIN KP KL KF1 KF2 KF3"),
    seconds("TF3"),
    _LIMITED_ALTERNATOR,
    source="IEEE Std 421.5 type AC7B, as in OpenIPSL",
    check="slow reference",
)
def ac7b(d: Diagram, p: Values, u: Unit) -> Value:
    """KP = 0 means a steady supply."""
    voltage, current = _limited_alternator(d, p, u)
    error = voltage_error(d, u, p.tr) + u.stabiliser - rate_feedback(d, current, p.kf3, p.tf3)
    regulator = d.limit(pid(d, error, p.kpr, p.kir, p.kdr, p.tdr), p.vrmin, p.vrmax, name="VR")
    inner_error = regulator - p.kf1 * u.field_voltage - p.kf2 * current
    amplifier = d.pi(inner_error, p.kpa, p.kia, p.vamin, p.vamax, name="VA")
    supply = p.kp * u.voltage if p.kp else 1.0
    d.derive(voltage, p.te, d.limit(supply * amplifier, -p.kl * current, name="EFE") - current)
    return rectified(voltage, p.kc, u)


@model(
    Role.EXCITER,
    _PID,
    numbers("VPIDMAX VPIDMIN"),
    positive("KA"),
    seconds("TA"),
    numbers("VRMAX VRMIN"),
    _LIMITED_ALTERNATOR,
    source="IEEE Std 421.5 type AC8B, as in OpenIPSL",
    check="slow reference",
)
def ac8b(d: Diagram, p: Values, u: Unit) -> Value:
    voltage, current = _limited_alternator(d, p, u)
    order = pid(d, voltage_error(d, u, p.tr) + u.stabiliser, p.kpr, p.kir, p.kdr, p.tdr)
    order = d.limit(order, p.vpidmin, p.vpidmax, name="PID")
    d.derive(voltage, p.te, d.lag(order, p.ta, p.ka, p.vrmin, p.vrmax, name="VR") - current)
    return rectified(voltage, p.kc, u)


@model(
    Role.EXCITER,
    seconds("TR"),
    numbers("VIMAX VIMIN"),
    seconds("TC TB"),
    positive("KA"),
    seconds("TA"),
    numbers("VRMAX VRMIN KC"),
    source="IEEE 1981 type AC4",
    check="ANDES",
    aliases="ESAC4A",
)
def exac4(d: Diagram, p: Values, u: Unit) -> Value:
    """Its bridge is controlled, and its alternator's voltage is held."""
    error = d.limit(voltage_error(d, u, p.tr) + u.stabiliser, p.vimin, p.vimax, name="VI")
    regulator = d.lag(lead_lag(d, error, p.tc, p.tb, "gain reduction"), p.ta, p.ka, name="VR")
    drop = p.kc * u.field_current
    return d.limit(regulator, p.vrmin - drop, p.vrmax - drop, name="Efd")
