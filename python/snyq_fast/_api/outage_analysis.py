"""A grid's verdict and least damped mode after each outage of a list."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Complexes
from .._errors import InputError
from .._grid.grid import Grid
from .._grid.outages import Outage
from .._notes import counted, listed
from .._progress import Progress
from .._results import Verdict
from .._stability.counting import Count
from .._stability.full_order import GridSystem
from .._stability.walking import Characteristic, Paces
from .._studies.grid_criteria import NO_ROOTS, Criteria, Judged, damping_of
from .._workers import shared_out
from .analysis import SEVERITY, OutageAnalysis

# The search for an outage's least damped mode starts from this many of the intact grid's.
_HINTS = 4
# In damping ratio. Each tenfold nearer to the root costs the walk a few more steps.
_SHORT = 1e-5
_WORDS = {
    Verdict.STABLE: "stable",
    Verdict.MARGINAL: "marginal",
    Verdict.INVALID: "invalid",
    Verdict.UNDECIDED: "undecided",
    Verdict.UNDER_DAMPED: "under-damped",
    Verdict.UNSTABLE: "unstable",
}


class _Plan(NamedTuple):
    grid: Grid
    criteria: Criteria
    hints: Complexes
    # Whether one walk settles the intact grid, and so is worth trying after an outage.
    in_one_walk: bool
    paces: Paces


def _in_one_walk(
    system: GridSystem, criteria: Criteria, hints: Complexes
) -> tuple[Count, complex] | None:
    """An empty count just short of the least damped root near the hints, and that root.

    It proves both that nothing grows and that no other mode is damped less, to within `_SHORT`.
    """
    low, high = (math.tau * end for end in criteria.band_hz)
    # The count shows any hidden root, so the smaller matrix will do.
    roots = Characteristic.refine(system, hints)
    roots = roots[(low <= roots.imag) & (roots.imag <= high)].tolist()
    if not roots or (ratio := min(map(damping_of, roots)) - _SHORT) <= 0:
        return None
    count = system.count(criteria.radius, ratio, high)
    return (count, min(roots, key=damping_of)) if count.verdict.passed else None


def _plan(grid: Grid, intact: Judged) -> _Plan:
    weakest, _ = intact.system.least_damped_roots(_HINTS, intact.criteria.band_hz)
    hints = np.concatenate([weakest, intact.at_fault[:_HINTS] if intact.growth.roots else NO_ROOTS])
    quick = _in_one_walk(intact.system, intact.criteria, hints)
    trail = (quick[0] if quick else intact.growth).trail
    return _Plan(grid, intact.criteria, hints, quick is not None, trail.paces() if trail else ())


def _judged(system: GridSystem, plan: _Plan) -> tuple[Judged, complex | None]:
    """With the least damped root, if it is proved to be that."""
    _, criteria, hints, in_one_walk, _ = plan
    if in_one_walk and (quick := _in_one_walk(system, criteria, hints)):
        return Judged.of(system, criteria, hints, empty=quick[0]), quick[1]
    roots, complete = system.least_damped_roots(1, criteria.band_hz, hints)
    return Judged.of(system, criteria, hints), roots[0] if complete and len(roots) else None


def _after(outage: Outage, plan: _Plan) -> tuple[OutageAnalysis, bool]:
    """Also whether a mode inside the radius may grow."""
    try:
        system = GridSystem(plan.grid._after(outage)._equations, paces=plan.paces)
    except InputError as error:
        verdict = Verdict.INVALID if outage.fault else Verdict.UNDECIDED
        return OutageAnalysis(outage.id, verdict, None, None, None, f"not studied: {error}"), False
    judged, root = _judged(system, plan)
    ratio, hz = (None, None) if root is None else (damping_of(root), float(root.imag / math.tau))
    unseen = judged.unseen(locate=True)
    reason = "; ".join([judged.reason(locate=True), *unseen, *judged.near_origin()])
    found = OutageAnalysis(outage.id, judged.verdict, judged.growth.roots, ratio, hz, reason)
    return found, bool(unseen)


def analyze_outages(
    grid: Grid,
    intact: Judged,
    outages: Sequence[Outage],
    threads: int,
    client: Any,
    progress: Progress | None,
) -> tuple[tuple[OutageAnalysis, ...], list[str]]:
    """In input order, and the warnings that they give."""
    if not outages:
        return (), []
    plan = _plan(grid, intact)
    pieces = [(outage, (k + 1) / len(outages)) for k, outage in enumerate(outages)]
    results = list(shared_out(_after, pieces, plan, threads, client, progress))
    hiding = [found.id for found, hides in results if hides]
    warning = (
        f"a mode inside the radius grows, or may, after {counted(len(hiding), 'outage')}: "
        f"{listed(hiding)}; a radius of 0 shows all"
    )
    return tuple(found for found, _ in results), [warning] * bool(hiding)


def with_outages(
    verdict: Verdict, reason: str, outages: Sequence[OutageAnalysis]
) -> tuple[Verdict, str]:
    """The worst verdict of all, so that an outage which was not studied denies a pass."""
    counts = Counter(outage.verdict for outage in outages)
    worst = max([verdict, *counts], key=SEVERITY.index)
    tally = ", ".join(f"{counts[v]} {_WORDS[v]}" for v in reversed(SEVERITY) if counts[v])
    return (
        Verdict.UNDECIDED if worst == Verdict.INVALID else worst,
        f"of {counted(len(outages), 'outage')}, {tally}; "
        f"the intact grid is {_WORDS[verdict]}: {reason}",
    )
