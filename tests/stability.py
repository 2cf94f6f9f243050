"""What the slow reference says of a fleet on the networks that a pass covers."""

import numpy as np

from fleets import random_network
from reference.state_space import closed_loop_roots


def trusted_roots(agents, network, radius):
    """Those outside the radius, and slow enough for the reference's Padé fits to be exact."""
    roots = closed_loop_roots(agents, network, order=10)
    delays = [sum(term[2:]) for agent in agents for key in "FRg" for term in agent.get(key, ())]
    return roots[(abs(roots) > radius) & (abs(roots) * max(delays, default=0) < 8)]


def networks(rng, gamma):
    yield np.diag(gamma)
    for _ in range(4):
        yield random_network(rng, gamma)
