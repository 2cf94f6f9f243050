"""`write_report`. Matplotlib loads only when it is called."""

import os
from typing import Any

from .. import _checks
from .._atomic import atomic_writer, refuse_overwriting
from .._errors import InputError
from .._models.case import Case
from .._results import Verdict
from .._scalable.grid_code import GridCode
from .._text import PathLike, checked_path


def write_report(
    case: Case,
    path: PathLike,
    *,
    requests: Any = None,
    code: GridCode | None = None,
    headroom: bool = False,
    queue: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    threads: int = 1,
) -> Verdict:
    """Study a case, and write one self-contained HTML file, whole or not at all.

    The case is certified, analysed if it has lines, and simulated if it has a disturbance.

    Args:
        requests: A table to screen. It and the other options are as in `screen`.
        code: The grid code to draw and to screen against. By default the fleet gives one.

    Returns:
        The verdict of `certify`, or that of `analyze` for a network that only it covers.
    """
    from .page import page
    from .study import study

    if not isinstance(case, Case):
        raise _checks.wrong_type("case", "a Case", case)
    if not isinstance(code, GridCode | None):
        raise _checks.wrong_type("code", "a GridCode", code)
    options = {
        "headroom": headroom,
        "queue": queue,
        "encoding": encoding,
        "decimal": decimal,
        "sheet": sheet,
    }
    if requests is None and (given := [name for name, value in options.items() if value]):
        raise InputError(f"{given[0]}: is about a table of requests, and none was given")
    target = checked_path("path", path)
    refuse_overwriting(target, requests if isinstance(requests, str | os.PathLike) else None)
    # Opened first, so that a path that cannot be written costs no study.
    with atomic_writer(target) as file:
        found = study(case, code, requests, options, _checks.thread_count(threads))
        file.write(page(found).encode())
    return found.verdict
