"""The summary of a screening on a grid."""

import math
from collections.abc import Sequence

from ..._grid.grid import Grid
from ..._notes import counted, listed
from ..._results import Verdict
from ..batch.result import GridFacts, ScreeningSummary
from ..batch.run import Tally
from ..study import Baseline
from .sheet import CAVEATS, HARMLESS, Screener

_VERDICTS = (
    Verdict.STABLE,
    Verdict.MARGINAL,
    Verdict.UNDER_DAMPED,
    Verdict.UNSTABLE,
    Verdict.UNDECIDED,
    Verdict.INVALID,
)
_ALONE = (
    "Each request was judged alone, and some that pass may be unstable together: see --queue and "
    "--together."
)
_IN_QUEUE = (
    "Each request was judged with the harmless ones before it. If one withdraws, screen the rest "
    "again, or see --together."
)
_MOST_NAMED = 10


def grid_warnings(grid: Grid) -> tuple[str, ...]:
    named = [f"left out: {text}" for text in grid.left_out[:_MOST_NAMED]]
    if rest := len(grid.left_out) - len(named):
        named.append(f"{counted(rest, 'more record')} left out; --json lists all")
    return (*named, *grid.warnings)


def outage_warnings(skipped: Sequence[str]) -> list[str]:
    notes = [f"outage {text}; it was not studied" for text in skipped[:_MOST_NAMED]]
    if rest := len(skipped) - len(notes):
        notes.append(f"{counted(rest, 'more outage')} could not be studied; --json lists all")
    return notes


def _base_case(baseline: Baseline | None, harmless: int) -> list[str]:
    if baseline is None or baseline.found.verdict == Verdict.UNDECIDED:
        return ["The grid without any request could not be decided."]
    if baseline.found.verdict != Verdict.UNSTABLE:
        return []
    roots = baseline.growing
    where = listed(
        f"{s.real:.3g}±{s.imag:.3g}j" if s.imag else f"{s.real:.3g}" for s in roots.tolist()
    )
    where = f", with growing roots at {where}" if where else ""
    return [
        f"The grid is unstable without any request{where}. "
        f"{counted(harmless, 'request')} add{'s' if harmless == 1 else ''} no growing mode, and "
        f"none faster: see the columns {HARMLESS} and added_unstable."
    ]


def grid_summary(tally: Tally, screener: Screener, queue: bool) -> ScreeningSummary:
    study, harmless = screener.study, tally.counts[HARMLESS]
    criterion, baseline = study.criterion, study.baseline(threads=screener.threads)
    skipped = study.not_studied(screener.threads)
    scope = _base_case(baseline, harmless)
    if study.outages:
        studied = counted(len(study.outages) - len(skipped), "outage")
        scope.append(f"A verdict is the worst of the intact grid and {studied}.")
        if not scope[1:] and harmless > sum(tally.counts[v] for v in _VERDICTS if v.passed):
            scope.append(
                f"Some outage makes a mode grow without any request: see the column {HARMLESS}."
            )
    if criterion.damping_ratio and baseline and baseline.poor_count > 0:
        scope.append(
            f"The grid has modes with less than {100 * criterion.damping_ratio:g}% damping without "
            "any request. A request passes if it adds none, and lowers none by more than "
            f"{100 * criterion.allowed_loss:g} percentage points."
        )
    if criterion.radius:
        sees_inside = baseline and baseline.found.inside and baseline.found.inside.roots is not None
        but = ", unless a request is proved to make one grow" if sees_inside else ""
        scope.append(f"Modes slower than {criterion.radius:.4g} rad/s are left out{but}.")
    if harmless > 1:
        scope.append(_IN_QUEUE if queue else _ALONE)
    if doubtful := tally.counts[CAVEATS]:
        verb = "has" if doubtful == 1 else "have"
        scope.append(f"{counted(doubtful, 'verdict')} {verb} caveats: see the column {CAVEATS}.")
    growing = baseline.growing_count if baseline else math.nan
    return ScreeningSummary(
        {verdict.value: tally.counts[verdict] for verdict in _VERDICTS},
        criterion.radius,
        tally.first_invalid,
        (*grid_warnings(study.grid), *tally.table_warnings, *outage_warnings(skipped)),
        _on_grid=GridFacts(
            study.grid.left_out,
            skipped,
            int(growing) if math.isfinite(growing) else None,
            harmless,
            tuple(scope),
        ),
    )
