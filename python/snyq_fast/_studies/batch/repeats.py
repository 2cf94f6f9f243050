"""Finding the ids that come back later in a table, in memory that does not grow with it."""

import itertools
import tempfile
from contextlib import ExitStack
from typing import IO

import numpy as np

from ..._arrays import Indices
from ..._io.tables.columns import Digests

_RUN = 1 << 18
_BUCKET_BITS = 10
_BUCKET_STARTS = np.arange(1 << _BUCKET_BITS, dtype=np.uint64) << np.uint64(64 - _BUCKET_BITS)


def _twice(digests: Digests) -> Digests:
    digests.sort()
    return np.unique(digests[1:][digests[1:] == digests[:-1]])


class RepeatFinder:
    """Given `files`, digests go to a temporary file in sorted runs, and are read back by range.

    Two ids share a digest with a chance of 2⁻⁶⁴. Both are then refused, which is the safe side.
    """

    def __init__(self, files: ExitStack | None) -> None:
        self._files = files
        self._file: IO[bytes] | None = None
        self._held = [np.empty(0, np.uint64)]
        self._held_count = 0
        self._written = 0
        # For each run, where each bucket begins in the file, and where the last one ends.
        self._runs: list[Indices] = []

    def add(self, digests: Digests) -> None:
        self._held.append(digests)
        self._held_count += len(digests)
        if self._files is not None and self._held_count >= _RUN:
            self._file = self._file or self._files.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            self._write_run(self._file)

    def _write_run(self, file: IO[bytes]) -> None:
        run = np.concatenate(self._held)
        run.sort()
        file.write(run.data)
        self._runs.append(self._written + np.append(np.searchsorted(run, _BUCKET_STARTS), len(run)))
        self._written += len(run)
        self._held, self._held_count = [run[:0].copy()], 0

    def repeated(self) -> Digests:
        """The digests that were added more than once, sorted."""
        if self._file is None:
            return _twice(np.concatenate(self._held))
        self._write_run(self._file)
        steps = min(len(self._runs), len(_BUCKET_STARTS))
        found = []
        for low, high in itertools.pairwise(np.arange(steps + 1) * len(_BUCKET_STARTS) // steps):
            parts = []
            for run in self._runs:
                self._file.seek(8 * int(run[low]))
                parts.append(np.frombuffer(self._file.read(8 * (run[high] - run[low])), np.uint64))
            found.append(_twice(np.concatenate(parts)))
        return np.concatenate(found)
