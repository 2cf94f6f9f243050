"""Proved enclosures along a contour: a grid's response among some buses, and requests' loops.

A piece of the contour is a leg's number and two distances along that leg. Its parameter x runs
from -1 to 1, in proportion to the distance.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _core
from .._arrays import Complexes, Flags, Floats, Indices
from .._devices.table import AgentTable
from .._grid.equations import Equations
from .walking import Leg


class Pieces(NamedTuple):
    leg: Indices
    start: Floats
    end: Floats


class Enclosure(NamedTuple):
    """(Z - model) / outer(scale, scale) has a Frobenius norm of at most `error`."""

    model: Complexes
    scale: Floats
    error: float


class Cover:
    """Z(s) from (P, Q) to (θ, V) at these buses, in per unit, with two rows and columns for each.

    The contour follows `legs`, as `first_legs` gives them, and then runs straight up to `top`.
    A smaller `share` gives more leaves, and a smaller error. Raises `Blocked`.
    """

    def __init__(
        self,
        equations: Equations,
        buses: Sequence[int],
        legs: Sequence[Leg],
        *,
        least_top: float = 0.0,
        share: float = 0.5,
        threads: int = 1,
    ) -> None:
        self._kernel = _core.Cover(equations, list(buses), list(legs), least_top, share, threads)
        self.top, limit, weights, error = self._kernel.far()
        # For all |s| ≥ top on the right of the contour.
        self.beyond = Enclosure(limit.astype(complex), np.array(weights) ** -0.5, error)
        foot = legs[-1].end
        turn = complex(foot.real, self._kernel.turn())
        self.legs = [*legs, Leg(foot, turn), Leg(turn, complex(foot.real, self.top))]
        leg, start, end = np.array(self._kernel.leaves()).T
        self.leaves = Pieces(leg.astype(np.int64), start, end)

    def model(self, leaf: int) -> Enclosure:
        """The model holds Chebyshev coefficients in x, by degree, row and column."""
        coefficients, weights, error = self._kernel.model(leaf)
        return Enclosure(coefficients, np.array(weights) ** -0.5, error)


def loop_models(
    table: AgentTable, is_frequency: bool, legs: Sequence[Leg], pieces: Pieces
) -> tuple[Complexes, Floats]:
    """For each piece and agent: the coefficients of 1, x and x², and a bound on the rest.

    They are those of ΣF + ΣR / s for a frequency loop, which is K over s, and of ΣR otherwise.
    """
    found = _core.enclose_loops(table, is_frequency, list(legs), *pieces)
    return found[..., :3], found[..., 3].real


class LoopBounds(NamedTuple):
    """Far out, each loop over s^degree exp(s advance) is within `radius` of `centre`.

    The radius is infinite where no bound was found. `damped` is True only if every pole, but for
    the `origin_poles`, has more than the damping ratio. It may miss that past the second order.
    """

    degree: Floats
    advance: Floats
    centre: Floats
    radius: Floats
    origin_poles: Floats
    damped: Flags


def loop_bounds(
    table: AgentTable, is_frequency: bool, top: float, reach: float, damping_ratio: float = 0.0
) -> LoopBounds:
    """For the functions of `loop_models`, where |s| ≥ top and Re s ≥ -reach."""
    found = _core.bound_loops(table, is_frequency, top, reach, damping_ratio).T
    radius = np.where(found[3] < np.inf, found[3], np.inf)
    return LoopBounds(found[0], found[1], found[2], radius, found[4], found[5] > 0)
