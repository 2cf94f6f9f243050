"""The parts that governors share."""

import itertools
from collections.abc import Sequence

from ..._errors import InputError
from ..language import Diagram, Unit, Value, at_rest, look_up
from ..named.governor_diagrams import Shaft

Points = Sequence[tuple[float, float]]

# A gate's curve goes on straight for this far beyond its ends.
_BEYOND_PU = 100.0


def shaft_of(
    d: Diagram, u: Unit, scale: float = 1.0, *, rises: bool = True, falls: bool = True
) -> Shaft:
    """`scale` is the unit's rating over the governor's. A baseload flag of 1 puts the valve's upper
    limit where it stands, and 2 its lower limit too."""
    rises, falls = rises and u.baseload < 1, falls and u.baseload < 2
    shaft = Shaft(u.speed, scale * at_rest(u.electrical_torque), scale * u.p)
    if not (rises or falls):
        d.note("baseloaded governors are blocked")
        # Nothing then reads the governor, so its states go too.
        return shaft._replace(admitted=lambda _: d.reference(shaft.power, name="valve"))
    if not (rises and falls):
        d.caveat("governors that may move only one way are taken as free")
    return shaft


class GateCurve:
    """The power at each opening. Unused points are zeros, and with no others it is the opening."""

    def __init__(self, points: Points) -> None:
        used = [points[0], *(point for point in points[1:] if any(point))]
        steps = [(a, b) for a, b in itertools.pairwise(used) if a != b]
        if any(b[0] <= a[0] or b[1] < a[1] for a, b in steps):
            raise InputError("its curve of power against opening must rise")
        rising = [(a, b) for a, b in steps if b[1] > a[1]] or [((0.0, 0.0), (1.0, 1.0))]
        inner = [point for step in rising for point in step]
        self._points = [self._beyond(*rising[0][::-1]), *inner, self._beyond(*rising[-1])]

    @staticmethod
    def _beyond(near: tuple[float, float], end: tuple[float, float]) -> tuple[float, float]:
        steps = _BEYOND_PU / abs(end[0] - near[0])
        return end[0] + steps * (end[0] - near[0]), end[1] + steps * (end[1] - near[1])

    def power(self, opening: Value) -> Value:
        return look_up(opening, self._points)

    def opening(self, power: Value) -> Value:
        return look_up(power, [(y, x) for x, y in self._points])


def water_column(d: Diagram, power: Value, starting_s: float) -> Value:
    """An ideal hydro turbine: (1 - s Tw) / (1 + s Tw / 2)"""
    return d.lead_lag(power, -starting_s, starting_s / 2, name="water column")
