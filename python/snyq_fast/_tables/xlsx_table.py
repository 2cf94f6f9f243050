"""A table of requests in an Excel workbook. Its rows go through the CSV reader."""

import contextlib
import itertools
import re
import unicodedata
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._extras import needed
from .columns import spelled
from .csv_blocks import (
    BYTES_OF_ROW,
    MOST_LINES_ABOVE_HEADER,
    CsvLayout,
    DecimalMark,
    csv_blocks,
    find_header,
    no_header,
)
from .header import is_header
from .rows import Block
from .schema import Kind, Schema

# Sheets are streamed, but the shared strings and styles are held in memory.
_MOST_HELD_BYTES = 1 << 28
_MOST_ROWS = 1 << 20
_NO_VALUE = "a formula with no saved value"
_LINE_ENDS = re.compile("[\r\n]+")


@contextlib.contextmanager
def _workbook(path: Path, *, values: bool) -> Iterator[Any]:
    openpyxl = needed("openpyxl", "xlsx", "reading an Excel workbook")
    with path.open("rb") as file:
        try:
            parts = zipfile.ZipFile(file).infolist()
            held = sum(part.file_size for part in parts if "worksheets/" not in part.filename)
            if held > _MOST_HELD_BYTES:
                raise InputError("holds more than the limit of 256 MiB of text; save it as CSV")
            yield openpyxl.load_workbook(file, read_only=True, data_only=values, keep_links=False)
        except InputError:
            raise
        # A damaged workbook can raise nearly anything in openpyxl.
        except Exception as error:
            raise InputError(f"is not an Excel workbook that can be read ({error})") from None


def _cells(sheet: Any) -> Iterator[Sequence[Any]]:
    # The stated size of a sheet may be wrong, and rows past it would be lost.
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > _MOST_ROWS:
            raise InputError(f"has more than the {_MOST_ROWS} rows that a sheet can hold")
        yield row


def _saved_value(cell: Any) -> object:
    # Read as empty, a delay that nobody has calculated would count as zero.
    return _NO_VALUE if cell.value is None and cell.data_type != "str" else cell.value


def _values(path: Path, name: str) -> Iterator[list[object]]:
    """The rows of a sheet. It is read a second time only if it has formulas."""
    with contextlib.ExitStack() as stack:
        saved: Iterator[Sequence[Any]] | None = None
        passed = 0
        for row in _cells(stack.enter_context(_workbook(path, values=False))[name]):
            if not any(cell.data_type == "f" for cell in row):
                passed += 1
                yield [cell.value for cell in row]
                continue
            saved = saved or _cells(stack.enter_context(_workbook(path, values=True))[name])
            results = next(itertools.islice(saved, passed, None))
            passed = 0
            yield [
                _saved_value(result) if cell.data_type == "f" else cell.value
                for cell, result in zip(row, results, strict=True)
            ]


def _as_csv(value: object, kind: Kind, mark: DecimalMark) -> str:
    if value is None:
        return ""
    if isinstance(value, float) and kind in (Kind.NUMBER, Kind.LIST):
        # With an exponent it cannot be taken for thousands.
        text = f"{value:.16e}"
        return text.replace(".", ",") if mark is DecimalMark.COMMA else text
    return '"' + _LINE_ENDS.sub(" ", spelled(value)).replace('"', '""') + '"'


class XlsxTable:
    """A `Source` over the first sheet that has a header."""

    def __init__(self, path: Path, schema: Schema, mark: DecimalMark | None) -> None:
        self._path = path
        with _workbook(path, values=True) as book:
            sizes = {sheet.title: sheet.max_row for sheet in book.worksheets}
            heads = {
                sheet.title: [
                    [spelled(cell.value) for cell in row]
                    for row in itertools.islice(_cells(sheet), MOST_LINES_ABOVE_HEADER + 1)
                ]
                for sheet in book.worksheets
            }
        tables = [
            name for name, head in heads.items() if any(is_header(row, schema) for row in head)
        ]
        located = find_header(heads[tables[0]], "row", schema) if tables else None
        if located is None:
            raise no_header(itertools.chain(*heads.values()), schema)
        self._sheet, *self._others = tables
        self.size = sizes[self._sheet] or _MOST_ROWS
        at, header = located
        self._first_row = at + 2
        # Every value right of the header falls into one more column, which has no name.
        self.header = header._replace(
            names=(*header.names, ""), kinds=(*header.kinds, Kind.UNNAMED)
        )
        self._layout = CsvLayout(self.header, "\t", mark or DecimalMark.UNKNOWN, "row")

    def _line(self, row: list[object]) -> str:
        kinds, mark = self._layout.kinds, self._layout.mark
        named = len(kinds) - 1
        beyond = "".join(map(spelled, row[named:])) or None
        cells = [*row[:named], *[None] * (named - len(row)), beyond]
        return "\t".join(map(_as_csv, cells, kinds, itertools.repeat(mark))) + "\n"

    def _pieces(self, rows: int) -> Iterator[tuple[bytes, float]]:
        lines: list[str] = []
        held = 0
        below = itertools.islice(_values(self._path, self._sheet), self._first_row - 1, None)
        for number, row in enumerate(below, self._first_row):
            lines.append(self._line(row))
            held += len(lines[-1])
            if held >= rows * BYTES_OF_ROW:
                yield unicodedata.normalize("NFC", "".join(lines)).encode(), number / self.size
                lines, held = [], 0
        yield unicodedata.normalize("NFC", "".join(lines)).encode(), 1.0

    def blocks(self, rows: int) -> Iterator[tuple[Block, float]]:
        return csv_blocks(self._pieces(rows), self._layout, self._first_row)

    def warnings(self) -> tuple[str, ...]:
        left = ", ".join(map(repr, self._others))
        note = f"only the sheet {self._sheet!r} was screened; there are also requests in {left}"
        return self.header.warnings + (note,) * bool(self._others)
