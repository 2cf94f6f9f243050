"""`snyq code`: write a grid code that a case's fleet meets, or a site code for a grid."""

import argparse

from .._api.code_file import write_code
from .._api.screen_on_grid import Guarded
from .._api.site_code import site_code
from .._checks import Range
from .._errors import FleetNotCertified, InputError
from .._grid.grid import Grid
from .._swing.scalable.case_network import case_fleet
from .._swing.scalable.grid_code import GridCode
from .files import output_files
from .grid_options import (
    add_case_or_grid,
    grid_settings,
    load_case_or_grid,
    names_grid,
    refuse_flags,
    refuse_grid_flags,
)
from .options import load_case, number
from .progress import progress_bar
from .screen import add_table_options
from .terminal import Status, show, tell

_OF_TABLE = ("encoding", "decimal", "sheet", "columns")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_case_or_grid(parser)
    parser.add_argument(
        "-o", "--output", required=True, metavar="CODE", help="the file to write, TOML or JSON"
    )
    parser.add_argument(
        "--max-delay-s",
        type=number(Range.POSITIVE),
        metavar="T",
        help="build the paper's rules for delays up to T, instead of deriving a code",
    )
    parser.add_argument(
        "--line-angle-rad",
        type=number(Range.FINITE),
        metavar="A",
        help="with --max-delay-s: how far the line through -1 leans from upright (default: 0)",
    )
    add = parser.add_argument_group("a site code for a grid").add_argument
    add(
        "--like",
        metavar="REQUESTS",
        help="a table that names the sites, with sample plants for each",
    )
    add_table_options(add)


def _run_on_grid(args: argparse.Namespace) -> int:
    refuse_flags(args, ("max_delay_s", "line_angle_rad"), "is for a case, and this is a grid")
    if args.like is None:
        raise InputError("a grid's code needs its sites and sample plants; give --like REQUESTS")
    grid = load_case_or_grid(args)
    assert isinstance(grid, Grid)
    options = grid_settings(args) | {name: getattr(args, name) for name in (*_OF_TABLE, "threads")}
    try:
        with progress_bar("shaping the budgets") as advance:
            code = site_code(
                grid, Guarded(args.like, output_files(args)), progress=advance, **options
            )
    except FleetNotCertified as error:
        tell(error)
        return Status.DOES_NOT_PASS
    write_code(code, args.output)
    show(code)
    return Status.DONE


def run(args: argparse.Namespace) -> int:
    if names_grid(args):
        return _run_on_grid(args)
    refuse_grid_flags(args, "like", *_OF_TABLE)
    case = load_case(args)
    if args.max_delay_s is None and args.line_angle_rad is not None:
        raise InputError("--line-angle-rad: goes with --max-delay-s")
    if args.max_delay_s is not None and case.damping_ratio:
        raise InputError("--max-delay-s: the paper's rules prove no damping ratio; leave one out")
    fleet, _, _, warnings = case_fleet(case)
    try:
        if args.max_delay_s is None:
            code = GridCode.from_case(case, threads=args.threads)
        else:
            code = GridCode.from_line(
                case.radius_rad_s,
                args.max_delay_s,
                angle=args.line_angle_rad or 0.0,
                nominal_hz=case.nominal_hz,
            )._met_by(fleet, args.threads)
    except FleetNotCertified as error:
        tell(error)
        return Status.DOES_NOT_PASS
    write_code(code, args.output)
    show(code)
    for warning in warnings:
        tell(f"warning: {warning}")
    return Status.DONE
