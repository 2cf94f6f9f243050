"""One screening job, from a source of rows to a sink of results."""

import contextlib
import dataclasses
from collections import Counter
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from .._arrays import Indices
from .._results import Verdict
from .._tables.columns import Digests
from .._tables.result_file import Sink
from .._tables.rows import Block, Source
from .._tables.schema import BUS
from .._workers import MOST_THREADS, Work, cluster_threads, on_cluster, on_threads
from .decide import Decided, decide
from .plan import Plan, with_hosts
from .queue import Queue
from .repeats import RepeatFinder
from .requests import Requests, read_requests
from .result import ScreeningSummary
from .shared_buses import SharedBuses

_Out = TypeVar("_Out")

# A block should take some tens of milliseconds: long enough to spread the cost of each NumPy call,
# and short enough to share out evenly.
BLOCK_ROWS = 1 << 15
_BLOCK_ROWS_WITH_HEADROOM = 1 << 10
_BLOCK_ROWS_WITH_EXACT = 1 << 5
_BLOCKS_OF_THREAD = 4
_MOST_ROWS_AT_ONCE = 1 << 17
_FEWEST_ROWS = 1 << 7
_INVALID_SHOWN = 5
_VERDICTS = tuple(v.value for v in Verdict if v not in (Verdict.STABLE, Verdict.UNSTABLE))


def _read(block: Block, plan: Plan) -> Requests:
    with np.errstate(all="ignore"):
        return read_requests(block.read(), plan)


def _read_and_decide(block: Block, plan: Plan) -> Decided:
    return decide(_read(block, plan), plan)


def _buses_and_ids(block: Block, plan: Plan) -> tuple[Indices, Digests]:
    requests = _read(block, plan)
    return np.unique(requests.bus[requests.valid()]), requests.digests


@dataclass(frozen=True)
class Job:
    source: Source
    sink: Sink
    threads: int
    client: Any
    progress: Callable[[float], object] | None
    # Where temporary files are entered. None keeps everything in memory.
    files: contextlib.ExitStack | None

    def _each(self, work: Work[_Out], plan: Plan, rows: int) -> Generator[_Out, None, None]:
        blocks = self.source.blocks(rows)
        if self.client is None:
            results = on_threads(work, blocks, plan, self.threads)
        else:
            results = on_cluster(work, blocks, plan, self.client)
        with contextlib.closing(results):
            for result, share in results:
                yield result
                if self.progress is not None:
                    self.progress(share)

    def _block_rows(self, plan: Plan) -> int:
        limits = [BLOCK_ROWS]
        if plan.headroom:
            limits.append(_BLOCK_ROWS_WITH_HEADROOM)
        if plan.network is not None and plan.names_buses:
            limits.append(_BLOCK_ROWS_WITH_EXACT)
        threads = min(self.threads, MOST_THREADS)
        threads = threads if self.client is None else cluster_threads(self.client)
        if threads > 1:
            # A short table of costly requests must still keep every thread busy, and more threads
            # must not take more memory.
            at_once = min(self.source.size // _BLOCKS_OF_THREAD, _MOST_ROWS_AT_ONCE)
            limits.append(max(at_once // threads, _FEWEST_ROWS))
        return min(limits)

    def _decided(self, plan: Plan) -> Generator[Decided, None, None]:
        rows = self._block_rows(plan)
        if not (plan.queue and plan.names_buses):
            yield from self._each(_read_and_decide, plan, rows)
            return
        # A verdict now depends on the ones before it, so only the reading is shared out.
        queue = Queue(plan, self.threads)
        with contextlib.closing(self._each(_read, plan, rows)) as blocks:
            for requests in blocks:
                yield queue.decide(requests)

    def _surveyed(self, plan: Plan) -> Plan:
        """The plan for a table whose buses and ids have all been seen."""
        named: set[int] = set()
        repeats = RepeatFinder(self.files)
        with contextlib.closing(self._each(_buses_and_ids, plan, BLOCK_ROWS)) as blocks:
            for buses, digests in blocks:
                named.update(buses.tolist())
                repeats.add(digests)
        return dataclasses.replace(with_hosts(plan, named), repeated=repeats.repeated())

    def _once(self, plan: Plan) -> tuple[ScreeningSummary, Digests]:
        counts: Counter[str] = Counter()
        invalid: list[str] = []
        repeats = RepeatFinder(self.files)
        shared = SharedBuses(plan)
        with contextlib.closing(self._decided(plan)) as blocks:
            for block in blocks:
                self.sink.add(shared.marked(block), len(block.bus))
                counts.update(block.counts)
                invalid += block.first_invalid(_INVALID_SHOWN - len(invalid))
                repeats.add(block.digests)
        summary = ScreeningSummary(
            {verdict: counts[verdict] for verdict in _VERDICTS},
            plan.code.radius_rad_s,
            tuple(invalid),
            plan.warnings + self.source.warnings() + shared.warnings(),
        )
        return summary, repeats.repeated()

    def run(self, plan: Plan) -> ScreeningSummary:
        plan = dataclasses.replace(plan, names_buses=BUS in self.source.header.names)
        if plan.names_buses and plan.buses.may_raise_gamma:
            plan = self._surveyed(plan)
        summary, repeated = self._once(plan)
        if repeated.size > plan.repeated.size:
            # The first part of a request that was torn apart may have passed alone.
            self.sink.clear()
            summary, _ = self._once(dataclasses.replace(plan, repeated=repeated))
        return summary
