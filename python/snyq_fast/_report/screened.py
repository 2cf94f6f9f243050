"""A screening, with what the table said of the requests that a report lists."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._api.screen import schema_for, screen_opened
from .._arrays import Indices
from .._errors import InputError
from .._io.tables.columns import spelled
from .._io.tables.grouping import group_rows, texts_by_group
from .._io.tables.rows import Rows, Source
from .._io.tables.schema import BUS, ID
from .._io.tables.units import split_unit
from .._progress import Progress
from .._studies.batch.case_columns import GAMMA
from .._studies.batch.options import Options
from .._studies.batch.result import Screening
from .._studies.requests.opening import open_requests
from .._swing.case import Case
from .markup import MOST_ROWS

# The filled cells of each row of a request.
Entered = list[dict[str, Any]]

_BLOCK_ROWS = 4096
_SYMBOLS = {"mw": "MW", "mva": "MVA", "mvar": "Mvar", "mws": "MWs", "hz": "Hz", "percent": "%"}


class Screened(NamedTuple):
    result: Screening
    # The requests to list, with the refused ones first, and what was entered for each.
    listed: Indices
    entered: list[Entered]
    # The table's other columns, a line for each cell that is filled.
    others: list[str]


class Order(NamedTuple):
    """All that a report was asked for, beside the case or the grid."""

    table: Any
    options: Options
    # `encoding`, `decimal`, `sheet` and `columns`.
    reading: dict[str, Any]
    threads: int
    client: Any
    progress: Progress | None
    output: Path

    def screened(self, against: Any) -> Screened:
        with contextlib.ExitStack() as files:
            source = open_requests(self.table, schema_for(against), files, **self.reading)
            how = self.options, self.threads, self.client, self.progress, self.output
            found = screen_opened(against, source, self.table, *how)
            listed = np.argsort(_ranks(found), kind="stable")[:MOST_ROWS]
            openers = (GAMMA, BUS) if isinstance(against, Case) else (BUS,)
            entered = dict(_entered(source, openers, np.sort(listed), len(found)))
        pairs = [entered[k] for k in listed.tolist()]
        return Screened(found, listed, [rows for rows, _ in pairs], [text for _, text in pairs])


def _ranks(found: Screening) -> Indices:
    harmless = found["harmless"] == "yes" if "harmless" in found.columns else False
    return np.asarray(2 * found.passed + harmless)


def _cells(rows: Rows, at: int) -> dict[str, Any]:
    cells: dict[str, Any] = {name: texts.at(at).strip() for name, texts in rows.texts.items()}
    cells |= {name: float(values[at]) for name, values in rows.numbers.items()}
    for name, (values, bounds) in rows.lists.items():
        cells[name] = spelled(values[bounds[at] : bounds[at + 1]])
    return {name: v for name, v in cells.items() if name != ID and v != "" and v == v}


def _entered(
    source: Source, openers: tuple[str, ...], wanted: Indices, total: int
) -> Iterator[tuple[int, tuple[Entered, str]]]:
    seen = 0
    for block, _ in source.blocks(_BLOCK_ROWS):
        rows = block.read()
        first = group_rows(rows, openers, np.empty(0, np.uint64)).first
        others = {title: texts_by_group(cells, first) for title, cells in rows.others.items()}
        bounds = [*first.tolist(), rows.size]
        for k in wanted[(wanted >= seen) & (wanted < seen + len(first))].tolist():
            entered = [_cells(rows, at) for at in range(bounds[k - seen], bounds[k - seen + 1])]
            cells = ((title, texts.at(k - seen)) for title, texts in others.items())
            yield k, (entered, "\n".join(f"{title}: {cell}" for title, cell in cells if cell))
        seen += len(first)
    if seen != total:
        raise InputError("requests: the table changed while it was read")


def setting_text(name: str, value: object) -> str:
    """`delay_s` and 0.1 as `delay 0.1 s`."""
    quantity, unit = split_unit(name)
    unit = re.sub("[a-z]+", lambda word: _SYMBOLS.get(word[0], word[0]), unit)
    unit = unit.replace("_per_", "/").replace("_", " ")
    shown = f"{spelled(value)}\N{NO-BREAK SPACE}{unit}".strip().replace("\xa0%", "%")
    return f"{quantity.replace('_', ' ').replace('gamma', 'γ')} {shown}"
