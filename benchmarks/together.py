"""`together` beside the exact queue, and site codes on fresh designs, on one thread.

The requests are batteries at random buses with load. Droop is 2 to 5%, the response time 0.1 to
1 s, the delay 20 to 200 ms, each uniform. Their voltage loops have the defaults. For `together`
the ratings are 0.3 to 1.7 times a mean: one so large that some fail alone, and an ordinary one at
which most are accepted. A code has 20 sites of one rating, and 30 samples a site.
"""

import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import snyq_fast as sf
from measure import Figure, main

# The files in ANDES's wheel, the mean rating of an oversized battery, and a code's MW in all.
GRIDS = {"WECC 179": ("wecc", 4000.0, 11_000.0), "NPCC": ("npcc", 2000.0, 5500.0)}
ORDINARY_MW = 300.0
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


def random_table(grid: sf.Grid, count: int, mean_mw: float, seed: int) -> dict:
    rng = np.random.default_rng(seed)
    buses = rng.choice(load_buses(grid), count)
    return batteries(rng, buses, mean_mw * rng.uniform(0.3, 1.7, count))


def accepted(grid: sf.Grid, table: dict, mode: str) -> tuple[int, float]:
    """How many pass with `together` or `queue`, and the time that it took."""
    start = time.perf_counter()
    result = sf.screen(grid, table, **{mode: True})
    passed = result.passed if mode == "together" else result["harmless"] == "yes"
    return int(np.sum(passed)), time.perf_counter() - start


def of_together(name: str, grid: sf.Grid, mean_mw: float, quick: bool) -> list[Figure]:
    figures = []
    for count in (5,) if quick else (40, 200):
        table = random_table(grid, count, mean_mw, 0)
        ours, elapsed = accepted(grid, table, "together")
        exact, of_queue = accepted(grid, table, "queue")
        task = f"{name}, {count} oversized batteries, accepted by --queue"
        figures.append(Figure(task, "requests", exact, "by --together", ours, 0.85, 0.95))
    task, words = f"{name}, --together on {count} of them", f"--queue takes {of_queue:.0f} s"
    return [*figures, Figure(task, "s", elapsed, "a minute", 60.0, 1.0, difference=words)]


def of_mostly_accepted(name: str, grid: sf.Grid, quick: bool) -> Figure:
    count = 8 if quick else 200
    passed, elapsed = accepted(grid, random_table(grid, count, ORDINARY_MW, 0), "together")
    task = f"{name}, --together on {count} batteries of {ORDINARY_MW:g} MW on average"
    return Figure(task, "s", elapsed, "a minute", 60.0, 1.0, difference=f"it accepts {passed}")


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
        if stem == "wecc":
            figures.append(of_mostly_accepted(name, grid, quick))
    return figures


if __name__ == "__main__":
    main(run)
