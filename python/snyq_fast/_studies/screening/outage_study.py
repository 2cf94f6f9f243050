"""Requests on the intact grid and under each outage of a list."""

import contextlib
import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._errors import InputError
from ..._grid.grid import Grid
from ..._grid.outages import Outage
from ..batch.run import Job
from ..requests.requests import GridRequests
from .outcome import INTACT, INVALID, UNDECIDED, Outcome
from .rules import Rules
from .scenario import WORTH_ENCLOSING, Scenario


class _Task(NamedTuple):
    grid: Grid
    rules: Rules
    accepted: GridRequests | None
    requests: GridRequests
    explain: bool


def _under(outage: Outage | None, task: _Task) -> Outcome | str:
    """The outcome, or why the grid cannot be studied with this outage even without a request."""
    if outage is not None and outage.fault:
        return outage.fault
    try:
        grid = task.grid if outage is None else task.grid._without(outage.branches, outage.units)
        scenario = Scenario.of(grid, task.rules, task.accepted)
    except InputError as error:
        return str(error)
    return scenario.judge(task.requests, explain=task.explain, enclose_from=WORTH_ENCLOSING)


@dataclass
class OutageStudy:
    """The outages are the pieces of work. Each holds its enclosures only while it is judged."""

    grid: Grid
    rules: Rules
    outages: Sequence[Outage]
    job: Job
    # Why an outage is left out, by its place.
    not_studied: dict[int, str]
    # The shares of the job that are done before and after the present requests.
    span: tuple[float, float] = (0.0, 1.0)

    def judge(
        self, requests: GridRequests, accepted: GridRequests | None, explain: bool
    ) -> Outcome:
        """Each request's worst outcome."""
        places = [INTACT, *(k for k in range(len(self.outages)) if k not in self.not_studied)]
        shares = np.linspace(*self.span, len(places) + 1)[1:].tolist()
        self.span = self.span[1], self.span[1]
        pieces = [None if k == INTACT else self.outages[k] for k in places]
        task = _Task(
            self.grid, dataclasses.replace(self.rules, ranks=explain), accepted, requests, explain
        )
        results = self.job.shared_out(_under, zip(pieces, shares, strict=True), task)
        intact, worst = Outcome.unknown(requests.size), None
        with contextlib.closing(results):
            for place, found in zip(places, results, strict=True):
                if isinstance(found, str) and accepted is None and place != INTACT:
                    self.not_studied[place] = found
                    continue
                outcome = _at_outage(found, place, requests.size)
                if place == INTACT:
                    intact = outcome
                else:
                    worst = outcome if worst is None else _worse(worst, outcome)
        if worst is None:
            return intact
        named = np.where(intact.verdict == INVALID, INTACT, worst.outage)
        return _worse(intact, worst)._replace(worst_outage=named)


def _at_outage(found: Outcome | str, place: int, size: int) -> Outcome:
    outcome = Outcome.unknown(size) if isinstance(found, str) else found
    if isinstance(found, str):
        outcome.cause[:] = found
    outcome.outage[:] = place
    if place != INTACT:
        # A plant that the intact grid takes may still find no rest after an outage.
        outcome.verdict[outcome.verdict == INVALID] = UNDECIDED
    return outcome


def _worse(first: Outcome, second: Outcome) -> Outcome:
    """The verdict is the worse of the two, even if the request does more harm in the other."""
    verdict = np.maximum(first.verdict, second.verdict)
    at = np.flatnonzero(second.worse_than(first))
    first.put(at, second.take(at))
    return first._replace(verdict=verdict)
