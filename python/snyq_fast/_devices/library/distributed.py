"""WECC's aggregate of distributed generation, with none of it tripped."""

from ..language import (
    Diagram,
    Role,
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
from .converter_blocks import (
    frequency_droop,
    past_dead_band,
    reactive_ratio,
    regulator,
    within_current,
)


@model(
    Role.CONVERTER,
    flags("PfFlag FreqFlag PQFlag GenFlag VtripFlag FtripFlag"),
    seconds("Trv Trf") + numbers("dbd1 dbd2 Kqv Vref0") + seconds("Tp Tiq"),
    numbers("Ddn Dup fdbd1 fdbd2 femax femin Pmax Pmin") + numbers("dPmax dPmin", "pu/s"),
    seconds("Tpord") + numbers("Kpg Kig") + positive("Imax"),
    numbers("vl0 vl1 vh0 vh1") + numbers("tvl0 tvl1 tvh0 tvh1", "s") + numbers("Vrfrac"),
    numbers("fl fh", "Hz") + numbers("Tfl Tfh", "s") + seconds("Tg") + numbers("rrpwr", "pu/s"),
    seconds("Tv") + numbers("Vpr Iqhl Iqll"),
    source="WECC's DER_A, as InterPSS and PowerSimulationsDynamics.jl have it",
    check="published eigenvalues, slow reference",
    aliases="DERAU1",
)
def dera1(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    """Its power control feeds back its own order, and not its output."""
    voltage, wanted = d.lag(u.voltage, p.trv, name="V filter"), d.reference(u.p, name="Pref")
    order = d.feedback(u.p, name="Pord")
    measured = d.lag(order, p.tp, name="P filter")
    power: Value = wanted
    if p.freqflag:
        error = wanted - measured + frequency_droop(d, p, u.terminal, p.trf)
        error = d.limit(error, p.femin, p.femax, name="P error")
        power = regulator(d, error, (p.kpg, p.kig), (p.pmin, p.pmax), start=u.p, name="P PI")
    d.close(order, d.lag(power, p.tpord, low=p.pmin, high=p.pmax, name="Pord"))

    reactive: Value = d.reference(u.q, name="Qref")
    if p.pfflag:
        reactive += reactive_ratio(u.p, u.q) * (measured - at_rest(measured))
    reactive = d.lag(reactive / voltage, p.tiq, name="Iq order")
    if p.kqv:
        error = past_dead_band(
            d, (p.vref0 if p.vref0 > 0 else at_rest(voltage)) - voltage, p.dbd1, p.dbd2
        )
        reactive += d.limit(p.kqv * error, p.iqll, p.iqhl, name="Iqv")
    active, reactive = within_current(d, order / voltage, reactive, p.imax, p.pqflag)
    return u.voltage * d.lag(active, p.tg, name="Ip"), u.voltage * d.lag(reactive, p.tg, name="Iq")
