"""Screening hydro and wind requests, beside a python-control loop and a vectorised NumPy check.

The requests are those of `requests_sample`, of which about two thirds pass the code derived from
Nordic 5. Each has two rows. Deriving the code is left out of every time.

In memory, the time runs from NumPy columns to the result. From file to file it includes reading,
writing and syncing. The peers are timed in memory alone, on the first requests of the sample, and
their verdicts are compared with ours there. Times are the best of three runs, or of seven where one
and two threads alternate. Peak memory is that of a whole `snyq screen` process on two threads.
"""

import filecmp
import functools
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars

import requests_sample
import screening_peers
import snyq_fast as sf
from measure import Figure, best_time, best_times, main

_UNIT = "µs a request"
_REPEATS = 3
_THREAD_REPEATS = 7
_MEMORY_LIMIT_MB = 500
# On Linux, `getrusage` would count the memory of the process that started this one.
_PEAK_MEMORY = """
import pathlib, resource, sys
from snyq_fast._cli import main
assert main(sys.argv[1:]) == 0
if sys.platform == "linux":
    print(1024 * int(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]))
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def _difference(ours: np.ndarray, theirs: np.ndarray) -> str:
    ours = ours[: len(theirs)]
    return (
        f"of {len(theirs):,} requests we pass {ours.sum():,}; it passes {np.sum(theirs & ~ours)} "
        f"that we refuse, and refuses {np.sum(ours & ~theirs)} that we pass"
    )


def _peer(
    check: Callable, code: sf.GridCode, sample: dict, count: int, ours: np.ndarray
) -> tuple[float, str]:
    call = functools.partial(check, code, {name: x[:count] for name, x in sample.items()})
    difference = _difference(ours, call())
    return 1e6 * best_time(call, _REPEATS) / count, difference


def _one_and_two_threads(call: Callable[[int], object], count: int) -> list[float]:
    calls = [functools.partial(call, threads) for threads in (1, 2)]
    return [1e6 * seconds / count for seconds in best_times(*calls, rounds=_THREAD_REPEATS)]


def _second_thread(task: str, one: float, two: float, identical: bool) -> Figure:
    if not identical:
        raise AssertionError(f"{task}: two threads gave other results than one")
    return Figure(
        f"{task}, two threads", _UNIT, two, "one thread", one, 1.7, None, "identical output"
    )


def _speed(folder: Path, count: int, peer_count: int) -> list[Figure]:
    code = sf.GridCode.from_case(sf.read_case(requests_sample.CASE))
    sample = requests_sample.plants(count)
    table = requests_sample.table(sample)
    result = sf.screen(code, table)
    passed = result.passed
    loop, loop_differs = _peer(screening_peers.python_control, code, sample, peer_count, passed)
    numpy, numpy_differs = _peer(
        screening_peers.vectorised_numpy, code, sample, 16 * peer_count, passed
    )

    task = "screening in memory"
    one, two = _one_and_two_threads(lambda n: sf.screen(code, table, threads=n), count)
    identical = sf.screen(code, table, threads=2).to_arrow().equals(result.to_arrow())
    figures = [
        Figure(task, _UNIT, one, "python-control", loop, 200, 1000, loop_differs),
        Figure(task, _UNIT, one, "NumPy", numpy, difference=numpy_differs),
        _second_thread(task, one, two, identical),
    ]

    task, source = "screening, CSV to CSV", folder / "requests.csv"
    requests_sample.write_csv(source, count)
    one, two = _one_and_two_threads(
        lambda n: sf.screen_file(code, source, folder / f"{n}.csv", threads=n), count
    )
    figures += [
        Figure(task, _UNIT, one, "python-control", loop, 100, 500),
        _second_thread(task, one, two, filecmp.cmp(folder / "1.csv", folder / "2.csv", False)),
    ]

    polars.read_csv(source).write_parquet(source := folder / "requests.parquet")
    seconds = best_time(lambda: sf.screen_file(code, source, folder / "1.parquet"), _REPEATS)
    task = "screening, Parquet to Parquet"
    figures.append(Figure(task, _UNIT, 1e6 * seconds / count, "python-control", loop))

    some = requests_sample.table(requests_sample.plants(8 * peer_count))
    seconds = best_time(lambda: sf.screen(code, some, headroom=True), _REPEATS)
    return [*figures, Figure("screening with headroom", _UNIT, 1e6 * seconds / (8 * peer_count))]


def _peak_mb(folder: Path, count: int) -> float:
    source = folder / "requests.csv"
    requests_sample.write_csv(source, count)
    words = "screen", requests_sample.CASE, source, "-o", folder / "1.csv", "--threads", "2"
    command = [sys.executable, "-c", _PEAK_MEMORY, *words]
    return int(subprocess.check_output(command).split()[-1]) / 1e6


def _memory(folder: Path, count: int) -> list[Figure]:
    small, large = _peak_mb(folder, count), _peak_mb(folder, 10 * count)
    task = f"peak memory, {10 * count:,} requests"
    return [
        Figure(task, "MB", large, "the limit", _MEMORY_LIMIT_MB, 1),
        Figure(task, "MB", large, f"{count:,} requests", small, 0.8),
    ]


def run(quick: bool) -> list[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if quick:
            return _speed(folder, 30_000, 20) + _memory(folder, 1_000)
        return _speed(folder, 500_000, 300) + _memory(folder, 300_000)


if __name__ == "__main__":
    main(run)
