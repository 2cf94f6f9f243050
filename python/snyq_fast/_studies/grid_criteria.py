"""What a grid at full order is held to, and its verdict at one operating point."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import _checks
from .._arrays import Complexes
from .._checks import Range
from .._errors import InputError
from .._notes import counted
from .._progress import Progress
from .._results import Verdict
from .._stability.contour import Contour
from .._stability.counting import Count, count_roots
from .._stability.full_order import BAND_HZ, LARGEST_INDENTATION, GridSystem
from .._stability.wording import reason_of, unseen_inside

NO_ROOTS = np.zeros(0, complex)
# No phasor model holds anywhere near this, in Hz.
_HIGHEST_HZ = 1e4


class Criteria(NamedTuple):
    """The damping ratio holds up to the band's high end, and past it the decay rate there."""

    radius: float = 0.0
    damping_ratio: float = 0.0
    band_hz: tuple[float, float] = BAND_HZ


def checked_radius(radius: object) -> float:
    value = 0.0 if radius is None else _checks.number("radius", radius, Range.NON_NEGATIVE)
    if value > 1e50:
        raise InputError(f"radius: must be at most 1e50, got {value:g}")
    return value


def checked_criteria(radius: object, damping_ratio: object, band_hz: object) -> Criteria:
    """None stands for the default."""
    ratio = 0.0 if damping_ratio is None else damping_ratio
    ends = _checks.reals("band_hz", BAND_HZ if band_hz is None else band_hz, Range.NON_NEGATIVE)
    # A band from 0 starts outside the disc that every contour goes round.
    if len(ends) != 2 or not (low := max(ends[0], LARGEST_INDENTATION)) < ends[1] <= _HIGHEST_HZ:
        raise InputError(
            f"band_hz: must be a low and a higher frequency, between {LARGEST_INDENTATION:g} and "
            f"{_HIGHEST_HZ:g} Hz, got {ends.tolist()}"
        )
    ratio = _checks.number("damping_ratio", ratio, Range.RATIO)
    return Criteria(checked_radius(radius), ratio, (float(low), float(ends[1])))


def damping_of(s: complex) -> float:
    return float(-s.real / abs(s))


def mode_text(s: complex) -> str:
    if not s.imag:
        return f"a drift without oscillation, at s = {s.real:.3g}"
    return f"a mode at {s.imag / math.tau:.3g} Hz with {100 * damping_of(s):.3g}% damping"


@dataclass(frozen=True)
class Judged:
    """The proved counts. Their roots are located, from the hints, when they are first read."""

    system: GridSystem
    criteria: Criteria
    growth: Count
    # Within the radius, if there is one.
    inside: Count | None
    # Of the roots that miss the damping ratio, if there is one and nothing grows.
    damping: Count | None
    hints: Complexes

    @classmethod
    def of(
        cls,
        system: GridSystem,
        criteria: Criteria,
        hints: Complexes = NO_ROOTS,
        progress: Progress | None = None,
        empty: Count | None = None,
    ) -> "Judged":
        """`empty` has found no root short of some damping ratio, and so none that grows."""
        radius, ratio, band_hz = criteria
        growth, inside, damping = empty or system.count(radius, progress=progress), None, None
        if growth.inner > system.gap.outer * (1 + 1e-9):
            inside = count_roots(system, system.gap.outer, growth.inner)
        if 0 < ratio <= growth.damping_ratio:
            damping = growth
        elif ratio and growth.verdict.passed:
            damping = system.count(radius, ratio, math.tau * band_hz[1])
        return cls(system, criteria, growth, inside, damping, hints)

    @property
    def verdict(self) -> Verdict:
        if self.damping is None or self.damping.verdict.passed:
            return self.growth.verdict
        return self.damping.verdict

    @property
    def contour(self) -> Contour:
        radius, gap = self.criteria.radius, self.system.gap
        left_out = max(radius, gap.inner) if radius <= gap.outer else self.growth.inner
        return Contour(left_out, self.growth.tolerance)

    @cached_property
    def at_fault(self) -> Complexes:
        """The roots that grow, or else those that miss the damping ratio, by rising damping."""
        return self.system.roots(self.damping or self.growth, self.hints)

    def reason(self, *, locate: bool) -> str:
        """With `locate`, it names the worst mode of a grid that does not pass."""
        contour = self.contour if self.criteria.radius else Contour(0.0, self.growth.tolerance)
        text = reason_of(self.growth, contour)
        if (damping := self.damping) is not None:
            ratio = f"{100 * self.criteria.damping_ratio:g}% damping"
            if damping.roots is None:
                text = f"no mode grows, but {ratio} is not proved: {reason_of(damping, contour)}"
            elif damping.roots:
                text = f"no mode grows, but {ratio} is missed by "
                text += counted(int(damping.roots), "root")
            else:
                text += f", and has at least {ratio} up to {self.criteria.band_hz[1]:g} Hz"
        if locate and self.verdict in (Verdict.UNSTABLE, Verdict.UNDER_DAMPED):
            text += "".join(f"; the worst is {mode_text(s)}" for s in self.at_fault[:1].tolist())
        return text

    def unseen(self, *, locate: bool) -> list[str]:
        """What may grow inside the radius."""
        if self.inside is None:
            return []
        return unseen_inside(self.inside, self.system.roots(self.inside) if locate else NO_ROOTS)

    def at_origin(self) -> list[str]:
        """Roots that the plants put there, beyond the common angle's."""
        inner, _, roots = self.system.gap
        if inner or not (more := (roots or 0) - self.system.common_angles):
            return []
        return [
            f"the origin holds {counted(more, 'more root')} than the common angle gives, as when "
            "no governor acts, or several units integrate one bus voltage; the frequency, or how "
            "they share the load, is then free to drift"
        ]

    def near_origin(self) -> list[str]:
        inner, _, roots = self.system.gap
        if not inner:
            return []
        more = "roots" if roots is None else counted(roots - self.system.origin[0], "root")
        return [
            f"the count leaves out {more} within {inner:.2g} rad/s of the origin, beside those "
            "that are known to lie at it; floating point cannot settle them"
        ]
