"""A code with a budget for each site of a grid, which holds nothing else of that grid."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from ..._arrays import Complexes, Floats
from ..._notes import counted, listed
from ..._results import Result, plain
from ..._stability.region import LARGEST_INDENTATION
from .path import Path
from .withdrawals import MOST_FOR_EVERY_SUBSET

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The work of a design grows with the cube of their number.
MOST_SITES = 500


class Site(NamedTuple):
    bus: str
    # What else a table may call it.
    names: tuple[str, ...]
    # What the flows hold there.
    power_mva: complex
    # In each operating case. An applicant's own plant is linearised at these.
    voltages_pu: tuple[float, ...]
    # 0 where it is not known.
    base_kv: float = 0.0


class Budgets(NamedTuple):
    """What each site may have along one path: K = C + Δ · sizes, entry by entry, with ‖Δ‖₂ ≤ 1.

    The arrays go by band and site. The first band takes in the arc, and each ends at its edge, in
    rad/s. The last has no edge, and there the frequency's column is times s over the last edge.
    """

    path: Path
    edges: Floats
    # The diagonal of C, and of `sizes`: in MW/Hz, and in Mvar per unit.
    centre: Complexes
    radius: Floats
    # The entry of `sizes` from voltage to power, in MW per unit.
    cross: Floats
    # For each edge. If it is above 0, the band's budget holds from the path to this Re s.
    rightmost: Floats


@dataclass(frozen=True, eq=False, repr=False)
class SiteCode(Result):
    """Any plants that keep to it, one a site, are safe together. `site_code` derives one.

    Attributes:
        flows: The flows that it holds for, in words.
        outages: The ids of the outages that it also holds under.
        nominal_hz: The grid's frequency.
        shaft: How an applicant's own governor drives its machine: "torque" or "psse".
        warnings: What its derivation found or left out. They are not written to its file.
        caveats: What every pass leans on. They are in its file, and in each row that it judges.
        allowed_loss: The damping ratio that a mode which is poor already may lose. It is None if
            the grid has no such mode, or the code is from a file of format 2, which has no bound.
        dead_bands: How those of the grid and of an applicant's own plant are taken.
    """

    flows: str
    outages: tuple[str, ...]
    nominal_hz: float
    shaft: str
    _sites: tuple[Site, ...]
    _budgets: tuple[Budgets, ...]
    # Whether the grid has modes that grow, or miss the damping ratio, without any plant.
    _has_faults: bool = False
    warnings: tuple[str, ...] = ()
    # How many of the sample plants pass, of how many.
    _samples: tuple[int, int] | None = field(default=None)
    caveats: tuple[str, ...] = ()
    allowed_loss: float | None = None
    dead_bands: str = "open"
    # A code from a file of format 2 knows too little to be written in a later one.
    _format: int = 3

    @property
    def sites(self) -> tuple[str, ...]:
        """The buses that have a budget."""
        return tuple(site.bus for site in self._sites)

    @property
    def radius_rad_s(self) -> float:
        """Modes slower than this are left out."""
        return self._budgets[0].path.region.radius

    @property
    def damping_ratio(self) -> float:
        """Plants that pass add no mode with less damping."""
        return self._budgets[-1].path.region.damping_ratio

    def plot(self, site: str | int | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw what a site allows against frequency, by default the first. Returns the axes."""
        from ..._plots.site_code import plot_site_code

        return plot_site_code(self, site, ax)

    def to_dict(self) -> dict[str, Any]:
        """The public fields and properties. `write_code` writes the budgets."""
        names = "sites", "radius_rad_s", "damping_ratio"
        return {name: plain(getattr(self, name)) for name in names} | super().to_dict()

    def _scope(self) -> list[str]:
        region = self._budgets[-1].path.region
        harm = "growing mode"
        if region.damping_ratio:
            ratio, up_to = 100 * region.damping_ratio, f"{region.up_to / math.tau:.3g} Hz"
            harm += f", and none with less than {ratio:g}% damping up to {up_to}"
        lines = [f"Any plants that pass, one a site, together add no {harm}."]
        if self._has_faults:
            loss = f"{100 * (self.allowed_loss or 0):g} percentage points of damping"
            bound = "" if self.allowed_loss is None else f", which loses at most {loss}"
            lines.append(f"The grid has such a mode without any of them{bound}.")
        under = f", and under {counted(len(self.outages), 'outage')}" if self.outages else ""
        lines.append(f"That holds for {self.flows}{under}.")
        lines.append(f"Modes slower than {region.radius:.4g} rad/s are left out.")
        return lines + [f"caveat: {text}" for text in self.caveats]

    def _reason_of_a_pass(self) -> str:
        """What a row must say, where its `certified` promises less than it seems to."""
        notes = []
        if self._has_faults:
            notes.append("it does no harm, but the grid has a poor mode without any request")
        if self.radius_rad_s > LARGEST_INDENTATION:
            notes.append(f"modes slower than {self.radius_rad_s:.4g} rad/s were not judged")
        if sum(bool(site.power_mva) for site in self._sites) > MOST_FOR_EVERY_SUBSET:
            notes.append("only some subsets of the sites are proved at their own flows")
        return "; ".join(notes)

    def __repr__(self) -> str:
        return f"<SiteCode for {counted(len(self._sites), 'site')}>"

    def __str__(self) -> str:
        lines = [f"A code for {counted(len(self._sites), 'site')}: {listed(self.sites)}"]
        if self._samples:
            lines.append(f"It passes {self._samples[0]:,} of {self._samples[1]:,} sample plants.")
        return "\n".join([*lines, *self._scope(), *(f"warning: {text}" for text in self.warnings)])
