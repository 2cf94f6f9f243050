"""`screen` and `screen_file`: where tables in memory and in files meet the screening."""

import contextlib
from collections.abc import Callable
from typing import Any

from .. import _checks
from .._atomic import refuse_overwriting
from .._models.case import Case
from .._scalable.grid_code import GridCode
from .._screening.case_columns import CASE_REQUESTS
from .._screening.paper_method import PaperMethod
from .._screening.plan import make_plan
from .._screening.result import Screening, ScreeningSummary
from .._screening.run import Job
from .._tables.array_table import ArrayTable
from .._tables.columns import ResultRows
from .._tables.request_file import RequestFile, open_table
from .._tables.result_file import result_sink
from .._text import PathLike, checked_path


class _Kept(list[ResultRows]):
    def add(self, rows: ResultRows, size: int) -> None:
        self.append(rows)


def _checked_threads(threads: object, client: object, progress: object) -> int:
    if client is not None and not all(hasattr(client, key) for key in ("submit", "nthreads")):
        raise _checks.wrong_type("client", "a dask.distributed.Client", client)
    if progress is not None and not callable(progress):
        raise _checks.wrong_type("progress", "a function of the share that is done", progress)
    return _checks.thread_count(threads)


def screen(
    against: Case | GridCode,
    requests: Any,
    *,
    code: GridCode | None = None,
    headroom: bool = False,
    queue: bool = False,
    exact: bool = False,
    literal_rules: float | None = None,
    threads: int = 1,
    client: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    progress: Callable[[float], object] | None = None,
) -> Screening:
    """Judge each connection request against one grid code.

    Args:
        against: A case, whose fleet gives the code, or just a code, as an applicant has it.
        requests: A mapping of columns, an Arrow, Polars or pandas table, or the path of a CSV,
            Parquet or xlsx file.
        code: With a case, the code to use. The fleet must meet it.
        headroom: Add the largest γ, delay and gain, and the least added damping, that pass.
        queue: Judge a request together with the earlier accepted ones at its bus.
        exact: Add the exact verdict on the case's lines, for refused requests at its buses.
        literal_rules: The paper's τ_max in s, to add what its three rules say. They are no
            guarantee.
        client: A `dask.distributed.Client` whose workers do the judging.
        encoding: That of a CSV file that is not UTF-8 and has no byte-order mark.
        decimal: The decimal mark of a file, "." or ",", where its numbers do not show it.
        sheet: The sheet of a workbook that holds the table.
        progress: Called now and then with the share of the table that has been gone through.

    Raises:
        FleetNotCertified: If the case's own fleet does not meet the code.
        InputError: If the table as a whole cannot be read. A bad row is an `invalid` result.
    """
    threads = _checked_threads(threads, client, progress)
    kept = _Kept()
    with contextlib.ExitStack() as files:
        source = open_table(requests, CASE_REQUESTS, files, encoding, decimal, sheet)
        plan = make_plan(against, code, headroom, queue, exact, literal_rules, threads)
        summary = Job(source, kept, threads, client, progress, None).run(PaperMethod(plan))
    integer_ids = isinstance(source, ArrayTable) and source.has_integer_ids
    return Screening(**vars(summary), _blocks=tuple(kept), _integer_ids=integer_ids)


def screen_file(
    against: Case | GridCode,
    requests: Any,
    output: PathLike,
    *,
    code: GridCode | None = None,
    headroom: bool = False,
    queue: bool = False,
    exact: bool = False,
    literal_rules: float | None = None,
    threads: int = 1,
    client: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    progress: Callable[[float], object] | None = None,
) -> ScreeningSummary:
    """As `screen`, but the rows go to a CSV, Parquet or xlsx file, and memory stays constant.

    The file is written whole or not at all.
    """
    threads = _checked_threads(threads, client, progress)
    path = checked_path("output", output)
    with contextlib.ExitStack() as files:
        source = open_table(requests, CASE_REQUESTS, files, encoding, decimal, sheet)
        refuse_overwriting(path, requests if isinstance(source, RequestFile) else None)
        plan = make_plan(against, code, headroom, queue, exact, literal_rules, threads)
        with result_sink(path) as sink:
            return Job(source, sink, threads, client, progress, files).run(PaperMethod(plan))
