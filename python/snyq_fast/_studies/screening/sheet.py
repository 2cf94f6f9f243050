"""From the outcomes of a block of requests to its rows of the result table."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Flags, Indices
from ..._io.tables.columns import Labels, ResultRows, gathered
from ..._progress import Progress
from ..._results import Verdict
from ..batch.run import ResultBlock
from ..outcome import VERDICTS, Harm, Outcome
from ..reasons import reasons
from ..requests.requests import GridRequests
from ..study import WORTH_ENCLOSING, Detail, Study
from .search import Prover, advice_column, headroom_columns

HARMLESS, CAVEATS = "harmless", "caveats"
_VERDICT_WORDS = tuple(verdict.value for verdict in VERDICTS)
_HARMLESS_WORDS = tuple({Harm.NONE: "yes", Harm.NOT_KNOWN: ""}.get(harm, "no") for harm in Harm)

# Some requests of a block, in rising order, and their columns.
Part = tuple[Indices, ResultRows]


class Screener(NamedTuple):
    """A study, and what its result table holds."""

    study: Study
    least_damped: bool
    headroom: bool
    advice: bool
    threads: int = 1
    # From how many requests at one operating point their own verdicts get a new enclosure.
    enclose_from: float = WORTH_ENCLOSING

    @property
    def lists_outages(self) -> bool:
        return bool(self.study.outages)

    def judge(self, requests: GridRequests, progress: Progress | None = None) -> Outcome:
        usual = Detail.RANKED if self.lists_outages else Detail.EXPLAINED
        detail = Detail.LEAST_DAMPED if self.least_damped else usual
        return self.study.judge(
            requests,
            detail,
            enclose_from=self.enclose_from,
            threads=self.threads,
            progress=progress,
        )

    def _passes(self, tried: GridRequests) -> Flags:
        least = WORTH_ENCLOSING if self.lists_outages else 1
        return self.study.judge(
            tried, Detail.HARM_ONLY, enclose_from=least, threads=self.threads
        ).harmless

    def columns(self, requests: GridRequests, outcome: Outcome) -> ResultRows:
        fault = self.study.own_fault if self.study.criterion.damping_ratio else ""
        of_a_pass = f"it does no harm, but {fault}" if fault else ""
        rows: ResultRows = {
            "verdict": Labels(outcome.verdict, _VERDICT_WORDS),
            "added_unstable": outcome.added_unstable,
            HARMLESS: Labels(outcome.harm, _HARMLESS_WORDS),
            "frequency_hz": outcome.frequency / math.tau,
            "reason": reasons(outcome, self.study.criterion, self.study.outage_ids, of_a_pass),
        }
        if self.least_damped:
            roots = outcome.least_damped
            rows["damping_ratio"] = -roots.real / np.abs(roots)
            rows["mode_hz"] = np.where(np.isnan(roots), np.nan, roots.imag / math.tau)
        if self.lists_outages:
            rows["worst_outage"] = Labels(outcome.worst_outage, ("", *self.study.outage_ids))
        prover = Prover(self._passes, self.lists_outages)
        refused = outcome.harm > Harm.NOT_KNOWN
        if self.headroom:
            rows |= headroom_columns(requests, outcome.harmless, outcome.harmless | refused, prover)
        if self.advice:
            rows["advice"] = advice_column(requests, refused, prover, self.study.criterion.strict)
        return rows | {CAVEATS: outcome.caveats}

    def screened(self, requests: GridRequests, progress: Progress | None = None) -> ResultRows:
        return self.columns(requests, self.judge(requests, progress))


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
    # It comes after the columns of release 1.1, which keep their places.
    if CAVEATS in rows:
        rows[CAVEATS] = rows.pop(CAVEATS)

    verdict, reason = rows["verdict"], rows["reason"]
    assert isinstance(verdict, Labels)
    assert isinstance(reason, Labels)
    counts = _count(verdict)
    if counts.get(Verdict.INVALID, 0) > len(faults):
        # An applicant's records show that they give no model only when they are connected.
        invalid = np.flatnonzero(verdict.codes == verdict.words.index(Verdict.INVALID))
        faults = {k: reason.words[reason.codes[k]] for k in invalid.tolist()}
    counts[HARMLESS] = _count(rows.get(HARMLESS)).get("yes", 0)
    counts[CAVEATS] = sum(count for text, count in _count(rows.get(CAVEATS)).items() if text)
    return ResultBlock(requests.with_others(rows), requests.digests, counts, faults)
