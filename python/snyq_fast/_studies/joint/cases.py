"""The operating cases that a joint proof must hold in, and the path that it follows in each."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Complexes, Flags, Floats, Indices
from ..._grid.grid import Grid
from ..._notes import counted
from ..._results import Verdict
from ..._stability.region import LARGEST_INDENTATION, Region
from ..._stability.walking import Blocked
from ..outcome import INTACT, INVALID, Harm
from ..reasons import reasons
from ..requests.requests import GridRequests
from ..screening.summary import grid_warnings, outage_warnings
from ..study import Detail, Study
from .gains import PASS, Refusal
from .path import Path, upper_sides
from .response import Response


def _under(outage: str, refusal: Refusal) -> Refusal:
    return refusal._replace(reason=f"with outage {outage}: {refusal.reason}") if outage else refusal


class OperatingCase(NamedTuple):
    """The grid at given flows. `outage` is empty where it is intact."""

    outage: str
    grid: Grid
    path: Path

    def voltages(self, buses: Indices) -> Floats:
        return np.asarray(self.grid._point.state[1::2][buses])

    def live(self, buses: Indices) -> Flags:
        return np.array([self.grid._point.is_live(bus) for bus in buses.tolist()], bool)

    def placed(self, refusal: Refusal) -> Refusal:
        return _under(self.outage, refusal)


class NoPath(Exception):
    """A case's poor modes have no cells, so nothing can bound what they lose."""

    def __init__(self, outage: str) -> None:
        reason = (
            "no proof was found: without any request, the modes that miss the criterion could not "
            "be counted and told apart"
        )
        self.refusal = _under(outage, Refusal(Verdict.UNDECIDED, reason))


class Counted(NamedTuple):
    """What the engine found for a request, or for a set of them as one."""

    answer: Refusal
    caveats: tuple[str, ...]


def injections(buses: Indices, mva: Complexes) -> GridRequests:
    """Requests that only feed in constant power."""
    pairs = zip(buses.tolist(), mva.tolist(), strict=True)
    return GridRequests.joined([GridRequests.of_injection(*pair) for pair in pairs])


def _passable(grid: Grid, radius: float) -> float:
    """The radius, or a little less where a block has its pole there, as round numbers make it."""
    if radius > LARGEST_INDENTATION:
        try:
            Response(grid._equations, np.zeros(1, np.int64), Path(Region(radius)), grid.base_mva)
        except Blocked as blocked:
            if math.isclose(abs(blocked.where), radius, rel_tol=1e-6):
                return radius * (1 - 1e-5)
    return radius


class JointStudy:
    """A study, as the joint proofs use it."""

    def __init__(self, study: Study, threads: int) -> None:
        self.study, self.grid, self.threads = study, study.grid, threads
        self.not_studied = study.not_studied(threads)
        # By the number of the case, for those that can be studied.
        self.baselines = {
            number: baseline
            for number in range(1 + len(study.outages))
            if (baseline := study.baseline(number, threads)) is not None
        }
        # Nearer to the root at the origin, rounding hides the response.
        self.radius = max(study.criterion.radius, LARGEST_INDENTATION)
        region = study.criterion.region if study.criterion.damping_ratio else Region()
        self.region = region._replace(radius=_passable(self.grid, self.radius))

    @property
    def outages(self) -> tuple[str, ...]:
        """Those that are studied."""
        return tuple(self.study.outages[number - 1].id for number in self.baselines if number)

    @property
    def has_poor_modes(self) -> bool:
        return any(baseline.poor_count != 0 for baseline in self.baselines.values())

    def at_flows(self, buses: Indices, mva: Complexes) -> list[OperatingCase]:
        """With this constant power, which must be harmless. Raises `NoPath`.

        The poor modes have moved with the flows, and keep the allowances that they had before.
        """
        fed = self.study
        if self.has_poor_modes:
            pairs = zip(buses.tolist(), mva.tolist(), strict=True)
            powers = (GridRequests.of_injection(*pair) for pair in pairs if pair[1])
            fed = functools.reduce(Study.with_accepted, powers, fed)
        cases = []
        for number, before in self.baselines.items():
            outage = self.study.outages[number - 1] if number != INTACT else None
            name = outage.id if outage else ""
            baseline = fed.baseline(number, self.threads) if before.poor_count else before
            if baseline is None or baseline.cells is None:
                raise NoPath(name)
            grid = (self.grid._after(outage) if outage else self.grid)._with_injections(buses, mva)
            cases.append(OperatingCase(name, grid, Path(self.region, upper_sides(baseline.cells))))
        return cases

    def counted(
        self,
        requests: GridRequests,
        sets: Sequence[Sequence[int]] = (),
        detail: Detail = Detail.EXPLAINED,
    ) -> list[Counted]:
        """By the harm rule, at its own flows: each request alone, or else each of the sets."""
        outcome = self.study.judge(requests, detail, sets=sets, threads=self.threads)
        words, found = reasons(outcome, self.study.criterion, self.study.outage_ids), []
        for k, harm in enumerate(outcome.harm.tolist()):
            verdict = Verdict.UNDECIDED if harm == Harm.NOT_KNOWN else Verdict.NOT_CERTIFIED
            if outcome.verdict[k] == INVALID and outcome.case[k] == INTACT and not sets:
                verdict = Verdict.INVALID
            refusal = Refusal(verdict, words.at(k), float(outcome.frequency[k]) / math.tau)
            caveats = tuple(filter(None, outcome.caveats.at(k).split("; ")))
            found.append(Counted(PASS if harm == Harm.NONE else refusal, caveats))
        return found

    def is_near_poor_mode(self, hz: float) -> bool:
        """Whether this frequency is about in the band that such a mode may move in."""
        poor = np.concatenate([baseline.poor for baseline in self.baselines.values()])
        highest = 1.25 * np.maximum(poor.imag, poor.real)
        return bool(((poor.imag / 1.25 <= math.tau * hz) & (math.tau * hz <= highest)).any())

    def warnings(self) -> tuple[str, ...]:
        return (*grid_warnings(self.grid), *outage_warnings(self.not_studied))

    def scope(self) -> list[str]:
        """What a pass covers and leaves out, in sentences."""
        criterion = self.study.criterion
        lines = [f"Modes slower than {self.radius:.4g} rad/s are left out."]
        if self.study.outages:
            studied = counted(len(self.outages), "outage")
            lines.append(f"A pass holds in the intact grid and under each of {studied}.")
        if bad := [number for number, each in self.baselines.items() if each.growing_count != 0]:
            what = f"With outage {self.study.outages[bad[0] - 1].id}, the" if bad[0] else "The"
            lines.append(
                f"{what} grid is not stable without any request. A pass adds no growing mode, and "
                "bounds how much faster one grows."
            )
        if criterion.damping_ratio and self.has_poor_modes:
            lines.append(
                f"The grid has modes with less than {100 * criterion.damping_ratio:g}% damping "
                "without any request. A pass adds none, and lowers none by more than "
                f"{100 * criterion.allowed_loss:g} percentage points."
            )
        return lines
