"""One screening job, from a source of rows to a sink of results, whatever judges them."""

import contextlib
import itertools
from collections import Counter
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeVar

from ..._io.tables.columns import Digests, ResultRows, Texts
from ..._io.tables.result_file import Sink
from ..._io.tables.rows import Source
from ..._workers import MOST_THREADS, Blocks, Work, cluster_threads, shared_out
from .repeats import RepeatFinder
from .result import ScreeningSummary

_Out = TypeVar("_Out")

# A block should take some tens of milliseconds: long enough to spread the cost of each NumPy call,
# and short enough to share out evenly.
BLOCK_ROWS = 1 << 15
_BLOCKS_OF_THREAD = 4
_MOST_ROWS_AT_ONCE = 1 << 17
_FEWEST_ROWS = 1 << 7
_INVALID_SHOWN = 5


class ResultBlock(NamedTuple):
    """Consecutive rows of the result table, with what the summary needs of them."""

    rows: ResultRows
    digests: Digests
    counts: dict[str, int]
    # Why a request is invalid, by its place in the block.
    faults: dict[int, str]

    def first_invalid(self, most: int) -> list[str]:
        ids = self.rows["id"]
        assert isinstance(ids, Texts)
        faults = itertools.islice(self.faults.items(), most)
        return [f"{ids.at(request)[:60]!r}, {cause}" for request, cause in faults]


class Kept(list[ResultRows]):
    """A sink in memory."""

    def add(self, rows: ResultRows, size: int) -> None:
        self.append(rows)


class Tally(NamedTuple):
    """What one pass through a table came to."""

    counts: Counter[str]
    first_invalid: tuple[str, ...]
    table_warnings: tuple[str, ...]


class Method(Protocol):
    """A way to judge requests: against the paper's grid code, or on a grid at full order."""

    def survey(self, job: "Job") -> Digests:
        """Look through the table first, if need be. Gives the repeated ids that this found."""

    def judged(self, job: "Job", repeated: Digests) -> Generator[ResultBlock, None, None]:
        """One pass through the table, in which requests with these ids are invalid."""

    def summary(self, tally: Tally) -> ScreeningSummary:
        """Of the latest pass."""


@dataclass(frozen=True)
class Job:
    source: Source
    sink: Sink
    threads: int
    client: Any
    progress: Callable[[float], object] | None
    # Where temporary files are entered. None keeps everything in memory.
    files: contextlib.ExitStack | None

    def shared_out(
        self, work: Work[_Out], pieces: Blocks, plan: object
    ) -> Generator[_Out, None, None]:
        return shared_out(work, pieces, plan, self.threads, self.client, self.progress)

    def each(
        self, work: Work[_Out], plan: object, rows: int | None = None
    ) -> Generator[_Out, None, None]:
        """`work(block, plan)` for each block of the table."""
        return self.shared_out(work, self.source.blocks(rows or BLOCK_ROWS), plan)

    def block_rows(self, *limits: int) -> int:
        """How many rows a block should have, at most the least of `limits`."""
        most = min([BLOCK_ROWS, *limits])
        threads = min(self.threads, MOST_THREADS)
        threads = threads if self.client is None else cluster_threads(self.client)
        if threads == 1:
            return most
        # A short table of costly requests must still keep every thread busy, and more threads
        # must not take more memory.
        at_once = min(self.source.size // _BLOCKS_OF_THREAD, _MOST_ROWS_AT_ONCE)
        return min(most, max(at_once // threads, _FEWEST_ROWS))

    def _once(self, method: Method, repeated: Digests) -> tuple[Tally, Digests]:
        counts: Counter[str] = Counter()
        invalid: list[str] = []
        repeats = RepeatFinder(self.files)
        with contextlib.closing(method.judged(self, repeated)) as blocks:
            for block in blocks:
                self.sink.add(block.rows, len(block.digests))
                counts.update(block.counts)
                invalid += block.first_invalid(_INVALID_SHOWN - len(invalid))
                repeats.add(block.digests)
        return Tally(counts, tuple(invalid), self.source.warnings()), repeats.repeated()

    def run(self, method: Method) -> ScreeningSummary:
        known = method.survey(self)
        tally, repeated = self._once(method, known)
        if repeated.size > known.size:
            # The first part of a request that was torn apart may have passed alone.
            self.sink.clear()
            tally, _ = self._once(method, repeated)
        return method.summary(tally)
