"""Governors, from the PSS/E diagrams. Their limits are taken as free."""

import itertools

from .full_order_blocks import at_rest, model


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


STEAM = """jbus=0 m=0 k=20 t1=0.2 t2=0.05 t3=0.15 uo=0.5 uc=-0.5 pmax=2 pmin=0 t4=0.3 k1=0.2 k2=0
    t5=6 k3=0.3 k4=0 t6=0.45 k5=0.35 k6=0 t7=0.25 k7=0.15 k8=0"""
VALVE = "gv1=0 pgv1=0 gv2=0.3 pgv2=0.45 gv3=0.5 pgv3=0.65 gv4=0.8 pgv4=0.9 gv5=1.1 pgv5=1"


def _slope(points, power):
    """Of the straight piece that gives this power, or of the nearest."""
    points = [points[0], *(point for point in points[1:] if point != (0, 0))]
    pieces = [(a, z) for a, z in itertools.pairwise(points) if z[1] > a[1]]
    if not pieces:
        return 1.0
    a, z = next((piece for piece in pieces if piece[1][1] > at_rest(power)), pieces[-1])
    return (z[1] - a[1]) / (z[0] - a[0])


@model("IEEEG1", "governor", STEAM)
@model("WSIEG1", "governor", f"{STEAM} db1=0 err=0 db2=0 {VALVE} iblock=0")
def _ieeeg1(b, p, s):
    stages = [(p.t4, p.k1), (p.t5, p.k3), (p.t6, p.k5), (p.t7, p.k7)]
    flow0 = at_rest(s.pm) / sum(share for _, share in stages)
    points = [(getattr(p, f"gv{k}", 0), getattr(p, f"pgv{k}", 0)) for k in range(1, 6)]
    valve = b.lag(-p.k * b.lead_lag(s.slip, p.t2, p.t1), p.t3)
    steam, power = flow0 + _slope(points, flow0) * valve, 0.0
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


def _penstock(b, power, time):
    """The flow follows the gate with half the water's time, and the head makes up the gap."""
    flow = b.lag(power, time / 2)
    return flow + 2 * (flow - power)


@model("IEEEG2", "governor", "k=20 t1=40 t2=5 t3=0.6 pmax=2 pmin=0 t4=1.3")
def _ieeeg2(b, p, s):
    gate = at_rest(s.pm) - b.lead_lag(b.lag(p.k * s.slip, p.t3), p.t2, p.t1)
    s.set_pm(_penstock(b, gate, p.t4))


@model(
    "IEEEG3",
    "governor",
    """tg=0.25 tp=0.04 uo=0.2 uc=-0.2 pmax=2 pmin=0 sigma=0.05 delta=0.4 tr=6 tw=1.3 a11=0.55
    a13=1.1 a21=1.4 a23=0.9""",
)
def _ieeeg3(b, p, s):
    """In deviations: flow = a11 head + a13 gate, and power = a21 head + a23 gate."""
    gate, gate_rate = b.state(0.0)
    error = -s.slip - p.sigma * gate - p.delta * (gate - b.lag(gate, p.tr))
    gate_rate(b.lag(error, p.tp) / p.tg)
    head = (b.lag(p.a13 * gate, p.a11 * p.tw) - p.a13 * gate) / p.a11
    s.set_pm(at_rest(s.pm) + p.a21 * head + p.a23 * gate)


GATE = "g0=0.08 g1=0.4 p1=0.45 g2=0.75 p2=0.85 p3=1.02"


def _gate_power(p, s, movement):
    points = [(p.g0, 0), (p.g1, p.p1), (p.g2, p.p2), (1, p.p3)]
    return at_rest(s.pm) + _slope(points, s.pm) * movement


@model(
    "PIDGOV",
    "governor",
    f"""feedback=0 rperm=0.05 treg=0.8 kp=2 ki=0.4 kd=0.7 ta=0.06 tb=0.3 dturb=0.5 {GATE} gmax=2
    gmin=0 atw=1.1 tw=1.3 velmax=0.2 velmin=-0.2""",
)
def _pidgov(b, p, s):
    gate, set_gate = b.signal(0.0)
    error = -s.slip - p.rperm * b.lag(gate if p.feedback else s.pe - at_rest(s.pe), p.treg)
    order = b.lag(b.proportional_integral(error, p.kp, p.ki, 0.0), p.ta)
    set_gate(b.lag(b.lag(order + b.washout(error, p.kd, p.ta), p.ta), p.tb))
    s.set_pm(_penstock(b, _gate_power(p, s, gate), p.atw * p.tw) - p.dturb * s.slip)


DIESEL = "t1=0.2 t2=0.05 t3=0.3 k=8 t4=0.9 t5=0.25 t6=0.04 td=0 tmax=2 tmin=0"


@model("DEGOV", "governor", DIESEL)
@model("DEGOV1", "governor", f"feedback=0 {DIESEL} droop=0.05 te=0.1")
def _diesel(b, p, s):
    throttle, throttle_rate = b.state(s.pm)
    error = -s.slip
    if hasattr(p, "droop"):
        load = b.lag(s.pe, p.te) if p.feedback else throttle
        error = error + p.droop * (at_rest(load) - load)
    if p.t1:
        error = b.transfer(error, [p.t3, 1], [p.t1 * p.t2, p.t1, 1])
    throttle_rate(p.k * b.lag(b.lead_lag(error, p.t4, p.t5), p.t6))
    s.set_pm(b.delay(throttle, p.td) * (1 + s.slip if s.shaft == "psse" else 1))
