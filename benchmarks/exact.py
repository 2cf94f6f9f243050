"""`analyze` beside dense eigenvalues, for 200 hydro and wind machines with some unstable modes.

Each machine hangs on its own bus of a meshed grid, which joins random points of a plane to their
neighbours. All have hydro reserves, half also have delayed wind reserves, and the others have
little load damping. `analyze` starts from the agents and the sparse matrix, and its time takes in
the proof, every unstable mode with its shape, and the stability classes. The peer is LAPACK's
eigenvalues of the Kron-reduced state-space model, with the lowest Padé order that gives the same
count. Building that model is not timed. Both use one thread.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay

import snyq_fast as sf
from measure import Figure, best_time, main

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from reference import state_space

RADIUS = 0.75


def grid_lines(rng: np.random.Generator, size: int) -> list[tuple[int, int, float]]:
    """A tree of short lines and half as many again: three lines a bus, as in transmission grids."""
    from scipy.sparse import csgraph, csr_array

    places = rng.random((size, 2))
    corners = np.sort(Delaunay(places).simplices)
    pairs = np.unique(np.concatenate([corners[:, :2], corners[:, 1:], corners[:, ::2]]), axis=0)
    lengths = np.linalg.norm(places[pairs[:, 0]] - places[pairs[:, 1]], axis=1)
    tree = csgraph.minimum_spanning_tree(csr_array((lengths, pairs.T), shape=(size, size)))
    chosen = set(zip(*(ends.tolist() for ends in tree.nonzero()), strict=True))
    for i, j in rng.permutation(pairs[lengths < np.median(lengths) * 1.5]).tolist():
        if len(chosen) < 1.5 * size:
            chosen.add((i, j))
    return [(i, j, rng.uniform(2000, 9000)) for i, j in sorted(chosen)]


def power_system(size: int) -> tuple[list[sf.Agent | None], np.ndarray]:
    rng = np.random.default_rng(200)
    agents: list[sf.Agent | None] = []
    lines = [(size + i, size + j, weight) for i, j, weight in grid_lines(rng, size)]
    for k in range(size):
        energy, windy = rng.uniform(3000, 15000), k % 2 == 0
        hydro = {"gain_mw_per_hz": energy * 0.04, "water_time_s": rng.uniform(0.7, 1.4)}
        wind = {"gain_mw_per_hz": energy * 0.002, "wind_speed_m_per_s": rng.uniform(6, 11)}
        devices = [sf.Device("hydro", **hydro)]
        devices += [sf.Device("wind", **wind, delay_s=0.1)] * windy
        damping = energy * rng.uniform(0, 4e-3 if windy else 1e-3)
        agents.append(sf.Agent.from_plant(energy, damping_mw_per_hz=damping, devices=devices))
        lines.append((k, size + k, energy * rng.uniform(0.3, 0.7)))
    return agents + [None] * size, state_space.laplacian(2 * size, lines)


def as_reference(agent: sf.Agent | None) -> dict[str, object] | None:
    if agent is None:
        return None
    swing, *reserves = (term for _, term in agent._terms)
    return {"inertia": swing.num[0], "damping": swing.num[1], "F": reserves}


def dense_peer(size: int, repeats: int) -> tuple[float, str, np.ndarray]:
    """The time, the model in words, and its unstable roots."""
    agents, matrix = power_system(size)
    count = sf.analyze(agents, matrix, radius=RADIUS).unstable_count
    for order in range(1, 7):
        model = state_space.closed_loop_matrix(list(map(as_reference, agents)), matrix, order)
        roots = state_space.unstable_roots(np.linalg.eigvals(model), RADIUS, 0.0)
        if len(roots) == count:
            seconds = best_time(lambda model=model: np.linalg.eigvals(model), repeats)
            return seconds, f"Padé order {order}, {len(model)} states", roots
    raise AssertionError(f"analyze counts {count} unstable roots, and eigenvalues {len(roots)}")


def run(quick: bool) -> list[Figure]:
    from scipy.sparse import csr_array

    size = 30 if quick else 200
    agents, dense = power_system(size)
    matrix = csr_array(dense)
    result = sf.analyze(agents, matrix, radius=RADIUS)
    peer, model, roots = dense_peer(size, 1 if quick else 3)
    apart = max((np.abs(roots - mode.s).min() for mode in result.unstable_modes), default=0)
    return [
        Figure(
            f"analyze {size} machines",
            "s",
            best_time(lambda: sf.analyze(agents, matrix, radius=RADIUS), 2 if quick else 20),
            "dense eigenvalues",
            peer,
            target=30,
            goal=300,
            difference=f"both count {len(roots)} unstable roots, {apart:.0e} apart ({model})",
        )
    ]


if __name__ == "__main__":
    main(run)
