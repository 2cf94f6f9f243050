"""Screening on a grid, as a `Method` of a job."""

import dataclasses
import math
from collections.abc import Generator, Hashable, Iterator
from typing import NamedTuple

import numpy as np

from ..._arrays import Indices
from ..._io.tables.columns import Digests
from ..._io.tables.rows import Block, Rows
from ..._progress import stage
from ..._workers import cluster_threads
from ..batch.result import ScreeningSummary
from ..batch.run import Job, ResultBlock, Tally
from ..requests.flows import by_operating_point
from ..requests.reading import Reading, read_grid_requests, reading_for
from ..requests.requests import GridRequests
from ..requests.survey import ReadDyr, Survey, survey
from ..study import WORTH_ENCLOSING, Study
from .queue import Queue
from .sheet import Part, Screener, result_block, valid_part
from .summary import grid_summary

# More would only fill the memory of every worker. The rest are judged on the whole grid.
_MOST_POINTS_ENCLOSED = 1024
# A count on the whole grid costs what a thousand verdicts from an enclosure do.
_COST_OF_WHOLE_GRID = 1000
_BLOCK_ROWS_ON_WHOLE_GRID = 16
_BLOCK_ROWS_WITH_SEARCH = 256
# Outages are enclosed anew for each block, and a search asks for some tens of verdicts a request.
_BLOCK_ROWS_WITH_OUTAGES = 1 << 16
_BLOCK_ROWS_WITH_OUTAGES_AND_SEARCH = 1 << 12
_PIECES_OF_THREAD = 4


class _Plan(NamedTuple):
    reading: Reading
    screener: Screener


def _read_and_judge(block: Block, plan: _Plan) -> ResultBlock:
    requests = read_grid_requests(block.read(), plan.reading)
    at, valid = valid_part(requests)
    # Only the survey says where to enclose, so a row does not depend on the block that it is in.
    screener = plan.screener._replace(enclose_from=math.inf)
    return result_block(requests, [(at, screener.screened(valid))], plan.reading.buses.names)


def _judge_piece(piece: tuple[Indices, GridRequests], screener: Screener) -> Part:
    return piece[0], screener.screened(piece[1])


def _batches(job: Job, reading: Reading, rows: int) -> Iterator[tuple[GridRequests, float]]:
    """Each with the share read. A short block joins the next, as each batch repeats the outages."""
    held: list[GridRequests] = []
    for block, share in job.source.blocks(rows):
        held.append(read_grid_requests(block.read(), reading))
        if 4 * sum(part.size for part in held) >= rows:
            yield GridRequests.joined(held), share
            held = []
    if held:
        yield GridRequests.joined(held), 1.0


def _on_cluster(job: Job, requests: GridRequests, screener: Screener) -> list[Part]:
    """Requests that share an operating point stay together, and so share its enclosures."""
    places, valid = valid_part(requests)
    groups = [
        at for _, at in by_operating_point(valid.loops.bus, valid.injection_mva, valid.plants)
    ]
    count = min(len(groups), _PIECES_OF_THREAD * cluster_threads(job.client))
    chosen = [np.sort(np.concatenate(groups[k::count])) for k in range(count)] or [places]
    pieces = (((places[at], valid.take(at)), (k + 1) / len(chosen)) for k, at in enumerate(chosen))
    return list(job.shared_out(_judge_piece, pieces, screener))


class GridMethod:
    def __init__(self, screener: Screener, queue: bool, read_dyr: ReadDyr) -> None:
        self._queue, self._read_dyr, self._threads = queue, read_dyr, screener.threads
        self._plan = _Plan(reading_for(screener.study.grid), screener._replace(threads=1))
        self._searches = screener.headroom or screener.advice
        self._in_batches = queue or screener.lists_outages
        self._block_limits = [_BLOCK_ROWS_WITH_SEARCH] if self._searches else []
        self._kept: list[tuple[Rows, float]] = []

    @property
    def _study(self) -> Study:
        return self._plan.screener.study

    def _enclose_shared_points(self, found: Survey) -> None:
        least_damped = self._plan.screener.least_damped
        worth = math.inf if least_damped else WORTH_ENCLOSING
        common = found.sharing.most_common(_MOST_POINTS_ENCLOSED)
        injections = [key for key, count in common if count >= worth and isinstance(key, tuple)]
        at_sites = found.sharing[None] >= (1 if self._searches else worth)
        buses = found.buses.tolist() if at_sites else []
        keys: list[Hashable] = [None, *injections]
        enclosed = zip(keys, self._study.expect(buses, injections, self._threads), strict=True)
        quick = 0 if least_damped else sum(found.sharing[key] for key, done in enclosed if done)
        if (found.requests - quick) * _COST_OF_WHOLE_GRID > found.requests:
            rows = _BLOCK_ROWS_ON_WHOLE_GRID * found.requests // (found.requests - quick)
            self._block_limits.append(rows)

    def survey(self, job: Job) -> Digests:
        found = survey(job, self._plan.reading, self._read_dyr)
        self._plan = self._plan._replace(reading=found.reading)
        if not self._in_batches:
            self._enclose_shared_points(found)
            self._kept = found.kept
        return found.reading.repeated

    def _in_turn(self, job: Job, reading: Reading) -> Generator[ResultBlock, None, None]:
        """The batches follow one another, and the engine shares out the work on each."""
        screener = self._plan.screener._replace(threads=self._threads)
        queue = Queue(screener) if self._queue else None
        rows = _BLOCK_ROWS_WITH_OUTAGES_AND_SEARCH if self._searches else _BLOCK_ROWS_WITH_OUTAGES
        before = 0.0
        for requests, after in _batches(job, reading, rows):
            progress, before = stage(job.progress, before, after), after
            if queue is not None:
                parts = queue.parts(requests, progress)
            elif job.client is not None:
                on_workers = dataclasses.replace(job, progress=progress)
                parts = _on_cluster(on_workers, requests, self._plan.screener)
            else:
                at, valid = valid_part(requests)
                parts = [(at, screener.screened(valid, progress))]
            yield result_block(requests, parts, reading.buses.names)
        if job.progress is not None:
            job.progress(1.0)

    def judged(self, job: Job, repeated: Digests) -> Generator[ResultBlock, None, None]:
        reading = dataclasses.replace(self._plan.reading, repeated=repeated)
        if self._in_batches:
            return self._in_turn(job, reading)
        plan = self._plan._replace(reading=reading)
        rows, kept, self._kept = job.block_rows(*self._block_limits), self._kept, []
        if kept and rows == job.block_rows():
            return job.shared_out(_read_and_judge, kept, plan)
        return job.each(_read_and_judge, plan, rows)

    def summary(self, tally: Tally) -> ScreeningSummary:
        screener = self._plan.screener._replace(threads=self._threads)
        return grid_summary(tally, screener, self._queue)
