"""`snyq capacity`: the most MW of one plant design that each bus of a grid takes."""

import argparse
import contextlib

from .._api.hosting_capacity import capacity_rows, hosting_capacity
from .._api.screen_on_grid import Guarded
from .._checks import Range
from .._errors import InputError
from .._grid.grid import Grid
from .._io.tables.result_file import result_sink
from .._text import checked_path
from .files import output_files
from .grid_options import add_case_or_grid, grid_settings, load_case_or_grid
from .options import add_json, number
from .progress import progress_bar
from .screen import add_columns
from .terminal import Status, show_result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, size = parser.add_argument, number(Range.POSITIVE)
    add_case_or_grid(parser)
    add("design", metavar="DESIGN", help="a table of requests that holds the plant to scale")
    add("--design-id", metavar="ID", help="which request to take, if the table has several")
    add_columns(add)
    add("--buses", nargs="+", metavar="BUS", help="their numbers or names (default: all)")
    add("--max-mw", type=size, default=1000.0, metavar="P", help="where to stop (default: 1000)")
    add("--step-mw", type=size, metavar="P", help="between sizes (default: a twentieth of that)")
    add("-o", "--output", metavar="TABLE", help="a CSV, Parquet or xlsx file, with a row a bus")
    add("--plot", metavar="IMAGE", help="draw the capacities: .png, .svg or .pdf")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    grid = load_case_or_grid(args)
    if not isinstance(grid, Grid):
        raise InputError(f"{args.case}: is a case; give a grid's file, with --dyr FILE")
    design = Guarded(args.design, output_files(args))
    # The table is opened first, so that a bad name does not cost a long search.
    with contextlib.ExitStack() as files:
        if args.output is not None:
            table = files.enter_context(result_sink(checked_path("output", args.output)))
        with progress_bar("searching") as progress:
            names = "design_id", "buses", "max_mw", "step_mw", "columns", "threads"
            options = {name: getattr(args, name) for name in names} | grid_settings(args)
            result = hosting_capacity(grid, design, progress=progress, **options)
        if args.output is not None:
            table.add(capacity_rows(result), len(result.buses))
    show_result(result, as_json=args.json)
    if args.plot is not None:
        from .._plots.capacity import capacity_figure
        from .._plots.saving import save_figure

        save_figure(capacity_figure(result), args.plot)
    return Status.DONE
