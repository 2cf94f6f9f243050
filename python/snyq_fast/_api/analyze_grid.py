"""The exact criterion on a planner's grid at full order."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._grid.grid import Grid
from .._grid.outages import Outage
from .._notes import counted
from .._progress import Progress, stage
from .._results import Verdict
from .._stability.full_order import GridSystem
from .._stability.modes import Mode
from .._stability.wording import STOPPED_EARLY, unlisted
from .._studies.grid_criteria import Criteria, Judged
from .analysis import Analysis, growing_modes
from .outage_analysis import analyze_outages, with_outages

# Past this many plants, locating modes takes seconds, and waits until it is asked for.
_MOST_PLANTS_TO_LOCATE = 200
# A located shape is good to far better than this.
_SAME_SWING = 1e-4


def is_large(grid: Grid) -> bool:
    return len(grid._equations.plants) > _MOST_PLANTS_TO_LOCATE


def _classes(
    grid: Grid, judged: Judged, unstable: Sequence[Mode] | None
) -> tuple[bool | None, bool | None, bool | None]:
    """Whether it is exponentially stable, synchronises, and is frequency stable."""
    counts = [count for count in (judged.growth, judged.inside) if count is not None]
    forced = judged.system.common_angles
    # Any other root at the origin may or may not show in the angles.
    decays = judged.system.gap.roots == forced and all(c.verdict == Verdict.STABLE for c in counts)
    grows = any(count.verdict == Verdict.UNSTABLE for count in counts)
    exponential = False if grows or judged.system.origin[0] else decays or None
    if decays and not grid._point.island.any():
        return exponential, True, True
    parts = any(np.abs(mode.shape - mode.shape[0]).max() > _SAME_SWING for mode in unstable or ())
    return exponential, False if parts else None, False if parts else None


def analyze_grid(
    grid: Grid,
    criteria: Criteria,
    *,
    modes: int = 0,
    least_damped: int = 0,
    outages: Sequence[Outage] = (),
    threads: int = 1,
    client: Any = None,
    progress: Progress | None = None,
) -> Analysis:
    """The public `analyze`, with its arguments checked."""
    locate = bool(modes or least_damped or outages) or not is_large(grid)
    intact_share = 1 / (1 + len(outages))
    counting = stage(progress, 0.0, intact_share * (0.5 if locate else 0.99))
    system = GridSystem(grid._equations, threads)
    judged = Judged.of(system, criteria, progress=counting)
    count = judged.growth

    unstable: tuple[Mode, ...] | None = ()
    if count.verdict == Verdict.UNSTABLE:
        unstable = growing_modes(system, judged.at_fault) if locate else None
    warnings = [
        *grid.warnings,
        *judged.at_origin(),
        *judged.near_origin(),
        *unlisted(count, unstable),
    ]
    warnings += judged.unseen(locate=locate)
    slowest: tuple[Mode, ...] = ()
    weakest: tuple[Mode, ...] = ()
    complete = [True, True]
    if modes:
        roots, complete[0] = system.slowest_roots(count, modes)
        slowest = system.modes(roots)
    if least_damped:
        roots, complete[1] = system.least_damped_roots(least_damped, criteria.band_hz)
        weakest = system.modes(roots)
    warnings += [] if all(complete) else [STOPPED_EARLY]

    verdict, reason = intact = judged.verdict, judged.reason(locate=locate)
    studied, notes = analyze_outages(
        grid, judged, outages, threads, client, stage(progress, intact_share, 1.0)
    )
    if studied:
        verdict, reason = with_outages(verdict, reason, studied)
    if grid.left_out:
        reason += f"; this leaves out {counted(len(grid.left_out), 'dyr record')}"
    if progress is not None:
        progress(1.0)
    return Analysis(
        verdict,
        count.roots,
        reason,
        judged.contour,
        *_classes(grid, judged, unstable),
        None,
        slowest,
        (*warnings, *notes),
        system,
        count,
        unstable,
        threads,
        least_damped=weakest,
        left_out=grid.left_out,
        outages=studied,
        _intact=intact,
        _band_hz=criteria.band_hz,
    )
