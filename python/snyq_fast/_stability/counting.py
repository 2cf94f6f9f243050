"""Proved counts of closed-loop roots in the right half-plane."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Complexes, Flags
from .._progress import Progress
from .._results import Verdict
from .walking import Blocked, Characteristic, Leg, Trail

# In 1/s and rad/s. They shrink for a system that is slow in its own unit of time.
_TOLERANCE = 1e-7
_FIRST_INDENTATION = 1e-3
_USUAL_INDENTATION = 1e-6


class Count(NamedTuple):
    """The roots with inner < |s| < outer and Re s > tolerance."""

    verdict: Verdict
    # None if unknown, and infinite for a chain of roots without end.
    roots: int | float | None
    inner: float
    outer: float
    tolerance: float = 0.0
    trail: Trail | None = None
    # What stopped the count. With an unstable verdict, some roots were proved all the same.
    obstacle: Blocked | None = None
    # If this is not 0, the region leans to the left by it, up to that frequency.
    damping_ratio: float = 0.0
    damping_up_to: float = 0.0

    def holds(self, s: Complexes) -> Flags:
        slope = self.damping_ratio / math.sqrt(1 - self.damping_ratio**2)
        edge = self.tolerance - slope * np.minimum(np.abs(s.imag), self.damping_up_to)
        return (np.abs(s) > self.inner) & (s.real > edge)


class Origin(NamedTuple):
    """A small disc that the contour goes round."""

    radius: float
    # Whether every root in it is proved to lie at the origin itself.
    clear: bool


def order_within(system: Characteristic, radius: float) -> int | None:
    """The zeros less the poles within a circle round the origin, or None if that is not proved."""
    try:
        return system.walk([Leg(complex(radius), complex(-radius), True)]).half_turns
    except Blocked:
        return None


def indentation(system: Characteristic) -> Origin:
    """A disc that is clear, or failing that one nearly as small as floating point allows."""
    start = _FIRST_INDENTATION
    while start > 1e-60 and not system.diagonal.has_no_pole_within(start):
        start /= 4
    orders: dict[float, int] = {}
    radius, misses = start, 0
    # Inwards while that works. If nothing does, rounding hides the origin: go outwards.
    while radius > 1e-20 * start and misses < 2:
        order = order_within(system, radius)
        if order == system.origin[0]:
            return Origin(radius, system.diagonal.has_no_pole_within(radius))
        misses = misses + 1 if order is None else 0
        if order is not None:
            orders[radius] = order
        radius /= 4
    if not orders:
        for radius in (start * 4.0**k for k in range(1, 30)):
            if (order := order_within(system, radius)) is not None:
                clear = order == system.origin[0] and system.diagonal.has_no_pole_within(radius)
                return Origin(radius, clear)
        return Origin(start, False)
    # The very smallest is at the edge of what rounding allows.
    best = [radius for radius, order in orders.items() if order == min(orders.values())]
    usual = [radius for radius in best if radius <= _USUAL_INDENTATION]
    return Origin(usual[0] if usual else best[max(0, len(best) - 2)], False)


def _on_line(radius: float, shift: float) -> complex:
    return complex(shift, math.sqrt((radius - shift) * (radius + shift)))


def _winding(
    system: Characteristic, inner: float, outer: float, shift: float, progress: Progress | None
) -> tuple[int, float, Trail]:
    """Zeros less poles of the determinant, where the walk ended, and its trail.

    The path runs clockwise round the region, so its upper half turns by -π for each zero.
    """
    foot = _on_line(inner, shift)
    arc = Leg(complex(inner), foot, True)
    if outer < math.inf:
        head = _on_line(outer, shift)
        walk = system.walk([arc, Leg(foot, head), Leg(head, complex(outer), True)], progress)
        return -walk.half_turns, outer, walk.trail
    return winding_past(system, [arc], progress)


def winding_past(
    system: Characteristic, legs: list[Leg], progress: Progress | None
) -> tuple[int, float, Trail]:
    """The same for a path that leaves the real axis by these legs, and then runs straight up."""
    foot = legs[-1].end
    closure = system.closure(2 * abs(foot), foot.real)
    if closure is None:
        raise Blocked(complex(0, math.inf))
    top, turn, negative = closure
    walk = system.walk([*legs, Leg(foot, complex(foot.real, top))], progress)
    last = negative + 2 * round((walk.last - turn - negative * math.pi) / math.tau)
    return round(walk.first / math.pi) - last, top, walk.trail


def first_legs(inner: float, shift: float, damping_ratio: float, up_to: float) -> list[Leg]:
    """A contour from the real axis to where it runs straight up. It is shifted or tilted."""
    if not damping_ratio:
        return [Leg(complex(inner), _on_line(inner, shift), True)]
    along = complex(-damping_ratio, math.sqrt(1 - damping_ratio**2))
    legs = [Leg(complex(inner), inner * along, True)]
    return legs + [Leg(inner * along, up_to / along.imag * along)] * (up_to > inner * along.imag)


def count_under_damped(
    system: Characteristic,
    inner: float,
    damping_ratio: float,
    up_to: float,
    progress: Progress | None = None,
) -> Count:
    """The roots that miss a damping ratio, or past `up_to` rad/s the decay rate that it has there.

    The function must have no denominators. A root on the boundary is counted.
    """
    for ratio in damping_ratio * (1 + np.array([0, 1e-6, 1e-4])):
        try:
            roots, top, trail = winding_past(system, first_legs(inner, 0, ratio, up_to), progress)
        except Blocked as blocked:
            obstacle = blocked
            if blocked.out_of_work or abs(blocked.where) == math.inf:
                break
        else:
            verdict = Verdict.UNDER_DAMPED if roots else Verdict.STABLE
            return Count(verdict, roots, inner, top, 0.0, trail, None, ratio, up_to)
    return Count(Verdict.UNDECIDED, None, inner, math.inf, obstacle=obstacle)


def _count_right_of(
    system: Characteristic, inner: float, outer: float, shift: float, progress: Progress | None
) -> Count:
    denominators = system.of_denominators(doubtful=shift >= 0)
    poles = _winding(denominators, inner, outer, shift, None)[0] if denominators else 0
    roots, top, trail = _winding(system, inner, outer, shift, progress)
    roots += poles
    if roots < 0:
        raise Blocked(complex(0, top))
    verdict = Verdict.UNSTABLE if roots else Verdict.MARGINAL if shift > 0 else Verdict.STABLE
    return Count(verdict, roots, inner, top, max(shift, 0.0), trail)


def count_roots(
    system: Characteristic, inner: float, outer: float = math.inf, progress: Progress | None = None
) -> Count:
    """Count along the axis, or beside it if a root or a pole lies on it."""
    try:
        return _count_right_of(system, inner, outer, 0.0, progress)
    except Blocked as blocked:
        obstacle = blocked
    where = abs(obstacle.where)
    tolerance = min(_TOLERANCE * min(1.0, 100 * where), inner / 20)
    for factor in (1.0, 7.3) if where < math.inf else ():
        # The radius gives way too, in case the root lies on the arc.
        shift, radius = factor * tolerance, inner * (1 - 1e-9 * factor)
        radius = radius if abs(where - inner) < 1e-6 * inner else inner
        try:
            right = _count_right_of(system, radius, outer, shift, progress)
        except Blocked as blocked:
            obstacle = blocked
            if blocked.out_of_work:
                break
            continue
        try:
            if right.roots or _has_root_near(system, obstacle.where, shift):
                return right
            left = _count_right_of(system, radius, outer, -shift, progress)
        except Blocked:
            return right
        return right if left.roots else left
    undecided = Count(Verdict.UNDECIDED, None, inner, outer, obstacle=obstacle)
    return _search_boxes(system, undecided) if outer == math.inf else undecided


def _has_root_near(system: Characteristic, s: complex, shift: float) -> bool:
    """Whether a count to the left of the axis would find a root, and so prove no more."""
    (root,) = system.refine(np.array([s]))
    return bool(abs(root - s) < shift / 2)


def _search_boxes(system: Characteristic, undecided: Count) -> Count:
    """Any box in the region round which the determinant winds holds a root."""
    assert undecided.obstacle is not None
    where = abs(undecided.obstacle.where)
    scale = 1 / system.longest_delay if system.longest_delay else min(where, 1e60)
    left, low = 1e-5 * scale, undecided.inner
    for step in range(8):
        # A chain of roots moves right with the logarithm of the frequency.
        right, high = 3.1 * (1 + step) * scale, low + 10.3 * 4**step * scale
        corners = [complex(left, low), complex(right, low), complex(right, high)]
        corners += [complex(left, high), corners[0]]
        try:
            walk = system.walk(map(Leg, corners, corners[1:]))
        except Blocked as blocked:
            if blocked.out_of_work:
                break
        else:
            if walk.turns > 0:
                return undecided._replace(
                    verdict=Verdict.UNSTABLE,
                    roots=math.inf if system.has_endless_chain() else None,
                    outer=abs(corners[2]),
                    trail=walk.trail,
                )
    return undecided
