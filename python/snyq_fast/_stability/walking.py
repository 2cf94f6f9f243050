"""Paths, and the proved argument of a characteristic function along them."""

from collections.abc import Iterable
from typing import NamedTuple

from .. import _core
from .._arrays import Complexes, Floats


class Leg(NamedTuple):
    """A straight line, or an arc round the origin in the upper half-plane."""

    start: complex
    end: complex
    on_arc: bool = False


class Blocked(Exception):
    """A root or pole lies too near to a path, or the work ran out."""

    def __init__(self, where: complex, out_of_work: bool = False) -> None:
        super().__init__(where, out_of_work)
        self.where, self.out_of_work = where, out_of_work


class Walk(NamedTuple):
    """One branch of the argument at a path's ends, each under π/2 off, and at its samples."""

    first: float
    last: float
    s: Complexes
    phases: Floats


class Characteristic:
    """A function that the kernel counts the zeros of: see `cpp/bindings/held_function.hpp`."""

    def walk(self, legs: Iterable[Leg]) -> Walk:
        """Raises `Blocked` unless every step is proved."""
        first, last, samples = _core.follow(self, list(legs))
        return Walk(first, last, samples[:, 0], samples[:, 2].real)
