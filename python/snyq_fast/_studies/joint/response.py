"""A grid's response among some buses, from MW and Mvar to Hz and per unit of voltage."""

import math

import numpy as np

from ... import _core
from ..._arrays import Complexes, Indices
from ..._grid.equations import Equations
from .blocks import among, channels
from .path import Path, Piece

# Of a leaf's disc. The error of its polynomial is then about 1e-9 of the response.
_SHARE = 0.5


class Response:
    """Its enclosure along a path, for rising buses. Raises `Blocked`."""

    def __init__(
        self, equations: Equations, buses: Indices, path: Path, base_mva: float, threads: int = 1
    ) -> None:
        self.path, self.buses = path, buses
        self.kernel = _core.SiteResponse(
            equations, buses.tolist(), base_mva, path.kernel, _SHARE, threads
        )

    @property
    def leaves(self) -> list[Piece]:
        """They are short where a mode is near."""
        return [Piece(*leaf) for leaf in self.kernel.leaves()]


def sampled(equations: Equations, buses: Indices, s: complex, base_mva: float) -> Complexes:
    """Z(s) by one sparse solve, for buses that may repeat. It is a sample, and no proof."""
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    values = equations.value * s**equations.power * np.exp(-s * equations.delay)
    matrix = csc_array((values, (equations.row, equations.column)), (equations.size,) * 2)
    distinct, places = np.unique(buses, return_inverse=True)
    rows = channels(distinct)
    sides = np.zeros((equations.size, len(rows)), complex, order="F")
    sides[rows, np.arange(len(rows))] = 1 / base_mva
    try:
        response: Complexes = splu(matrix, "MMD_AT_PLUS_A", 0.01).solve(sides)[rows]
    except RuntimeError:
        response = np.full((len(rows),) * 2, np.nan + 0j)
    response[::2] *= s / math.tau
    return among(response, channels(places))
