"""Each request's 2×2 gain K(s): the MW and Mvar that it holds back, per Hz and per unit voltage."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._arrays import Complexes, Floats, Indices
from ..._devices.generator import Generator
from ..._errors import InputError
from ..._grid.equations import Equations
from ..._grid.lone_plant import lone_plant, on_stiff_bus, turning_unknowns
from ..._grid.loops import Loops, with_loops
from ..._results import Verdict
from ..._stability.full_order import GridSystem
from ..requests.requests import GridRequests, chosen_loops
from .path import Path, Piece

# In rad/s. A gain without a bound from here on has none at all.
_FAR = 1e9


class Refusal(NamedTuple):
    verdict: Verdict
    reason: str
    frequency_hz: float = math.nan


PASS = Refusal(Verdict.CERTIFIED, "")
IMPROPER = Refusal(
    Verdict.UNDECIDED,
    "no proof was found at high frequency, where the request's response does not fall off; "
    "give its loops their measuring filter",
)


class EnclosedGains(NamedTuple):
    """Each entry is within `rest` of Σ terms[k] t^k, by request, row and column."""

    terms: Complexes
    rest: Floats


def _of_poles(equations: Equations, path: Path) -> Refusal | None:
    """Why the roots of these equations are not proved to lie outside the region."""
    system = GridSystem(equations)
    radius = path.asked_radius
    whole = system.assess(radius, path.damping_ratio, path.up_to)
    count = whole.damping or whole.growth
    if count.roots == 0 and not count.tolerance:
        if whole.verdict == Verdict.STABLE and (radius or whole.indentation < path.radius):
            return None
    elif count.roots:
        found = system.roots(count)
        hz = float(found[0].imag) / math.tau if len(found) else math.nan
        grows = not path.damping_ratio or (len(found) and found[0].real > 0)
        what = "grows" if grows else f"has less than {100 * path.damping_ratio:g}% damping"
        return Refusal(Verdict.NOT_CERTIFIED, f"has a mode of its own that {what}", hz)
    return Refusal(Verdict.UNDECIDED, "has a mode of its own that lies too near the limit")


def _denominators(loops: Loops) -> Equations:
    """Equations whose roots are the poles of all terms, also those that their numerators hide."""
    both, none = np.arange(2), np.zeros(0, np.int64)
    bus = Equations(
        1, both, both, 0 * both, np.ones(2), np.zeros(2), both >= 0, both * 0 - 1, (), none, 0
    )
    # On an infinite base, no loop reaches the bus.
    return with_loops(bus, loops._replace(bus=0 * loops.bus), math.inf, ("request",))


@dataclass(frozen=True, eq=False)
class Gains:
    """Those of some requests along one path. None of them has a pole in its region."""

    path: Path
    loops: Loops
    plants: dict[int, _core.PlantPort]

    @classmethod
    def of(
        cls, requests: GridRequests, path: Path, voltages: Floats, nominal_hz: float, shaft: str
    ) -> tuple["Gains", dict[int, Refusal]]:
        """`voltages` has that of each request's bus. The gains of those refused mean nothing."""
        plants, refusals = {}, {}
        for k, own in requests.plants.items():
            unit = Generator("", "", 0, complex(requests.injection_mva[k]), own.rating_mva)
            unit = dataclasses.replace(unit, source_pu=own.source_pu, step_up_pu=own.step_up_pu)
            try:
                equations = lone_plant(own.records, unit, float(voltages[k]), nominal_hz, shaft)
            except InputError as error:
                refusals[k] = Refusal(Verdict.INVALID, f"dyr: {own.file!r}: {error}")
                continue
            if refusal := _of_poles(on_stiff_bus(equations), path):
                refusals[k] = refusal._replace(reason=f"{refusal.reason} on a stiff grid")
            else:
                plants[k] = _core.PlantPort(equations, turning_unknowns(equations), own.rating_mva)
        gains = cls(path, requests.loops, plants)
        for k in gains.kernel.doubtful_loops(path.damping_ratio):
            loops = chosen_loops(requests.loops, np.array([k]))
            if refusal := _of_poles(_denominators(loops), path):
                refusals.setdefault(k, refusal)
        for k in np.flatnonzero(np.isinf(gains.beyond(_FAR).rest).any((1, 2))).tolist():
            refusals.setdefault(k, IMPROPER)
        return gains, refusals

    @cached_property
    def kernel(self) -> _core.Ports:
        return _core.Ports(self.loops.frequency, self.loops.voltage, self.plants)

    def take(self, at: Indices) -> "Gains":
        places = enumerate(at.tolist()) if self.plants else ()
        plants = {k: self.plants[old] for k, old in places if old in self.plants}
        return Gains(self.path, chosen_loops(self.loops, at), plants)

    def over(self, piece: Piece) -> EnclosedGains:
        """A rest may be infinite."""
        return EnclosedGains(*self.kernel.over(self.path.kernel, piece))

    def beyond(self, top: float) -> EnclosedGains:
        """A constant for all |s| ≥ top in the region, with the frequency's column times s / top."""
        return EnclosedGains(*self.kernel.beyond(self.path.kernel, top))

    def at(self, point: Piece) -> Complexes:
        return np.asarray(self.over(point.middle).terms[0])
