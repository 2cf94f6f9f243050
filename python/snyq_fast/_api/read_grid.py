"""`read_grid`: a planner's power flow and dynamic data, at full order."""

import os
from pathlib import Path

import numpy as np

from .. import _checks
from .._checks import Range
from .._devices.user_models import UserModels
from .._errors import InputError
from .._grid.grid import Grid, modelled_grid
from .._grid.model import LOAD_EXPONENTS
from .._grid.wiring import DEAD_BANDS, SHAFTS, Setting
from .._io.document import located
from .._notes import Notes
from .._text import PathLike, checked_path, read_text

LOADS = tuple(LOAD_EXPONENTS)
_MOST_MODEL_BYTES = 2**20


def read_grid(
    source: object,
    *,
    dyr: PathLike,
    loads: str = "impedance",
    shaft: str = "torque",
    nominal_hz: float | None = None,
    dead_bands: str = "open",
    models: PathLike | None = None,
    reactive_limits: bool = False,
) -> Grid:
    """The grid with its voltage dynamics, linearised at its stored operating point.

    Read its `left_out` and `warnings` before you trust a verdict on it.

    Args:
        source: A PSS/E `.raw`, MATPOWER `.m` or pandapower `.json` file, or a pandapower network.
        dyr: A PSS/E `.dyr` file with its machines, converters and their controls.
        loads: "impedance", "current" or "power": what loads keep as their voltage swings.
        shaft: "torque" takes a governor's output as torque. "psse" divides it by the speed, which
            adds a little damping.
        nominal_hz: Needed where the grid does not give it, as MATPOWER files do not.
        dead_bands: "open" lets every swing through them, and "shut" none.
        models: A Python file with your own models, in `snyq_fast.language`. Its code is run.
        reactive_limits: Enforce the units' reactive limits in every power flow.
    """
    from .._io.grids.dyr_devices import with_devices
    from .._io.grids.sources import frequency, read_sources

    for place, value, choices in (
        ("loads", loads, LOADS),
        ("shaft", shaft, SHAFTS),
        ("dead_bands", dead_bands, DEAD_BANDS),
    ):
        if not isinstance(value, str) or value not in choices:
            raise InputError(_checks.unknown(place, value, choices))
    if nominal_hz is not None:
        nominal_hz = _checks.number("nominal_hz", nominal_hz, Range.POSITIVE)
    paths = [source] if isinstance(source, str | os.PathLike) else []
    paths.append(checked_path("dyr", dyr))
    notes, own = Notes(), None
    if models is not None:
        paths.append(path := checked_path("models", models))
        with located(str(path)):
            own = UserModels(path.name, read_text(path, _MOST_MODEL_BYTES).text)
    case, records, name, place = read_sources(source, dyr, notes)
    files = tuple(Path(path).name for path in paths)
    # Values that overflow are refused by the power flow and the initialiser, by name.
    with np.errstate(all="ignore"), located(place):
        case, records = with_devices(case, own.applied(records) if own else records, notes)
        hertz = frequency(nominal_hz, case.nominal_hz, notes)
        setting = Setting(case, hertz, shaft, dead_bands, own)
        return modelled_grid(
            setting,
            records,
            notes,
            name=name,
            files=files,
            loads=loads,
            reactive_limits=_checks.flag("reactive_limits", reactive_limits),
            _paths=tuple(os.path.realpath(path) for path in paths),
        )
