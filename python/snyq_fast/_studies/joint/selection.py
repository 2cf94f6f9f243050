"""Which requests are accepted, in table order, at given flows.

Few frequencies ever refuse a request, so each is tried at those critical points. A scan of sampled
points finds them, first for a part of the table, as that is cheap. Only then is the whole path
proved, for the accepted requests, and whatever stops that proof becomes a critical point too.
"""

import bisect
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Complexes, Indices
from ..._results import Verdict
from ..._stability.walking import Blocked
from ..requests.requests import GridRequests
from .blocks import among, channels, times
from .by_site import search_by_site
from .cases import OperatingCase
from .gains import IMPROPER, Gains, Refusal
from .multiplier import balanced, bordered, holds, least_eigenvalue, search, shares_of_conflict
from .path import FARTHEST, Path, Piece
from .response import Response, sampled
from .subsets import PROOF_MARGIN, Obstacle, SubsetProof

# The work grows with the cube of their number.
MOST_ACCEPTED = 500
# Above that of the proof, which then goes through beside a critical point.
_MARGIN = 6 * PROOF_MARGIN
_FIRST_STAGE, _STAGE_GROWTH = 40, 2.3
# In rad/s. The proof meets whatever lies above.
_SCANNED_UP_TO = 150.0
# A request that was refused on account of one that goes is tried again. That repeats the proof, so
# it stops once the proofs that were given up have held this many requests in all.
_MOST_REPEATED = 100
# Beside a narrow conflict a critical point may have a multiplier that the proof missed. The proof
# goes on with it, at most so many times in a row, to meet the conflict itself.
_MOST_LENT = 6
_MOST_NAMED = 3
_STEPS_TO_RANK = 4
# Up to so many requests, a search is cheap enough to be followed to its end.
_FEW = 45
_STEPS_FOR_FEW, _STEPS_FOR_MANY = 40, 10


class CriticalPoint:
    """One point of one case, and the largest set of requests that is known to pass there."""

    def __init__(self, place: int, point: Piece, case: OperatingCase, gains: Gains) -> None:
        self.place, self.point, self.s = place, point, case.path.at(point)
        self._path = case.path
        buses, self._site = np.unique(gains.loops.bus, return_inverse=True)
        self._response = sampled(case.grid._equations, buses, self.s, case.grid.base_mva)
        self._gains = gains.at(point)
        self._members: list[int] = []
        self._multiplier = np.zeros((0, 2, 2), complex)
        self._factor: Complexes | None = None
        self._failed = self._multiplier

    def on(self, path: Path) -> Piece:
        """About the same point of the same case at other flows, where the cells have moved."""
        leg, start, _ = self.point
        if leg == 0:
            return self.point
        if self._path.is_segment(leg) and path.is_segment(leg):
            start = path.length(leg) * (start / self._path.length(leg))
            return Piece(leg, start, start)
        return path.point(self.s.imag)

    def _loop(self, members: Sequence[int]) -> Complexes:
        at = np.array(members)
        return times(self._gains[at], among(self._response, channels(self._site[at])))

    def admits(self, trial: list[int]) -> bool:
        """All but the last of them have been admitted here."""
        if set(trial) <= set(self._members):
            return True
        loop, before = self._loop(trial), trial[:-1]
        steps = _STEPS_FOR_FEW if len(trial) <= _FEW else _STEPS_FOR_MANY
        if not np.isfinite(loop).all():
            return True
        known, factor = self._multiplier[np.searchsorted(self._members, before)], self._factor
        if before and before != self._members:
            factor = holds(loop[:-2, :-2], known, _MARGIN)
        start = bordered(loop, known, factor) if before and factor is not None else None
        multiplier = balanced(np.abs(loop)) if start is None else start
        if (factor := holds(loop, multiplier, _MARGIN)) is None:
            multiplier, found = search(loop, multiplier, _MARGIN, steps)
            if not found:
                self._failed = multiplier
                return False
            factor = holds(loop, multiplier, _MARGIN)
        self._members, self._multiplier, self._factor = trial, multiplier, factor
        return True

    def multiplier_of(self, members: list[int]) -> Complexes | None:
        """The D that serves here, if they have all been admitted."""
        if not set(members) <= set(self._members):
            return None
        return self._multiplier[np.searchsorted(self._members, members)]

    def rivals(self, trial: list[int]) -> list[int]:
        """For the trial that has just failed: the others that push the same way, hardest first."""
        shares = shares_of_conflict(self._loop(trial), self._failed)[:-1]
        order = np.argsort(-shares, kind="stable").tolist()
        return [trial[k] for k in order if shares[k] > 0.02 * shares[order[0]] > 0]


class _Conflict(NamedTuple):
    critical: CriticalPoint
    # It stays refused as long as these stay accepted.
    rivals: list[int]


def _limit(case: OperatingCase, point: Piece | None = None) -> str:
    if point and case.path.is_segment(point.leg):
        return "the bounds that it must keep to, as it is poor already"
    ratio = case.path.region.damping_ratio
    return f"the limit of {100 * ratio:g}% damping" if ratio else "the limit of stability"


def _mode(hz: float) -> str:
    if math.isnan(hz):
        return "a mode"
    return f"a mode near {hz:.2g} Hz" if hz > 0.005 else "a drift without oscillation"


class Selection:
    """`accepted` holds places in `requests`, and is proved once `prove` has returned."""

    def __init__(
        self,
        cases: Sequence[OperatingCase],
        requests: GridRequests,
        earlier: Iterable[CriticalPoint],
        threads: int,
        advance: Callable[[], object],
    ) -> None:
        self._cases, self._requests = cases, requests
        self._threads, self._advance = threads, advance
        self._refusals: dict[int, Refusal] = {}
        self._conflicts: dict[int, _Conflict] = {}
        self._gains = [self._gains_alone(case) for case in cases]
        moved = ((critical.place, critical.on(cases[critical.place].path)) for critical in earlier)
        self.critical = [CriticalPoint(k, point, cases[k], self._gains[k]) for k, point in moved]
        self.accepted: list[int] = []
        self.is_proved = False
        self._stage, self._repeated, self._lent = 0, 0, 0

    def _gains_alone(self, case: OperatingCase) -> Gains:
        """Also refuses those with a pole in the region. One that is cut off has no gain."""
        grid, requests = case.grid, self._requests
        if not (live := case.live(requests.loops.bus)).all():
            bus = next(k for k in itertools.count() if grid._point.is_live(k))
            requests = GridRequests.joined([requests, GridRequests.of_injection(bus, 0j)])
            requests = requests.take(np.where(live, np.arange(len(live)), len(live)))
        voltages = case.voltages(requests.loops.bus)
        gains, refusals = Gains.of(requests, case.path, voltages, grid)
        for k, refusal in refusals.items():
            if case.outage and refusal.verdict == Verdict.INVALID:
                refusal = refusal._replace(verdict=Verdict.UNDECIDED)
            self._refusals.setdefault(k, case.placed(refusal))
        self._advance()
        return gains

    def _choose(self, readmit: bool = True) -> None:
        accepted: list[int] = []
        for k in range(self._stage) if readmit else self.accepted:
            known = self._conflicts.get(k)
            if k in self._refusals or (known and set(known.rivals).issubset(accepted)):
                continue
            self._conflicts.pop(k, None)
            if len(accepted) == MOST_ACCEPTED:
                continue
            trial = [*accepted, k]
            critical = next(
                (critical for critical in self.critical if not critical.admits(trial)), None
            )
            if critical is None:
                accepted = trial
            else:
                self._conflicts[k] = _Conflict(critical, critical.rivals(trial))
                # The point that refused one is the likeliest to refuse the next.
                self.critical.sort(key=lambda other: other is not critical)
            self._advance()
        self.accepted = accepted

    def _members(self, place: int) -> Gains:
        return self._gains[place].take(np.array(self.accepted, np.int64))

    def _sample(self, place: int, gains: Gains, point: Piece) -> Complexes:
        grid, path = self._cases[place][1:]
        response = sampled(grid._equations, gains.loops.bus, path.at(point), grid.base_mva)
        return times(gains.at(point), response)

    def _add_worst(
        self, place: int, points: Iterable[Piece], start: Complexes | None
    ) -> CriticalPoint:
        """Of the points that fail in a row, the one in their midst refuses the right requests."""
        gains = self._members(place)
        depths: dict[Piece, float] = {}
        for point in points:
            loop = self._sample(place, gains, point)
            start, found = search_by_site(
                loop, gains.at(point), gains.loops.bus, start, _MARGIN, _STEPS_TO_RANK
            )
            depth = least_eigenvalue(loop, start)
            if depths and (found or not depth < min(depths.values())):
                break
            depths[point] = depth
        worst = min(depths, key=lambda point: depths[point])
        self.critical.insert(0, CriticalPoint(place, worst, self._cases[place], self._gains[place]))
        return self.critical[0]

    def _scan(self, place: int, points: Sequence[Piece]) -> None:
        gains, multiplier = self._members(place), None
        for k, point in enumerate(points):
            for reach in (8, 1):
                if not self.accepted:
                    return
                loop = self._sample(place, gains, point)
                if multiplier is not None and holds(loop, multiplier, PROOF_MARGIN) is not None:
                    break
                multiplier, found = search_by_site(
                    loop, gains.at(point), gains.loops.bus, multiplier, PROOF_MARGIN
                )
                if found:
                    break
                critical = self._add_worst(place, points[k : k + reach], multiplier)
                before = self.accepted
                self._choose(readmit=False)
                if self.accepted == before:
                    # It refused none, so it would only slow the others.
                    del self.critical[0]
                gains = self._members(place)
                multiplier = critical.multiplier_of(self.accepted) if len(before) > _FEW else None
            self._advance()

    def _response(self, place: int, buses: Indices) -> Response | None:
        """Without one, nothing can be accepted."""
        case = self._cases[place]
        grid = case.grid
        try:
            return Response(
                grid._equations, np.unique(buses), case.path, grid.base_mva, self._threads
            )
        except Blocked as blocked:
            hz = abs(blocked.where.imag) / math.tau
            reason = f"no proof was found: without any request, {_mode(hz)} lies on {_limit(case)}"
            if not hz < math.inf:
                reason, hz = "no proof was found for the grid at high frequency", math.nan
            refusal = case.placed(Refusal(Verdict.UNDECIDED, reason, hz))
            self._refusals = dict.fromkeys(range(self._requests.size), refusal) | self._refusals
            self._choose()
            return None

    def scan(self, afresh: bool) -> None:
        """Chooses, without a proof. Unless `afresh`, by the points that are critical already."""
        if not afresh:
            self._stage = self._requests.size
            self._choose()
            return
        points = []
        for place, case in enumerate(self._cases):
            response = self._response(place, self._gains[place].loops.bus[:1])
            points.append(_thinned(response.leaves, case.path) if response else [])
        size = self._requests.size
        stages = [size]
        while stages[0] > _FIRST_STAGE * 1.3:
            stages.insert(0, int(stages[0] / _STAGE_GROWTH))
        for self._stage in stages:
            scanned = set(self.accepted)
            self._choose()
            for again in (len(self.accepted) <= _FEW, False):
                # A few more requests move the points that matter but little.
                if len(set(self.accepted) - scanned) <= 0.1 * len(scanned):
                    break
                for place, some in enumerate(points):
                    self._scan(place, some)
                if not again:
                    break
                scanned = set(self.accepted)
                self._choose()

    def _refuse_first(self, fails: Callable[[Gains], bool], place: int, refusal: Refusal) -> None:
        """The first request with which the accepted ones up to it fail, or else the last."""
        gains, last = self._members(place), len(self.accepted) - 1
        k = bisect.bisect(range(last), False, key=lambda k: fails(gains.take(np.arange(k + 1))))
        self._refusals[self.accepted[k]] = self._cases[place].placed(refusal)

    def _get_past(self, place: int, obstacle: Obstacle, proof: SubsetProof) -> Complexes | None:
        """Takes at least one request out of the accepted ones, or returns a multiplier to try."""
        piece, before = obstacle.piece, set(self.accepted)
        readmit = len(before) <= _FEW and self._repeated + len(before) <= _MOST_REPEATED
        width, length = piece.end - piece.start, proof.response.path.length(piece.leg)
        ahead = [piece.middle.start + width * k for k in (0, 1, 2, 4, 8, 16, 32, 64)]
        points = [Piece(piece.leg, x, x) for x in ahead if x <= length]
        new = []
        for some in (points, points[:1]):
            if before.issubset(self.accepted):
                new.append(self._add_worst(place, some, proof.multiplier))
                self._choose(readmit)
        if before == set(self.accepted) and self._lent < _MOST_LENT:
            self._lent += 1
            self.critical = [critical for critical in self.critical if critical not in new]
            return new[-1].multiplier_of(self.accepted)
        self._repeated, self._lent = self._repeated + len(before), 0
        if before.issubset(self.accepted):
            hz = proof.response.path.at(piece).imag / math.tau
            reason = f"no proof was found: with it, {_mode(hz)} comes too near the limit"

            def fails(gains: Gains) -> bool:
                return not SubsetProof(proof.response, gains).holds_on(piece)

            self._refuse_first(fails, place, Refusal(Verdict.UNDECIDED, reason, hz))
            self._choose(readmit)
        return None

    def _proved_in(self, place: int) -> set[int]:
        """The requests for which this case is now proved."""
        members = set(self.accepted)
        response = self._response(place, self._members(place).loops.bus)
        if response is None:
            return members
        while self.accepted and (top := SubsetProof(response, self._members(place)).top()) is None:
            self._refuse_first(
                lambda gains: not SubsetProof(response, gains).top(), place, IMPROPER
            )
            self._choose(readmit=False)
        if not self.accepted:
            return members
        members, proof = set(self.accepted), SubsetProof(response, self._members(place))
        assert top is not None
        assert top < FARTHEST
        for event in proof.along(response.path.between(0, top)):
            self._advance()
            if isinstance(event, Obstacle):
                multiplier = self._get_past(place, event, proof)
                if not (self.accepted and members.issuperset(self.accepted)):
                    return set()
                members = set(self.accepted)
                proof.gains, proof.multiplier = self._members(place), multiplier
        return members

    def prove(self) -> None:
        """A proof for some requests holds for any of their subsets too."""
        proved: list[set[int]] = [set() for _ in self._cases]
        while lacking := [k for k, some in enumerate(proved) if not some.issuperset(self.accepted)]:
            proved[lacking[0]] = self._proved_in(lacking[0])
        self.is_proved = True

    def refusal(self, k: int, name: Callable[[int], str | None]) -> Refusal:
        """Why one is not accepted. `name` gives the id of one that is certified in the end."""
        if k in self._refusals:
            return self._refusals[k]
        if k not in self._conflicts:
            return Refusal(Verdict.UNDECIDED, f"at most {MOST_ACCEPTED} are proved together")
        critical, rivals = self._conflicts[k]
        case, hz = self._cases[critical.place], critical.s.imag / math.tau
        named = ", ".join(list(filter(None, map(name, rivals)))[:_MOST_NAMED])
        reason = f"may move {_mode(hz)} across {_limit(case, critical.point)}"
        reason += f"; it conflicts most with {named}" if named else " at some size"
        return case.placed(Refusal(Verdict.NOT_CERTIFIED, reason, hz))


def _thinned(leaves: Sequence[Piece], path: Path) -> list[Piece]:
    """The first point, a few slow ones, most among the swing modes, and some of each cell."""
    kept, last = [], 0.0
    for k, leaf in enumerate(leaves):
        size = abs(path.at(leaf))
        step = 5 if size < 0.3 else 1.01 if size < 20 else 1.05
        if path.is_segment(leaf.leg):
            kept += [leaf.middle] if k % 3 == 0 else []
        elif last * step < size < _SCANNED_UP_TO:
            kept.append(leaf.middle)
            last = size
    return kept
