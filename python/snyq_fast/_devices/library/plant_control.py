"""WECC's controller of a whole converter plant."""

from ..language import (
    Diagram,
    Role,
    Unit,
    Value,
    Values,
    buses,
    flags,
    hypot,
    ids,
    model,
    numbers,
    seconds,
)
from .converter_blocks import SHUT_FREQUENCY_BAND_PU, past_dead_band, regulator

# PSS/E's default for the lag through which models see a bus's frequency.
_FREQUENCY_FILTER_S = 0.04


@model(
    Role.PLANT_CONTROL,
    buses("BUSR"),
    numbers("BUS1 BUS2", "signed bus"),
    ids("CKT"),
    flags("VCFlag RefFlag Fflag"),
    seconds("Tfltr"),
    numbers("Kp Ki"),
    seconds("Tft Tfv"),
    numbers("Vfrz Rc Xc Kc emax emin dbd1 dbd2 Qmax Qmin Kpg Kig"),
    seconds("Tp"),
    numbers("fdbd1 fdbd2 femax femin Pmax Pmin"),
    seconds("Tg"),
    numbers("Ddn Dup"),
    source="WECC generic models",
    check="published eigenvalues, PSS/E trace",
    aliases="REPCAU1 REPCTA1 REPCTAU1",
)
def repca1(d: Diagram, p: Values, u: Unit) -> tuple[Value | None, Value]:
    """Watches its own unit's output if it names no branch. BUS1 < 0 turns the flow round."""
    bus = u.bus(p.busr)
    power, reactive = u.p, u.q
    if p.bus1 and p.bus2 and p.ckt != "0":
        flow = u.flow(f"{abs(p.bus1):.0f}", f"{abs(p.bus2):.0f}", p.ckt)
        power, reactive = (flow.p, flow.q) if p.bus1 > 0 else (-flow.p, -flow.q)

    if not p.refflag:
        held = reactive
    elif p.vcflag:
        drop = (p.rc * power + p.xc * reactive) / bus.voltage
        held = hypot(bus.voltage - drop, (p.xc * power - p.rc * reactive) / bus.voltage)
    else:
        held = bus.voltage + p.kc * reactive
    error = d.reference(held, name="Q or V set point") - d.lag(held, p.tfltr, name="Q or V filter")
    error = d.limit(past_dead_band(d, error, p.dbd1, p.dbd2), p.emin, p.emax, name="Q or V error")
    _, start = u.power_orders(u.q)
    freeze = p.vfrz - bus.voltage
    order = regulator(
        d, error, (p.kp, p.ki), (p.qmin, p.qmax), start=start, freeze=freeze, name="Q PI"
    )
    reactive_order = d.lead_lag(order, p.tft, p.tfv, name="Qext")
    if not p.fflag:
        return None, reactive_order

    error = d.reference(power, name="P set point") - d.lag(power, p.tp, name="P filter")
    if droop := max(p.ddn, p.dup, key=abs):
        if p.ddn != p.dup:
            d.note("Ddn and Dup differ, and the greater is taken for both directions")
        fall = -bus.frequency(_FREQUENCY_FILTER_S)
        error += droop * past_dead_band(d, fall, p.fdbd1, p.fdbd2, SHUT_FREQUENCY_BAND_PU)
    error = d.limit(error, p.femin, p.femax, name="P error")
    order = regulator(d, error, (p.kpg, p.kig), (p.pmin, p.pmax), start=u.p, name="P PI")
    return d.lag(order, p.tg, name="Pref"), reactive_order
