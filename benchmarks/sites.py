"""Two-loop requests at every bus of WECC 179, beside LAPACK and an unproved NumPy winding count.

Each request has a delayed frequency loop and a delayed voltage loop, with gains so widely spread
that some fail, and moves no flow. Our time runs from CSV to CSV on a grid that has been read. It
takes in the grid's own count, preparing the sites, reading, writing and syncing.

LAPACK gets the state matrix with the request ready made, with each delay as a Padé form of order
4, and computes no eigenvectors. NumPy gets the response ready made, at points that crowd round the
grid's modes, and works in single precision in memory. It is timed at the fewest points with which
99.9% of its verdicts are ours. Both are timed on a sample. On ACTIVSg2000 the sites are 500 buses
drawn at random, a request's cost leaves out preparing them on both grids, and the peak memory is
that of a new process which also reads the grid.
"""

import filecmp
import functools
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import polars
import scipy.linalg

import snyq_fast as sf
from full_order import WECC
from measure import Figure, best_time, best_times, main, public_grid
from site_peers import Sample, closed_loop, responses, unstable_by_winding
from snyq_fast._stability.region import LARGEST_INDENTATION
from snyq_fast._stability.sites import UNSETTLED, Sites

UNIT = "µs a request"


def sample_at(grid: sf.Grid, sites: int, count: int) -> Sample:
    rng = np.random.default_rng(12)
    places = rng.permutation(grid._equations.buses)[:sites]
    low, high = (1.5, 0.02, 0, 2, 0.5, 0), (3.7, 0.3, 0.5, 4, 3, 0.2)
    gain, lag, delay, support, slow, wait = rng.uniform(low, high, (count, 6)).T
    columns = 10**gain, lag, delay, 10**support, slow, wait
    return Sample(rng.choice(places, count), *(np.round(column, 3) for column in columns))


def table_of(grid: sf.Grid, sample: Sample) -> polars.DataFrame:
    def in_turn(first: object, second: object) -> np.ndarray:
        return np.column_stack([first, second]).ravel()

    count = len(sample.bus)
    numbers = {bus.place: bus.number for bus in grid._case.buses}
    lags = np.round(sample.denominators(), 8).tolist()
    return polars.DataFrame(
        {
            "id": np.repeat([f"R{k}" for k in range(count)], 2),
            "bus": in_turn([numbers[place] for place in sample.bus.tolist()], [""] * count),
            "model": ["transfer_function"] * (2 * count),
            "loop": ["frequency", "voltage"] * count,
            "num": in_turn(sample.mw_per_hz, sample.mvar_per_unit),
            "den": in_turn(
                [f"{a} {b} 1" for a, b in lags], [f"{a} 1" for a in sample.voltage_lag_s.tolist()]
            ),
            "delay_s": in_turn(sample.delay_s, sample.voltage_delay_s),
        }
    ).with_columns(polars.col("bus").replace("", None))


def by_lapack(grid: sf.Grid, sample: Sample, ours: np.ndarray, count: int) -> tuple[float, str]:
    """Half of its requests are ones that we refuse."""
    model, seconds, same = grid.state_space(), [], []
    for k in np.concatenate([np.flatnonzero(ours == kind)[: count // 2] for kind in (0, 1)]):
        matrix = closed_loop(model, sample.take(k), grid.base_mva)
        solve = functools.partial(scipy.linalg.eigvals, matrix, check_finite=False)
        roots = solve()
        seconds.append(best_time(solve, 1))
        same.append(ours[k] == np.any((roots.real > 0) & (abs(roots) > LARGEST_INDENTATION)))
    words = f"{len(matrix)} states; the same verdict for {sum(same)} of {len(same)}"
    return 1e6 * float(np.mean(seconds)), words


def by_numpy(grid: sf.Grid, sample: Sample, ours: np.ndarray, most: int) -> tuple[float, str]:
    buses = np.unique(sample.bus)[::18]
    at = np.flatnonzero(np.isin(sample.bus, buses))
    omega, response = responses(grid, buses, most + 1)
    for stride in (16, 8, 4, 2, 1):
        given = omega[::stride], buses, np.ascontiguousarray(response[:, :, ::stride])
        call = functools.partial(unstable_by_winding, *given, sample.take(at))
        theirs = call()
        if np.mean(theirs == ours[at]) >= 0.999:
            break
    words = f"at {len(given[0])} points, of {len(at):,} requests it passes "
    words += f"{np.sum(ours[at] & ~theirs)} unstable ones, and refuses {np.sum(theirs & ~ours[at])}"
    return 1e6 * best_time(call, 3) / len(at), f"{words} stable ones"


def file_figures(folder: Path, quick: bool) -> list[Figure]:
    grid, count = sf.read_grid(WECC[0], dyr=WECC[1]), 5_000 if quick else 100_000
    sample, source = sample_at(grid, grid._equations.buses, count), folder / "requests.csv"
    table_of(grid, sample).write_csv(source)
    calls = [
        functools.partial(sf.screen_file, grid, source, folder / f"{n}.csv", threads=n)
        for n in (1, 2)
    ]
    one, two = (1e6 * seconds / count for seconds in best_times(*calls, rounds=1 if quick else 7))
    if not filecmp.cmp(folder / "1.csv", folder / "2.csv", False):
        raise AssertionError("two threads gave other results than one")
    verdicts = polars.read_csv(folder / "1.csv", infer_schema=False)["verdict"].to_numpy()
    unstable, unsure = verdicts == "unstable", ~np.isin(verdicts, ["stable", "unstable"])
    lapack, lapack_words = by_lapack(grid, sample, unstable, 2 if quick else 20)
    numpy, numpy_words = by_numpy(grid, sample, unstable, 128 if quick else 2048)
    task = f"{count:,} requests on WECC 179, CSV to CSV"
    share = f"{unstable.mean():.1%} are unstable, and {unsure.sum()} undecided"
    return [
        Figure(task, UNIT, one, "LAPACK", lapack, 1000, 10_000, lapack_words),
        Figure(task, UNIT, one, "NumPy, unproved", numpy, difference=numpy_words),
        Figure(f"{task}, two threads", UNIT, two, "one thread", one, 1.7, None, "identical output"),
        # One more than were found, so that the ratio is finite.
        Figure(
            f"{task}, undecided",
            "%, under",
            100 * (unsure.sum() + 1) / count,
            "the limit",
            0.1,
            1,
            None,
            share,
        ),
    ]


def kernel_costs(
    files: tuple[Path, Path], sites: int, count: int
) -> tuple[float, float, float, int]:
    """Seconds to prepare, peak MB, µs for a request, and how many are left to the whole grid."""
    grid = sf.read_grid(files[0], dyr=files[1])
    sample = sample_at(grid, sites, count)
    start = time.perf_counter()
    prepared = Sites(grid._equations, sample.bus, grid.base_mva)
    seconds = time.perf_counter() - start
    if sys.platform == "linux":  # where `getrusage` would count the parent's memory
        peak = 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    else:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    loops = sample.loops()
    unsettled = int(np.sum(prepared.judge(loops)[0] == UNSETTLED))
    return seconds, peak / 1e6, 1e6 * best_time(lambda: prepared.judge(loops), 5) / count, unsettled


def large_figures(files: tuple[Path, Path], quick: bool) -> list[Figure]:
    sites, count = (5, 1_000) if quick else (500, 100_000)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        seconds, peak, each, unsettled = pool.submit(kernel_costs, files, sites, count).result()
    small = kernel_costs(WECC, sites, count)[2]
    task = f"preparing {sites} sites of ACTIVSg2000"
    words = f"{unsettled} of {count:,} are left to the whole grid"
    return [
        Figure(task, "s", seconds, "the limit", 60, 1),
        Figure(f"{task}, peak memory", "MB", peak, "the limit", 2000, 1),
        Figure("a request at those sites", UNIT, each, "WECC 179", small, 0.2, None, words),
    ]


def run(quick: bool) -> list[Figure]:
    with tempfile.TemporaryDirectory() as name:
        figures = file_figures(Path(name), quick)
    files = public_grid("activsg2000")
    return figures + (large_figures(files, quick) if files else [])


if __name__ == "__main__":
    main(run)
