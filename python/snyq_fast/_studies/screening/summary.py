"""The summary of a screening on a grid."""

import math
from collections.abc import Mapping, Sequence

from ..._grid.grid import Grid
from ..._notes import counted, listed
from ..._results import Verdict
from ..batch.result import GridFacts, ScreeningSummary
from ..batch.run import Tally
from .rules import Baseline
from .scenario import Scenario
from .sheet import HARMLESS, Wanted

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


def _base_case(baseline: Baseline, harmless: int) -> list[str]:
    if baseline.verdict == Verdict.UNDECIDED:
        return ["The grid without any request could not be decided."]
    if baseline.verdict != Verdict.UNSTABLE:
        return []
    roots = baseline.growing
    where = listed(f"{s.real:.3g}" + f"±{s.imag:.3g}j" * bool(s.imag) for s in roots.tolist())
    where = f", with growing roots at {where}" * bool(where)
    return [
        f"The grid is unstable without any request{where}. "
        f"{counted(harmless, 'request')} add{'s' * (harmless == 1)} no growing mode: see the "
        f"columns {HARMLESS} and added_unstable."
    ]


def grid_summary(
    tally: Tally, scenario: Scenario, wanted: Wanted, queue: bool, not_studied: Mapping[int, str]
) -> ScreeningSummary:
    rules, baseline, harmless = wanted.rules, scenario.baseline, tally.counts[HARMLESS]
    scope = _base_case(baseline, harmless)
    outages = wanted.outages or ()
    if wanted.outages is not None:
        studied = counted(len(outages) - len(not_studied), "outage")
        scope.append(f"A verdict is the worst of the intact grid and {studied}.")
        if not scope[1:] and harmless > sum(tally.counts[v] for v in _VERDICTS if v.passed):
            scope.append(
                f"Some outage makes a mode grow without any request: see the column {HARMLESS}."
            )
    if rules.damping_ratio and baseline.counts[-1] > 0:
        scope.append(
            f"The grid has modes with less than {100 * rules.damping_ratio:g}% damping without any "
            "request. A request passes if it adds none."
        )
    if rules.radius_rad_s:
        but = ", unless a request is proved to make one grow" * baseline.sees_inside
        scope.append(f"Modes slower than {rules.radius_rad_s:.4g} rad/s are left out{but}.")
    if harmless > 1:
        scope.append(_IN_QUEUE if queue else _ALONE)
    skipped = tuple(f"{outages[k]}: {cause}" for k, cause in sorted(not_studied.items()))
    growing = baseline.counts[0]
    return ScreeningSummary(
        {verdict.value: tally.counts[verdict] for verdict in _VERDICTS},
        rules.radius_rad_s,
        tally.first_invalid,
        (*grid_warnings(scenario.grid), *tally.table_warnings, *outage_warnings(skipped)),
        _on_grid=GridFacts(
            tuple(scenario.grid.left_out),
            skipped,
            int(growing) if math.isfinite(growing) else None,
            harmless,
            tuple(scope),
        ),
    )
