"""Machines and governors, from the PSS/E diagrams. A governor's limits are taken as free.

A machine adds to `s`: `slip` (speed less 1), `pe`, `pm`, `efd`, `ifd`, `ec` (the voltage that
the exciter sees) and `vs`, with `set_pm` and `set_efd` for its controls.
"""

import cmath
import math

import numpy as np

from .full_order_blocks import at_rest, magnitude, model, quadratic_saturation


def _exponential_saturation(level, e1, se1, e2, se2):
    return se1 * level ** math.log(se2 / se1, e2 / e1) if se1 * se2 else 0.0


def _rest_phasors(s, reactance):
    """The current, and the voltage behind the armature resistance and `reactance`."""
    voltage = complex(at_rest(s.vr), at_rest(s.vi))
    current = (complex(s.p0, s.q0) / voltage).conjugate()
    return current, voltage + complex(s.ra, reactance) * current


def _axes(phasor, delta):
    turned = 1j * phasor * cmath.exp(-1j * delta)
    return turned.real, turned.imag


def _stator_and_shaft(b, p, s, delta0, ed, eq, reactance):
    """Joins the inner voltage (ed, eq) to the bus, and returns the d and q currents."""
    # H = 0 marks an infinite source.
    delta, delta_rate = b.state(delta0) if p.h else (delta0, None)
    s.slip, slip_rate = b.state(0.0) if p.h else (0.0, None)
    sin, cos = np.sin(delta), np.cos(delta)
    drop_r, drop_i = ed * sin + eq * cos - s.vr, eq * sin - ed * cos - s.vi
    square = s.ra**2 + reactance**2
    s.ir = (s.ra * drop_r + reactance * drop_i) / square
    s.ii = (s.ra * drop_i - reactance * drop_r) / square
    i_d, i_q = s.ir * sin - s.ii * cos, s.ir * cos + s.ii * sin
    torque = ed * i_d + eq * i_q
    s.pm, s.set_pm = b.signal(torque)
    s.pe, s.ec, s.vs = s.vr * s.ir + s.vi * s.ii, s.v, 0.0
    if p.h:
        drive = (s.pm - p.d * s.slip) / (1 + s.slip if s.shaft == "psse" else 1)
        delta_rate(s.nominal_rad_s * s.slip)
        slip_rate((drive - torque) / (2 * p.h))
    return i_d, i_q


@model("GENCLS", "machine", "h=4 d=2")
def _classical(b, p, s):
    inner = _rest_phasors(s, s.xs)[1]
    _stator_and_shaft(b, p, s, cmath.phase(inner), 0.0, abs(inner), s.xs)


class _Axis:
    """A transient and a damper flux, with the current counted as demagnetising."""

    def __init__(self, b, x, x1, x2, xl, flux0, current0):
        self.x, self.x1, self.x2, self.xl = x, x1, x2, xl
        self.transient, self.transient_rate = b.state(flux0 + (x1 - x2) * current0)
        self.damper, self.damper_rate = b.state(flux0 - (x2 - xl) * current0)
        self.flux = ((x2 - xl) * self.transient + (x1 - x2) * self.damper) / (x1 - xl)

    def winding_current(self, current, damper_time):
        gap = self.transient - self.damper - (self.x1 - self.xl) * current
        self.damper_rate(gap / damper_time)
        leak = (self.x1 - self.x2) / (self.x1 - self.xl) ** 2
        return self.transient + (self.x - self.x1) * (current + leak * gap)


def _rotor(round_rotor, curve, saturates_both_axes):
    def equations(b, p, s):
        def saturation(level):
            return curve(level, 1.0, p.s10, 1.2, p.s12)

        ratio = (p.xq - p.xl) / (p.xd - p.xl) * saturates_both_axes
        current, inner = _rest_phasors(s, p.xd2)
        # At rest ed (1 + ratio S) = (xq - x'') iq, so this phasor lies on the q axis.
        on_axis = inner * (1 + ratio * saturation(abs(inner))) + 1j * (p.xq - p.xd2) * current
        delta0 = cmath.phase(on_axis)
        (id0, iq0), (ed0, eq0) = _axes(current, delta0), _axes(inner, delta0)
        d = _Axis(b, p.xd, p.xd1, p.xd2, p.xl, eq0, id0)
        if round_rotor:
            q = _Axis(b, p.xq, p.xq1, p.xd2, p.xl, ed0, -iq0)
            ed = q.flux
        else:
            ed, ed_rate = b.state(ed0)
        i_d, i_q = _stator_and_shaft(b, p, s, delta0, ed, d.flux, p.xd2)
        level = magnitude(ed, d.flux) if saturates_both_axes else d.transient
        extra = saturation(level) * (d.flux if saturates_both_axes else d.transient)
        s.ifd = d.winding_current(i_d, p.td2) + extra
        s.efd, s.set_efd = b.signal(s.ifd)
        d.transient_rate((s.efd - s.ifd) / p.td1)
        q_extra = ratio * saturation(level) * ed
        if round_rotor:
            q.transient_rate(-(q.winding_current(-i_q, p.tq2) + q_extra) / p.tq1)
        else:
            ed_rate(((p.xq - p.xd2) * i_q - ed - q_extra) / p.tq2)

    return equations


ROUND = """td1=8 td2=0.03 tq1=0.4 tq2=0.05 h=5 d=0 xd=1.8 xq=1.7 xd1=0.3 xq1=0.55 xd2=0.25 xl=0.2
    s10=0.08 s12=0.35"""
SALIENT = "td1=5 td2=0.05 tq2=0.1 h=4 d=0 xd=1.1 xq=0.7 xd1=0.35 xd2=0.25 xl=0.12 s10=0.1 s12=0.4"
model("GENROU", "machine", ROUND)(_rotor(True, quadratic_saturation, True))
model("GENROE", "machine", ROUND)(_rotor(True, _exponential_saturation, True))
model("GENSAL", "machine", SALIENT)(_rotor(False, quadratic_saturation, False))
model("GENSAE", "machine", SALIENT)(_rotor(False, _exponential_saturation, True))


@model("IEEEVC", "compensator", "rc=0.01 xc=0.06")
def _compensator(b, p, s):
    s.ec = magnitude(s.vr + p.rc * s.ir - p.xc * s.ii, s.vi + p.rc * s.ii + p.xc * s.ir)


@model("TGOV1", "governor", "r=0.05 t1=0.5 vmax=2 vmin=0 t2=2.1 t3=7 dt=0.2")
def _tgov1(b, p, s):
    valve = b.lag(at_rest(s.pm) - s.slip / p.r, p.t1)
    s.set_pm(b.lead_lag(valve, p.t2, p.t3) - p.dt * s.slip)


@model("GAST", "governor", "r=0.05 t1=0.4 t2=0.1 t3=3 at=2 kt=2 vmax=2 vmin=0 dturb=0.2")
def _gast(b, p, s):
    fuel = b.lag(b.lag(at_rest(s.pm) - s.slip / p.r, p.t1), p.t2)
    s.set_pm(fuel - p.dturb * s.slip)


@model(
    "HYGOV",
    "governor",
    """r=0.05 temporary=0.4 tr=6 tf=0.05 tg=0.4 velm=0.2 gmax=2 gmin=0 tw=1.2 at=1.15 dturb=0.3
    qnl=0.08""",
)
def _hygov(b, p, s):
    gate0 = at_rest(s.pm) / p.at + p.qnl
    order, set_order = b.signal(gate0)
    error = b.lag(p.r * (gate0 - order) - s.slip, p.tf)
    set_order(b.proportional_integral(error, 1 / p.temporary, 1 / (p.temporary * p.tr), gate0))
    gate = b.lag(order, p.tg)
    flow, flow_rate = b.state(gate0)
    head = (flow / gate) ** 2
    flow_rate((1 - head) / p.tw)
    s.set_pm(p.at * head * (flow - p.qnl) - p.dturb * gate * s.slip)


@model(
    "IEEEG1",
    "governor",
    """jbus=0 m=0 k=20 t1=0.2 t2=0.05 t3=0.15 uo=0.5 uc=-0.5 pmax=2 pmin=0 t4=0.3 k1=0.2 k2=0 t5=6
    k3=0.3 k4=0 t6=0.45 k5=0.35 k6=0 t7=0.25 k7=0.15 k8=0""",
)
def _ieeeg1(b, p, s):
    stages = [(p.t4, p.k1), (p.t5, p.k3), (p.t6, p.k5), (p.t7, p.k7)]
    order = at_rest(s.pm) / sum(share for _, share in stages)
    steam, power = b.lag(order - p.k * b.lead_lag(s.slip, p.t2, p.t1), p.t3), 0.0
    for time, share in stages:
        steam = b.lag(steam, time)
        power = power + share * steam
    s.set_pm(power)


@model(
    "IEESGO",
    "governor",
    "t1=0.1 t2=0.05 t3=0.2 t4=0.3 t5=7 t6=0.45 k1=20 k2=0.7 k3=0.4 pmax=2 pmin=0",
)
def _ieesgo(b, p, s):
    first = b.lag(at_rest(s.pm) - b.lead_lag(b.lag(p.k1 * s.slip, p.t1), p.t2, p.t3), p.t4)
    second = b.lag(p.k2 * first, p.t5)
    s.set_pm((1 - p.k2) * first + (1 - p.k3) * second + b.lag(p.k3 * second, p.t6))


@model(
    "GGOV1",
    "governor",
    """rselect=1 flag=1 r=0.04 tpelec=1 maxerr=0.05 minerr=-0.05 kpgov=8 kigov=1.5 kdgov=0 tdgov=0.9
    vmax=2 vmin=0 tact=0.5 kturb=1.5 wfnl=0.2 tb=0.12 tc=0 teng=0 tfload=3 kpload=2 kiload=0.67
    ldref=2 dm=0 ropen=0.1 rclose=-0.1 kimw=0 aset=0.01 ka=10 ta=0.1 trate=0 db=0 tsa=4 tsb=5
    rup=99 rdown=-99""",
)
def _ggov1(b, p, s):
    scale = s.base_mva / p.trate if p.trate else 1.0
    valve0 = at_rest(s.pm) * scale / p.kturb + p.wfnl
    order, set_order = b.signal(valve0)
    valve = b.lag(order, p.tact)
    power = b.lag(s.pe * scale, p.tpelec)
    droop = {1: power, 0: 0.0, -1: valve, -2: order}[p.rselect]
    reset = b.proportional_integral(at_rest(power) - power, 0.0, p.kimw, 0.0)
    error = reset + p.r * (at_rest(droop) - droop) - s.slip
    rate = b.washout(error, p.kdgov, p.tdgov)
    set_order(b.proportional_integral(error, p.kpgov, p.kigov, valve0) + rate)
    fuel = valve * (1 + p.flag * s.slip)
    turbine = b.lead_lag(b.delay(p.kturb * (fuel - p.wfnl), p.teng), p.tc, p.tb)
    s.set_pm((turbine - max(p.dm, 0.0) * s.slip) / scale)
