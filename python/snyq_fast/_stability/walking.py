"""The argument of a characteristic function along a path, with every step proved."""

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .. import _core
from .._arrays import Complexes, Floats
from .._progress import Progress

# Pairs of |s| and the reach of a step there, by rising |s|.
Paces = Sequence[tuple[float, float]]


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
    reaches: Floats

    def paces(self) -> Paces:
        return sorted(zip(np.abs(self.s).tolist(), self.reaches.tolist(), strict=True))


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


class Characteristic(ABC):
    """A function whose zeros are a closed loop's roots, but for those of `denominators`."""

    pattern: _core.Pattern
    diagonal: _core.Dynamics
    threads: int
    # Of a walk on a function like this one. They only set the speed.
    paces: Paces = ()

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
        path = [(leg, leg.backwards) for leg in legs]
        pieces = [(leg.end, leg.start, leg.on_arc) if back else leg for leg, back in path]
        for start, end, _ in pieces:
            if start == end or not abs(start) + abs(end) < 1e100:
                raise Blocked(start)
        turns, rows, obstacle = _core.follow_phase(
            self.pattern, self.diagonal, pieces, self.threads, progress, self.paces
        )
        if obstacle:
            raise Blocked(*obstacle)
        ends = [turn[::-1] if back else turn for turn, (_, back) in zip(turns, path, strict=True)]
        first = last = ends[0][0]
        for begin, end in ends:
            last = continued(last, begin, end)
        return Walk(first, last, Trail(rows[:, 0], rows[:, 1], rows[:, 2].real, rows[:, 2].imag))
