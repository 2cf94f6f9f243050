"""A grid code: the phases that it allows, and its lines through -1."""

import math

import numpy as np
from matplotlib.axes import Axes

from .._swing.scalable.grid_code import GridCode
from .plane import frequency_axis, segment
from .style import SAFE, checked_axes, finish


def _starts(code: GridCode) -> list[float]:
    """Where each piece of the line begins, in rad/s."""
    return [code.radius_rad_s, *(until for until, _ in code.line[:-1])]


def draw_code_lines(ax: Axes, code: GridCode, height: float) -> None:
    """The line that holds at this height of the contour, and the one that holds to infinity."""
    here = next(k for k, (until, _) in enumerate(code.line) if height <= until)
    for k, style in {here: ":", len(code.line) - 1: "--"}.items():
        until, theta = code.line[k]
        start = _starts(code)[k] / math.tau
        span = (
            f"{start:.3g} to {until / math.tau:.3g}" if until < math.inf else f"above {start:.3g}"
        )
        # Re(e^{jθ} (1 + v)) = 0 on this line.
        along = 1e5 * 1j * np.exp(-1j * theta)
        line = segment(-1 - along, -1 + along)
        label = f"code's line, {span} Hz"
        ax.plot(line.real, line.imag, style, color=SAFE, linewidth=1.5, label=label, zorder=4)


def draw_allowed_phases(ax: Axes, code: GridCode, low_hz: float, high_hz: float) -> None:
    ends = np.clip(np.array([0.0, *(until for until, _ in code.line)]) / math.tau, low_hz, high_hz)
    centres = -np.degrees([theta for _, theta in code.line])
    ax.fill_between(
        np.repeat(ends, 2)[1:-1],
        np.repeat(centres - 90, 2),
        np.repeat(centres + 90, 2),
        facecolor=(SAFE, 0.13),
        edgecolor=SAFE,
        linewidth=0.9,
        label="allowed by the grid code",
    )


def phase_axes(ax: Axes, title: str) -> Axes:
    frequency_axis(ax)
    ax.set_ylim(-187, 187)
    ax.set_yticks(range(-180, 181, 90))
    return finish(ax, title, "frequency (Hz)", "arg(1 + γ g) (degrees)", "below")


def plot_code(code: GridCode, ax: Axes | None) -> Axes:
    ax = checked_axes(ax)
    starts = np.array(_starts(code)) / math.tau
    # The radius may be a tiny indentation, far below the first switch.
    low = max(starts[0], starts[1] / 100) if len(starts) > 1 else starts[0]
    draw_allowed_phases(ax, code, low, max(4 * starts[-1], 100 * low))
    return phase_axes(ax, "Grid code")
