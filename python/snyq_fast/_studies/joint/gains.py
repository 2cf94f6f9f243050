"""Each request's 2×2 gain K(s): the MW and Mvar that it holds back, per Hz and per unit voltage."""

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._arrays import Complexes, Flags, Floats, Indices
from ..._devices.generator import Generator
from ..._errors import InputError
from ..._grid.equations import Equations
from ..._grid.lone_plant import lone_plant
from ..._grid.loops import Loops, with_loops
from ..._results import Verdict
from ..._stability.cover import loop_bounds, loop_models
from ..._stability.full_order import GridSystem
from ..._stability.walking import Blocked
from ..requests.requests import GridRequests, chosen_loops
from .path import ROUNDING, Model, Path, Piece
from .plant_model import plant_model
from .response import Enclosed, Response, solved_at

# The loops' tables are per rad/s and per unit.
_PER_HZ = np.array([math.tau, 1.0])
_BOTH = [0, 1]
_PROBE = np.arange(2)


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


class _Plant(NamedTuple):
    """Far out, its K is the transpose of the upper right block of `response`."""

    equations: Equations
    rating_mva: float
    response: Response

    def _far(self, enclosed: Enclosed) -> Model:
        terms, rest = enclosed.entry_by_entry()
        return Model(terms[:, :2, 2:].swapaxes(1, 2), rest[:2, 2:].T)

    def over(self, piece: Piece) -> Model:
        path, response = self.response.path, self.response
        if path.at(piece._replace(end=piece.start)).imag > 1.001 * response.top:
            return self._far(response.over(piece, 2))
        terms, rest = plant_model(self.equations, path, piece)
        return Model(self.rating_mva * terms, self.rating_mva * rest * (1 + ROUNDING))

    def beyond(self, top: float) -> Model:
        return self._far(self.response.beyond(top))


def _of_poles(equations: Equations, path: Path) -> Refusal | None:
    """Why the roots of these equations are not proved to lie outside the region."""
    system = GridSystem(equations)
    radius = path.asked_radius
    count = system.count(radius, path.damping_ratio, path.up_to)
    if count.roots == 0 and not count.tolerance:
        if radius or system.gap.inner < path.radius:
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
    plants: dict[int, _Plant]

    @classmethod
    def of(
        cls, requests: GridRequests, path: Path, voltages: Floats, nominal_hz: float, shaft: str
    ) -> tuple["Gains", dict[int, Refusal]]:
        """`voltages` has that of each request's bus. The gains of those refused mean nothing."""
        gains = cls(path, requests.loops, {})
        refusals = {}
        for k, own in requests.plants.items():
            unit = Generator("", "", 0, complex(requests.injection_mva[k]), own.rating_mva)
            unit = dataclasses.replace(unit, source_pu=own.source_pu, step_up_pu=own.step_up_pu)
            try:
                equations = lone_plant(own.records, unit, float(voltages[k]), nominal_hz, shaft)
                if refusal := _of_poles(equations, path):
                    refusals[k] = refusal._replace(reason=f"{refusal.reason} on a stiff grid")
                else:
                    response = Response(equations, _PROBE, path, own.rating_mva, power=-1)
                    gains.plants[k] = _Plant(equations, own.rating_mva, response)
            except InputError as error:
                refusals[k] = Refusal(Verdict.INVALID, f"dyr: {own.file!r}: {error}")
            except Blocked:
                refusals[k] = Refusal(Verdict.UNDECIDED, "its response could not be enclosed")
        for k in np.flatnonzero(~gains._surely_damped()).tolist():
            loops = chosen_loops(requests.loops, np.array([k]))
            if refusal := _of_poles(_denominators(loops), path):
                refusals.setdefault(k, refusal)
        for k in np.flatnonzero(~np.isfinite(gains._loop_sizes(1e9)).all(1)).tolist():
            refusals.setdefault(k, IMPROPER)
        return gains, refusals

    @property
    def size(self) -> int:
        return len(self.loops.bus)

    @property
    def top(self) -> float:
        """`beyond` needs at least this."""
        return max((plant.response.top for plant in self.plants.values()), default=0.0)

    def take(self, at: Indices) -> "Gains":
        places = enumerate(at.tolist()) if self.plants else ()
        plants = {k: self.plants[old] for k, old in places if old in self.plants}
        return Gains(self.path, chosen_loops(self.loops, at), plants)

    def _bounds(self, top: float) -> Floats:
        """The fields of `LoopBounds`, by field, request and loop."""
        tables = (self.loops.frequency, True), (self.loops.voltage, False)
        region = top, self.path.reach, self.path.damping_ratio
        return np.stack([np.array(loop_bounds(*table, *region), float) for table in tables], -1)

    def _surely_damped(self) -> Flags:
        return np.asarray(self._bounds(1e9)[5].all(1))

    def _loop_sizes(self, top: float, times_s: bool = True) -> Floats:
        """Bounds for |s| ≥ top. With `times_s`, on the frequency loop times s / top."""
        degree, advance, centre, radius = self._bounds(top)[:4]
        size = np.abs(centre) + radius
        rises = (degree + np.array([times_s, 0]) > 0) | (advance > 0)
        with np.errstate(all="ignore"):
            # The 1e-300 stands for what underflows.
            bound = size * (top**degree + 1e-300) * np.exp(-advance * self.path.reach)
        bound = np.where(rises | np.isnan(bound), np.inf, bound * _PER_HZ * (1 + ROUNDING))
        return np.where(size == 0, 0.0, bound)

    def _with_plants(self, own: Complexes, rest: Floats, parts: dict[int, Model]) -> Model:
        model = Model(np.zeros((*own.shape, 2), complex), np.zeros((*rest.shape, 2)))
        model.terms[..., _BOTH, _BOTH], model.rest[..., _BOTH, _BOTH] = own, rest
        for k, part in parts.items():
            model.terms[:, k] += part.terms
            model.rest[k] += part.rest
        model.rest[...] += ROUNDING * np.abs(model.terms).sum(0)
        return model

    def _of_loops(self, piece: Piece) -> tuple[Complexes, Floats]:
        tables = (self.loops.frequency, True), (self.loops.voltage, False)
        found = [loop_models(*table, self.path.legs, piece.as_arrays()) for table in tables]
        own = np.stack([terms[0].T for terms, _ in found], -1) * _PER_HZ
        return own, np.stack([rest[0] for _, rest in found], -1) * _PER_HZ

    def over(self, piece: Piece) -> Model:
        """Of degree 2. A rest may be infinite."""
        own, rest = self._of_loops(piece)
        lost = ~(np.isfinite(own).all(0) & np.isfinite(rest))
        own[:, lost], rest[lost] = 0, np.inf
        if piece.leg > 0 and (rest > 0.1 * np.abs(own[0])).any():
            # Far up, a delay turns too fast for a polynomial, and the magnitude alone does better.
            lowest = abs(self.path.at(piece._replace(end=piece.start))) * (1 - ROUNDING)
            sizes = self._loop_sizes(lowest, times_s=False)
            better = sizes < rest + np.abs(own[1:]).sum(0)
            own[:, better], rest[better] = 0, sizes[better]
        parts = {k: p.over(piece) for k, p in self.plants.items()}
        return self._with_plants(own, rest, parts)

    def beyond(self, top: float) -> Model:
        """A constant, for all |s| ≥ top in the region, in the units of `Response.beyond`."""
        degree, advance, centre, radius = self._bounds(top)[:4]
        settles = (degree + np.array([1, 0]) == 0) & (advance == 0)
        unit = np.array([math.tau / top, 1.0])
        rest = np.where(settles, radius * unit * (1 + ROUNDING), self._loop_sizes(top))
        own = np.where(settles & np.isfinite(rest), centre * unit, 0.0)[None] + 0j
        parts = {k: p.beyond(top) for k, p in self.plants.items()}
        return self._with_plants(own, rest, parts)

    def at(self, point: Piece) -> Complexes:
        """A sample, and no proof."""
        s = self.path.at(point)
        values = np.zeros((self.size, 2, 2), complex)
        values[:, _BOTH, _BOTH] = self._of_loops(point.middle)[0][0]
        for k, plant in self.plants.items():
            own = solved_at(plant.equations, _PROBE, s)[2:, :2]
            values[k] += plant.rating_mva * own * [math.tau / s, 1]
        return values
