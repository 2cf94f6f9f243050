"""Queue mode: each request is judged with all that were accepted before it, at any bus."""

import dataclasses
from collections.abc import Callable

import numpy as np

from ..._grid.loops import Loops
from ..batch.agent_tables import compacted
from ..requests.requests import GridRequests
from .scenario import WORTH_ENCLOSING
from .sheet import Judge, Part, Wanted, valid_part


class Queue:
    """It must see the blocks of a job in order."""

    def __init__(self, judge: Judge, wanted: Wanted) -> None:
        self._judge, self._wanted = judge, wanted
        self._accepted: GridRequests | None = None
        self._refused_in_a_row = 0

    def _admit(self, request: GridRequests, added: float) -> None:
        bus, frequency, voltage = request.loops
        own = dataclasses.replace(
            request, loops=Loops(bus, compacted(frequency), compacted(voltage))
        )
        self._accepted = own if self._accepted is None else own.joined([self._accepted, own])
        self._judge = self._judge.with_accepted(self._accepted, added)
        self._refused_in_a_row = 0

    def parts(self, block: GridRequests, advance: Callable[[float], None]) -> list[Part]:
        """`advance` is told the share of the block that is done."""
        places, requests = valid_part(block)
        parts: list[Part] = []
        done = 0
        while done < requests.size or not parts:
            # Once the grid is full, many can be tried at once. Verdicts stand up to the first pass.
            window = self._refused_in_a_row if self._refused_in_a_row >= WORTH_ENCLOSING else 1
            some = requests.take(np.arange(done, min(done + window, requests.size)))
            outcome = self._judge.judge(some, True)
            passes = np.flatnonzero(outcome.harmless)
            stand = np.arange(passes[0] + 1 if passes.size else some.size)
            columns = self._wanted.columns(some.take(stand), outcome.take(stand), self._judge)
            parts.append((places[done + stand], columns))
            done += len(stand)
            self._refused_in_a_row += len(stand)
            if passes.size:
                self._admit(some.take(passes[:1]), outcome.added_unstable[passes[0]])
            advance(done / max(requests.size, 1))
        return parts
