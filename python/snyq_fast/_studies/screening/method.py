"""Screening on a grid, as a `Method` of a job."""

import dataclasses
import math
from collections.abc import Generator, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..._arrays import Indices
from ..._errors import InputError
from ..._grid.grid import Grid
from ..._grid.outages import Outage
from ..._io.tables.columns import Digests
from ..._io.tables.rows import Block, Rows
from ..batch.result import ScreeningSummary
from ..batch.run import Job, ResultBlock, Tally
from ..requests.reading import Reading, read_grid_requests, reading_for
from ..requests.requests import GridRequests
from ..requests.survey import ReadDyr, Survey, survey
from .outage_study import OutageStudy
from .outcome import Outcome
from .queue import Queue
from .scenario import WORTH_ENCLOSING, Point, Scenario
from .sheet import Judge, Wanted, result_block, valid_part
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


@dataclass
class _OnIntactGrid:
    scenario: Scenario
    # From how many requests at one operating point their own verdicts get a new enclosure.
    enclose_from: float
    threads: int = 1
    calls_are_dear: bool = False

    def judge(self, requests: GridRequests, explain: bool) -> Outcome:
        least = self.enclose_from if explain else 1
        return self.scenario.judge(
            requests, explain=explain, enclose_from=least, threads=self.threads
        )

    def with_accepted(self, accepted: GridRequests, added: float) -> Judge:
        scenario = self.scenario.with_accepted(accepted, added, self.threads)
        return dataclasses.replace(self, scenario=scenario)


@dataclass
class _UnderOutages:
    study: OutageStudy
    accepted: GridRequests | None
    calls_are_dear: bool = True

    def judge(self, requests: GridRequests, explain: bool) -> Outcome:
        return self.study.judge(requests, self.accepted, explain)

    def with_accepted(self, accepted: GridRequests, added: float) -> Judge:
        return dataclasses.replace(self, accepted=accepted)


class _Plan(NamedTuple):
    reading: Reading
    scenario: Scenario
    wanted: Wanted


def _judged(requests: GridRequests, judge: Judge, plan: _Plan) -> ResultBlock:
    at, valid = valid_part(requests)
    columns = plan.wanted.columns(valid, judge.judge(valid, True), judge)
    return result_block(requests, [(at, columns)], plan.reading.buses.names)


def _read_and_judge(block: Block, plan: _Plan) -> ResultBlock:
    # Only the survey says where to enclose, so a row does not depend on the block that it is in.
    judge = _OnIntactGrid(plan.scenario.apart(), math.inf)
    return _judged(read_grid_requests(block.read(), plan.reading), judge, plan)


def _enclose(group: tuple[GridRequests, Indices], scenario: Scenario) -> Point | None:
    try:
        return scenario.enclosing(*group, 1)
    except InputError:
        # Each of its requests will meet the same failure, and say so.
        return None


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


class GridMethod:
    def __init__(
        self,
        grid: Grid,
        wanted: Wanted,
        outages: Sequence[Outage] | None,
        queue: bool,
        read_dyr: ReadDyr,
        threads: int,
    ) -> None:
        self._outages, self._queue, self._read_dyr = outages, queue, read_dyr
        scenario = Scenario.of(grid, wanted.rules, None, threads)
        self._plan = _Plan(reading_for(grid), scenario, wanted)
        self._searches = wanted.headroom or wanted.advice
        self._block_limits = [_BLOCK_ROWS_WITH_SEARCH] * self._searches
        self._not_studied: dict[int, str] = {}
        self._kept: list[tuple[Rows, float]] = []

    def _enclose_shared_points(self, job: Job, found: Survey) -> None:
        scenario, wanted = self._plan.scenario, self._plan.wanted
        worth = math.inf if wanted.rules.least_damped else WORTH_ENCLOSING
        common = found.sharing.most_common(_MOST_POINTS_ENCLOSED)
        keys: list[Hashable] = [key for key, count in common if count >= worth and key]
        if found.sharing[None] >= (1 if self._searches else worth):
            sample = GridRequests.of_injection(0, 0j)
            scenario.points[None] = scenario.enclosing(sample, found.buses, job.threads)
        samples = [GridRequests.of_injection(*key) for key in keys if isinstance(key, tuple)]
        pieces = (((s, s.loops.bus), (k + 1) / len(keys)) for k, s in enumerate(samples))
        if keys:
            points = list(
                job.shared_out(_enclose, pieces, dataclasses.replace(scenario, points={}))
            )
            scenario.points.update((k, p) for k, p in zip(keys, points, strict=True) if p)
        quick = sum(found.sharing[key] for key, point in scenario.points.items() if point.enclosed)
        quick = 0 if wanted.rules.least_damped else quick
        if (found.requests - quick) * _COST_OF_WHOLE_GRID > found.requests:
            rows = _BLOCK_ROWS_ON_WHOLE_GRID * found.requests // (found.requests - quick)
            self._block_limits.append(rows)

    def survey(self, job: Job) -> Digests:
        found = survey(job, self._plan.reading, self._read_dyr)
        self._plan = self._plan._replace(reading=found.reading)
        if self._outages is None and not self._queue:
            self._enclose_shared_points(job, found)
            self._kept = found.kept
        return found.reading.repeated

    def _in_turn(self, job: Job, plan: _Plan) -> Generator[ResultBlock, None, None]:
        """The blocks follow one another here, and the outages of each are shared out."""
        grid, rules = plan.scenario.grid, plan.wanted.rules
        # In a queue, progress is counted in requests.
        sharing = dataclasses.replace(job, progress=None) if self._queue else job
        study = OutageStudy(grid, rules, self._outages or (), sharing, self._not_studied)

        judge: Judge = _UnderOutages(study, None)
        if self._outages is None:
            judge = _OnIntactGrid(plan.scenario.apart(), WORTH_ENCLOSING, job.threads)

        def advance(part: float) -> None:
            if job.progress is not None:
                job.progress(before + part * (after - before))

        queue = Queue(judge, plan.wanted) if self._queue else None
        rows = _BLOCK_ROWS_WITH_OUTAGES_AND_SEARCH if self._searches else _BLOCK_ROWS_WITH_OUTAGES
        before = 0.0
        for requests, after in _batches(job, plan.reading, rows):
            study.span = before, after
            if queue is None:
                yield _judged(requests, judge, plan)
            else:
                yield result_block(
                    requests, queue.parts(requests, advance), plan.reading.buses.names
                )
            before = after

    def judged(self, job: Job, repeated: Digests) -> Generator[ResultBlock, None, None]:
        reading = dataclasses.replace(self._plan.reading, repeated=repeated)
        plan = self._plan._replace(reading=reading)
        if self._queue or self._outages is not None:
            return self._in_turn(job, plan)
        rows, kept, self._kept = job.block_rows(*self._block_limits), self._kept, []
        if kept and rows == job.block_rows():
            return job.shared_out(_read_and_judge, kept, plan)
        return job.each(_read_and_judge, plan, rows)

    def summary(self, tally: Tally) -> ScreeningSummary:
        return grid_summary(
            tally, self._plan.scenario, self._plan.wanted, self._queue, self._not_studied
        )
