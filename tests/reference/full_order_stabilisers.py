"""Stabilisers, from the PSS/E diagrams. Each sets `s.vs`."""

import numpy as np

from .full_order_blocks import at_rest, clip, model

# PSS/E takes a bus's frequency through a filter.
METER_S = 0.04


def _input(b, s, code, remote):
    bus = s.bus(remote) if remote else s
    return {
        0: lambda: 0.0,
        1: lambda: s.slip,
        2: lambda: b.washout(bus.angle, 1 / s.nominal_rad_s, METER_S),
        3: lambda: s.pe,
        4: lambda: s.pm - s.pe,
        5: lambda: bus.v,
        6: lambda: b.washout(bus.v, 1.0, METER_S),
    }[code]()


def _lead_lags(b, signal, *times):
    for lead, lag in zip(times[::2], times[1::2], strict=True):
        signal = b.lead_lag(signal, lead, lag)
    return signal


def _washout_or_lag(b, signal, gain, time):
    return b.washout(signal, gain, time) if gain else b.lag(signal, time)


@model(
    "IEEEST",
    "stabiliser",
    """ics=1 ib=0 a1=0.03 a2=0.0004 a3=0.02 a4=0.0002 a5=0.01 a6=0.0003 t1=0.2 t2=0.05 t3=0.3
    t4=0.07 t5=8 t6=9 ks=5 lsmax=0.1 lsmin=-0.1 vcu=0 vcl=0""",
)
def _ieeest(b, p, s):
    if p.ics == 0 or p.ks == 0:
        return
    signal = _input(b, s, p.ics, p.ib)
    if p.a1 or p.a2 or p.a3 or p.a4:
        signal = b.transfer(signal, [p.a6, p.a5, 1], np.polymul([p.a2, p.a1, 1], [p.a4, p.a3, 1]))
    signal = _washout_or_lag(b, p.ks * _lead_lags(b, signal, p.t1, p.t2, p.t3, p.t4), p.t5, p.t6)
    if (p.vcl or -np.inf) <= at_rest(s.ec) <= (p.vcu or np.inf):
        s.vs = clip(signal, p.lsmin, p.lsmax)


@model(
    "ST2CUT",
    "stabiliser",
    """ics1=1 ib1=0 ics2=3 ib2=0 k1=5 k2=-0.2 t1=0.03 t2=0.06 t3=8 t4=9 t5=0.2 t6=0.05 t7=0.3
    t8=0.07 t9=0.5 t10=0.6 lsmax=0.1 lsmin=-0.1 vcu=0 vcl=0""",
)
def _st2cut(b, p, s):
    first = b.lag(p.k1 * _input(b, s, p.ics1, p.ib1), p.t1)
    second = b.lag(p.k2 * _input(b, s, p.ics2, p.ib2), p.t2)
    signal = _washout_or_lag(b, first + second, p.t3, p.t4)
    signal = _lead_lags(b, signal, p.t5, p.t6, p.t7, p.t8, p.t9, p.t10)
    # Its cut-offs are counted from the voltage at rest.
    if p.vcl <= 0 <= p.vcu:
        s.vs = clip(signal, p.lsmin, p.lsmax)


@model("STAB1", "stabiliser", "k_t=5 t=8 t1_t3=4 t3=0.05 t2_t4=3 t4=0.07 hlim=0.1")
def _stab1(b, p, s):
    signal = b.washout(s.slip, p.k_t * p.t, p.t)
    signal = _lead_lags(b, signal, p.t1_t3 * p.t3, p.t3, p.t2_t4 * p.t4, p.t4)
    s.vs = clip(signal, -p.hlim, p.hlim)


@model("STAB2A", "stabiliser", "k2=1.1 t2=4 k3=0.5 t3=2 k4=0.3 k5=0.9 t5=0.03 hlim=0.04")
def _stab2a(b, p, s):
    signal = s.pe
    for _ in range(3):
        signal = b.washout(signal, p.k2 * p.t2, p.t2)
    signal = b.lag(p.k3 * signal, p.t3) + p.k4 * signal
    for _ in range(2):
        signal = b.lag(p.k5 * signal, p.t5)
    s.vs = clip(-signal, -p.hlim, p.hlim)


DUAL = """ics1=1 ib1=0 ics2=3 ib2=0 m=5 n=1 tw1=8 tw2=9 t6=0.02 tw3=7 tw4=11 t7=6 ks2=0.6 ks3=1
    t8=0.5 t9=0.1 ks1=8 t1=0.2 t2=0.05 t3=0.3 t4=0.07 {} vstmax=0.1 vstmin=-0.1"""


@model("PSS2A", "stabiliser", DUAL.format(""))
@model("PSS2B", "stabiliser", DUAL.format("t10=0.4 t11=0.6 vs1max=2 vs1min=-2 vs2max=2 vs2min=-2"))
def _dual_input(b, p, s):
    def channel(code, remote, washouts, high, low):
        signal = _input(b, s, code, remote)
        signal = clip(signal, getattr(p, low, -np.inf), getattr(p, high, np.inf))
        for time in washouts:
            signal = b.washout(signal, time, time) if time else signal
        return signal

    first = b.lag(channel(p.ics1, p.ib1, (p.tw1, p.tw2), "vs1max", "vs1min"), p.t6)
    second = b.lag(p.ks2 * channel(p.ics2, p.ib2, (p.tw3, p.tw4), "vs2max", "vs2min"), p.t7)
    ramp = first + p.ks3 * second
    for _ in range(int(p.n) if p.m else 0):
        ramp = b.lead_lag(ramp, p.t8, p.t9)
        for _ in range(int(p.m) - 1):
            ramp = b.lag(ramp, p.t9)
    third = (p.t10, p.t11) if hasattr(p, "t10") else ()
    signal = _lead_lags(b, p.ks1 * (ramp - second), p.t1, p.t2, p.t3, p.t4, *third)
    s.vs = clip(signal, p.vstmin, p.vstmax)
