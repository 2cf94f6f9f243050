"""A grid's verdict and least damped mode after each outage of a list."""

import cmath
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from .._progress import Progress
from .._results import Verdict
from .._stability.wording import damping_of, unseen_inside
from .._studies.outcome import VERDICTS
from .._studies.study import Study
from .._workers import shared_out
from .analysis import SEVERITY, OutageAnalysis

_NOT_STUDIED = "not studied"
_WORDS = {verdict: verdict.value.replace("_", "-") for verdict in SEVERITY}


class AnalysedOutage(NamedTuple):
    result: OutageAnalysis
    # As `Study.conclude` of the engine takes it.
    summary: tuple[str, int, float, list[tuple[int, float, str]], bool]


def _after(case: int, plan: tuple[Study, Any]) -> AnalysedOutage:
    study, guide = plan
    outage = study.outages[case - 1]
    fault, found, violations, root, at_fault, inside = study.engine.analyze_case(case, guide)
    summary = fault, VERDICTS.index(found.verdict), damping_of(root), violations, found.hides_growth
    if fault:
        verdict = Verdict.INVALID if outage.fault else Verdict.UNDECIDED
        skipped = OutageAnalysis(outage.id, verdict, None, None, None, f"{_NOT_STUDIED}: {fault}")
        return AnalysedOutage(skipped, summary)
    ratio, hz = (None, None) if cmath.isnan(root) else (damping_of(root), root.imag / math.tau)
    unseen = unseen_inside(found.inside, inside) if found.inside else []
    doubts = found.origin_warnings() if found.origin_doubt else []
    reason = "; ".join([found.reason(study.criterion, at_fault), *unseen, *doubts])
    caveats = tuple(text for count, _, text in violations if count)
    result = OutageAnalysis(
        outage.id, found.verdict, found.growth.roots, ratio, hz, reason, caveats
    )
    return AnalysedOutage(result, summary)


def analyze_outages(
    study: Study, guide: Any, threads: int, client: Any, progress: Progress | None
) -> list[AnalysedOutage]:
    """In input order. `guide` is what the engine knows of the intact grid."""
    count = len(study.outages)
    pieces = [(case, case / count) for case in range(1, count + 1)]
    return list(shared_out(_after, pieces, (study, guide), threads, client, progress))


def tally_text(outages: Sequence[OutageAnalysis], intact: Verdict) -> str:
    studied = [outage for outage in outages if not outage.reason.startswith(_NOT_STUDIED)]
    counts = Counter(outage.verdict for outage in studied)
    parts = [f"{counts[v]} {_WORDS[v]}" for v in reversed(SEVERITY) if counts[v]]
    if skipped := len(outages) - len(studied):
        parts.append(f"{skipped} {_NOT_STUDIED}")
    tally = ", ".join(parts)
    noun = "outage" if len(outages) == 1 else "outages"
    return f"of {len(outages)} {noun}, {tally}; the intact grid is {_WORDS[intact]}"
