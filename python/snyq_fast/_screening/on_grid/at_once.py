"""Screening in which a verdict depends on the whole table, as a `Method` of a job."""

import dataclasses
from collections.abc import Callable, Generator

from ..._results import Verdict
from ..._tables.columns import Digests, ResultRows
from ..._tables.rows import Block
from ..result import GridFacts, ScreeningSummary
from ..run import Job, ResultBlock, Tally
from .reading import Reading, read_grid_requests
from .requests import GridRequests
from .sheet import result_block, valid_part
from .survey import ReadDyr, survey

# From the valid requests to their columns and any warnings.
JudgeAll = Callable[[GridRequests], tuple[ResultRows, tuple[str, ...]]]

_VERDICTS = (Verdict.CERTIFIED, Verdict.NOT_CERTIFIED, Verdict.UNDECIDED, Verdict.INVALID)


def _read(block: Block, reading: Reading) -> GridRequests:
    return read_grid_requests(block.read(), reading)


def all_requests(job: Job, reading: Reading) -> GridRequests:
    return GridRequests.joined(list(dataclasses.replace(job, progress=None).each(_read, reading)))


@dataclasses.dataclass
class AtOnceMethod:
    judge: JudgeAll
    reading: Reading
    read_dyr: ReadDyr
    radius_rad_s: float
    facts: GridFacts
    warnings: tuple[str, ...]
    _found: tuple[str, ...] = ()

    def survey(self, job: Job) -> Digests:
        self.reading = survey(job, self.reading, self.read_dyr).reading
        return self.reading.repeated

    def judged(self, job: Job, repeated: Digests) -> Generator[ResultBlock, None, None]:
        requests = all_requests(job, dataclasses.replace(self.reading, repeated=repeated))
        at, valid = valid_part(requests)
        columns, self._found = self.judge(valid)
        yield result_block(requests, [(at, columns)], self.reading.buses.names)

    def summary(self, tally: Tally) -> ScreeningSummary:
        return ScreeningSummary(
            {verdict.value: tally.counts[verdict] for verdict in _VERDICTS},
            self.radius_rad_s,
            tally.first_invalid,
            (*self.warnings, *tally.table_warnings, *self._found),
            _on_grid=self.facts,
        )
