"""`snyq screen`."""

import argparse
import contextlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from .._api.code_file import read_code
from .._api.screen import screen_file
from .._checks import Range
from .._errors import FleetNotCertified, InputError
from .._extras import needed
from .._results import Verdict
from .._swing.scalable.grid_code import GridCode
from .grid_options import (
    add_case_or_grid,
    grid_settings,
    load_case_or_grid,
    names_grid,
    refuse_flags,
    refuse_grid_flags,
)
from .options import add_json, number
from .progress import progress_bar
from .terminal import Status, show, tell

_CONNECT_TIMEOUT_S = 15
_OF_GRID = ("least_damped", "advice", "together")


def add_request_options(parser: argparse.ArgumentParser) -> None:
    """Those that `snyq report` has too."""
    add = parser.add_argument
    add(
        "--code",
        metavar="CODE",
        help="a grid code; CASE may then be left out (default: derive one)",
    )
    add(
        "--headroom",
        action="store_true",
        help="add the largest γ, delay and gain, and the least added damping, that pass"
        " (on a grid: the gain and the delay)",
    )
    add(
        "--queue",
        action="store_true",
        help="judge a request with the earlier accepted ones at its bus, or on a grid at any",
    )
    add_table_options(add)


def add_columns(add: Callable[..., object]) -> None:
    add("--columns", metavar="FILE", help="maps the table's own titles and words to ours, in TOML")


def add_table_options(add: Callable[..., object]) -> None:
    add_columns(add)
    add("--encoding", metavar="NAME", help="the code page of a CSV file, such as cp1251")
    add("--decimal", metavar="MARK", choices=(".", ","), help="the table's decimal mark, . or ,")
    add("--sheet", metavar="NAME", help="the sheet of a workbook that holds the table")
    add("--scheduler", metavar="ADDRESS", help="do the work on this dask.distributed cluster")


def add_grid_request_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("requests on a grid").add_argument
    for flag, words in (
        ("--together", "accept a request only if every subset of the accepted ones is safe"),
        ("--least-damped", "add the damping ratio and frequency of the least damped mode"),
        ("--advice", "add the smallest single change that makes a refused request pass"),
    ):
        add(flag, action="store_true", help=words)


def grid_request_options(args: argparse.Namespace) -> dict[str, Any]:
    """Those of `add_grid_request_options` and of `add_case_or_grid`. A case takes none."""
    if not names_grid(args):
        # A site code has caveats too.
        strict = {"strict": True} if args.strict and args.code else {}
        refuse_grid_flags(argparse.Namespace(**vars(args) | dict.fromkeys(strict)), *_OF_GRID)
        return strict
    refuse_flags(args, ("code",), "stands in place of the grid; give only one")
    return grid_settings(args) | {name: getattr(args, name) for name in _OF_GRID}


def request_options(args: argparse.Namespace) -> dict[str, Any]:
    names = "headroom", "queue", "encoding", "decimal", "sheet", "columns", "threads"
    return {name: getattr(args, name) for name in names}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_case_or_grid(parser)
    # With nargs="?", argparse would not find it after an option.
    add("requests", metavar="REQUESTS", help="a CSV, Parquet or xlsx table").required = False
    add("-o", "--output", metavar="RESULTS", required=True, help="a CSV, Parquet or xlsx file")
    add_request_options(parser)
    add_grid_request_options(parser)
    add(
        "--exact",
        action="store_true",
        help="analyse refused requests at existing buses on the case's own lines",
    )
    add(
        "--literal-rules",
        type=number(Range.POSITIVE),
        metavar="MAX_DELAY_S",
        help="add what the paper's three rules say for this delay; they are no guarantee",
    )
    add_json(parser)


@contextlib.contextmanager
def cluster_client(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    distributed = needed("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: found no scheduler at {address!r} ({error})") from None
    with client:
        if not client.nthreads():
            tell("snyq: the cluster has no workers yet; waiting for one")
        yield client


def _is_standard_output(path: str) -> bool:
    try:
        return os.path.samestat(Path(path).stat(), os.fstat(1)) and path != os.devnull
    except (OSError, ValueError):
        return False


def run(args: argparse.Namespace) -> int:
    case, requests = (args.case, args.requests) if args.requests else (None, args.case)
    if case is None and args.code is None:
        raise InputError("give a case and a table of requests, or a table and --code CODE")
    if case is None:
        flags = "dyr", "radius_rad_s", "radius_hz", "damping_ratio"
        refuse_flags(args, flags, "is for a case or a grid; a code has its own")
    if names_grid(args):
        refuse_flags(args, ("exact", "literal_rules"), "is for a case, and this is a grid")
    on_grid = grid_request_options(args)
    # The summary must not end up among the rows of a table that is piped on.
    say = tell if _is_standard_output(args.output) else show
    code = None if args.code is None else read_code(args.code)
    if case is not None and code is not None and not isinstance(code, GridCode):
        raise InputError(f"--code: {args.code} is a site code, which needs no case; leave that out")
    against = code if case is None else load_case_or_grid(args)
    assert against is not None
    try:
        with cluster_client(args.scheduler) as client, progress_bar("screening") as advance:
            summary = screen_file(
                against,
                requests,
                args.output,
                code=code if case is not None and isinstance(code, GridCode) else None,
                exact=args.exact,
                literal_rules=args.literal_rules,
                client=client,
                progress=advance,
                **request_options(args),
                **on_grid,
            )
    except FleetNotCertified as error:
        for warning in getattr(against, "warnings", ()):
            tell(f"warning: {warning}")
        tell(f"snyq: {case}: {error}\nNo request was screened.")
        return Status.DOES_NOT_PASS
    say(summary.to_json() if args.json else summary)
    return Status.BAD_INPUT if summary.counts[Verdict.INVALID] else Status.DONE
