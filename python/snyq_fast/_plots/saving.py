"""Figures as files."""

from pathlib import Path

from matplotlib.figure import Figure

from .._atomic import atomic_writer
from .._errors import InputError

_FORMATS = ("png", "svg", "pdf")


def save_figure(figure: Figure, path: str) -> None:
    """Write the figure, whole or not at all, in the format that the name ends with."""
    kind = Path(path).suffix[1:].lower()
    if kind not in _FORMATS:
        raise InputError(f"{path}: a plot's name must end with .png, .svg or .pdf")
    with atomic_writer(path) as file:
        figure.savefig(file, format=kind, dpi=130)
