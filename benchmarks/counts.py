"""The proved count at 3% damping on large grids, beside the Arnoldi sweep, on one thread each.

Our time starts from the linear equations, and takes in the folding, the ordering, the origin and
the whole contour. `arnoldi.py` describes the peer. The tenfold grid is a chain of copies of
ACTIVSg2000, in which neighbours are tied at three of the stiffest buses. Each mode of the grid is
then a crowd of ten. Without `--grids`, WECC 179 stands in for all.
"""

import dataclasses

import numpy as np

import snyq_fast as sf
from arnoldi import Sweep
from full_order import WECC
from measure import Figure, best_time, best_times, main, public_grid
from snyq_fast._stability.full_order import GridSystem

CRITERION = 0.03
NAMES = {"wecc240": "WECC 240", "activsg2000": "ACTIVSg2000", "texas7k": "Texas7k"}
TIE_SUSCEPTANCE = 20.0


def damping_of(roots: np.ndarray) -> np.ndarray:
    return -roots.real / np.abs(roots)


def count_of(equations) -> int:
    return GridSystem(equations).count(0, CRITERION).roots


def tied_copies(e, copies: int):
    """The copies have one operating point, so a tie carries no flow."""
    buses, inner = 2 * e.buses, e.size - 2 * e.buses
    copy = np.arange(copies)[:, None]

    def renumbered(k: np.ndarray) -> np.ndarray:
        return np.where(
            k < buses, k + copy * buses, k + (copies - 1) * buses + copy * inner
        ).ravel()

    def each(x: np.ndarray) -> np.ndarray:
        return np.concatenate([np.tile(x[:buses], copies), np.tile(x[buses:], copies)])

    own = (e.row == e.column) & (e.row < buses) & (e.row % 2 == 0)
    stiffest = np.argsort(np.bincount(e.row[own] // 2, e.value[own]))[-3:]
    near = (np.append(2 * stiffest, 2 * stiffest + 1) + copy[:-1] * buses).ravel()
    far, nothing = near + buses, np.zeros(4 * len(near), np.int64)
    ties = TIE_SUSCEPTANCE * np.repeat([1, 1, -1, -1], len(near))
    return dataclasses.replace(
        e,
        buses=copies * e.buses,
        row=np.concatenate([renumbered(e.row), near, far, near, far]),
        column=np.concatenate([renumbered(e.column), near, far, far, near]),
        power=np.append(np.tile(e.power, copies), nothing),
        value=np.append(np.tile(e.value, copies), ties),
        delay=np.append(np.tile(e.delay, copies), nothing),
        port=each(e.port),
        owner=each(e.owner),
        linearised_terms=copies * len(e.row) + len(ties),
    )


def grid_figures(name: str, equations, rounds: int, *, has_aims: bool) -> list[Figure]:
    sweep, counts, theirs, modes = Sweep(equations), [], [], []

    def with_modes() -> None:
        system = GridSystem(equations)
        system.count(0, CRITERION)
        modes[:] = system.least_damped(10)[0]

    ours, peer = best_times(
        lambda: counts.append(count_of(equations)),
        lambda: theirs.append(damping_of(sweep.roots())),
        rounds=rounds,
    )
    words = f"we count {counts[0]:g} roots, and it meets {2 * np.sum(theirs[0] < CRITERION)}"
    aims = (3, 10) if has_aims else (None, None)
    count = Figure(f"count of {name} at 3%", "s", ours, "Arnoldi", peer, *aims, words)
    seconds = best_time(with_modes, 1)
    met = sum(np.isclose(mode.damping_ratio, theirs[0], atol=1e-5).any() for mode in modes)
    words = f"it meets {met} of our {len(modes)}"
    aims = (1, 3) if has_aims else (None, None)
    task = f"that count and the ten least damped modes of {name}"
    return [count, Figure(task, "s", seconds, "Arnoldi", peer, *aims, words)]


def tenfold_figure(name: str, equations) -> Figure:
    large, counts = tied_copies(equations, 10), []
    one, ten = best_times(
        lambda: count_of(equations), lambda: counts.append(count_of(large)), rounds=2
    )
    words = f"{large.buses:,} buses in {ten:.3g} s, with {counts[0]:g} roots"
    task = f"count of ten tied copies of {name}"
    return Figure(task, "times one", ten / one, "the limit", 15, 1, difference=words)


def run(quick: bool) -> list[Figure]:
    files = {name: found for key, name in NAMES.items() if (found := public_grid(key))}
    if quick or not files:
        files = {"WECC 179": WECC}
    grids = {name: sf.read_grid(raw, dyr=dyr)._equations for name, (raw, dyr) in files.items()}
    figures = []
    for name, equations in grids.items():
        figures += grid_figures(
            name, equations, 1 if quick else 3, has_aims=equations.buses >= 2000
        )
    name = "ACTIVSg2000" if "ACTIVSg2000" in grids else next(iter(grids))
    return [*figures, tenfold_figure(name, grids[name])]


if __name__ == "__main__":
    main(run)
