"""`snyq analyze`: the exact criterion, on the case's own network."""

import argparse

from .._exact.analyze import analyze
from .options import add_case, add_json, load_case, whole_number
from .progress import progress_bar
from .terminal import show_result, status_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_case(parser, radius=True)
    parser.add_argument(
        "--modes",
        type=whole_number(0),
        default=0,
        metavar="K",
        help="also list the K slowest oscillations outside the radius",
    )
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    case = load_case(args)
    with progress_bar("analysing") as progress:
        result = analyze(case, modes=args.modes, threads=args.threads, progress=progress)
    show_result(result, as_json=args.json)
    return status_of(result.verdict)
