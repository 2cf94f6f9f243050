"""The region that a verdict speaks of."""

import math
from dataclasses import dataclass

import numpy as np

from .._arrays import Complexes, Floats


@dataclass(frozen=True)
class Contour:
    """The boundary of the region that a proof clears of closed-loop roots.

    Attributes:
        radius: Modes slower than this, in rad/s, are left out. For a radius of 0 it is the tiny
            indentation round the origin.
        tolerance: The boundary runs along Re s = tolerance, in 1/s. It is 0 but for `marginal`.
        damping_ratio: The boundary leans into the left half-plane along this damping ratio,
        damping_up_to: up to this frequency in rad/s, and runs straight up from there.
    """

    radius: float
    tolerance: float = 0.0
    damping_ratio: float = 0.0
    damping_up_to: float = 0.0

    @property
    def _arc_angle(self) -> float:
        return math.acos(self.tolerance / self.radius - self.damping_ratio)

    @property
    def _line_start(self) -> float:
        return self.radius * math.sin(self._arc_angle)

    def _on_arc(self, fractions: Floats) -> Complexes:
        return np.asarray(self.radius * np.exp(1j * self._arc_angle * fractions), np.complex128)

    def _on_line(self, frequencies: Floats) -> Complexes:
        slope = self.damping_ratio / math.sqrt(1 - self.damping_ratio**2)
        real = self.tolerance - slope * np.minimum(frequencies, self.damping_up_to)
        return np.asarray(real + 1j * frequencies, np.complex128)

    def _points(self, top: float, count: int) -> Complexes:
        """The upper half up to the frequency `top`, with an eighth of the points on the arc."""
        arc = self._on_arc(np.linspace(0, 1, count // 8, endpoint=False))
        line = self._on_line(np.geomspace(self._line_start, top, count - len(arc)))
        return np.concatenate([arc, line])
