"""The curves that no root may cross: a region's edge, and those of the cells of its poor modes."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ... import _core
from ..._arrays import Complexes
from ..._stability.region import Region

# In rad/s. Whatever does not fall off by then is undecided.
FARTHEST = _core.FARTHEST

Segment = tuple[complex, complex]


class Piece(NamedTuple):
    """Two distances along a leg. Its parameter t runs from -1 to 1, in proportion."""

    leg: int
    start: float
    end: float

    @property
    def middle(self) -> "Piece":
        middle = (self.start + self.end) / 2
        return Piece(self.leg, middle, middle)


def upper_sides(polygons: Iterable[Complexes]) -> tuple[Segment, ...]:
    """A polygon that reaches below the real axis is a box, and its own mirror image."""
    sides: list[Segment] = []
    for polygon in polygons:
        corners = [complex(z.real, max(z.imag, 0.0)) for z in polygon.tolist()]
        sides += zip(corners, corners[1:] + corners[:1], strict=True)
    return tuple((start, end) for start, end in sides if start.imag or end.imag)


@dataclass(frozen=True)
class Path:
    """Its legs are the region's arc and any ray, the segments within it, and the line up."""

    region: Region
    segments: tuple[Segment, ...] = ()

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Path, (self.region, self.segments)

    @cached_property
    def kernel(self) -> _core.Path:
        return _core.Path(self.region.legs(), self.segments)

    def is_segment(self, leg: int) -> bool:
        return 0 <= leg - len(self.region.legs()) < len(self.segments)

    def length(self, leg: int) -> float:
        return self.kernel.length(leg)

    def at(self, piece: Piece) -> complex:
        """The point in its middle."""
        return self.kernel.at(piece)

    def between(self, low: float, high: float) -> list[Piece]:
        """The part of the straight legs where low ≤ Im s ≤ high, and the arc too if `low` is 0."""
        return [Piece(*piece) for piece in self.kernel.between(low, high)]

    def point(self, height: float) -> Piece:
        """The point of the ray or the line with this Im s, or their foot."""
        return Piece(*self.kernel.at_height(height))
