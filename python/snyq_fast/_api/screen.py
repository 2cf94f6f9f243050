"""`screen` and `screen_file`: where tables in memory and in files meet the screening."""

import contextlib
import dataclasses
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import _checks
from .._atomic import refuse_overwriting
from .._io.tables.result_file import result_sink
from .._io.tables.rows import Source
from .._io.tables.schema import Schema
from .._studies.batch.case_columns import CASE_REQUESTS
from .._studies.batch.options import Options
from .._studies.batch.result import Screening, ScreeningSummary
from .._studies.batch.run import Job, Kept, Method
from .._studies.requests.columns import GRID_REQUESTS
from .._studies.requests.opening import open_requests
from .._swing.case import Case
from .._swing.scalable.grid_code import GridCode
from .._swing.screening.method import PaperMethod
from .._swing.screening.plan import make_plan
from .._text import PathLike, checked_path
from .._workers import checked_threads
from .analyze_network import analyze

if TYPE_CHECKING:
    from .._grid.grid import Grid
    from .._studies.joint.site_code import SiteCode

_OF_PAPER = ("code", "headroom", "queue", "exact", "literal_rules")


def schema_for(against: object) -> Schema:
    return CASE_REQUESTS if isinstance(against, Case | GridCode) else GRID_REQUESTS


def _method(
    against: object, options: Options, job: Job, table: object, output: Path | None
) -> Method:
    if isinstance(against, Case | GridCode):
        options.refuse_all_but(_OF_PAPER, "is for a Grid, as `read_grid` gives it")
        code, headroom, queue, exact, literal = (getattr(options, name) for name in _OF_PAPER)
        return PaperMethod(
            make_plan(against, code, headroom, queue, exact, literal, job.threads, analyze)
        )
    # A case needs none of these, and so starts sooner.
    from .._grid.grid import Grid
    from .._studies.joint.methods import SiteCodeMethod
    from .._studies.joint.site_code import SiteCode
    from .screen_on_grid import DyrFolder, grid_method

    if isinstance(against, SiteCode):
        options.refuse_all_but(("queue", "strict"), "does not go with a site code")
        return SiteCodeMethod(
            against, options.queue, options.criterion().strict, DyrFolder.of(table, output)
        )
    if not isinstance(against, Grid):
        raise _checks.wrong_type("against", "a Case, a GridCode, a Grid or a SiteCode", against)
    return grid_method(against, options, DyrFolder.of(table, output), job)


def screen(
    against: "Case | GridCode | Grid | SiteCode",
    requests: Any,
    *,
    code: GridCode | None = None,
    headroom: bool = False,
    queue: bool = False,
    exact: bool = False,
    literal_rules: float | None = None,
    together: bool = False,
    least_damped: bool = False,
    advice: bool = False,
    radius: float | None = None,
    damping_ratio: float | None = None,
    band_hz: tuple[float, float] | None = None,
    outages: Any = None,
    allowed_loss: float | None = None,
    strict: bool = False,
    threads: int = 1,
    client: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    columns: Any = None,
    progress: Callable[[float], object] | None = None,
) -> Screening:
    """Judge each connection request against one grid code, or on a planner's grid.

    Args:
        against: A case, whose fleet gives the code, or just a code, as an applicant has it,
            or a `Grid`, on which each request is judged at full order.
        requests: A mapping of columns, an Arrow, Polars or pandas table, or the path of a CSV,
            Parquet or xlsx file.
        code: With a case, the code to use. The fleet must meet it.
        headroom: Add the largest γ, delay and gain, and the least added damping, that pass. On a
            grid, the largest gain and delay.
        queue: Judge a request together with the earlier accepted ones at its bus. On a grid,
            at any bus.
        exact: Add the exact verdict on the case's lines, for refused requests at its buses.
        literal_rules: The paper's τ_max in s, to add what its three rules say. They are no
            guarantee.
        together: On a grid, accept a request only if every subset of the accepted ones is safe.
        least_damped: On a grid, add the least damped mode within `band_hz` (0.1 to 2.5 Hz).
        advice: On a grid, add the smallest single change that makes a refused request pass.
        radius: On a grid, leave out modes slower than this, in rad/s.
        damping_ratio: On a grid, the least damping that a request may leave a mode with.
        outages: On a grid, "all", a table of outages, or the path of one or of a .con file.
        allowed_loss: On a grid, the damping ratio that a mode which already misses the criterion
            may lose. The default is 0.005.
        strict: On a grid or against a site code, make a pass that has a caveat `undecided`.
        client: A `dask.distributed.Client` whose workers do the judging.
        encoding: That of a CSV file that is not UTF-8 and has no byte-order mark.
        decimal: The decimal mark of a file, "." or ",", where its numbers do not show it.
        sheet: The sheet of a workbook that holds the table.
        columns: What the table's own titles and words mean: a mapping, or a TOML or JSON file.
        progress: Called now and then with the share of the table that has been gone through.

    Raises:
        FleetNotCertified: If the case's own fleet does not meet the code.
        InputError: If the table as a whole cannot be read. A bad row is an `invalid` result.
    """
    options = Options.among(locals())
    threads = checked_threads(threads, client, progress)
    with contextlib.ExitStack() as files:
        source = open_requests(
            requests, schema_for(against), files, columns, encoding, decimal, sheet
        )
        return screen_opened(against, source, requests, options, threads, client, progress)


def screen_opened(
    against: object,
    source: Source,
    table: object,
    options: Options,
    threads: int,
    client: Any,
    progress: Callable[[float], object] | None,
    output: Path | None = None,
) -> Screening:
    """`table` is what `source` was opened from. No file that it names may be the `output`."""
    kept = Kept()
    job = Job(source, kept, threads, client, progress, None)
    summary = job.run(_method(against, options, job, table, output))
    integer_ids = getattr(source, "has_integer_ids", False)
    return Screening(**vars(summary), _blocks=tuple(kept), _integer_ids=integer_ids)


def screen_file(
    against: "Case | GridCode | Grid | SiteCode",
    requests: Any,
    output: PathLike,
    *,
    code: GridCode | None = None,
    headroom: bool = False,
    queue: bool = False,
    exact: bool = False,
    literal_rules: float | None = None,
    together: bool = False,
    least_damped: bool = False,
    advice: bool = False,
    radius: float | None = None,
    damping_ratio: float | None = None,
    band_hz: tuple[float, float] | None = None,
    outages: Any = None,
    allowed_loss: float | None = None,
    strict: bool = False,
    threads: int = 1,
    client: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    columns: Any = None,
    progress: Callable[[float], object] | None = None,
) -> ScreeningSummary:
    """As `screen`, but the rows go to a CSV, Parquet or xlsx file, and memory stays constant.

    The file is written whole or not at all.
    """
    options = Options.among(locals())
    threads = checked_threads(threads, client, progress)
    path = checked_path("output", output)
    with contextlib.ExitStack() as files:
        source = open_requests(
            requests, schema_for(against), files, columns, encoding, decimal, sheet
        )
        refuse_overwriting(
            path, *(f for f in (requests, columns) if isinstance(f, str | os.PathLike))
        )
        refuse_overwriting(path, *getattr(against, "_paths", ()))
        if isinstance(outages, str | os.PathLike) and outages != "all":
            refuse_overwriting(path, outages)
        job = Job(source, Kept(), threads, client, progress, files)
        # The output is opened only once the options and the fleet have passed their checks.
        method = _method(against, options, job, requests, path)
        with result_sink(path) as sink:
            return dataclasses.replace(job, sink=sink).run(method)
