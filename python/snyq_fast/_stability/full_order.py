"""The characteristic function of a grid at full order: see `cpp/src/stability/grid_system.hpp`."""

import math
from collections.abc import Sequence

import numpy as np

from .. import _core
from .._arrays import Complexes
from .._grid.equations import Equations
from .._progress import Progress
from .assessment import Assessment
from .counting import Count
from .modes import Mode, modes_of
from .region import BAND_HZ, Region
from .walking import Characteristic

# Shapes are found over all unknowns, so only this many are held at once.
_BATCH = 64


class GridSystem(Characteristic):
    """Counts and locates the roots of a grid's equations.

    `paces` are pairs of |s| and the length of a step there, by rising |s|. They only set the speed.
    """

    def __init__(
        self, equations: Equations, threads: int = 1, paces: Sequence[tuple[float, float]] = ()
    ) -> None:
        self.equations, self.threads = equations, threads
        self.kernel = _core.GridSystem(equations, paces)

    def __reduce__(self) -> tuple[type, tuple[Equations, int]]:
        return GridSystem, (self.equations, self.threads)

    def count(self, *region: float) -> Count:
        """The roots in the `Region` with these fields."""
        return _core.count_on_grid(self, Region(*region))

    def assess(self, *region: float, progress: Progress | None = None) -> Assessment:
        return _core.assess(self, Region(*region), progress)

    def roots(self, count: Count) -> Complexes:
        """One of each conjugate pair that was counted, by rising damping. Some may be missing."""
        return _core.counted_roots(self, count, [], None)[0]

    def least_damped(
        self, wanted: int, band_hz: tuple[float, float] = BAND_HZ
    ) -> tuple[tuple[Mode, ...], bool]:
        """By rising damping, and whether a count shows that none was missed."""
        band = math.tau * band_hz[0], math.tau * band_hz[1]
        roots, complete = _core.least_damped(self, band, min(wanted, self.equations.size))
        return self.modes(roots), complete

    def slowest(self, count: Count, wanted: int) -> tuple[tuple[Mode, ...], bool]:
        """The slowest oscillations outside the count's radius, and whether none was missed."""
        span = count.inner, min(count.outer, 1e4)
        roots, complete = _core.slowest_oscillations(self, *span, min(wanted, 10**9), [])
        return self.modes(roots), complete

    def modes(self, roots: Complexes) -> tuple[Mode, ...]:
        """The roots in their order, with each plant's swing and its participation factor."""
        equations, modes = self.equations, list[Mode]()
        for at in range(0, len(roots), _BATCH):
            batch = roots[at : at + _BATCH]
            shapes, parts, rows = _core.grid_mode_shapes(self, batch)
            shares = np.zeros((len(equations.plants) + 1, len(batch)), complex)
            np.add.at(shares, equations.owner[rows], parts.T)
            swings = shapes[:, equations.angle]
            modes += modes_of(batch, swings, np.abs(shares[:-1].T), equations.plants)
        return tuple(modes)
