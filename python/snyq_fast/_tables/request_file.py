"""Opening a file of requests, by what it holds rather than by its name."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .. import _checks
from .._errors import InputError
from .._text import checked_path
from .array_table import ArrayTable
from .csv_blocks import DecimalMark
from .csv_table import CsvTable
from .parquet_table import ParquetTable
from .rows import Block, Source
from .schema import Schema
from .table_text import checked_encoding
from .xlsx_table import XlsxTable

_MARKS = {".": DecimalMark.POINT, ",": DecimalMark.COMMA}
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "is an old or encrypted Excel workbook; save it as xlsx or CSV",
    b"\x1f\x8b": "is compressed; unpack it first",
}


def _source(path: Path, schema: Schema, encoding: str | None, mark: DecimalMark | None) -> Source:
    with path.open("rb") as file:
        head = file.read(4)
    for start, cause in _UNREADABLE.items():
        if head.startswith(start):
            raise InputError(cause)
    if head == b"PAR1":
        return ParquetTable(path, schema)
    return (
        XlsxTable(path, schema, mark)
        if head == b"PK\x03\x04"
        else CsvTable(path, schema, encoding, mark)
    )


@contextlib.contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


class RequestFile:
    """A `Source` whose errors name the file."""

    def __init__(
        self,
        path: Path,
        schema: Schema,
        files: contextlib.ExitStack,
        encoding: object = None,
        decimal: object = None,
        sheet: object = None,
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
            self._source = _source(readable, schema, code_page, _MARKS.get(decimal or ""))
        self.header, self.size = self._source.header, self._source.size

    def blocks(self, rows: int) -> Iterator[tuple[Block, float]]:
        with _naming(self._path):
            yield from self._source.blocks(rows)

    def warnings(self) -> tuple[str, ...]:
        return self._source.warnings()


def open_table(
    table: object,
    schema: Schema,
    files: contextlib.ExitStack,
    encoding: object = None,
    decimal: object = None,
    sheet: object = None,
) -> Source:
    """A path or a table in memory. Temporary files are entered in `files`."""
    if isinstance(table, str | os.PathLike):
        path = checked_path(f"{schema.noun}s", table)
        return RequestFile(path, schema, files, encoding, decimal, sheet)
    if any(option is not None for option in (encoding, decimal, sheet)):
        options = "encoding, decimal" if sheet is None else "sheet"
        raise InputError(f"{options}: these are for a file, and the table is in memory")
    return ArrayTable(table, schema)
