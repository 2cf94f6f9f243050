"""`together` beside the exact queue, and site codes on fresh designs, on one thread.

The requests are batteries at random buses with load. Droop is 2 to 5%, the response time 0.1 to
1 s, the delay 20 to 200 ms, each uniform. Their voltage loops have the defaults. For `together`
the ratings are 0.3 to 1.7 times a mean so large that some fail alone. A code has 20 sites of one
rating, and 30 samples a site.
"""

import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import snyq_fast as sf
from measure import Figure, main

# The files in ANDES's wheel, the mean rating of an oversized battery, and a code's MW in all.
GRIDS = {"WECC 179": ("wecc", 4000.0, 11_000.0), "NPCC": ("npcc", 2000.0, 5500.0)}
CODE_TARGETS = {"WECC 179": 0.9, "NPCC": 0.48}


def read(stem: str) -> sf.Grid:
    folder = Path(find_spec("andes").origin).parent / "cases" / stem
    return sf.read_grid(folder / f"{stem}.raw", dyr=folder / f"{stem}_full.dyr")


def load_buses(grid: sf.Grid) -> np.ndarray:
    return np.array(grid._bus_labels)[grid._case.load.real > 0]


def batteries(rng: np.random.Generator, buses: np.ndarray, rating_mw: np.ndarray) -> dict:
    return {
        "bus": buses.tolist(),
        "model": "battery",
        "rating_mw": rating_mw,
        "droop_percent": rng.uniform(2, 5, len(buses)),
        "response_time_s": rng.uniform(0.1, 1, len(buses)),
        "delay_s": rng.uniform(0.02, 0.2, len(buses)),
    }


def accepted(grid: sf.Grid, count: int, mean_mw: float, seed: int) -> tuple[int, int, float]:
    """By `together` and by the queue, and the time that the first took."""
    rng = np.random.default_rng(seed)
    buses = rng.choice(load_buses(grid), count)
    table = batteries(rng, buses, mean_mw * rng.uniform(0.3, 1.7, count))
    start = time.perf_counter()
    together = sf.screen(grid, table, together=True)
    elapsed = time.perf_counter() - start
    queue = sf.screen(grid, table, queue=True)
    return int(together.passed.sum()), int(np.sum(queue["harmless"] == "yes")), elapsed


def of_together(name: str, grid: sf.Grid, mean_mw: float, quick: bool) -> list[Figure]:
    few, many, tables = (5, 8, 1) if quick else (40, 200, 3)
    ours, exact, _ = np.sum([accepted(grid, few, mean_mw, seed) for seed in range(tables)], 0)
    task = f"{name}, {tables} tables of {few} oversized batteries, accepted by --queue"
    share = Figure(task, "requests", exact, "by --together", ours, 0.85, 0.95)
    ours, exact, elapsed = accepted(grid, many, mean_mw, 0)
    words = f"it accepts {ours}, and --queue {exact}"
    task = f"{name}, --together on {many} of them"
    return [share, Figure(task, "s", elapsed, "a minute", 60.0, 1.0, difference=words)]


def of_code(name: str, grid: sf.Grid, total_mw: float, quick: bool) -> list[Figure]:
    rng = np.random.default_rng(0)
    sites = rng.choice(load_buses(grid), 2 if quick else 20, replace=False)

    def designs(each: int) -> dict:
        return batteries(rng, np.repeat(sites, each), np.full(each * len(sites), total_mw / 20))

    start = time.perf_counter()
    code = sf.site_code(grid, designs(30))
    words = f"deriving it takes {time.perf_counter() - start:.0f} s"
    passed = sf.screen(code, designs(100)).passed
    task = f"{name}, fresh designs for a code of {len(sites)} sites and {total_mw / 1000:g} GW"
    counts = len(passed), "passing", int(passed.sum())
    return [Figure(task, "designs", *counts, CODE_TARGETS[name], difference=words)]


def run(quick: bool) -> list[Figure]:
    figures = []
    for name, (stem, mean_mw, total_mw) in list(GRIDS.items())[: 1 if quick else None]:
        grid = read(stem)
        figures += of_together(name, grid, mean_mw, quick) + of_code(name, grid, total_mw, quick)
    return figures


if __name__ == "__main__":
    main(run)
