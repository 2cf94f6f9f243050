"""Power system stabilisers. `Unit.stabiliser_input` says what the input codes mean."""

from ..language import (
    NO_LIMIT,
    Diagram,
    Role,
    Unit,
    Value,
    Values,
    buses,
    flags,
    model,
    numbers,
    seconds,
    where,
)
from .blocks import lead_lag, washout

_CODES = range(7)
_TWO_INPUTS = flags("ICS1", _CODES) + buses("IB1") + flags("ICS2", _CODES) + buses("IB2")


def _lead_lags(d: Diagram, x: Value, *pairs: tuple[float, float]) -> Value:
    for number, (lead, lag) in enumerate(pairs, 1):
        x = lead_lag(d, x, lead, lag, f"lead-lag {number}")
    return x


def _washout_or_lag(d: Diagram, x: Value, gain: float, time: float) -> Value:
    """s gain / (1 + s time), where PSS/E reads a zero gain as a numerator of 1."""
    return washout(d, x, gain, time, "washout") if gain else d.lag(x, time, name="washout")


def _cut_off(
    d: Diagram, output: Value, level: Value, low: float, high: float, name: str = "voltage cut-off"
) -> Value:
    """No output while `level` is out of bounds. A zero is no bound."""
    if not (low or high):
        return output
    bounded = d.limit(level, low or -NO_LIMIT, high or NO_LIMIT, name=name)
    return where(abs(level - bounded), 0.0, output)


@model(
    Role.STABILISER,
    flags("ICS", _CODES),
    buses("IB"),
    numbers("A1 A2 A3 A4 A5 A6"),
    seconds("T1 T2 T3 T4 T5 T6"),
    numbers("KS LSMAX LSMIN VCU VCL"),
    source="PSS/E model library",
    check="ANDES",
)
def ieeest(d: Diagram, p: Values, u: Unit) -> Value:
    x = u.stabiliser_input(p.ics, p.ib)
    if p.a1 or p.a2 or p.a3 or p.a4:
        # (1 + A1 s + A2 s²) (1 + A3 s + A4 s²)
        den = [p.a2 * p.a4, p.a1 * p.a4 + p.a2 * p.a3, p.a2 + p.a4 + p.a1 * p.a3, p.a1 + p.a3, 1.0]
        x = d.rational(x, [p.a6, p.a5, 1.0], den, name="filter")
    elif p.a5 or p.a6:
        d.note("the filter has a numerator but no denominator, so it is bypassed")
    x = _washout_or_lag(d, p.ks * _lead_lags(d, x, (p.t1, p.t2), (p.t3, p.t4)), p.t5, p.t6)
    return _cut_off(d, d.limit(x, p.lsmin, p.lsmax, name="VS"), u.sensed_voltage, p.vcl, p.vcu)


@model(
    Role.STABILISER,
    _TWO_INPUTS,
    numbers("K1 K2"),
    seconds("T1 T2 T3 T4 T5 T6 T7 T8 T9 T10"),
    numbers("LSMAX LSMIN VCU VCL"),
    source="PSS/E model library",
    check="ANDES",
)
def st2cut(d: Diagram, p: Values, u: Unit) -> Value:
    """VCU and VCL are counted from the voltage at rest."""
    if not p.vcl <= 0 <= p.vcu:
        d.note("its voltage cut-off is active at rest, so it gives no output")
        return 0.0
    first = d.lag(u.stabiliser_input(p.ics1, p.ib1), p.t1, p.k1, name="input 1")
    second = d.lag(u.stabiliser_input(p.ics2, p.ib2), p.t2, p.k2, name="input 2")
    x = _washout_or_lag(d, first + second, p.t3, p.t4)
    x = _lead_lags(d, x, (p.t5, p.t6), (p.t7, p.t8), (p.t9, p.t10))
    return d.limit(x, p.lsmin, p.lsmax, name="VS")


@model(
    Role.STABILISER,
    numbers("K_T"),
    seconds("T"),
    numbers("T1_T3"),
    seconds("T3"),
    numbers("T2_T4"),
    seconds("T4"),
    numbers("HLIM"),
    source="PSS/E model library",
    check="published eigenvalues, PSS/E trace",
)
def stab1(d: Diagram, p: Values, u: Unit) -> Value:
    x = d.washout(u.speed, p.k_t * p.t, p.t, name="washout")
    x = _lead_lags(d, x, (p.t1_t3 * p.t3, p.t3), (p.t2_t4 * p.t4, p.t4))
    return d.limit(x, -p.hlim, p.hlim, name="VS")


@model(
    Role.STABILISER,
    numbers("K2"),
    seconds("T2"),
    numbers("K3"),
    seconds("T3"),
    numbers("K4 K5"),
    seconds("T5"),
    numbers("HLIM"),
    source="PSS/E model library",
    check="slow reference",
)
def stab2a(d: Diagram, p: Values, u: Unit) -> Value:
    x = -u.p
    for number in (1, 2, 3):
        x = d.washout(x, p.k2 * p.t2, p.t2, name=f"washout {number}")
    x = d.lag(x, p.t3, p.k3, name="lag") + p.k4 * x
    for number in (1, 2):
        x = d.lag(x, p.t5, p.k5, name=f"filter {number}")
    return d.limit(x, -p.hlim, p.hlim, name="VS")


_DUAL_INPUT = [
    *_TWO_INPUTS,
    *flags("M N", range(9)),
    *seconds("TW1 TW2 T6 TW3 TW4 T7"),
    *numbers("KS2 KS3"),
    *seconds("T8 T9"),
    *numbers("KS1"),
    *seconds("T1 T2 T3 T4"),
]


def _washouts(d: Diagram, x: Value, **times: float) -> Value:
    """A zero time takes its washout out."""
    for name, time in times.items():
        x = d.washout(x, time, time, name=f"washout {name}") if time else x
    return x


def _dual_input(
    d: Diagram, p: Values, first: Value, second: Value, *more: tuple[float, float]
) -> Value:
    first = d.lag(_washouts(d, first, TW1=p.tw1, TW2=p.tw2), p.t6, name="input 1")
    second = d.lag(_washouts(d, second, TW3=p.tw3, TW4=p.tw4), p.t7, p.ks2, name="input 2")
    # The ramp-tracking filter, ((1 + s T8) / (1 + s T9)^M)^N.
    tracked = first + p.ks3 * second
    for _ in range(int(p.n) if p.m else 0):
        tracked = lead_lag(d, tracked, p.t8, p.t9, "ramp-tracking filter")
        for _ in range(int(p.m) - 1):
            tracked = d.lag(tracked, p.t9, name="ramp-tracking filter")
    x = _lead_lags(d, p.ks1 * (tracked - second), (p.t1, p.t2), (p.t3, p.t4), *more)
    return d.limit(x, p.vstmin, p.vstmax, name="VS")


@model(
    Role.STABILISER,
    _DUAL_INPUT,
    numbers("VSTMAX VSTMIN"),
    source="IEEE Std 421.5 type PSS2A",
    check="PSS/E trace",
)
def pss2a(d: Diagram, p: Values, u: Unit) -> Value:
    return _dual_input(d, p, u.stabiliser_input(p.ics1, p.ib1), u.stabiliser_input(p.ics2, p.ib2))


_PSS2B = _DUAL_INPUT + seconds("T10 T11") + numbers("VS1MAX VS1MIN VS2MAX VS2MIN VSTMAX VSTMIN")


def _limited_inputs(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    first = d.limit(u.stabiliser_input(p.ics1, p.ib1), p.vs1min, p.vs1max, name="VS1")
    return first, d.limit(u.stabiliser_input(p.ics2, p.ib2), p.vs2min, p.vs2max, name="VS2")


@model(
    Role.STABILISER,
    _PSS2B,
    source="IEEE Std 421.5 type PSS2B",
    check="PSS/E trace",
)
def pss2b(d: Diagram, p: Values, u: Unit) -> Value:
    return _dual_input(d, p, *_limited_inputs(d, p, u), (p.t10, p.t11))


@model(
    Role.STABILISER,
    _PSS2B,
    seconds("T12 T13"),
    numbers("PSSON PSSOFF XCOMP"),
    seconds("TCOMP"),
    source="IEEE Std 421.5 type PSS2C, as in PowerSimulationsDynamics.jl",
    check="PSS/E trace",
)
def pss2c(d: Diagram, p: Values, u: Unit) -> Value:
    """It is off below a power of PSSON, also down to PSSOFF, where that depends on its past."""
    output = _dual_input(d, p, *_limited_inputs(d, p, u), (p.t10, p.t11), (p.t12, p.t13))
    return _cut_off(d, output, u.p, max(p.psson, 0.0), 0.0, "power cut-off")
