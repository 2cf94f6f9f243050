"""`site_code`: where a table of sample plants meets the design of a code."""

from collections.abc import Callable
from typing import Any

from .. import _checks
from .._errors import InputError
from .._grid.grid import Grid
from .._io.grids.outages import read_outages
from .._studies.batch.options import Options
from .._studies.joint.code_design import designed_code
from .._studies.joint.site_code import SiteCode
from .._studies.joint.states import Study
from .._studies.screening.rules import checked_rules
from .._workers import checked_threads
from .screen_on_grid import read_requests_for


def site_code(
    grid: Grid,
    like: Any,
    *,
    radius: float | None = None,
    damping_ratio: float | None = None,
    band_hz: tuple[float, float] | None = None,
    outages: Any = None,
    threads: int = 1,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    progress: Callable[[float], object] | None = None,
) -> SiteCode:
    """Derive a budget for each site, such that any plants within them are safe together.

    `like` is a table of requests. Its buses are the sites, and the budgets are shaped to admit its
    plants and their likes. The other arguments are those of `screen`.

    Raises:
        FleetNotCertified: If no budgets can be proved on this grid.
        InputError: If the table cannot be read, or any of its requests is invalid.
    """
    if not isinstance(grid, Grid):
        raise _checks.wrong_type("grid", "a Grid, as `read_grid` gives it", grid)
    threads = checked_threads(threads, None, progress)
    rules = checked_rules(Options(radius=radius, damping_ratio=damping_ratio, band_hz=band_hz))
    samples = read_requests_for(grid, like, encoding=encoding, decimal=decimal, sheet=sheet)
    if samples.faults:
        first, more = min(samples.faults), len(samples.faults) - 1
        rest = f" (and {more:,} more)" * bool(more)
        raise InputError(f"like: {samples.ids.at(first)}: {samples.faults[first]}{rest}")
    if not samples.size:
        raise InputError("like: has no request, and so names no site")
    listed = () if outages is None else read_outages(outages, grid)
    return designed_code(Study(grid, rules, listed, threads), samples, progress)
