"""Queue mode: a request is judged together with the earlier accepted ones at its bus.

A new bus whose line ends at a bus of the case stands in line there.
"""

import dataclasses

import numpy as np

from ..._arrays import Indices
from ..._io.tables.columns import bounds_of
from ..._studies.batch.agent_tables import chosen, compacted, term_counts, together
from ..scalable.kernel_code import Judged
from .decide import Decided, Sheet, candidates
from .plan import Plan
from .requests import Requests

_FIRST_WINDOW = 2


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
        self._buses = plan.buses
        # How many requests of each bus are tried at a time. It grows while none is accepted.
        self._window = np.full(len(plan.buses.gamma), _FIRST_WINDOW)

    def _admit(self, requests: Requests, accepted: Indices) -> None:
        """`accepted` has at most one request a bus, in the order of the buses."""
        self._window[requests.site[accepted]] = _FIRST_WINDOW
        buses = self._buses
        gamma, room, reach = buses.gamma.copy(), buses.room.copy(), buses.reach.copy()
        lines = accepted[requests.line_to[accepted] >= 0]
        ends = requests.line_to[lines]
        reach[ends] -= requests.gamma[lines]
        room[ends] -= requests.gamma[lines]
        gamma[ends] -= np.minimum(room[ends], 0)

        plants = accepted[requests.bus[accepted] >= 0]
        at = requests.bus[plants]
        gamma[at] = np.nan_to_num(gamma[at]) + requests.gamma[plants]
        sizes = np.zeros(len(gamma), np.int64)
        sizes[at] = term_counts(requests.agents, plants)
        added = compacted(chosen(requests.agents, plants))._replace(first_term=bounds_of(sizes))
        self._buses = dataclasses.replace(
            buses, agents=together(buses.agents, added), gamma=gamma, room=room.clip(0), reach=reach
        )

    def _round(self, requests: Requests, sheet: Sheet, at: Indices) -> None:
        """Try the next few at each bus. Verdicts stand up to and including its first pass."""
        at = sheet.fitting(at, self._buses)
        some = candidates(requests, at, self._buses)
        judged = sheet.judge(some, self._buses)
        site = requests.site[at]
        passes = judged.passed & (site >= 0)
        sites, earliest = np.unique(site[passes], return_index=True)
        accepted = at[passes][earliest]
        last = np.full(len(self._window), requests.size)
        last[sites] = accepted
        stand = np.flatnonzero(at <= last[site])
        sheet.record(some.take(stand), Judged._make(part[stand] for part in judged), self._buses)
        if accepted.size:
            self._admit(requests, accepted)

    def decide(self, requests: Requests) -> Decided:
        sheet = Sheet(requests, self._plan, self._threads)
        while (waiting := np.flatnonzero(sheet.waiting)).size:
            site = requests.site[waiting]
            near = (site < 0) | (_place_in_line(site) < self._window[site])
            self._window[site] = np.minimum(2 * self._window[site], 1 << 20)
            self._round(requests, sheet, waiting[near])
        return sheet.finished()
