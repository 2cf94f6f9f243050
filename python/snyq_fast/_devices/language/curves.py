"""Saturation curves and look-up tables."""

import itertools
import math
from collections.abc import Sequence

from ..._errors import InputError
from .signals import Value, where


def _rising(e1: float, s1: float, e2: float, s2: float) -> tuple[float, float, float, float]:
    (e1, s1), (e2, s2) = sorted([(e1, s1), (e2, s2)])
    if not (0 < e1 < e2 and 0 <= e1 * s1 < e2 * s2):
        raise InputError(f"saturation must rise, but is {s1:g} at {e1:g} and {s2:g} at {e2:g}")
    return e1, s1, e2, s2


def quadratic_saturation(x: Value, e1: float, s1: float, e2: float, s2: float) -> Value:
    """x S(x) = B (x - A)² above A, through S(e1) = s1 and S(e2) = s2. Any zero means none."""
    if not (e1 and e2 and s1 and s2):
        return 0.0
    e1, s1, e2, s2 = _rising(e1, s1, e2, s2)
    ratio = math.sqrt(e1 * s1 / (e2 * s2))
    knee = (e1 - ratio * e2) / (1 - ratio)
    excess = x - knee
    return where(excess, e2 * s2 / (e2 - knee) ** 2 * excess * excess, 0.0)


def exponential_saturation(x: Value, e1: float, s1: float, e2: float, s2: float) -> Value:
    """x S(x) with S(x) = s1 (x / e1)^n, through S(e2) = s2. Any zero means none."""
    if not (e1 and e2 and s1 and s2):
        return 0.0
    e1, s1, e2, s2 = _rising(e1, s1, e2, s2)
    exponent = math.log(s2 / s1) / math.log(e2 / e1)
    return where(x, s1 * x * (x / e1) ** exponent, 0.0)


def look_up(x: Value, points: Sequence[tuple[float, float]]) -> Value:
    """Straight lines between the points (x, y), in order of x, and level beyond both ends."""
    result: Value = points[0][1]
    for (x0, y0), (x1, y1) in itertools.pairwise(points):
        if x1 < x0:
            raise InputError(f"a table's points must be in order, but {x1:g} follows {x0:g}")
        if x1 > x0:
            result = where(x - x0, y0 + (y1 - y0) / (x1 - x0) * (x - x0), result)
    return where(x - points[-1][0], points[-1][1], result)
