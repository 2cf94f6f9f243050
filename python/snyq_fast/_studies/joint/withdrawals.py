"""Subsets at their own flows: a plant that withdraws takes its power with it."""

import bisect
import contextlib
import itertools
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from ... import _core
from ..._arrays import Floats
from ..._errors import InputError
from ..._grid.equations import Equations
from ..._grid.grid import Connection, Grid
from ..._grid.loops import with_loops
from ..._results import Verdict
from ..._stability.full_order import GridSystem
from ..requests.requests import GridRequests
from ..study import Detail
from .cases import Counted, JointStudy
from .gains import PASS, Refusal

# Of so many plants, every subset is counted.
MOST_FOR_EVERY_SUBSET = 8
# The least damped modes whose worst subsets are counted, beside those that miss the criterion.
_WEAK_MODES = 8
_SETS_AT_ONCE = 16

# Places in the table, which rise.
Subset = tuple[int, ...]


def every_subset(members: Sequence[int]) -> list[Subset]:
    """The empty one too. Each comes after its own subsets, and after those of earlier members."""
    subsets: list[Subset] = [()]
    for k in members:
        subsets += [(*subset, k) for subset in subsets]
    return subsets


def _with_request(grid: Grid, request: GridRequests) -> Equations:
    bus, mva, plant = int(request.loops.bus[0]), complex(request.injection_mva[0]), None
    if own := request.plants.get(0):
        plant = grid._applicant(
            own.records, bus, own.rating_mva, mva, own.step_up_pu, "request", own.source_pu
        )
    connected = grid._after([Connection(bus, mva, plant)])
    return with_loops(connected._equations, request.loops, grid.base_mva, ("request",))


class Withdrawals:
    """Counts subsets of these requests by the harm rule, each once."""

    def __init__(self, study: JointStudy, requests: GridRequests) -> None:
        self._study, self._requests = study, requests
        # Those that are harmless, with their caveats.
        self.harmless: dict[Subset, tuple[str, ...]] = {(): ()}
        self._explained: dict[Subset, Counted] = {}

    def feeding(self, members: Iterable[int]) -> Subset:
        return tuple(k for k in members if self._requests.injection_mva[k])

    @cached_property
    def _losses(self) -> Floats:
        """Estimates of the damping that each request alone takes from each weak mode."""
        study, requests = self._study, self._requests
        system = GridSystem(study.grid._equations, study.threads)
        weak = [
            mode.s for mode in system.least_damped(_WEAK_MODES, study.study.criterion.band_hz)[0]
        ]
        roots = np.concatenate([weak, study.baselines[0].poor])
        moved = np.tile(roots, (requests.size, 1))
        for k in range(requests.size):
            with contextlib.suppress(InputError):
                equations = _with_request(study.grid, requests.take(np.array([k])))
                moved[k] = _core.refine_on_grid(GridSystem(equations, study.threads), roots)
        # A real root has no damping to lose, so its rate counts.
        by_damping = np.cos(np.angle(moved)) - np.cos(np.angle(roots))
        return np.asarray(np.where(roots.imag > 0, by_damping, moved.real - roots.real))

    def to_count(self, members: Subset) -> list[Subset]:
        """Every subset of a few. Of many, those that are likeliest to do harm."""
        feeding = self.feeding(members)
        if len(members) <= MOST_FOR_EVERY_SUBSET:
            return every_subset(members)
        if len(feeding) <= MOST_FOR_EVERY_SUBSET:
            others, bare = set(members) - set(feeding), every_subset(feeding)
            return bare + [tuple(sorted([*subset, *others])) for subset in bare]
        worst = [tuple(k for k in members if loss[k] > 0) for loss in self._losses.T]
        withdrawals = [tuple(k for k in members if k != gone) for gone in feeding]
        return list(dict.fromkeys([(), *((k,) for k in members), members, *worst, *withdrawals]))

    def first_harmful(self, subsets: Iterable[Subset]) -> Subset | None:
        open_ = (subset for subset in subsets if subset not in self.harmless)
        while some := list(itertools.islice(open_, _SETS_AT_ONCE)):
            found = self._study.counted(self._requests, some, Detail.HARM_ONLY)
            pairs = list(zip(some, found, strict=True))
            self.harmless |= {subset: each.caveats for subset, each in pairs if each.answer == PASS}
            if harmful := [subset for subset, each in pairs if each.answer != PASS]:
                return harmful[0]
        return None

    def explained(self, subset: Subset) -> Counted:
        if subset not in self._explained:
            self._explained[subset] = self._study.counted(self._requests, [subset])[0]
        return self._explained[subset]

    def pruned(self, subset: Subset) -> dict[int, tuple[Subset, Refusal]]:
        """Those that must go to leave it harmless, each with those before it and their harm."""
        refusals, held, sound = {}, list(subset), 0

        def harms(count: int) -> bool:
            return self.first_harmful([tuple(held[:count])]) is not None

        while harms(len(held)):
            # Where the grid is full, the very next one is the likeliest.
            if not (sound and harms(sound + 1)):
                sound = bisect.bisect(
                    range(len(held) - 1), False, sound, key=lambda k: harms(k + 1)
                )
            answer = self.explained(tuple(held[: sound + 1])).answer
            if answer == PASS:
                answer = Refusal(Verdict.UNDECIDED, "no proof was found")
            refusals[held.pop(sound)] = tuple(held[:sound]), answer
        return refusals

    def refusals(self, members: Subset) -> dict[int, tuple[Subset, Refusal]]:
        """As `pruned`, until no subset that is to be counted does harm."""
        refusals: dict[int, tuple[Subset, Refusal]] = {}
        while harmful := self.first_harmful(self.to_count(members)):
            refusals |= self.pruned(harmful)
            members = tuple(k for k in members if k not in refusals)
        return refusals

    def caveats(self, members: Subset, known: Iterable[str] = ()) -> list[str]:
        """Beyond those that are known: of all together, and of the subset that adds most."""
        seen = set(known)
        whole = [text for text in self.explained(members).caveats if text not in seen]
        seen.update(whole)
        others = (self.harmless.get(subset, ()) for subset in self.to_count(members))
        return whole + max(
            ([text for text in texts if text not in seen] for texts in others), key=len
        )
