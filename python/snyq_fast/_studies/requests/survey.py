"""A first look through a table: its dyr files, and the operating points that requests share."""

import contextlib
import dataclasses
from collections import Counter
from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from ..._arrays import Indices
from ..._checks import Range
from ..._io.tables.columns import Digests
from ..._io.tables.grouping import group_rows, is_filled
from ..._io.tables.rows import Block, Rows
from ..._io.tables.schema import BUS
from ..batch.repeats import RepeatFinder
from ..batch.run import Job
from .caveats import number_cells
from .columns import DYR, POWER, REACTIVE
from .flows import by_operating_point
from .reading import DyrFile, Reading, request_level

ReadDyr = Callable[[str], DyrFile]

# A table of up to about this many rows is parsed once and kept, which takes some tens of MB.
_MOST_ROWS_KEPT = 1 << 19


class _Seen(NamedTuple):
    digests: Digests
    dyr_names: set[str]
    sharing: Counter[Hashable]
    buses: Indices
    rows: Rows | None
    number_cells: dict[str, tuple[int, int]]


class Survey(NamedTuple):
    # With the dyr files, the repeated ids and the unread columns of numbers.
    reading: Reading
    requests: int
    # How many requests with a bus, and without a dyr file, share each operating point.
    sharing: Counter[Hashable]
    # Those named by the requests that move no flow.
    buses: Indices
    # The blocks of a short table, each with the share read after it. Else empty.
    kept: list[tuple[Rows, float]]


def _look_at(block: Block, plan: tuple[Reading, bool]) -> _Seen:
    (reading, keep), read = plan, block.read()
    rows = dataclasses.replace(read, faults=dict(read.faults))
    first, _, digests = group_rows(rows, (BUS,), reading.repeated)
    bus = reading.buses.find(rows, first)
    power, reactive = (request_level(rows, first, name, Range.FINITE) for name in (POWER, REACTIVE))
    own = is_filled(rows, DYR, first)
    # Also those in a request's later rows, so that no output overwrites them.
    named = np.flatnonzero(is_filled(rows, DYR, np.arange(rows.size)))
    names = rows.texts[DYR].take(named) if named.size else None
    plain = (bus >= 0) & ~own
    bus, mva = bus[plain], (power + 1j * reactive)[plain]
    return _Seen(
        digests,
        set(map(names.at, range(names.size))) if names else set(),
        Counter({key: len(at) for key, at in by_operating_point(bus, mva, {})}),
        np.flatnonzero(np.bincount(bus[mva == 0])),
        read if keep else None,
        number_cells(rows),
    )


def survey(job: Job, reading: Reading, read_dyr: ReadDyr) -> Survey:
    """The files are read here, since the workers of a cluster share no disk with this machine."""
    requests = 0
    names: set[str] = set()
    sharing: Counter[Hashable] = Counter()
    buses = np.empty(0, np.int64)
    repeats = RepeatFinder(job.files)
    numbers: Counter[str] = Counter()
    words: Counter[str] = Counter()
    kept: list[Rows] = []
    shares: list[float] = []
    plan = reading, job.client is None and job.source.size <= _MOST_ROWS_KEPT
    quiet = dataclasses.replace(job, progress=shares.append)
    with contextlib.closing(quiet.each(_look_at, plan, job.block_rows())) as blocks:
        for seen in blocks:
            kept += [] if seen.rows is None else [seen.rows]
            repeats.add(seen.digests)
            requests += len(seen.digests)
            names |= seen.dyr_names
            sharing.update(seen.sharing)
            buses = np.union1d(buses, seen.buses)
            for title, (of_numbers, of_words) in seen.number_cells.items():
                numbers[title] += of_numbers
                words[title] += of_words
    files = {name: read_dyr(name) for name in sorted(names)}
    mostly = frozenset(title for title in +numbers if numbers[title] >= words[title])
    reading = dataclasses.replace(
        reading, dyr_files=files, repeated=repeats.repeated(), unread_numbers=mostly
    )
    return Survey(reading, requests, sharing, buses, list(zip(kept, shares, strict=False)))
