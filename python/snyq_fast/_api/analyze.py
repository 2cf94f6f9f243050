"""`analyze`: where a network, a case or a grid with its list of outages meets the analysis."""

from collections.abc import Iterable
from typing import Any

from .. import _checks
from .._errors import InputError
from .._grid.grid import Grid
from .._io.grids.outages import read_outages
from .._progress import Progress
from .._stability.region import checked_criterion
from .._studies.study import Study
from .._swing.agent import Agent
from .._swing.case import Case
from .._workers import checked_threads
from .analysis import Analysis
from .analyze_grid import analyze_grid
from .analyze_network import analyze as analyze_network


def analyze(
    agents: Iterable[Agent | None] | Case | Grid,
    network: Any = None,
    *,
    radius: float | None = None,
    modes: int = 0,
    least_damped: int = 0,
    damping_ratio: float | None = None,
    band_hz: tuple[float, float] | None = None,
    outages: Any = None,
    strict: bool = False,
    threads: int = 1,
    client: Any = None,
    progress: Progress | None = None,
) -> Analysis:
    """Count the unstable closed-loop roots on one network, with exact delays, and find them.

    Args:
        agents: One for each bus, with None for a bus without dynamics. Or a case, which brings its
            own network and radius. Or a `Grid`, which is analysed at full order.
        network: A `Network`, or its matrix.
        radius: Leave out modes slower than this, in rad/s. The default is the case's, or 0.
        modes: Also find this many of the slowest oscillations outside the radius. On a large grid
            it also has the unstable ones located at once, and not when they are first read.
        least_damped: On a grid, also find this many modes of least damping within `band_hz`.
        damping_ratio: On a grid, the least that every mode must have, up to the band's high end.
        band_hz: On a grid, the lowest and the highest frequency. The default is 0.1 to 2.5 Hz.
        outages: On a grid, "all", a table of outages, or the path of one or of a .con file.
        strict: On a grid, make a pass that has a caveat `undecided`.
        threads: How many threads to use. The result does not depend on it.
        client: A `dask.distributed.Client` whose workers take the outages.
        progress: On a large network, it is called now and then with the share that is done.
    """
    threads = checked_threads(threads, client, progress)
    weakest = _checks.whole_number("least_damped", least_damped, 0)
    if not isinstance(agents, Grid):
        of_grid = {
            "least_damped": weakest or None,
            "damping_ratio": damping_ratio,
            "strict": strict or None,
        }
        of_grid |= {"band_hz": band_hz, "outages": outages, "client": client}  # type: ignore[dict-item]
        for name, value in of_grid.items():
            if value is not None:
                raise InputError(f"{name}: is for a Grid, as `read_grid` gives it")
        return analyze_network(
            agents, network, radius=radius, modes=modes, threads=threads, progress=progress
        )
    if network is not None:
        raise InputError("network: a grid has its own; leave it out")
    criterion = checked_criterion(radius, damping_ratio, band_hz, None, strict)
    slowest = _checks.whole_number("modes", modes, 0)
    return analyze_grid(
        Study(agents, criterion, () if outages is None else read_outages(outages, agents)),
        modes=slowest,
        least_damped=weakest,
        threads=threads,
        client=client,
        progress=progress,
    )
