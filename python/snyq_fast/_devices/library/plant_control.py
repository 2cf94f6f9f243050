"""WECC's controllers of a whole converter plant."""

from ..._errors import InputError
from ..language import (
    Diagram,
    Role,
    Unit,
    Value,
    Values,
    at_rest,
    buses,
    flags,
    ids,
    model,
    numbers,
    seconds,
)
from .converter_blocks import (
    compensated,
    frequency_droop,
    past_dead_band,
    reactive_ratio,
    regulator,
)

_SOURCE = "WECC generic models"
_PLACES = [*buses("BUSR"), *numbers("BUS1 BUS2", "signed bus"), *ids("CKT")]
_GAINS = [
    *seconds("Tfltr"),
    *numbers("Kp Ki"),
    *seconds("Tft Tfv"),
    *numbers("Vfrz Rc Xc Kc emax emin dbd1 dbd2 Qmax Qmin Kpg Kig"),
    *seconds("Tp"),
    *numbers("fdbd1 fdbd2 femax femin Pmax Pmin"),
    *seconds("Tg"),
    *numbers("Ddn Dup"),
]


def _watched(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    """The flow on its branch, or else its own output. BUS1 < 0 turns the flow round."""
    if not (p.bus1 and p.bus2 and p.ckt != "0"):
        return u.p, u.q
    try:
        flow = u.flow(f"{abs(p.bus1):.0f}", f"{abs(p.bus2):.0f}", p.ckt)
    except InputError:
        d.note("their branch is missing, open or without impedance, so they watch their own output")
        return u.p, u.q
    return (flow.p, flow.q) if p.bus1 > 0 else (-flow.p, -flow.q)


def _orders(
    d: Diagram, p: Values, u: Unit, starts: tuple[Value, Value], scale: float = 1.0
) -> tuple[Value | None, Value]:
    """The active and the reactive order. `scale` takes powers to the controller's base."""
    bus = u.bus(p.busr)
    power, reactive = (scale * part for part in _watched(d, p, u))
    filtered_power = d.lag(power, p.tp, name="P filter")
    held = compensated(p, p.vcflag, bus.voltage, power, reactive) if p.refflag == 1 else reactive
    error = d.reference(held, name="Q or V set point") - d.lag(held, p.tfltr, name="Q or V filter")
    if p.refflag == 2:
        ratio = reactive_ratio(power, reactive)
        error += ratio * (filtered_power - at_rest(power))
    error = d.limit(past_dead_band(d, error, p.dbd1, p.dbd2), p.emin, p.emax, name="Q or V error")
    freeze = p.vfrz - bus.voltage
    order = regulator(
        d, error, (p.kp, p.ki), (p.qmin, p.qmax), start=starts[1], freeze=freeze, name="Q PI"
    )
    reactive_order = d.lead_lag(order, p.tft, p.tfv, name="Qext")
    if not p.fflag:
        return None, reactive_order

    error = d.reference(power, name="P set point") - filtered_power
    error += frequency_droop(d, p, bus)
    error = d.limit(error, p.femin, p.femax, name="P error")
    order = regulator(d, error, (p.kpg, p.kig), (p.pmin, p.pmax), start=starts[0], name="P PI")
    return d.lag(order, p.tg, name="Pref"), reactive_order


@model(
    Role.PLANT_CONTROL,
    _PLACES,
    flags("VCFlag RefFlag Fflag"),
    _GAINS,
    source=_SOURCE,
    check="published eigenvalues, PSS/E trace",
    aliases="REPCAU1 REPCTA1 REPCTAU1",
)
def repca1(d: Diagram, p: Values, u: Unit) -> tuple[Value | None, Value]:
    return _orders(d, p, u, (u.p, u.power_orders(u.q)[1]))


@model(
    Role.SHARED_CONTROL,
    _PLACES,
    flags("VCFlag") + flags("RefFlag", (0, 1, 2)) + flags("Fflag"),
    _GAINS,
    numbers("MVA", "MVA"),
    source="WECC's REPC_B, as InterPSS has it",
    check="slow reference",
)
def plntbu1(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    """Its orders are changes, which start at zero. RefFlag = 2 holds the power factor."""
    scale = u.rating_mva / p.mva if p.mva > 0 else 1.0
    active, reactive = _orders(d, p, u, (0.0, 0.0), scale)
    d.require(reactive, name="Qext")
    if active is None:
        return 0.0, reactive / scale
    d.require(active, name="Pref")
    return active / scale, reactive / scale


@model(
    Role.PLANT_CONTROL,
    buses("BUS") + seconds("Tw") + numbers("Kw Kp Wmax Wmin Pmax Pmin"),
    source="WECC's REPC_B, as InterPSS has it",
    check="slow reference",
    aliases="REAX4BU1",
    follows="BUS",
)
def reax3bu1(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    """Passes the orders of the PLNTBU1 at BUS on to its own unit."""
    active = d.reference(u.p) + p.kp * u.shared_orders[0]
    reactive = d.reference(u.power_orders(u.q)[1]) + p.kw * u.shared_orders[1]
    return (
        d.lag(active, p.tw, low=p.pmin, high=p.pmax, name="Pref"),
        d.lag(reactive, p.tw, low=p.wmin, high=p.wmax, name="Qext"),
    )
