"""A table of requests in a Parquet file."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._extras import needed
from .array_table import ArrayBlock, next_request
from .header import plain_name, read_header
from .rows import Block
from .schema import Schema

# The search for the last request of a batch starts this many rows before its end.
_TAIL_ROWS = 32


class ParquetTable:
    """A `Source`. Its rows are counted from 0, as in a data frame."""

    def __init__(self, path: Path, schema: Schema) -> None:
        self._kinds = schema.kinds
        self._path = path
        with self._opened() as file:
            titles = file.schema_arrow.names
            self.size = file.metadata.num_rows
        self.header = read_header(
            [title for title in titles if not title.startswith("__index_")], schema
        )
        known = [(title, plain_name(title)) for title in titles]
        self._names = {title: name for title, name in known if name in schema.kinds}

    @contextlib.contextmanager
    def _opened(self) -> Iterator[Any]:
        parquet = needed("pyarrow.parquet", "parquet", "reading Parquet")
        import pyarrow

        with self._path.open("rb") as file:
            try:
                yield parquet.ParquetFile(file, buffer_size=1 << 18, pre_buffer=False)
            except (pyarrow.ArrowException, OSError, UnicodeError) as error:
                raise InputError(f"is not a Parquet file that can be read ({error})") from None

    def _columns(self, table: Any) -> dict[str, Any]:
        return {name: table.column(title) for title, name in self._names.items()}

    def blocks(self, rows: int) -> Iterator[tuple[Block, float]]:
        import pyarrow

        start = 0
        with self._opened() as file:
            rest = file.schema_arrow.empty_table().select(list(self._names))
            for batch in file.iter_batches(rows, columns=list(self._names), use_threads=False):
                fresh = pyarrow.Table.from_batches([batch]).select(list(self._names))
                rest = pyarrow.concat_tables([rest, fresh]) if len(rest) else fresh
                cut = len(rest)
                for row in (max(len(rest) - _TAIL_ROWS, 1), 1):
                    if cut == len(rest):
                        cut = next_request(self._columns(rest), row, len(rest))
                if cut < len(rest):
                    block = ArrayBlock(self._columns(rest[:cut]), self._kinds, start, cut)
                    yield block, (start + cut) / max(self.size, 1)
                    start, rest = start + cut, rest[cut:]
            yield ArrayBlock(self._columns(rest), self._kinds, start, len(rest)), 1.0

    def warnings(self) -> tuple[str, ...]:
        return self.header.warnings
