"""Hosting capacity: how large one plant design may be at each bus before it does harm.

Each size has its own power flow, so nothing is shared between sizes, and those between the ones
tried are not proved. The search climbs, since a size may pass above one that does not.
"""

import dataclasses
import math
import reprlib
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ... import _checks
from ..._errors import InputError
from ..._grid.grid import Grid, PowerFlowFailed
from ..._grid.outages import Outage
from ..._io.tables.columns import spelled
from ..._notes import counted, listed
from ..._workers import shared_out
from ..requests.requests import GridRequests
from ..screening.outcome import Harm, Outcome
from ..screening.reasons import reasons
from ..screening.rules import Rules
from ..screening.scenario import Scenario, connected
from ..screening.search import _with_gain
from ..screening.summary import grid_warnings
from .result import CAP, DAMPING, GROWTH, POWER_FLOW, UNDECIDED, BusCapacity, HostingCapacity

# The last step is halved until it is this share of the capacity, or of a step.
_PRECISION = 0.01
_LIMITS = {Harm.NOT_KNOWN: UNDECIDED, Harm.LESS_DAMPING: DAMPING}


class _Search(NamedTuple):
    design: GridRequests
    max_mw: float
    step_mw: float
    # By the id of the outage, which is empty for the intact grid.
    scenarios: dict[str, Scenario]


def chosen_design(grid: Grid, requests: GridRequests, wanted: object) -> GridRequests:
    ids = [requests.ids.at(k) for k in range(requests.size)]
    if wanted is None and len(ids) != 1:
        choice = f"several requests; choose one by its id, of {listed(ids)}"
        raise InputError(f"design: the table has {choice if ids else 'no request'}")
    name = ids[0] if wanted is None else spelled(wanted)
    if name not in ids:
        raise InputError(f"design: {_checks.unknown('id', name, ids)}")
    design, place = requests.take(np.array([ids.index(name)])), f"design {reprlib.repr(name)}"
    if design.faults:
        raise InputError(f"{place}: {design.faults[0]}")
    if not design.injection_mva[0].real:
        raise InputError(f"{place}: power_mw: is missing or zero; give its output at full power")
    try:
        connected(grid, design)
    except PowerFlowFailed:
        # That is for the search to find, bus by bus.
        pass
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return design


def _sized(design: GridRequests, bus: int, size_mw: float) -> GridRequests:
    """Its power, its rating, its gains and its inertia all grow by one factor."""
    factor = size_mw / abs(design.injection_mva[0].real)
    whole = dataclasses.replace(design, has_swing=np.zeros(1, bool))
    return dataclasses.replace(
        design,
        loops=_with_gain(whole, np.array([factor])).loops._replace(bus=np.array([bus])),
        injection_mva=factor * design.injection_mva,
        plants={
            k: plant._replace(rating_mva=factor * plant.rating_mva)
            for k, plant in design.plants.items()
        },
    )


def _judged(scenario: Scenario, plant: GridRequests, *, explain: bool) -> Outcome:
    return scenario.judge(plant, explain=explain, enclose_from=math.inf)


def _rounded(size_mw: float, digits: int) -> float:
    """So that the text of a result is the size that was proved."""
    return float(f"{size_mw:.{digits}g}")


def _limit(scenario: Scenario, plant: GridRequests) -> tuple[str, float | None, str]:
    try:
        connected(scenario.grid, plant)
    except PowerFlowFailed as error:
        return POWER_FLOW, None, str(error)
    except InputError as error:
        return UNDECIDED, None, str(error)
    outcome = _judged(scenario, plant, explain=True)
    hz = float(outcome.frequency[0] / math.tau)
    words = str(reasons(outcome, scenario.rules, ()).to_numpy()[0])
    harm = Harm(outcome.harm[0])
    words = words if harm == Harm.NOT_KNOWN else f"it {words}"
    return _LIMITS.get(harm, GROWTH), hz if math.isfinite(hz) else None, words


def _capacity_at(bus: int, search: _Search) -> BusCapacity:
    design, max_mw, step_mw, scenarios = search
    # The outage that refused last comes first, as it is likely to refuse again.
    order = list(scenarios)

    def passes(size_mw: float) -> bool:
        plant = _sized(design, bus, size_mw)
        for outage in order:
            if not _judged(scenarios[outage], plant, explain=False).harmless[0]:
                order.remove(outage)
                order.insert(0, outage)
                return False
        return True

    name, passed, refused = scenarios[""].grid._bus_labels[bus], 0.0, math.inf
    for rung in range(1, math.ceil(max_mw / step_mw * (1 - 1e-12)) + 1):
        size = min(_rounded(rung * step_mw, 6), max_mw)
        if not passes(size):
            refused = size
            break
        passed = size
    else:
        return BusCapacity(name, passed, CAP, None, None, "", "the search ends here")
    while refused - passed > _PRECISION * max(passed, step_mw):
        size = _rounded((passed + refused) / 2, 4)
        passed, refused = (size, refused) if passes(size) else (passed, size)
    outage = order[0]
    limit, hz, words = _limit(scenarios[outage], _sized(design, bus, refused))
    where = f"at {refused:g} MW" + f" with outage {outage}" * bool(outage)
    return BusCapacity(name, passed, limit, refused, hz, outage, f"{where}, {words}")


def _scenario_after(outage: Outage, intact: Scenario) -> Scenario | str:
    """Or why the grid cannot be studied with it."""
    try:
        return Scenario.of(intact.grid._after(outage), intact.rules)
    except InputError as error:
        return str(error)


def _scope(scenarios: dict[str, Scenario], skipped: Sequence[str]) -> list[str]:
    rules, notes = scenarios[""].rules, []
    for region, fault in (
        (0, "a mode grows, or may,"),
        *[(-1, f"a mode misses {100 * rules.damping_ratio:g}% damping")]
        * bool(rules.damping_ratio),
    ):
        if bad := [name for name, each in scenarios.items() if each.baseline.counts[region] != 0]:
            where = "in the intact grid" if "" in bad else f"after outage {listed(bad)}"
            notes.append(f"{fault} without the plant, {where}; a size passes if it adds none")
    if rules.radius_rad_s:
        notes.append(f"modes slower than {rules.radius_rad_s:.4g} rad/s are left out, and may grow")
    if skipped:
        notes.append(f"{counted(len(skipped), 'outage')} could not be studied, as {skipped[0]}")
    return notes


def capacities(
    grid: Grid,
    design: GridRequests,
    buses: Sequence[int],
    rules: Rules,
    outages: Sequence[Outage],
    sizes_mw: tuple[float, float],
    threads: int,
    progress: Callable[[float], object] | None,
) -> HostingCapacity:
    """`design` is one valid request with some MW. `sizes_mw` is the cap and the step."""
    intact = Scenario.of(grid, rules, None, threads)
    scenarios, skipped = {"": intact}, []
    losses = ((outage, 0.0) for outage in outages)
    results = list(shared_out(_scenario_after, losses, intact, threads, None, None))
    for outage, after in zip(outages, results, strict=True):
        if isinstance(after, str):
            skipped.append(f"{outage.id}: {after}")
        else:
            scenarios[outage.id] = after

    pieces = ((bus, (k + 1) / len(buses)) for k, bus in enumerate(buses))
    search = _Search(design, *sizes_mw, scenarios)
    found = tuple(shared_out(_capacity_at, pieces, search, threads, None, progress))
    warnings = (*_scope(scenarios, skipped), *grid_warnings(grid))
    return HostingCapacity(
        design.ids.at(0), *sizes_mw, found, grid.left_out, tuple(skipped), warnings
    )
