"""Closed-loop roots in a planner's terms."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from .._arrays import Complexes, Floats
from .._results import Result

_MOST_BUSES = 5
_LEAST_SHARE = 0.01


@dataclass(frozen=True)
class Mode(Result):
    """One root of the closed loop. A complex one stands for its conjugate too.

    Attributes:
        s: The root, in 1/s and rad/s.
        frequency_hz: Im s / 2π.
        damping_ratio: -Re s / |s|, so it is negative for a mode that grows.
        participation: Those that take part most, each with its share. On a grid it is a plant's
            participation factor, summed over all its states. On a case it is a bus's.
    """

    s: complex
    frequency_hz: float
    damping_ratio: float
    participation: tuple[tuple[str, float], ...]
    _shape: Complexes = field(repr=False, compare=False)

    @property
    def shape(self) -> Complexes:
        """The angle of each of `Analysis.buses`, with the largest as 1. A hidden mode has zeros.

        On a grid those are the plants, and the angle is a rotor's, or else that of the plant's bus.
        """
        return self._shape.copy()

    def __str__(self) -> str:
        buses = ", ".join(f"{name} {share:.0%}" for name, share in self.participation)
        return (
            f"{self.frequency_hz:7.4f} Hz  damping {self.damping_ratio:8.3%}  "
            f"s = {self.s.real:.5g}{self.s.imag:+.6g}j  {buses}"
        )


def modes_of(
    roots: Complexes, shapes: Complexes, shares: Floats, names: Sequence[str]
) -> Iterator[Mode]:
    """`shapes` and `shares` have a row for each root and a column for each name, on any scale."""
    with np.errstate(all="ignore"):
        largest = shapes[np.arange(len(roots)), np.argmax(np.abs(shapes), axis=1)]
        shapes = np.nan_to_num(shapes / largest[:, None])
        shares = np.nan_to_num(shares / shares.sum(axis=1, keepdims=True))
    leading = np.argsort(-shares, axis=1, kind="stable")[:, :_MOST_BUSES]
    parts = np.take_along_axis(shares, leading, axis=1).tolist()
    for s, shape, buses, part in zip(roots.tolist(), shapes, leading.tolist(), parts, strict=True):
        least = min(_LEAST_SHARE, part[0] / 2)
        named = tuple((names[k], x) for k, x in zip(buses, part, strict=True) if x > least)
        yield Mode(s, s.imag / math.tau, -s.real / abs(s), named, shape)
