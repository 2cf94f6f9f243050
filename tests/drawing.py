"""Axes for tests, and what was drawn on them."""

from matplotlib.figure import Figure


def axes():
    return Figure(figsize=(4, 3), dpi=50).add_subplot()


def rendered(ax):
    """Bad limits, scales and labels only show when a figure is drawn."""
    ax.figure.draw_without_rendering()
    return ax


def labels(ax):
    return ax.get_legend_handles_labels()[1]


def artist(ax, start):
    """The one entry of the legend whose label starts so."""
    (found,) = [
        handle
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
        if label.startswith(start)
    ]
    return found


def curve(ax, start):
    return artist(ax, start).get_xydata() @ [1, 1j]


def covers(ax, start, *points):
    """Whether a filled shape holds each point, as it looks on the axes' scales."""
    path = ax.transScale.transform_path(artist(ax, start).get_path())
    return path.contains_points(ax.transScale.transform([(p.real, p.imag) for p in points]))
