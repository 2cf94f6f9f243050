"""A fleet's vertices, sampled along a contour finely enough to draw. Samples prove nothing."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._arrays import Complexes, Floats, Indices
from .._stability.contour import Contour
from .._swing.fleet import Fleet
from .._swing.scalable.responses import vertices

_ARC_POINTS = 120
_LINE_POINTS = 500
_MOST_POINTS = 2500
# Neighbouring samples are split while a vertex turns by more than this, in rad, round 0 or -1.
_LARGEST_TURN = 0.1
# Of a larger fleet this many are drawn, with all that have an extreme phase somewhere.
_MOST_AGENTS = 1000
# Past the last frequency every vertex is smaller than this.
_NEGLIGIBLE = 0.02


def _vertices(fleet: Fleet, chosen: Indices, s: Complexes) -> Complexes:
    values = vertices([fleet.agents[k] for k in chosen], fleet.gamma[chosen], s)
    return np.where(abs(values) < 1e150, values, np.nan)


def _chosen(fleet: Fleet, s: Complexes, wanted: Iterable[int]) -> Indices:
    everyone = np.arange(len(fleet.agents))
    if len(everyone) <= _MOST_AGENTS:
        return everyone
    extreme = np.empty(0, np.int64)
    for block in np.array_split(everyone, len(everyone) // _MOST_AGENTS):
        block = np.concatenate([extreme, block])
        phases = np.nan_to_num(np.angle(1 + _vertices(fleet, block, s)))
        extreme = np.unique(block[[phases.argmin(axis=0), phases.argmax(axis=0)]])
    spread = everyone[:: -(-len(everyone) // _MOST_AGENTS)]
    return np.unique(np.concatenate([extreme, spread, np.array(list(wanted), np.int64)]))


def _band(fleet: Fleet, contour: Contour, marks: Iterable[float] = ()) -> tuple[float, float]:
    """The heights on the line, in rad/s, between which the vertices do anything."""
    corner = contour._line_start
    heights = corner * np.logspace(0, 16, 97)
    some = np.arange(len(fleet.agents))[:: -(-len(fleet.agents) // _MOST_AGENTS)]
    sizes = np.nan_to_num(abs(_vertices(fleet, some, contour._on_line(heights)))).max(axis=0)
    # A vertex that tends to a constant, not to 0, is followed until it stands still.
    moving = np.flatnonzero(abs(sizes - sizes[-1]) > _NEGLIGIBLE)
    top = heights[min(moving.max(initial=0) + 1, len(heights) - 1)]
    marks = [mark for mark in marks if corner < mark < math.inf]
    top = max(top, 10 * corner, *(2 * mark for mark in marks))
    return max(corner, min([top * 1e-5, *(mark / 2 for mark in marks)])), float(top)


@dataclass(frozen=True)
class Sweep:
    """`values` has a row for each of the fleet's agents in `agents`, and a column for each `s`.

    The first `arc` points lie on the arc. It is left out when it is only a tiny indentation.
    """

    s: Complexes
    arc: int
    agents: Indices
    values: Complexes

    @classmethod
    def of(
        cls, fleet: Fleet, contour: Contour, at: complex | None, wanted: Iterable[int] = ()
    ) -> "Sweep":
        """`at` is a point of the contour that must be sampled, and `wanted` agents to keep."""
        marks = [] if at is None else [at.imag]
        low, top = _band(fleet, contour, marks)
        fractions = np.linspace(0, 1, _ARC_POINTS * (low <= contour._line_start))
        if at is not None and len(fractions) and at.imag < contour._line_start:
            fractions = np.union1d(fractions, np.angle(at) / contour._arc_angle)
        arc = contour._on_arc(fractions)
        heights = np.union1d(np.geomspace(low, top, _LINE_POINTS), [m for m in marks if m > low])
        agents = _chosen(fleet, np.concatenate([arc, contour._on_line(heights)]), wanted)
        values = _vertices(fleet, agents, contour._on_line(heights))
        for _ in range(12):
            turns = np.zeros(len(heights) - 1)
            for centred in (values, 1 + values):
                turn = abs(np.angle(centred[:, 1:] * centred[:, :-1].conj()))
                turns = np.maximum(turns, np.nan_to_num(turn).max(axis=0))
            worst = np.argsort(-turns)[: _MOST_POINTS - len(heights)]
            worst = worst[turns[worst] > _LARGEST_TURN]
            if not len(worst):
                break
            added = (heights[worst] + heights[worst + 1]) / 2
            heights = np.insert(heights, worst + 1, added)
            fresh = _vertices(fleet, agents, contour._on_line(added))
            values = np.insert(values, worst + 1, fresh, axis=1)
        s = np.concatenate([arc, contour._on_line(heights)])
        return cls(s, len(arc), agents, np.hstack([_vertices(fleet, agents, arc), values]))

    @property
    def phases(self) -> Floats:
        """arg(1 + vertex), in rad."""
        return np.asarray(np.angle(1 + self.values))

    @property
    def margins(self) -> Floats:
        """π less the spread of the phases and 0, at each point."""
        phases = np.nan_to_num(self.phases)
        return np.asarray(math.pi - phases.max(axis=0, initial=0) + phases.min(axis=0, initial=0))
