"""A generator of a power flow case, as its dynamic models see it."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Generator:
    """`label` and `id` are what the files call its bus and itself. `bus` is a place in the case."""

    label: str
    id: str
    bus: int
    power_mva: complex
    rating_mva: float
    in_service: bool = True
    max_mw: float = 0.0
    # The voltage that it holds at its own bus, if it does.
    setpoint_pu: float | None = None
    # Impedances on `rating_mva`. The step-up transformer is one that the network does not list.
    source_pu: complex | None = None
    step_up_pu: complex = 0j
    step_up_ratio: float = 1.0
    synchronous: bool = True
    min_mvar: float = -math.inf
    max_mvar: float = math.inf
    # No plant, but a STATCOM, the converter of a link, or a load or shunt that has a model.
    network_device: bool = False
    # PSS/E's baseload flag, BASLOD. It is 0 for a unit whose governor is free.
    baseload: int = 0
    # What dyr records call a FACTS device.
    name: str = ""
