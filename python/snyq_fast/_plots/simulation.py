"""A simulation against time."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._arrays import Floats
from .._errors import InputError
from .._swing.simulation.result import Simulation
from .style import DANGER, INK, checked_axes, chosen, draw_curves, finish, leading, literal, panels

# The turbine's control cuts its power back below this speed.
_LEAST_ROTOR_SPEED = 0.8


def _series(ax: Axes, result: Simulation, table: Floats, names: Sequence[str]) -> None:
    size = abs(table - table[:, :1]).max(axis=1)
    draw_curves(ax, result.time_s, table, names, leading(size))
    event, end = result.disturbance, result.time_s[-1]
    if event.duration_s is not None and event.start_s < end:
        stop = min(end, event.start_s + event.duration_s)
        ax.axvspan(event.start_s, stop, color=INK, alpha=0.06, linewidth=0)
    ax.margins(x=0)


def _plants(result: Simulation) -> tuple[Floats, list[str]]:
    return result.bus_frequency_hz[list(result._plants)], [result.buses[k] for k in result._plants]


def lowest_frequency(result: Simulation) -> tuple[float, float, str]:
    """The lowest deviation at any plant, with its time and its bus. The mean dips less."""
    table, names = _plants(result)
    bus, step = divmod(int(table.argmin()), table.shape[1])
    return float(table[bus, step]), float(result.time_s[step]), names[bus]


def _frequency(ax: Axes, result: Simulation) -> tuple[str, str]:
    _series(ax, result, *_plants(result))
    ax.plot(result.time_s, result.coi_frequency_hz, color=INK, label="centre of inertia")
    deviation, time_s, bus = lowest_frequency(result)
    if deviation < 0:
        label = f"lowest: {deviation:.3g} Hz, {literal(bus)}"
        ax.plot(time_s, deviation, "^", color=DANGER, label=label)
    return "Frequency", "deviation (Hz)"


def _swings(ax: Axes, result: Simulation) -> tuple[str, str]:
    table, names = _plants(result)
    _series(ax, result, table - result.coi_frequency_hz, names)
    return "Interarea swings", "frequency less the mean (Hz)"


def _flows(ax: Axes, result: Simulation) -> tuple[str, str]:
    _series(ax, result, result.line_flow_mw, result.lines)
    return "Line flows", "change (MW)"


def _devices(ax: Axes, result: Simulation) -> tuple[str, str]:
    _series(ax, result, result.device_power_mw, result.devices)
    return "Device powers", "change (MW)"


def _rotors(ax: Axes, result: Simulation) -> tuple[str, str]:
    _series(ax, result, result.rotor_speed_pu, result.rotors)
    ax.axhline(_LEAST_ROTOR_SPEED, color=DANGER, linestyle="--", linewidth=1, label="cut-back")
    return "Wind rotor speeds", "speed over its optimum"


_KINDS = {
    "frequency": _frequency,
    "swings": _swings,
    "flows": _flows,
    "devices": _devices,
    "rotors": _rotors,
}


def _missing(result: Simulation) -> dict[str, str]:
    """The kinds with nothing to draw, and why."""
    needs = {
        "flows": (result.lines, "the case has no lines"),
        "devices": (result.devices, "the case has no devices"),
        "rotors": (result.rotors, "only a nonlinear run with a rated wind device has rotors"),
    }
    return {kind: why for kind, (names, why) in needs.items() if not names}


def plot_simulation(result: Simulation, kind: str, ax: Axes | None) -> Axes:
    draw = chosen(kind, _KINDS)
    if why := _missing(result).get(kind):
        raise InputError(f"kind: there are no {kind} to plot; {why}")
    ax = checked_axes(ax)
    title, ylabel = draw(ax, result)
    return finish(ax, title, "time (s)", ylabel, "below")


def kinds_of(result: Simulation) -> list[str]:
    """The plots that have something to show."""
    still = not result.lines or len(result._plants) < 2
    return [k for k in _KINDS if k not in _missing(result) and not (still and k == "swings")]


def overview(result: Simulation) -> Figure:
    kinds = kinds_of(result)
    figure, axes = panels(len(kinds))
    for kind, ax in zip(kinds, axes, strict=True):
        plot_simulation(result, kind, ax)
    return figure
