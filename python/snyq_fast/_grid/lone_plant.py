"""An applicant's plant on a bus whose angle and voltage are given, with no grid behind it."""

from collections.abc import Sequence

import numpy as np

from .. import _core
from .._devices.generator import Generator
from .._devices.records import Record
from .assembly import require_rest
from .equations import Equations
from .flow_case import Branches, FlowCase
from .plants import applicant
from .wiring import Setting


def lone_plant(
    records: Sequence[Record], unit: Generator, voltage_pu: float, nominal_hz: float, shaft: str
) -> Equations:
    """Equations whose roots are the plant's poles, for a unit at bus 0.

    Their response from bus 0 to bus 1 is the plant's K(s), in per unit of its own rating.
    Raises `InputError` if a record cannot be modelled, or the plant cannot rest at this voltage.
    """
    none, places = np.zeros(0, complex), np.zeros(0, np.int64)
    branches = Branches(places, places, none, none, none, none, places)
    case = FlowCase(
        unit.rating_mva, nominal_hz, [], none, none, none, none != 0, branches, [], none
    )
    plant = applicant(Setting(case, nominal_hz, shaft), records, unit, "plant")
    state = np.array([0.0, voltage_pu, 0.0, 0.0])
    (row, column, *terms), remarks = _core.linearise_plants([plant.tape.compiled], state, 2)
    require_rest([plant], remarks)
    # Bus 0 only passes its input on, and bus 1 takes what the plant adds to the balance of its bus.
    power, value, delay = terms
    drawn, buses = row < 2, np.arange(4)
    owner = np.array([-1] * 4 + [0] * plant.tape.unknowns, np.int64)
    return Equations(
        buses=2,
        row=np.concatenate([row + 2 * drawn, buses]),
        column=np.concatenate([column, buses]),
        power=np.concatenate([power, 0 * buses]),
        value=np.concatenate([np.where(drawn, -value, value), np.ones(4)]),
        delay=np.concatenate([delay, np.zeros(4)]),
        port=owner < 0,
        owner=owner,
        plants=("plant",),
        angle=np.zeros(1, np.int64),
        linearised_terms=len(row),
    )
