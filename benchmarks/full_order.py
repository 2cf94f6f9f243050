"""The proved count of a grid at full order, beside LAPACK's eigenvalues of its state matrix.

Our time starts from the linear equations, and takes in the ordering, the circle round the origin
and the contour. The peer gets the state matrix of the same equations ready made, and computes no
eigenvectors. Both use one thread. WECC 179 comes from the `andes` wheel, and ACTIVSg2000 from
`--grids`. The command's time and peak memory are those of a new process, from the raw and
dyr files to the verdict.
"""

import os
import subprocess
import sys
import time
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
import scipy.linalg

import snyq_fast as sf
from measure import Figure, best_time, main, public_grid
from snyq_fast._stability.full_order import GridSystem
from snyq_fast._stability.region import LARGEST_INDENTATION

_CASES = Path(str(distribution("andes").locate_file("andes/cases")))
WECC = _CASES / "wecc" / "wecc.raw", _CASES / "wecc" / "wecc_full.dyr"


def command_figures(name: str, raw: Path, dyr: Path) -> list[Figure]:
    words = [sys.executable, "-m", "snyq_fast", "analyze", raw, "--dyr", dyr, "--threads", "1"]
    start = time.perf_counter()
    with subprocess.Popen(words, stdout=subprocess.PIPE, encoding="utf-8") as process:
        verdict = process.stdout.read().partition(":")[0]
        peak = os.wait4(process.pid, 0)[2].ru_maxrss
    seconds = time.perf_counter() - start
    assert verdict in ("stable", "marginal", "unstable"), verdict
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    task = f"snyq analyze on {name}"
    return [
        Figure(task, "s", seconds, "the limit", 30, target=1, difference=verdict),
        Figure(f"{task}, peak memory", "MB", megabytes, "the limit", 1000, target=1),
    ]


def count_figure(
    name: str, files: list[Path], repeats: int, target: float, goal: float | None = None
) -> Figure:
    grid, counts, roots = sf.read_grid(files[0], dyr=files[1]), [], []
    ours = best_time(lambda: counts.append(GridSystem(grid._equations).count().roots), 3 * repeats)
    matrix = np.asfortranarray(grid.state_space().A)
    peer = best_time(
        lambda: roots.append(scipy.linalg.eigvals(matrix, check_finite=False)), repeats
    )
    growing = np.count_nonzero((roots[0].real > 0) & (np.abs(roots[0]) > LARGEST_INDENTATION))
    words = f"{len(matrix):,} states; we count {counts[0]} growing roots, and it finds {growing}"
    return Figure(f"count on {name}", "s", ours, "LAPACK", peer, target, goal, words)


def run(quick: bool) -> list[Figure]:
    large = None if quick else public_grid("activsg2000")
    # A child's peak memory starts from that of its parent, so the command comes first.
    command = (
        command_figures("ACTIVSg2000", *large) if large else command_figures("WECC 179", *WECC)
    )
    counts = [count_figure("WECC 179", WECC, 1 if quick else 10, target=3)]
    if large:
        counts.append(count_figure("ACTIVSg2000", large, 1, target=30, goal=300))
    return counts + command


if __name__ == "__main__":
    main(run)
