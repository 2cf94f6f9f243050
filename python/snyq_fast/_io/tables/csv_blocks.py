"""The text below a table's header as blocks that hold whole requests."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from ... import _core
from ..._errors import InputError
from .columns import Bytes, Lists, Texts
from .header import Header, is_header, known_columns, read_header
from .rows import Block, Problem, Rows, cell_complaint, endless_request
from .schema import ID, Kind, Schema

# Blocks are asked for in rows, and read in bytes.
BYTES_OF_ROW = 64
MOST_LINES_ABOVE_HEADER = 200
_MOST_BYTES_OF_REQUEST = 1 << 24


class DecimalMark(IntEnum):
    """Numbered as in `cpp/src/tables/cells.hpp`."""

    UNKNOWN = 0
    POINT = 1
    COMMA = 2


@dataclass(frozen=True)
class CsvLayout:
    header: Header
    separator: str
    mark: DecimalMark
    # What messages call a row.
    unit: str = "line"

    @property
    def kinds(self) -> tuple[Kind, ...]:
        return self.header.kinds

    @property
    def id_column(self) -> int:
        return self.header.names.index(ID)

    @property
    def percent_columns(self) -> list[int]:
        return [k for k, name in enumerate(self.header.names) if name.endswith("_percent")]

    def complaint(self, column: int, problem: int, cell: bytes) -> str:
        if problem == Problem.CELL_COUNT:
            return f"has {column} cell{'s' * (column != 1)}, but the header has {len(self.kinds)}"
        if problem == Problem.STRAY_QUOTE:
            return "has a quotation mark that does not close at the end of its cell"
        if problem == Problem.UNNAMED_COLUMN:
            return f"column {column + 1} has a value, but no name in the header"
        return cell_complaint(self.header.names[column], self.kinds[column], problem, cell)


@dataclass(frozen=True)
class CsvBlock:
    text: Bytes
    first_line: int
    layout: CsvLayout

    def read(self) -> Rows:
        columns, lines, faults, _ = _core.read_csv(self.text, self.layout)
        header = self.layout.header
        rows = Rows(self.layout.unit, lines + self.first_line, unread=header.unread)
        rows.faults = {fault[0]: self.layout.complaint(*fault[1:]) for fault in faults}
        for k, (name, kind) in enumerate(zip(header.names, header.kinds, strict=True)):
            column = columns[k]
            if kind is Kind.TEXT:
                rows.texts[name] = Texts(*column)
            elif kind is Kind.NUMBER:
                rows.numbers[name] = column
            elif kind is Kind.LIST:
                rows.lists[name] = Lists(*column)
            elif kind is Kind.OTHER:
                rows.others[header.titles[k]] = Texts(*column)
        return rows


def csv_blocks(
    pieces: Iterable[tuple[bytes, float]], layout: CsvLayout, line: int
) -> Iterator[tuple[Block, float]]:
    """`line` is the number of the first line of the text."""
    rest = bytearray()
    # What was left by the last cut. Waiting for as much again keeps a long request linear in time.
    uncut = 0
    empty_cells = re.compile(rb"\n[%b]+(?=[\r\n])" % re.escape(layout.separator.encode()))
    for piece, share in pieces:
        rest += piece
        if len(rest) < min(2 * uncut, _MOST_BYTES_OF_REQUEST):
            continue
        text = np.frombuffer(rest, np.uint8)
        cut, lines = _core.cut_csv(text, layout)
        if cut:
            yield CsvBlock(text[:cut], line, layout), share
        rest, line = rest[cut:], line + lines
        if len(rest) > _MOST_BYTES_OF_REQUEST:
            # A spreadsheet that is formatted to its last row is saved with a million empty ones.
            rest = bytearray(empty_cells.sub(b"\n", rest))
            if len(rest) > _MOST_BYTES_OF_REQUEST // 2:
                raise endless_request(f"{layout.unit} {line}")
        uncut = len(rest)
    yield CsvBlock(np.frombuffer(rest, np.uint8), line, layout), 1.0


def _is_number(cell: object) -> bool:
    return str(cell).strip().replace(",", "", 1).replace(".", "", 1).isdigit()


def find_header(
    rows: Sequence[Sequence[Any]], unit: str, schema: Schema
) -> tuple[int, Header] | None:
    """The header and its place among the first rows. Those above it are a title."""
    at = next((k for k, row in enumerate(rows) if is_header(row, schema)), None)
    if at is None:
        return None
    try:
        header = read_header(rows[at], schema)
    except InputError as error:
        raise InputError(f"{unit} {at + 1}: {error}") from None
    for number, row in enumerate(rows[:at], 1):
        cells = zip(header.kinds, row, strict=False)
        if sum(kind is Kind.NUMBER and _is_number(cell) for kind, cell in cells) > 1:
            raise InputError(
                f"{unit} {number}: looks like a request, but stands above the header in "
                f"{unit} {at + 1}; move the header to the top"
            )
    return at, header


def no_header(rows: Iterable[Sequence[Any]], schema: Schema) -> InputError:
    if any(len(known_columns(row, schema)) > 1 for row in rows):
        return InputError(f"has no column {ID!r}; every row needs the id of its {schema.noun}")
    return InputError(
        f"has no header in its first {MOST_LINES_ABOVE_HEADER} rows; the table begins "
        f"with the names of its columns, such as {schema.example}"
    )
