"""The files that a command line names, checked for every command before any work is done."""

import argparse
import os
from pathlib import Path

from .._atomic import check_writable, refuse_overwriting
from .._errors import InputError
from .._text import checked_path

# The arguments that name a file, whichever command has them.
OUTPUTS = ("output", "plot")
_OF_GRID = ("case", "grid", "dyr", "models", "outages", "code")
INPUTS = (*_OF_GRID, "requests", "table", "design", "like", "columns")
_IMAGE_SUFFIXES = (".png", ".svg", ".pdf")
_ALL_OUTAGES = ("outages", "all")


def _named(args: argparse.Namespace, names: tuple[str, ...]) -> dict[str, str]:
    return {name: path for name in names if (path := getattr(args, name, None)) is not None}


def output_files(args: argparse.Namespace) -> tuple[Path, ...]:
    return tuple(checked_path(name, path) for name, path in _named(args, OUTPUTS).items())


def check_files(args: argparse.Namespace) -> None:
    """Every output can be written, and is no input. `DyrFolder` guards those that a table names."""
    inputs = [path for name, path in _named(args, INPUTS).items() if (name, path) != _ALL_OUTAGES]
    outputs = output_files(args)
    for output in outputs:
        refuse_overwriting(output, *inputs)
        check_writable(output)
    if len({os.path.realpath(output) for output in outputs}) < len(outputs):
        raise InputError(f"{args.plot}: is also the table; write the plot to another file")
    plot = getattr(args, "plot", None)
    if plot is not None and Path(plot).suffix.lower() not in _IMAGE_SUFFIXES:
        raise InputError(f"{plot}: a plot's name must end with .png, .svg or .pdf")
