"""Figures as files."""

from pathlib import Path

from matplotlib.figure import Figure

from .._atomic import atomic_writer


def save_figure(figure: Figure, path: str) -> None:
    """Write the figure, whole or not at all, in the format that the name ends with."""
    with atomic_writer(path) as file:
        figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=130)
