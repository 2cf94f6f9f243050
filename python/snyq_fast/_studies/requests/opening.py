"""Opening a table of requests, which may be a queue list or have its user's own words."""

import contextlib
import dataclasses
import reprlib
from collections.abc import Iterator

import numpy as np

from ..._io.tables.column_map import ColumnMap, read_column_map
from ..._io.tables.request_file import open_table
from ..._io.tables.rows import Block, Rows, Source
from ..._io.tables.schema import ID, MODEL, Schema
from ..._io.tables.units import plain_name
from ..._notes import counted, listed
from .columns import GRID_REQUESTS
from .queue_list import QueueList, are_fuel_words, model_words
from .queue_titles import FUEL, RATING_MW, STATUS, is_queue_list

_ROWS_LOOKED_AT = 4096
_AT_CAPACITY = "read as a queue list: a project without an output runs at its capacity"


class Translated:
    """A `Source` in our words. It reads its blocks here, so as to count what it skips."""

    def __init__(self, source: Source, given: ColumnMap, is_list: bool) -> None:
        self._source, self._given, self._is_list = source, given, is_list
        self.header, self.size = source.header, source.size
        self.has_integer_ids = getattr(source, "has_integer_ids", False)
        self._list = QueueList(source.header, given)
        self._withdrawn: list[str] = []

    def _translated(self, rows: Rows) -> Rows:
        if self._is_list or STATUS in self._given.titles.values():
            gone = self._list.withdrawn(rows)
            self._withdrawn += rows.texts[ID].take(np.flatnonzero(gone)).to_numpy().tolist()
            rows = rows.take(np.flatnonzero(~gone))
        rows = self._list.converted(rows) if self._is_list else rows
        for name in set(rows.texts) - ({MODEL} if self._is_list else set()):
            rows.texts[name] = self._given.reworded(rows.texts[name], name)
        return rows

    def blocks(self, rows: int) -> Iterator[tuple[Block, float]]:
        self._withdrawn = []
        for block, share in self._source.blocks(rows):
            yield self._translated(block.read()), share

    def warnings(self) -> tuple[str, ...]:
        notes = list(self._source.warnings())
        if self._is_list:
            notes = [_AT_CAPACITY, *(note for note in notes if note not in self.header.warnings)]
        if gone := [name or "one without an id" for name in dict.fromkeys(self._withdrawn)]:
            notes.append(f"skipped {counted(len(gone), 'withdrawn project')}: {listed(gone)}")
        titles = set(map(plain_name, self.header.titles))
        if absent := [reprlib.repr(title) for title in self._given.titles if title not in titles]:
            notes.append(f"columns: the table has no title {listed(absent)}")
        return tuple(notes)


def _shows_as_list(source: Source, schema: Schema) -> bool:
    """By its titles, or where a request table could have those, by the words for its plants."""
    plain = list(map(plain_name, source.header.titles))
    if is_queue_list(schema, plain):
        return True
    if not {MODEL, RATING_MW} <= set(source.header.names) - set(plain):
        return False
    seen, words = 0, set[str]()
    for block, _ in source.blocks(_ROWS_LOOKED_AT):
        words |= model_words(rows := block.read())
        if (seen := seen + rows.size) >= _ROWS_LOOKED_AT:
            break
    return are_fuel_words(words)


def open_requests(
    table: object,
    schema: Schema,
    files: contextlib.ExitStack,
    columns: object = None,
    encoding: object = None,
    decimal: object = None,
    sheet: object = None,
) -> Source:
    """As `open_table`. `columns` is a map of the table's own titles and words, or its path."""
    on_grid = schema is GRID_REQUESTS
    given = read_column_map(columns, schema, (FUEL, STATUS) if on_grid else ())
    schema = dataclasses.replace(schema, own_titles=given.titles) if given.titles else schema
    source = open_table(table, schema, files, encoding, decimal, sheet)
    is_list = on_grid and _shows_as_list(source, schema)
    return Translated(source, given, is_list) if is_list or any(given) else source
