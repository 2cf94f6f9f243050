"""The states of a grid that a joint proof must hold in: its outages, at given flows."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Complexes, Floats, Indices
from ..._errors import InputError
from ..._grid.grid import Grid
from ..._grid.outages import Outage
from ..._notes import counted
from ..._results import Verdict
from ..._stability.full_order import LARGEST_INDENTATION, GridSystem
from ..._stability.walking import Blocked
from ..requests.requests import GridRequests
from ..screening.outcome import INVALID, Harm
from ..screening.point import on_whole_grid
from ..screening.reasons import reasons
from ..screening.rules import Baseline, Rules, baseline_of
from ..screening.scenario import WORTH_ENCLOSING, Scenario
from ..screening.summary import grid_warnings, outage_warnings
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


def _without(grid: Grid, outage: Outage) -> Grid:
    return grid._without(outage.branches, outage.units) if outage.id else grid


def _passable(grid: Grid, radius: float) -> float:
    """The radius, or a little less where a block has its pole there, as round numbers make it."""
    if radius > LARGEST_INDENTATION:
        try:
            Response(grid._equations, np.zeros(1, np.int64), Path(radius), grid.base_mva)
        except Blocked as blocked:
            if math.isclose(abs(blocked.where), radius, rel_tol=1e-6):
                return radius * (1 - 1e-5)
    return radius


class Study:
    """A grid, and each outage that it can be studied with, before any request."""

    def __init__(self, grid: Grid, rules: Rules, outages: Sequence[Outage], threads: int) -> None:
        self.grid, self.rules, self.threads = grid, rules, threads
        self.cases: list[Case] = []
        self.not_studied: list[str] = []
        for outage in (Outage(""), *outages):
            try:
                if outage.fault:
                    raise InputError(outage.fault)
                system = GridSystem(_without(grid, outage)._equations, threads)
            except InputError as error:
                self.not_studied.append(f"{outage.id}: {error}")
                continue
            self.cases.append(Case(outage, baseline_of(system, rules)))
        # Nearer to the root at the origin, rounding hides the response.
        self.radius = max(rules.radius_rad_s, LARGEST_INDENTATION)
        radius = _passable(grid, self.radius)
        self.paths = [Path(radius)]
        if rules.damping_ratio:
            tilted = Path(radius, rules.damping_ratio, math.tau * rules.band_hz[1])
            # A mode that misses the damping ratio already could start to grow with no crossing.
            damped = all(case.baseline.counts[-1] == 0 for case in self.cases)
            self.paths = [tilted] if damped else [*self.paths, tilted]

    def _fed(self, case: Case, buses: Indices, mva: Complexes) -> Grid:
        return _without(self.grid, case.outage)._with_injections(buses, mva)

    def states(self, buses: Indices, mva: Complexes) -> list[State]:
        """For flows of which `harm` finds none."""
        grids = [(case.outage.id, self._fed(case, buses, mva)) for case in self.cases]
        return [State(*pair, path) for pair in grids for path in self.paths]

    def harm(self, case: Case, buses: Indices, mva: Complexes) -> Refusal | None:
        """What this constant power does to the grid by itself, if it does harm."""
        if not mva.any():
            return None
        where = State(case.outage.id, self.grid, self.paths[0])
        try:
            equations = self._fed(case, buses, mva)._equations
        except InputError as error:
            return where.placed(Refusal(Verdict.UNDECIDED, str(error)))
        no_loops = GridRequests.of_injection(0, 0j).loops
        arguments = case.baseline, self.rules, True, self.threads
        outcome = on_whole_grid(equations, self.grid.base_mva, no_loops, *arguments)
        if outcome.harmless[0]:
            return None
        verdict = Verdict.UNDECIDED if outcome.harm[0] == Harm.NOT_KNOWN else Verdict.NOT_CERTIFIED
        reason = str(reasons(outcome, self.rules, ()).to_numpy()[0])
        return where.placed(Refusal(verdict, reason, float(outcome.frequency[0]) / math.tau))

    def harm_alone(self, requests: GridRequests) -> dict[int, Refusal]:
        """Those that the plain screen, each alone at its own flows, does not find harmless."""
        refusals: dict[int, Refusal] = {}
        left = np.arange(requests.size)
        for outage, baseline in self.cases:
            if not left.size:
                break
            grid = _without(self.grid, outage)
            outcome = Scenario(grid, self.rules, None, grid._equations, baseline).judge(
                requests.take(left),
                explain=True,
                enclose_from=WORTH_ENCLOSING,
                threads=self.threads,
            )
            words = reasons(outcome, self.rules, ()).to_numpy()
            for k in np.flatnonzero(~outcome.harmless).tolist():
                is_known = outcome.harm[k] != Harm.NOT_KNOWN
                verdict = Verdict.NOT_CERTIFIED if is_known else Verdict.UNDECIDED
                reason = f"even alone, at its own flows: {words[k]}"
                if outcome.verdict[k] == INVALID and not outage.id:
                    verdict, reason = Verdict.INVALID, str(words[k])
                refusal = Refusal(verdict, reason, float(outcome.frequency[k]) / math.tau)
                refusals[int(left[k])] = State(outage.id, grid, self.paths[0]).placed(refusal)
            left = left[outcome.harmless]
        return refusals

    def warnings(self) -> tuple[str, ...]:
        return (*grid_warnings(self.grid), *outage_warnings(self.not_studied))

    def scope(self) -> list[str]:
        """What a pass covers and leaves out, in sentences."""
        lines = [f"Modes slower than {self.paths[0].radius:.4g} rad/s are left out."]
        if len(self.cases) + len(self.not_studied) > 1:
            studied = counted(len(self.cases) - 1, "outage")
            lines.append(f"A pass holds in the intact grid and under each of {studied}.")
        bad = [case for case in self.cases if case.baseline.counts[0] != 0]
        if bad:
            what = f"With outage {bad[0].outage.id}, the" if bad[0].outage.id else "The"
            lines.append(
                f"{what} grid is not stable without any request. A pass adds no growing mode."
            )
        if len(self.paths) > 1:
            lines.append(
                f"The grid has modes with less than {100 * self.rules.damping_ratio:g}% damping "
                "without any request. A pass adds none."
            )
        return lines
