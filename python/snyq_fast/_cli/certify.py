"""`snyq certify`: the scalable criterion on a case."""

import argparse
import json
import math

from .._checks import Range
from .._errors import InputError
from .._io.document import located
from .._results import plain
from .._swing.scalable.case_network import slowest_case_mode
from .._swing.scalable.certify import certify, min_radius
from .._swing.scalable.radius_notes import radius_text
from .options import add_case, add_json, load_case, number
from .terminal import show, status_of


def _connectivity(text: str) -> float:
    """True stands for the value that the case's lines give."""
    try:
        return True if text == "lines" else number(Range.FRACTION)(text)
    except argparse.ArgumentTypeError:
        raise argparse.ArgumentTypeError(
            f"must be 'lines', or {Range.FRACTION.value}, got {text!r}"
        ) from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_case(parser, radius=True, damping_ratio=True)
    parser.add_argument(
        "--damping-up-to-hz",
        type=number(Range.POSITIVE),
        metavar="F",
        help="where the damping ratio stops (default: above every swing mode)",
    )
    parser.add_argument(
        "--connectivity",
        type=_connectivity,
        default=0.0,
        metavar="MU",
        help="assume that μ₂ is at least MU; 'lines' takes it from the case's lines",
    )
    parser.add_argument(
        "--min-radius", action="store_true", help="also find the least radius that passes"
    )
    parser.add_argument("--plot", metavar="IMAGE", help="draw the vertices: .png, .svg or .pdf")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    case, up_to = load_case(args), args.damping_up_to_hz
    if up_to and (args.min_radius or not case.damping_ratio):
        raise InputError("--damping-up-to-hz: goes with a damping ratio, and not with --min-radius")
    options = {"connectivity": args.connectivity, "threads": args.threads}
    with located(args.case):
        certificate = certify(case, damping_up_to=up_to and math.tau * up_to, **options)
        least = min_radius(case, **options) if args.min_radius else None
    slowest = slowest_case_mode(case)
    if args.plot:
        from .._plots.saving import save_figure
        from .._plots.style import panels

        figure, (whole, zoom) = panels(2)
        certificate.plot(ax=whole)
        certificate.plot(kind="zoom", ax=zoom)
        save_figure(figure, args.plot)
    if args.json:
        fields = certificate.to_dict() | {"slowest_mode_rad_s": slowest}
        fields |= {} if least is None else {"min_radius_rad_s": least}
        show(json.dumps(plain(fields), indent=2))
    else:
        show(certificate)
        if least is not None:
            show(radius_text(least, slowest))
    return status_of(certificate.verdict)
