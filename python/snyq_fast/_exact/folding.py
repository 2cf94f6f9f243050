"""Smaller equations with the same roots: see `cpp/src/exact/fold.hpp`."""

from .. import _core
from .._grid.equations import Equations


def folded(equations: Equations) -> Equations:
    """Without most buses that have no plant. It is for counts, so it has no angles for shapes."""
    terms, buses = _core.fold_passive_buses(equations)
    gone = 2 * (equations.buses - buses)
    port, owner, angle = equations.port[gone:], equations.owner[gone:], equations.angle[:0]
    return Equations(buses, *terms, port, owner, equations.plants, angle, equations.origin_roots)
