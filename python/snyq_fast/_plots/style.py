"""What all plots share: axes, colours, labels, and drawing many curves legibly."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from .. import _checks
from .._arrays import Floats, Indices
from .._errors import InputError

_Choice = TypeVar("_Choice")

# Okabe and Ito's colours stay apart under colour blindness. Their red is kept for danger.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#7a5c00", "#5d3a9b", "#8c8c00")
DANGER = "#d5340a"
SAFE = "#00845f"
INK = "#222222"
CROWD = "#9aa3ab"
FIELD = "#dbe7f3"
SIZE = (6.4, 4.4)
# With more curves than colours, this many are named and the rest are grey.
_NAMED_IN_CROWD = 4
_MOST_IN_CROWD = 1000
_MOST_COUNTED = 12
_LONGEST_LABEL = 60
# Of the legend's letters, this many fit under a plot. A handle is as wide as 8.
_LETTERS_IN_ROW = 96
# Dots nearer than these shares of the axes' width and height would cover each other.
_DOT = np.array([0.03, 0.045])


def chosen(kind: object, kinds: Mapping[str, _Choice]) -> _Choice:
    if not isinstance(kind, str) or kind not in kinds:
        raise InputError(f"kind: {_checks.unknown('plot', kind, kinds)}")
    return kinds[kind]


def checked_axes(ax: object) -> Axes:
    """The axes given, or those of a new pyplot figure."""
    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(figsize=SIZE, layout="constrained").add_subplot()
    if not isinstance(ax, Axes):
        raise _checks.wrong_type("ax", "Matplotlib axes", ax)
    return ax


def panels(count: int, size: tuple[float, float] = SIZE) -> tuple[Figure, list[Axes]]:
    """A figure that pyplot does not know of, with that many axes in up to two columns."""
    columns = min(count, 2)
    rows = -(-count // columns)
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def literal(text: str, longest: int = _LONGEST_LABEL) -> str:
    """A user's text as a label: short, with no formula in it and no letter that the font lacks."""
    font = get_font(findfont(FontProperties()))
    shown = "".join(
        letter if letter.isprintable() and font.get_char_index(ord(letter)) else ascii(letter)[1:-1]
        for letter in text[: longest + 1]
    )
    shown = shown if len(shown) <= longest else shown[: longest - 1] + "…"
    # A legend hides labels that start with an underscore.
    return " " * shown.startswith("_") + shown.replace("$", r"\$")


def leading(importance: Floats) -> list[int]:
    """The curves to name: all if each can have a colour, or else the most important."""
    if len(importance) <= len(COLOURS):
        return list(range(len(importance)))
    return [int(k) for k in np.argsort(-importance, kind="stable")[:_NAMED_IN_CROWD]]


def draw_curves(ax: Axes, x: Floats, y: Floats, names: Sequence[str], named: Sequence[int]) -> None:
    """A curve for each row of `y`. Those in `named` get a colour and a label."""
    x = np.broadcast_to(x, y.shape)
    others = np.setdiff1d(np.arange(len(y)), named)
    if len(others):
        shown = others[:: -(-len(others) // _MOST_IN_CROWD)]
        label = f"{len(others):,} others"
        crowd = LineCollection(
            list(np.stack([x[shown], y[shown]], axis=-1)),
            colors=CROWD,
            linewidths=0.6,
            alpha=float(np.clip(4 / np.sqrt(len(shown)), 0.12, 0.7)),
            label=label if len(shown) == len(others) else f"{len(shown):,} of {label}",
            rasterized=True,
            zorder=1.8,
        )
        ax.add_collection(crowd)
    for k, colour in zip(named, COLOURS, strict=False):
        ax.plot(x[k], y[k], color=colour, label=literal(names[k]), linewidth=1.2)
    ax.autoscale_view()


def piles(ax: Axes, x: Floats, y: Floats) -> Indices:
    """For each point, the one that stands for all that would cover each other at these limits."""
    place = (ax.transScale + ax.transLimits).transform(np.column_stack([x, y])) / _DOT
    cells = np.round(3 * place.clip(-100, 100)) @ [1, 1j] / 3
    cells, first, cell_of, sizes = np.unique(cells, True, True, True)
    heads = np.full(len(cells), -1)
    for k in np.argsort(-sizes, kind="stable"):
        if heads[k] < 0:
            heads[(heads < 0) & (abs(cells - cells[k]) < 1)] = first[k]
    return heads[cell_of]


def draw_dots(ax: Axes, x: Floats, y: Floats, colour: str, label: str) -> None:
    """Points that would cover each other share a dot, with their number or a size to match."""
    heads, counts = np.unique(piles(ax, x, y), return_counts=True)
    if len(heads) > _MOST_COUNTED:
        sizes = 6 + 70 * counts / counts.max()
        label += f": up to {counts.max():,} a dot"
        ax.scatter(x[heads], y[heads], sizes, colour, linewidths=0, alpha=0.8, label=label)
        return
    ax.plot(x[heads], y[heads], "o", color=colour, ms=7, mec="white", mew=0.5, label=label)
    for k, count in zip(heads[counts > 1], counts[counts > 1], strict=True):
        ax.annotate(f"×{count:,}", (x[k], y[k]), (3, 3), textcoords="offset points", size=7)


def finish(ax: Axes, title: str, xlabel: str, ylabel: str, legend: str | None = "best") -> Axes:
    """Titles, a light grid and a legend. `legend="below"` keeps it off a full plot."""
    ax.set_title(title, loc="left", fontsize=11)
    ax.set_xlabel(xlabel)
    ax.set_ylabel(ylabel)
    ax.grid(color="#000000", alpha=0.08, linewidth=0.6)
    ax.spines[["top", "right"]].set_visible(False)
    entries = ax.get_legend_handles_labels()[1]
    if legend is None or not entries:
        return ax
    place: dict[str, Any] = {"loc": legend, "ncols": 1 + (len(entries) > 5), "edgecolor": "none"}
    if legend == "below":
        under = ax.transAxes + ScaledTranslation(0, -0.5, ax.figure.dpi_scale_trans)
        place |= {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": under}
        place["ncols"] = int(np.clip(_LETTERS_IN_ROW // (8 + max(map(len, entries))), 1, 3))
    for handle in ax.legend(fontsize=8, **place).legend_handles:
        if isinstance(handle, Line2D):
            handle.set_alpha(1)
            handle.set_markersize(max(handle.get_markersize(), 5))
    return ax
