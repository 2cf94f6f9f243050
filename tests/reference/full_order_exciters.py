"""Exciters, from the PSS/E diagrams.

The field voltage at rest fixes every signal on the way to it, so the limits on that way are free.
Those beside it (the source's ceiling, field current limiters) can be active, and are written out.
"""

import math

import numpy as np
import scipy.optimize

from .full_order_blocks import (
    at_rest,
    clip,
    highest,
    lowest,
    magnitude,
    model,
    quadratic_saturation,
)

CURVE = "e1=1.6 se1=0.05 e2=3.5 se2=0.4"


def _error(b, p, s, start):
    """Vref - Vc + Vs, with the reference that gives `start` at rest."""
    sensed = b.lag(s.ec, getattr(p, "tr", 0.0))
    return at_rest(start) + at_rest(sensed) - sensed + s.vs - at_rest(s.vs)


def _saturation(p, level):
    return quadratic_saturation(level, p.e1, p.se1, p.e2, p.se2)


def _rectified(source, kc, ifd):
    load = kc * ifd / source
    if at_rest(load) <= 0.433:
        return source * (1 - 0.577 * load)
    if at_rest(load) < 0.75:
        return source * np.sqrt(0.75 - load * load)
    return source * 1.732 * highest(1 - load, 0.0)


@model("SEXS", "exciter", "ta_tb=0.2 tb=10 k=100 te=0.05 emin=-9 emax=9")
def _sexs(b, p, s):
    error = _error(b, p, s, s.efd / p.k)
    s.set_efd(b.lag(p.k * b.lead_lag(error, p.ta_tb * p.tb, p.tb), p.te))


@model("SCRX", "exciter", "ta_tb=0.2 tb=10 k=100 te=0.05 emin=-9 emax=9 cswitch=0 rc_rfd=10")
def _scrx(b, p, s):
    supply = 1.0 if p.cswitch else s.v
    error = _error(b, p, s, s.efd / supply / p.k)
    s.set_efd(supply * b.lag(p.k * b.lead_lag(error, p.ta_tb * p.tb, p.tb), p.te))


@model(
    "EXST1",
    "exciter",
    "tr=0.02 vimax=9 vimin=-9 tc=1 tb=5 ka=100 ta=0.03 vrmax=9 vrmin=-9 kc=0.05 kf=0.01 tf=1.1",
)
def _exst1(b, p, s):
    error = _error(b, p, s, s.efd / p.ka) - b.washout(s.efd, p.kf, p.tf)
    s.set_efd(b.lag(p.ka * b.lead_lag(error, p.tc, p.tb), p.ta))


@model(
    "ESST1A",
    "exciter",
    """uel=1 vos=1 tr=0.02 vimax=9 vimin=-9 tc=1 tb=5 tc1=0.1 tb1=0.07 ka=150 ta=0.03 vamax=20
    vamin=-20 vrmax=9 vrmin=-9 kc=0.05 kf=0.01 tf=1.1 klr=2 ilr=6""",
)
def _esst1a(b, p, s):
    limiter = highest(0.0, p.klr * (s.ifd - p.ilr))
    late, s.vs = (s.vs, 0.0) if p.vos == 2 else (0.0, s.vs)
    error = _error(b, p, s, (s.efd + limiter - late) / p.ka) - b.washout(s.efd, p.kf, p.tf)
    shaped = b.lead_lag(b.lead_lag(error, p.tc, p.tb), p.tc1, p.tb1)
    s.set_efd(b.lag(p.ka * shaped, p.ta) + late - limiter)


def _compound_source(s, kp, ki, kc, xl=0.0, degrees=0.0):
    """|KP V + j (KI + KP XL) I| after the rectifier, where KP is turned by `degrees`."""
    of_v = kp * complex(math.cos(math.radians(degrees)), math.sin(math.radians(degrees)))
    of_i = 1j * (ki + of_v * xl)
    real = of_v.real * s.vr - of_v.imag * s.vi + of_i.real * s.ir - of_i.imag * s.ii
    imaginary = of_v.real * s.vi + of_v.imag * s.vr + of_i.real * s.ii + of_i.imag * s.ir
    return _rectified(magnitude(real, imaginary), kc, s.ifd)


@model(
    "ESST3A",
    "exciter",
    """tr=0.02 vimax=9 vimin=-9 km=8 tc=1 tb=5 ka=50 ta=0.03 vrmax=20 vrmin=-20 kg=1 kp=4 ki=0.4
    vbmax=9 kc=0.1 xl=0.05 vgmax=9 thetap=10 tm=0.4 vmmax=9 vmmin=0""",
)
def _esst3a(b, p, s):
    source = lowest(_compound_source(s, p.kp, p.ki, p.kc, p.xl, p.thetap), p.vbmax)
    feedback = lowest(p.kg * s.efd, p.vgmax)
    error = _error(b, p, s, (s.efd / source / p.km + feedback) / p.ka)
    regulator = b.lag(p.ka * b.lead_lag(error, p.tc, p.tb), p.ta)
    s.set_efd(source * b.lag(p.km * (regulator - feedback), p.tm))


@model(
    "ESST4B",
    "exciter",
    """tr=0.02 kpr=4 kir=3 vrmax=9 vrmin=-9 ta=0.03 kpm=1 kim=0.5 vmmax=9 vmmin=-9 kg=0.1 kp=6
    ki=0.4 vbmax=12 kc=0.1 xl=0.05 thetap=10""",
)
def _esst4b(b, p, s):
    source = lowest(_compound_source(s, p.kp, p.ki, p.kc, p.xl, p.thetap), p.vbmax)
    firing = s.efd / source
    regulator0 = p.kg * s.efd + (0.0 if p.kim else firing / p.kpm)
    error = _error(b, p, s, 0.0 if p.kir else regulator0 / p.kpr)
    regulator = b.lag(b.proportional_integral(error, p.kpr, p.kir, regulator0), p.ta)
    s.set_efd(source * b.proportional_integral(regulator - p.kg * s.efd, p.kpm, p.kim, firing))


@model(
    "EXPIC1",
    "exciter",
    f"""tr=0.02 ka=3 ta1=1.2 vr1=9 vr2=-9 ta2=0.03 ta3=0.2 ta4=0.1 vrmax=9 vrmin=-9 kf=0.02 tf1=0.9
    tf2=0.15 efdmax=20 efdmin=-20 ke=1 te=0.25 {CURVE} kp=6 ki=0.4 kc=0.1""",
)
def _expic1(b, p, s):
    source = _compound_source(s, p.kp, p.ki, p.kc) if p.kp or p.ki else 1.0
    demand = (p.ke + _saturation(p, s.efd)) * s.efd if p.te else s.efd
    regulator, set_regulator = b.signal(demand / source)
    error = _error(b, p, s, 0.0) - b.lag(b.washout(regulator, p.kf, p.tf1), p.tf2)
    first = b.proportional_integral(error, p.ka * p.ta1, p.ka, regulator)
    set_regulator(b.transfer(first, [p.ta3, 1], np.polymul([p.ta2, 1], [p.ta4, 1])))
    supply = source * regulator
    s.set_efd(b.integral((supply - demand) / p.te, s.efd) if p.te else supply)


def _field(b, p, start):
    """An exciter's field: its voltage, and a setter for TE times its rate."""
    if p.te == 0:
        return b.unknown(start)
    voltage, rate = b.state(start)
    return voltage, lambda surplus: rate(surplus / p.te)


def _commutator(b, p, s):
    """A direct-current exciter's voltage, the regulator output that holds it, and its setter."""
    voltage, surplus = _field(b, p, s.efd)
    ke, rest = p.ke, at_rest(voltage)
    if ke == 0:
        # The field rheostat is trimmed so that the regulator rests at a tenth of its ceiling.
        ke = (p.vrmax or p.se2 * p.e2) / (10 * rest) - _saturation(p, rest)
    demand = (ke + _saturation(p, voltage)) * voltage
    return voltage, demand, lambda regulator: surplus(regulator - demand)


def _direct_current(with_speed):
    def equations(b, p, s):
        voltage, demand, drive = _commutator(b, p, s)
        error = _error(b, p, s, demand / p.ka) - b.washout(voltage, p.kf, p.tf)
        error = b.lead_lag(error, getattr(p, "tc", 0.0), getattr(p, "tb", 0.0))
        drive(b.lag(p.ka * error, p.ta))
        s.set_efd(voltage * (1 + with_speed * s.slip))

    return equations


DC = "vrmax=9 vrmin=-9 ke=1 te=0.5 kf=0.06"
for name in ("IEEEX1", "EXDC1", "EXDC2", "ESDC1A", "ESDC2A"):
    fields = f"tr=0.02 ka=40 ta=0.05 tb=0.7 tc=0.9 {DC} tf=1.1 switch=0 {CURVE}"
    model(name, "exciter", fields)(_direct_current(name == "EXDC2"))
model("IEEET1", "exciter", f"tr=0.02 ka=40 ta=0.05 {DC} tf=1.1 switch=0 {CURVE}")(
    _direct_current(False)
)


@model("IEEET2", "exciter", f"tr=0.02 ka=40 ta=0.05 {DC} tf1=1.1 tf2=0.45 {CURVE}")
@model("ESAC5A", "exciter", f"tr=0.02 ka=40 ta=0.05 {DC} tf1=1.1 tf2=0.45 tf3=0.2 {CURVE}")
def _ieeet2(b, p, s):
    voltage, demand, drive = _commutator(b, p, s)
    regulator, set_regulator = b.signal(demand)
    rate = b.lead_lag(b.washout(regulator, p.kf, p.tf1), getattr(p, "tf3", 0.0), p.tf2)
    error = _error(b, p, s, demand / p.ka) - rate
    set_regulator(b.lag(p.ka * error, p.ta))
    drive(regulator)
    s.set_efd(voltage)


@model(
    "DC4B",
    "exciter",
    f"""oel=1 uel=1 tr=0.02 kp=30 ki=10 kd=8 td=0.04 vrmax=9 vrmin=-9 ka=1.2 ta=0.05 ke=1 te=0.5
    kf=0.01 tf=1.1 vemin=0 {CURVE}""",
)
def _dc4b(b, p, s):
    voltage, demand, drive = _commutator(b, p, s)
    order = demand / (p.ka * s.v)
    error = _error(b, p, s, 0.0 if p.ki else order / p.kp) - b.washout(voltage, p.kf, p.tf)
    pid = b.proportional_integral(error, p.kp, p.ki, order) + b.washout(error, p.kd, p.td)
    drive(b.lag(p.ka * s.v * pid, p.ta))
    s.set_efd(voltage)


def _alternator(b, p, s):
    """An alternator and its rectifier: returns its field current and a setter for its supply."""
    efd, ifd = at_rest(s.efd), at_rest(s.ifd)
    start = scipy.optimize.brentq(lambda v: _rectified(v, p.kc, ifd) - efd, 1e-6, 99, xtol=1e-14)
    voltage, surplus = _field(b, p, start)
    s.set_efd(_rectified(voltage, p.kc, s.ifd))
    current = (p.ke + _saturation(p, voltage)) * voltage + p.kd * s.ifd
    return current, lambda regulator: surplus(regulator - current)


AC1 = f"""tr=0.02 tb=0.7 tc=0.9 ka=300 ta=0.03 {{0}}max=30 {{0}}min=-30 te=0.8 kf=0.03 tf=1.1 kc=0.2
    kd=0.4 ke=1 {CURVE}"""


@model("EXAC1", "exciter", AC1.format("vr"))
@model("ESAC1A", "exciter", AC1.format("va") + " vrmax=30 vrmin=-30")
def _ac1(b, p, s):
    current, drive = _alternator(b, p, s)
    error = _error(b, p, s, current / p.ka) - b.washout(current, p.kf, p.tf)
    drive(b.lag(p.ka * b.lead_lag(error, p.tc, p.tb), p.ta))


@model(
    "EXAC2",
    "exciter",
    f"""tr=0.02 tb=0.7 tc=0.9 ka=300 ta=0.03 vamax=30 vamin=-30 kb=5 vrmax=30 vrmin=-30 te=0.8 kl=4
    kh=0.5 kf=0.03 tf=1.1 kc=0.2 kd=0.4 ke=1 vlr=30 {CURVE}""",
)
def _exac2(b, p, s):
    current, drive = _alternator(b, p, s)
    error = _error(b, p, s, current * (1 / p.kb + p.kh) / p.ka) - b.washout(current, p.kf, p.tf)
    drive(p.kb * (b.lag(p.ka * b.lead_lag(error, p.tc, p.tb), p.ta) - p.kh * current))


@model(
    "ESAC6A",
    "exciter",
    f"""tr=0.02 ka=300 ta=12 tk=3 tb=0.15 tc=0.8 vamax=99 vamin=-99 vrmax=30 vrmin=-30 te=0.8
    vfelim=19 kh=3 vhmax=50 th=0.08 tj=0.02 kc=0.2 kd=0.4 ke=1 {CURVE}""",
)
def _esac6a(b, p, s):
    current, drive = _alternator(b, p, s)
    limiter = b.lead_lag(clip(p.kh * (current - p.vfelim), 0.0, p.vhmax), p.tj, p.th)
    error = _error(b, p, s, (current + limiter) / p.ka)
    drive(b.lead_lag(p.ka * b.lead_lag(error, p.tk, p.ta), p.tc, p.tb) - limiter)


@model(
    "EXAC4", "exciter", "tr=0.02 vimax=9 vimin=-9 tc=1 tb=5 ka=100 ta=0.03 vrmax=9 vrmin=-9 kc=0.05"
)
def _exac4(b, p, s):
    s.set_efd(b.lag(p.ka * b.lead_lag(_error(b, p, s, s.efd / p.ka), p.tc, p.tb), p.ta))


@model(
    "ESST2A",
    "exciter",
    """tr=0.02 ka=100 ta=0.15 vrmax=9 vrmin=-9 ke=1 te=0.5 kf=0.05 tf=0.7 kp=4 ki=1.5 kc=0.6
    efdmax=9""",
)
def _esst2a(b, p, s):
    source = _compound_source(s, p.kp, p.ki, p.kc) if p.kp or p.ki else 1.0
    voltage, surplus = _field(b, p, s.efd)
    error = _error(b, p, s, p.ke * voltage / source / p.ka) - b.washout(voltage, p.kf, p.tf)
    surplus(source * b.lag(p.ka * error, p.ta) - p.ke * voltage)
    s.set_efd(voltage)


@model(
    "IEEET3",
    "exciter",
    "tr=0.02 ka=100 ta=0.15 vrmax=9 vrmin=-9 te=0.5 kf=0.02 tf=0.6 kp=1.2 ki=1.9 vbmax=9 ke=1",
)
def _ieeet3(b, p, s):
    thevenin = _compound_source(s, p.kp, p.ki, 0.0)
    load = (0.78 * s.ifd / thevenin) ** 2
    source = thevenin * np.sqrt(1 - load) if at_rest(load) < 1 else 0.0
    voltage, surplus = _field(b, p, s.efd)
    error = _error(b, p, s, (p.ke * voltage - source) / p.ka) - b.washout(voltage, p.kf, p.tf)
    surplus(source + b.lag(p.ka * error, p.ta) - p.ke * voltage)
    s.set_efd(voltage)
