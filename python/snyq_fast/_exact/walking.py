"""The argument of a characteristic function along a path, with every step proved."""

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .. import _core
from .._arrays import Complexes, Floats

Progress = Callable[[float], object]


class Leg(NamedTuple):
    """A straight line, or an arc round the origin in the upper half-plane."""

    start: complex
    end: complex
    on_arc: bool = False

    @property
    def backwards(self) -> bool:
        """The kernel walks arcs anticlockwise, and lines upwards."""
        if self.on_arc:
            return cmath.phase(self.end) < cmath.phase(self.start)
        return self.end.imag < self.start.imag


class Blocked(Exception):
    """A root or pole lies too near to a path, or the work ran out."""

    def __init__(self, where: complex, out_of_work: bool = False) -> None:
        super().__init__(where, out_of_work)
        self.where, self.out_of_work = where, out_of_work


class Trail(NamedTuple):
    """The samples of a walk, Newton's step from each, and the argument on its own leg's branch."""

    s: Complexes
    steps: Complexes
    phases: Floats


class Walk(NamedTuple):
    """One branch of the argument of the function at a path's ends, each under π/2 off."""

    first: float
    last: float
    trail: Trail

    @property
    def half_turns(self) -> int:
        """For a path from the real axis to the real axis."""
        return round(self.last / math.pi) - round(self.first / math.pi)

    @property
    def turns(self) -> int:
        """For a closed path."""
        return round((self.last - self.first) / math.tau)


def continued(last: float, begin: float, end: float) -> float:
    """`end`, on the branch on which `begin` is `last`. Those two are estimates under π apart."""
    return end + math.tau * round((last - begin) / math.tau)


def joined(walks: Sequence[Walk]) -> Walk:
    """Each walk begins where the one before it ends."""
    last = walks[0].last
    for walk in walks[1:]:
        last = continued(last, walk.first, walk.last)
    trail = Trail(*map(np.concatenate, zip(*(walk.trail for walk in walks), strict=True)))
    return Walk(walks[0].first, last, trail)


def walk_along(
    pattern: _core.Pattern,
    dynamics: _core.Dynamics,
    legs: Iterable[Leg],
    threads: int,
    progress: Progress | None,
) -> Walk:
    path = [(leg, leg.backwards) for leg in legs]
    pieces = [(leg.end, leg.start, leg.on_arc) if back else leg for leg, back in path]
    for start, end, _ in pieces:
        if start == end or not abs(start) + abs(end) < 1e100:
            raise Blocked(start)
    turns, rows, obstacle = _core.follow_phase(pattern, dynamics, pieces, threads, progress)
    if obstacle:
        raise Blocked(*obstacle)
    ends = [turn[::-1] if back else turn for turn, (_, back) in zip(turns, path, strict=True)]
    first = last = ends[0][0]
    for begin, end in ends:
        last = continued(last, begin, end)
    return Walk(first, last, Trail(rows[:, 0], rows[:, 1], rows[:, 2].real))


class Characteristic(ABC):
    """A function whose zeros are a closed loop's roots, but for those of `denominators`."""

    pattern: _core.Pattern
    diagonal: _core.Dynamics
    threads: int

    @property
    @abstractmethod
    def plants(self) -> int:
        """About how many lightly damped modes there are. It only scales the limits on work."""

    @property
    @abstractmethod
    def origin(self) -> tuple[int, int]:
        """Lower bounds on the order at the origin: of the function, and of the closed loop."""

    @property
    @abstractmethod
    def longest_delay(self) -> float: ...

    @abstractmethod
    def has_endless_chain(self) -> bool:
        """True only if infinitely many roots are unstable."""

    def denominators(self, *, doubtful: bool) -> list[tuple[int, list[float]]]:
        """Each with its node. `doubtful` leaves out those proved to have Re s < 0 at all roots."""
        return []

    def of_denominators(self, *, doubtful: bool) -> "Characteristic | None":
        """The function whose zeros are those of the denominators."""
        return None

    def closure(self, least: float, shift: float) -> tuple[float, float, bool] | None:
        """See `close_tail` in `cpp/src/exact/closure.hpp`."""
        return _core.close_tail(self.pattern, self.diagonal, least, shift)

    def refine(self, guesses: Complexes) -> Complexes:
        """A root near each guess, or NaN."""
        return _core.refine_roots(self.pattern, self.diagonal, guesses, self.threads)

    def walk(self, legs: Iterable[Leg], progress: Progress | None = None) -> Walk:
        """Raises `Blocked` unless every step is proved."""
        return walk_along(self.pattern, self.diagonal, legs, self.threads, progress)
