"""Exciters with a direct-current commutator machine, and brushless ones that are drawn as such."""

from ..language import (
    NO_LIMIT,
    Diagram,
    Role,
    Signal,
    Unit,
    Value,
    Values,
    at_rest,
    flags,
    model,
    numbers,
    positive,
    seconds,
)
from .blocks import lead_lag
from .excitation import SATURATION, pid, rate_feedback, saturation, voltage_error

_AMPLIFIER = seconds("TR") + positive("KA") + seconds("TA")
_MACHINE = numbers("VRMAX VRMIN KE") + seconds("TE") + numbers("KF")
_TYPE_1 = _MACHINE + seconds("TF") + numbers("SWITCH") + SATURATION
_DC1 = _AMPLIFIER + seconds("TB TC") + _TYPE_1


def _regulator_limits(p: Values) -> tuple[float, float]:
    """VRMAX = 0 asks for the output that holds the exciter at E2, its ceiling."""
    if p.vrmax:
        return p.vrmin, p.vrmax
    ceiling = (p.se2 + max(p.ke, 0.0)) * p.e2
    return (-ceiling, ceiling) if ceiling > 0 else (-NO_LIMIT, NO_LIMIT)


def _drive(d: Diagram, p: Values, voltage: Signal, regulator: Value) -> Signal:
    """TE dE/dt = VR - (KE + SE) E.

    KE = 0 asks for the field rheostat to be trimmed, so that VR rests at a tenth of VRMAX.
    """
    saturated, ke = saturation(d, p, voltage), p.ke
    if not ke:
        ceiling = _regulator_limits(p)[1]
        ke = at_rest(((ceiling / 10 if ceiling < NO_LIMIT else 0.0) - saturated) / voltage)
    return d.derive(voltage, p.te, regulator - ke * voltage - saturated)


def _type_1(d: Diagram, p: Values, u: Unit, tc: float, tb: float, *, bus_fed: bool) -> Value:
    """`bus_fed` regulators have limits that follow the terminal voltage."""
    voltage = d.state(u.field_voltage, name="Efd")
    rate = rate_feedback(d, voltage, p.kf, p.tf)
    error = lead_lag(d, voltage_error(d, u, p.tr) + u.stabiliser - rate, tc, tb, "gain reduction")
    low, high = _regulator_limits(p)
    supply = u.voltage if bus_fed and high < NO_LIMIT else 1.0
    return _drive(d, p, voltage, d.lag(error, p.ta, p.ka, low * supply, high * supply, name="VR"))


@model(Role.EXCITER, _AMPLIFIER, _TYPE_1, source="IEEE 1968 type 1", check="ANDES")
def ieeet1(d: Diagram, p: Values, u: Unit) -> Value:
    return _type_1(d, p, u, 0.0, 0.0, bus_fed=False)


@model(Role.EXCITER, _DC1, source="IEEE 1981 type DC1", check="ANDES")
def ieeex1(d: Diagram, p: Values, u: Unit) -> Value:
    return _type_1(d, p, u, p.tc, p.tb, bus_fed=False)


@model(Role.EXCITER, _DC1, source="IEEE 1981 type DC1, as in GridPACK", check="slow reference")
def exdc1(d: Diagram, p: Values, u: Unit) -> Value:
    return _type_1(d, p, u, p.tc, p.tb, bus_fed=False)


@model(Role.EXCITER, _DC1, source="IEEE 1981 type DC2", check="ANDES")
def exdc2(d: Diagram, p: Values, u: Unit) -> Value:
    """The exciter is on the machine's shaft, so its voltage follows the speed."""
    return _type_1(d, p, u, p.tc, p.tb, bus_fed=True) * (1 + u.speed)


@model(Role.EXCITER, _DC1, source="IEEE Std 421.5 type DC1A", check="slow reference")
def esdc1a(d: Diagram, p: Values, u: Unit) -> Value:
    return _type_1(d, p, u, p.tc, p.tb, bus_fed=False)


@model(Role.EXCITER, _DC1, source="IEEE Std 421.5 type DC2A", check="slow reference")
def esdc2a(d: Diagram, p: Values, u: Unit) -> Value:
    return _type_1(d, p, u, p.tc, p.tb, bus_fed=True)


def _type_2(d: Diagram, p: Values, u: Unit, lead: float) -> Value:
    """The rate feedback is taken from the regulator."""
    regulator = d.feedback(name="VR")
    rate = rate_feedback(d, regulator, p.kf, p.tf1)
    error = voltage_error(d, u, p.tr) + u.stabiliser - lead_lag(d, rate, lead, p.tf2, "VF")
    d.close(regulator, d.lag(error, p.ta, p.ka, *_regulator_limits(p), name="VR"))
    return _drive(d, p, d.state(u.field_voltage, name="Efd"), regulator)


@model(
    Role.EXCITER,
    _AMPLIFIER,
    _MACHINE,
    seconds("TF1 TF2"),
    SATURATION,
    source="IEEE 1968 type 2",
    check="slow reference",
)
def ieeet2(d: Diagram, p: Values, u: Unit) -> Value:
    return _type_2(d, p, u, 0.0)


@model(
    Role.EXCITER,
    _AMPLIFIER,
    _MACHINE,
    seconds("TF1 TF2 TF3"),
    SATURATION,
    source="IEEE Std 421.5 type AC5A, as in ANDES",
    check="slow reference",
)
def esac5a(d: Diagram, p: Values, u: Unit) -> Value:
    return _type_2(d, p, u, p.tf3)


@model(
    Role.EXCITER,
    seconds("TR"),
    numbers("KP KI KD"),
    seconds("TD"),
    positive("KA"),
    seconds("TA"),
    numbers("VRMAX VRMIN"),
    seconds("TE"),
    numbers("KE"),
    SATURATION,
    source="PSS/E model library, as in VeraGrid",
    check="slow reference",
)
def esac8b(d: Diagram, p: Values, u: Unit) -> Value:
    """Not AC8B under another name: it has no rectifier, and other fields."""
    order = pid(d, voltage_error(d, u, p.tr) + u.stabiliser, p.kp, p.ki, p.kd, p.td)
    regulator = d.lag(order, p.ta, p.ka, *_regulator_limits(p), name="VR")
    return _drive(d, p, d.state(u.field_voltage, low=0.0, name="Efd"), regulator)


@model(
    Role.EXCITER,
    flags("OEL UEL", (0, 1, 2)),
    seconds("TR"),
    numbers("KP KI KD"),
    seconds("TD"),
    numbers("VRMAX VRMIN"),
    positive("KA"),
    seconds("TA"),
    numbers("KE"),
    seconds("TE"),
    numbers("KF"),
    seconds("TF"),
    numbers("VEMIN"),
    SATURATION,
    source="IEEE Std 421.5 type DC4B",
    check="slow reference",
)
def dc4b(d: Diagram, p: Values, u: Unit) -> Value:
    voltage = d.state(u.field_voltage, low=p.vemin, name="Efd")
    rate = rate_feedback(d, voltage, p.kf, p.tf)
    error = voltage_error(d, u, p.tr) + u.stabiliser - rate
    low, high = _regulator_limits(p)
    order = pid(d, error, p.kp, p.ki, p.kd, p.td)
    order = d.limit(order, low / p.ka, high / p.ka, name="PID") * u.voltage
    supply = u.voltage if high < NO_LIMIT else 1.0
    return _drive(d, p, voltage, d.lag(order, p.ta, p.ka, low * supply, high * supply, name="VR"))
