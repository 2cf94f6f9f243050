"""`snyq simulate`: the response of a case to a disturbance."""

import argparse
import dataclasses
import json

from .._checks import Range
from .._errors import InputError
from .._results import plain
from .._swing.case import Case, Disturbance
from .._swing.simulation.result import Simulation
from .._swing.simulation.simulate import simulate
from .._swing.simulation.table import write_simulation
from .options import add_case, add_json, load_case, number
from .terminal import Status, show

_SUMMARY = (
    "coi_nadir_hz",
    "coi_nadir_time_s",
    "nonlinear",
    "disturbance",
    "complete",
    "step_error",
    "warnings",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_case(parser)
    add_json(parser)
    parser.add_argument("-o", "--output", metavar="CSV", help="write every series to this table")
    parser.add_argument("--plot", metavar="IMAGE", help="draw the response: .png, .svg or .pdf")
    models = parser.add_mutually_exclusive_group()
    for flag, value, words in (
        ("--linear", False, "the linear models that the criteria use"),
        ("--nonlinear", True, "sine power flows and nonlinear turbines"),
    ):
        models.add_argument(
            flag, dest="nonlinear", action="store_const", const=value, help=f"use {words}"
        )
    seconds = number(Range.POSITIVE)
    parser.add_argument("--duration-s", help="simulate until T s", type=seconds, metavar="T")
    parser.add_argument("--sample-s", help="report every T s", type=seconds, metavar="T")
    event = parser.add_argument_group("disturbance (default: the case's)")
    event.add_argument("--bus", metavar="NAME", help="where the power changes")
    event.add_argument(
        "--power-mw", type=number(Range.FINITE), metavar="P", help="by how much; a loss is negative"
    )
    length = event.add_mutually_exclusive_group()
    length.add_argument("--pulse-s", help="for T s", type=seconds, metavar="T")
    length.add_argument("--step", action="store_true", help="for good")


def _disturbance(case: Case, args: argparse.Namespace) -> Disturbance:
    flags = {"bus": args.bus, "power_mw": args.power_mw, "duration_s": args.pulse_s}
    given = {key: value for key, value in flags.items() if value is not None}
    if case.disturbance is not None:
        return dataclasses.replace(
            case.disturbance, **(given | {"duration_s": None} if args.step else given)
        )
    if args.bus is None or args.power_mw is None:
        raise InputError(
            f"{args.case}: has no [disturbance]; add one, or give --bus and --power-mw"
        )
    return Disturbance(**given)


def _summary(result: Simulation) -> str:
    fields = {name: getattr(result, name) for name in _SUMMARY}
    fields["final_coi_hz"] = result.coi_frequency_hz[-1]
    fields["lowest_rotor_speed_pu"] = result.rotor_speed_pu.min() if result.rotors else None
    return json.dumps(plain(fields), indent=2)


def run(args: argparse.Namespace) -> int:
    case = load_case(args)
    result = simulate(
        case,
        disturbance=_disturbance(case, args),
        nonlinear=args.nonlinear,
        duration_s=args.duration_s,
        sample_s=args.sample_s,
    )
    if args.plot:
        from .._plots.saving import save_figure
        from .._plots.simulation import overview

        save_figure(overview(result), args.plot)
    if args.output:
        write_simulation(result, args.output)
    show(_summary(result) if args.json else result)
    return Status.DONE if result.complete else Status.DOES_NOT_PASS
