"""`site_code`: where a table of sample plants meets the design of a code."""

from collections.abc import Callable
from typing import Any

from .. import _checks
from .._errors import InputError
from .._grid.grid import Grid
from .._io.grids.outages import read_outages
from .._stability.region import checked_criterion
from .._studies.joint.cases import JointStudy
from .._studies.joint.code_design import designed_code
from .._studies.joint.site_code import SiteCode
from .._studies.study import Study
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
    allowed_loss: float | None = None,
    strict: bool = False,
    threads: int = 1,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    columns: Any = None,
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
    criterion = checked_criterion(radius, damping_ratio, band_hz, allowed_loss, strict)
    samples = read_requests_for(
        grid, like, columns=columns, encoding=encoding, decimal=decimal, sheet=sheet
    )
    if samples.faults:
        first, more = min(samples.faults), len(samples.faults) - 1
        rest = f" (and {more:,} more)" * bool(more)
        raise InputError(f"like: {samples.ids.at(first)}: {samples.faults[first]}{rest}")
    if not samples.size:
        raise InputError("like: has no request, and so names no site")
    listed = () if outages is None else read_outages(outages, grid)
    return designed_code(JointStudy(Study(grid, criterion, listed), threads), samples, progress)
