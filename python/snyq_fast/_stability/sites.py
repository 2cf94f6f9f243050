"""Requests judged from the grid's response at their bus, whatever the size of the grid."""

import math

import numpy as np

from .. import _core
from .._arrays import Floats, Indices
from .._grid.equations import Equations
from .._grid.loops import Loops
from .._progress import Progress
from .counting import order_within
from .folding import folded
from .full_order import BAND_HZ, LARGEST_INDENTATION, GridSystem
from .walking import Blocked

UNSETTLED = _core.UNSETTLED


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
            system = GridSystem(equations, threads)
            gap = system.gap
            # A request could move a root off the origin by less than the gap, and that would not
            # show. So all those within it must stay there with any request.
            staying = _core.roots_at_origin(equations, buses.tolist())[0]
            if gap.roots != staying or gap.inner > 0 or gap.outer > LARGEST_INDENTATION:
                raise Blocked(complex(gap.outer))
            guards_origin, radius = radius <= gap.outer, max(radius, gap.outer)
            # Rounding blurs the response near the origin, so a wider circle settles more requests.
            is_clear = guards_origin and gap.inner == 0
            if is_clear and order_within(system, 8 * LARGEST_INDENTATION) == gap.roots:
                radius = 8 * LARGEST_INDENTATION
        named = np.unique(buses)
        self._site_of = np.full(equations.buses, -1)
        self._site_of[named] = np.arange(len(named))
        region = radius, damping_ratio, up_to, guards_origin
        smaller, left = folded(equations, named.tolist())
        places = np.searchsorted(left, named).tolist()
        self._kernel = _core.Sites(smaller, places, base_mva, *region, threads, progress)

    def judge(self, loops: Loops, threads: int = 1) -> tuple[Indices, Floats]:
        """Each request's proved change of the count of roots, or `UNSETTLED`, and a frequency.

        That estimates, in rad/s, where the request brings a root over or near the region's edge.
        """
        sites = self._site_of[loops.bus]
        added, frequency = self._kernel.judge(loops.frequency, loops.voltage, sites, threads)
        return added.astype(np.int64), frequency
