"""`snyq import`: make a case from MATPOWER, PSS/E or pandapower files."""

import argparse

from .._api.import_grid import NETWORK_MODELS, import_grid
from .._checks import Range
from .._notes import counted
from .._swing.case_file import write_case
from .options import number
from .terminal import Status, show, tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "grid", metavar="GRID", help="a MATPOWER .m, PSS/E .raw or pandapower .json file"
    )
    parser.add_argument(
        "-o", "--output", required=True, metavar="CASE", help="the case to write, .toml or .json"
    )
    parser.add_argument("--dyr", metavar="FILE", help="PSS/E dynamic data: machines and governors")
    parser.add_argument(
        "--network-model",
        choices=NETWORK_MODELS,
        default="lossless",
        help="lossless (the default) for certificates, or classical, with losses and impedance "
        "loads, for analyze",
    )
    parser.add_argument(
        "--nominal-hz",
        type=number(Range.POSITIVE),
        metavar="F",
        help="the grid's frequency, which MATPOWER files do not give",
    )
    parser.add_argument(
        "--solve-power-flow",
        action="store_true",
        help="solve it anew if the stored voltages are not a solution",
    )
    defaults = parser.add_argument_group("for generators without dynamic data, on their own rating")
    for flag, allowed, symbol, default, meaning in (
        ("--default-inertia-s", Range.POSITIVE, "H", None, "the inertia constant"),
        ("--default-reactance-pu", Range.POSITIVE, "X", None, "the transient reactance"),
        ("--default-damping-pu", Range.FINITE, "D", 0.0, "the damping (default: 0)"),
    ):
        defaults.add_argument(
            flag, type=number(allowed), metavar=symbol, default=default, help=meaning
        )


def run(args: argparse.Namespace) -> int:
    case = import_grid(
        args.grid,
        dyr=args.dyr,
        network_model=args.network_model,
        nominal_hz=args.nominal_hz,
        default_inertia_s=args.default_inertia_s,
        default_reactance_pu=args.default_reactance_pu,
        default_damping_pu=args.default_damping_pu,
        solve_power_flow=args.solve_power_flow,
    )
    write_case(case, args.output)
    for warning in case.warnings:
        tell(f"warning: {warning}")
    machines = [bus for bus in case.buses if bus.kinetic_energy_mws]
    contents = (
        counted(len(machines), "machine"),
        counted(sum(len(bus.devices) for bus in machines), "governor"),
        counted(len(case.buses) - len(machines), "other bus"),
        counted(len(case.lines), "line"),
    )
    show(f"wrote {args.output}: {', '.join(contents)}")
    show(
        f"{args.network_model} network, {case.nominal_hz:g} Hz, radius {case.radius_rad_s:g} rad/s"
    )
    return Status.DONE
