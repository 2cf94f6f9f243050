"""The upper half of a region's boundary, and functions on short pieces of it."""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._arrays import Complexes, Floats
from ..._stability.counting import first_legs
from ..._stability.cover import Pieces
from ..._stability.full_order import LARGEST_INDENTATION
from ..._stability.walking import Leg

# In rad/s. Whatever does not fall off by then is undecided.
FARTHEST = 1e12
# The proofs here do fewer than 1000 roundings on the way to any one entry of a matrix, each of at
# most 2⁻⁵³ times a sum of magnitudes that they keep. This share of that sum is 9 times as much.
ROUNDING = 1e-12
_SERIES_TERMS = 32


class Piece(NamedTuple):
    """Two distances along a leg. Its parameter t runs from -1 to 1, in proportion."""

    leg: int
    start: float
    end: float

    @property
    def middle(self) -> "Piece":
        middle = (self.start + self.end) / 2
        return Piece(self.leg, middle, middle)

    def halves(self) -> tuple["Piece", "Piece"]:
        return self._replace(end=self.middle.end), self._replace(start=self.middle.start)

    def as_arrays(self) -> Pieces:
        return Pieces(np.array([self.leg]), np.array([self.start]), np.array([self.end]))


class Model(NamedTuple):
    """Each entry of a matrix is within `rest` of the polynomial Σ terms[k] t^k."""

    terms: Complexes
    rest: Floats


@dataclass(frozen=True)
class Path:
    """An arc round the origin, a ray of one damping ratio up to `up_to` rad/s, and a line up."""

    radius: float
    damping_ratio: float = 0.0
    up_to: float = 0.0

    @property
    def asked_radius(self) -> float:
        """0 where the radius is only the indentation round the origin."""
        return self.radius * (self.radius > LARGEST_INDENTATION)

    @cached_property
    def first_legs(self) -> list[Leg]:
        return first_legs(self.radius, 0.0, self.damping_ratio, self.up_to)

    @cached_property
    def legs(self) -> list[Leg]:
        foot = self.first_legs[-1].end
        return [*self.first_legs, Leg(foot, complex(foot.real, FARTHEST))]

    @property
    def reach(self) -> float:
        """No point of the region lies further left than minus this."""
        return max(0.0, -self.legs[-1].start.real)

    def length(self, leg: int) -> float:
        start, end, on_arc = self.legs[leg]
        return abs(start) * cmath.phase(end) if on_arc else abs(end - start)

    def at(self, piece: Piece) -> complex:
        """The point in its middle."""
        start, end, on_arc = self.legs[piece.leg]
        distance = piece.middle.start
        if on_arc:
            return start * cmath.exp(1j * distance / abs(start))
        return start + (end - start) / abs(end - start) * distance

    def between(self, low: float, high: float) -> list[Piece]:
        """The part of the lines where low ≤ Im s ≤ high, and the arc too if `low` is 0."""
        pieces = [Piece(0, 0.0, self.length(0))] * (low == 0)
        for leg, (start, end, _) in enumerate(self.legs[1:], 1):
            if low < end.imag and start.imag < high:
                length = self.length(leg)
                per_height = length / (end.imag - start.imag)
                first = max(0.0, (low - start.imag) * per_height)
                last = length if high >= end.imag else (high - start.imag) * per_height
                pieces += [Piece(leg, first, last)] * (first < last)
        return pieces

    def point(self, height: float) -> Piece:
        """The point of the lines with this Im s, or their foot."""
        leg, start, _ = self.between(max(height, 1e-300), FARTHEST)[0]
        return Piece(leg, start, start)

    def hertz(self, piece: Piece, power: int) -> Model:
        """(s / 2π)^power, for a power of 1 or -1."""
        start, end, on_arc = self.legs[piece.leg]
        centre, half = self.at(piece), (piece.end - piece.start) / 2
        value, orders = (centre / math.tau) ** power, np.arange(_SERIES_TERMS)
        terms: Complexes
        if on_arc:
            # The series of exp(jφt), with φ < 2. What it leaves out is under 2³² / 32! < 1e-25.
            steps = 1j * power * half / abs(start) / np.maximum(orders, 1)
            terms, rest = np.asarray(np.cumprod(np.where(orders, steps, 1))), 0.0
        else:
            step = (end - start) / abs(end - start) * half / centre
            if power == 1:
                terms, rest = np.array([1, step]), 0.0
            else:
                # The geometric series. |step| < 1, as no piece of a line reaches the origin.
                terms, rest = (
                    np.asarray((-step) ** orders),
                    abs(step) ** _SERIES_TERMS / (1 - abs(step)),
                )
        rest += ROUNDING * np.abs(terms).sum()
        return Model(value * terms, np.array(abs(value) * rest))


def bernstein_weights(degree: int) -> Floats:
    """From the terms of a polynomial in t to points whose convex hull holds it for |t| ≤ 1.

    Point i takes for t^k the mean of all products of k among i ones and (degree - i) minus ones.
    """
    weights = [np.atleast_1d(np.poly([-1] * i + [1] * (degree - i))) for i in range(degree + 1)]
    return np.asarray(np.array(weights) / [math.comb(degree, k) for k in range(degree + 1)])
