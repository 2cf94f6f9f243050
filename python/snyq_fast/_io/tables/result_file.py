"""Writing the result table as it comes, in CSV, Parquet or xlsx."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, Protocol

from ... import _core
from ..._atomic import atomic_writer
from ..._errors import InputError
from ..._extras import needed
from .arrow_output import arrow_table
from .columns import ResultRows, Texts, for_writer
from .xlsx_output import XlsxSink

_PARQUET_SUFFIXES = (".parquet", ".pq")
_NOT_WRITTEN = (".xls", ".xlsm", ".ods", ".json", ".gz", ".zip", ".feather", ".arrow")
_ROW_GROUP = 1 << 16


class Sink(Protocol):
    def add(self, rows: ResultRows, size: int) -> None: ...

    def clear(self) -> None:
        """Forget all rows so far."""


class _CsvSink:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def add(self, rows: ResultRows, size: int) -> None:
        if self._file.tell() == 0:
            titles = [for_writer(Texts.of([name])) for name in rows]
            self._file.write(_core.write_csv(titles, 1).data)
        self._file.write(_core.write_csv(list(map(for_writer, rows.values())), size).data)

    def clear(self) -> None:
        self._file.seek(0)
        self._file.truncate()


class _ParquetSink:
    def __init__(self, file: IO[bytes]) -> None:
        self._parquet = needed("pyarrow.parquet", "parquet", "writing Parquet")
        self._file = file
        self._writer: Any = None
        self._held: list[ResultRows] = []
        self._held_size = 0

    def add(self, rows: ResultRows, size: int) -> None:
        self._held.append(rows)
        self._held_size += size
        if self._held_size >= _ROW_GROUP:
            self.flush()

    def flush(self) -> None:
        if self._held:
            table = arrow_table(self._held)
            self._writer = self._writer or self._parquet.ParquetWriter(
                self._file, table.schema, use_dictionary=["verdict", "reason"]
            )
            self._writer.write_table(table)
        self._held, self._held_size = [], 0

    def close(self) -> None:
        writer, self._writer = self._writer, None
        if writer is not None:
            writer.close()

    def clear(self) -> None:
        self.close()
        self._held, self._held_size = [], 0
        self._file.seek(0)
        self._file.truncate()


@contextlib.contextmanager
def result_sink(path: Path) -> Iterator[Sink]:
    """The file appears only when the block ends without an error."""
    suffix = path.suffix.lower()
    if suffix in _NOT_WRITTEN:
        raise InputError(
            f"{path}: results are written as CSV, Parquet or xlsx; end it in .csv, say"
        )
    with atomic_writer(path) as file:
        if suffix not in (*_PARQUET_SUFFIXES, ".xlsx"):
            yield _CsvSink(file)
            return
        sink = XlsxSink(file) if suffix == ".xlsx" else _ParquetSink(file)
        with contextlib.closing(sink):
            yield sink
            sink.flush()
