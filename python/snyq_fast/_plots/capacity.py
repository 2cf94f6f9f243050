"""Hosting capacity as bars, coloured by what limits each bus."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._studies.capacity.result import (
    CAP,
    DAMPING,
    GROWTH,
    POWER_FLOW,
    UNDECIDED,
    BusCapacity,
    HostingCapacity,
)
from .style import COLOURS, CROWD, DANGER, INK, SAFE, SIZE, checked_axes, finish, literal, panels

_LIMITS = {
    GROWTH: (DANGER, "a mode grows"),
    DAMPING: (COLOURS[1], "too little damping"),
    POWER_FLOW: (COLOURS[0], "the power flow fails"),
    UNDECIDED: (CROWD, "no proof"),
    CAP: (SAFE, "more may fit"),
}
_BAR_INCHES, _FRAME_INCHES = 0.16, 1.4
_MOST_NAMED = 200


def _note(bus: BusCapacity) -> str:
    mode = "" if bus.mode_hz is None else f", {bus.mode_hz:.2f} Hz" if bus.mode_hz else ", drift"
    return f" {'≥ ' * (bus.limit == CAP)}{bus.capacity_mw:g}{mode}"


def plot_capacity(result: HostingCapacity, ax: Axes | None) -> Axes:
    ax = checked_axes(ax)
    buses = sorted(result.buses, key=lambda bus: bus.capacity_mw)
    sizes = np.array([bus.capacity_mw for bus in buses])
    room = (ax.figure.bbox.height / ax.figure.dpi - _FRAME_INCHES) / _BAR_INCHES
    named = len(buses) <= float(room) + 0.5
    for limit, (colour, label) in _LIMITS.items():
        if (at := np.flatnonzero([bus.limit == limit for bus in buses])).size:
            ax.barh(at, sizes[at], 0.75 if named else 1.0, color=colour, label=label, lw=0)
    if named:
        ax.set_yticks(range(len(buses)), [literal(bus.bus, 14) for bus in buses], fontsize=8)
        for k, bus in enumerate(buses):
            ax.text(bus.capacity_mw, k, _note(bus), va="center", fontsize=7, color=INK)
    ax.set(xlim=(0, 1.22 * (sizes.max() or result.step_mw)), ylim=(len(buses) - 0.4, -0.6))
    title = f"Hosting capacity for {literal(result.design)}"
    xlabel = "MW" + ", with the frequency of the limiting mode" * named
    return finish(ax, title, xlabel, "bus" if named else "buses, from the weakest", "below")


def capacity_figure(result: HostingCapacity) -> Figure:
    """Tall enough to name every bus, unless there are too many."""
    bars = len(result.buses) if len(result.buses) <= _MOST_NAMED else 0
    figure, (ax,) = panels(1, (SIZE[0], max(SIZE[1], _FRAME_INCHES + _BAR_INCHES * bars)))
    plot_capacity(result, ax)
    return figure
