"""Loads, SVCs and STATCOMs, in the network's frame. Motors are circuits with their fluxes.

Each stands as a plant's first model, and sets the current that it feeds in.
"""

import math

import numpy as np
import scipy.optimize

from .full_order_blocks import at_rest, magnitude, model


def _pair(real, imaginary):
    return np.array(np.broadcast_arrays(real, imaginary))


def _times(z, x):
    """A complex number times a pair."""
    return _pair(z.real * x[0] - z.imag * x[1], z.real * x[1] + z.imag * x[0])


def _rest(x):
    return complex(at_rest(x[0]), at_rest(x[1]))


def _variables(make, start):
    (real, set_real), (imaginary, set_imaginary) = make(start.real), make(start.imag)
    return _pair(real, imaginary), lambda x: (set_real(x[0]), set_imaginary(x[1]))


def _current(v, p, q):
    return _pair(p * v[0] + q * v[1], p * v[1] - q * v[0]) / (v[0] ** 2 + v[1] ** 2)


def _feed(s, p, q):
    s.ir, s.ii = _current((s.vr, s.vi), p, q)


def _swing(b, s):
    return b.washout(s.angle, 1 / s.nominal_rad_s, 0.04)


def _compensated(v, current, power):
    """With the shunt that makes it draw `power` at rest."""
    return current + _times(((power / _rest(v)).conjugate() - _rest(current)) / _rest(v), v)


@model(
    "CSVGN1", "converter", "k=20 t1=0.03 t2=0.5 t3=0.15 t4=1 t5=0.02 rmin=0 vmax=1 vmin=0 cbase=120"
)
def _thyristor_controlled_reactor(b, p, s):
    reactor = p.cbase / s.base_mva - s.q0 / at_rest(s.v) ** 2
    order = reactor + p.k * (s.v - at_rest(s.v))
    order = b.lag(b.lead_lag(b.lead_lag(order, p.t1, p.t3), p.t2, p.t4), p.t5)
    _feed(s, 0.0, (p.cbase / s.base_mva - order) * s.v**2)


def _regulated(b, p, s, slope, start, current_of):
    output, rate = b.state(start)
    sensed = s.bus(p.busr).v if p.busr else s.v
    measured = b.lead_lag(sensed, p.tc1, p.tb1) + slope * current_of(output)
    error = b.lead_lag(at_rest(measured) - measured, p.tc2, p.tb2)
    rate((b.proportional_integral(error, p.kp, p.ki, start) - output) / p.tfire)
    return current_of(output)


_BANKS = " ".join(f"bus{k}=0 id{k}=1" for k in range(8))


@model(
    "SVSMO1T2",
    "converter",
    f"busr=0 mss=0 flag=0 {_BANKS} uvsbmax=1 uv1=0.5 uv2=0.3 uvt=0.5 ov1=1.3 ov2=1.5 uvtm1=1 "
    "uvtm2=7 ovtm1=1 ovtm2=0.2 xc1=0.02 xc2=0.05 xc3=0.01 vup=1.1 vlow=0.9 tc1=0.004 tb1=0.012 "
    "tc2=0.1 tb2=0.4 kp=3 ki=150 vemax=1 vemin=-1 tfire=0.015 bshrt=2 bmax=1.5 bmin=-1 tshrt=1 "
    "kps=0 kis=0 vrmax=0.05 vrmin=-0.05 vdbd1=0 vdbd2=0 tdbd=0 plldelay=0.1 eps=0.1 blcs=80 "
    "bscs=40 blis=-80 bsis=-40 tmssbrk=0.1 tdelay1=0.5 tdelay2=3 tout=300 vrefmin=0.9 vrefmax=1.1",
)
def _static_var(b, p, s):
    share = s.base_mva / s.system_mva
    start = share * s.q0 / at_rest(s.v) ** 2
    current = _regulated(b, p, s, p.xc2 if p.flag else p.xc1, start, lambda x: x * s.v)
    _feed(s, 0.0, current * s.v / share)


@model(
    "SVSMO3T2",
    "converter",
    f"busr=0 mss=0 flag1=0 flag2=0 {_BANKS} xc0=0.03 tc1=0.004 tb1=0.012 kp=2 ki=120 vemax=1 "
    "vemin=-1 tfire=0.008 imax1=1 dbd=0 kdbd=10 tdbd=0.1 kpr=0 kir=0 idbd=0.1 vrmax=0.1 vrmin=-0.1 "
    "ishrt=1.5 uv1=0.5 uv2=0.2 ov1=1.2 ov2=1.3 vtrip=1.5 tdelay1=1 tdelay2=0.1 vrefmax=1.1 "
    "vrefmin=0.9 tc2=0.1 tb2=0.4 i2t=0 reset=0 hyst=0 xc1=0.01 xc2=0.06 xc3=0.01 vup=1.1 vlow=0.9 "
    "tmssbrk=0.1 tout=300 tdellc=1 iupr=1 ilwr=-1 sdelay=0.02 stbase=80",
)
def _statcom(b, p, s):
    share = s.base_mva / p.stbase
    start = share * s.q0 / at_rest(s.v)
    current = _regulated(b, p, s, p.xc2 if p.flag2 else p.xc0, start, lambda x: x)
    _feed(s, 0.0, current * s.v / share)


@model(
    "IEELBL",
    "converter",
    "a1=0.3 a2=0.5 a3=0.2 a4=0.6 a5=0.3 a6=0.1 a7=1.5 a8=-2 n1=2 n2=1 n3=0 n4=3 n5=1.5 n6=0.5",
)
def _static_load(b, p, s):
    v, f = s.v / at_rest(s.v), _swing(b, s)
    active = (p.a1 * v**p.n1 + p.a2 * v**p.n2 + p.a3 * v**p.n3) * (1 + p.a7 * f)
    reactive = (p.a4 * v**p.n4 + p.a5 * v**p.n5 + p.a6 * v**p.n6) * (1 + p.a8 * f)
    _feed(s, s.p0 * active, s.q0 * reactive)


def _slip_for(v, impedance, power):
    return scipy.optimize.brentq(
        lambda slip: (abs(v) ** 2 / impedance(slip)).real - power, 1e-9, 0.05, xtol=1e-15
    )


def _cages(b, p, s, shape):
    """Type 1: each cage is a winding across the magnetising reactance."""
    size = p.mbase / s.base_mva if p.mbase else -p.pmult * s.p0
    v, cages = _pair(s.vr, s.vi), [(p.r1, p.x1), (p.r2, p.x2)][: 2 if p.r2 else 1]
    stator = complex(p.ra, p.xa)

    def impedance(slip):
        return stator + 1 / (1 / (1j * p.xm) + sum(1 / complex(r / slip, x) for r, x in cages))

    slip0 = _slip_for(_rest(v), impedance, -s.p0 / size)
    gap0 = _rest(v) * (1 - stator / impedance(slip0))
    slip, slip_rate = b.state(slip0)
    fluxes = [_variables(b.state, gap0 / 1j - x * gap0 / complex(r / slip0, x)) for r, x in cages]
    mutual, balance = _variables(b.unknown, gap0 / 1j)
    current = _times(1 / stator, v - _times(1j, mutual))
    total = current
    for (flux, rate), (r, x) in zip(fluxes, cages, strict=True):
        own = (flux - mutual) / x
        rate(-s.nominal_rad_s * (r * own + slip * _times(1j, flux)))
        total = total + own
    balance(p.xm * total - mutual)
    torque = mutual[0] * current[1] - mutual[1] * current[0]
    slip_rate((at_rest(torque) * shape(1 - slip) / shape(1 - slip0) - torque) / (2 * p.h))
    s.ir, s.ii = -_compensated(v, size * current, -complex(s.p0, s.q0))


_CIRCUIT = (
    "it=1 ra=0.02 xa=0.08 xm=3.2 r1=0.015 x1=0.11 r2=0.06 x2=0.07 e1=0 se1=0 e2=0 se2=0 mbase=0 "
    "pmult=1.25 h=0.6 vi=0 ti=0 tb=0"
)


@model("CIM5BL", "converter", f"{_CIRCUIT} d=1.7 tnom=0")
def _motor(b, p, s):
    _cages(b, p, s, lambda speed: speed**p.d)


@model("CIM6BL", "converter", f"{_CIRCUIT} a=0.5 b=0.2 d=0.2 e=3 c0=0.1 tnom=0")
def _motor_with_polynomial(b, p, s):
    _cages(b, p, s, lambda w: p.a * w * w + p.b * w + p.c0 + p.d * w**p.e)


_COOLING = (
    "tstall=0.03 trestart=0.3 tv=0.02 tf=0.05 complf=0.9 comppf=0.97 vstall=0.6 rstall=0.1 "
    "xstall=0.1 lfadj=0.3 kp1=0.4 np1=1.5 kq1=6 nq1=2 kp2=12 np2=3.2 kq2=11 nq2=2.5 vbrk=0.86 "
    "frst=0.2 vrst=0.95 cmpkpf=1 cmpkqf=-3.3 vc1off=0.5 vc2off=0.4 vc1on=0.6 vc2on=0.5 tth=15 "
    "th1t=0.7 th2t=1.9 fuvr=0.1 uvtr1=0.6 ttr1=0.02 uvtr2=0 ttr2=9999"
)


def _cooling(b, p, s, v, power):
    size, f = power / p.complf, b.lag(_swing(b, s), p.tf)
    above = magnitude(*v) - p.vbrk * (1 + p.lfadj * (p.complf - 1))
    p0 = p.complf - p.kp1 * at_rest(above) ** p.np1
    q0 = p.complf * math.tan(math.acos(p.comppf)) - p.kq1 * at_rest(above) ** p.nq1
    active = (p0 + p.kp1 * above**p.np1) * (1 + p.cmpkpf * f)
    return size * _current(v, active, (q0 + p.kq1 * above**p.nq1) * (1 + p.cmpkqf * f))


@model("ACMTBLU1", "converter", _COOLING)
def _air_conditioners(b, p, s):
    v = _pair(s.vr, s.vi)
    s.ir, s.ii = -_compensated(v, _cooling(b, p, s, v, -s.p0), -complex(s.p0, s.q0))


def _wecc_motor(b, s, v, power, loading, rs, ls, lp, lpp, tpo, tppo, h, etrq):
    def behind(slip):
        """E' and E'' at rest, for a current of 1."""
        first = 1j * (ls - lp) / (1 + 1j * s.nominal_rad_s * slip * tpo)
        return first, first + 1j * (lp - lpp) / (1 + 1j * s.nominal_rad_s * slip * tppo)

    def impedance(slip):
        return complex(rs, lpp) + behind(slip)[1]

    slip0 = _slip_for(_rest(v), impedance, loading)
    slip, slip_rate = b.state(slip0)
    (first, first_rate), (second, second_rate) = (
        _variables(b.state, x * _rest(v) / impedance(slip0)) for x in behind(slip0)
    )
    current, turn = _times(1 / complex(rs, lpp), v - second), s.nominal_rad_s * slip
    rate = (_times(1j * (ls - lp), current) - first) / tpo - turn * _times(1j, first)
    first_rate(rate)
    gap = first - second
    second_rate(rate + (gap + _times(1j * (lp - lpp), current)) / tppo + turn * _times(1j, gap))
    torque = second[0] * current[0] + second[1] * current[1]
    slip_rate((at_rest(torque) * ((1 - slip) / (1 - slip0)) ** etrq - torque) / (2 * h))
    return power / loading * current


_MOTOR = "lf", "rs", "ls", "lp", "lpp", "tpo", "tppo", "h", "etrq"
_MOTORS = {
    "a": (0.75, 0.04, 1.8, 0.12, 0.104, 0.095, 0.0021, 0.1, 0),
    "b": (0.8, 0.03, 1.9, 0.19, 0.14, 0.2, 0.0026, 0.5, 2),
    "c": (0.7, 0.035, 2.0, 0.18, 0.13, 0.22, 0.003, 0.15, 1.5),
}


@model(
    "CMLDBLU2",
    "converter",
    "i1=0 i2=0 mva=-0.8 bss=0.03 rfdr=0.04 xfdr=0.05 fb=0 xxf=0.08 tfixhs=1.01 tfixls=0.99 ltc=0 "
    "tmin=0.9 tmax=1.1 step=0.00625 vmin=1.025 vmax=1.04 tdel=30 ttap=5 rcmp=0 xcmp=0 fma=0.15 "
    "fmb=0.2 fmc=0.1 fmd=0.2 fel=0.12 pfel=0.98 vd1=0.7 vd2=0.5 pfs=-0.99 p1e=2 p1c=0.4 p2e=1 "
    "p2c=0.5 pfrq=0.5 q1e=2 q1c=-0.5 q2e=1 q2c=1.4 qfrq=-1 "
    + " ".join(
        f"mtyp{k}=3 "
        + " ".join(f"{name}{k}={x}" for name, x in zip(_MOTOR, values, strict=True))
        + "".join(f" relay{k}{n}=0" for n in range(10))
        for k, values in _MOTORS.items()
    )
    + f" {_COOLING} frcel=1",
)
def _composite(b, p, s):
    size = p.mva / s.base_mva if p.mva > 0 else s.p0 / p.mva
    high, leakage = _pair(s.vr, s.vi), 1j * p.xxf * p.tfixhs**2 / size
    taken = (-complex(s.p0, s.q0) / _rest(high)).conjugate()
    inner, fixed = _rest(high) - leakage * taken, p.tfixls / p.tfixhs
    ratio = fixed * np.clip((p.vmin + p.vmax) / 2 / abs(inner) / fixed, p.tmin, p.tmax)
    low0, feeder = ratio * inner, complex(p.rfdr, p.xfdr) / size
    fed = taken / ratio - 1j * p.bss * size * low0
    if abs(low0 - feeder * fed) < 0.95:
        feeder *= scipy.optimize.brentq(lambda k: abs(low0 - k * feeder * fed) - 0.95, 0, 1)
    low, low_balance = _variables(b.unknown, low0)
    far, far_balance = _variables(b.unknown, low0 - feeder * fed)
    power = (low0 - feeder * fed) * fed.conjugate()

    v, f = magnitude(*far) / abs(_rest(far)), _swing(b, s)
    static = (1 - p.fma - p.fmb - p.fmc - p.fmd - p.fel) * power.real
    active = (p.p1c * v**p.p1e + p.p2c * v**p.p2e + 1 - p.p1c - p.p2c) * (1 + p.pfrq * f)
    reactive = (p.q1c * v**p.q1e + p.q2c * v**p.q2e + 1 - p.q1c - p.q2c) * (1 + p.qfrq * f)
    used = static * _current(far, active, math.tan(math.acos(p.pfs)) * reactive)
    used = used + p.fel * power.real * _current(far, 1.0, math.tan(math.acos(p.pfel)))
    used = used + _cooling(b, p, s, far, p.fmd * power.real)
    for k in _MOTORS:
        values = (getattr(p, name + k) for name in _MOTOR)
        used = used + _wecc_motor(b, s, far, getattr(p, f"fm{k}") * power.real, *values)

    through, along = _times(1 / leakage, high - low / ratio), _times(1 / feeder, low - far)
    low_balance(through / ratio - _times(1j * p.bss * size, low) - along)
    far_balance(along - _compensated(far, used, power))
    s.ir, s.ii = -through
