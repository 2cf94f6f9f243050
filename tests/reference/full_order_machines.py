"""Machines, from the PSS/E diagrams.

A machine adds to `s`: `slip` (speed less 1), `pe`, `pm`, `efd`, `ifd`, `ec` (the voltage that
the exciter sees) and `vs`, with `set_pm` and `set_efd` for its controls.
"""

import cmath
import math

import numpy as np

from .full_order_blocks import at_rest, clip, magnitude, model, quadratic_saturation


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


def _saturable_stator(b, p, s, factors, with_speed):
    """`factors(flux, current)` gives 1 + S of both axes, which divide all but the leakage.

    Returns the currents, the factors, the voltages behind X'' at rest, and a setter of those.
    """
    current0, air_gap0 = _rest_phasors(s, p.xl)
    sd0, sq0 = factors(abs(air_gap0), abs(current0))
    delta0 = cmath.phase(air_gap0 + 1j * (p.xq - p.xl) / sq0 * current0)
    (id0, iq0), (gd0, gq0) = _axes(current0, delta0), _axes(air_gap0, delta0)
    (delta, delta_rate), (s.slip, slip_rate) = b.state(delta0), b.state(0.0)
    (i_d, zero_d), (i_q, zero_q) = b.unknown(id0), b.unknown(iq0)
    sin, cos, speed = np.sin(delta), np.cos(delta), 1 + with_speed * s.slip
    s.ir, s.ii = i_d * sin + i_q * cos, i_q * sin - i_d * cos
    gap_d = s.vr * sin - s.vi * cos + s.ra * i_d - p.xl * i_q
    gap_q = s.vr * cos + s.vi * sin + s.ra * i_q + p.xl * i_d
    sd, sq = factors(magnitude(gap_d, gap_q) / speed, magnitude(i_d, i_q))

    def behind(ed, eq):
        zero_d(speed * eq - (p.xd2 - p.xl) / sd * i_d - gap_q)
        zero_q(speed * ed + (p.xq2 - p.xl) / sq * i_q - gap_d)

    torque = (gap_d * i_d + gap_q * i_q) / speed
    s.pm, s.set_pm = b.signal(torque)
    s.pe, s.ec, s.vs = s.vr * s.ir + s.vi * s.ii, s.v, 0.0
    drive = (s.pm - p.d * s.slip) / (1 + s.slip if s.shaft == "psse" else 1)
    delta_rate(s.nominal_rad_s * s.slip)
    slip_rate((drive - torque) / (2 * p.h))
    rest = gd0 - (p.xq2 - p.xl) / sq0 * iq0, gq0 + (p.xd2 - p.xl) / sd0 * id0
    return (i_d, i_q), (sd, sq), rest, behind


def _winding(b, time, start):
    """A flux, and a setter for `time` times its rate."""
    if time == 0:
        return b.unknown(start)
    flux, rate = b.state(start)
    return flux, lambda surplus: rate(surplus / time)


def _type_j_axis(b, reactances, times, saturation, current, voltage0):
    """In the rotor currents E1 and E2 of the type's derivation. Returns E'', S E1 and a setter."""
    (x, x1, x2), (time1, time2) = reactances, times
    current = current / saturation
    transient, transient_rate = _winding(b, time1, voltage0 + (x1 - x2) * at_rest(current))
    if x1 == x2:
        return transient, saturation * (transient + (x - x1) * current), transient_rate
    voltage, voltage_rate = _winding(b, time2, voltage0)
    first = (transient * (x - x2) - voltage * (x - x1)) / (x1 - x2)
    second = voltage - first + (x - x2) * current
    voltage_rate(-saturation * (x1 - x2) / (x - x2) * second)
    return voltage, saturation * first, transient_rate


SATURABLE = """td1=8 td2=0.03 tq1=0.4 tq2=0.05 h=5 d=0 xd=1.8 xq=1.7 xd1=0.3 xq1=0.55 xd2=0.23
    xq2=0.27 xl=0.18 s10=0.08 s12=0.35"""


@model("GENTPF", "machine", SATURABLE)
@model("GENTPJ1", "machine", SATURABLE + " kis=0.05")
def _type_j(b, p, s):
    def factors(flux, current):
        extra = quadratic_saturation(flux + getattr(p, "kis", 0) * current, 1, p.s10, 1.2, p.s12)
        return 1 + extra, 1 + extra * p.xq / p.xd

    (i_d, i_q), (sd, sq), (ed0, eq0), behind = _saturable_stator(b, p, s, factors, False)
    xq1 = p.xq1 if p.tq1 * p.xq1 else p.xq
    eq, s.ifd, d_rate = _type_j_axis(b, (p.xd, p.xd1, p.xd2), (p.td1, p.td2), sd, i_d, eq0)
    ed, ikq, q_rate = _type_j_axis(b, (p.xq, xq1, p.xq2), (p.tq1, p.tq2), sq, -i_q, ed0)
    s.efd, s.set_efd = b.signal(s.ifd)
    d_rate(s.efd - s.ifd)
    q_rate(-ikq)
    behind(ed, eq)


def _circuit_axis(b, reactances, times, saturation, current, voltage0):
    """Two rotor windings on one mutual inductance, with every inductance over `saturation`."""
    (x, x1, x2, xl), (time1, time2) = reactances, times
    level = at_rest(current / saturation)
    transient, transient_rate = _winding(b, time1, voltage0 + (x1 - x2) * level)
    damper, damper_rate = _winding(b, time2, voltage0 - (x2 - xl) * level)
    x, x1, x2 = ((each - xl) / saturation for each in (x, x1, x2))
    damper_current = (damper - transient + x1 * current) * (x1 - x2) / x1**2
    damper_rate(-saturation * damper_current * x1**2 / (x1 - x2))
    voltage = damper + (transient - damper) * x2 / x1
    return voltage, saturation * (transient + (x - x1) * (current - damper_current)), transient_rate


@model("GENQEC", "machine", f"satflag=1 {SATURABLE} kw=0.15")
def _genqec(b, p, s):
    def factors(flux, _):
        curve = quadratic_saturation if p.satflag else _exponential_saturation
        return (1 + curve(flux, 1.0, p.s10, 1.2, p.s12),) * 2

    (i_d, i_q), (factor, _), (ed0, eq0), behind = _saturable_stator(b, p, s, factors, True)
    direct, cross = (p.xd, p.xd1, p.xd2, p.xl), (p.xq, p.xq1 if p.tq1 else p.xq, p.xq2, p.xl)
    eq, ifd, d_rate = _circuit_axis(b, direct, (p.td1, p.td2), factor, i_d, eq0)
    ed, ikq, q_rate = _circuit_axis(b, cross, (p.tq1, p.tq2), factor, -i_q, ed0)
    s.ifd = ifd / (1 - clip(p.kw * i_d, -0.4, 0.4))
    s.efd, s.set_efd = b.signal(s.ifd)
    d_rate(s.efd - s.ifd)
    q_rate(-ikq)
    behind(ed, eq)


@model("IEEEVC", "compensator", "rc=0.01 xc=0.06")
def _compensator(b, p, s):
    s.ec = magnitude(s.vr + p.rc * s.ir - p.xc * s.ii, s.vi + p.rc * s.ii + p.xc * s.ir)
