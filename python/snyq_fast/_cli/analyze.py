"""`snyq analyze`: the exact criterion, on a case's own network or on a planner's grid."""

import argparse
from typing import Any

from .._api.analyze import analyze
from .._api.analyze_grid import is_large
from .._errors import InputError
from .._grid.grid import Grid
from .grid_options import (
    add_case_or_grid,
    grid_settings,
    load_case_or_grid,
    names_grid,
    refuse_flags,
    refuse_grid_flags,
)
from .options import add_json, whole_number
from .progress import progress_bar
from .screen import cluster_client
from .terminal import show_result, status_of

_SHOWN_UNASKED = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_case_or_grid(parser)
    add(
        "--modes",
        type=whole_number(0),
        default=0,
        metavar="K",
        help="also list the K slowest oscillations outside the radius",
    )
    add(
        "--least-damped",
        type=whole_number(0),
        metavar="K",
        help="on a grid, also list the K modes of least damping in the band",
    )
    add("--scheduler", metavar="ADDRESS", help="study the outages on this dask.distributed cluster")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    if not names_grid(args):
        refuse_grid_flags(args, "least_damped", "damping_ratio", "scheduler")
    refuse_flags(args, ("allowed_loss",), "is what a request may do, and `analyze` takes none")
    if args.scheduler is not None and args.outages is None:
        raise InputError("--scheduler: a cluster takes the outages; name them with --outages")
    subject = load_case_or_grid(args)
    settings: dict[str, Any] = {}
    if isinstance(subject, Grid):
        unasked = 0 if args.json or is_large(subject) else _SHOWN_UNASKED
        wanted = unasked if args.least_damped is None else args.least_damped
        settings = grid_settings(args) | {"least_damped": wanted}
    with cluster_client(args.scheduler) as client, progress_bar("analysing") as progress:
        result = analyze(
            subject,
            modes=args.modes,
            threads=args.threads,
            client=client,
            progress=progress,
            **settings,
        )
    show_result(result, as_json=args.json)
    return status_of(result.verdict)
