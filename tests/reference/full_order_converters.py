"""Converters and their controls, from the WECC diagrams, with their dead bands as drawn.

Set points are variables that nothing moves, so the same equations also run in time, in `response`.
Limits and voltage dips are not drawn. A converter adds `pe` and `qe` to `s`.
"""

import cmath
import math
from types import SimpleNamespace

import numpy as np

from .full_order_blocks import MODELS, STEP, Blocks, at_rest, clip, lowest, magnitude, model


def _held(b, value):
    return b.unknown(value)[0]


def _dead_band(error, low, high):
    return error - clip(error, low, high) if low < high else error


def _pi(b, error, kp, ki, start):
    return kp * error + (b.integral(ki * error, start) if ki else _held(b, start))


def _set_current(s, real, imaginary):
    s.ir, s.ii = real, imaginary
    s.pe, s.qe = s.vr * real + s.vi * imaginary, s.vi * real - s.vr * imaginary


def _take_orders(b, s, reactive):
    s.pref, s.set_pref = b.signal(s.p0)
    s.qext, s.set_qext = b.signal(reactive)


@model(
    "REGCA1",
    "converter",
    "lvplsw=1 tg=0.02 rrpwr=10 brkpt=0.9 zerox=0.4 lvpl1=1.22 volim=1.2 lvpnt1=0.8 lvpnt0=0.4 "
    "iolim=-1.3 tfltr=0.03 khv=0.7 iqrmax=99 iqrmin=-99 accel=0.7",
)
def _current_source(b, p, s):
    if p.lvplsw:
        b.lag(s.v, p.tfltr)
    share = lowest(1.0, (s.v - p.lvpnt0) / (p.lvpnt1 - p.lvpnt0))
    absorbed = -p.khv * lowest(0.0, p.volim - s.v)
    s.ipcmd, s.set_ipcmd = b.signal(s.p0 / s.v / share)
    s.iqcmd, s.set_iqcmd = b.signal(s.q0 / s.v + absorbed)
    ip, iq = share * b.lag(s.ipcmd, p.tg), b.lag(s.iqcmd, p.tg) - absorbed
    _set_current(s, (ip * s.vr + iq * s.vi) / s.v, (ip * s.vi - iq * s.vr) / s.v)


@model(
    "REGCB1",
    "converter",
    "rateflag=0 pqflag=0 tg=0.02 tfltr=0.03 iqrmax=99 iqrmin=-99 rrpwr=10 te=0.01 imax=1.3",
)
def _source_behind_impedance(b, p, s):
    s.ipcmd, s.set_ipcmd = b.signal(s.p0 / s.v)
    s.iqcmd, s.set_iqcmd = b.signal(s.q0 / s.v)
    v = b.lag(s.v, p.tfltr) if p.rateflag else 1.0
    i_d, i_q = b.lag(s.ipcmd * v, p.tg) / v, -b.lag(s.iqcmd, p.tg)
    ed, eq = b.lag(s.v + s.ra * i_d - s.xs * i_q, p.te), b.lag(s.ra * i_q + s.xs * i_d, p.te)
    real, imaginary = (ed * s.vr - eq * s.vi) / s.v - s.vr, (ed * s.vi + eq * s.vr) / s.v - s.vi
    y = 1 / complex(s.ra, s.xs)
    _set_current(s, y.real * real - y.imag * imaginary, y.real * imaginary + y.imag * real)


def _beyond(p, bus, active, reactive):
    """The voltage at the far end of Rc + jXc."""
    ir = (active * bus.vr + reactive * bus.vi) / bus.v**2
    ii = (active * bus.vi - reactive * bus.vr) / bus.v**2
    return magnitude(bus.vr - p.rc * ir + p.xc * ii, bus.vi - p.rc * ii - p.xc * ir)


def _electrical(b, p, s, kqv, bias, regulated=None):
    v = b.lag(s.bus(p.busr).v if getattr(p, "busr", 0) else s.v, p.trv)
    held = v if regulated is None else regulated
    extra = kqv * _dead_band((p.vref0 or _held(b, v)) - v, p.dbd1, p.dbd2)
    iq0 = at_rest(s.iqcmd - extra)
    order0 = iq0 * v if not p.qflag else s.q0 if p.vflag else held - bias
    speed = getattr(s, "wg", 1.0) if getattr(p, "pflag", 0) else 1.0
    if hasattr(s, "torque_control"):
        order = s.torque_control(s.ipcmd * v / speed)
    else:
        s.pref, s.set_pref = order, _ = b.signal(s.ipcmd * v / speed)
    s.pord = b.lag(order * speed, p.tpord)
    s.set_ipcmd(s.pord / v)
    if p.pfflag:
        q = s.q0 / s.p0 * b.lag(s.pe, p.tp) + _held(b, order0 - s.q0)
    else:
        s.qext, s.set_qext = q, _ = b.signal(order0)
    if p.qflag:
        target = _pi(b, q - s.qe, p.kqp, p.kqi, held) if p.vflag else q + bias
        s.set_iqcmd(_pi(b, target - held, p.kvp, p.kvi, iq0) + extra)
    else:
        s.set_iqcmd(b.lag(q / v, p.tiq) + extra)


_DIP = "vdip=0.5 vup=1.5 trv=0.021 dbd1=0 dbd2=0 kqv=2 iqh1=1.1 iql1=-1.1 vref0=0"
_GAINS = "tp=0.05 qmax=0.9 qmin=-0.9 vmax=1.2 vmin=0.8 kqp=0.1 kqi=0.3 kvp=1.5 kvi=20"
_ORDERS = "tiq=0.017 dpmax=99 dpmin=-99 pmax=1.2 pmin=-1.2 imax=1.3 tpord=0.04"
_TABLES = (
    "vq1=0.2 iq1=1 vq2=0.5 iq2=1.1 vq3=1.3 iq3=1.2 vq4=0 iq4=0 "
    "vp1=0.2 ip1=1 vp2=0.5 ip2=1.1 vp3=0.9 ip3=1.2 vp4=1.3 ip4=1.25"
)


@model(
    "REECA1",
    "electrical",
    f"busr=0 pfflag=0 vflag=1 qflag=0 pflag=0 pqflag=0 {_DIP} iqfrz=0 thld=0 thld2=0 {_GAINS} "
    f"vbias=0.9 {_ORDERS} {_TABLES}",
)
def _wind_control(b, p, s):
    _electrical(b, p, s, 0.0, p.vbias)


@model(
    "REECB1", "electrical", f"busr=0 pfflag=0 vflag=1 qflag=0 pqflag=0 {_DIP} {_GAINS} {_ORDERS}"
)
@model(
    "REECC1",
    "electrical",
    f"busr=0 pfflag=0 vflag=1 qflag=0 pqflag=0 {_DIP} {_GAINS} {_ORDERS} {_TABLES} "
    "t=3600 socini=0.5 socmax=0.9 socmin=0.1",
)
def _solar_or_battery_control(b, p, s):
    _electrical(b, p, s, p.kqv, 0.0)


@model(
    "REECD1",
    "electrical",
    f"pfflag=0 vflag=1 qflag=0 pflag=0 pqflag=0 vcmpflag=0 {_DIP} iqfrz=0 thld=0 thld2=0 {_GAINS} "
    f"vbias=0.9 {_ORDERS} "
    + " ".join(f"v{axis}{k}={k / 7} i{axis}{k}=1.2" for axis in "qp" for k in range(1, 11))
    + " rc=0.01 xc=0.06 tr1=0.035 kc=0.04 ke=1 vblkl=0.1 vblkh=1.5 tblk=0.04",
)
def _general_control(b, p, s):
    regulated = _beyond(p, s, s.pe, s.qe) if p.vcmpflag else s.v + p.kc * s.qe
    _electrical(b, p, s, p.kqv, p.vbias, b.lag(regulated, p.tr1))


def _branch_power(s, start, end, line):
    near, far = s.bus(start), s.bus(end)
    near_tap, far_tap = (line.tap, 1.0) if line.start == start else (1.0, line.tap)
    y = 1 / complex(line.r, line.x) / near_tap
    real, imaginary = near.vr / near_tap - far.vr / far_tap, near.vi / near_tap - far.vi / far_tap
    ir = y.real * real - y.imag * imaginary - line.b / 2 * near.vi
    ii = y.real * imaginary + y.imag * real + line.b / 2 * near.vr
    scale = s.system_mva / s.base_mva
    return scale * (near.vr * ir + near.vi * ii), scale * (near.vi * ir - near.vr * ii)


@model(
    "REPCA1",
    "plant",
    "busr=0 bus1=0 bus2=0 ckt=0 vcflag=0 refflag=1 fflag=1 tfltr=0.025 kp=2 ki=4 tft=0.01 "
    "tfv=0.15 vfrz=0.5 rc=0.01 xc=0.05 kc=0.04 emax=0.5 emin=-0.5 dbd1=0 dbd2=0 qmax=1.5 qmin=-1.5 "
    "kpg=0.5 kig=0.3 tp=0.25 fdbd1=0 fdbd2=0 femax=9 femin=-9 pmax=1.2 pmin=-1.2 tg=0.11 "
    "ddn=20 dup=20",
)
def _plant_control(b, p, s):
    bus = s.bus(p.busr) if p.busr else s
    pb, qb = s.pe, s.qe
    if p.bus1:
        flow = _branch_power(s, abs(p.bus1), p.bus2, s.lines[int(p.ckt) - 1])
        pb, qb = (math.copysign(1, p.bus1) * part for part in flow)
    if hasattr(s, "qext"):
        beyond = _beyond(p, bus, pb, qb)
        measured = (beyond if p.vcflag else bus.v + p.kc * qb) if p.refflag else qb
        error = _dead_band(_held(b, measured) - b.lag(measured, p.tfltr), p.dbd1, p.dbd2)
        s.set_qext(b.lead_lag(_pi(b, error, p.kp, p.ki, s.qext), p.tft, p.tfv))
    if p.fflag:
        error = _held(b, pb) - b.lag(pb, p.tp)
        if p.ddn:
            fall = -b.washout(bus.angle, 1 / s.nominal_rad_s, 0.04)
            error = error + p.ddn * _dead_band(fall, p.fdbd1, p.fdbd2)
        s.set_pref(b.lag(_pi(b, error, p.kpg, p.kig, s.pref), p.tg))


_SHARED = " ".join(f"{name}={value}" for name, value in MODELS["REPCA1"].typical.items())


@model("PLNTBU1", "shared", f"{_SHARED} mva=0")
def _shared_control(b, p, s):
    """It must be among the records of the first plant that follows it, and name a branch."""
    mva, bus = p.mva or s.system_mva, s.bus(p.busr) if p.busr else s
    flow = _branch_power(s, p.bus1, p.bus2, s.lines[int(p.ckt) - 1])
    pb, qb = (part * s.base_mva / mva for part in flow)
    filtered = b.lag(pb, p.tp)
    voltage = _beyond(p, bus, pb, qb) if p.vcflag else bus.v + p.kc * qb
    measured = voltage if p.refflag == 1 else qb
    wanted = at_rest(qb) / at_rest(pb) * filtered if p.refflag == 2 else at_rest(measured)
    reactive = _pi(b, wanted - b.lag(measured, p.tfltr), p.kp, p.ki, 0.0)
    active = 0.0
    if p.fflag:
        fall = -b.washout(bus.angle, 1 / s.nominal_rad_s, 0.04)
        active = b.lag(_pi(b, at_rest(pb) - filtered + p.ddn * fall, p.kpg, p.kig, 0.0), p.tg)
    b.shared_mw, b.shared_mvar = mva * active, mva * b.lead_lag(reactive, p.tft, p.tfv)


@model("REAX4BU1", "plant", "bus=2 tw=0.06 kw=0.8 kp=0.7 wmax=9 wmin=-9 pmax=9 pmin=-9")
@model("REAX3BU1", "plant", "bus=2 tw=0.07 kw=1 kp=0.9 wmax=9 wmin=-9 pmax=9 pmin=-9")
def _follower(b, p, s):
    s.set_pref(b.lag(at_rest(s.pref) + p.kp * b.shared_mw / s.base_mva, p.tw))
    s.set_qext(b.lag(at_rest(s.qext) + p.kw * b.shared_mvar / s.base_mva, p.tw))


@model(
    "DERA1",
    "converter",
    "pfflag=1 freqflag=1 pqflag=0 genflag=1 vtripflag=1 ftripflag=1 trv=0.021 trf=0.03 dbd1=0 "
    "dbd2=0 kqv=3 vref0=0 tp=0.045 tiq=0.026 ddn=20 dup=20 fdbd1=0 fdbd2=0 femax=99 femin=-99 "
    "pmax=1.1 pmin=0 dpmax=99 dpmin=-99 tpord=0.06 kpg=0.1 kig=10 imax=1.2 vl0=0.44 vl1=0.49 "
    "vh0=1.2 vh1=1.15 tvl0=0.16 tvl1=0.16 tvh0=0.16 tvh1=0.16 vrfrac=0.7 fl=56.5 fh=62 tfl=0.16 "
    "tfh=0.16 tg=0.018 rrpwr=10 tv=0.02 vpr=0.8 iqhl=1 iqll=-1",
)
def _distributed(b, p, s):
    v, (order, set_order) = b.lag(s.v, p.trv), b.signal(s.p0)
    measured, wanted = b.lag(order, p.tp), s.p0
    if p.freqflag:
        fall = -b.lag(b.washout(s.angle, 1 / s.nominal_rad_s, 0.04), p.trf)
        wanted = _pi(b, s.p0 + p.ddn * fall - measured, p.kpg, p.kig, s.p0)
    set_order(b.lag(wanted, p.tpord))
    reactive = s.q0 / s.p0 * measured if p.pfflag else s.q0
    iq = b.lag(b.lag(reactive / v, p.tiq) + p.kqv * (at_rest(v) - v), p.tg)
    ip = b.lag(order / v, p.tg)
    _set_current(s, (ip * s.vr + iq * s.vi) / s.v, (ip * s.vi - iq * s.vr) / s.v)


def _voltage_source(b, s):
    """Returns the inner voltage at rest, and setters of its magnitude and its angle's rate."""
    terminal, z = complex(at_rest(s.vr), at_rest(s.vi)), complex(s.ra, s.xs)
    inner = terminal + z * (complex(s.p0, s.q0) / terminal).conjugate()
    (e, set_e), (delta, delta_rate) = b.signal(abs(inner)), b.state(cmath.phase(inner))
    real, imaginary, y = e * np.cos(delta) - s.vr, e * np.sin(delta) - s.vi, 1 / z
    _set_current(s, y.real * real - y.imag * imaginary, y.real * imaginary + y.imag * real)
    return abs(inner), set_e, delta_rate


def _voltage_command(b, p, s, start, drooping):
    _take_orders(b, s, start + p.mq * drooping if p.qvflag else s.q0)
    return s.qext - p.mq * drooping if p.qvflag else _held(b, start) + p.mq * (s.qext - drooping)


@model(
    "REGFMA1",
    "converter",
    "vflag=1 qvflag=1 tpf=0.01 tqf=0.012 tvf=0.014 imaxf=1.5 emax=1.5 emin=0.5 pmax=0.9 pmin=-0.9 "
    "qmax=0.8 qmin=-0.8 mp=0.02 mq=0.03 kppmax=0.01 kipmax=0.1 kpqmax=0.1 kiqmax=20 kpv=0.25 "
    "kiv=5.86",
)
def _droop(b, p, s):
    e0, set_e, delta_rate = _voltage_source(b, s)
    command = _voltage_command(b, p, s, s.v if p.vflag else e0, b.lag(s.qe, p.tqf))
    set_e(_pi(b, command - b.lag(s.v, p.tvf), p.kpv, p.kiv, e0) if p.vflag else command)
    delta_rate(s.nominal_rad_s * p.mp * (s.pref - b.lag(s.pe, p.tpf)))


@model(
    "REGFMB1",
    "converter",
    "wflag=0 vdrpflag=0 qvflag=1 pqflag=0 fflag=1 esflag=1 mq=0.05 kpv=0.1 kiv=5.86 mp=0.01 "
    "dwmax=0.1 dwmin=-0.1 kppll=0.265 kipll=2.65 dwpllmax=0.1 dwpllmin=-0.1 tp=0.03 h=3 d1=2 "
    "d2=100 wd=50 imaxss=1.2 kf=0.9 ki=2 imaxf=2 tpf=0.02 tqf=0.022 tvf=0.024 tif=0.026 ke=1 "
    "vpllfrz=0.05",
)
def _virtual_machine(b, p, s):
    e0, set_e, delta_rate = _voltage_source(b, s)
    (speed, speed_rate), (pll, pll_rate) = b.state(0.0), b.state(s.angle)
    pll_speed = _pi(b, s.vi * np.cos(pll) - s.vr * np.sin(pll), p.kppll, p.kipll, 0.0)
    pll_rate(s.nominal_rad_s * pll_speed)
    delta_rate(s.nominal_rad_s * speed)
    if p.vdrpflag and p.qvflag:
        drooping = b.lag(s.ir * np.sin(pll) - s.ii * np.cos(pll), p.tif)
    else:
        drooping = b.lag(s.qe, p.tqf)
    error = _voltage_command(b, p, s, s.v, drooping) - b.lag(s.v, p.tvf)
    set_e(_pi(b, error, p.kpv, p.kiv, e0))
    droop = b.lag(pll_speed if p.wflag else speed, p.tp) / p.mp if p.fflag else 0.0
    damping = p.d1 * speed + p.d2 * (speed - b.lag(speed, 1 / p.wd))
    speed_rate((s.pref - droop - b.lag(s.pe, p.tpf) - damping) / (2 * p.h))


def response(records, voltage, power, source, stages, step):
    """One plant against a Thevenin source, at 60 Hz and on its own base, by the trapezoidal rule.

    Each stage is (duration, source voltage, source impedance). The first one is that of the rest.
    Returns the rows (time, P, Q, V).
    """
    blocks, seen = Blocks(), SimpleNamespace()

    def equations(b, thevenin, z):
        (vr, real), (vi, imaginary) = b.unknown(voltage.real), b.unknown(voltage.imag)
        s = SimpleNamespace(vr=vr, vi=vi, v=magnitude(vr, vi), angle=np.arctan(vi / vr))
        s.p0, s.q0, s.ra, s.xs = power.real, power.imag, source.real, source.imag
        s.nominal_rad_s = 120 * math.pi
        for record in records:
            MODELS[record.model].equations(b, SimpleNamespace(**record.values), s)
        real(thevenin.real + z.real * s.ir - z.imag * s.ii - vr)
        imaginary(thevenin.imag + z.real * s.ii + z.imag * s.ir - vi)
        seen.row = at_rest(s.pe), at_rest(s.qe), at_rest(s.v)

    blocks.jacobian(lambda b: equations(b, *stages[0][1:]))
    x, moving = np.array(blocks.rest), np.array(blocks.differential)

    def evaluated(x, network):
        blocks.stepped, blocks._count = x[:, None] + 1j * STEP * np.eye(len(x)), 0
        equations(blocks, *network)
        rows = np.array([np.broadcast_to(row, len(x)) for row in blocks.right])
        return rows[:, 0].real, rows.imag / STEP

    rows, slope = [(0.0, *seen.row)], np.zeros(len(x))
    for duration, *network in stages:
        # The step of no length settles the algebraic variables after a change.
        for length in [0.0, *[step] * round(duration / step)]:
            weight, known = np.where(moving, length / 2, 1.0), moving * (x + length / 2 * slope)
            for _ in range(3):
                slope, jacobian = evaluated(x, network)
                miss = known + weight * slope - moving * x
                x = x - np.linalg.solve(weight[:, None] * jacobian - np.diag(1.0 * moving), miss)
            rows.append((rows[-1][0] + length, *seen.row))
    return np.array(rows)
