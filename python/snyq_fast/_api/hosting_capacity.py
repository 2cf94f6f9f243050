"""`hosting_capacity`: where a table with a plant design meets the search, and its result table."""

import dataclasses
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Range
from .._errors import InputError
from .._grid.grid import Grid
from .._io.grids.outages import read_outages
from .._io.tables.columns import Labels, ResultRows, spelled
from .._stability.region import checked_criterion
from .._studies.capacity.result import BusCapacity, HostingCapacity
from .._workers import checked_threads

_USUAL_STEPS, _MOST_STEPS = 20, 10_000


def _places(grid: Grid, buses: object) -> list[int]:
    if buses is None:
        # The star points of transformers are no buses.
        return sorted({bus.place for bus in grid._case.buses if bus.place >= 0})
    if isinstance(buses, str | bytes) or not isinstance(buses, Iterable):
        raise _checks.wrong_type("buses", "a list of bus numbers or names", buses)
    try:
        places = [grid._bus_places(spelled(bus)) for bus in buses]
    except InputError as error:
        raise InputError(f"buses: {error}") from None
    if not places:
        raise InputError("buses: is empty")
    return places


def hosting_capacity(
    grid: Grid,
    design: Any,
    *,
    design_id: str | None = None,
    buses: Iterable[int | str] | None = None,
    max_mw: float = 1000.0,
    step_mw: float | None = None,
    radius: float | None = None,
    damping_ratio: float | None = None,
    band_hz: tuple[float, float] | None = None,
    outages: Any = None,
    allowed_loss: float | None = None,
    strict: bool = False,
    columns: Any = None,
    threads: int = 1,
    progress: Callable[[float], object] | None = None,
) -> HostingCapacity:
    """Find the most MW of one plant design that each bus takes before the plant does harm.

    Args:
        grid: As `read_grid` gives it.
        design: A table of requests, as for `screen`. The request's `power_mw` is its size, and its
            rating, gains and Mvar are scaled with that. Its own bus plays no part.
        design_id: Which request to take, if the table has several.
        buses: Their numbers or names. The default is all.
        max_mw: Where the search ends.
        step_mw: The distance between the sizes tried. The default is a twentieth of `max_mw`.
        radius: Leave out modes slower than this, in rad/s.
        damping_ratio: Also refuse a size that adds a mode with less damping.
        band_hz: The damping ratio holds up to its high end. The default is 0.1 to 2.5 Hz.
        outages: "all", a table of outages, or the path of one or of a .con file.
        allowed_loss: As for `screen`.
        strict: Also refuse a size that has a caveat.
        columns: What the design's own titles and words mean, as for `screen`.
        threads: How many threads to use. The result does not depend on it.
        progress: Called now and then with the share of the buses that is done.
    """
    # Only a study on a grid needs these, and they take a while to load.
    from .._studies.capacity.search import capacities, chosen_design
    from .._studies.study import Study
    from .screen_on_grid import read_requests_for

    if not isinstance(grid, Grid):
        raise _checks.wrong_type("grid", "a Grid, as `read_grid` gives it", grid)
    threads = checked_threads(threads, None, progress)
    most = _checks.number("max_mw", max_mw, Range.POSITIVE)
    step = most / _USUAL_STEPS if step_mw is None else step_mw
    step = _checks.number("step_mw", step, Range.POSITIVE)
    if not most / _MOST_STEPS <= step <= most:
        raise InputError(
            f"step_mw: must be between {most / _MOST_STEPS:g} and max_mw, {most:g}, got {step:g}"
        )
    criterion = checked_criterion(radius, damping_ratio, band_hz, allowed_loss, strict)
    plant = chosen_design(read_requests_for(grid, design, columns=columns), design_id)
    places = _places(grid, buses)
    study = Study(grid, criterion, () if outages is None else read_outages(outages, grid))
    return capacities(study, plant, places, (most, step), threads, progress)


def capacity_rows(result: HostingCapacity) -> ResultRows:
    rows: ResultRows = {}
    for field in dataclasses.fields(BusCapacity):
        values = [getattr(bus, field.name) for bus in result.buses]
        rows[field.name] = Labels.of(values) if field.type is str else np.array(values, float)
    return rows
