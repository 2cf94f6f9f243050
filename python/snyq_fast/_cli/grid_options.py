"""Arguments of the commands that take a planner's grid wherever they take a case."""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._checks import Range
from .._errors import InputError
from .._swing.case import Case
from .options import add_case, load_case, number

if TYPE_CHECKING:
    from .._grid.grid import Grid

_GRID_SUFFIXES = (".raw", ".m")
_OF_READING = ("loads", "shaft", "nominal_hz", "dead_bands", "reactive_limits", "models")
_OF_STUDY = ("band_hz", "outages", "allowed_loss", "strict")


def add_case_or_grid(parser: argparse.ArgumentParser) -> None:
    """CASE or GRID, with the radius, the damping ratio and all that only a grid takes."""
    either = "a grid's .raw, .m or pandapower file with --dyr, or a case file in TOML or JSON"
    add_case(parser, radius=True, damping_ratio=True, described_as=either)
    add = parser.add_argument_group(
        "a planner's grid at full order",
        "On a grid, the radius and the damping ratio are 0 unless given.",
    ).add_argument
    add("--dyr", metavar="FILE", help="the grid's dynamic data")
    add("--models", metavar="FILE.py", help="your own dynamic models; this runs the file's code")
    add(
        "--loads",
        choices=("impedance", "current", "power"),
        help="what stays constant in a load (default: impedance)",
    )
    add(
        "--shaft",
        choices=("torque", "psse"),
        help="a governor's output is torque, or is divided by speed as in PSS/E (default: torque)",
    )
    add(
        "--nominal-hz",
        type=number(Range.POSITIVE),
        metavar="F",
        help="the grid's frequency, where its file gives none",
    )
    add(
        "--band-hz",
        type=number(Range.NON_NEGATIVE),
        nargs=2,
        metavar=("LOW", "HIGH"),
        help="where the least damping is sought (default: 0.1 2.5)",
    )
    add(
        "--dead-bands",
        choices=("open", "shut"),
        help="whether small swings pass through them (default: open)",
    )
    add(
        "--reactive-limits",
        action="store_true",
        default=None,
        help="enforce them in every power flow",
    )
    add(
        "--allowed-loss",
        type=number(Range.RATIO),
        metavar="D",
        help="the damping ratio that an already poor mode may lose to a request (default: 0.005)",
    )
    add("--strict", action="store_true", default=None, help="make a pass with a caveat undecided")
    add("--outages", metavar="FILE", help="a table or PSS/E .con file of outages, or 'all'")


def names_grid(args: argparse.Namespace) -> bool:
    return args.dyr is not None or Path(args.case or "").suffix.lower() in _GRID_SUFFIXES


def refuse_flags(args: argparse.Namespace, names: tuple[str, ...], cause: str) -> None:
    """A flag that does not apply would otherwise be dropped without a word."""
    for name in names:
        value = getattr(args, name)
        if value is not None and value is not False:
            raise InputError(f"--{name.replace('_', '-')}: {cause}")


def refuse_grid_flags(args: argparse.Namespace, *others: str) -> None:
    cause = "is for a planner's grid; give its .raw, .m or pandapower file with --dyr FILE"
    refuse_flags(args, (*_OF_READING, *_OF_STUDY, *others), cause)


def _given(args: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(args, name)) is not None}


def load_case_or_grid(args: argparse.Namespace) -> "Case | Grid":
    """What `add_case_or_grid` asked for. A case has the radius and the damping ratio applied."""
    if not names_grid(args):
        refuse_grid_flags(args)
        return load_case(args)
    if args.dyr is None:
        raise InputError(f"{args.case}: a grid needs its dynamic data; name it with --dyr FILE")
    from .._api.read_grid import read_grid

    return read_grid(args.case, dyr=args.dyr, **_given(args, _OF_READING))


def grid_settings(args: argparse.Namespace) -> dict[str, Any]:
    """The criterion and the outages, as far as given, for a call on a grid."""
    radius = args.radius_rad_s if args.radius_hz is None else math.tau * args.radius_hz
    return _given(args, ("damping_ratio", *_OF_STUDY)) | (
        {} if radius is None else {"radius": radius}
    )
