"""Outages and requests that each need their own power flow, beside ANDES, on one thread each.

Our time is that of one call of `analyze` or `screen`, over the cases that get a verdict. For an
outage it takes in the power flow, the linearisation, the proved count and the least damped mode.
The requests are batteries, solar and wind plants of 20 to 300 MW at random buses.

ANDES runs its power flow, initialises, reduces its Jacobians and finds the eigenvalues without
their vectors. Reading, setting up and generating its code are not timed. It is timed on a sample,
and gets a request's MW without its controls, which it could only approximate. Its ESDC2A and
ESST3A are simpler than their diagrams, so the least damping differs a little. It differs more where
an outage cuts a plant off, whose output we share among all units, and ANDES gives to its swing bus.
"""

import contextlib
import logging
import statistics
import sys
from collections import Counter
from pathlib import Path
from unittest import mock

import numpy as np

import snyq_fast as sf
from full_order import WECC
from measure import Figure, best_time, main, public_grid

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from andes_pencil import Pencil, damping_ratio, in_band, started_by_andes

PEER = "ANDES"
OPEN = ("undecided", "invalid")


def by_andes(**change: object) -> tuple[float, float]:
    """Its best time, by the faster of two ways to the eigenvalues, and its least damping."""
    from andes.routines.pflow import PFlow
    from andes.routines.tds import TDS

    solve, initialise, spans = PFlow.run, TDS.init, []

    def timed_flow(routine: PFlow) -> bool:
        # Its default, which is looser than the tests ask for.
        routine.config.tol = 1e-6
        spans.append(best_time(lambda: solve(routine), 1))
        return routine.converged

    def timed_start(routine: TDS) -> None:
        spans.append(best_time(lambda: initialise(routine), 1))

    with mock.patch.object(PFlow, "run", timed_flow), mock.patch.object(TDS, "init", timed_start):
        for _ in range(2):
            system = started_by_andes(*WECC, **change)
    least = damping_ratio(in_band(Pencil.of(system).roots())[0])
    starts = np.reshape(spans, (2, 2)).sum(axis=1)
    ways = lambda: Pencil.of(system).roots(), lambda: np.linalg.eigvals(system.EIG.calc_As())
    return min(starts) + min(best_time(way, 2) for way in ways), float(least)


def sample_of(cases: list[tuple[dict, float]], size: int) -> list[tuple[float, float, float]]:
    """ANDES's time and least damping, and ours, for random cases that its power flow solves."""
    sample = []
    for k in np.random.default_rng(0).permutation(len(cases)):
        if len(sample) < size:
            with contextlib.suppress(AssertionError):
                sample.append((*by_andes(**cases[k][0]), cases[k][1]))
    return sample


def branch_table(grid: sf.Grid) -> dict[str, np.ndarray]:
    lines = [each for each in grid._case.elements if each.in_service and len(each.buses) == 2]
    rows = [(str(line), *line.buses, line.circuit) for line in lines]
    return dict(zip(("id", "from", "to", "circuit"), np.array(rows).T, strict=True))


def rows_of(table: dict[str, np.ndarray], at: object) -> dict[str, np.ndarray]:
    return {name: column[at] for name, column in table.items()}


def spread(size: int, count: int) -> np.ndarray:
    return np.linspace(0, size - 1, min(count, size)).astype(int)


def plants(grid: sf.Grid, count: int) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(13)
    power = np.round(rng.uniform(20, 300, count), 1)
    return {
        "id": np.arange(count),
        "bus": rng.choice([bus.number for bus in grid._case.buses], count),
        "model": rng.choice(["battery", "solar", "wind_plant"], count),
        "power_mw": power,
        "rating_mw": 1.1 * power,
    }


def tally(verdicts: object) -> str:
    return ", ".join(f"{count} {verdict}" for verdict, count in Counter(verdicts).most_common())


def timed(call: object, repeats: int) -> tuple[float, object]:
    results = []
    return best_time(lambda: results.append(call()), repeats), results[0]


def beside_andes(task: str, seconds: float, verdicts: list, sample: list[tuple]) -> Figure:
    times, theirs, ours = np.array(sample).T
    decided = sum(verdict not in OPEN for verdict in verdicts)
    words = f"{tally(verdicts)}; least damping up to {abs(theirs - ours).max():.1g} apart"
    words += f" in a sample of {len(sample)}"
    peer = 1e3 * statistics.mean(times)
    return Figure(task, "ms each", 1e3 * seconds / decided, PEER, peer, 20, 100, words)


def outage_figure(grid: sf.Grid, table: dict, sampled: int, repeats: int) -> tuple[Figure, list]:
    """Also gives the places of the outages that have a verdict."""
    seconds, result = timed(lambda: sf.analyze(grid, outages=table), repeats)
    decided = [k for k, outage in enumerate(result.outages) if outage.verdict not in OPEN]
    # ANDES's branch is found by its ends, so the sample takes those without a parallel one.
    ends = [tuple(sorted(map(int, pair))) for pair in zip(table["from"], table["to"], strict=True)]
    single = [k for k in decided if ends.count(ends[k]) == 1]
    cases = [({"lost_branch": ends[k]}, result.outages[k].damping_ratio) for k in single]
    sample = sample_of(cases, sampled)
    task = f"{len(ends)} branch outages of WECC 179"
    return beside_andes(task, seconds, [o.verdict for o in result.outages], sample), decided


def request_figure(grid: sf.Grid, table: dict, sampled: int, repeats: int) -> Figure:
    seconds, result = timed(lambda: sf.screen(grid, table), repeats)
    some = rows_of(table, np.flatnonzero(~np.isin(result.verdict, OPEN))[: 3 * sampled])
    bare = {name: some[name] for name in ("id", "bus", "power_mw")}
    ours = sf.screen(grid, bare, least_damped=True)["damping_ratio"]
    changes = [
        {"injection": (int(bus), mw)} for bus, mw in zip(some["bus"], some["power_mw"], strict=True)
    ]
    sample = sample_of(list(zip(changes, ours, strict=True)), sampled)
    task = f"{len(result)} requests on WECC 179, each with its own MW"
    return beside_andes(task, seconds, result.verdict.tolist(), sample)


def run(quick: bool) -> list[Figure]:
    logging.getLogger("andes").setLevel(logging.CRITICAL)
    grid = sf.read_grid(WECC[0], dyr=WECC[1])
    sampled, repeats = (1, 1) if quick else (8, 2)
    branches, requests = branch_table(grid), plants(grid, 10 if quick else 200)
    branches = rows_of(branches, slice(None, None, 20 if quick else 1))
    figure, decided = outage_figure(grid, branches, sampled, repeats)
    figures = [figure, request_figure(grid, requests, sampled, repeats)]

    some = rows_of(branches, np.take(decided, spread(len(decided), 3 if quick else 50)))
    seconds, result = timed(lambda: sf.screen(grid, requests, outages=some, threads=2), 1)
    task = f"{len(result)} such requests under {len(some['id'])} outages, two threads"
    figures.append(Figure(task, "s", seconds, difference=tally(result.verdict)))
    if files := public_grid("activsg2000"):
        large = sf.read_grid(files[0], dyr=files[1])
        branches = branch_table(large)
        some = rows_of(branches, spread(len(branches["id"]), 2 if quick else 100))
        seconds, result = timed(lambda: sf.analyze(large, outages=some, threads=2), 1)
        words = tally(outage.verdict for outage in result.outages)
        task = f"{len(result.outages)} branch outages of ACTIVSg2000, two threads"
        figures.append(Figure(task, "s", seconds, difference=words))
    return figures


if __name__ == "__main__":
    main(run)
