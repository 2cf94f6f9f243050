"""The result of a simulation."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from ..._arrays import Floats
from ..._results import Result
from ..case import Disturbance

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """A response in time. Frequencies, flows and powers are changes from the operating point.

    Each table has a row for every name in its list, and a column for every time.

    Attributes:
        coi_nadir_hz: The lowest value of `coi_frequency_hz`, reached at `coi_nadir_time_s`.
        complete: False if the run stopped early. A warning then says why.
        step_error: How much the bus frequencies changed when the time step was last halved,
            over their largest size.
        coi_frequency_hz: The centre of inertia: the mean weighted by kinetic energy.
        average_frequency_hz: The plain mean over the buses with dynamics.
        line_flow_mw: The power that leaves each line's first bus.
        rotor_speed_pu: The speed of each nonlinear wind farm's rotors, over their optimum.
    """

    coi_nadir_hz: float
    coi_nadir_time_s: float
    nonlinear: bool
    disturbance: Disturbance
    complete: bool
    step_error: float
    warnings: tuple[str, ...]
    time_s: Floats
    coi_frequency_hz: Floats
    average_frequency_hz: Floats
    buses: tuple[str, ...]
    bus_frequency_hz: Floats
    lines: tuple[str, ...]
    line_flow_mw: Floats
    devices: tuple[str, ...]
    device_power_mw: Floats
    rotors: tuple[str, ...]
    rotor_speed_pu: Floats
    # The rows of the buses with dynamics.
    _plants: tuple[int, ...]

    def plot(
        self,
        *,
        kind: Literal["frequency", "swings", "flows", "devices", "rotors"] = "frequency",
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw one group of quantities against time, and return the axes."""
        from ..._plots.simulation import plot_simulation

        return plot_simulation(self, kind, ax)

    def _event(self) -> str:
        event = self.disturbance
        length = "" if event.duration_s is None else f" for {event.duration_s:g} s"
        return f"{event.power_mw:+g} MW at {event.bus}{length}"

    def _lines(self) -> list[str]:
        coi = self.coi_frequency_hz
        lines = [
            f"{'Nonlinear' if self.nonlinear else 'Linear'} response to {self._event()}",
            f"  centre of inertia: lowest {self.coi_nadir_hz:+.4g} Hz at "
            f"{self.coi_nadir_time_s:.4g} s, highest {coi.max():+.4g} Hz, "
            f"{coi[-1]:+.4g} Hz at {self.time_s[-1]:.4g} s",
        ]
        if self.lines:
            peaks = abs(self.line_flow_mw).max(axis=1)
            k = int(np.argmax(peaks))
            lines.append(f"  largest change of flow: {peaks[k]:.4g} MW, on {self.lines[k]}")
        if self.rotors:
            lowest = self.rotor_speed_pu.min(axis=1)
            k = int(np.argmin(lowest))
            lines.append(f"  slowest rotor: {lowest[k]:.1%} of its optimum, at {self.rotors[k]}")
        return lines

    def __str__(self) -> str:
        return "\n".join(self._lines() + [f"warning: {warning}" for warning in self.warnings])

    def __repr__(self) -> str:
        return f"<Simulation of {self.time_s[-1]:g} s, coi_nadir_hz={self.coi_nadir_hz:.6g}>"
