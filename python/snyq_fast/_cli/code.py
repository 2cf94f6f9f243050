"""`snyq code`: write a grid code that a case's fleet meets."""

import argparse

from .._atomic import refuse_overwriting
from .._checks import Range
from .._errors import FleetNotCertified, InputError
from .._files.code_file import write_code
from .._scalable.case_network import case_fleet
from .._scalable.grid_code import GridCode
from .options import add_case, load_case, number
from .terminal import Status, show, tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_case(parser, radius=True, damping_ratio=True)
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


def run(args: argparse.Namespace) -> int:
    refuse_overwriting(args.output, args.case)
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
