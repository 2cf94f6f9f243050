"""The block diagrams of the standard turbine governors, in per unit of their own base.

A grid wires them into its plants, and `linear_diagram` turns them into devices. A device's values
may be NumPy columns, so the diagrams never branch on them. They keep the names of the PSS/E data
sheets. Rate limits, and limits on errors, are never reached by small signals and are not drawn.
"""

from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple, Protocol

from .device_model import Polynomial, Value


class Blocks(Protocol):
    """What the diagrams need. `_devices/language/diagram.py` describes each."""

    def rational(
        self,
        x: Any,
        num: Sequence[Value],
        den: Sequence[Value],
        low: Any = ...,
        high: Any = ...,
        *,
        delay: Value = ...,
        start: Any = ...,
        name: str = ...,
    ) -> Any: ...
    def limit(self, x: Any, low: Any = ..., high: Any = ..., *, name: str = ...) -> Any: ...
    def reference(self, start: Any = ..., *, name: str = ...) -> Any: ...
    def feedback(self, start: Any = ..., *, name: str = ...) -> Any: ...
    def close(self, feedback: Any, value: Any) -> Any: ...


class Shaft(NamedTuple):
    """The speed's deviation, the turbine's power at rest, and the electrical power."""

    speed: Any
    power: Any
    electrical: Any
    # What the turbine gets of the valve's position.
    admitted: Callable[[Any], Any] = lambda valve: valve


def _proportional_integral(gain: Value, reset: Value) -> tuple[Polynomial, Polynomial]:
    """gain + reset / s. Without a reset there is no integrator, and so no pole at the origin."""
    on = 1.0 * (reset != 0)
    return [on * gain, reset + (1 - on) * gain], [on, 1 - on]


def _stages(d: Blocks, steam: Any, times: Sequence[Value]) -> list[Any]:
    """The flow after each of some lags in series."""
    flows = []
    for number, time in enumerate(times, 1):
        steam = d.rational(steam, [1.0], [time, 1.0], name=f"turbine stage {number}")
        flows.append(steam)
    return flows


def tgov1(d: Blocks, p: SimpleNamespace, shaft: Shaft) -> Any:
    order = d.reference(shaft.power) - shaft.speed / p.r
    valve = d.rational(order, [1.0], [p.t1, 1.0], p.vmin, p.vmax, name="valve")
    turbine = d.rational(shaft.admitted(valve), [p.t2, 1.0], [p.t3, 1.0], name="turbine")
    return turbine - p.dt * shaft.speed


def gast(d: Blocks, p: SimpleNamespace, shaft: Shaft) -> Any:
    """At rest, the temperature loop leaves the order alone up to AT."""
    order = d.limit(d.reference(shaft.power) - shaft.speed / p.r, high=p.at, name="load")
    valve = d.rational(order, [1.0], [p.t1, 1.0], p.vmin, p.vmax, name="valve")
    fuel = d.rational(shaft.admitted(valve), [1.0], [p.t2, 1.0], name="fuel")
    return fuel - p.dturb * shaft.speed


def ieeeg1_shafts(d: Blocks, p: SimpleNamespace, shaft: Shaft) -> tuple[Any, Any]:
    """The powers of the high-pressure shaft and of the low-pressure one."""
    error = d.rational(shaft.speed, [p.k * p.t2, p.k], [p.t1, 1.0], name="governor")
    order = d.reference(shaft.power) - error
    valve = d.rational(order, [1.0], [p.t3, 1.0], p.pmin, p.pmax, name="valve")
    a, b, c, e = _stages(d, shaft.admitted(valve), [p.t4, p.t5, p.t6, p.t7])
    return p.k1 * a + p.k3 * b + p.k5 * c + p.k7 * e, p.k2 * a + p.k4 * b + p.k6 * c + p.k8 * e


def ieeeg1(d: Blocks, p: SimpleNamespace, shaft: Shaft) -> Any:
    return ieeeg1_shafts(d, p, shaft)[0]


def ieesgo(d: Blocks, p: SimpleNamespace, shaft: Shaft) -> Any:
    error = d.rational(shaft.speed, [p.k1], [p.t1, 1.0], name="controller")
    error = d.rational(error, [p.t2, 1.0], [p.t3, 1.0], name="governor")
    valve = d.limit(d.reference(shaft.power) - error, p.pmin, p.pmax, name="valve")
    high, middle, low = _stages(d, shaft.admitted(valve), [p.t4, p.t5, p.t6])
    return (1 - p.k2) * high + p.k2 * (1 - p.k3) * middle + p.k2 * p.k3 * low


def hygov(d: Blocks, p: SimpleNamespace, shaft: Shaft) -> Any:
    # The head is 1 at rest, so the gate equals the flow.
    opening = shaft.power / p.at + p.qnl
    order, flow = d.feedback(opening), d.feedback(opening)
    error = d.reference(p.r * opening) - shaft.speed - p.r * order
    error = d.rational(error, [1.0], [p.tf, 1.0], name="filter")
    dashpot = [p.tr, 1.0], [p.r_temporary * p.tr, 0.0]
    d.close(order, d.rational(error, *dashpot, p.gmin, p.gmax, start=opening, name="gate"))
    gate = d.rational(shaft.admitted(order), [1.0], [p.tg, 1.0], name="servo")
    head = 1 - d.rational(flow, [p.tw, 0.0], [1.0], name="water column")
    d.close(flow, gate * head**0.5)
    return p.at * head * (flow - p.qnl) - p.dturb * gate * shaft.speed


def ggov1_power_feedback(p: SimpleNamespace) -> tuple[Value, Value]:
    """The droop on the electrical power, and the rate of its reset."""
    acts = p.kpgov + p.kigov + p.kdgov != 0
    return p.r * (p.rselect == 1) * acts, p.kimw * acts


def ggov1(d: Blocks, p: SimpleNamespace, shaft: Shaft) -> Any:
    """At rest, the load limiter leaves the fuel alone up to Ldref."""
    opening = shaft.power / p.kturb + p.wfnl
    order = d.feedback(opening)
    valve = d.rational(order, [1.0], [p.tact, 1.0], name="actuator")

    droop, reset = ggov1_power_feedback(p)
    meter = [p.tpelec * (droop + reset != 0), 1.0]
    excess = d.rational(shaft.electrical, [1.0], meter, name="meter") - d.reference(shaft.power)
    excess = d.rational(excess, *_proportional_integral(droop, reset), name="power feedback")
    position = p.r * (p.rselect == -1) * valve + p.r * (p.rselect == -2) * order
    error = d.reference() - shaft.speed - excess - position

    pid = d.rational(error, *_proportional_integral(p.kpgov, p.kigov), name="governor")
    pid += d.rational(error, [p.kdgov, 0.0], [p.tdgov * (p.kdgov != 0), 1.0], name="derivative")
    pid = d.limit(pid + d.reference(opening), high=p.ldref / p.kturb + p.wfnl, name="load")
    d.close(order, d.limit(pid, p.vmin, p.vmax, name="valve"))

    fuel = shaft.admitted(valve) * (1 + p.flag * shaft.speed) - p.wfnl
    turbine = d.rational(fuel, [p.kturb * p.tc, p.kturb], [p.tb, 1.0], delay=p.teng, name="turbine")
    # A negative Dm acts on the load limiter alone.
    return turbine - p.dm * (p.dm > 0) * shaft.speed
