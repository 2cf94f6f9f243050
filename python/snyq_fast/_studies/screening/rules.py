"""What a request on a grid must meet, and how it is compared with the grid without it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._arrays import Complexes, Flags, Floats
from ..._results import Verdict
from ..._stability.full_order import BAND_HZ, GridSystem
from ..._stability.walking import Paces
from ..batch.options import Options
from ..grid_criteria import checked_criteria

# A growing root counts as the same one while its magnitude stays within this factor. A request's
# MW moves an oscillation by some percent, and a real root by more.
_SAME_OSCILLATION, _SAME_DRIFT = 1.15, 2.0
# In rad/s. No swing mode lies below this, and a drift that only gets slower is no harm.
_SLOW = 0.2
_HINTS = 3


@dataclass(frozen=True)
class Rules:
    radius_rad_s: float = 0.0
    damping_ratio: float = 0.0
    # Where the least damped mode is sought. The damping ratio holds up to its high end.
    band_hz: tuple[float, float] = BAND_HZ
    least_damped: bool = False
    # Whether the least damping is wanted only to rank outages, for which an estimate will do.
    ranks: bool = False


def checked_rules(options: Options) -> Rules:
    criteria = checked_criteria(options.radius, options.damping_ratio, options.band_hz)
    return Rules(*criteria, options.least_damped)


class Region(NamedTuple):
    """The roots outside `radius` that grow, or miss the damping ratio below `up_to` rad/s."""

    radius: float
    damping_ratio: float = 0.0
    up_to: float = math.tau * BAND_HZ[1]


class Baseline(NamedTuple):
    """The grid without the request.

    The first region holds the growing roots. The guards follow: the growing roots outside ever
    larger radii. These part the roots that grow already from the rest, so that curing one cannot
    hide that another grows. With a radius, all growing roots come next, so that it cannot hide
    one either. With a damping ratio, the last region holds the roots that miss it.
    """

    verdict: Verdict
    regions: tuple[Region, ...]
    # How many are the first and its guards.
    growth_regions: int
    # NaN where a count is not known.
    counts: Floats
    # Where the roots of the first and the last region lie, as far as they were found.
    growing: Complexes
    under_damped: Complexes
    # If least damping is wanted, its least damped modes, from which to seek those of a request.
    least_damped: Complexes
    # Whether every root beside the origin is proved to lie at it. A request must keep that so.
    clear_origin: bool = False
    paces: Paces = ()

    @property
    def sees_inside(self) -> bool:
        """Whether the roots inside a radius are counted too."""
        return len(self.regions) - bool(self.regions[-1].damping_ratio) > self.growth_regions

    def needs(self, region: int, growing: Floats) -> Flags:
        """Whether a later region can still matter, given the count in the first."""
        no_more = (growing == 0) | (growing <= self.counts[0])
        return np.asarray(no_more & (growing > 0) if region < self.growth_regions else no_more)

    def band_gains(self, counts: Floats) -> Floats:
        """For each request, the most growing roots that any band between two guards gains."""
        change = (counts - self.counts)[:, : self.growth_regions]
        return np.asarray(np.max(-np.diff(change, append=0.0), axis=1))


def count_of(roots: float | None) -> float:
    return math.nan if roots is None else float(roots)


def _guard_radii(growing: Complexes, radius: float) -> list[float]:
    reach = np.where(abs(growing.imag) > abs(growing.real), _SAME_OSCILLATION, _SAME_DRIFT)
    edges: list[float] = []
    for low, high in sorted(zip(abs(growing) / reach, abs(growing) * reach, strict=True)):
        if edges and low <= edges[-1]:
            edges[-1] = max(edges[-1], float(high))
        else:
            edges += [float(low) if edges or high > _SLOW else 0.0, float(high)]
    return [edge for edge in edges if edge > radius]


def baseline_of(system: GridSystem, rules: Rules) -> Baseline:
    nothing = np.empty(0, complex)
    first = system.count(rules.radius_rad_s)
    regions, counts = [Region(rules.radius_rad_s)], [count_of(first.roots)]
    growing = system.roots(first) if 0 < counts[0] < math.inf else nothing
    if len(growing) + np.count_nonzero(growing.imag) < counts[0]:
        # Nothing then shows that the same roots grow with a request as without it.
        counts[0] = math.nan
    for radius in _guard_radii(growing, rules.radius_rad_s):
        regions.append(Region(radius))
        counts.append(count_of(system.count(radius).roots))
    growth_regions = len(regions)
    if rules.radius_rad_s and (everywhere := system.count().roots) is not None:
        regions.append(Region(0.0))
        counts.append(everywhere)
    under_damped = nothing
    if rules.damping_ratio:
        regions.append(Region(rules.radius_rad_s, rules.damping_ratio, math.tau * rules.band_hz[1]))
        last = system.count(*regions[-1])
        counts.append(count_of(last.roots))
        under_damped = system.roots(last) if 0 < counts[-1] < math.inf else nothing
    least = nothing
    if rules.least_damped or rules.ranks:
        least, _ = system.least_damped_roots(_HINTS if rules.least_damped else 1, rules.band_hz)
    return Baseline(
        first.verdict,
        tuple(regions),
        growth_regions,
        np.array(counts),
        growing,
        under_damped,
        least,
        system.gap.inner == 0,
        first.trail.paces() if first.trail else (),
    )
