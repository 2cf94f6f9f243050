"""Requests at one operating point: each from the response at its site, or on the whole grid."""

import math
from dataclasses import dataclass

import numpy as np

from ..._arrays import Complexes, Flags, Indices
from ..._errors import InputError
from ..._grid.equations import Equations
from ..._grid.loops import Loops, with_loops
from ..._results import Verdict
from ..._stability.counting import Count
from ..._stability.full_order import GridSystem
from ..._stability.sites import UNSETTLED, Sites
from ..._stability.walking import Blocked
from ..grid_criteria import damping_of
from ..requests.requests import chosen_loops
from .outcome import STABLE, UNSTABLE, VERDICTS, Harm, Outcome, graded
from .rules import Baseline, Rules, count_of


@dataclass(frozen=True)
class Enclosed:
    """The response at some buses on the contour of each region, and the count in it."""

    buses: Indices
    sites: tuple[Sites, ...]
    counts: tuple[int, ...]

    def judge(self, loops: Loops, baseline: Baseline, threads: int) -> tuple[Outcome, Flags]:
        """Also gives which requests were settled. The entries of the others mean nothing."""
        size = len(loops.bus)
        counts, frequencies = np.full((2, size, len(self.sites)), np.nan)
        settled = np.ones(size, bool)
        at = np.arange(size)
        for region, sites in enumerate(self.sites):
            if region:
                at = np.flatnonzero(settled & baseline.needs(region, counts[:, 0]))
            if at.size:
                some = loops if at.size == size else chosen_loops(loops, at)
                added, frequencies[at, region] = sites.judge(some, threads)
                counts[at, region] = added + float(self.counts[region])
                settled[at[added == UNSETTLED]] = False
        verdict = np.where(counts[:, 0] == 0, STABLE, UNSTABLE)
        outcome = graded(verdict, counts, frequencies, baseline)
        if baseline.least_damped.size:
            # This only ranks outages: a table that shows the damping is judged on the whole grid.
            outcome.damping_ratio[:] = damping_of(baseline.least_damped[0])
        return outcome, settled


def enclosed(
    equations: Equations, base_mva: float, buses: Indices, baseline: Baseline, threads: int
) -> Enclosed | None:
    """None where a root lies on a contour, as the response has a pole there."""
    system = GridSystem(equations, threads)
    sites, counts = [], []
    for region in baseline.regions:
        count = system.count(*region)
        if count.roots is None or count.roots == math.inf or count.tolerance:
            return None
        try:
            sites.append(Sites(equations, buses, base_mva, *region, threads))
        except Blocked:
            return None
        counts.append(int(count.roots))
    return Enclosed(buses, tuple(sites), tuple(counts))


def _mode_at_fault(roots: Complexes, before: Complexes) -> float:
    """The frequency of the least damped root that is not the nearest to one from before."""
    left = roots.tolist()
    for old in before.tolist():
        if len(left) > 1:
            left.pop(int(np.argmin(np.abs(np.array(left) - old))))
    return min(left, key=damping_of).imag if left else math.nan


def _why_not_counted(count: Count) -> str | None:
    """For a count that is unknown or infinite."""
    where = math.inf if count.obstacle is None else abs(count.obstacle.where)
    grows = count.verdict == Verdict.UNSTABLE
    if where == math.inf:
        what = "makes fast modes grow" if grows else "no proof was found"
        return (
            f"{what}, as a loop's gain does not fall off at high frequency; lower the gain, or "
            "state the loop's lag and measuring filter"
        )
    if grows:
        return None
    tired = count.obstacle is not None and count.obstacle.out_of_work
    cause = "the limit on work was reached" if tired else "a mode lies too near the limit"
    return f"no proof was found: {cause}, near {where / math.tau:.3g} Hz"


def on_whole_grid(
    equations: Equations,
    base_mva: float,
    loops: Loops,
    baseline: Baseline,
    rules: Rules,
    explain: bool,
    threads: int,
) -> Outcome:
    """The one request in `loops`. With `explain`, its modes are located too."""
    try:
        connected = with_loops(equations, loops, base_mva, ("request",))
        system = GridSystem(connected, threads, baseline.paces)
    except InputError as error:
        outcome = Outcome.unknown(1)
        outcome.cause[0] = str(error)
        return outcome
    counts, frequencies = np.full((2, 1, len(baseline.regions)), np.nan)
    found: dict[int, Count] = {}
    for place, region in enumerate(baseline.regions):
        if not place or baseline.needs(place, counts[:, 0])[0]:
            found[place] = system.count(*region)
            counts[0, place] = count_of(found[place].roots)
    outcome = graded(np.array([VERDICTS.index(found[0].verdict)]), counts, frequencies, baseline)
    unknown = [count for count in found.values() if count.roots in (None, math.inf)]
    if unknown and (unknown[0] is found[0] or outcome.harm[0] == Harm.NOT_KNOWN):
        outcome.cause[0] = _why_not_counted(unknown[0])
    if outcome.harmless[0] and baseline.clear_origin and system.gap.inner > 0:
        outcome = Outcome.unknown(1)
        outcome.cause[0] = (
            f"no proof was found: it brings a root within {system.gap.inner:.2g} rad/s of the "
            "origin, where floating point cannot tell whether it grows"
        )
    if explain and outcome.harm[0] > Harm.NOT_KNOWN and outcome.harm[0] != Harm.SLOW_GROWTH:
        damping = outcome.harm[0] == Harm.LESS_DAMPING
        count = found[len(baseline.regions) - 1 if damping else 0]
        if count.roots is not None and count.roots < math.inf:
            before = baseline.under_damped if damping else baseline.growing
            outcome.frequency[0] = _mode_at_fault(system.roots(count, before), before)
    if explain and (rules.least_damped or rules.ranks):
        roots, none_missed = system.least_damped_roots(1, rules.band_hz, baseline.least_damped)
        if roots.size and none_missed:
            outcome.damping_ratio[0] = damping_of(roots[0])
            outcome.mode_hz[0] = roots[0].imag / math.tau
    return outcome
