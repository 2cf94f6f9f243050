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
from ..._io.tables.columns import spelled
from ..._notes import counted, listed
from ..._workers import shared_out
from ..outcome import INTACT, INVALID, Harm, Outcome
from ..reasons import reasons
from ..requests.requests import GridRequests
from ..screening.search import with_gain
from ..screening.summary import grid_warnings
from ..study import Detail, Study
from .result import CAP, DAMPING, GROWTH, POWER_FLOW, UNDECIDED, BusCapacity, HostingCapacity

# The last step is halved until it is this share of the capacity, or of a step.
_PRECISION = 0.01
_LIMITS = {Harm.NOT_KNOWN: UNDECIDED, Harm.LOST_DAMPING: DAMPING, Harm.NEW_POOR_MODE: DAMPING}


class _Search(NamedTuple):
    design: GridRequests
    max_mw: float
    step_mw: float
    study: Study


def chosen_design(requests: GridRequests, wanted: object) -> GridRequests:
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
    return design


def _sized(design: GridRequests, bus: int, size_mw: float) -> GridRequests:
    """Its power, its rating, its gains and its inertia all grow by one factor."""
    factor = size_mw / abs(design.injection_mva[0].real)
    whole = dataclasses.replace(design, has_swing=np.zeros(1, bool))
    return dataclasses.replace(
        design,
        loops=with_gain(whole, np.array([factor])).loops._replace(bus=np.array([bus])),
        injection_mva=factor * design.injection_mva,
        plants={
            k: plant._replace(rating_mva=factor * plant.rating_mva)
            for k, plant in design.plants.items()
        },
    )


def _rounded(size_mw: float, digits: int) -> float:
    """So that the text of a result is the size that was proved."""
    return float(f"{size_mw:.{digits}g}")


def _capacity_at(bus: int, search: _Search) -> BusCapacity:
    design, max_mw, step_mw, study = search
    # The case that refused last is tried first, as it is likely to refuse again.
    refusing = INTACT

    def judged(size_mw: float, detail: Detail) -> Outcome:
        plant = _sized(design, bus, size_mw)
        return study.judge(plant, detail, enclose_from=math.inf, first_case=refusing)

    def passes(size_mw: float) -> bool:
        nonlocal refusing
        outcome = judged(size_mw, Detail.HARM_ONLY)
        if outcome.verdict[0] == INVALID:
            raise InputError(f"design {reprlib.repr(design.ids.at(0))}: {outcome.cause[0]}")
        refusing = refusing if outcome.harmless[0] else int(outcome.case[0])
        return bool(outcome.harmless[0])

    name, passed, refused = study.grid._bus_labels[bus], 0.0, math.inf
    for rung in range(1, math.ceil(max_mw / step_mw * (1 - 1e-12)) + 1):
        size = min(_rounded(rung * step_mw, 6), max_mw)
        if not passes(size):
            refused = size
            break
        passed = size
    while math.inf > refused - passed > _PRECISION * max(passed, step_mw):
        size = _rounded((passed + refused) / 2, 4)
        passed, refused = (size, refused) if passes(size) else (passed, size)
    caveats = judged(passed or refused, Detail.EXPLAINED).caveats.at(0)
    fault = f"; {study.own_fault}" if study.own_fault else ""
    if refused == math.inf:
        return BusCapacity(
            name, passed, CAP, None, None, "", f"the search ends here{fault}", caveats
        )
    outcome = judged(refused, Detail.EXPLAINED)
    hz, harm, case = float(outcome.frequency[0] / math.tau), Harm(outcome.harm[0]), outcome.case[0]
    words = reasons(outcome._replace(case=0 * outcome.case), study.criterion, ()).at(0)
    outage = "" if case == INTACT else study.outage_ids[case - 1]
    where = f"at {refused:g} MW with outage {outage}" if outage else f"at {refused:g} MW"
    return BusCapacity(
        name,
        passed,
        POWER_FLOW if outcome.has_no_flows[0] else _LIMITS.get(harm, GROWTH),
        refused,
        hz if math.isfinite(hz) else None,
        outage,
        f"{where}, {words}{fault}" if harm == Harm.NOT_KNOWN else f"{where}, it {words}{fault}",
        caveats,
    )


def _scope(study: Study, skipped: Sequence[str]) -> list[str]:
    criterion, notes = study.criterion, []
    cases = {name: study.baseline(k) for k, name in enumerate(("", *study.outage_ids))}
    known = {name: baseline for name, baseline in cases.items() if baseline}
    faults = {"a mode grows, or may,": [n for n, each in known.items() if each.growing_count != 0]}
    if criterion.damping_ratio:
        fault = f"a mode misses {100 * criterion.damping_ratio:g}% damping"
        faults[fault] = [name for name, each in known.items() if each.poor_count != 0]
    for fault, bad in faults.items():
        if bad:
            where = "in the intact grid" if "" in bad else f"after outage {listed(bad)}"
            notes.append(
                f"{fault} without the plant, {where}; a size passes if it adds none, and makes "
                "none worse than is allowed"
            )
    if criterion.radius:
        notes.append(f"modes slower than {criterion.radius:.4g} rad/s are left out, and may grow")
    if skipped:
        notes.append(f"{counted(len(skipped), 'outage')} could not be studied, as {skipped[0]}")
    return notes


def capacities(
    study: Study,
    design: GridRequests,
    buses: Sequence[int],
    sizes_mw: tuple[float, float],
    threads: int,
    progress: Callable[[float], object] | None,
) -> HostingCapacity:
    """`design` is one valid request with some MW. `sizes_mw` is the cap and the step."""
    study.baseline(threads=threads)
    skipped, grid = study.not_studied(threads), study.grid
    pieces = ((bus, (k + 1) / len(buses)) for k, bus in enumerate(buses))
    search = _Search(design, *sizes_mw, study)
    found = tuple(shared_out(_capacity_at, pieces, search, threads, None, progress))
    warnings = (*_scope(study, skipped), *grid_warnings(grid))
    return HostingCapacity(design.ids.at(0), *sizes_mw, found, grid.left_out, skipped, warnings)
