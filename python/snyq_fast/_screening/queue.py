"""Queue mode: a request is judged together with the earlier accepted ones at its bus."""

import numpy as np

from .._arrays import Indices
from .._scalable.kernel_code import Judged
from .._tables.columns import bounds_of
from .agent_tables import chosen, compacted, term_counts, together
from .decide import Candidates, Decided, Sheet, candidates
from .plan import Plan
from .requests import Requests

_FIRST_WINDOW = 4


def _place_in_line(bus: Indices) -> Indices:
    """For each request, how many stand before it at its bus."""
    order = np.argsort(bus, kind="stable")
    places = np.empty(len(bus), np.int64)
    places[order] = np.arange(len(bus)) - np.searchsorted(bus[order], bus[order])
    return places


class Queue:
    """What is at each bus so far. It must see the blocks of a job in order."""

    def __init__(self, plan: Plan, threads: int) -> None:
        self._plan, self._threads = plan, threads
        self._agents = plan.buses.agents
        self._gamma = plan.buses.gamma.copy()
        # How many requests of each bus are tried at a time. It grows while none is accepted.
        self._window = np.full(len(self._gamma), _FIRST_WINDOW)

    def _admit(self, requests: Requests, accepted: Indices) -> None:
        """`accepted` has at most one request a bus, in the order of the buses."""
        buses = requests.bus[accepted]
        sizes = np.zeros(len(self._gamma), np.int64)
        sizes[buses] = term_counts(requests.agents, accepted)
        added = compacted(chosen(requests.agents, accepted))._replace(first_term=bounds_of(sizes))
        self._agents = together(self._agents, added)
        self._gamma[buses] = np.nan_to_num(self._gamma[buses]) + requests.gamma[accepted]
        self._window[buses] = _FIRST_WINDOW

    def _round(self, requests: Requests, sheet: Sheet, at: Indices) -> None:
        """Try the next few at each bus. Verdicts stand up to and including its first pass."""
        at = sheet.fitting(at, self._agents)
        some = candidates(requests, at, self._agents, self._gamma)
        verdicts = sheet.judge(some)
        bus = requests.bus[at]
        passes = verdicts.passed & (bus >= 0)
        buses, earliest = np.unique(bus[passes], return_index=True)
        accepted = at[passes][earliest]
        last = np.full(len(self._gamma), requests.size)
        last[buses] = accepted
        stand = np.flatnonzero(at <= last[bus])
        settled = Candidates(
            at[stand], chosen(some.agents, stand), some.gamma[stand], some.fixed[stand]
        )
        sheet.record(settled, Judged._make(column[stand] for column in verdicts), self._agents)
        if accepted.size:
            self._admit(requests, accepted)

    def decide(self, requests: Requests) -> Decided:
        sheet = Sheet(requests, self._plan, self._threads)
        while (waiting := np.flatnonzero(sheet.waiting)).size:
            bus = requests.bus[waiting]
            near = (bus < 0) | (_place_in_line(bus) < self._window[bus])
            self._window[bus] = np.minimum(2 * self._window[bus], 1 << 20)
            self._round(requests, sheet, waiting[near])
        return sheet.finished()
