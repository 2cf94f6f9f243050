"""Requests judged from the grid's response at their bus, at a cost that its size does not change."""

import math

import numpy as np

from .. import _core
from .._arrays import Floats, Indices
from .._grid.equations import Equations
from .._grid.loops import Loops
from .folding import folded
from .full_order import BAND_HZ, LARGEST_INDENTATION, GridSystem
from .walking import Blocked, Progress

UNSETTLED = _core.UNSETTLED


def _islands(equations: Equations) -> int:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = np.ones(len(equations.row)), (equations.row, equations.column)
    return int(connected_components(coo_array(links, (equations.size,) * 2))[0])


class Sites:
    """The proved response of a grid at some buses, for the region of `GridSystem.count`.

    Raises `Blocked` if a root of the grid lies on that region's edge.
    """

    def __init__(
        self,
        equations: Equations,
        buses: Indices,
        base_mva: float,
        radius: float = 0.0,
        damping_ratio: float = 0.0,
        up_to: float = math.tau * BAND_HZ[1],
        threads: int = 1,
        progress: Progress | None = None,
    ) -> None:
        guards_origin = radius < LARGEST_INDENTATION
        if guards_origin:
            gap = GridSystem(equations, threads).gap
            # A request moves an island's second root at the origin, perhaps by less than the gap.
            may_move = equations.origin_roots > 1 and equations.origin_roots > _islands(equations)
            if may_move or gap.outer > LARGEST_INDENTATION:
                raise Blocked(complex(gap.outer))
            guards_origin, radius = radius <= gap.outer, max(radius, gap.outer)
        named = np.unique(buses)
        self._site_of = np.full(equations.buses, -1)
        self._site_of[named] = np.arange(len(named))
        region = radius, damping_ratio, up_to, guards_origin
        smaller, left = folded(equations, named.tolist())
        places = np.searchsorted(left, named).tolist()
        self._kernel = _core.Sites(smaller, places, base_mva, *region, threads, progress)

    def judge(self, loops: Loops, threads: int = 1) -> tuple[Indices, Floats]:
        """Each request's proved change of the count of roots, or `UNSETTLED`, and a frequency.

        That estimates, in rad/s, where the request brings a root nearest to the region's edge.
        """
        sites = self._site_of[loops.bus]
        added, frequency = self._kernel.judge(loops.frequency, loops.voltage, sites, threads)
        return added.astype(np.int64), frequency
