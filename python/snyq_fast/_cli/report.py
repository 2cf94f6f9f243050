"""`snyq report`: one HTML file on a case or a grid."""

import argparse

from .._api.code_file import read_code
from .._errors import InputError
from .._report.write import written_report
from .grid_options import add_case_or_grid, load_case_or_grid
from .progress import progress_bar
from .screen import (
    add_grid_request_options,
    add_request_options,
    cluster_client,
    grid_request_options,
    request_options,
)
from .terminal import Status, show, tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_case_or_grid(parser)
    # With nargs="?", argparse would not find it after an option.
    add("table", metavar="[REQUESTS]", help="connection requests to screen").required = False
    add("--requests", metavar="TABLE", help="the same as REQUESTS")
    add("-o", "--output", required=True, metavar="HTML", help="the file to write")
    add_request_options(parser)
    add_grid_request_options(parser)
    add("--no-advice", action="store_true", help="save the time that a grid's advice takes")


def run(args: argparse.Namespace) -> int:
    if args.table is not None and args.requests is not None:
        raise InputError("--requests: a table is named already; give it once")
    if args.advice and args.no_advice:
        raise InputError("--no-advice: cannot go with --advice")
    options = request_options(args) | grid_request_options(args)
    options["advice"] = args.advice or (False if args.no_advice else None)
    subject = load_case_or_grid(args)
    with cluster_client(args.scheduler) as client, progress_bar("studying") as progress:
        report = written_report(
            subject,
            args.output,
            [path for path in (args.case, args.dyr, args.code) if path],
            requests=args.requests if args.table is None else args.table,
            code=None if args.code is None else read_code(args.code),
            client=client,
            progress=progress,
            **options,
        )
    show(f"{report.outcome}: the report is in {args.output}")
    for warning in report.warnings:
        tell(f"warning: {warning}")
    return Status.DONE
