"""The exact criterion on a planner's grid at full order."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from .._grid.grid import Grid
from .._notes import counted, listed
from .._progress import Progress, stage
from .._results import Verdict
from .._stability.assessment import Assessment
from .._stability.full_order import GridSystem
from .._stability.modes import Mode
from .._stability.wording import STOPPED_EARLY, unlisted, unseen_inside
from .._studies.outcome import VERDICTS
from .._studies.study import Study
from .analysis import Analysis, growing_modes
from .outage_analysis import analyze_outages, tally_text

# Past this many plants, locating modes takes seconds, and waits until it is asked for.
_MOST_PLANTS_TO_LOCATE = 200
# A located shape is good to far better than this.
_SAME_SWING = 1e-4
_NO_ROOTS = np.zeros(0, complex)


def is_large(grid: Grid) -> bool:
    return len(grid._equations.plants) > _MOST_PLANTS_TO_LOCATE


def _classes(
    grid: Grid, found: Assessment, unstable: Sequence[Mode] | None
) -> tuple[bool | None, bool | None, bool | None]:
    """Whether it is exponentially stable, synchronises, and is frequency stable."""
    verdicts = {count.verdict for count in (found.growth, found.inside) if count is not None}
    decays = verdicts == {Verdict.STABLE} and not found.past_singularity
    exponential = False if Verdict.UNSTABLE in verdicts or found.at_origin else None
    # Any root at the origin but a common angle's may or may not show in the angles.
    if decays and found.within == found.common_angles:
        exponential = not found.at_origin
        if not grid._case.parts().any():
            return exponential, True, True
    elif decays and found.within == found.at_origin == 2 and _has_free_speed(grid):
        return False, True, False
    parts = any(np.abs(mode.shape - mode.shape[0]).max() > _SAME_SWING for mode in unstable or ())
    return exponential, False if parts else None, False if parts else None


def _has_free_speed(grid: Grid) -> bool:
    """Whether one of two roots at the origin is a common speed, which a droop would take away."""
    everywhere = list(range(len(grid._case.names)))
    return not grid._case.parts().any() and _core.roots_at_origin(grid._equations, everywhere) == 1


def analyze_grid(
    study: Study,
    *,
    modes: int = 0,
    least_damped: int = 0,
    threads: int = 1,
    client: Any = None,
    progress: Progress | None = None,
) -> Analysis:
    """The public `analyze`, with its arguments checked."""
    grid, criterion = study.grid, study.criterion
    locate = bool(modes or least_damped or study.outages) or not is_large(grid)
    intact_share = 1 / (1 + len(study.outages))
    system = GridSystem(grid._equations, threads)
    counting = stage(progress, 0.0, intact_share * (0.5 if locate else 0.99))
    found = system.assess(*criterion.region, progress=counting)
    count = found.growth

    at_fault = system.roots(found.at_fault) if locate else _NO_ROOTS
    unstable: tuple[Mode, ...] | None = ()
    if count.verdict == Verdict.UNSTABLE:
        unstable = growing_modes(system, at_fault) if locate else None
    warnings = [*grid.warnings, *found.origin_warnings(), *unlisted(count, unstable)]
    if found.inside:
        warnings += unseen_inside(found.inside, system.roots(found.inside) if locate else _NO_ROOTS)
    slowest, all_slow = system.slowest(count, modes) if modes else ((), True)
    weakest, all_weak = (
        system.least_damped(least_damped, criterion.band_hz) if least_damped else ((), True)
    )
    warnings += [] if all_slow and all_weak else [STOPPED_EARLY]

    reason = intact_reason = found.reason(criterion, at_fault)
    outages = []
    if study.outages:
        guide = _core.guide_from(system, count, criterion)
        outages = analyze_outages(study, guide, threads, client, stage(progress, intact_share, 1.0))
        reason = f"{tally_text([each.result for each in outages], found.verdict)}: {reason}"
    if hiding := [each.result.id for each in outages if each.summary[-1]]:
        warnings.append(
            f"a mode inside the radius grows, or may, after {counted(len(hiding), 'outage')}: "
            f"{listed(hiding)}; a radius of 0 shows all"
        )
    intact = (
        "",
        VERDICTS.index(found.verdict),
        math.inf,
        grid._linear.violations,
        found.hides_growth,
    )
    verdict, objection, caveats = study.engine.conclude(
        [intact, *(each.summary for each in outages)], threads
    )
    reason = f"{objection}; {reason}" if objection else reason
    if grid.left_out:
        reason += f"; this leaves out {counted(len(grid.left_out), 'dyr record')}"
    if progress is not None:
        progress(1.0)
    return Analysis(
        Verdict(verdict),
        count.roots,
        reason,
        found.contour(criterion),
        *_classes(grid, found, unstable),
        None,
        slowest,
        tuple(warnings),
        system,
        count,
        unstable,
        threads,
        least_damped=weakest,
        left_out=grid.left_out,
        outages=tuple(each.result for each in outages),
        caveats=tuple(caveats),
        _intact=(found.verdict, intact_reason),
        _band_hz=criterion.band_hz,
    )
