"""One state of the grid, with or without an outage, on which each request is judged alone."""

import dataclasses
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..._arrays import Complexes, Indices
from ..._errors import InputError
from ..._grid.equations import Equations
from ..._grid.grid import Grid, PowerFlowFailed
from ..._grid.loops import with_loops
from ..._stability.full_order import GridSystem
from ..requests.requests import GridRequests, OwnPlant, chosen_loops
from .outcome import INVALID, Outcome
from .point import Enclosed, enclosed, on_whole_grid
from .rules import Baseline, Rules, baseline_of

# From this many verdicts at one operating point, enclosing its response is the cheaper way.
WORTH_ENCLOSING = 24


class Point(NamedTuple):
    equations: Equations
    enclosed: Enclosed | None


class PlantRefused(InputError):
    """An applicant's own records give no model."""


def connected(grid: Grid, requests: GridRequests) -> Grid:
    """The grid with the power and the own plants of all these requests, but not their loops."""
    constant = requests.injection_mva != 0
    for k, plant in requests.plants.items():
        constant[k] = False
        bus, power = int(requests.loops.bus[k]), complex(requests.injection_mva[k])
        try:
            grid = grid._with_plant(
                plant.records,
                bus,
                plant.rating_mva,
                power,
                plant.step_up_pu,
                requests.ids.at(k),
                plant.source_pu,
            )
        except PowerFlowFailed:
            raise
        except InputError as error:
            raise PlantRefused(f"dyr: {plant.file!r}: {error}") from None
    if not constant.any():
        return grid
    return grid._with_injections(requests.loops.bus[constant], requests.injection_mva[constant])


def by_operating_point(
    bus: Indices, power: Complexes, plants: Mapping[int, OwnPlant]
) -> Iterator[tuple[Hashable, Indices]]:
    """A key, and the requests that share its flows. Those that move no flow have the key None."""
    moves = power != 0
    still = ~moves
    own: dict[Hashable, list[int]] = {}
    for k, plant in plants.items():
        moves[k] = still[k] = False
        own.setdefault((bus[k], power[k], plant._replace(records=())), []).append(k)
    if still.any():
        yield None, np.flatnonzero(still)
    at = np.flatnonzero(moves)
    at = at[np.lexsort((power[at].imag, power[at].real, bus[at]))]
    cuts = np.flatnonzero((np.diff(bus[at]) != 0) | (power[at][1:] != power[at][:-1])) + 1
    for group in np.split(at, cuts) if at.size else ():
        yield (int(bus[group[0]]), complex(power[group[0]])), group
    for key, members in own.items():
        yield key, np.array(members)


def _with_all_loops(grid: Grid, requests: GridRequests | None) -> Equations:
    if requests is None:
        return grid._equations
    names = [requests.ids.at(k) for k in range(requests.size)]
    return with_loops(grid._equations, requests.loops, grid.base_mva, names)


@dataclass(frozen=True)
class Scenario:
    grid: Grid
    rules: Rules
    # In a queue, the requests that count as built.
    accepted: GridRequests | None
    # Of the grid with those.
    standing: Equations
    baseline: Baseline
    # The operating points for which an enclosure was tried.
    points: dict[Hashable, Point] = field(default_factory=dict)

    @classmethod
    def of(
        cls, grid: Grid, rules: Rules, accepted: GridRequests | None = None, threads: int = 1
    ) -> "Scenario":
        built = grid if accepted is None else connected(grid, accepted)
        standing = _with_all_loops(built, accepted)
        return cls(
            grid, rules, accepted, standing, baseline_of(GridSystem(standing, threads), rules)
        )

    def with_accepted(self, accepted: GridRequests, added: float, threads: int) -> "Scenario":
        """The last of `accepted` is new, was harmless here, and changed the count by `added`."""
        if added or len(self.baseline.regions) > self.baseline.growth_regions:
            return Scenario.of(self.grid, self.rules, accepted, threads)
        # No band gained a growing root, and their sum is the same, so every count is.
        standing = _with_all_loops(connected(self.grid, accepted), accepted)
        return dataclasses.replace(self, accepted=accepted, standing=standing, points={})

    def apart(self) -> "Scenario":
        """The same, but what it encloses from now on is its own, and goes when it does."""
        return dataclasses.replace(self, points=dict(self.points))

    def _equations(self, sample: GridRequests) -> Equations:
        """At the operating point of the one request in `sample`, without its loops."""
        if not (sample.plants or sample.injection_mva.any()):
            return self.standing
        everything = sample if self.accepted is None else sample.joined([self.accepted, sample])
        return _with_all_loops(connected(self.grid, everything), self.accepted)

    def enclosing(self, sample: GridRequests, buses: Indices, threads: int) -> Point:
        equations = self._equations(sample)
        return Point(
            equations, enclosed(equations, self.grid.base_mva, buses, self.baseline, threads)
        )

    def _point(self, key: Hashable, group: GridRequests, enclose: bool, threads: int) -> Point:
        point, buses = self.points.get(key), group.loops.bus
        if point and (point.enclosed is None or np.isin(buses, point.enclosed.buses).all()):
            return point
        sample = group.take(np.zeros(1, np.int64))
        if not enclose:
            return Point(self._equations(sample), None)
        self.points[key] = self.enclosing(sample, np.unique(buses), threads)
        return self.points[key]

    def _judge_at(self, point: Point, group: GridRequests, explain: bool, threads: int) -> Outcome:
        outcome, settled = Outcome.unknown(group.size), np.zeros(group.size, bool)
        if point.enclosed is not None and not (explain and self.rules.least_damped):
            outcome, settled = point.enclosed.judge(group.loops, self.baseline, threads)
        for one in np.flatnonzero(~settled)[:, None]:
            loops = chosen_loops(group.loops, one)
            arguments = self.baseline, self.rules, explain, threads
            outcome.put(one, on_whole_grid(point.equations, self.grid.base_mva, loops, *arguments))
        return outcome

    def judge(
        self, requests: GridRequests, *, explain: bool, enclose_from: float, threads: int = 1
    ) -> Outcome:
        """Valid requests, each alone. A group of `enclose_from` gets an enclosure of its own."""
        outcome = Outcome.unknown(requests.size)
        bus, power = requests.loops.bus, requests.injection_mva
        for key, at in by_operating_point(bus, power, requests.plants):
            group = requests if at.size == requests.size else requests.take(at)
            enclose = at.size >= enclose_from and not (explain and self.rules.least_damped)
            try:
                point = self._point(key, group, enclose, threads)
            except InputError as error:
                outcome.cause[at] = str(error)
                if isinstance(error, PlantRefused):
                    outcome.verdict[at] = INVALID
            else:
                outcome.put(at, self._judge_at(point, group, explain, threads))
        return outcome
