"""Screening against the paper's grid code, as a `Method` of a job."""

import contextlib
import dataclasses
from collections.abc import Generator

import numpy as np

from ..._io.tables.columns import Digests
from ..._io.tables.rows import Block
from ..._io.tables.schema import BUS
from ..._results import Verdict
from ..._studies.batch.case_columns import LINE_TO
from ..._studies.batch.repeats import RepeatFinder
from ..._studies.batch.result import ScreeningSummary
from ..._studies.batch.run import Job, ResultBlock, Tally
from .accepted import Accepted
from .decide import Decided, decide
from .passive_buses import Wanted, opened
from .plan import Plan
from .queue import Queue
from .requests import Requests, read_requests

_BLOCK_ROWS_WITH_HEADROOM = 1 << 10
_BLOCK_ROWS_WITH_EXACT = 1 << 5
_VERDICTS = (
    Verdict.CERTIFIED,
    Verdict.MARGINAL,
    Verdict.NOT_CERTIFIED,
    Verdict.UNDECIDED,
    Verdict.INVALID,
)


def _read(block: Block, plan: Plan) -> Requests:
    with np.errstate(all="ignore"):
        return read_requests(block.read(), plan)


def _read_and_decide(block: Block, plan: Plan) -> Decided:
    return decide(_read(block, plan), plan)


def _buses_and_ids(block: Block, plan: Plan) -> tuple[Wanted, Digests]:
    requests = _read(block, plan)
    return Wanted.by(requests, len(plan.buses.names)), requests.digests


def _decided(job: Job, plan: Plan) -> Generator[Decided, None, None]:
    limits = [_BLOCK_ROWS_WITH_HEADROOM] * plan.headroom
    limits += [_BLOCK_ROWS_WITH_EXACT] * (plan.network is not None and plan.names_buses)
    rows = job.block_rows(*limits)
    if not (plan.queue and plan.names_buses):
        yield from job.each(_read_and_decide, plan, rows)
        return
    # A verdict now depends on the ones before it, so only the reading is shared out.
    queue = Queue(plan, job.threads)
    with contextlib.closing(job.each(_read, plan, rows)) as blocks:
        for requests in blocks:
            yield queue.decide(requests)


class PaperMethod:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._accepted = Accepted(plan)

    def survey(self, job: Job) -> Digests:
        self._plan = plan = dataclasses.replace(
            self._plan, names_buses=not {BUS, LINE_TO}.isdisjoint(job.source.header.names)
        )
        if not (plan.names_buses and plan.buses.may_raise_gamma):
            return plan.repeated
        size = len(plan.buses.names)
        wanted = Wanted(np.zeros(size), np.zeros(size), np.full(size, np.inf))
        repeats = RepeatFinder(job.files)
        with contextlib.closing(job.each(_buses_and_ids, plan)) as blocks:
            for more, digests in blocks:
                wanted = wanted.joined(more)
                repeats.add(digests)
        self._plan = opened(plan, wanted)
        return repeats.repeated()

    def judged(self, job: Job, repeated: Digests) -> Generator[ResultBlock, None, None]:
        plan = dataclasses.replace(self._plan, repeated=repeated)
        self._accepted = Accepted(plan)
        with contextlib.closing(_decided(job, plan)) as blocks:
            for block in blocks:
                rows = self._accepted.marked(block)
                yield ResultBlock(rows, block.digests, block.counts, block.faults)

    def summary(self, tally: Tally) -> ScreeningSummary:
        return ScreeningSummary(
            {verdict.value: tally.counts[verdict] for verdict in _VERDICTS},
            self._plan.code.radius_rad_s,
            tally.first_invalid,
            self._plan.warnings + tally.table_warnings + self._accepted.warnings(),
        )
