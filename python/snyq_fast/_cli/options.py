"""Arguments that several commands share."""

import argparse
import dataclasses
import math
import os
from collections.abc import Callable

from .._checks import Range
from .._swing.case import Case
from .._swing.case_file import read_case


def number(allowed: Range) -> Callable[[str], float]:
    """An argparse `type` for a number in a range."""

    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not allowed.holds(value):
            raise argparse.ArgumentTypeError(f"must be {allowed.value}, got {text!r}")
        return value

    return parse


def whole_number(least: int) -> Callable[[str], int]:
    """An argparse `type` for a whole number of at least `least`."""

    def parse(text: str) -> int:
        if not (text.isdecimal() and len(text) < 19 and int(text) >= least):
            raise argparse.ArgumentTypeError(f"must be a whole number from {least}, got {text!r}")
        return int(text)

    return parse


def add_threads(parser: argparse.ArgumentParser) -> None:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    parser.add_argument(
        "--threads",
        type=whole_number(1),
        default=cores or 1,
        metavar="N",
        help="threads to use (default: all cores)",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def add_case(
    parser: argparse.ArgumentParser,
    *,
    radius: bool = False,
    damping_ratio: bool = False,
    described_as: str = "a case file, in TOML or JSON",
) -> None:
    """The CASE argument, and on request the flags that override its settings. See `load_case`."""
    parser.add_argument("case", metavar="CASE", help=described_as)
    parser.set_defaults(radius_rad_s=None, radius_hz=None, damping_ratio=None)
    if radius:
        either = parser.add_mutually_exclusive_group()
        for flag, unit in (("--radius-rad-s", "rad/s"), ("--radius-hz", "Hz")):
            either.add_argument(
                flag,
                type=number(Range.NON_NEGATIVE),
                metavar="R",
                help=f"leave out modes slower than R {unit} (default: the case's radius)",
            )
    if damping_ratio:
        parser.add_argument(
            "--damping-ratio",
            type=number(Range.RATIO),
            metavar="Z",
            help="the least damping ratio to prove, such as 0.03 (default: the case's)",
        )


def load_case(args: argparse.Namespace) -> Case:
    """The case that `add_case` asked for, with the flags applied."""
    case = read_case(args.case)
    radius = args.radius_rad_s if args.radius_hz is None else math.tau * args.radius_hz
    flags = {"radius_rad_s": radius, "damping_ratio": args.damping_ratio}
    changes = {key: value for key, value in flags.items() if value is not None}
    return dataclasses.replace(case, **changes) if changes else case
