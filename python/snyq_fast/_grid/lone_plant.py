"""An applicant's plant on a bus whose angle and voltage are given, with no grid behind it."""

from collections.abc import Sequence

import numpy as np

from .._arrays import Flags
from .._devices.generator import Generator
from .._devices.records import Record
from .assembly import compiled
from .equations import Equations
from .flow_case import Branches, FlowCase
from .plants import applicant
from .wiring import Plant, Setting


def lone_plant(
    records: Sequence[Record], unit: Generator, nominal_hz: float, shaft: str, dead_bands: str
) -> Plant:
    """For a unit at bus 0. Raises `InputError` if a record cannot be modelled."""
    none, places = np.zeros(0, complex), np.zeros(0, np.int64)
    branches = Branches(places, places, none, none, none, none, places)
    case = FlowCase(
        unit.rating_mva, nominal_hz, [], none, none, none, none != 0, branches, [], none
    )
    return applicant(Setting(case, nominal_hz, shaft, dead_bands), records, unit, "plant")


def at_voltage(plant: Plant, voltage_pu: float) -> Equations:
    """A lone plant's equations. The rows of its bus hold what it adds to that bus's balance.

    They are in per unit of its own rating. Raises `InputError` if it cannot rest at this voltage.
    """
    row, column, power, value, delay = compiled(plant).linearised([0.0, voltage_pu], 1)
    owner = np.array([-1] * 2 + [0] * plant.tape.unknowns, np.int64)
    angle = np.zeros(1, np.int64)
    return Equations(
        1, row, column, power, value, delay, owner < 0, owner, ("plant",), angle, len(row)
    )


def exceeds_a_limit(plant: Plant, voltage_pu: float) -> bool:
    return compiled(plant).exceeds_a_limit([0.0, voltage_pu], 1)


def turning_unknowns(plant: Equations) -> Flags:
    """Those that follow the angle of the bus at rest. It is an estimate."""
    matrix = np.zeros((plant.size, plant.size))
    # Beside the origin, where an idle integrator would make it singular.
    np.add.at(matrix, (plant.row, plant.column), plant.value * 1e-9**plant.power)
    matrix[:2] = np.eye(2, plant.size)
    try:
        return np.asarray(np.abs(np.linalg.solve(matrix, matrix[0]) - 1) < 1e-5)
    except np.linalg.LinAlgError:
        return np.zeros(plant.size, bool)
