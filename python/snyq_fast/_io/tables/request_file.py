"""Opening a file of requests, by what it holds rather than by its name."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from ... import _checks
from ..._errors import InputError
from ..._text import checked_path
from .array_table import ArrayTable
from .csv_blocks import DecimalMark
from .csv_table import CsvTable
from .parquet_table import MAGIC as _PARQUET
from .parquet_table import ParquetTable
from .pipe_copy import PipeCopy
from .rows import Block, Source
from .schema import Schema
from .table_text import checked_encoding
from .xlsx_table import XlsxTable

_MARKS = {".": DecimalMark.POINT, ",": DecimalMark.COMMA}
_WORKBOOK = b"PK\x03\x04"
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "is an old or encrypted Excel workbook; save it as xlsx or CSV",
    b"\x1f\x8b": "is compressed; unpack it first",
}


def _source(
    path: Path,
    schema: Schema,
    pipe: PipeCopy | None,
    encoding: str | None,
    mark: DecimalMark | None,
    sheet: str | None,
) -> Source:
    head = _PARQUET
    if not path.is_dir():
        with path.open("rb") as file:
            head = file.read(4)
    for start, cause in _UNREADABLE.items():
        if head.startswith(start):
            raise InputError(cause)
    if sheet is not None and head != _WORKBOOK:
        raise InputError(f"is no workbook, so it has no sheet {sheet!r}")
    if head not in (_PARQUET, _WORKBOOK):
        return CsvTable(path, schema, encoding, mark, pipe)
    if pipe is not None:
        pipe.complete()
    return ParquetTable(path, schema) if head == _PARQUET else XlsxTable(path, schema, mark, sheet)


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
        if not isinstance(sheet, str | None):
            raise _checks.wrong_type("sheet", "the name of a sheet", sheet)
        self._path = path
        pipe = None if path.is_file() or path.is_dir() else PipeCopy(path, files)
        mark = _MARKS.get(decimal or "")
        with _naming(path):
            self._source = _source(
                pipe.path if pipe else path, schema, pipe, code_page, mark, sheet
            )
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
        raise InputError(
            "encoding, decimal, sheet: these are for a file, and the table is in memory"
        )
    return ArrayTable(table, schema)
