"""`write_report`. Matplotlib loads only when it is called."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import _checks
from .._atomic import atomic_writer, refuse_overwriting
from .._errors import InputError
from .._results import Verdict
from .._studies.batch.options import Options
from .._swing.case import Case
from .._swing.scalable.grid_code import GridCode
from .._text import PathLike, checked_path
from .._workers import checked_threads

if TYPE_CHECKING:
    from .._grid.grid import Grid
    from .page import Report

_OF_READING = ("encoding", "decimal", "sheet", "columns")
_OF_REQUESTS = ("headroom", "queue", "together", "least_damped", "advice", *_OF_READING)


def write_report(
    case: "Case | Grid",
    path: PathLike,
    *,
    requests: Any = None,
    code: GridCode | None = None,
    headroom: bool = False,
    queue: bool = False,
    together: bool = False,
    least_damped: bool = False,
    advice: bool | None = None,
    radius: float | None = None,
    damping_ratio: float | None = None,
    band_hz: tuple[float, float] | None = None,
    outages: Any = None,
    allowed_loss: float | None = None,
    strict: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    columns: Any = None,
    threads: int = 1,
    client: Any = None,
    progress: Callable[[float], object] | None = None,
) -> Verdict:
    """Study a case or a grid, and write one self-contained HTML file, whole or not at all.

    A grid is analysed, under its outages too. A case is certified, analysed if it has lines, and
    simulated if it has a disturbance.

    Args:
        requests: A table to screen. It and the other options are as in `screen`.
        code: For a case, the grid code to draw and to screen against. Its fleet gives the default.
        advice: Requests on a grid get it unless this is False.

    Returns:
        The verdict without any request: that of `certify`, or that of `analyze` for a grid and
        for a network that only it covers.
    """
    return written_report(**locals()).verdict


def written_report(
    case: "Case | Grid", path: PathLike, sources: Sequence[PathLike] = (), **given: Any
) -> "Report":
    """`write_report`, which also names the files in `sources`, and gives the whole report."""
    from .._grid.grid import Grid
    from .on_case import case_report
    from .on_grid import grid_report
    from .page import page
    from .screened import Order

    if not isinstance(case, Case | Grid):
        raise _checks.wrong_type("case", "a Case or a Grid", case)
    if not isinstance(given.get("code"), GridCode | None):
        raise _checks.wrong_type("code", "a GridCode", given["code"])
    table, outages = given.get("requests"), given.get("outages")
    if table is None and (idle := [name for name in _OF_REQUESTS if given.get(name)]):
        raise InputError(f"{idle[0]}: is about a table of requests, and none was given")
    if given.get("advice") is None:
        given["advice"] = isinstance(case, Grid) and not given.get("together")
    client, progress = given.get("client"), given.get("progress")
    order = Order(
        table,
        Options.among(vars(Options()) | given),
        {name: given.get(name) for name in _OF_READING},
        checked_threads(given.get("threads", 1), client, progress),
        client,
        progress,
        checked_path("path", path),
    )
    inputs = [f for f in (table, given.get("columns")) if isinstance(f, str | os.PathLike)]
    inputs += [outages] if isinstance(outages, str | os.PathLike) and outages != "all" else []
    refuse_overwriting(
        order.output, *sources, *inputs, *(case._paths if isinstance(case, Grid) else ())
    )
    names = list(case.files) if isinstance(case, Grid) else [Path(file).name for file in sources]
    # Opened first, so that a path that cannot be written costs no study.
    with atomic_writer(order.output) as file:
        report = grid_report(case, order) if isinstance(case, Grid) else case_report(case, order)
        file.write(page(report, names + [Path(file).name for file in inputs]).encode())
    return report
