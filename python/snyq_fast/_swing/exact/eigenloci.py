"""The eigenvalues of G L along the contour, for plots and for small systems."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._arrays import Complexes, Floats
from ..._errors import InputError
from ..._results import Result
from ..._stability.contour import Contour
from ..._stability.curves import track_eigenloci, winding_number
from ..scalable.causes import Cause
from .closed_loop import ClosedLoop

_MOST_BUSES = 300
_MOST_ROUNDS = 40
# A step is halved if it is longer than this share of its distance from -1.
_STEP = 0.25


@dataclass(frozen=True, eq=False)
class Eigenloci(Result):
    """Samples of the eigenvalues of G L. The unstable roots number `agent_poles - winding`.

    Attributes:
        s: The upper half of the contour: the arc, then the line.
        values: A row for each locus, and a column for each point. The zero of each free common
            angle is left out.
        winding: The anticlockwise turns of all loci round -1, as s runs clockwise round the whole
            contour. It is None unless the samples show the proved count.
        agent_poles: The agents' poles inside the contour, or None if unknown.
    """

    s: Complexes
    values: Complexes
    winding: int | None
    agent_poles: int | None


def _agent_poles(loop: ClosedLoop, radius: float, tolerance: float) -> tuple[Contour, int | None]:
    """A pole on the axis moves the contour just to the right of it."""
    for shift in (tolerance, tolerance or min(1e-7, radius / 20)):
        poles, causes = _core.count_poles(loop.table, Contour(radius, shift), 1)
        if np.isin(causes, (Cause.NONE, Cause.UNSTABLE_POLE)).all():
            return Contour(radius, shift), int(poles.sum())
    return Contour(radius, tolerance), None


def _eigenvalues(loop: ClosedLoop, matrix: Floats, s: Complexes) -> Complexes:
    """Angles are taken from the first bus of each floating island, which removes its zero."""
    labels, first, island = np.unique(loop.islands, return_index=True, return_inverse=True)
    kept = np.setdiff1d(np.arange(len(matrix)), first[labels >= 0])
    origin, floats = first[island[kept]], loop.islands[kept] >= 0
    own, shared = matrix[np.ix_(kept, kept)], matrix[np.ix_(origin, kept)] * floats[:, None]
    values = np.full((len(s), len(kept)), np.nan, complex)
    for k, g in enumerate(loop.responses(s, inverse=False).T):
        if np.abs(g).max() < 1e150:
            values[k] = np.linalg.eigvals(g[kept, None] * own - g[origin, None] * shared)
    return values


def eigenloci(
    loop: ClosedLoop,
    span: tuple[float, float],
    tolerance: float,
    roots: Sequence[complex],
    unstable_count: float | None,
) -> Eigenloci:
    size = len(loop.agents)
    if size > _MOST_BUSES:
        raise InputError(
            f"eigenloci: need dense matrices, so they stop at {_MOST_BUSES} buses with dynamics, "
            f"and this network has {size}; look at the modes instead"
        )
    contour, poles = _agent_poles(loop, span[0], tolerance)
    top = 4 * span[1] if span[1] < math.inf else max(1e3, 1e3 * span[0])
    foot, lean = contour._line_start, math.acos(contour.tolerance / top)

    def on_contour(place: Floats) -> Complexes:
        """The arc up to 1, the line up to 2, and the way back to the real axis up to 3."""
        line = contour._on_line(foot * (top * math.sin(lean) / foot) ** np.clip(place - 1, 0, 1))
        back = top * np.exp(1j * lean * (3 - place))
        return np.where(place < 1, contour._on_arc(place), np.where(place <= 2, line, back))

    # Narrow loops lie beside the known roots and the agents' resonances.
    marks = np.concatenate([roots, loop.system(1).poles(doubtful=False)[0]])
    marks = np.unique(marks[np.abs(marks.real) < 0.02 * marks.imag])[:100]
    beside = (marks.imag + np.outer([-3, -1, -0.3, 0.3, 1, 3], marks.real)).ravel()
    beside = np.log(beside[(beside > foot) & (beside < top)] / foot) / math.log(top / foot)
    place = np.unique(np.concatenate([np.linspace(0, 3, 49), 1 + np.arange(200) / 200, 1 + beside]))

    matrix = loop.reduction.dense()
    values = _eigenvalues(loop, matrix, on_contour(place))
    if values.shape[1] == 0:
        return Eigenloci(on_contour(place[place <= 2]), values[place <= 2].T, 0, poles)
    if np.isfinite(values).all(axis=1).sum() < 2:
        raise InputError("eigenloci: the agents' responses overflow; state them in other units")
    most_points = min(20_000, 400 + int(3e9 / (size + 20) ** 3))
    for _ in range(_MOST_ROUNDS):
        finite = np.isfinite(values).all(axis=1)
        place, values = place[finite], values[finite]
        loci = track_eigenloci(values)
        distance = np.abs(1 + loci)
        coarse = np.abs(np.diff(loci)) > _STEP * np.minimum(distance[:, 1:], distance[:, :-1])
        more = ((place[1:] + place[:-1]) / 2)[coarse.any(axis=0)]
        shown = place
        if len(more) == 0 or len(place) + len(more) > most_points:
            break
        place, order = np.unique(np.concatenate([place, more]), return_index=True)
        values = np.concatenate([values, _eigenvalues(loop, matrix, on_contour(more))])[order]
    try:
        winding: int | None = winding_number(loci, mirror=True)
    except InputError:
        winding = None
    if poles is None or winding is None or poles - winding != unstable_count:
        winding = None
    return Eigenloci(on_contour(shown[shown <= 2]), loci[:, shown <= 2], winding, poles)
