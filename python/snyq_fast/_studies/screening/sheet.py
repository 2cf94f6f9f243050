"""From the outcomes of a block of requests to its rows of the result table."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..._arrays import Indices
from ..._io.tables.columns import Labels, ResultRows, gathered
from ..._results import Verdict
from ..batch.run import ResultBlock
from ..requests.requests import GridRequests
from .outcome import INTACT, INVALID, VERDICTS, Harm, Outcome
from .reasons import reasons
from .rules import Rules
from .search import Prover, advice_column, headroom_columns

HARMLESS = "harmless"
_VERDICT_WORDS = tuple(verdict.value for verdict in VERDICTS)
_HARMLESS_WORDS = tuple({Harm.NONE: "yes", Harm.NOT_KNOWN: ""}.get(harm, "no") for harm in Harm)

# Some requests of a block, in rising order, and their columns.
Part = tuple[Indices, ResultRows]


class Judge(Protocol):
    """Judges each of some valid requests alone."""

    calls_are_dear: bool

    def judge(self, requests: GridRequests, explain: bool) -> Outcome: ...

    def with_accepted(self, accepted: GridRequests, added: float) -> "Judge":
        """For a queue. The last of them is new, and changed the count of roots by `added`."""


@dataclass(frozen=True)
class Wanted:
    """What the result table holds."""

    rules: Rules
    headroom: bool
    advice: bool
    # The ids of the outages, or None if there is no list.
    outages: tuple[str, ...] | None

    def columns(self, requests: GridRequests, outcome: Outcome, judge: Judge) -> ResultRows:
        rows: ResultRows = {
            "verdict": Labels(outcome.verdict, _VERDICT_WORDS),
            "added_unstable": outcome.added_unstable,
            HARMLESS: Labels(outcome.harm, _HARMLESS_WORDS),
            "frequency_hz": outcome.frequency / math.tau,
            "reason": reasons(outcome, self.rules, self.outages or ()),
        }
        if self.rules.least_damped:
            rows |= {"damping_ratio": outcome.damping_ratio, "mode_hz": outcome.mode_hz}
        if self.outages is not None:
            rows["worst_outage"] = Labels(outcome.worst_outage - INTACT, ("", *self.outages))
        prover = Prover(lambda tried: judge.judge(tried, False).harmless, judge.calls_are_dear)
        refused = (outcome.harm > Harm.NOT_KNOWN) & (outcome.verdict != INVALID)
        if self.headroom:
            rows |= headroom_columns(requests, outcome.harmless, outcome.harmless | refused, prover)
        if self.advice:
            rows["advice"] = advice_column(requests, refused, prover)
        return rows


def valid_part(requests: GridRequests) -> tuple[Indices, GridRequests]:
    at = np.flatnonzero(requests.valid())
    return at, requests.take(at) if requests.faults else requests


def _count(column: object) -> dict[str, int]:
    if not isinstance(column, Labels):
        return {}
    counts = np.bincount(column.codes, minlength=len(column.words)).tolist()
    total: Counter[str] = Counter()
    for word, count in zip(column.words, counts, strict=True):
        total[word] += count
    return total


def result_block(
    requests: GridRequests, parts: Sequence[Part], buses: Sequence[str]
) -> ResultBlock:
    """The first part has every column. Requests with a fault are in none of them."""
    faults = dict(requests.faults)
    if faults:
        verdicts = Labels(np.zeros(len(faults), np.int64), (Verdict.INVALID.value,))
        spoilt: ResultRows = {"verdict": verdicts, "reason": Labels.of(faults.values())}
        parts = [*parts, (np.fromiter(faults, np.int64), spoilt)]
    rows: ResultRows = {"id": requests.ids}
    for name, sample in ({"verdict": Labels.of(())} | parts[0][1]).items():
        held = [(at, columns[name]) for at, columns in parts if name in columns]
        rows[name] = gathered(Labels if isinstance(sample, Labels) else float, held, requests.size)
    named = np.flatnonzero(np.bincount(requests.loops.bus + 1))
    words = tuple(buses[bus - 1] if bus else "" for bus in named.tolist())
    rows["bus"] = Labels(np.searchsorted(named, requests.loops.bus + 1), words)

    verdict, reason = rows["verdict"], rows["reason"]
    assert isinstance(verdict, Labels)
    assert isinstance(reason, Labels)
    counts = _count(verdict)
    if counts.get(Verdict.INVALID, 0) > len(faults):
        # An applicant's records show that they give no model only when they are connected.
        invalid = np.flatnonzero(verdict.codes == verdict.words.index(Verdict.INVALID))
        faults = {k: reason.words[reason.codes[k]] for k in invalid.tolist()}
    counts[HARMLESS] = _count(rows.get(HARMLESS)).get("yes", 0)
    return ResultBlock(rows, requests.digests, counts, faults)
