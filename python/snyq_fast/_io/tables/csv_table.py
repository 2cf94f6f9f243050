"""A table of requests in a CSV file, whatever its separator, decimal mark and encoding."""

import csv
import dataclasses
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ... import _core
from ..._errors import InputError
from ..._text import LEGACY_ENCODING
from .csv_blocks import (
    BYTES_OF_ROW,
    MOST_LINES_ABOVE_HEADER,
    CsvLayout,
    DecimalMark,
    csv_blocks,
    find_header,
    no_header,
)
from .pipe_copy import PipeCopy
from .rows import Block
from .schema import Schema
from .table_text import TableText

_SEPARATORS = ",;\t|"
# The header and the decimal mark are looked for in this much of the file.
_HEAD_BYTES = 1 << 18
_LINE = re.compile(rb"[^\r\n]*(?:\r\n?|\n|$)")
_OPEN_CELL = re.compile(rb'(?:^|[,;\t|\xbf]) *"[^"]*$')


def _record(lines: list[bytes], start: int) -> list[bytes]:
    """A line, and the next ones while a title that was wrapped in its cell is still open."""
    if _OPEN_CELL.search(lines[start]):
        quotes = itertools.accumulate(line.count(b'"') for line in lines[start:])
        size = next((k for k, count in enumerate(quotes, 1) if count % 2 == 0), 1)
        return [line.rstrip(b"\r\n") for line in lines[start : start + size]]
    return [lines[start]]


def _cells(line: bytes, separator: str) -> list[str]:
    text = line.decode(errors="replace").replace("\0", " ").strip("\r\n\ufeff")
    try:
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _decimal_mark(body: bytes, layout: CsvLayout) -> DecimalMark:
    """The mark that the first rows leave no doubt about."""
    whole_lines = body[: max(body.rfind(b"\n"), body.rfind(b"\r"))]
    sample = whole_lines if len(body) > _HEAD_BYTES // 2 else body
    *_, (points, commas) = _core.read_csv(np.frombuffer(sample, np.uint8), layout)
    if points != commas and not (commas and layout.separator == ","):
        return DecimalMark.POINT if points else DecimalMark.COMMA
    # Between commas, a decimal comma needs quotes: one such cell is most likely a slip.
    return DecimalMark.POINT if layout.separator == "," else DecimalMark.UNKNOWN


class CsvTable:
    """A `Source`. Messages leave naming the path to the caller."""

    def __init__(
        self,
        path: Path,
        schema: Schema,
        encoding: str | None,
        mark: DecimalMark | None,
        pipe: PipeCopy | None,
    ) -> None:
        self._text = TableText(path, encoding, pipe)
        self.size = path.stat().st_size // BYTES_OF_ROW
        head, _ = next(self._text.pieces(_HEAD_BYTES))
        if not head.strip(b" \t\r\n\xef\xbb\xbf"):
            raise InputError("is empty; the table needs at least its header")
        found = itertools.islice(_LINE.finditer(head), MOST_LINES_ABOVE_HEADER + 1)
        lines = [line[0] for line in found]
        records = [_record(lines, k) for k in range(len(lines))]
        readings = []
        for separator in _SEPARATORS:
            readings.append(rows := [_cells(b" ".join(record), separator) for record in records])
            if located := find_header(rows, "line", schema):
                at, self.header = located
                self._layout = CsvLayout(self.header, separator, DecimalMark.UNKNOWN)
                break
        else:
            raise no_header(itertools.chain(*readings), schema)
        above = at + len(records[at])
        self._first_line = above + 1
        self._body_start = sum(map(len, lines[:above]))
        mark = mark or _decimal_mark(head[self._body_start :], self._layout)
        self._layout = dataclasses.replace(self._layout, mark=mark)

    def _body(self, size: int) -> Iterator[tuple[bytes, float]]:
        skip = self._body_start
        for piece, share in self._text.pieces(size):
            yield piece[skip:], share
            skip = max(skip - len(piece), 0)

    def blocks(self, rows: int) -> Iterator[tuple[Block, float]]:
        return csv_blocks(self._body(rows * BYTES_OF_ROW), self._layout, self._first_line)

    def warnings(self) -> tuple[str, ...]:
        guess = (
            f"the table is not UTF-8, and was read as {LEGACY_ENCODING}; if ids or bus names "
            "look wrong, name its code page with --encoding"
        )
        return self.header.warnings + (guess,) * self._text.guessed_code_page
