"""A grid, its criterion and its outages, as the engine of `cpp/src/study` runs them."""

import functools
import math
import threading
from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._arrays import Complexes, Flags
from .._errors import InputError
from .._grid.assembly import compiled
from .._grid.grid import Grid
from .._grid.loops import Loops
from .._grid.model import other_dead_bands
from .._grid.outages import Outage
from .._grid.wiring import wired
from .._io.tables.columns import Labels
from .._progress import Progress
from .._stability.assessment import Assessment
from .._stability.region import LARGEST_INDENTATION, Criterion
from .._stability.wording import damping_of, mode_text
from .outcome import INTACT, INVALID, Harm, Outcome
from .requests.requests import GridRequests, OwnPlant

# From this many verdicts at one operating point, enclosing its response is the cheaper way.
WORTH_ENCLOSING = 24
_MOST_APPLICANTS_KEPT = 1024


class Detail(IntEnum):
    """Numbered and explained in `cpp/src/study/baseline.hpp`."""

    HARM_ONLY = 0
    EXPLAINED = 1
    RANKED = 2
    LEAST_DAMPED = 3


class Baseline(NamedTuple):
    """An operating case without any request."""

    found: Assessment
    # Estimates of the roots that grow, and of those that miss the criterion.
    growing: Complexes
    poor: Complexes
    # The corners of the cells that the poor modes may move in, or None if some mode has none.
    cells: list[Complexes] | None

    @property
    def growing_count(self) -> float:
        return math.nan if self.found.growth.roots is None else self.found.growth.roots

    @property
    def poor_count(self) -> float:
        roots = (self.found.damping or self.found.growth).roots
        return math.nan if roots is None else roots


class _Applicant(NamedTuple):
    plant: _core.Plant
    # With the dead bands the other way, if it has any.
    other: _core.Plant | None
    caveats: str


class _EngineRequests(NamedTuple):
    """The fields of `Requests` in `cpp/src/study/study.hpp`."""

    loops: Loops
    power_mva: Complexes
    plants: dict[int, _core.Plant]
    other_plants: dict[int, _core.Plant]
    has_caveat: Flags
    sets: Sequence[Sequence[int]]


def _applicant(grid: Grid, own: OwnPlant, bus: int, power: complex) -> _Applicant | str:
    """Or why its records give no model."""
    try:
        plant = grid._applicant(
            own.records, bus, own.rating_mva, power, own.step_up_pu, "request", own.source_pu
        )
    except InputError as error:
        return f"dyr: {own.file!r}: {error}"
    other = None
    if plant.has_dead_band:
        other = compiled(wired(other_dead_bands(grid._model.setting), plant.members))
    return _Applicant(compiled(plant), other, "; ".join(plant.caveats))


class Study:
    """Any thread may call it. A copy in another process works out what it needs once, anew."""

    def __init__(self, grid: Grid, criterion: Criterion, outages: Sequence[Outage] = ()) -> None:
        self.grid, self.criterion, self.outages = grid, criterion, tuple(outages)
        self.engine = _core.Study(grid._point, criterion, list(outages))
        # The engine tells that requests share an operating point by their sharing one plant.
        self._applicant = functools.lru_cache(_MOST_APPLICANTS_KEPT)(
            functools.partial(_applicant, grid)
        )
        self._expected: tuple[list[int], list[tuple[int, complex]]] | None = None
        self._is_ready, self._lock = True, threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        state = {"_expected": self._expected, "_is_ready": self._expected is None}
        return Study, (self.grid, self.criterion, self.outages), state

    @property
    def outage_ids(self) -> tuple[str, ...]:
        return tuple(outage.id for outage in self.outages)

    def baseline(
        self, case: int = INTACT, threads: int = 1, least: float = 1.01 * LARGEST_INDENTATION
    ) -> Baseline | None:
        """None if the case cannot be studied. Its cells keep outside `least` and the radius."""
        found = self.engine.baseline(case, max(least, 1.01 * self.criterion.radius), threads)
        return None if found is None else Baseline(*found)

    @functools.cached_property
    def own_fault(self) -> str:
        """The worst mode that misses the criterion without any request, in words, or nothing."""
        worst = []
        for case, outage in enumerate(("", *self.outage_ids)):
            baseline = self.baseline(case)
            roots = [*baseline.growing[:1], *baseline.poor[:1]] if baseline else []
            worst += [(damping_of(root), outage, mode_text(root)) for root in roots]
        if not worst:
            return ""
        _, outage, mode = min(worst)
        return f"the grid has {mode} without any request" + (
            f", with outage {outage}" if outage else ""
        )

    def not_studied(self, threads: int = 1) -> tuple[str, ...]:
        """Each outage that the grid cannot be studied with, and why."""
        pairs = zip(self.outages, self.engine.faults(threads), strict=True)
        return tuple(f"{outage.id}: {fault}" for outage, fault in pairs if fault)

    def expect(
        self, buses: list[int], injections: list[tuple[int, complex]], threads: int
    ) -> list[bool]:
        """See `Study::expect`. The injections are in MVA."""
        self._expected, base_mva = (buses, injections), self.grid.base_mva
        per_unit = [(bus, mva / base_mva, None) for bus, mva in injections]
        return self.engine.expect(buses, per_unit, threads)

    def _for_engine(
        self, requests: GridRequests, sets: Sequence[Sequence[int]] = ()
    ) -> tuple[_EngineRequests, Labels, dict[int, str]]:
        """Also the caveats that each request brings, and why an own plant gives no model."""
        loops, power, caveats = requests.loops, requests.injection_mva, requests.caveats
        found = {
            k: self._applicant(own, int(loops.bus[k]), complex(power[k]))
            for k, own in requests.plants.items()
        }
        faults = {k: each for k, each in found.items() if isinstance(each, str)}
        applicants = {k: each for k, each in found.items() if not isinstance(each, str)}
        if any(each.caveats for each in applicants.values()):
            own = (applicants[k].caveats if k in applicants else "" for k in range(requests.size))
            caveats = caveats.followed_by(Labels.of(own))
        plants = {k: each.plant for k, each in applicants.items()}
        others = {k: each.other for k, each in applicants.items() if each.other}
        flagged = np.array([bool(text) for text in caveats.words], bool)[caveats.codes]
        return _EngineRequests(loops, power, plants, others, flagged, sets), caveats, faults

    def caveats_of(self, requests: GridRequests) -> Labels:
        """Those that each brings, from its table and from its own dyr file."""
        return self._for_engine(requests)[1]

    def judge(
        self,
        requests: GridRequests,
        detail: Detail = Detail.EXPLAINED,
        *,
        sets: Sequence[Sequence[int]] = (),
        enclose_from: float = WORTH_ENCLOSING,
        first_case: int = INTACT,
        threads: int = 1,
        progress: Progress | None = None,
    ) -> Outcome:
        """Each valid request alone, in its worst case. Or each of `sets` as one, at its flows."""
        with self._lock:
            if not self._is_ready and self._expected is not None:
                self.expect(*self._expected, threads)
            self._is_ready = True
        given, own_caveats, faults = self._for_engine(requests, sets)
        *columns, causes, codes, caveats = self.engine.screen(
            given, detail, enclose_from, first_case, threads, progress
        )
        if sets:
            texts = ([own_caveats.at(k) for k in some] for some in sets)
            own_caveats = Labels.of("; ".join(filter(None, dict.fromkeys(t))) for t in texts)
            faults = {n: faults[k] for n, some in enumerate(sets) for k in some if k in faults}
        found = Labels(codes, tuple("; ".join(texts) for texts in caveats) or ("",))
        outcome = Outcome._make(
            (*columns, np.full(len(codes), None), own_caveats.followed_by(found))
        )
        for k, cause in (causes | faults).items():
            outcome.cause[k] = cause
        # Such a request was judged as its bare power, which says nothing of it.
        at = list(faults)
        outcome.verdict[at], outcome.harm[at] = INVALID, Harm.NOT_KNOWN
        outcome.case[at] = outcome.worst_outage[at] = INTACT
        outcome.added_unstable[at] = outcome.frequency[at] = outcome.least_damped[at] = math.nan
        return outcome

    def with_accepted(self, request: GridRequests) -> "Study":
        """In which this one request, which was harmless here, counts as built. It stays local."""
        study = object.__new__(Study)
        vars(study).update(vars(self), _expected=None)
        study.engine = self.engine.with_accepted(self._for_engine(request)[0])
        return study
