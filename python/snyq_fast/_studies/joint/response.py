"""A grid's response among some buses, with frequency in Hz in place of angle, and power in MW.

Z has a pole at the origin in its angle rows, and K a zero in its angle columns. With frequency
both are smooth there, and K Z is what it was.
"""

import bisect
import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..._arrays import Complexes, Floats, Indices
from ..._grid.equations import Equations
from ..._stability.cover import Cover, Enclosure
from .blocks import among, channels
from .path import ROUNDING, Model, Path, Piece

# Of a leaf's disc. The error of its polynomial is then about 1e-9 of the response.
_SHARE = 0.5
# Past the degree that is kept, so many more coefficients are worked out and not just bounded.
_MORE_DEGREES = 2


class Enclosed(NamedTuple):
    """A matrix is `model` plus diag(left) E diag(right), for some E with ‖E‖₂ ≤ 1."""

    model: Model
    left: Floats
    right: Floats

    def entry_by_entry(self) -> Model:
        return Model(self.model.terms, self.model.rest + np.outer(self.left, self.right))


def solved_at(equations: Equations, buses: Indices, s: complex) -> Complexes:
    """Z(s) in per unit and with angles, by one sparse solve. It is a sample, and no proof."""
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    values = equations.value * s**equations.power * np.exp(-s * equations.delay)
    matrix = csc_array((values, (equations.row, equations.column)), (equations.size,) * 2)
    rows = channels(buses)
    sides = np.zeros((equations.size, len(rows)), complex, order="F")
    sides[rows, np.arange(len(rows))] = 1
    try:
        return np.asarray(splu(matrix, "MMD_AT_PLUS_A", 0.01).solve(sides)[rows])
    except RuntimeError:
        return np.full((len(rows),) * 2, np.nan + 0j)


@functools.cache
def _interpolation(size: int) -> tuple[Floats, Floats]:
    """Points, and the matrix from a polynomial's values there to its Chebyshev coefficients."""
    points = chebyshev.chebpts1(size)
    inverse = chebyshev.chebvander(points, size - 1).T * (2 / size)
    inverse[0] /= 2
    return points, np.asarray(inverse, float)


@functools.cache
def _to_powers(degree: int) -> Floats:
    columns = [chebyshev.cheb2poly([0] * k + [1]) for k in range(degree + 1)]
    return np.array([np.pad(column, (0, degree + 1 - len(column))) for column in columns]).T


def _restriction(
    size: int, leaf: Piece, piece: Piece, factor: Model, degree: int
) -> tuple[Complexes, Floats]:
    """How `factor` times each Chebyshev polynomial of the leaf reads on the piece.

    That is its first Chebyshev coefficients in t, and a bound on all that those leave out.
    """
    points, inverse = _interpolation(max(size + len(factor.terms) - 1, degree + 1))
    half = (leaf.end - leaf.start) / 2
    x = (piece.middle.start - leaf.middle.start + points * (piece.end - piece.start) / 2) / half
    values = np.cos(np.arccos(np.clip(x, -1, 1))[:, None] * np.arange(size))
    scale = points[:, None] ** np.arange(len(factor.terms)) @ factor.terms
    full = inverse @ (scale[:, None] * values)
    # A distance is off by a few roundings of the leaf's end, and T_k has a slope of at most k².
    blur = ROUNDING * 10 + np.arange(size) ** 2 * 2e-15 * (1 + leaf.end / half)
    left_out = np.abs(full[degree + 1 :]).sum(0) + factor.rest + blur * np.abs(factor.terms).sum()
    return full[: degree + 1], left_out


_ONE = Model(np.ones(1, complex), np.zeros(()))


class Response:
    """The proved response of any equations at some of their buses. Raises `Blocked`.

    With `power` 1 its angle rows are multiplied by s / 2π, as a grid's are. With -1 it is
    transposed and they are divided, as a plant's K needs. All is multiplied by `unit`.
    """

    def __init__(
        self,
        equations: Equations,
        buses: Indices,
        path: Path,
        unit: float,
        power: int = 1,
        threads: int = 1,
    ) -> None:
        self.path, self.buses, self._unit, self._power = path, buses, unit, power
        self._cover = Cover(
            equations,
            buses.tolist(),
            path.first_legs,
            share=_SHARE,
            threads=threads,
        )
        self.top: float = self._cover.top
        # A cover cuts the line up into several legs, and a path has it as one.
        last, legs = len(path.first_legs), self._cover.legs
        leg, start, end = self._cover.leaves
        rise = np.array([max(0.0, each.start.imag - legs[last].start.imag) for each in legs])[leg]
        columns = np.minimum(leg, last), start + rise, end + rise
        self.leaves = [Piece(*leaf) for leaf in zip(*(x.tolist() for x in columns), strict=True)]
        self._held: tuple[int, Enclosure, Floats] | None = None

    def _leaf(self, leg: int, start: float) -> int:
        """The leaf that goes on from this place, or their number if it lies past the top."""
        return bisect.bisect(self.leaves, (leg, start), key=lambda leaf: (leaf.leg, leaf.end))

    def unbroken(self, piece: Piece) -> Piece:
        """As much of the piece as lies in one leaf."""
        leaf = self._leaf(piece.leg, piece.start)
        if leaf == len(self.leaves) or self.leaves[leaf].leg != piece.leg:
            return piece
        return piece._replace(end=min(piece.end, self.leaves[leaf].end))

    def _turned(self, enclosure: Enclosure) -> Enclosure:
        model = enclosure.model if self._power > 0 else enclosure.model.swapaxes(-1, -2)
        return enclosure._replace(model=np.ascontiguousarray(model * self._unit))

    def _with_error(self, model: Model, enclosure: Enclosure, largest_factor: float) -> Enclosed:
        left = enclosure.scale * (enclosure.error * self._unit * (1 + ROUNDING))
        left[::2] *= largest_factor
        return Enclosed(model, left, enclosure.scale)

    def over(self, piece: Piece, degree: int) -> Enclosed:
        """On a piece that is `unbroken`."""
        leaf = self._leaf(piece.leg, piece.start)
        if leaf == len(self.leaves):
            # One Chebyshev polynomial, the constant, holds all the way up.
            enclosure = self._turned(self._cover.beyond)
            enclosure = enclosure._replace(model=enclosure.model[None])
            span, sizes = piece._replace(start=0.0, end=piece.end + 1), np.abs(enclosure.model)
        else:
            if self._held is None or self._held[0] != leaf:
                enclosure = self._turned(self._cover.model(leaf))
                self._held = leaf, enclosure, np.abs(enclosure.model)
            span, (_, enclosure, sizes) = self.leaves[leaf], self._held
        count, width = enclosure.model.shape[:2]
        hertz = self.path.hertz(piece, self._power)
        terms, rest = np.empty((degree + 1, width, width), complex), np.empty((width, width))
        for first, factor in enumerate((hertz, _ONE)):
            kept, left_out = _restriction(count, span, piece, factor, degree + _MORE_DEGREES)
            kept[: degree + 1] = _to_powers(degree) @ kept[: degree + 1]
            # By rows, so that no product needs a copy of the leaf.
            found = kept @ enclosure.model[:, first::2].swapaxes(0, 1)
            terms[:, first::2] = found[:, : degree + 1].swapaxes(0, 1)
            rest[first::2] = np.abs(found[:, degree + 1 :]).sum(1)
            rest[first::2] += left_out @ sizes[:, first::2].swapaxes(0, 1)
        largest = float(np.abs(hertz.terms).sum() + hertz.rest)
        return self._with_error(Model(terms, rest), enclosure, largest)

    def beyond(self, top: float) -> Enclosed:
        """For all |s| ≥ top in the region. An angle counts as the frequency it has at `top`."""
        assert top >= self.top
        enclosure, factor = self._turned(self._cover.beyond), (top / math.tau) ** self._power
        limit = enclosure.model.copy()
        limit[::2] *= factor
        return self._with_error(Model(limit[None], ROUNDING * np.abs(limit)), enclosure, factor)


def sampled(equations: Equations, buses: Indices, s: complex, base_mva: float) -> Complexes:
    """What a grid's `Response` encloses, for buses that may repeat."""
    distinct, places = np.unique(buses, return_inverse=True)
    response = solved_at(equations, distinct, s) / base_mva
    response[::2] *= s / math.tau
    return among(response, channels(places))
