"""Requests judged from the grid's response at their bus, whatever the size of the grid."""

import numpy as np

from .. import _core
from .._arrays import Floats, Indices
from .._grid.equations import Equations
from .._grid.loops import Loops
from .._progress import Progress
from .full_order import GridSystem
from .region import Region

UNSETTLED = _core.UNSETTLED


class Sites:
    """The proved response of a grid at some buses, for the `Region` with these fields.

    Raises `Blocked` if a root of the grid lies on that region's edge.
    """

    def __init__(
        self,
        equations: Equations,
        buses: Indices,
        base_mva: float,
        *region: float,
        threads: int = 1,
        progress: Progress | None = None,
    ) -> None:
        system, named = GridSystem(equations, threads), np.unique(buses).tolist()
        self._kernel = _core.SiteScreen(system, named, base_mva, Region(*region), progress)

    def judge(self, loops: Loops, threads: int = 1) -> tuple[Indices, Floats]:
        """Each request's proved change of the count of roots, or `UNSETTLED`, and a frequency.

        That estimates, in rad/s, where the request brings a root over or near the region's edge.
        """
        added, frequency = self._kernel.judge(loops, threads)
        return added.astype(np.int64), frequency
