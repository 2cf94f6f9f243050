"""The characteristic function of a grid at full order: det T(s), which has no poles."""

import contextlib
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import _core
from .._arrays import Complexes, Indices
from .._grid.equations import Equations
from .._progress import Progress
from .._results import Verdict
from .counting import (
    Count,
    count_roots,
    count_under_damped,
    first_legs,
    indentation,
    order_within,
    winding_past,
)
from .folding import folded
from .locating import Cell, Finder, least_damped, slowest_oscillations
from .modes import Mode, modes_of
from .walking import Blocked, Characteristic, Paces

BAND_HZ = (0.1, 2.5)
# No pass leaves out a larger disc that was not asked for, in rad/s. A mode within it would take
# over ten minutes to double.
LARGEST_INDENTATION = 1e-3
# Which unknowns the sparse determinant keeps, numbered as in `cpp/src/exact/condense.hpp`.
_PORTS, _ALL = 1, 2
# Shapes are found over all unknowns, so only this many are held at once.
_BATCH = 64
_NONE = np.zeros(0, complex)


class Gap(NamedTuple):
    """No root has inner < |s| ≤ outer. The `roots` within are at the origin if inner is 0."""

    inner: float
    outer: float
    roots: int | None


class GridSystem(Characteristic):
    """Counts and locates the roots of a grid's equations."""

    def __init__(self, equations: Equations, threads: int = 1, paces: Paces = ()) -> None:
        self.equations, self.threads, self.paces = equations, threads, paces
        self.pattern, self.diagonal, _ = _core.condense(folded(equations)[0], _PORTS)
        self._gap: Gap | None = None

    def __reduce__(self) -> tuple[type, tuple[Equations, int]]:
        return GridSystem, (self.equations, self.threads)

    @property
    def plants(self) -> int:
        return len(self.equations.plants)

    @cached_property
    def _at_origin(self) -> tuple[int, int]:
        return _core.roots_at_origin(self.equations, [])

    @property
    def origin(self) -> tuple[int, int]:
        return self._at_origin[0], self._at_origin[0]

    @property
    def common_angles(self) -> int:
        return self._at_origin[1]

    @cached_property
    def longest_delay(self) -> float:
        return float(np.abs(self.equations.delay).max())

    def has_endless_chain(self) -> bool:
        """Whether a loop that is improper has the one delay there is, and outweighs the rest."""
        delays = self.equations.delay[self.equations.delay != 0]
        return len(set(delays.tolist())) == 1 and any(self.diagonal.outweighed())

    @cached_property
    def _whole(self) -> tuple[_core.Pattern, _core.Dynamics, Indices]:
        """With nothing eliminated, iteration also finds the roots that the network does not see."""
        return _core.condense(self.equations, _ALL)

    def refine(self, guesses: Complexes) -> Complexes:
        if not len(guesses):
            return guesses
        return _core.refine_roots(self._whole[0], self._whole[1], guesses, self.threads)

    @property
    def gap(self) -> Gap:
        self._gap = self._gap or self._circled()
        return self._gap

    def _circled(self) -> Gap:
        order = order_within(self, LARGEST_INDENTATION)
        if order == self.origin[0]:
            return Gap(0.0, LARGEST_INDENTATION, order)
        origin = indentation(self)
        least = order_within(self, origin.radius)
        outer = LARGEST_INDENTATION if order is not None and order == least else origin.radius
        return Gap(0.0 if origin.clear else origin.radius, max(outer, origin.radius), least)

    def count(
        self,
        radius: float = 0.0,
        damping_ratio: float = 0.0,
        up_to: float = math.tau * BAND_HZ[1],
        progress: Progress | None = None,
    ) -> Count:
        """The roots outside the radius that grow, or else that miss a damping ratio above 0."""
        if radius < LARGEST_INDENTATION:
            with contextlib.suppress(Blocked):
                if count := self._count_with_origin(damping_ratio, up_to, progress):
                    return count
        inner = radius if radius >= LARGEST_INDENTATION else max(radius, self.gap.outer)
        if damping_ratio:
            count = count_under_damped(self, inner, damping_ratio, up_to, progress)
        else:
            count = count_roots(self, inner, progress=progress)
        hides = inner > max(radius, LARGEST_INDENTATION) and self.gap.inner > 0
        if count.verdict.passed and hides:
            return count._replace(
                verdict=Verdict.UNDECIDED, roots=None, obstacle=Blocked(complex(inner))
            )
        return count

    def _count_with_origin(
        self, damping_ratio: float, up_to: float, progress: Progress | None
    ) -> Count | None:
        """Passes left of the origin, which saves the circle if it finds only the roots there."""
        inner = LARGEST_INDENTATION
        arc, *legs = first_legs(inner, 0.0, damping_ratio, up_to)
        roots, top, trail = winding_past(
            self, [arc._replace(start=complex(-inner)), *legs], progress
        )
        if roots == self.origin[0]:
            self._gap = Gap(0.0, inner, roots)
        if self.gap.outer != inner or self.gap.roots is None:
            return None
        roots -= self.gap.roots
        fault = Verdict.UNDER_DAMPED if damping_ratio else Verdict.UNSTABLE
        tilt = (damping_ratio, up_to) if damping_ratio else (0.0, 0.0)
        return Count(fault if roots else Verdict.STABLE, roots, inner, top, 0.0, trail, None, *tilt)

    def roots(
        self, count: Count, hints: Complexes = _NONE, progress: Progress | None = None
    ) -> Complexes:
        """One of each conjugate pair that was counted, by rising damping. Some may be missing."""
        if count.roots == 0 or count.trail is None:
            return _NONE
        finder = Finder(self, left_too=True)

        def missing() -> float:
            found = finder.roots[count.holds(finder.roots)]
            return min(count.roots or 1, 2000) - len(found) - int(np.count_nonzero(found.imag))

        # Newton's step is shortest beside a root. Others lie on the real axis, or far to the right.
        s, strides = count.trail.s, np.nan_to_num(np.abs(count.trail.steps), nan=np.inf)
        near = s[np.argsort(np.minimum(strides, np.abs(np.gradient(s))) / np.abs(s) ** 0.5)]
        real = np.geomspace(count.inner, min(count.outer, 100.0), 8).astype(complex)
        for guesses in (hints, near[:8], real, near[8:40], near[40:200]):
            if missing() > 0:
                finder.refine(guesses)
        if missing() > 0 and isinstance(count.roots, int):
            tilt = math.asin(count.damping_ratio) - (1e-8 if count.tolerance else 0.0)
            outer = count.damping_up_to / math.cos(tilt) if count.damping_ratio else count.outer
            cell = Cell(count.inner, max(outer, 1.1 * count.inner), 0.0, math.pi / 2 + tilt)
            with contextlib.suppress(Blocked):
                if total := finder.count(cell) if count.damping_ratio else count.roots:
                    finder.fill(cell, total, progress)
        found = finder.roots[count.holds(finder.roots)]
        return found[np.argsort(np.angle(found), kind="stable")]

    def least_damped_roots(
        self, wanted: int, band_hz: tuple[float, float] = BAND_HZ, hints: Complexes = _NONE
    ) -> tuple[Complexes, bool]:
        """By rising damping, and whether a count shows that none was missed."""
        return least_damped(self, (math.tau * band_hz[0], math.tau * band_hz[1]), wanted, hints)

    def least_damped(self, wanted: int, band_hz: tuple[float, float] = BAND_HZ) -> tuple[Mode, ...]:
        return self.modes(self.least_damped_roots(wanted, band_hz)[0])

    def slowest_roots(self, count: Count, wanted: int) -> tuple[Complexes, bool]:
        """The slowest oscillations outside the count's radius, and whether none was missed."""
        roots, _, complete = slowest_oscillations(self, count.inner, min(count.outer, 1e4), wanted)
        return roots, complete

    def modes(self, roots: Complexes) -> tuple[Mode, ...]:
        """The roots in their order, with each plant's swing and its share of the participation."""
        modes: list[Mode] = []
        for at in range(0, len(roots), _BATCH):
            pattern, dynamics, rows = self._whole
            batch = roots[at : at + _BATCH]
            shapes, parts = _core.mode_shapes(pattern, dynamics, batch, self.threads)
            shares = np.zeros((self.plants + 1, len(batch)), complex)
            np.add.at(shares, self.equations.owner[rows], parts.T)
            swings = shapes[:, self.equations.angle]
            modes += modes_of(batch, swings, np.abs(shares[:-1].T), self.equations.plants)
        return tuple(modes)
