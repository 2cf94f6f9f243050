"""The criterion by explicit hulls at sampled points: no half-planes, phases or enclosures."""

import itertools

import numpy as np
import scipy.spatial

from .responses import vertices
from .state_space import closed_loop_roots, unpacked


def corners(points):
    """The corners of the convex hull of some complex points."""
    try:
        return points[
            scipy.spatial.ConvexHull(np.column_stack([points.real, points.imag])).vertices
        ]
    except scipy.spatial.QhullError:
        return points  # fewer than three, or all on a line


def support(points, angles):
    """How far the hull reaches in each direction."""
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    hull = corners(points)
    return (directions @ np.array([hull.real, hull.imag])).max(axis=1)


def reach(values):
    """How far left the hull of 0 and each column goes on the real axis. From 1 up, it holds -1."""
    best = np.where(values.imag == 0, -values.real, 0).max(axis=0, initial=0)
    for a, b in itertools.combinations(values, 2):
        with np.errstate(all="ignore"):
            crossing = (a.real * b.imag - b.real * a.imag) / (b.imag - a.imag)
        best = np.fmax(best, np.where(np.sign(a.imag) * np.sign(b.imag) < 0, -crossing, 0))
    return best


def poles(agent, order=8):
    """An agent's poles, hidden ones too: its roots when nothing is connected."""
    return closed_loop_roots([agent], [[0.0]], order)


def frequencies(agents, lowest, highest):
    """A logarithmic grid, with a cluster round each lightly damped pole and zero."""
    features = [poles(agent) for agent in agents]
    for agent, key in itertools.product(agents, "FRg"):
        features += [np.roots(part) for term in agent.get(key, ()) for part in unpacked(term)[:2]]
    steps = np.sinh(np.linspace(-9, 9, 241))
    grids = [np.geomspace(lowest, highest, 3000)]
    grids += [z.imag + z.real * steps for z in np.concatenate(features) if z.imag > 5 * abs(z.real)]
    grid = np.unique(np.concatenate(grids))
    return grid[(grid >= lowest) & (grid <= highest)]


def _furthest_on(agents, gamma, path, t):
    """The largest reach found along s = path(t), and where."""
    values = vertices(agents, gamma, path(t))
    # A hull's reach jumps where a vertex crosses the real axis, so each crossing is bracketed.
    rows, columns = np.nonzero(np.diff(np.sign(values.imag)) != 0)
    low, high, side = t[columns], t[columns + 1], np.sign(values.imag[rows, columns])
    own = np.zeros(0)
    for _ in range(36 * bool(rows.size)):
        middle = (low + high) / 2
        own = vertices(agents, gamma, path(middle))[rows, np.arange(rows.size)]
        same = np.sign(own.imag) == side
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    found = [(-value.real, at) for value, at in zip(own, low, strict=True)]
    t = np.unique(np.concatenate([t, low, high]))
    for _ in range(3):
        reaches = reach(vertices(agents, gamma, path(t)))
        top = int(np.argmax(reaches))
        found.append((reaches[top], t[top]))
        t = np.linspace(t[max(top - 1, 0)], t[min(top + 1, t.size - 1)], 33)
    furthest, at = max(found)
    return float(furthest), complex(path(at))


def furthest_reach(agents, gamma, radius, highest=1e4):
    """The largest reach found on the arc and the axis, and its point.

    It never exceeds the true one, beyond rounding. So γ over this reach certainly fails.
    """
    return max(
        _furthest_on(
            agents, gamma, lambda t: radius * np.exp(1j * t), np.linspace(0, np.pi / 2, 400)
        ),
        _furthest_on(agents, gamma, lambda t: 1j * t, frequencies(agents, radius, highest)),
        key=lambda found: found[0],
    )


def worst_network(agents, gamma, s):
    """A matrix with 0 ⪯ L ⪯ diag γ that has a closed-loop root at s, where the hull holds -1.

    With L = u uᵀ and u_i² = w_i γ_i, det(I + GL) is 1 + Σ w_i γ_i g_i, a point of the hull.
    """
    values = vertices(agents, gamma, [s])[:, 0]
    choices = [np.eye(len(values))[k] for k, z in enumerate(values) if abs(z.imag) < 1e-6 * abs(z)]
    for i, j in itertools.permutations(range(len(values)), 2):
        if values[i].imag > 0 > values[j].imag:
            weights = np.zeros(len(values))
            weights[[i, j]] = -values[j].imag, values[i].imag
            choices.append(weights / weights.sum())
    weights = min(choices, key=lambda w: (w @ values).real)
    u = np.sqrt(weights / -(weights @ values).real * gamma)
    return np.outer(u, u)
