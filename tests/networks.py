"""Random closed loops for tests, in which stable and unstable ones are both common."""

import numpy as np

import fleets
import snyq_fast as sf
from reference import state_space

# In MW/rad. Machines 0 to 4 hang on the high-voltage buses 5 to 9.
NORDIC_LINES = [
    *((k, k + 5, link) for k, link in enumerate([20454.5, 13636.4, 4545.5, 9259.3, 3703.7])),
    *[(5, 6, 1818.2), (5, 8, 2479.4), (6, 7, 5454.6), (6, 8, 5454.6), (7, 9, 3636.4)],
]


def build(agents):
    return [None if agent is None else fleets.build([agent])[0] for agent in agents]


def random_lines(rng, size):
    """A tree and a few more lines."""
    pairs = [(int(rng.integers(k)), k) for k in range(1, size)]
    pairs += [rng.choice(size, 2, replace=False).tolist() for _ in range(size // 3)]
    return [(i, j, fleets.between(rng, 0.5, 15)) for i, j in pairs]


def mixed(rng):
    """Agents of every kind, and buses without dynamics."""
    kinds = [fleets.KINDS[k] for k in rng.integers(len(fleets.KINDS), size=rng.integers(2, 6))]
    agents = [make(rng) for make in kinds] + [None] * rng.integers(4)
    agents = [agents[k] for k in rng.permutation(len(agents))]
    return agents, state_space.laplacian(len(agents), random_lines(rng, len(agents)))


def repeated(rng):
    """Equal agents on a ring or round a hub, so that modes repeat."""
    agent, size = fleets.KINDS[rng.integers(len(fleets.KINDS))](rng), int(rng.integers(3, 7))
    weight = fleets.between(rng, 3, 100)
    if rng.random() < 0.5:
        lines = [(k, (k + 1) % size, weight) for k in range(size)]
        return [agent] * size, state_space.laplacian(size, lines)
    lines = [(k, size, weight) for k in range(size)]
    return [agent] * size + [None], state_space.laplacian(size + 1, lines)


def lossy(rng):
    """Not symmetric, and half the time with a path to the ground."""
    agents, matrix = mixed(rng)
    matrix *= rng.uniform(0.6, 1.4, matrix.shape)
    ground = rng.uniform(0, 1, len(agents)) * (rng.random() < 0.5)
    return agents, matrix + np.diag(ground - matrix.sum(axis=1))


def compensated(rng):
    """One line has a negative weight."""
    agents, matrix = mixed(rng)
    i, j = rng.choice(len(agents), 2, replace=False)
    return agents, matrix + state_space.laplacian(len(agents), [(i, j, -rng.uniform(0.2, 6))])


def islanded(rng):
    (first, a), (second, b) = mixed(rng), repeated(rng)
    between = np.zeros((len(a), len(b)))
    return first + second, np.block([[a, between], [between.T, b]])


FAMILIES = [mixed, repeated, lossy, compensated, islanded]


def reference_roots(agents, matrix, radius):
    """Every root and the unstable ones, or None if Padé fits or rounding leave those in doubt."""
    coarse, fine = (state_space.closed_loop_roots(agents, matrix, order) for order in (6, 8))
    unstable = state_space.unstable_roots(fine, radius, 0.0)
    outside = fine[np.abs(fine) > 1e-5]
    near_edge = (np.abs(outside.real) < 1e-8) | (np.abs(np.abs(outside) - radius) < 1e-6)
    if near_edge.any() or len(state_space.unstable_roots(coarse, radius, 0.0)) != len(unstable):
        return None
    if any(np.abs(coarse - root).min() > 1e-7 * abs(root) for root in unstable):
        return None
    return fine, unstable


def analyze(agents, matrix, **options):
    return sf.analyze(build(agents), matrix, **options)


def assert_same_roots(modes, expected, tolerance=1e-6):
    left = [mode.s for mode in modes]
    for root in expected:
        nearest = min(left, key=lambda s, root=root: abs(s - root), default=np.inf)
        assert abs(nearest - root) <= tolerance * abs(root), (root, left)
        left.remove(nearest)
    assert not left
