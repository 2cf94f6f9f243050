"""Blocks that the controls of converter plants share."""

from ..language import NO_LIMIT, Diagram, Unit, Value, Values, at_rest, hypot, sqrt, where
from ..language.unit import Bus

# A voltage or a power that moves by half its rating is no small signal. Data sets use such a dead
# band to switch a loop off, and leave gains behind it that were never tuned.
SHUT_BAND_PU = 0.5
# Likewise a frequency that moves by 5%, at which protection has tripped the plant.
SHUT_FREQUENCY_BAND_PU = 0.05
# An error this near a band is in it: stored power flows have five or six digits.
_EDGE_PU = 1e-6
# PSS/E's default for the lag through which models see a bus's frequency.
FREQUENCY_FILTER_S = 0.04
# Below this output a power factor means nothing, and the reactive power is held.
_IDLE_PU = 1e-6
# The example of PNNL-32278, for a unit that comes with no source impedance.
_COUPLING_PU = 0.15j


def past_dead_band(
    d: Diagram, error: Value, low: float, high: float, shut_from: float = SHUT_BAND_PU
) -> Value:
    """Has the dead band's true value at rest, and passes all changes of an error beyond it."""
    if low > 0 or high < 0:
        d.note("a dead band's edges are taken as lying either side of zero, whatever their signs")
        low, high = -abs(low), abs(high)
    if min(-low, high) >= shut_from:
        d.note("a dead band that no swing could cross is taken as shut")
        return 0.0
    swallowed = where(error - high, high, where(low - error, low, error))
    passed = d.dead_band(error, low, high)
    if passed is not error:
        passed = where(abs(error - swallowed) - _EDGE_PU, error, passed)
    return passed - at_rest(swallowed)


def frequency_droop(d: Diagram, p: Values, bus: Bus, filter_s: float = 0.0) -> Value:
    """The power that Ddn and Dup ask for, past the dead band from fdbd1 to fdbd2."""
    droop: float = max(p.ddn, p.dup, key=abs)
    if not droop:
        return 0.0
    if p.ddn != p.dup:
        d.note("Ddn and Dup differ, and the greater is taken for both directions")
    fall = -d.lag(bus.frequency(FREQUENCY_FILTER_S), filter_s, name="frequency filter")
    return droop * past_dead_band(d, fall, p.fdbd1, p.fdbd2, SHUT_FREQUENCY_BAND_PU)


def left_by(current: Value, whole: float) -> Value:
    """What one axis leaves to the other of a limit on the whole current."""
    square = whole * whole - current * current
    return where(square, sqrt(abs(square)), 0.0)


def within_current(
    d: Diagram, active: Value, reactive: Value, whole: float, active_first: float
) -> tuple[Value, Value]:
    first, second = (active, reactive) if active_first else (reactive, active)
    first = d.limit(first, -whole, whole, name="Imax")
    room = left_by(first, whole)
    second = d.limit(second, -room, room, name="Imax")
    return (first, second) if active_first else (second, first)


def source_impedance(d: Diagram, u: Unit) -> complex:
    if u.source_pu is None:
        d.note(f"with no source impedance, {_COUPLING_PU.imag:g} pu is taken")
        return _COUPLING_PU
    return u.source_pu


def reactive_ratio(active: Value, reactive: Value) -> Value:
    """Q / P at rest, which a control of the power factor keeps."""
    return at_rest(where(abs(active) - _IDLE_PU, reactive / active, 0.0))


def compensated(
    p: Values, line_drop: float, voltage: Value, active: Value, reactive: Value
) -> Value:
    """The voltage beyond Rc + jXc, or else with the droop Kc."""
    if not line_drop:
        return voltage + float(p.kc) * reactive
    drop = (p.rc * active + p.xc * reactive) / voltage
    return hypot(voltage - drop, (p.xc * active - p.rc * reactive) / voltage)


def frozen(freeze: Value, state: Value) -> Value:
    """`state`, which stands still if `freeze` > 0 at rest."""
    return where(freeze, at_rest(state), state)


def regulator(
    d: Diagram,
    error: Value,
    gains: tuple[float, float],
    limits: tuple[Value, Value] = (-NO_LIMIT, NO_LIMIT),
    *,
    start: Value,
    freeze: Value = 0.0,
    name: str,
) -> Value:
    """A PI block whose integrator keeps its value if it has no gain or is frozen."""
    proportional, integral = gains
    stored = d.integrator(error, integral, start=start, name=name)
    return d.limit(proportional * error + frozen(freeze, stored), *limits, name=name)
