"""A grid's verdict and least damped mode after each outage of a list."""

import contextlib
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Complexes
from .._errors import InputError
from .._grid.grid import Grid
from .._grid.notes import counted, listed
from .._grid.outages import Outage
from .._results import Verdict
from .._workers import on_cluster, on_threads
from .full_order import GridSystem
from .grid_criteria import Criteria, Judged, damping_of
from .result import SEVERITY, OutageAnalysis
from .walking import Progress

# The search for an outage's least damped mode starts from this many of the intact grid's.
_HINTS = 4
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


def _after(outage: Outage, plan: _Plan) -> tuple[OutageAnalysis, bool]:
    """Also whether a mode inside the radius may grow."""
    try:
        if outage.fault:
            raise InputError(outage.fault)
        system = GridSystem(plan.grid._without(outage.branches, outage.units)._equations)
    except InputError as error:
        verdict = Verdict.INVALID if outage.fault else Verdict.UNDECIDED
        return OutageAnalysis(outage.id, verdict, None, None, None, f"not studied: {error}"), False
    judged = Judged.of(system, plan.criteria, plan.hints)
    roots, complete = system.least_damped_roots(1, plan.criteria.band_hz, plan.hints)
    ratio = hz = None
    if complete and len(roots):
        ratio, hz = damping_of(roots[0]), float(roots[0].imag / math.tau)
    unseen = judged.unseen(locate=True)
    reason = "; ".join([judged.reason(locate=True), *unseen])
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
    weakest, _ = intact.system.least_damped_roots(_HINTS, intact.criteria.band_hz)
    plan = _Plan(grid, intact.criteria, np.concatenate([weakest, intact.at_fault[:_HINTS]]))
    pieces = [(outage, (k + 1) / len(outages)) for k, outage in enumerate(outages)]
    if client is None:
        results = on_threads(_after, pieces, plan, threads)
    else:
        results = on_cluster(_after, pieces, plan, client)
    found, hiding = [], []
    with contextlib.closing(results):
        for (each, hides), share in results:
            found.append(each)
            hiding += [each.id] * hides
            if progress is not None:
                progress(share)
    warning = (
        f"a mode inside the radius grows, or may, after {counted(len(hiding), 'outage')}: "
        f"{listed(hiding)}; a radius of 0 shows all"
    )
    return tuple(found), [warning] * bool(hiding)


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
