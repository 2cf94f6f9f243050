"""Proved counts of closed-loop roots in the right half-plane."""

import math
from typing import NamedTuple

import numpy as np

from .. import _core
from .._results import Verdict
from .system import Blocked, Leg, Progress, System, Trail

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


class Origin(NamedTuple):
    """A small disc that the contour goes round."""

    radius: float
    # Whether every root in it is proved to lie at the origin itself.
    clear: bool


def indentation(system: System) -> Origin:
    """A disc that is clear, or failing that one nearly as small as floating point allows."""

    def order_within(radius: float) -> int | None:
        try:
            return system.walk([Leg(complex(radius), complex(-radius), True)]).half_turns
        except Blocked:
            return None

    start = _FIRST_INDENTATION
    while start > 1e-60 and not system.diagonal.has_no_pole_within(start):
        start /= 4
    orders: dict[float, int] = {}
    radius, misses = start, 0
    # Inwards while that works. If nothing does, rounding hides the origin: go outwards.
    while radius > 1e-20 * start and misses < 2:
        order = order_within(radius)
        if order == system.origin[0]:
            return Origin(radius, system.diagonal.has_no_pole_within(radius))
        misses = misses + 1 if order is None else 0
        if order is not None:
            orders[radius] = order
        radius /= 4
    if not orders:
        for radius in (start * 4.0**k for k in range(1, 30)):
            if (order := order_within(radius)) is not None:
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
    system: System, inner: float, outer: float, shift: float, progress: Progress | None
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
    closure = _core.close_tail(system.pattern, system.diagonal, 2 * inner, shift)
    if closure is None:
        raise Blocked(complex(0, math.inf))
    top, turn, negative = closure
    walk = system.walk([arc, Leg(foot, complex(shift, top))], progress)
    last = negative + 2 * round((walk.last - turn - negative * math.pi) / math.tau)
    return round(walk.first / math.pi) - last, top, walk.trail


def _count_right_of(
    system: System, inner: float, outer: float, shift: float, progress: Progress | None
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
    system: System, inner: float, outer: float = math.inf, progress: Progress | None = None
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


def _has_root_near(system: System, s: complex, shift: float) -> bool:
    """Whether a count to the left of the axis would find a root, and so prove no more."""
    (root,) = _core.refine_roots(system.pattern, system.diagonal, np.array([s]), 1)
    return bool(abs(root - s) < shift / 2)


def _search_boxes(system: System, undecided: Count) -> Count:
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
                    roots=math.inf if _has_endless_chain(system) else None,
                    outer=abs(corners[2]),
                    trail=walk.trail,
                )
    return undecided


def _has_endless_chain(system: System) -> bool:
    """Whether one delay outweighs the rest of some agent at high frequency.

    Its h then takes every value again and again in the right half-plane, once there is a part
    without that delay: a term of its own, or the network's.
    """
    if len(system.agents) != len(system.islands):
        return False
    coupled = system.pattern.stiffness()
    for k in np.flatnonzero(system.diagonal.outweighed()).tolist():
        delays = {term.delay for _, term in system.agents[k]._terms if term.num != (0.0,)}
        if len(delays - {0.0}) == 1 and (len(delays) == 2 or coupled[k] > 0):
            return True
    return False
