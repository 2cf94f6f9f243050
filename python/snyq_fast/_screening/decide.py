"""From a block of requests to its rows of the result table."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import _core
from .._arrays import Flags, Floats, Indices
from .._models.table import AgentTable
from .._results import Verdict
from .._scalable.kernel_code import Judged
from .._tables.columns import Digests, Labels, ResultRows, Texts, gathered
from .agent_tables import chosen, term_counts, together
from .plan import Plan
from .requests import Requests
from .result_columns import (
    exact_columns,
    headroom_columns,
    literal_columns,
    passing,
    result_columns,
    verdict_columns,
)


class Candidates(NamedTuple):
    """Some requests of a block, each together with what is already at its bus."""

    requests: Indices
    agents: AgentTable
    gamma: Floats
    # How many of each agent's terms come before the request's devices.
    fixed: Indices


@dataclass(frozen=True)
class Decided:
    rows: ResultRows
    ids: Texts
    digests: Digests
    bus: Indices
    passed: Flags
    counts: dict[str, int]
    faults: dict[int, str]

    def first_invalid(self, most: int) -> list[str]:
        faults = itertools.islice(self.faults.items(), most)
        return [f"{self.ids.at(request)[:60]!r}, {cause}" for request, cause in faults]


def candidates(requests: Requests, at: Indices, hosts: AgentTable, gamma: Floats) -> Candidates:
    """`hosts` and `gamma` tell what is at each bus."""
    own = requests.agents if len(at) == requests.size else chosen(requests.agents, at)
    bus = requests.bus[at]
    if bus.max(initial=-1) < 0:
        return Candidates(at, own, requests.gamma[at], np.ones(len(at), np.int64))
    there = chosen(hosts, bus % len(gamma))
    total = np.nan_to_num(gamma[bus]) + requests.gamma[at]
    return Candidates(at, together(there, own), total, np.diff(there.first_term) + 1)


class Sheet:
    """The results of a block, filled in as its requests are judged."""

    def __init__(self, requests: Requests, plan: Plan, threads: int = 1) -> None:
        self._requests, self._plan, self._threads = requests, plan, threads
        self._parts: list[tuple[Indices, ResultRows]] = []
        self.waiting = requests.valid()
        self._refuse(requests.faults, Verdict.INVALID)
        if plan.buses.closed is not None:
            closed = self.waiting & (requests.bus >= 0) & ~plan.buses.has_dynamics[requests.bus]
            at = np.flatnonzero(closed)
            self._refuse(dict.fromkeys(at.tolist(), plan.buses.closed), Verdict.NOT_CERTIFIED)
            self._add_exact(at, plan.buses.agents)

    def _refuse(self, reasons: Mapping[int, str], verdict: Verdict) -> None:
        if reasons:
            at = np.fromiter(reasons, np.int64, len(reasons))
            self.waiting[at] = False
            verdicts = Labels(np.zeros(len(at), np.int64), (verdict.value,))
            self._parts.append((at, {"verdict": verdicts, "reason": Labels.of(reasons.values())}))

    def _add_exact(self, at: Indices, hosts: AgentTable) -> None:
        if self._plan.network is not None:
            at = at[self._requests.bus[at] >= 0]
            agents = candidates(self._requests, at, hosts, self._plan.buses.gamma).agents
            self._parts.append((at, exact_columns(agents, self._requests.bus[at], self._plan)))

    def fitting(self, at: Indices, hosts: AgentTable) -> Indices:
        """Those that stay within the limit on terms at their bus. The others are settled here."""
        if not self._plan.names_buses:
            return at
        there = term_counts(hosts, self._requests.bus[at] % (len(hosts.first_term) - 1))
        fits = there + term_counts(self._requests.agents, at) <= _core.MAX_TERMS
        cause = f"with what is at its bus, it has more terms than the limit of {_core.MAX_TERMS}"
        self._refuse(dict.fromkeys(at[~fits].tolist(), cause), Verdict.UNDECIDED)
        return at[fits]

    def judge(self, some: Candidates) -> Judged:
        return self._plan.code._rules.judge(some.agents, some.gamma, self._threads)

    def record(self, some: Candidates, verdicts: Judged, hosts: AgentTable) -> None:
        plan, rows = self._plan, verdict_columns(verdicts)
        if plan.headroom:
            rows |= headroom_columns(some.agents, some.gamma, some.fixed, plan, self._threads)
        rows |= literal_columns(some.agents, some.gamma, plan, self._threads)
        self._parts.append((some.requests, rows))
        self.waiting[some.requests] = False
        if plan.network is not None:
            self._add_exact(some.requests[~verdicts.passed], hosts)

    def finished(self) -> Decided:
        requests, plan = self._requests, self._plan
        rows: ResultRows = {"id": requests.ids}
        for name, kind in result_columns(plan).items():
            parts = [(at, part[name]) for at, part in self._parts if name in part]
            rows[name] = gathered(kind, parts, requests.size)
        if plan.names_buses:
            buses, codes = np.unique(requests.bus, return_inverse=True)
            names = (plan.buses.names[bus] if bus >= 0 else "" for bus in buses.tolist())
            rows["bus"] = Labels(codes, tuple(names))
        verdicts = rows["verdict"]
        assert isinstance(verdicts, Labels)
        counts = np.bincount(verdicts.codes, minlength=len(verdicts.words)).tolist()
        return Decided(
            rows,
            requests.ids,
            requests.digests,
            requests.bus,
            passing(verdicts),
            dict(zip(verdicts.words, counts, strict=True)),
            requests.faults,
        )


def decide(requests: Requests, plan: Plan) -> Decided:
    """Each request is judged with the case's own plant at its bus, and with no other request."""
    sheet = Sheet(requests, plan)
    hosts = plan.buses.agents
    at = sheet.fitting(np.flatnonzero(sheet.waiting), hosts)
    some = candidates(requests, at, hosts, plan.buses.gamma)
    sheet.record(some, sheet.judge(some), hosts)
    return sheet.finished()
