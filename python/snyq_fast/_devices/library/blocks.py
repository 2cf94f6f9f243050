"""Blocks that machines and their controls share, with what real data's odd values are taken for."""

from collections.abc import Callable

from ..._errors import InputError
from ..language import Diagram, Value

Curve = Callable[[Value, float, float, float, float], Value]


def saturation_curve(
    d: Diagram, curve: Curve, x: Value, e1: float, s1: float, e2: float, s2: float
) -> Value:
    """x S(x). The quadratic through points that fall has its knee above both, so gives none."""
    try:
        return curve(x, e1, s1, e2, s2)
    except InputError:
        d.note("its saturation does not rise between its two points, so it is taken as none")
        return 0.0


def usable_lead(d: Diagram, lead: float, lag: float, name: str) -> float:
    """As in PSS/E, a zero lag takes the whole lead-lag block out."""
    if lead and not lag:
        d.note(f"the {name} has a lead but no lag, so it is bypassed")
    return lead if lag else 0.0


def lead_lag(d: Diagram, x: Value, lead: float, lag: float, name: str) -> Value:
    """(1 + s lead) / (1 + s lag)"""
    return d.lead_lag(x, usable_lead(d, lead, lag, name), lag, name=name)


def note_unfiltered(d: Diagram, gain: float, time: float, name: str) -> None:
    if gain and not time:
        d.note(f"the {name} has no lag, so it is a pure derivative")


def washout(d: Diagram, x: Value, gain: float, time: float, name: str) -> Value:
    """s gain / (1 + s time)"""
    note_unfiltered(d, gain, time, name)
    return d.washout(x, gain, time, name=name)
