"""`simulate`: run a case, halving the time step until the answer stands still."""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ... import _checks
from ..._arrays import Floats
from ..._checks import Range
from ..._errors import InputError
from ..case import Bus, Case, Disturbance
from .equations import Probe
from .grid import Grid, device_names
from .result import Simulation
from .stepping import Ending, run
from .time_step import first_step, sample_times

_DEFAULT_DURATION_S = 30.0
_LONGEST_S = 1e5
_STEP_TOLERANCE = 1e-3
# Steps times variables in the finest run, and steps alone.
_MOST_WORK = 1e8
_MOST_STEPS = 2e6

_CAUSES = {
    Ending.OVERFLOWED: "the response grew without bound",
    Ending.UNSOLVABLE: "the nonlinear equations had no solution there, as when a line is asked "
    "for more power than it can carry",
}


class _Run(NamedTuple):
    values: Floats
    ending: Ending
    error: float


def _island(case: Case, disturbed: str) -> list[Bus]:
    """The buses that the disturbance can reach. Without lines, that is all of them."""
    if not case.lines:
        return list(case.buses)
    neighbours = defaultdict(list)
    for line in case.lines:
        if line.sync_mw_per_rad or line.reverse_sync_mw_per_rad:
            neighbours[line.from_bus].append(line.to_bus)
            neighbours[line.to_bus].append(line.from_bus)
    found, waiting = {disturbed}, [disturbed]
    while waiting:
        fresh = set(neighbours[waiting.pop()]) - found
        found |= fresh
        waiting += fresh
    if all(case._agents[case._index[name]] is None for name in found):
        raise InputError(
            f"disturbance: bus {disturbed!r} is not joined to any bus with dynamics, so nothing "
            "can take up the power"
        )
    return [bus for bus in case.buses if bus.name in found]


def _refined(
    case: Case,
    live: Sequence[Bus],
    grid: Grid,
    probes: Sequence[Probe],
    compared: Sequence[int],
    times: Floats,
) -> _Run:
    assert case.disturbance is not None
    span = times[-1] + max(probe.lateness for probe in probes)
    least = span / max(1000, min(_MOST_STEPS, _MOST_WORK / grid.equations.size))
    step = first_step(case, live, case.disturbance, times[-1], 2 * least)
    coarse, _ = run(grid.equations, [probes[k] for k in compared], case.disturbance, times, step)
    while True:
        step /= 2
        values, ending = run(grid.equations, probes, case.disturbance, times, step)
        fine = values[:, compared]
        shared = min(len(coarse), len(fine))
        size = abs(fine[:shared]).max(initial=0.0)
        error = abs(fine[:shared] - coarse[:shared]).max() / size if size else 0.0
        # A run that breaks down at the same time with either step will not be saved by a third.
        stuck = ending != Ending.FINISHED and abs(len(coarse) - len(fine)) <= 1 + 0.02 * shared
        if (error <= _STEP_TOLERANCE and len(coarse) == len(fine)) or stuck or step / 2 < least:
            return _Run(values, ending, float(error))
        coarse = fine


def _checked_settings(
    case: Case, disturbance: object, nonlinear: object, duration_s: object
) -> tuple[Case, Disturbance, float]:
    if not isinstance(case, Case):
        raise _checks.wrong_type("case", "a Case, such as read_case gives", case)
    if not isinstance(nonlinear, bool | None):
        raise _checks.wrong_type("nonlinear", "True, False or None", nonlinear)
    event = case.disturbance if disturbance is None else disturbance
    if event is None:
        raise InputError(
            "disturbance: the case has none; add a [disturbance] table with bus and power_mw, "
            "or give one"
        )
    if not isinstance(event, Disturbance):
        raise _checks.wrong_type("disturbance", "a Disturbance", event)
    if duration_s is None:
        duration_s = case.simulation_duration_s or event.start_s + _DEFAULT_DURATION_S
    duration = _checks.number("duration_s", duration_s, Range.POSITIVE)
    if not event.start_s + 1e-6 <= duration <= _LONGEST_S:
        raise InputError(
            f"duration_s: must be past the disturbance's start at {event.start_s:g} s and at most "
            f"{_LONGEST_S:g} s, got {duration:g}"
        )
    mode = case.simulation_nonlinear if nonlinear is None else nonlinear
    return dataclasses.replace(case, disturbance=event, simulation_nonlinear=mode), event, duration


def _warnings(case: Case, live: Sequence[Bus], found: _Run, end_s: float) -> list[str]:
    warnings = []
    if not case.lines and len(live) > 1:
        warnings.append(
            "The case has no lines, so all buses are held at one frequency: the limit of a stiff "
            "network, which has no interarea modes."
        )
    if len(live) < len(case.buses):
        warnings.append(
            f"The disturbance reaches {len(live)} of the {len(case.buses)} buses. The others stay "
            "at rest, and the mean frequencies leave them out."
        )
    if not any(bus.kinetic_energy_mws for bus in live):
        warnings.append("No bus has kinetic energy, so the centre of inertia is the plain mean.")
    if found.ending != Ending.FINISHED:
        warnings.append(f"The run stopped after {end_s:.4g} s: {_CAUSES[found.ending]}.")
    elif found.error > _STEP_TOLERANCE:
        warnings.append(
            f"At the work limit, halving the time step still changed the frequencies by "
            f"{100 * found.error:.2g}% of their peak. A shorter run gets a finer step."
        )
    return warnings


def _flows(case: Case, angle: Floats, times: Floats) -> tuple[Floats, list[str]]:
    """The line flows, and a warning if the ends of a line slipped a pole."""
    flows = np.empty((len(case.lines), len(times)))
    slips = []
    for k, line in enumerate(case.lines):
        gap = angle[case._index[line.from_bus]] - angle[case._index[line.to_bus]]
        flows[k] = line.sync_mw_per_rad * (np.sin(gap) if case.simulation_nonlinear else gap)
        if case.simulation_nonlinear and line.sync_mw_per_rad and abs(gap).max() > math.pi:
            slips.append((times[np.argmax(abs(gap) > math.pi)], line.from_bus, line.to_bus))
    return flows, [
        f"Buses {start!r} and {end!r} lost synchronism at {time:.4g} s."
        for time, start, end in sorted(slips)[:1]
    ]


def simulate(
    case: Case,
    *,
    disturbance: Disturbance | None = None,
    nonlinear: bool | None = None,
    duration_s: float | None = None,
    sample_s: float | None = None,
) -> Simulation:
    """The response of a case, from rest, to a power step or pulse. Delays are exact.

    Args:
        disturbance: In place of the case's own.
        nonlinear: Whether to use sine power flows and the nonlinear hydro and wind turbines.
            The case decides by default.
        duration_s: The last time. By default the case's, or 30 s after the disturbance starts.
        sample_s: The interval between reported times: 0.01 s, or more for a very large result.
            It does not set the time step.
    """
    case, event, duration = _checked_settings(case, disturbance, nonlinear, duration_s)
    if sample_s is not None:
        sample_s = _checks.number("sample_s", sample_s, Range.POSITIVE)
    live = _island(case, event.bus)
    try:
        grid = Grid(case, live, event.bus, case.simulation_nonlinear)
    except OverflowError:
        raise InputError("cannot be simulated: a device's coefficients are too extreme") from None

    nodes = [grid.nodes.get(bus.name) for bus in case.buses]
    devices = {
        (bus.name, k): name for bus in case.buses for k, name in enumerate(device_names(bus))
    }
    frequencies = [None if node is None else node.frequency for node in nodes]
    angles = [None if node is None else Probe(node.angle) for node in nodes]
    powers = [grid.powers.get(key) for key in devices]
    wanted = [*frequencies, *angles, *powers, *grid.rotors.values()]
    probes = [probe for probe in dict.fromkeys(wanted) if probe is not None]
    column = {probe: k for k, probe in enumerate(probes)}
    plants = [k for k, node in enumerate(nodes) if node and case._agents[k] is not None]
    compared = sorted({column[grid.nodes[case.buses[k].name].frequency] for k in plants})

    times = sample_times(duration, sample_s, len(wanted) + len(case.lines))
    found = _refined(case, live, grid, probes, compared, times)
    # Whatever happened later, the system was at rest at time 0.
    values = found.values if len(found.values) else np.zeros((1, len(probes)))
    times = times[: len(values)]

    def table(chosen: Sequence[Probe | None]) -> Floats:
        rows = np.zeros((len(chosen), len(times)))
        for k, probe in enumerate(chosen):
            if probe is not None:
                rows[k] = values[:, column[probe]] / (math.tau if probe.slope else 1.0)
        return rows

    frequency, angle = table(frequencies), table(angles)
    flows, slips = _flows(case, angle, times)
    energy = np.array([case.buses[k].kinetic_energy_mws for k in plants])
    average = frequency[plants].mean(axis=0)
    coi = energy / energy.sum() @ frequency[plants] if energy.any() else average
    lowest = int(np.argmin(coi))
    return Simulation(
        coi_nadir_hz=float(coi[lowest]),
        coi_nadir_time_s=float(times[lowest]),
        nonlinear=case.simulation_nonlinear,
        disturbance=event,
        complete=found.ending == Ending.FINISHED,
        step_error=found.error,
        warnings=(*case.warnings, *grid.warnings, *slips, *_warnings(case, live, found, times[-1])),
        time_s=times,
        coi_frequency_hz=coi,
        average_frequency_hz=average,
        buses=tuple(bus.name for bus in case.buses),
        bus_frequency_hz=frequency,
        lines=tuple(f"{line.from_bus} -> {line.to_bus}" for line in case.lines),
        line_flow_mw=flows,
        devices=tuple(devices.values()),
        device_power_mw=table(powers),
        rotors=tuple(devices[key] for key in grid.rotors),
        rotor_speed_pu=1 + table(list(grid.rotors.values())),
        _plants=tuple(plants),
    )
