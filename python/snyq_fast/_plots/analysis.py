"""The plots of an exact analysis: eigenloci, modes and mode shapes."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from .. import _checks
from .._arrays import Complexes
from .._errors import InputError
from .._exact.modes import Mode
from .._exact.result import Analysis
from .nearest_loci import nearest_eigenvalues
from .plane import frame
from .style import (
    COLOURS,
    CROWD,
    DANGER,
    INK,
    checked_axes,
    chosen,
    draw_curves,
    finish,
    leading,
    literal,
)

# Dense eigenvalues at every point take too long past this many buses.
_MOST_FOR_LOCI = 60
_NEAREST_POINTS = 80
_MOST_SLOW_MODES = 8
_MOST_BARS = 20
_NAMED_AT_EACH_END = 3


def swing_count(buses: int) -> int:
    """How many modes to show unasked. Those past the swings are fast and well damped."""
    return min(max(buses - 1, 1), _MOST_SLOW_MODES)


def _nearest(ax: Axes, result: Analysis) -> Axes:
    low, top = result._span[0], min(result._span[1], 1e6)
    heights = np.geomspace(max(low, top / 300), max(top, 2 * low), _NEAREST_POINTS)
    roots = [mode.s.imag for mode in result.unstable_modes[:20] if mode.s.imag > low]
    points = result.contour.tolerance + 1j * np.concatenate([heights, roots])
    values = np.concatenate([nearest_eigenvalues(result._loop, s) for s in points])
    # Those of the common angle, and any of a bus with no lines, are 0.
    values = values[abs(1 + values) < 0.99]
    labels = frame(ax, values[:0, None], zoom=True)
    height = max(1e-4, 1.3 * np.quantile(abs(values.imag), 0.9)) if len(values) else 1.0
    ax.set(xlim=(-2, 0), ylim=(-height, height))
    label = f"at {len(points)} frequencies"
    ax.plot(values.real, values.imag, ".", color=COLOURS[0], ms=2.5, label=label, rasterized=True)
    return finish(ax, "Eigenvalues of G L nearest to −1", *labels, "below")


def _mark_direction(ax: Axes, locus: Complexes, colour: str) -> None:
    """An arrow where the locus passes -1."""
    k = int(np.argmin(abs(locus[:-1] + 1.8)))
    start, end = ((z.real, z.imag) for z in locus[k : k + 2])
    style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "lw": 0}
    ax.annotate("", end, start, arrowprops=style, size=14).set_in_layout(False)


def _loci(ax: Axes, result: Analysis, zoom: bool) -> Axes:
    if len(result.buses) > _MOST_FOR_LOCI:
        return _nearest(ax, result)
    loci = result.eigenloci()
    values = loci.values
    labels = frame(ax, values, zoom=zoom)
    distances = abs(1 + values)
    passing = loci.s.imag[distances.argmin(axis=1)] / math.tau
    order = np.argsort(passing)
    values, named = values[order], leading(-distances[order].min(axis=1))
    names = [f"nearest at {frequency:.3g} Hz" for frequency in passing[order]]
    draw_curves(ax, values.real, values.imag, names, named)
    for k, colour in zip(named, COLOURS, strict=False):
        _mark_direction(ax, values[k], colour)
    if loci.winding is not None:
        count = f"{loci.agent_poles} agent poles, {loci.winding} anticlockwise turns"
        ax.set_title(count.replace("-", "−"), loc="right", fontsize=8)
    return finish(ax, "Eigenloci near −1" if zoom else "Eigenloci of G L", *labels, "below")


def plot_modes(ax: Axes, result: Analysis, slowest: Sequence[Mode]) -> Axes:
    # The slowest modes include any unstable ones among them.
    others = [
        mode
        for mode in slowest
        if mode.s.real <= result.contour.tolerance or not result.unstable_modes
    ]
    size = 7 if len(others) + len(result.unstable_modes) < 50 else 3
    for modes, colour, label in (
        (others, COLOURS[0], "slowest oscillations"),
        (result.unstable_modes, DANGER, "unstable"),
    ):
        if modes:
            points = np.array([(mode.frequency_hz, 100 * mode.damping_ratio) for mode in modes])
            ax.plot(*points.T, "o", color=colour, ms=size, label=f"{label}: {len(modes):,}")
    ax.axhline(0, color=DANGER, linewidth=1)
    if radius := result.contour.radius:
        ax.axvspan(0, radius / math.tau, color=CROWD, alpha=0.25, lw=0, label="inside the radius")
    ax.update_datalim([(0, 0)])
    ax.margins(0.08, 0.12)
    return finish(ax, "Modes", "frequency (Hz)", "damping ratio (%)", "below")


def plot_shape(ax: Axes, result: Analysis, mode: Mode) -> Axes:
    order = np.argsort(-mode.shape.real, kind="stable")
    shape, places = mode.shape[order], np.arange(len(order))
    few = len(order) <= _MOST_BARS
    for side, colour, label in (
        (1, COLOURS[0], "with the largest"),
        (-1, COLOURS[1], "against it"),
    ):
        swing = side * np.maximum(side * shape.real, 0)
        if few:
            ax.barh(places, swing, color=colour, label=label)
        else:
            ax.fill_betweenx(places, swing, step="mid", color=colour, lw=0, label=label)
    # A bus that swings a quarter of a period apart has a size, and yet no bar.
    sizes = np.copysign(abs(shape), shape.real)
    ax.plot(sizes, places, "|" if few else ".", color=INK, ms=9 if few else 1.5, label="amplitude")
    names = [literal(result.buses[k], 14) for k in order]
    if few:
        ax.set_yticks(places, names, fontsize=8)
    else:
        ends = _NAMED_AT_EACH_END
        ax.text(-0.02, 0, "\n".join(names[:ends]), ha="right", va="top", fontsize=8)
        ax.text(
            0.02 + max(0, sizes[-1]),
            len(order) - 1,
            "\n".join(names[-ends:]),
            va="bottom",
            fontsize=8,
        )
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.set(xlim=(-1.08, 1.08), ylim=(1.01 * len(order) - 0.4, -0.6 - 0.01 * len(order)))
    title = f"Mode at {mode.frequency_hz:.3g} Hz, damping {100 * mode.damping_ratio:.3g}%"
    return finish(
        ax, title, "swing of the angle, over the largest", "" if few else "buses, by swing", "below"
    )


def _mode(result: Analysis, given: object) -> Mode:
    if isinstance(given, Mode):
        if len(given.shape) != len(result.buses):
            raise InputError("mode: belongs to the analysis of another network")
        return given
    index = _checks.whole_number("mode", given, 0)
    modes = result.modes or result.unstable_modes or result._slowest(index + 1)
    if index >= len(modes):
        raise InputError(
            f"mode: is {index}, counting from 0, but the modes found number {len(modes)}"
        )
    return modes[index]


def plot_analysis(result: Analysis, kind: str, mode: Mode | int, ax: Axes | None) -> Axes:
    chosen(kind, dict.fromkeys(("eigenloci", "zoom", "modes", "shape")))
    if kind == "shape":
        found = _mode(result, mode)
        return plot_shape(checked_axes(ax), result, found)
    if kind == "modes":
        return plot_modes(
            checked_axes(ax),
            result,
            result.modes or result._slowest(swing_count(len(result.buses))),
        )
    return _loci(checked_axes(ax), result, kind == "zoom")
