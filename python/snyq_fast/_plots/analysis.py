"""The plots of an exact analysis: eigenloci, modes, mode shapes and outages."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from .. import _checks
from .._api.analysis import Analysis
from .._arrays import Complexes
from .._errors import InputError
from .._notes import counted
from .._stability.modes import Mode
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
    draw_dots,
    finish,
    leading,
    literal,
)

# Dense eigenvalues at every point take too long past this many buses.
_MOST_FOR_LOCI = 60
_NEAREST_POINTS = 80
_MOST_SLOW_MODES = 8
_MOST_BARS = 16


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


def _mark_direction(ax: Axes, locus: Complexes, colour: str, near: float) -> None:
    """An arrow where the locus passes a point of the real axis."""
    k = int(np.argmin(abs(locus[:-1] - near)))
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
    # The loci run side by side, so each has its arrow at another place.
    places = np.geomspace(-1.3, -2.8 if zoom else -20, len(named))
    for k, colour, near in zip(named, COLOURS, places, strict=False):
        _mark_direction(ax, values[k], colour, near)
    if loci.winding is not None:
        count = f"{loci.agent_poles} agent poles, {loci.winding} anticlockwise turns"
        ax.set_title(count.replace("-", "−"), loc="right", fontsize=8)
    return finish(ax, "Eigenloci near −1" if zoom else "Eigenloci of G L", *labels, "below")


def plot_modes(ax: Axes, result: Analysis, listed: Sequence[Mode], least: float = 0.0) -> Axes:
    """`least` is a damping ratio to mark."""
    growing = result.unstable_modes
    # Those listed include any unstable ones among them.
    others = [mode for mode in listed if mode.s.real <= result.contour.tolerance or not growing]
    # A growing drift has a damping ratio of -100%, and would press the swings into one line.
    if others and (drifts := sum(not mode.frequency_hz for mode in growing)):
        growing = tuple(mode for mode in growing if mode.frequency_hz)
        words = f"not shown: {counted(drifts, 'growing drift')}, at 0 Hz"
        ax.set_title(words, loc="right", fontsize=9, color=DANGER)
    spots = np.array([(m.frequency_hz, 100 * m.damping_ratio) for m in (*others, *growing)])
    spots = spots.reshape(-1, 2)
    ax.update_datalim([(0, 0), (0.1, 100 * least), *spots])
    ax.margins(0.08, 0.12)
    ax.autoscale_view()
    for points, colour, label in (
        (spots[: len(others)], COLOURS[0], "least damped" if result._on_grid else "slowest"),
        (spots[len(others) :], DANGER, "unstable"),
    ):
        if len(points):
            draw_dots(ax, points[:, 0], points[:, 1], colour, f"{label}: {len(points):,}")
    ax.axhline(0, color=DANGER, linewidth=1)
    if least:
        ax.axhline(100 * least, color=COLOURS[1], linestyle="--", lw=1, label=f"{100 * least:g}%")
    if radius := result.contour.radius:
        ax.axvspan(0, radius / math.tau, color=CROWD, alpha=0.25, lw=0, label="inside the radius")
    return finish(ax, "Modes", "frequency (Hz)", "damping ratio (%)", "below")


def plot_shape(ax: Axes, result: Analysis, mode: Mode) -> Axes:
    shape = mode.shape
    # Of many, take the largest on each side in turn, so that both sides are seen.
    order = np.argsort(-abs(shape), kind="stable")
    against = shape[order].real < 0
    turn = np.where(against, np.cumsum(against), np.cumsum(~against))
    order = order[np.argsort(turn, kind="stable")[:_MOST_BARS]]
    order = order[np.argsort(-shape[order].real, kind="stable")]
    shown, places = shape[order], np.arange(len(order))
    for side, colour, label in (
        (1, COLOURS[0], "with the largest"),
        (-1, COLOURS[1], "against it"),
    ):
        ax.barh(places, side * np.maximum(side * shown.real, 0), color=colour, label=label)
    # A bus that swings a quarter of a period apart has a size, and yet no bar.
    ax.plot(np.copysign(abs(shown), shown.real), places, "|", color=INK, ms=9, label="amplitude")
    ax.set_yticks(places, [literal(result.buses[k]) for k in order], fontsize=8)
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.set(xlim=(-1.08, 1.08), ylim=(len(order) - 0.4, -0.6))
    title = f"Mode at {mode.frequency_hz:.3g} Hz, damping {100 * mode.damping_ratio:.3g}%"
    some = f"; {len(order)} of {len(shape):,} shown" * (len(order) < len(shape))
    return finish(ax, title, f"swing, over the largest{some}", "", "below")


def _outages(ax: Axes, result: Analysis) -> Axes:
    known = [(o.damping_ratio, o.id) for o in result.outages if o.damping_ratio is not None]
    worst = sorted(known)[:_MOST_BARS]
    ratios = [100 * ratio for ratio, _ in worst]
    colours = [DANGER if ratio < 0 else COLOURS[0] for ratio in ratios]
    ax.bar_label(ax.barh(range(len(worst)), ratios, color=colours), fmt="%.3g", padding=3, size=8)
    ax.set_yticks(range(len(worst)), [literal(name) for _, name in worst], fontsize=8)
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.margins(x=0.15, y=0.02)
    ax.invert_yaxis()
    title = f"Least damping after an outage: {len(worst)} of {len(result.outages):,}"
    return finish(ax, title, "damping ratio (%)", "", None)


def _mode(result: Analysis, given: object) -> Mode:
    if isinstance(given, Mode):
        if len(given.shape) != len(result.buses):
            raise InputError("mode: belongs to the analysis of another network")
        return given
    index = _checks.whole_number("mode", given, 0)
    asked = result.modes or result.least_damped
    modes = asked or result.unstable_modes or result._slowest(index + 1)
    if index >= len(modes):
        raise InputError(
            f"mode: is {index}, counting from 0, but the modes found number {len(modes)}"
        )
    return modes[index]


def plot_analysis(result: Analysis, kind: str, mode: Mode | int, ax: Axes | None) -> Axes:
    own = ("outages",) if result._on_grid else ("eigenloci", "zoom")
    chosen(kind, dict.fromkeys((*own, "modes", "shape")))
    if kind == "shape":
        found = _mode(result, mode)
        return plot_shape(checked_axes(ax), result, found)
    if kind == "modes":
        asked = result.modes or result.least_damped
        modes = asked or result._slowest(swing_count(len(result.buses)))
        return plot_modes(checked_axes(ax), result, modes)
    if kind != "outages":
        return _loci(checked_axes(ax), result, kind == "zoom")
    if not result.outages:
        raise InputError("kind: there are no outages to plot; give `analyze` a list of them")
    return _outages(checked_axes(ax), result)
