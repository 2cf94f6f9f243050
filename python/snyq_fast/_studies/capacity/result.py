"""What the search for hosting capacity returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..._notes import counted
from ..._results import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GROWTH, DAMPING, POWER_FLOW, UNDECIDED, CAP = "growth", "damping", "power_flow", "undecided", "cap"
_MOST_PRINTED = 10


@dataclass(frozen=True)
class BusCapacity(Result):
    """The plant at one bus, alone.

    Attributes:
        bus: As the grid's file numbers it.
        capacity_mw: The largest size below the first refused one that was proved to do no harm.
        limit: What refuses the next size: "growth", "damping", "power_flow", or "undecided" where
            no proof was found. It is "cap" if the search ended first, so that more may fit.
        refused_mw: That next size, or None at the cap.
        mode_hz: The frequency of the mode at fault there, which is 0 for a drift, or None.
        outage: The id of the outage that refuses it, or empty for the intact grid.
        reason: The limit in words.
        caveats: What the capacity leans on, or an empty text.
    """

    bus: str
    capacity_mw: float
    limit: str
    refused_mw: float | None
    mode_hz: float | None
    outage: str
    reason: str
    caveats: str = ""

    def __str__(self) -> str:
        least = "at least " if self.limit == CAP else ""
        caveats = f" (caveats: {self.caveats})" if self.caveats else ""
        return f"bus {self.bus}: {least}{self.capacity_mw:g} MW; {self.reason}{caveats}"


@dataclass(frozen=True)
class HostingCapacity(Result):
    """What `hosting_capacity` found.

    Attributes:
        design: The id of the request that was scaled.
        max_mw: Where the search ends.
        step_mw: The distance between the sizes that were tried on the way up.
        buses: One for each bus, in the order asked for.
        left_out: The dyr records that were not modelled.
        outages_not_studied: Each outage that the grid cannot be studied under, with the reason.
        warnings: What the grid leaves out or assumes, and what the figures do not show.
    """

    design: str
    max_mw: float
    step_mw: float
    buses: tuple[BusCapacity, ...]
    left_out: tuple[str, ...]
    outages_not_studied: tuple[str, ...]
    warnings: tuple[str, ...]

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each bus's capacity and what limits it, and return the axes."""
        from ..._plots.capacity import plot_capacity

        return plot_capacity(self, ax)

    def __str__(self) -> str:
        gaps = [f"{counted(len(self.left_out), 'dyr record')} left out"] if self.left_out else []
        if self.outages_not_studied:
            gaps.append(f"{counted(len(self.outages_not_studied), 'outage')} not studied")
        weakest = sorted(self.buses, key=lambda bus: bus.capacity_mw)
        more = len(weakest) - _MOST_PRINTED
        lines = [
            f"hosting capacity for {self.design!r} at {counted(len(weakest), 'bus')}"
            + (f" ({'; '.join(gaps)})" if gaps else ""),
            *(f"  {bus}" for bus in weakest[:_MOST_PRINTED]),
            *([f"  and {more} more, which take no less"] if more > 0 else []),
            f"Proved: each capacity, and every multiple of {self.step_mw:g} MW below it, for one "
            "plant alone. The sizes between are not, and thermal limits are not checked.",
        ]
        return "\n".join([*lines, *(f"warning: {warning}" for warning in self.warnings)])
