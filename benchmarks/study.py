"""A connection study through `screen`, beside one Arnoldi sweep for each operating case.

200 batteries, solar and wind plants of 40 to 250 MW ask for random buses of 230 kV and above. The
criterion is 3%. The 20 outages are random lines between such buses that leave the grid whole. Our
time runs from the grid as it was read to the verdicts, on one thread.

The peer, which `arnoldi.py` describes, is timed on the base case alone, and gets its power flows
and pencils for nothing. It is charged one sweep for each case of the grid and of a request that
passes, and just one for any other request. Without `--grids`, WECC 179 stands in.
"""

import resource
import sys

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import snyq_fast as sf
from arnoldi import Sweep
from counts import CRITERION
from full_order import WECC
from measure import Figure, best_time, main, options, public_grid
from outages import branch_table, rows_of, tally, timed

LEAST_KV = 230


def plants_at(buses: list[int], count: int) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(17)
    power = np.round(rng.uniform(40, 250, count), 1)
    return {
        "id": np.arange(count),
        "bus": rng.choice(buses, count),
        "model": rng.choice(["battery", "solar", "wind_plant"], count),
        "power_mw": power,
        "rating_mw": 1.1 * power,
    }


def outages_among(grid: sf.Grid, buses: list[int], count: int) -> dict[str, np.ndarray]:
    table = branch_table(grid)
    ends = np.array([table["from"], table["to"]]).astype(int)
    numbers, nodes = np.unique(ends.ravel(), return_inverse=True)

    def islands(kept: np.ndarray) -> int:
        links = np.ones(kept.sum()), tuple(nodes.reshape(2, -1)[:, kept])
        return connected_components(coo_array(links, shape=(len(numbers),) * 2), directed=False)[0]

    every = np.arange(ends.shape[1])
    whole, chosen = islands(every >= 0), []
    for k in np.random.default_rng(17).permutation(every[np.isin(ends, buses).all(0)]):
        if len(chosen) < count and islands(every != k) == whole:
            chosen.append(k)
    return rows_of(table, chosen)


def study_figures(name: str, files: tuple, sizes: tuple[int, int], target: float) -> list[Figure]:
    grid = sf.read_grid(files[0], dyr=files[1])
    buses = [bus.number for bus in grid._case.buses if bus.base_kv >= LEAST_KV]
    requests, outages = plants_at(buses, sizes[0]), outages_among(grid, buses, sizes[1])

    def study(threads: int) -> tuple[float, sf.Screening]:
        given = {"outages": outages, "damping_ratio": CRITERION, "threads": threads}
        return timed(lambda: sf.screen(grid, requests, **given), 1)

    seconds, result = study(1)
    accepted = np.count_nonzero(result.passed)
    cases = (1 + accepted) * (1 + sizes[1]) + len(result) - accepted
    peer = cases * best_time(Sweep(grid._equations).roots, 3)
    words = f"{tally(result.verdict)}; {cases:,} cases"
    task = f"{sizes[0]} plants under {sizes[1]} outages of {name}"
    figures = [Figure(task, "s", seconds, "Arnoldi", peer, target, 100, words)]
    if grid._equations.buses < 2000:
        figures.append(Figure(f"{task}, two threads", "s", study(2)[0], "one", seconds, 1.7))
    else:
        unit = 1e6 if sys.platform == "darwin" else 1e6 / 1024
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit
        figures.append(Figure(f"{task}, peak memory", "MB", peak, "the limit", 2000, 1))
    return figures


def run(quick: bool) -> list[Figure]:
    figures = []
    if not quick and (files := public_grid("wecc240")):
        figures += study_figures("WECC 240", files, (200, 20), 30)
    if not quick and (files := public_grid("activsg2000")):
        figures += study_figures("ACTIVSg2000", files, (options().plants, 20), 20)
    return figures or study_figures("WECC 179", WECC, (4, 2) if quick else (50, 10), 30)


if __name__ == "__main__":
    main(run)
