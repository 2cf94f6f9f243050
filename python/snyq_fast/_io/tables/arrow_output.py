"""Blocks of result rows as whole columns, and as an Arrow table."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._extras import needed
from .columns import Labels, ResultColumn, ResultRows, Texts


def joined_column(blocks: Sequence[ResultRows], name: str) -> ResultColumn:
    parts: list[Any] = [block[name] for block in blocks]
    if isinstance(parts[0], Texts | Labels):
        return type(parts[0]).joined(parts)
    return np.concatenate(parts)


def _as_arrow(column: ResultColumn) -> Any:
    arrow = needed("pyarrow", "parquet", "an Arrow table")
    if isinstance(column, Labels):
        return arrow.array(column.words, arrow.large_string()).take(column.codes)
    if isinstance(column, Texts):
        buffers = arrow.py_buffer(column.bounds), arrow.py_buffer(column.data)
        return arrow.LargeStringArray.from_buffers(column.size, *buffers)
    return arrow.array(column, from_pandas=True)


def arrow_table(blocks: Sequence[ResultRows]) -> Any:
    columns = {name: _as_arrow(joined_column(blocks, name)) for name in blocks[0]}
    return needed("pyarrow", "parquet", "an Arrow table").table(columns)
