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
TYPE_2B = DUAL.format("t10=0.4 t11=0.6 vs1max=2 vs1min=-2 vs2max=2 vs2min=-2")


@model("PSS2A", "stabiliser", DUAL.format(""))
@model("PSS2B", "stabiliser", TYPE_2B)
@model("PSS2C", "stabiliser", TYPE_2B + " t12=0.15 t13=0.1 psson=0.2 pssoff=0.1 xcomp=0 tcomp=0")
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
    more = [getattr(p, f"t{k}", 0.0) for k in range(10, 14)]
    signal = _lead_lags(b, p.ks1 * (ramp - second), p.t1, p.t2, p.t3, p.t4, *more)
    if at_rest(s.pe) >= getattr(p, "psson", -np.inf):
        s.vs = clip(signal, p.vstmin, p.vstmax)


def _band_fields(band, time, gain):
    """Two branches whose first blocks make a band-pass about 1 / `time`."""
    times = [(1, 1.2, 0.11, 0.13, 0.17, 0.15), (1.2, 1.44, 0.09, 0.1, 0.2, 0.19)]
    words = []
    for branch, first in enumerate((1, 7)):
        words += [f"k{band}{branch + 1}=66 k{band}1{first}=1"]
        words += [f"t{band}{first + k}={time * x:.4g}" for k, x in enumerate(times[branch])]
    return " ".join([*words, f"k{band}={gain} v{band}max=0.1 v{band}min=-0.1"])


@model(
    "PSS4B",
    "stabiliser",
    f"""cli=0.00002 dli=-0.0018 ali=0.00013 bli=0.018 bwli1=20 wli1=90 bwli2=30 wli2=140 th=0.0125
    ah=1 bh=2.2 m=10 bwh1=25 wh1=100 bwh2=35 wh2=160 {_band_fields("l", 1.7, 3)}
    {_band_fields("i", 0.17, 6)} {_band_fields("h", 0.03, 12)} vstmax=0.1 vstmin=-0.1""",
)
def _multi_band(b, p, s):
    def notches(signal, *widths_and_centres):
        for width, centre in zip(widths_and_centres[::2], widths_and_centres[1::2], strict=True):
            if width * centre:
                signal = signal - b.transfer(signal, [width, 0], [1, width, centre**2])
        return signal

    def band(letter, signal):
        def get(kind, number=""):
            return getattr(p, f"{kind}{letter}{number}")

        total = 0.0
        for sign, branch, first in (1, 1, 1), (-1, 2, 7):
            lead, lag, *others = (get("t", first + k) for k in range(6))
            x = get("k", 10 + first) * b.lag(signal, lag) + b.washout(signal, lead, lag)
            total = total + sign * get("k", branch) * _lead_lags(b, x, *others)
        return get("k") * total

    speed = b.transfer(s.slip, [p.cli, p.dli, 1], [p.ali, p.bli, 1])
    speed = notches(speed, p.bwli1, p.wli1, p.bwli2, p.wli2)
    s.vs = band("l", speed) + band("i", speed)
    if p.kh:
        power = b.transfer(b.lag(b.lag(s.pe, p.m), p.th), [1, 0, 0], [p.ah, p.bh, 1])
        s.vs = s.vs + band("h", notches(power, p.bwh1, p.wh1, p.bwh2, p.wh2))
