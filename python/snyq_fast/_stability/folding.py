"""Smaller equations with the same roots: see `cpp/src/exact/fold.hpp`."""

from collections.abc import Sequence

from .. import _core
from .._arrays import Indices
from .._grid.equations import Equations


def folded(equations: Equations, kept: Sequence[int] = ()) -> tuple[Equations, Indices]:
    """Without most buses that have no plant and are not `kept`, and the buses that are left.

    It is for counts and responses, so it has no angles for shapes.
    """
    terms, left = _core.fold_passive_buses(equations, list(kept))
    gone = 2 * (equations.buses - len(left))
    rest = equations.port[gone:], equations.owner[gone:], equations.plants, equations.angle[:0]
    return Equations(len(left), *terms, *rest, 0), left
