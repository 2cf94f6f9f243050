"""From a block of requests to its rows of the result table."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._arrays import Flags, Indices
from ..._devices.table import AgentTable
from ..._io.tables.columns import Digests, Labels, ResultRows, Texts, gathered
from ..._results import Verdict
from ..._studies.batch.agent_tables import chosen, compacted, term_counts, together
from ..._studies.batch.result import passing
from ..scalable.causes import VERDICTS, Cause
from ..scalable.kernel_code import Judged, Tie, Ties
from .agents import agent_at
from .line_ends import judge_ends
from .plan import Buses, Plan
from .requests import Requests
from .result_columns import (
    Candidates,
    exact_columns,
    headroom_columns,
    later_columns,
    literal_columns,
    result_columns,
    verdict_columns,
)

# More accepted requests than this are alternatives, and not a plan that could all be built.
MOST_CHECKED_TOGETHER = 1000


@dataclass(frozen=True)
class Decided:
    rows: ResultRows
    last_columns: ResultRows
    ids: Texts
    digests: Digests
    site: Indices
    passed: Flags
    counts: dict[str, int]
    faults: dict[int, str]
    # The own terms of those that passed, if they are few and their slow modes were checked.
    accepted: AgentTable | None
    # How many that passed add γ without naming the other end of their line.
    loose_lines: int


def candidates(requests: Requests, at: Indices, buses: Buses) -> Candidates:
    """`buses` tells what is at each so far."""
    own = requests.agents if len(at) == requests.size else chosen(requests.agents, at)
    bus, line_to = requests.bus[at], requests.line_to[at]
    if bus.max(initial=-1) < 0:
        return Candidates(at, own, requests.gamma[at], np.ones(len(at), np.int64), bus, line_to)
    there = chosen(buses.agents, bus % len(buses.gamma))
    total = np.nan_to_num(buses.gamma[bus]) + requests.gamma[at]
    return Candidates(at, together(there, own), total, np.diff(there.first_term) + 1, bus, line_to)


def _ties(some: Candidates, plan: Plan) -> Ties:
    slow, bus = plan.slow, some.bus
    first = np.diff(plan.buses.agents.first_term)[bus]
    if slow is None:
        return Ties.none(first)
    ties = Ties(slow.fleet, first, np.zeros(len(bus)), np.full(len(bus), Tie.OWN_LINE, np.uint8))
    if slow.network is None:
        if len(slow.fleet.first_term) == 2:
            ties.flags[first > 0] = 0  # no line lies between a fleet of one bus and itself
    elif plan.names_buses:
        site = np.maximum(bus, some.line_to)
        ties.reactance[site >= 0] = (
            slow.reactances.at(site[site >= 0]) if slow.reactances else np.inf
        )
        ties.flags[some.line_to >= 0] |= np.uint8(Tie.ON_NETWORK)
        ties.flags[bus >= 0] = Tie.ON_NETWORK
    return ties


class Sheet:
    """The results of a block, filled in as its requests are judged."""

    def __init__(self, requests: Requests, plan: Plan, threads: int = 1) -> None:
        self._requests, self._plan, self._threads = requests, plan, threads
        self._parts: list[tuple[Indices, ResultRows]] = []
        self.waiting = requests.valid()
        self._refuse(requests.faults, Verdict.INVALID)
        if closed := plan.buses.closed:
            at = np.flatnonzero(self.waiting & np.isin(requests.bus, list(closed)))
            reasons = (closed[bus] for bus in requests.bus[at].tolist())
            self._refuse(dict(zip(at.tolist(), reasons, strict=True)), Verdict.NOT_CERTIFIED)
            self._add_exact(at, plan.buses)

    def _refuse(self, reasons: Mapping[int, str], verdict: Verdict) -> None:
        if reasons:
            at = np.fromiter(reasons, np.int64, len(reasons))
            self.waiting[at] = False
            verdicts = Labels(np.zeros(len(at), np.int64), (verdict.value,))
            rows: ResultRows = {"verdict": verdicts, "reason": Labels.of(reasons.values())}
            self._parts.append((at, rows))

    def _add_exact(self, at: Indices, buses: Buses) -> None:
        if self._plan.network is not None:
            at = at[self._requests.site[at] >= 0]
            some = candidates(self._requests, at, buses)
            self._parts.append((at, exact_columns(some, self._plan)))

    def fitting(self, at: Indices, buses: Buses) -> Indices:
        """Those that stay within the limit on terms at their bus. The others are settled here."""
        if not self._plan.names_buses:
            return at
        there = term_counts(buses.agents, self._requests.bus[at] % len(buses.gamma))
        fits = there + term_counts(self._requests.agents, at) <= _core.MAX_TERMS
        cause = f"with what is at its bus, it has more terms than the limit of {_core.MAX_TERMS}"
        self._refuse(dict.fromkeys(at[~fits].tolist(), cause), Verdict.UNDECIDED)
        return at[fits]

    def _settle_doubts(self, some: Candidates, ties: Ties, judged: Judged) -> None:
        slow, rules = self._plan.slow, self._plan.code._rules
        unclear = np.flatnonzero(judged.cause == Cause.SLOW_MODE_UNCLEAR)
        unclear = unclear[ties.flags[unclear] & Tie.ON_NETWORK > 0]
        if slow is None or not unclear.size:
            return
        for k in unclear.tolist():
            judged.cause[k], judged.frequency[k] = slow.settle(
                agent_at(some.agents, k, "request"), some.bus[k], some.line_to[k], some.gamma[k]
            )
        causes = judged.cause[unclear]
        judged.verdict[unclear[causes == Cause.SLOW_MODE]] = VERDICTS.index(Verdict.NOT_CERTIFIED)
        clear = unclear[causes == Cause.NONE]
        by_code = rules.judge(chosen(some.agents, clear), some.gamma[clear], 1)
        judged.verdict[clear], judged.margin[clear] = by_code.verdict, by_code.margin
        judged.frequency[clear] = by_code.frequency

    def judge(self, some: Candidates, buses: Buses) -> Judged:
        rules, ties = self._plan.code._rules, _ties(some, self._plan)
        judged = rules.judge(some.agents, some.gamma, self._threads, ties)
        self._settle_doubts(some, ties, judged)
        if some.line_to.max(initial=-1) >= 0:
            judge_ends(judged, some.line_to, some.gamma, buses, rules, self._threads)
        return judged

    def record(self, some: Candidates, judged: Judged, buses: Buses) -> None:
        plan = self._plan
        rows = verdict_columns(some, judged, plan)
        if plan.headroom:
            rows |= headroom_columns(some, judged, _ties(some, plan), buses, plan, self._threads)
        rows |= literal_columns(some, plan, self._threads)
        self._parts.append((some.requests, rows))
        self.waiting[some.requests] = False
        if plan.network is not None:
            self._add_exact(some.requests[~judged.passed], buses)

    def _gathered(self, columns: dict[str, type]) -> ResultRows:
        rows: ResultRows = {}
        for name, kind in columns.items():
            parts = [(at, part[name]) for at, part in self._parts if name in part]
            rows[name] = gathered(kind, parts, self._requests.size)
        return rows

    def finished(self) -> Decided:
        requests, plan = self._requests, self._plan
        rows: ResultRows = {"id": requests.ids, **self._gathered(result_columns(plan))}
        if plan.names_buses:
            buses, codes = np.unique(requests.bus, return_inverse=True)
            names = (plan.buses.names[bus] if bus >= 0 else "" for bus in buses.tolist())
            rows["bus"] = Labels(codes, tuple(names))
        verdicts = rows["verdict"]
        assert isinstance(verdicts, Labels)
        counts = np.bincount(verdicts.codes, minlength=len(verdicts.words)).tolist()
        passed = passing(verdicts)
        few = plan.slow is not None and np.count_nonzero(passed) <= MOST_CHECKED_TOGETHER
        return Decided(
            rows,
            self._gathered(later_columns(plan)),
            requests.ids,
            requests.digests,
            requests.site,
            passed,
            dict(zip(verdicts.words, counts, strict=True)),
            requests.faults,
            compacted(chosen(requests.agents, np.flatnonzero(passed))) if few else None,
            int(np.count_nonzero(passed & (requests.gamma > 0) & (requests.line_to < 0))),
        )


def decide(requests: Requests, plan: Plan) -> Decided:
    """Each request is judged with the case's own plant at its bus, and with no other request."""
    sheet, buses = Sheet(requests, plan), plan.buses
    some = candidates(requests, sheet.fitting(np.flatnonzero(sheet.waiting), buses), buses)
    sheet.record(some, sheet.judge(some, buses), buses)
    return sheet.finished()
