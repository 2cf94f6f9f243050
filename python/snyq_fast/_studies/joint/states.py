"""The states of a grid that a joint proof must hold in: its outages, at given flows."""

import math
from typing import NamedTuple

import numpy as np

from ..._arrays import Complexes, Floats, Indices
from ..._grid.grid import Grid
from ..._grid.outages import Outage
from ..._notes import counted
from ..._results import Verdict
from ..._stability.region import LARGEST_INDENTATION
from ..._stability.walking import Blocked
from ..outcome import INTACT, INVALID, Harm, Outcome
from ..reasons import reasons
from ..requests.requests import GridRequests
from ..screening.summary import grid_warnings, outage_warnings
from ..study import Baseline, Detail, Study
from .gains import Refusal
from .path import Path
from .response import Response


class State(NamedTuple):
    """`outage` is empty for the intact grid."""

    outage: str
    grid: Grid
    path: Path

    def voltages(self, buses: Indices) -> Floats:
        return np.asarray(self.grid._point.state[1::2][buses])

    def placed(self, refusal: Refusal) -> Refusal:
        where = f"with outage {self.outage}: " * bool(self.outage)
        return refusal._replace(reason=where + refusal.reason)


class Case(NamedTuple):
    outage: Outage
    baseline: Baseline


def _passable(grid: Grid, radius: float) -> float:
    """The radius, or a little less where a block has its pole there, as round numbers make it."""
    if radius > LARGEST_INDENTATION:
        try:
            Response(grid._equations, np.zeros(1, np.int64), Path(radius), grid.base_mva)
        except Blocked as blocked:
            if math.isclose(abs(blocked.where), radius, rel_tol=1e-6):
                return radius * (1 - 1e-5)
    return radius


class JointStudy:
    """A study's operating cases, and the paths that a joint proof follows in each."""

    def __init__(self, study: Study, threads: int) -> None:
        self.study, self.grid, self.threads = study, study.grid, threads
        self.criterion = criterion = study.criterion
        self.not_studied = study.not_studied(threads)
        self.cases = [
            Case(outage, baseline)
            for number, outage in enumerate((Outage(""), *study.outages))
            if (baseline := study.baseline(number, threads)) is not None
        ]
        # Nearer to the root at the origin, rounding hides the response.
        self.radius = max(criterion.radius, LARGEST_INDENTATION)
        radius = _passable(self.grid, self.radius)
        self.paths = [Path(radius)]
        if criterion.damping_ratio:
            tilted = Path(radius, criterion.damping_ratio, criterion.band[1])
            # A mode that misses the damping ratio already could start to grow with no crossing.
            damped = all(case.baseline.poor_count == 0 for case in self.cases)
            self.paths = [tilted] if damped else [*self.paths, tilted]

    def states(self, buses: Indices, mva: Complexes) -> list[State]:
        """For flows of which `harm` finds none."""
        states = []
        for outage, _ in self.cases:
            grid = self.grid._after(outage) if outage.id else self.grid
            grid = grid._with_injections(buses, mva)
            states += [State(outage.id, grid, path) for path in self.paths]
        return states

    def _refusals(self, outcome: Outcome, prefix: str = "") -> dict[int, Refusal]:
        words = reasons(outcome, self.criterion, self.study.outage_ids)
        refusals = {}
        for k in np.flatnonzero(~outcome.harmless).tolist():
            is_known = outcome.harm[k] != Harm.NOT_KNOWN
            verdict = Verdict.NOT_CERTIFIED if is_known else Verdict.UNDECIDED
            reason = prefix + words.at(k)
            if outcome.verdict[k] == INVALID and outcome.case[k] == INTACT:
                verdict, reason = Verdict.INVALID, words.at(k)
            refusals[k] = Refusal(verdict, reason, float(outcome.frequency[k]) / math.tau)
        return refusals

    def harm(
        self, buses: Indices, mva: Complexes, detail: Detail = Detail.EXPLAINED
    ) -> Refusal | None:
        """What this constant power does to the grid by itself, if it does harm."""
        if not mva.any():
            return None
        pairs = zip(buses.tolist(), mva.tolist(), strict=True)
        power = GridRequests.joined([GridRequests.of_injection(*pair) for pair in pairs])
        everyone = [range(power.size)]
        outcome = self.study.judge(power, detail, sets=everyone, threads=self.threads)
        refusal = self._refusals(outcome).get(0)
        if refusal and refusal.verdict == Verdict.INVALID:
            return refusal._replace(verdict=Verdict.UNDECIDED)
        return refusal

    def harm_alone(self, requests: GridRequests) -> dict[int, Refusal]:
        """Those that the plain screen, each alone at its own flows, does not find harmless."""
        outcome = self.study.judge(requests, threads=self.threads)
        return self._refusals(outcome, "even alone, at its own flows: ")

    def warnings(self) -> tuple[str, ...]:
        return (*grid_warnings(self.grid), *outage_warnings(self.not_studied))

    def scope(self) -> list[str]:
        """What a pass covers and leaves out, in sentences."""
        lines = [f"Modes slower than {self.paths[0].radius:.4g} rad/s are left out."]
        if len(self.cases) + len(self.not_studied) > 1:
            studied = counted(len(self.cases) - 1, "outage")
            lines.append(f"A pass holds in the intact grid and under each of {studied}.")
        bad = [case for case in self.cases if case.baseline.growing_count != 0]
        if bad:
            what = f"With outage {bad[0].outage.id}, the" if bad[0].outage.id else "The"
            lines.append(
                f"{what} grid is not stable without any request. A pass adds no growing mode."
            )
        if len(self.paths) > 1:
            lines.append(
                f"The grid has modes with less than {100 * self.criterion.damping_ratio:g}% "
                "damping without any request. A pass adds none."
            )
        return lines
