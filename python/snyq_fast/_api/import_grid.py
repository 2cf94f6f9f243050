"""`import_grid`: a case from MATPOWER, PSS/E or pandapower data."""

import numpy as np

from .. import _checks
from .._checks import Range
from .._errors import InputError
from .._io.document import located
from .._notes import Notes
from .._swing.case import Case
from .._text import PathLike

NETWORK_MODELS = ("lossless", "classical")


def _positive(place: str, value: float | None) -> float | None:
    return None if value is None else _checks.number(place, value, Range.POSITIVE)


def import_grid(
    grid: object,
    *,
    dyr: PathLike | None = None,
    network_model: str = "lossless",
    nominal_hz: float | None = None,
    default_inertia_s: float | None = None,
    default_reactance_pu: float | None = None,
    default_damping_pu: float = 0.0,
    solve_power_flow: bool = False,
) -> Case:
    """The case of a power flow file and its dynamic data. `warnings` lists all that is left out.

    Args:
        grid: A MATPOWER `.m`, PSS/E `.raw` or pandapower `.json` file, or a pandapower network.
        dyr: A PSS/E `.dyr` file with the machines and their governors.
        network_model: "lossless", which a certificate covers, or "classical", which keeps losses
            and takes loads as impedances, for `analyze`.
        nominal_hz: Needed where the grid does not give it, as MATPOWER files do not.
        default_inertia_s: H for generators without a machine record, on their own rating.
        default_reactance_pu: Their transient reactance.
        default_damping_pu: Their damping D.
        solve_power_flow: Solve it anew if the stored voltages are not a solution.
    """
    # These load SciPy.
    from .._grid import power_flow
    from .._grid.flow_case import without_islands_beyond
    from .._io.grids.sources import frequency, read_sources
    from .._swing.importing import assembly, machines

    if not isinstance(network_model, str) or network_model not in NETWORK_MODELS:
        raise InputError(_checks.unknown("network_model", network_model, NETWORK_MODELS))
    if not isinstance(solve_power_flow, bool):
        raise _checks.wrong_type("solve_power_flow", "true or false", solve_power_flow)
    nominal_hz = _positive("nominal_hz", nominal_hz)
    defaults = machines.Defaults(
        _positive("default_inertia_s", default_inertia_s),
        _positive("default_reactance_pu", default_reactance_pu),
        _checks.number("default_damping_pu", default_damping_pu),
    )
    notes = Notes()
    data, records, name, place = read_sources(grid, dyr, notes)
    # Values that overflow are refused by the checks that follow, by name.
    with np.errstate(all="ignore"), located(place):
        found = machines.sorted_records(data, records, notes)
        data = machines.with_usable_ratings(data, found, defaults, notes)
        data = without_islands_beyond(data, machines.buses_of(data, found, defaults), notes)
        hz = frequency(nominal_hz, data.nominal_hz, notes)
        data = power_flow.at_operating_point(data, notes, solve=solve_power_flow)
        swinging = machines.machines_of(data, found, defaults, hz, notes)
        return assembly.case_of(data, swinging, network_model, hz, name, notes)
