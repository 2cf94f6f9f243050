"""Exciters with an integrating regulator, from the PSS/E diagrams. Their limits are free."""

from .full_order_blocks import model
from .full_order_exciters import (
    CURVE,
    _alternator,
    _commutator,
    _compound_source,
    _error,
    _rectified,
)


def _pid(b, p, s, gains, output, feedback=0.0):
    """The regulator that gives `output` at rest."""
    kp, ki, kd, td = gains
    error = _error(b, p, s, 0.0 if ki else output / kp) - feedback
    return b.proportional_integral(error, kp, ki, output) + b.washout(error, kd, td)


ALTERNATOR = f"kc=0.2 kd=0.4 ke=1 te=0.8 vfemax=20 vemin=0 {CURVE}"


@model(
    "AC7B",
    "exciter",
    f"""tr=0.02 kpr=4 kir=3 kdr=0.5 tdr=0.04 vrmax=9 vrmin=-9 kpa=12 kia=7 vamax=9 vamin=-9 kp=5
    kl=10 kf1=0.2 kf2=0.1 kf3=0.02 tf3=1.1 {ALTERNATOR}""",
)
def _ac7b(b, p, s):
    current, drive = _alternator(b, p, s)
    supply, feedback = p.kp * s.v if p.kp else 1.0, p.kf1 * s.efd + p.kf2 * current
    order = feedback + (0.0 if p.kia else current / supply / p.kpa)
    regulator = _pid(b, p, s, (p.kpr, p.kir, p.kdr, p.tdr), order, b.washout(current, p.kf3, p.tf3))
    drive(supply * b.proportional_integral(regulator - feedback, p.kpa, p.kia, current / supply))


@model(
    "AC8B",
    "exciter",
    f"""tr=0.02 kpr=60 kir=6 kdr=9 tdr=0.08 vpidmax=99 vpidmin=-99 ka=1.2 ta=0.03 vrmax=20 vrmin=-20
    {ALTERNATOR}""",
)
def _ac8b(b, p, s):
    current, drive = _alternator(b, p, s)
    drive(b.lag(p.ka * _pid(b, p, s, (p.kpr, p.kir, p.kdr, p.tdr), current / p.ka), p.ta))


@model(
    "ESAC8B",
    "exciter",
    f"tr=0.02 kp=60 ki=6 kd=9 td=0.08 ka=1.2 ta=0.03 vrmax=20 vrmin=-20 te=0.8 ke=1 {CURVE}",
)
def _esac8b(b, p, s):
    voltage, demand, drive = _commutator(b, p, s)
    drive(b.lag(p.ka * _pid(b, p, s, (p.kp, p.ki, p.kd, p.td), demand / p.ka), p.ta))
    s.set_efd(voltage)


@model(
    "ST6B",
    "exciter",
    """oel=1 tr=0.02 kpa=18 kia=45 kda=0.6 tda=0.05 vamax=9 vamin=-9 kff=0.9 km=1.2 kci=1.06 klr=17
    ilr=4.2 vrmax=9 vrmin=-9 kg=1 tg=0.03""",
)
def _st6b(b, p, s):
    feedback = b.lag(p.kg * s.efd, p.tg)
    rest = (s.efd / s.v + p.km * feedback) / (p.kff + p.km)
    order = _pid(b, p, s, (p.kpa, p.kia, p.kda, p.tda), rest)
    s.set_efd(s.v * ((p.kff + p.km) * order - p.km * feedback))


@model(
    "ST7B",
    "exciter",
    """oel=1 uel=1 tr=0.02 tg=0.8 tf=1.1 vmax=1.2 vmin=0.8 kpa=40 vrmax=9 vrmin=-9 kh=1 kl=1 tc=0.7
    tb=0.9 kia=0.9 tia=3""",
)
def _st7b(b, p, s):
    reset = b.lag(p.kia * s.efd, p.tia)
    s.ec = b.lead_lag(s.ec, p.tg, p.tf)
    error = _error(b, p, s, (s.efd - reset) / p.kpa)
    s.set_efd(reset + b.lead_lag(p.kpa * error, p.tc, p.tb))


@model(
    "ST8C",
    "exciter",
    """oel=1 uel=1 scl=1 sw1=1 tr=0.02 kpr=10 kir=5 vpimax=9 vpimin=-9 kpa=4 kia=0.3 vamax=9
    vamin=-9 ka=1.3 ta=0.03 vrmax=9 vrmin=-9 kf=0.9 tf=0.04 kc1=0.1 kp=4 ki1=0.4 xl=0.05 thetap=10
    vb1max=9 kc2=0 ki2=0 vb2max=9""",
)
def _st8c(b, p, s):
    source = _rectified(p.kp, p.kc1, s.ifd)
    if p.sw1 == 1:
        source = _compound_source(s, p.kp, p.ki1, p.kc1, p.xl, p.thetap)
    firing, measured = s.efd / source / p.ka, b.lag(p.kf * s.ifd, p.tf)
    order = _pid(b, p, s, (p.kpr, p.kir, 0, 0), measured + (0.0 if p.kia else firing / p.kpa))
    inner = b.proportional_integral(order - measured, p.kpa, p.kia, firing)
    s.set_efd(source * b.lag(p.ka * inner, p.ta))
