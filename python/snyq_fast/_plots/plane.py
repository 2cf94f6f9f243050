"""The complex plane round -1, on scales that show what lies very near the real axis."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.ticker import (
    FuncFormatter,
    LogLocator,
    NullFormatter,
    NullLocator,
    SymmetricalLogLocator,
)

from .._arrays import Complexes
from .style import DANGER

_FARTHEST = 1e4
_ZOOM = (-3.0, 0.5)


def _closest_passes(curves: Complexes) -> list[float]:
    """How near to -1 the curves come, leaving out those that run along the real axis."""
    distances = np.nan_to_num(abs(1 + curves), nan=math.inf)
    nearest = np.take_along_axis(curves, distances.argmin(axis=1)[:, None], axis=1)
    return sorted(float(y) for y in abs(nearest.imag).ravel() if y > 1e-5)


def _tick(value: float, _: int) -> str:
    return f"{value:g}".replace("-", "−")


def logarithmic(ax: Axes, which: str, linear_within: float) -> None:
    """A scale that is linear near 0 and logarithmic either side."""
    getattr(ax, f"set_{which}scale")("asinh", linear_width=linear_within / 2)
    axis = ax.xaxis if which == "x" else ax.yaxis
    axis.set_major_locator(SymmetricalLogLocator(base=10, linthresh=linear_within))
    axis.set_major_formatter(FuncFormatter(_tick))
    axis.set_minor_locator(NullLocator())


def frequency_axis(ax: Axes) -> None:
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter(FuncFormatter(_tick))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.margins(x=0.01)
    low, high = ax.get_xlim()
    if high < 2000 * low:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))


def power_of_ten_below(value: float) -> float:
    return float(10.0 ** math.floor(math.log10(value)))


def frame(ax: Axes, curves: Complexes, *, zoom: bool) -> tuple[str, str]:
    """Set the scales and limits for these curves, mark -1, and return the axis labels."""
    passes = _closest_passes(curves) or [0.1]
    ax.axhline(0, color="#000000", alpha=0.25, linewidth=0.6, zorder=1.5)
    ax.plot(-1, 0, "o", color=DANGER, markersize=6, markeredgecolor="white", zorder=6)
    if zoom:
        height = min(2.0, 2.5 * passes[len(passes) // 2], 20 * passes[0])
        ax.set(xlim=_ZOOM, ylim=(-height, height * 0.6))
        return "real part", "imaginary part"
    shown = curves[abs(curves) < _FARTHEST]
    near = min(0.1, max(power_of_ten_below(passes[0] / 2), 1e-4))
    logarithmic(ax, "x", 1.0)
    logarithmic(ax, "y", near)
    for set_limits, part, least in (
        (ax.set_xlim, shown.real, 2),
        (ax.set_ylim, shown.imag, 3 * near),
    ):
        set_limits(
            min(-least, 1.5 * part.min(initial=0)), max(least / 2, 1.5 * part.max(initial=0))
        )
    return "real part (log past ±1)", f"imaginary part (log past ±{near:g})"


def shade(ax: Axes, outline: Complexes, **style: Any) -> None:
    """Fill a shape. `Axes.fill` would work out limits from it, slowly, and they are set already."""
    ax.add_artist(Polygon(np.column_stack([outline.real, outline.imag]), **style))


def segment(start: complex, end: complex) -> Complexes:
    """A straight line, in enough points to bend with the scales."""
    shares = np.concatenate([[0.0], np.geomspace(1e-9, 1, 150)])
    stops = [0.0, 1.0]
    for a, b in ((start.real, end.real), (start.imag, end.imag)):
        stops += [a / (a - b)] if a * b < 0 else []
    shares = np.concatenate([stop + sign * shares for stop in stops for sign in (1, -1)])
    return np.asarray(start + np.unique(shares.clip(0, 1)) * (end - start))
