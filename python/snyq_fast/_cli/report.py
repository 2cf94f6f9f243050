"""`snyq report`: one HTML file on a case."""

import argparse

from .._atomic import refuse_overwriting
from .._files.code_file import read_code
from .._report.write import write_report
from .options import add_case, load_case
from .screen import add_request_options, request_options
from .terminal import Status, show, tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_case(parser, radius=True, damping_ratio=True)
    parser.add_argument("-o", "--output", required=True, metavar="HTML", help="the file to write")
    parser.add_argument("--requests", metavar="TABLE", help="connection requests to screen")
    add_request_options(parser)


def run(args: argparse.Namespace) -> int:
    refuse_overwriting(args.output, args.case, args.code)
    case, code = load_case(args), None if args.code is None else read_code(args.code)
    verdict = write_report(
        case, args.output, requests=args.requests, code=code, **request_options(args)
    )
    show(f"{verdict}: the report is in {args.output}")
    for warning in case.warnings:
        tell(f"warning: {warning}")
    return Status.DONE
