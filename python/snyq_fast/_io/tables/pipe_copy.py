"""A pipe can be read only once, and a table may have to be gone through twice."""

import contextlib
import tempfile
from pathlib import Path

from ..._errors import InputError

_PIECE = 1 << 20
# With this much read ahead, most pipes have a known size from the start.
_AHEAD = 1 << 25
MOST_PACKED_BYTES = 1 << 30


class PipeCopy:
    """A file that grows as far as it is read, so that a limit stops the copying too."""

    def __init__(self, pipe: Path, files: contextlib.ExitStack) -> None:
        self._pipe = files.enter_context(pipe.open("rb"))
        self.path = Path(files.enter_context(tempfile.TemporaryDirectory())) / "table"
        self._copy = files.enter_context(self.path.open("wb"))
        self._ended = False
        self.reach(_AHEAD)

    def reach(self, size: int) -> bool:
        """Copy at least this many bytes, if there are so many, and tell whether that was all."""
        while not self._ended and self._copy.tell() < size:
            self._ended = self._copy.write(self._pipe.read(_PIECE)) < _PIECE
        self._copy.flush()
        return self._ended

    def complete(self) -> None:
        """A workbook or a Parquet file is read from its end."""
        if not self.reach(MOST_PACKED_BYTES + 1):
            raise InputError(
                f"is larger than the limit of {MOST_PACKED_BYTES >> 20} MiB for a workbook or "
                "Parquet through a pipe; name the file itself"
            )
