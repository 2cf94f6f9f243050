"""The Numba routines behind `curves`. Importing this module loads Numba."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np

from .._arrays import Complexes, Floats, Indices

_Function = TypeVar("_Function", bound=Callable[..., object])


def _compiled(function: _Function) -> _Function:
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:
        # No folder can hold the cache.
        return cast(_Function, numba.njit(nogil=True)(function))


@_compiled
def is_fine(x0: float, y0: float, x1: float, y1: float) -> bool:
    """Whether a step is no longer than either end's distance from 0. It then turns 60° at most."""
    before, after = x0 * x0 + y0 * y0, x1 * x1 + y1 * y1
    step = (x1 - x0) * (x1 - x0) + (y1 - y0) * (y1 - y0)
    return (step <= before) & (step <= after) & (before > 1e-300) & (before < 1e300)


@_compiled
def crossings(curve: Complexes, point: complex, sign: float) -> tuple[int, int]:
    """Net anticlockwise crossings of the ray left of the point, and the first coarse step or -1.

    With a sign of -1, it is the conjugate of the curve that is followed.
    Only signs are compared, so no rounding builds up. The loop has no branch, so it vectorises.
    """
    flat = curve.view(np.float64)
    x, y = point.real, point.imag
    total = coarse = 0
    for k in range(len(curve) - 1):
        x0, y0 = flat[2 * k] - x, sign * flat[2 * k + 1] - y
        x1, y1 = flat[2 * k + 2] - x, sign * flat[2 * k + 3] - y
        coarse += not is_fine(x0, y0, x1, y1)
        # A fine step that crosses the axis has both ends on one side of the point.
        total += (x0 < 0) * (int(y1 < 0) - int(y0 < 0))
    if coarse:
        for k in range(len(curve) - 1):
            a, b = curve[k], curve[k + 1]
            if not is_fine(a.real - x, sign * a.imag - y, b.real - x, sign * b.imag - y):
                return 0, k
    return total, -1


@_compiled
def _assignment(costs: Floats) -> Indices:
    """The column for each row with the least total cost, by shortest augmenting paths."""
    size = len(costs)
    row_price, price = np.zeros(size), np.zeros(size + 1)
    owner = np.full(size + 1, -1)
    for row in range(size):
        owner[size], column = row, size
        slack, came_from = np.full(size, np.inf), np.full(size, size)
        seen = np.zeros(size + 1, np.bool_)
        while owner[column] >= 0:
            seen[column] = True
            at, least, nearest = owner[column], np.inf, -1
            for j in range(size):
                if not seen[j]:
                    reduced = costs[at, j] - row_price[at] - price[j]
                    if reduced < slack[j]:
                        slack[j], came_from[j] = reduced, column
                    if nearest < 0 or slack[j] < least:
                        least, nearest = slack[j], j
            for j in range(size + 1):
                if seen[j]:
                    row_price[owner[j]] += least
                    price[j] -= least
                elif j < size:
                    slack[j] -= least
            column = nearest
        while column != size:
            owner[column] = owner[came_from[column]]
            column = came_from[column]
    columns = np.empty(size, np.int64)
    for j in range(size):
        columns[owner[j]] = j
    return columns


@_compiled
def track(values: Complexes) -> Complexes:
    """From a row of eigenvalues for each point to a row for each locus.

    The sum of squared steps is least, which a shift or a scaling of all loci does not change.
    """
    points, size = values.shape
    loci = np.empty((size, points), np.complex128)
    costs, nearest, taken = np.empty((size, size)), np.zeros(size, np.int64), np.zeros(size)
    for i in range(size):
        loci[i, 0] = values[0, i]
    for k in range(1, points):
        clash = False
        for i in range(size):
            nearest[i] = 0
            for j in range(size):
                step = values[k, j] - loci[i, k - 1]
                costs[i, j] = min(step.real * step.real + step.imag * step.imag, 1e300)
                if costs[i, j] < costs[i, nearest[i]]:
                    nearest[i] = j
            clash |= taken[nearest[i]] == k
            taken[nearest[i]] = k
        columns = _assignment(costs) if clash else nearest
        for i in range(size):
            loci[i, k] = values[k, columns[i]]
    return loci
