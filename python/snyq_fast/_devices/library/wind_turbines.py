"""WECC's models of a wind turbine: its torque control, drive train, aerodynamics and pitch.

A turbine that holds its power has a speed that is free to drift, and so a root at the origin. That
root is set aside only where the pattern of the equations proves it. So terms that cancel at rest
are left out here, not subtracted, and the output is one unknown that all the models read.
"""

import math

from ..._errors import InputError
from ..language import (
    Diagram,
    Role,
    Signal,
    Unit,
    Value,
    Values,
    at_rest,
    flags,
    model,
    numbers,
    positive,
    seconds,
    where,
)
from .converter_blocks import regulator

_SOURCE = "WECC generic models"


def _speed_for(power: Value, p: Values) -> Value:
    """Data sets have powers that do not rise. The first point that is not below it then counts."""
    points = [(p.p1, p.spd1), (p.p2, p.spd2), (p.p3, p.spd3), (p.p4, p.spd4)]
    if not any(map(any, points)):
        return 1.0
    if min(speed for _, speed in points) <= 0:
        raise InputError("the speeds of its curve must be above zero")
    speed: Value = p.spd4
    for k in (3, 2, 1):
        (x0, y0), (x1, y1) = points[k - 1], points[k]
        if x1 > x0:
            speed = where(x1 - power, y0 + (y1 - y0) / (x1 - x0) * (power - x0), speed)
    return where(power - p.p4, p.spd4, where(power - p.p1, speed, p.spd1))


@model(
    Role.TORQUE_CONTROL,
    flags("Tflag", (0, 1, 2)),
    numbers("Kpp Kip") + seconds("Tp Twref") + numbers("Temax Temin"),
    numbers("p1 spd1 p2 spd2 p3 spd3 p4 spd4"),
    numbers("Trate", "MW"),
    source=_SOURCE,
    check="slow reference",
    aliases="WTTQAU1",
)
def wttqa1(d: Diagram, p: Values, u: Unit) -> Value:
    """Holds the speed if Tflag = 0, and else the power. With no drive train the speed is fixed."""
    scale = u.rating_mva / p.trate if p.trate > 0 else 1.0
    turbine, order = u.turbine, u.active_order
    power = scale * d.lag(u.p, p.tp, name="Pe filter")
    wanted = _speed_for(power, p)
    turbine.speed_order, steady = d.lag(wanted, p.twref, name="speed order"), at_rest(wanted)
    speed = turbine.generator_speed = d.known(steady, name="generator speed")
    error = (scale * order - power) / steady if p.tflag else speed - turbine.speed_order
    limits = p.temin, p.temax
    torque = regulator(d, error, (p.kpp, p.kip), limits, start=power / steady, name="torque")
    return torque * speed / scale


@model(
    Role.DRIVE_TRAIN,
    positive("H", "s") + numbers("DAMP Htfrac") + numbers("Freq1", "Hz") + numbers("Dshaft"),
    source=_SOURCE,
    check="slow reference",
    aliases="WTDTAU1",
)
def wtdta1(d: Diagram, p: Values, u: Unit) -> Value:
    """Two masses, as their common speed and their slip. Htfrac = 0 or Freq1 = 0 makes them one."""
    if not 0 <= p.htfrac < 1:
        raise InputError(f"Htfrac: must be from 0 to below 1, got {p.htfrac:g}")
    generator = u.turbine.generator_speed
    steady = at_rest(generator)
    if not isinstance(generator, Signal):
        generator = u.turbine.generator_speed = d.known(steady, name="generator speed")
    friction = p.damp * (generator - steady)
    surplus = (u.mechanical_power - u.p) / steady - friction
    if not (p.htfrac and p.freq1):
        return d.derive(generator, 2 * p.h, surplus)

    common, slip = d.known(steady, name="mean speed"), d.known(0.0, name="shaft slip")
    d.derive(common, 2 * p.h, surplus - at_rest(u.p) / steady**2 * slip)
    d.derive(generator, 0.0, common - p.htfrac * slip - generator)
    blades = generator + slip
    outer, inner = 2 * p.h * p.htfrac, 2 * p.h * (1 - p.htfrac)
    stiffness = outer * inner / (outer + inner) * (math.tau * p.freq1) ** 2
    shaft = d.integrator(slip, stiffness, start=u.p / steady, name="shaft torque") + p.dshaft * slip
    driving, braking = u.mechanical_power / blades - shaft, u.p / generator + friction - shaft
    d.derive(slip, 1.0, driving / outer + braking / inner)
    return blades


@model(
    Role.AERODYNAMICS,
    numbers("Ka", "pu/deg²") + numbers("Theta0", "deg"),
    source=_SOURCE,
    check="slow reference",
    aliases="WTARAU1",
)
def wtara1(d: Diagram, p: Values, u: Unit) -> Value:
    """Pm = Pm0 - Ka θ (θ - θ0), whose slope at rest is -Ka θ0. So at θ0 = 0 the pitch is idle."""
    turned: Value = u.wire("pitch", p.theta0) - p.theta0
    slope: float = p.ka * p.theta0
    if slope:
        d.require(turned, name="pitch")
    return d.reference(u.p, name="wind power") - slope * turned


@model(
    Role.PITCH_CONTROL,
    numbers("Kiw Kpw Kic Kpc Kcc") + seconds("Tp"),
    numbers("TetaMax TetaMin", "deg") + numbers("RTetaMax RTetaMin", "deg/s"),
    source=_SOURCE,
    check="slow reference",
    aliases="WTPTAU1",
)
def wtpta1(d: Diagram, p: Values, u: Unit) -> Value:
    """Only the sum of its two integrators acts, so they are one here."""
    excess = u.turbine.filtered_order - u.active_order
    # Under torque control that holds the speed, the set point has no other reader to settle it.
    excess -= at_rest(excess)
    error = u.turbine.speed - u.turbine.speed_order + p.kcc * excess
    stored = d.integrator(p.kiw * error + p.kic * excess, start=u.wires["pitch"], name="pitch PI")
    order = stored + p.kpw * error + p.kpc * excess
    return d.lag(order, p.tp, low=p.tetamin, high=p.tetamax, name="pitch")
