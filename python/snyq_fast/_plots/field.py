"""The outline of the field of values: the convex hull of 0 and the vertices.

Every hull holds 0, so it and any union of hulls has one reach in each direction from 0.
"""

import math

import numpy as np

from .._arrays import Complexes
from .plane import segment

# Directions crowd towards the real axis from both sides.
_NEAR = np.geomspace(1e-8, 0.1, 500)
_HALF = np.concatenate([_NEAR, np.linspace(0.1, math.pi - 0.1, 400)[1:-1], math.pi - _NEAR[::-1]])
_DIRECTIONS = np.concatenate([-_HALF[::-1], _HALF])
_EDGES_AT_ONCE = 20_000


def hull_edges(points: Complexes) -> Complexes:
    """The edges of the hull of 0 and the points, in order, a row of two ends for each."""
    from scipy.spatial import ConvexHull

    # Joggling lets Qhull take points in a line, and it wants four of them.
    points = np.concatenate([points[np.isfinite(points)], np.zeros(4)])
    size = abs(points).max() or 1.0
    hull = ConvexHull(np.column_stack([points.real, points.imag]) / size, qhull_options="QJ")
    corners = points[hull.vertices]
    return np.column_stack([corners, np.roll(corners, -1)])


def _outline(edges: Complexes) -> Complexes:
    """The boundary of the triangles that the edges make with 0."""
    edges = edges[np.isfinite(edges).all(axis=1) & (edges != 0).all(axis=1)]
    reach = np.zeros(len(_DIRECTIONS))
    for start in range(0, len(edges), _EDGES_AT_ONCE):
        a, b = edges[start : start + _EDGES_AT_ONCE].T
        a, b = np.where((a.conj() * b).imag >= 0, [a, b], [b, a])
        first, last = np.searchsorted(_DIRECTIONS, np.angle([a, b]))
        # Going anticlockwise from a to b may cross the negative real axis.
        counts = np.where((a.conj() * b).imag > 0, (last - first) % len(_DIRECTIONS), 0)
        edge = np.repeat(np.arange(len(a)), counts)
        step = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        ray = (first[edge] + step) % len(_DIRECTIONS)
        with np.errstate(all="ignore"):
            across = (np.exp(-1j * _DIRECTIONS)[ray] * (b - a)[edge]).imag
            meets = np.nan_to_num((a.conj() * b).imag[edge] / across)
        np.maximum.at(reach, ray, np.minimum(meets, np.maximum(abs(a), abs(b))[edge]))
    corners = reach * np.exp(1j * _DIRECTIONS)
    # Where the reach jumps, the boundary is a long straight line, which bends with the scales.
    jumps = np.flatnonzero(abs(np.diff(reach)) > 0.2 * np.maximum(reach[1:], reach[:-1]))
    lines = [segment(corners[k], corners[k + 1]) for k in jumps]
    places = np.repeat(jumps + 1, [len(line) for line in lines]).astype(int)
    return np.asarray(np.insert(corners, places, np.concatenate([[], *lines])))


def swept_outline(values: Complexes) -> Complexes:
    """The boundary of all that the hull covers, from a row of samples for each vertex."""
    hulls = [hull_edges(column) for column in values.T]
    # Between samples, the corners of a hull sweep along their own curves.
    held = [
        (at[:, None] == hull[:, 0]).any(axis=1) for at, hull in zip(values.T, hulls, strict=True)
    ]
    paths = []
    for k in range(len(hulls) - 1):
        corners = held[k] | held[k + 1]
        paths.append(values[corners, k : k + 2])
    return _outline(np.concatenate(hulls + paths))
