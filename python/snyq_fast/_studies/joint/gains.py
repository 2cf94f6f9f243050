"""Each request's 2×2 gain K(s): the MW and Mvar that it holds back, per Hz and per unit voltage."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ... import _core
from ..._arrays import Complexes, Floats, Indices
from ..._devices.generator import Generator
from ..._errors import InputError
from ..._grid.lone_plant import at_voltage, lone_plant, turning_unknowns
from ..._grid.loops import Loops
from ..._grid.wiring import Plant
from ..._results import Verdict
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
    "give its loops their measuring filter, and its inertia or damping a machine or a lag",
)


class EnclosedGains(NamedTuple):
    """Each entry is within `rest` of Σ terms[k] t^k, by request, row and column."""

    terms: Complexes
    rest: Floats


def _of_pole(is_counted: bool, s: complex, ratio: float) -> Refusal:
    if not is_counted:
        return Refusal(Verdict.UNDECIDED, "has a mode of its own that lies too near the limit")
    what = "grows" if not ratio or s.real > 0 else f"has less than {100 * ratio:g}% damping"
    return Refusal(Verdict.NOT_CERTIFIED, f"has a mode of its own that {what}", s.imag / math.tau)


class Modelling(Protocol):
    """How a grid, or its code, takes an applicant's own plant."""

    @property
    def nominal_hz(self) -> float: ...
    @property
    def shaft(self) -> str: ...
    @property
    def dead_bands(self) -> str: ...


def own_plant(requests: GridRequests, k: int, way: Modelling) -> Plant:
    """Raises `InputError` if a record cannot be modelled."""
    own = requests.plants[k]
    unit = Generator("", "", 0, complex(requests.injection_mva[k]), own.rating_mva)
    unit = dataclasses.replace(unit, source_pu=own.source_pu, step_up_pu=own.step_up_pu)
    return lone_plant(own.records, unit, way.nominal_hz, way.shaft, way.dead_bands)


@dataclass(frozen=True, eq=False)
class Gains:
    """Those of some requests along one path. None of them has a pole in its region."""

    path: Path
    loops: Loops
    plants: dict[int, _core.PlantPort]

    @classmethod
    def of(
        cls, requests: GridRequests, path: Path, voltages: Floats, way: Modelling
    ) -> tuple["Gains", dict[int, Refusal]]:
        """`voltages` has that of each request's bus. The gains of those refused mean nothing."""
        plants, refusals = {}, {}
        for k, own in requests.plants.items():
            try:
                plant = own_plant(requests, k, way)
                equations = at_voltage(plant, float(voltages[k]))
            except InputError as error:
                refusals[k] = Refusal(Verdict.INVALID, f"dyr: {own.file!r}: {error}")
                continue
            plants[k] = _core.PlantPort(equations, turning_unknowns(equations), own.rating_mva)
        gains = cls(path, requests.loops, plants)
        for k, pole in gains.kernel.own_poles(path.region).items():
            refusal = _of_pole(*pole, path.region.damping_ratio)
            where = " on a stiff grid" if k in plants else ""
            refusals.setdefault(k, refusal._replace(reason=refusal.reason + where))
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
