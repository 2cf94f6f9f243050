"""A wind turbine's mechanics and their controls, from the WECC diagrams, with no limits."""

import math

import numpy as np

from . import full_order_converters  # noqa: F401
from .full_order_blocks import at_rest, model


@model(
    "WTTQA1",
    "torque",
    "tflag=1 kpp=3 kip=0.6 tp=0.055 twref=30 temax=1.5 temin=0 "
    "p1=0.2 spd1=0.58 p2=0.4 spd2=0.72 p3=0.6 spd3=0.86 p4=0.9 spd4=1.1 trate=0",
)
def _torque_control(b, p, s):
    share = s.base_mva / (p.trate or s.base_mva)
    power = b.lag(share * s.pe, p.tp)
    curve = [p.p1, p.p2, p.p3, p.p4], [p.spd1, p.spd2, p.spd3, p.spd4]
    here, beside = np.interp(at_rest(power) + np.array([0, 1e-3]), *curve)
    s.wref = b.lag(here + (beside - here) / 1e-3 * (power - at_rest(power)), p.twref)
    s.wg, s.set_wg = b.signal(here)
    s.pref, s.set_pref = b.signal(s.p0)
    error = (share * s.pref - power) / s.wg if p.tflag else s.wg - s.wref

    def order(start):
        return (p.kpp * error + b.integral(p.kip * error, share * start / s.wg)) * s.wg / share

    s.torque_control = order


@model("WTDTA1", "drive train", "h=4.5 damp=0.3 htfrac=0.86 freq1=1.8 dshaft=1.5")
def _drive_train(b, p, s):
    w0 = at_rest(getattr(s, "wg", 1.0))
    s.pm, s.set_pm = b.signal(s.p0)
    wg, wg_rate = b.state(w0)
    if p.htfrac:
        ht, hg = p.htfrac * p.h, (1 - p.htfrac) * p.h
        s.wt, wt_rate = b.state(w0)
        spring = 2 * ht * hg * (2 * math.pi * p.freq1) ** 2 / (p.h * s.nominal_rad_s)
        twist = b.integral(s.nominal_rad_s * (s.wt - wg), s.p0 / w0 / spring)
        torque = spring * twist + p.dshaft * (s.wt - wg)
        wt_rate((s.pm / s.wt - torque) / (2 * ht))
    else:
        s.wt, hg, torque = wg, p.h, s.pm / wg
    wg_rate((torque - s.pe / wg - p.damp * (wg - w0)) / (2 * hg))
    if hasattr(s, "set_wg"):
        s.set_wg(wg)
    else:
        s.wg = wg


@model("WTARA1", "aerodynamics", "ka=0.007 theta0=8")
def _aerodynamics(b, p, s):
    s.theta, s.set_theta = b.signal(p.theta0)
    s.set_pm(s.p0 - p.ka * s.theta * (s.theta - p.theta0))


@model(
    "WTPTA1",
    "pitch",
    "kiw=25 kpw=150 kic=30 kpc=3 kcc=0.1 tp=0.3 tetamax=27 tetamin=0 rtetamax=10 rtetamin=-10",
)
def _pitch_control(b, p, s):
    excess = s.pord - s.pref
    error = s.wt - getattr(s, "wref", 1.0) + p.kcc * excess
    by_speed = p.kpw * error + b.integral(p.kiw * error, s.theta)
    s.set_theta(b.lag(by_speed + p.kpc * excess + b.integral(p.kic * excess, 0.0), p.tp))
