"""A table in an Excel workbook. Its rows go through the CSV reader.

The libraries that read workbooks are either slow, or cannot tell a formula without a value from an
empty cell or 5% from 0.05. So the cells are read by `cpp/src/tables/sheet_reader.cpp`.
"""

import csv
import itertools
import reprlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ... import _checks, _core
from ..._errors import InputError
from ..._text import composed
from .columns import folded
from .csv_blocks import (
    BYTES_OF_ROW,
    MOST_LINES_ABOVE_HEADER,
    CsvLayout,
    DecimalMark,
    csv_blocks,
    find_header,
    no_header,
)
from .header import MAX_COLUMNS, Header, is_header
from .rows import Block
from .schema import Kind, Schema
from .units import plain_name
from .workbook import MOST_BYTES_OF_SHEET, Archive, Sheet, Workbook, opened_archive

_XML_BYTES_OF_ROW = 256
_ALL_TITLES = CsvLayout(
    Header(("",) * (MAX_COLUMNS + 1) + ("id",), (Kind.TEXT,) * (MAX_COLUMNS + 1), ()),
    "\t",
    DecimalMark.UNKNOWN,
)


class _SheetLayout(NamedTuple):
    """As in `cpp/src/tables/sheet_reader.hpp`."""

    table: CsvLayout
    first_row: int = 1
    titles: bool = False
    uncalculated: bool = False
    dates_from_1904: bool = False
    format_of_style: Sequence[int] = ()
    labels: Sequence[str] = ()
    shown: Sequence[bytes] = ()
    merged: Sequence[tuple[int, int, int, int]] = ()


def _lines(archive: Archive, sheet: Sheet, reader: _core.SheetReader, size: int) -> Iterator[bytes]:
    """Whole lines, in pieces of at most about `size` bytes."""
    lines = b""

    def read(xml: bytes) -> int:
        nonlocal lines
        lines, left = reader.feed(xml, size)
        return left

    for _ in archive.feed(sheet.part, MOST_BYTES_OF_SHEET, read):
        yield lines if lines.isascii() else composed(lines.decode(errors="replace")).encode()
        if reader.ended:
            return
    raise ValueError(f"the sheet {sheet.name!r} is cut short")


def _head(archive: Archive, book: Workbook, sheet: Sheet, schema: Schema) -> list[list[str]]:
    """The rows down to the header, or all in which it may be."""
    reader = _core.SheetReader(book.strings, _SheetLayout(_ALL_TITLES, titles=True))
    rows: list[list[str]] = []
    for piece in _lines(archive, sheet, reader, 1):
        for line in piece.splitlines()[: MOST_LINES_ABOVE_HEADER + 1 - len(rows)]:
            rows.append(next(csv.reader([line.decode().rstrip("\t")], delimiter="\t")))
        if reader.row > MOST_LINES_ABOVE_HEADER + 1 or (rows and is_header(rows[-1], schema)):
            break
    return rows


def _named(sheets: list[Sheet], name: str) -> Sheet:
    found = [sheet for sheet in sheets if sheet.name == name]
    found = found or [sheet for sheet in sheets if folded(sheet.name) == folded(name)]
    if len(found) != 1:
        raise InputError(_checks.unknown("sheet", name, (sheet.name for sheet in sheets)))
    return found[0]


class XlsxTable:
    """A `Source` over the named sheet, or else the first visible one that has a header."""

    def __init__(
        self, path: Path, schema: Schema, mark: DecimalMark | None, name: str | None
    ) -> None:
        self._path = path
        with opened_archive(path) as archive:
            self._book = book = Workbook(archive)
            sheets = book.sheets if name is None else [_named(book.sheets, name)]
            heads = {sheet: _head(archive, book, sheet, schema) for sheet in sheets}
            tables = [s for s, head in heads.items() if head and is_header(head[-1], schema)]
            # A sheet that was written for us comes before the list that it was made from.
            plain = {s: list(map(plain_name, heads[s][-1])) for s in tables}
            tables.sort(key=lambda s: (s.hidden, schema.for_titles(plain[s]).published))
            located = find_header(heads[tables[0]], "row", schema) if tables else None
            if located is None:
                raise no_header(itertools.chain(*heads.values()), schema)
            self._sheet = sheet = tables[0]
            self.size = archive.parts[sheet.part].file_size // _XML_BYTES_OF_ROW + 1
            merged, hidden = archive.merged_cells(sheet), archive.hidden_columns(sheet)
        at, header = located
        # Every value right of the header falls into one more column, which has no name.
        self.header = header._replace(
            names=(*header.names, ""), kinds=(*header.kinds, Kind.UNNAMED)
        )
        self._layout = _SheetLayout(
            CsvLayout(self.header, "\t", mark or DecimalMark.UNKNOWN, "row"),
            at + 2,
            uncalculated=book.uncalculated,
            dates_from_1904=book.dates_from_1904,
            format_of_style=book.formats.label_of_style,
            labels=book.formats.labels,
            shown=list(map(book.formats.shown, header.names, header.kinds)),
            merged=[cells for cells in merged if cells[0] > at + 1],
        )
        self._reader = _core.SheetReader(book.strings, self._layout._replace(merged=()))
        self._notes = list(header.warnings)
        if len(tables) > 1:
            others = ", ".join(repr(s.name) + " (hidden)" * s.hidden for s in tables[1:])
            self._notes.append(
                f"only the sheet {sheet.name!r} was screened; there are also {schema.noun}s in "
                f"{others}"
            )
        if sheet.hidden and name is None:
            self._notes.append(f"the sheet {sheet.name!r} is hidden, and was read all the same")
        unseen = [
            column
            for k, column in enumerate(header.names)
            if column in schema.kinds and any(k in span for span in hidden)
        ]
        if unseen:
            self._notes.append(f"hidden columns were read too: {reprlib.repr(unseen)[1:-1]}")

    def _pieces(self, size: int) -> Iterator[tuple[bytes, float]]:
        self._reader = reader = _core.SheetReader(self._book.strings, self._layout)
        held = bytearray()
        with opened_archive(self._path) as archive:
            for lines in _lines(archive, self._sheet, reader, size):
                held += lines
                if len(held) >= size:
                    yield bytes(held), min(reader.row / self.size, 1.0)
                    held.clear()
        yield bytes(held), 1.0

    def blocks(self, rows: int) -> Iterator[tuple[Block, float]]:
        pieces = self._pieces(rows * BYTES_OF_ROW)
        return csv_blocks(pieces, self._layout.table, self._layout.first_row)

    def warnings(self) -> tuple[str, ...]:
        notes = list(self._notes)
        if hidden := self._reader.hidden_rows:
            notes.append(f"hidden or filtered rows were read too: {hidden:,} of them")
        if self._reader.saw_formula and self._book.calculated_by_hand:
            notes.append("the workbook is set to manual calculation, so its formulas may be stale")
        return tuple(notes)
