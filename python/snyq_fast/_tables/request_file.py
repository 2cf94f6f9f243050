"""Opening a file of requests, by what it holds rather than by its name."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .. import _checks
from .._errors import InputError
from .csv_blocks import DecimalMark
from .csv_table import CsvTable
from .parquet_table import ParquetTable
from .rows import Block, Source
from .table_text import checked_encoding
from .xlsx_table import XlsxTable

_MARKS = {".": DecimalMark.POINT, ",": DecimalMark.COMMA}
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "is an old or encrypted Excel workbook; save it as xlsx or CSV",
    b"\x1f\x8b": "is compressed; unpack it first",
}


def _source(path: Path, encoding: str | None, mark: DecimalMark | None) -> Source:
    with path.open("rb") as file:
        head = file.read(4)
    for start, cause in _UNREADABLE.items():
        if head.startswith(start):
            raise InputError(cause)
    if head == b"PAR1":
        return ParquetTable(path)
    return XlsxTable(path, mark) if head == b"PK\x03\x04" else CsvTable(path, encoding, mark)


@contextlib.contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


class RequestFile:
    """A `Source` whose errors name the file."""

    def __init__(
        self, path: Path, files: contextlib.ExitStack, encoding: object, decimal: object
    ) -> None:
        if decimal is not None and not (isinstance(decimal, str) and decimal in _MARKS):
            raise _checks.wrong_type("decimal", "'.' or ','", decimal)
        code_page = None if encoding is None else checked_encoding(encoding)
        self._path = readable = path
        if not path.is_file():
            # A pipe can be read only once, and a table may have to be gone through twice.
            with path.open("rb") as stream:
                readable = Path(files.enter_context(tempfile.TemporaryDirectory())) / "requests"
                with readable.open("wb") as copy:
                    shutil.copyfileobj(stream, copy)
        with _naming(path):
            self._source = _source(readable, code_page, _MARKS.get(decimal or ""))
        self.header, self.size = self._source.header, self._source.size

    def blocks(self, rows: int) -> Iterator[tuple[Block, float]]:
        with _naming(self._path):
            yield from self._source.blocks(rows)

    def warnings(self) -> tuple[str, ...]:
        return self._source.warnings()
