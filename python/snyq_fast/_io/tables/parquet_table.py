"""A table in a Parquet file, or in a folder of them as Dask, Spark and Polars write it."""

import contextlib
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from ..._errors import InputError
from ..._extras import needed
from .array_table import ArrayBlock, next_request
from .header import read_header
from .rows import Block
from .schema import Kind, Schema

MAGIC = b"PAR1"
# The search for the last request of a batch starts this many rows before its end.
_TAIL_ROWS = 32
# A few bytes of Parquet can unpack to gigabytes. The longest list that a request may have takes
# 65 values, or 1.6 KiB as text.
_SPARE_BYTES, _BYTES_OF_CELL = 1 << 24, 1 << 11
_SPARE_VALUES, _VALUES_OF_CELL = 1 << 21, 1 << 7
_INDEX = re.compile(r"__index_|__null_dask_index__$")
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def _parts(folder: Path) -> list[Path]:
    """In the order of their numbers, so that part 10 follows part 9."""
    if (folder / "_delta_log").exists():
        raise InputError("is a Delta table, whose files may hold deleted rows; export it first")
    found = []
    for path in folder.iterdir():
        if not path.name.startswith(("_", ".")):
            found += _parts(path) if path.is_dir() and "=" in path.name else [path]
    return sorted(found, key=lambda p: re.sub(r"\d+", lambda n: n[0].zfill(20), p.as_posix()))


def _too_long(title: str) -> InputError:
    return InputError(
        f"the column {title!r} unpacks to more than the limit of 16 MiB and 2 KiB a row"
    )


def _check_sizes(metadata: Any, titles: list[str]) -> None:
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        for column in map(group.column, range(group.num_columns)):
            title = re.sub(r"\.list\.\w+$", "", column.path_in_schema)
            if title in titles and (
                column.total_uncompressed_size > _SPARE_BYTES + _BYTES_OF_CELL * group.num_rows
                or column.num_values > _SPARE_VALUES + _VALUES_OF_CELL * group.num_rows
            ):
                raise _too_long(title)


def _with_long_words(file: Any, titles: list[str]) -> list[str]:
    """The columns whose dictionary has a long text. `file` reads them all as dictionaries."""
    import pyarrow.compute

    found = set()
    for group in range(file.num_row_groups):
        # The first row comes with the whole dictionary.
        for row in itertools.islice(file.iter_batches(1, [group], titles, use_threads=False), 1):
            for title in titles:
                words = getattr(row.column(title), "dictionary", None)
                if words is not None and words.nbytes > _BYTES_OF_CELL and _is_text(words):
                    lengths = pyarrow.compute.binary_length(words.cast("large_binary"))
                    if lengths.to_numpy().max() > _BYTES_OF_CELL:
                        found.add(title)
    return list(found)


def _is_text(values: Any) -> bool:
    return any(word in str(values.type) for word in ("string", "binary"))


def _expanded(title: str, column: Any) -> Any:
    """A column that was read as a dictionary, in which one long text may stand for every row."""
    import pyarrow
    import pyarrow.compute

    if not pyarrow.types.is_dictionary(column.type):
        return column
    values = column.dictionary
    if _is_text(values):
        values = values.cast("large_string" if "string" in str(values.type) else "large_binary")
        size = pyarrow.compute.binary_length(values).take(column.indices).sum().as_py() or 0
        if size > _SPARE_BYTES + _BYTES_OF_CELL * len(column):
            raise _too_long(title)
    return values.take(column.indices)


class ParquetTable:
    """A `Source`. Its rows are counted from 0, as in a data frame."""

    def __init__(self, path: Path, schema: Schema) -> None:
        self._path, self._schema = path, schema
        self._parts = _parts(path) if path.is_dir() else [path]
        if not self._parts:
            raise InputError("is a directory without Parquet files")
        self.size = 0
        for part in self._parts:
            with self._opened(part) as file:
                titles = [*file.schema_arrow.names]
                titles += [key for key in self._keys(part) if key not in titles]
                titles = [title for title in titles if not _INDEX.match(title)]
                if part is self._parts[0]:
                    self.header, first = read_header(titles, schema), set(titles)
                    named = zip(titles, self.header.names, self.header.kinds, strict=True)
                    self._names = {t: name for t, name, kind in named if kind >= Kind.TEXT}
                elif set(titles) != first:
                    raise InputError(f"{part.name} has other columns than {self._parts[0].name}")
                _check_sizes(file.metadata, list(self._names))
                self.size += file.metadata.num_rows

    def _keys(self, part: Path) -> dict[str, str | None]:
        """The columns that stand in the names of folders, such as `model=wind`."""
        pairs = (name.partition("=") for name in part.relative_to(self._path).parent.parts)
        return {
            unquote(key): None if text == _NO_VALUE else unquote(text) for key, _, text in pairs
        }

    @contextlib.contextmanager
    def _opened(self, part: Path, **options: Any) -> Iterator[Any]:
        subject = "is" if part is self._path else f"is a directory, and {part.name} in it is"
        if not part.is_file():
            raise InputError(f"{subject} not a Parquet file")
        with part.open("rb") as file:
            if file.read(len(MAGIC)) != MAGIC:
                raise InputError(f"{subject} not a Parquet file")
            parquet = needed("pyarrow.parquet", "parquet", "reading Parquet")
            import pyarrow

            try:
                yield parquet.ParquetFile(file, buffer_size=1 << 18, pre_buffer=False, **options)
            except (pyarrow.ArrowException, OSError, UnicodeError) as error:
                raise InputError(
                    f"{subject} not a Parquet file that can be read ({error})"
                ) from None

    def _batches(self, part: Path, rows: int) -> Iterator[Any]:
        """Tables of the columns that are kept, under their names in the header."""
        import pyarrow

        with self._opened(part) as file:
            stored = [title for title in self._names if title in file.schema_arrow.names]
            texts = [
                c.path for c in file.schema if c.physical_type == "BYTE_ARRAY" and c.path in stored
            ]
        with self._opened(part, read_dictionary=texts) as file:
            repeating = _with_long_words(file, texts) if texts else []
        with self._opened(part, read_dictionary=repeating) as file:
            keys = self._keys(part)
            for batch in file.iter_batches(rows, columns=stored, use_threads=False):
                yield pyarrow.table(
                    {
                        name: _expanded(title, batch.column(title))
                        if title in stored
                        else pyarrow.repeat(pyarrow.scalar(keys[title], "string"), len(batch))
                        for title, name in self._names.items()
                    }
                )

    def _block(self, table: Any, start: int) -> ArrayBlock:
        columns = dict(zip(table.column_names, table.columns, strict=True))
        parameters = self._schema.parameters
        return ArrayBlock(columns, self.header, parameters, start, len(table), from_file=True)

    def blocks(self, rows: int) -> Iterator[tuple[Block, float]]:
        import pyarrow

        start = 0
        rest = pyarrow.table({name: pyarrow.nulls(0) for name in self._names.values()})
        for part in self._parts:
            for fresh in self._batches(part, rows):
                try:
                    both = [rest, fresh] if len(rest) else [fresh]
                    rest = pyarrow.concat_tables(both, promote_options="permissive")
                except pyarrow.ArrowException as error:
                    raise InputError(f"{part.name} has columns of other types ({error})") from None
                cut = len(rest)
                for row in (max(len(rest) - _TAIL_ROWS, 1), 1):
                    if cut == len(rest):
                        cut = next_request(self._block(rest, start).columns, row, len(rest))
                if cut < len(rest):
                    yield self._block(rest[:cut], start), (start + cut) / max(self.size, 1)
                    start, rest = start + cut, rest[cut:]
        yield self._block(rest, start), 1.0

    def warnings(self) -> tuple[str, ...]:
        return self.header.warnings
