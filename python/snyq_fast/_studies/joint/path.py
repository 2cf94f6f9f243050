"""The curves that no root may cross: the upper half of a region's boundary."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ... import _core
from ..._stability.region import LARGEST_INDENTATION, Region

# In rad/s. Whatever does not fall off by then is undecided.
FARTHEST = _core.FARTHEST


class Piece(NamedTuple):
    """Two distances along a leg. Its parameter t runs from -1 to 1, in proportion."""

    leg: int
    start: float
    end: float

    @property
    def middle(self) -> "Piece":
        middle = (self.start + self.end) / 2
        return Piece(self.leg, middle, middle)


@dataclass(frozen=True)
class Path:
    """An arc round the origin, a ray of one damping ratio up to `up_to` rad/s, and a line up."""

    radius: float
    damping_ratio: float = 0.0
    up_to: float = 0.0
    # More legs, within the region.
    segments: tuple[tuple[complex, complex], ...] = ()

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Path, (self.radius, self.damping_ratio, self.up_to, self.segments)

    @property
    def asked_radius(self) -> float:
        """0 where the radius is only the indentation round the origin."""
        return self.radius if self.radius > LARGEST_INDENTATION else 0.0

    @cached_property
    def kernel(self) -> _core.Path:
        legs = Region(self.radius, self.damping_ratio, self.up_to).legs()
        return _core.Path(legs, self.segments)

    def length(self, leg: int) -> float:
        return self.kernel.length(leg)

    def at(self, piece: Piece) -> complex:
        """The point in its middle."""
        return self.kernel.at(piece)

    def between(self, low: float, high: float) -> list[Piece]:
        """The part of the lines where low ≤ Im s ≤ high, and the arc too if `low` is 0."""
        return [Piece(*piece) for piece in self.kernel.between(low, high)]

    def point(self, height: float) -> Piece:
        """The point of the ray or the line with this Im s, or their foot."""
        return Piece(*self.kernel.at_height(height))
