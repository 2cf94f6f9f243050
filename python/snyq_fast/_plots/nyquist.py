"""A fleet's vertices: in the plane with their field of values, and against frequency."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from .._arrays import Floats
from .._stability.contour import Contour
from .._swing.fleet import Fleet
from .._swing.scalable.grid_code import GridCode
from .code import draw_allowed_phases, draw_code_lines, phase_axes
from .field import hull_edges, swept_outline
from .plane import frame, frequency_axis, logarithmic, power_of_ten_below, segment, shade
from .style import COLOURS, DANGER, FIELD, INK, draw_curves, finish, leading
from .sweep import Sweep

_MOST_HULLS = 900


@dataclass(frozen=True)
class Scene:
    """What the plots of one certificate share."""

    sweep: Sweep
    names: list[str]
    # Rows of the sweep.
    named: list[int]
    # The column of the sweep with the least margin, or with the witness.
    tightest: int
    code: GridCode | None

    @classmethod
    def of(
        cls,
        fleet: Fleet,
        contour: Contour,
        at: complex | None,
        suspects: Sequence[int],
        code: GridCode | None,
    ) -> "Scene":
        sweep = Sweep.of(fleet, contour, at, suspects)
        tightest = int(np.argmin(sweep.margins if at is None else abs(sweep.s - at)))
        # The agents that matter are those that come nearest to the ray, seen from -1.
        importance = np.nan_to_num(abs(sweep.phases)).max(axis=1)
        importance[np.isin(sweep.agents, suspects)] = math.inf
        names = [fleet.label(k) for k in sweep.agents]
        return cls(sweep, names, leading(importance), tightest, code)

    @property
    def frequencies_hz(self) -> Floats:
        """Of the points on the line."""
        return self.sweep.s[self.sweep.arc :].imag / math.tau

    @property
    def place(self) -> str:
        if self.tightest < self.sweep.arc:
            return f"{np.angle(self.sweep.s[self.tightest], deg=True):.0f}° on the arc"
        return f"{self.sweep.s[self.tightest].imag / math.tau:.3g} Hz"


def draw_vertices(ax: Axes, scene: Scene, *, zoom: bool) -> tuple[str, str]:
    """Draw the vertices, their field of values and the ray, and return the axis labels."""
    values = scene.sweep.values
    labels = frame(ax, values, zoom=zoom)
    stride = -(-values.shape[1] // _MOST_HULLS) if len(values) > len(COLOURS) else 1
    swept = swept_outline(
        values[:, np.union1d(np.arange(0, values.shape[1], stride), scene.tightest)]
    )
    shade(ax, swept, color=FIELD, linewidth=0, label="swept field of values")
    draw_curves(ax, values.real, values.imag, scene.names, scene.named)

    corners = values[:, scene.tightest]
    hull = np.concatenate([segment(*edge) for edge in hull_edges(corners)])
    label = f"field at {scene.place}"
    shade(ax, hull, facecolor=(0.1, 0.2, 0.35, 0.22), edgecolor=INK, lw=0.8, label=label, zorder=3)
    for k, colour in zip(scene.named, COLOURS, strict=False):
        ax.plot(corners[k].real, corners[k].imag, "o", color=colour, ms=5, mec="white", zorder=5)
    ax.plot(
        [-1e9, -1], [0, 0], color=DANGER, linewidth=3.5, label="critical ray, to −1", zorder=1.9
    )
    if scene.code is not None:
        draw_code_lines(ax, scene.code, scene.sweep.s[scene.tightest].imag)
    return labels


def plot_vertices(ax: Axes, scene: Scene) -> Axes:
    labels = draw_vertices(ax, scene, zoom=False)
    return finish(ax, "Vertices γ g(s) along the contour", *labels, "below")


def plot_zoom(ax: Axes, scene: Scene) -> Axes:
    labels = draw_vertices(ax, scene, zoom=True)
    return finish(ax, "Vertices near −1", *labels, "below")


def plot_margin(ax: Axes, scene: Scene) -> Axes:
    sweep, frequencies = scene.sweep, scene.frequencies_hz
    margins = sweep.margins
    line = margins[sweep.arc :]
    near = power_of_ten_below(float(np.clip(abs(margins.min()), 1e-9, 0.1)))
    logarithmic(ax, "y", near)
    ax.plot(frequencies, line, color=COLOURS[0], label="along the line")
    if sweep.arc:
        least = margins[: sweep.arc].min()
        ax.plot(frequencies[0], least, "s", color=COLOURS[1], label="least on the arc", zorder=3)
    if line.min() < 0:
        ax.fill_between(frequencies, np.minimum(line, 0), color=DANGER, alpha=0.2, label="fails")
    at = max(scene.tightest - sweep.arc, 0)
    label = f"{margins[scene.tightest]:.3g} rad at {scene.place}"
    ax.plot(frequencies[at], margins[scene.tightest], "v", color=INK, label=label, zorder=4)
    ax.axhline(0, color=DANGER, linewidth=1)
    ax.set_ylim(min(-near / 2, 1.6 * margins.min()), 5)
    frequency_axis(ax)
    ylabel = f"margin (rad, log past ±{near:g})"
    return finish(ax, "Margin: π less the phase spread", "frequency (Hz)", ylabel, "below")


def plot_phases(ax: Axes, scene: Scene) -> Axes:
    frequencies = scene.frequencies_hz
    phases = np.degrees(scene.sweep.phases[:, scene.sweep.arc :])
    # A vertex that crosses the ray jumps by a full turn, which is no part of its curve.
    phases[:, 1:][abs(np.diff(phases)) > 270] = np.nan
    if scene.code is not None:
        draw_allowed_phases(ax, scene.code, frequencies[0], frequencies[-1])
    draw_curves(ax, frequencies, phases, scene.names, scene.named)
    return phase_axes(ax, "Phase of each vertex, seen from −1")
