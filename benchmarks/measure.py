"""Timing, and the record that every benchmark returns."""

import argparse
import dataclasses
import json
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import scipy.linalg  # noqa: F401 (its BLAS must be loaded before the threads are limited)
from threadpoolctl import threadpool_limits


@dataclass(frozen=True)
class Figure:
    """One measurement of ours beside one of a peer, from the same run and in the same unit."""

    task: str
    unit: str
    ours: float
    peer_name: str = ""
    peer: float | None = None
    # The least acceptable value of peer / ours, and the one aimed at.
    target: float | None = None
    goal: float | None = None
    # How far the two answers are apart, in words.
    difference: str = ""

    @property
    def ratio(self) -> float | None:
        return None if self.peer is None else self.peer / self.ours

    @property
    def met(self) -> bool:
        return self.target is None or (self.ratio is not None and self.ratio >= self.target)

    def __str__(self) -> str:
        text = f"{self.task}: {self.ours:.3g} {self.unit}"
        if self.peer is not None:
            text += f"; {self.peer_name}: {self.peer:.3g}; ratio {self.ratio:.3g}"
        if self.target is not None:
            text += f" (target {self.target:g}, {'met' if self.met else 'MISSED'})"
        return text + (f"; {self.difference}" if self.difference else "")


def best_time(call: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of several runs, in seconds."""
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        best = min(best, time.perf_counter() - start)
    return best


def best_times(*calls: Callable[[], object], rounds: int, repeats: int = 1) -> list[float]:
    """The best time of each. They take turns, so that a slow spell of the machine hits all."""
    times = [[best_time(call, repeats) for call in calls] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def add_shared_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--quick", action="store_true", help="small sizes: checks that it runs")
    parser.add_argument(
        "--grids",
        type=Path,
        metavar="FOLDER",
        help="holds wecc240, activsg2000 and texas7k, each as .raw and .dyr; "
        "the figures of any that it lacks are skipped",
    )
    parser.add_argument(
        "--plants",
        type=int,
        default=200,
        help="in the connection study of ACTIVSg2000; fewer give a quicker sample",
    )


def options() -> argparse.Namespace:
    """Those of one benchmark's command line."""
    parser = argparse.ArgumentParser()
    add_shared_options(parser)
    parser.add_argument("--json", type=Path, help="also write the figures to this file")
    return parser.parse_args()


def public_grid(name: str) -> tuple[Path, Path] | None:
    """Its raw and dyr files, if `--grids` has them."""
    folder = options().grids
    files = folder and (folder / f"{name}.raw", folder / f"{name}.dyr")
    return files if files and all(path.exists() for path in files) else None


def main(run: Callable[[bool], list[Figure]]) -> None:
    """Run one benchmark from the command line, with the linear algebra on one thread."""
    given = options()
    with threadpool_limits(1):
        figures = run(given.quick)
    print(*figures, sep="\n")
    if given.json:
        given.json.write_text(json.dumps([dataclasses.asdict(f) for f in figures]))
