"""Governors of hydro turbines with a linear water column."""

from ..language import Diagram, Role, Unit, Value, Values, flags, model, numbers, positive, seconds
from .blocks import lead_lag, washout
from .turbines import GateCurve, shaft_of, water_column


@model(
    Role.GOVERNOR,
    numbers("K") + seconds("T1 T2 T3") + numbers("Pmax Pmin") + seconds("T4"),
    source="IEEE 1981 type 2, as in OpenIPSL",
    check="slow reference",
)
def ieeeg2(d: Diagram, p: Values, u: Unit) -> Value:
    shaft = shaft_of(d, u)
    error = d.lag(lead_lag(d, u.speed, p.t2, p.t1, "governor"), p.t3, p.k, name="servo")
    gate = d.limit(d.reference(shaft.power) - error, p.pmin, p.pmax, name="gate")
    return water_column(d, shaft.admitted(gate), p.t4)


@model(
    Role.GOVERNOR,
    positive("TG", "s") + seconds("TP") + numbers("Uo Uc", "pu/s") + numbers("Pmax Pmin"),
    numbers("sigma delta") + seconds("TR TW") + positive("a11") + numbers("a13 a21"),
    positive("a23"),
    source="IEEE 1981 type 3, as in InterPSS",
    check="slow reference",
)
def ieeeg3(d: Diagram, p: Values, u: Unit) -> Value:
    shaft = shaft_of(d, u)
    gate = d.state(shaft.power / p.a23, p.pmin, p.pmax, name="gate")
    droop = p.sigma * gate + d.washout(gate, p.delta * p.tr, p.tr, name="dashpot")
    d.derive(gate, p.tg, d.lag(d.reference() - u.speed - droop, p.tp, name="pilot valve"))
    num = [(p.a11 * p.a23 - p.a13 * p.a21) * p.tw, p.a23]
    return d.rational(shaft.admitted(gate), num, [p.a11 * p.tw, 1.0], name="water column")


@model(
    Role.GOVERNOR,
    flags("Feedback") + numbers("Rperm") + seconds("Treg") + numbers("Kp") + numbers("Ki", "1/s"),
    seconds("Kd Ta Tb") + numbers("Dturb G0 G1 P1 G2 P2 P3 Gmax Gmin Atw") + seconds("Tw"),
    numbers("Velmax Velmin", "pu/s"),
    source="PSS/E model library, as in PowerSimulationsDynamics.jl",
    check="published eigenvalues",
)
def pidgov(d: Diagram, p: Values, u: Unit) -> Value:
    """The droop is on the gate if Feedback is 1, and otherwise on the electrical power."""
    shaft = shaft_of(d, u)
    curve = GateCurve([(p.g0, 0.0), (p.g1, p.p1), (p.g2, p.p2), (1.0, p.p3)])
    opening = curve.opening(shaft.power)
    gate = d.state(opening, p.gmin, p.gmax, name="gate")
    droop = d.lag(gate if p.feedback else u.p, p.treg, p.rperm, name="droop")
    error = d.reference() - droop - u.speed
    order = d.lag(d.pi(error, p.kp, p.ki, start=opening, name="PI"), p.ta, name="filter")
    order = d.lag(order + washout(d, error, p.kd, p.ta, "derivative"), p.ta, name="pilot valve")
    d.derive(gate, p.tb, order - gate)
    damping: Value = p.dturb * u.speed
    return water_column(d, shaft.admitted(curve.power(gate)), p.atw * p.tw) - damping
