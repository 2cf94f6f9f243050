"""Woodward's governors of diesel engines, which give a torque."""

from ..._checks import Range
from ..language import Diagram, Role, Unit, Value, Values, flags, model, numbers, positive, seconds
from .blocks import usable_lead
from .turbines import shaft_of

_SOURCE = "PSS/E model library, as in PowerSimulationsDynamics.jl"
_ENGINE = [
    *seconds("T1 T2 T3"),
    *positive("K"),
    *seconds("T4 T5 T6"),
    *numbers("TD", "s", Range.DELAY),
    *numbers("Tmax Tmin"),
]


def _throttle(d: Diagram, p: Values, error: Value) -> Value:
    lead = usable_lead(d, p.t3, p.t1, "control box")
    order = d.rational(error, [lead, 1.0], [p.t1 * p.t2, p.t1, 1.0], name="control box")
    lags = [p.t5 * p.t6, p.t5 + p.t6, 1.0, 0.0]
    return d.rational(order, [p.k * p.t4, p.k], lags, p.tmin, p.tmax, name="throttle")


def _engine(d: Diagram, p: Values, u: Unit, throttle: Value) -> Value:
    return u.power_of(d.delay(shaft_of(d, u).admitted(throttle), p.td, name="engine"))


@model(Role.GOVERNOR, _ENGINE, source=_SOURCE, check="published trace")
def degov(d: Diagram, p: Values, u: Unit) -> Value:
    return _engine(d, p, u, _throttle(d, p, -u.speed))


@model(
    Role.GOVERNOR,
    flags("Feedback"),
    _ENGINE,
    numbers("Droop"),
    seconds("TE"),
    source=_SOURCE,
    check="published eigenvalues",
)
def degov1(d: Diagram, p: Values, u: Unit) -> Value:
    """The droop is on the electrical power if Feedback is 1, and otherwise on the throttle."""
    throttle = d.feedback(u.p, name="throttle")
    load = d.lag(u.p, p.te, name="meter") if p.feedback else throttle
    d.close(throttle, _throttle(d, p, d.reference() - u.speed - p.droop * load))
    return _engine(d, p, u, throttle)
