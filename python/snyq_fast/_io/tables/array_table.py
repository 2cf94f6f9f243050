"""A table of requests that is in memory."""

import functools
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import _checks, _core
from ..._errors import InputError
from ..._extras import needed
from .array_columns import (
    Array,
    as_array,
    as_lists,
    as_numbers,
    as_other_array,
    as_texts,
    check_shape,
)
from .columns import Texts
from .header import Header, read_header
from .not_a_number import doubtful_delays, refuse_nan
from .rows import MAX_ROWS_OF_REQUEST, Block, Rows, endless_request
from .schema import ID, Kind, Schema


@dataclass(frozen=True)
class ArrayBlock:
    """Rows `start` to `start + size` of a table, counted from 0."""

    columns: dict[str, Array]
    header: Header
    parameters: Mapping[str, Collection[str]]
    start: int
    size: int
    from_file: bool = False

    def read(self) -> Rows:
        rows = Rows("row", np.arange(self.start, self.start + self.size), unread=self.header.unread)
        if ID not in self.columns:
            rows.texts[ID] = Texts.of_integers(rows.places)
        for name, array in self.columns.items():
            k = self.header.names.index(name)
            if self.header.kinds[k] is Kind.TEXT:
                rows.texts[name] = as_texts(array)
            elif self.header.kinds[k] is Kind.OTHER:
                rows.others[self.header.titles[k]] = as_texts(array)
            elif self.header.kinds[k] is Kind.NUMBER:
                rows.numbers[name] = as_numbers(name, array, rows)
            else:
                rows.lists[name] = as_lists(name, array, rows)
        if self.from_file:
            refuse_nan(rows, self.columns, self.parameters)
        return rows

    def __reduce__(self) -> tuple[Any, ...]:
        # A pickled slice of an Arrow column would carry the whole column with it.
        return Rows.read, (self.read(),)


def next_request(columns: Mapping[str, Array], row: int, size: int) -> int:
    """A row from this one on at which a request starts, or `size` if none is found."""
    if ID not in columns or row >= size:
        return min(row, size)
    reach = 16
    while reach <= MAX_ROWS_OF_REQUEST:
        changes = _core.text_changes(as_texts(columns[ID][row - 1 : row + reach]))
        # The first id in view may go on from above it.
        starts = np.flatnonzero(changes == 1)[1:]
        if starts.size:
            return row - 1 + int(starts[0])
        if row + reach >= size:
            return size
        reach *= 4
    raise endless_request(f"row {row}")


def _titled_columns(table: Any) -> list[tuple[object, Any]]:
    if isinstance(table, np.ndarray) and table.dtype.names:
        return [(name, table[name]) for name in table.dtype.names]
    if isinstance(table, Mapping):
        return list(table.items())
    if hasattr(table, "iloc") and hasattr(table, "columns"):
        # A named index, such as the id after `set_index`, is a column too.
        return list((table.reset_index() if any(table.index.names) else table).items())
    if hasattr(table, "get_columns"):
        return [(column.name, column) for column in table.get_columns()]
    if hasattr(table, "__arrow_c_stream__"):
        arrow = needed("pyarrow", "parquet", "an Arrow table").table(table)
        return list(zip(arrow.column_names, arrow.columns, strict=True))
    expected = "a path, a mapping of columns, or an Arrow, Polars or pandas table"
    raise _checks.wrong_type("requests", expected, table)


class ArrayTable:
    """A `Source` over a mapping of columns, a structured array, or a data frame."""

    header: Header

    def __init__(self, table: object, schema: Schema) -> None:
        self._schema = schema
        titled = _titled_columns(table)
        try:
            self.header = read_header([title for title, _ in titled], schema)
        except InputError as error:
            raise InputError(f"requests: {error}") from None
        kinds = dict(zip(self.header.names, self.header.kinds, strict=True))
        given = dict(zip(self.header.names, (values for _, values in titled), strict=True))
        arrays = {
            name: as_array(name, values)
            for name, values in given.items()
            if kinds[name] in (Kind.TEXT, Kind.NUMBER, Kind.LIST)
        }
        sizes = {name: len(a) for name, a in arrays.items() if getattr(a, "ndim", 1)}
        self.size = next(iter(sizes.values()), 1)
        for name, array in arrays.items():
            check_shape(name, kinds[name], array)
            if sizes.get(name, self.size) != self.size:
                raise InputError(
                    f"{name}: has length {sizes[name]}, but {next(iter(sizes))} has "
                    f"{self.size}; every column needs one value a row"
                )
        self._columns = {
            name: array if name in sizes else np.broadcast_to(array, self.size)
            for name, array in arrays.items()
        } | {
            name: as_other_array(values, self.size)
            for name, values in given.items()
            if kinds[name] is Kind.OTHER
        }

    @property
    def has_integer_ids(self) -> bool:
        ids = self._columns.get(ID, np.arange(0))
        if isinstance(ids, np.ndarray):
            return ids.dtype.kind == "i"
        return str(ids.type).startswith("int") and ids.null_count == 0

    @functools.cached_property
    def _doubts(self) -> tuple[str, ...]:
        return doubtful_delays(self._columns, self.size)

    def blocks(self, rows: int) -> Iterator[tuple[Block, float]]:
        start = 0
        while True:
            end = next_request(self._columns, start + rows, self.size)
            columns = {name: array[start:end] for name, array in self._columns.items()}
            block = ArrayBlock(columns, self.header, self._schema.parameters, start, end - start)
            yield block, end / max(self.size, 1)
            if end == self.size:
                return
            start = end

    def warnings(self) -> tuple[str, ...]:
        return self.header.warnings + self._doubts
