"""Finding the roots that a count says are there. No verdict depends on this."""

import cmath
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from .._arrays import Complexes, Flags, Indices
from .._progress import Progress
from .counting import Count
from .walking import Blocked, Characteristic, Leg, Trail, Walk, continued

# Oscillations lie within this angle of the imaginary axis: a damping ratio of about 0.7. It is
# no round number, so that no textbook filter has its poles on the edge.
_WEDGE = 0.7817
# Roots this close, beside their size, are one.
_SAME = 1e-7
_RIGHT_ANGLE = math.pi / 2


def _polar(radius: float, angle: float) -> complex:
    return complex(0, radius) if angle == _RIGHT_ANGLE else cmath.rect(radius, angle)


class Cell(NamedTuple):
    """inner < |s| < outer and low < arg s < high. With low = 0 it takes in its mirror image."""

    inner: float
    outer: float
    low: float
    high: float

    @classmethod
    def round(cls, s: complex, size: float) -> "Cell":
        radius, angle = cmath.polar(s)
        low = angle - size if angle > 2 * size else 0.0
        return cls(radius * (1 - size), radius * (1 + size), low, angle + size)

    def holds(self, s: Complexes) -> Flags:
        size, angle = np.abs(s), np.angle(s)
        return (self.inner < size) & (size < self.outer) & (self.low <= angle) & (angle < self.high)

    def weights(self, s: Complexes) -> Indices:
        """How many roots each of these, from the upper half-plane, stands for in the cell."""
        return np.where(self.holds(s), 1 + ((s.imag > 0) & (self.low == 0)), 0)

    def edge(self) -> list[Leg]:
        """Anticlockwise, without the part on the real axis."""
        a, b = _polar(self.outer, self.low), _polar(self.outer, self.high)
        c, d = _polar(self.inner, self.high), _polar(self.inner, self.low)
        legs = [Leg(a, b, True), Leg(b, c), Leg(c, d, True)]
        return [*legs, Leg(d, a)] if self.low else legs

    def rings(self, share: float) -> tuple["Cell", "Cell"]:
        # Slow modes are few, so counting them costs little: a wide cell gives up its inner part.
        middle = self.inner * min(self.outer / self.inner, 6.0) ** share
        return self._replace(outer=middle), self._replace(inner=middle)

    def sectors(self, share: float) -> tuple["Cell", "Cell"]:
        middle = self.low + share * (self.high - self.low)
        return self._replace(high=middle), self._replace(low=middle)


def denominator_roots(system: Characteristic, *, doubtful: bool) -> tuple[Complexes, Indices]:
    """Those in the upper half-plane, and the node of each."""
    by_length = defaultdict(list)
    for node, den in system.denominators(doubtful=doubtful):
        by_length[len(den)].append([node, *den])
    roots, nodes = [np.zeros(0, complex)], [np.zeros(0, np.int64)]
    for length, rows in by_length.items():
        table = np.array(rows)
        companions = np.tile(np.eye(length - 1, k=-1), (len(rows), 1, 1))
        companions[:, 0] = -table[:, 2:] / table[:, 1:2]
        roots.append(np.linalg.eigvals(companions).ravel())
        nodes.append(np.repeat(table[:, 0].astype(np.int64), length - 1))
    found = np.concatenate(roots)
    return found[found.imag >= 0], np.concatenate(nodes)[found.imag >= 0]


def _distinct(points: Complexes, known: Complexes, within: float) -> Complexes:
    """The points that are not near an earlier one, or a known one."""
    both = np.concatenate([known, points])
    order = np.argsort(np.abs(both), kind="stable")
    ordered, keep = both[order], np.ones(len(both), bool)
    sizes = np.abs(ordered)
    for step in range(1, len(both)):
        if not (sizes[step:] - sizes[:-step] <= within * sizes[step:]).any():
            break
        near = np.abs(ordered[step:] - ordered[:-step]) <= within * sizes[step:]
        keep[np.maximum(order[step:], order[:-step])[near]] = False
    return points[keep[len(known) :]]


class Finder:
    """Collects roots by iteration, and cuts a cell up until they match its count."""

    def __init__(
        self, system: Characteristic, *, left_too: bool, trail: Trail | None = None
    ) -> None:
        self._system, self._trail = system, trail
        self._poles, self._owners = denominator_roots(system, doubtful=not left_too)
        self._checked: set[complex] = set()
        self._counts_left = 400
        # Each as often as its multiplicity, with Im s ≥ 0.
        self.roots = np.zeros(0, complex)

    def hidden(self, roots: Complexes) -> list[tuple[int, Indices]]:
        """The place of each root that is a cancelled pole, and the nodes that have that pole."""
        same = np.abs(self._poles - roots[:, None]) <= 1e-10 * np.abs(self._poles)
        return [(int(k), self._owners[same[k]]) for k in np.flatnonzero(same.any(axis=1))]

    def within(self, cell: Cell) -> Complexes:
        found = self.roots[cell.holds(self.roots)]
        return found[np.argsort(np.abs(found), kind="stable")]

    def refine(self, guesses: Complexes) -> None:
        guesses = guesses[np.isfinite(guesses) & (guesses != 0)]
        found = self._system.refine(guesses)
        found = found[np.isfinite(found)]
        heights = np.abs(found.imag)
        found = found.real + 1j * np.where(heights > _SAME * np.abs(found), heights, 0)
        self.roots = np.concatenate([self.roots, _distinct(found, self.roots, _SAME)])

    def count(self, cell: Cell) -> int:
        self._counts_left -= 1
        if self._counts_left < 0:
            raise Blocked(complex(cell.inner), out_of_work=True)
        walk = self._walk_round(cell)
        self._counts_left -= len(walk.trail.s) // (100 + 10 * self._system.plants)
        return (walk.turns if cell.low else walk.half_turns) + int(cell.weights(self._poles).sum())

    def _walk_round(self, cell: Cell) -> Walk:
        """The axis is the costly edge, so a part of it that was walked before is skipped."""
        legs, trail = cell.edge(), self._trail
        if trail is None or cell.high != _RIGHT_ANGLE:
            return self._system.walk(legs)
        known = np.flatnonzero(
            (trail.s.real == 0) & (cell.inner < trail.s.imag) & (trail.s.imag < cell.outer)
        )
        if len(known) < 16:
            return self._system.walk(legs)
        low, high = known[0], known[-1]
        before = self._system.walk([legs[0], legs[1]._replace(end=trail.s[high])])
        after = self._system.walk([legs[1]._replace(start=trail.s[low]), *legs[2:]])
        last = continued(before.last, trail.phases[high], trail.phases[low])
        return before._replace(last=continued(last, after.first, after.last))

    def missing(self, cell: Cell, count: int) -> int:
        return count - int(cell.weights(self.roots).sum())

    def fill(self, cell: Cell, count: int, progress: Progress | None = None) -> None:
        """Find the cell's roots, as far as the work limit allows."""
        self._counts_left += 30 * count
        pending = [(cell, count)]
        while pending:
            if progress is not None:
                progress(1 - self.missing(cell, count) / count)
            try:
                pending += self._search(*pending.pop())
            except Blocked as blocked:
                if blocked.out_of_work:
                    return

    def _search(self, cell: Cell, count: int) -> list[tuple[Cell, int]]:
        """Returns the parts of the cell that are still to search."""
        missing = self.missing(cell, count)
        if missing <= 0:
            return []
        radii = np.geomspace(cell.inner, cell.outer, 8 * min(1 + missing // 4, 16) + 2)[1:-1]
        angles = np.full(len(radii), min(max(_RIGHT_ANGLE, cell.low), cell.high))
        angles[::3] = (cell.low + cell.high) / 2
        self.refine(radii * np.exp(1j * angles))
        self._look_between(cell, count)
        if self.missing(cell, count) <= 0:
            return []
        suspects = np.concatenate([self._poles[cell.holds(self._poles)], self.within(cell)])
        suspects = _distinct(suspects, suspects[:0], _SAME)
        for suspect in suspects.tolist() if len(suspects) <= 4 else ():
            self._check_multiplicity(suspect)
        missing = self.missing(cell, count)
        if missing <= 0:
            return []
        length, width = math.log(cell.outer / cell.inner), cell.high - cell.low
        if max(length, width) < 10 * _SAME:
            centre = _polar(cell.inner, cell.low)
            self.roots = np.append(self.roots, [centre] * missing)
            return []
        # Modes spread along the axis, so a cell is cut into rings until they are thinner than the
        # crowd of roots found in it.
        angles = np.angle(self.within(cell))
        crowd = min(width, float(np.ptp(angles))) if len(angles) > 2 else width
        return self.split(cell, count, into_rings=length * (count + 32) > max(crowd, 1e-4 * width))

    def _look_between(self, cell: Cell, count: int) -> None:
        """Modes come in crowds. Guess between those found, for as long as one guess in ten pays."""
        for share in (0.5, 0.3, 0.7) * 8:
            found, missing = self.within(cell), self.missing(cell, count)
            if len(found) < 2 or 8 * missing < len(found):
                return
            self.refine(found[:-1] + share * np.diff(found))
            if 10 * (len(self.within(cell)) - len(found)) < len(found):
                return

    def split(self, cell: Cell, count: int, *, into_rings: bool) -> list[tuple[Cell, int]]:
        for share in (0.487, 0.563, 0.391):
            first, second = cell.rings(share) if into_rings else cell.sectors(share)
            try:
                part = self.count(first)
            except Blocked as blocked:
                if blocked.out_of_work:
                    raise
                continue
            mirrored = cell.low == 0 and second.low > 0
            return [(second, (count - part) // (2 if mirrored else 1)), (first, part)]
        raise Blocked(complex(cell.inner))

    def _check_multiplicity(self, suspect: complex) -> None:
        if suspect in self._checked:
            return
        self._checked.add(suspect)
        for size in (1e-6, 1e-4):
            cell = Cell.round(suspect, size)
            try:
                missing = self.missing(cell, self.count(cell))
            except Blocked as blocked:
                if blocked.out_of_work:
                    raise
                continue
            copies = missing // int(cell.weights(np.array([suspect]))[0])
            self.roots = np.append(self.roots, [suspect] * copies)
            return


def unstable_roots(
    system: Characteristic, count: Count, progress: Progress | None = None
) -> tuple[Complexes, Finder]:
    """One of each conjugate pair among those counted. Some may be missing."""
    finder = Finder(system, left_too=False, trail=count.trail)
    if count.roots == 0 or count.trail is None:
        return finder.roots, finder
    # A count beside the axis leaves out the roots on it.
    cell = Cell(count.inner, count.outer, 0.0, _RIGHT_ANGLE - (1e-8 if count.tolerance else 0.0))
    hints, strides = count.trail.s + count.trail.steps, np.abs(count.trail.steps)
    # The sample nearest to a root has a shorter stride than its neighbours.
    padded = np.concatenate([[np.inf], strides, [np.inf]])
    nearest, inside = (strides <= padded[:-2]) & (strides <= padded[2:]), cell.holds(hints)
    # A long delay can give any number of roots. Past this many, only the slowest are found.
    most = 500 + 4 * system.plants
    finder.refine(hints[inside & nearest][:most])
    if isinstance(count.roots, int) and count.roots <= 2 * most:
        if finder.missing(cell, count.roots) > 0:
            finder.refine(hints[inside & ~nearest][: 4 * most])
        finder.fill(cell, count.roots, progress)
    found = finder.within(cell)
    return found[found.real > count.tolerance], finder


def slowest_oscillations(
    system: Characteristic, inner: float, top: float, wanted: int
) -> tuple[Complexes, Finder, bool]:
    """Ring by ring from the inside, and whether none was missed. `top` closes the contour."""
    finder = Finder(system, left_too=True)
    # Without a delay no root lies past the top. With one, the next ones would soon overflow.
    limit = max(top, 200 / system.longest_delay) if system.longest_delay else top
    found: list[complex] = []
    ring = Cell(inner, inner, _RIGHT_ANGLE - _WEDGE, _RIGHT_ANGLE + _WEDGE)
    complete = True
    while complete and len(found) < wanted and ring.outer < limit:
        try:
            ring, count = _next_ring(finder, ring, wanted - len(found))
        except Blocked:
            complete = False
            break
        finder.fill(ring, count)
        complete = finder.missing(ring, count) <= 0
        found += finder.within(ring).tolist()[:count]
    return np.array(found[:wanted], complex), finder, complete


def _next_ring(finder: Finder, last: Cell, wanted: int) -> tuple[Cell, int]:
    """The ring outside the last, with not many more roots than are wanted, and their number."""
    ring = last._replace(inner=last.outer, outer=3.7 * last.outer)
    try:
        count = finder.count(ring)
    except Blocked:
        ring = ring._replace(outer=2.3 * ring.inner)
        count = finder.count(ring)
    while count > wanted + 8 and ring.outer > 1.01 * ring.inner:
        ring, count = finder.split(ring, count, into_rings=True)[1]
    return ring, count


def least_damped(
    system: Characteristic, band: tuple[float, float], wanted: int, hints: Complexes
) -> tuple[Complexes, bool]:
    """The roots of least damping with Im s in the band, and whether none was missed.

    Iteration finds the roots nearest to the axis. A count up to the last one's damping ratio then
    shows whether there are others.
    """
    finder = Finder(system, left_too=True)

    def found() -> Complexes:
        roots = finder.roots[(band[0] <= finder.roots.imag) & (finder.roots.imag <= band[1])]
        return roots[np.argsort(np.angle(roots), kind="stable")]

    finder.refine(hints)
    if len(found()) < wanted:
        guesses = int(np.clip(system.plants + 2 * wanted, 16, 128 + 2 * wanted))
        finder.refine(np.asarray(1j * np.linspace(*band, guesses), complex))
    for room in (1.0, 0.61, 1.7):
        angles = np.angle(found())[wanted - 1 :]
        # A walk is slow beside a root, so the edge keeps its distance.
        gaps = np.diff(angles[:4], append=angles[:4][-1:] + 0.01)
        edge = np.argmax(np.minimum(gaps, 0.01)) if len(angles) else 0
        high = angles[edge] + room * min(gaps[edge], 0.02) / 2 if len(angles) else math.inf
        high = min(high, _RIGHT_ANGLE + _WEDGE * (0.9 + 0.1 * room))
        outer = band[1] / math.sin(max(high, _RIGHT_ANGLE))
        cell = Cell(
            band[0] * (1 - 1e-3 * room), outer * (1 + 1e-3 * room), min(0.1, high / 2), high
        )
        try:
            count = finder.count(cell)
        except Blocked:
            continue
        if finder.missing(cell, count) > 0:
            finder.fill(cell, count)
        return found()[:wanted], finder.missing(cell, count) <= 0
    return found()[:wanted], False
