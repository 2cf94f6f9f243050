"""A simulation as a CSV table."""

import csv
import io

import numpy as np

from ... import _checks
from ..._atomic import atomic_writer
from ..._text import PathLike
from .result import Simulation


def write_simulation(simulation: Simulation, path: PathLike) -> None:
    """Write a row for each time, with columns such as `frequency_hz:north`."""
    if not isinstance(simulation, Simulation):
        raise _checks.wrong_type("simulation", "a Simulation", simulation)
    header = ["time_s", "coi_frequency_hz", "average_frequency_hz"]
    tables = [simulation.time_s, simulation.coi_frequency_hz, simulation.average_frequency_hz]
    # The quantity comes first, so a spreadsheet never takes a name for a formula.
    for quantity, names, table in (
        ("frequency_hz", simulation.buses, simulation.bus_frequency_hz),
        ("flow_mw", simulation.lines, simulation.line_flow_mw),
        ("power_mw", simulation.devices, simulation.device_power_mw),
        ("rotor_speed_pu", simulation.rotors, simulation.rotor_speed_pu),
    ):
        header += [f"{quantity}:{name}" for name in names]
        tables.append(table)
    with (
        atomic_writer(path) as file,
        io.TextIOWrapper(file, encoding="utf-8", errors="replace", newline="") as text,
    ):
        csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL).writerow(header)
        np.savetxt(text, np.vstack(tables).T, fmt="%.9g", delimiter=",")
