"""`write_grid`: a grid and its outages in one file, for a C++ program."""

import os
from typing import Any

from .. import _checks
from .._atomic import refuse_overwriting, write_text
from .._grid.grid import Grid
from .._io.grids.outages import read_outages
from .._text import PathLike, checked_path


def write_grid(grid: Grid, path: PathLike, *, outages: Any = None) -> None:
    """Write the grid, with its dynamic models and its caveats, for `snyq::Grid` in C++.

    Args:
        outages: "all", a table of outages, or the path of one or of a .con file, to store with it.
    """
    if not isinstance(grid, Grid):
        raise _checks.wrong_type("grid", "a Grid, as `read_grid` gives it", grid)
    listed = outages if isinstance(outages, str | os.PathLike) and outages != "all" else None
    refuse_overwriting(checked_path("path", path), *grid._paths, listed)
    write_text(path, grid._grid_file([] if outages is None else read_outages(outages, grid)))
