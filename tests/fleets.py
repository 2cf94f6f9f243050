"""Agents for tests, as the reference's dictionaries, and their conversion to the library's."""

import numpy as np
from hypothesis import strategies as st

import snyq_fast as sf

# Hypothesis picks the seed. Its own floats favour round values, which make dull dynamics.
generators = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def build(agents):
    def total(terms):
        # The library states a delay in the forward path only through g or a named device.
        return sum(sf.TransferFunction(*term) for term in terms) if terms else None

    return [
        sf.Agent.from_response(total(agent["g"]))
        if "g" in agent
        else sf.Agent(
            agent.get("inertia", 0.0),
            agent.get("damping", 0.0),
            total(agent.get("F")),
            total(agent.get("R")),
        )
        for agent in agents
    ]


def hydro(gain, water_time):
    time = 0.8 * water_time
    return gain * np.convolve([6.5, 1], [-time, 1]), np.convolve([34, 19, 1], [time, 1])


def wind(gain, speed, delay):
    zero = 5.8e-3 * speed
    return gain * np.convolve([5, 0], [1, -zero]), np.convolve([5, 1], [1, zero]), delay


NORDIC_GAMMA = 2 * np.pi * np.array([6200, 10200, 5200, 7500, 3000])


def nordic(*, loads=False, wind_delay=None):
    """The paper's five agents, in its units."""
    agents = [
        {"inertia": 2 * energy / 50, "damping": damping * loads, "F": []}
        for energy, damping in [(34000, 150), (22500, 60), (7500, 20), (33000, 120), (13000, 50)]
    ]
    for k, (share, water_time, speed) in enumerate([(0.6, 0.7, 10), (0.3, 1.4, 6), (0.1, 1.4, 7)]):
        agents[k]["F"].append(hydro(3100 * share, water_time))
        if wind_delay is not None:
            agents[k]["F"].append(wind(1000 * share, speed, wind_delay))
    return agents


def between(rng, low, high):
    """Uniform in the logarithm."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def realistic_fleet(rng):
    """Plants like the Nordic ones, with their γ. Some have no damping at all."""
    agents, gamma = [], []
    for _ in range(rng.integers(2, 12)):
        inertia = between(rng, 100, 2000)
        reserves = [
            hydro(inertia * rng.uniform(0.2, 1.5), rng.uniform(0.5, 1.6)),
            wind(inertia * rng.uniform(0.2, 0.8), rng.uniform(6, 12), rng.uniform(0.02, 0.16)),
            ([inertia * rng.uniform(0.05, 0.5)], [between(rng, 0.02, 2), 1], rng.uniform(0, 0.1)),
        ]
        agents.append(
            {
                "inertia": inertia,
                "damping": inertia * rng.uniform(0.03, 0.2) * (rng.random() < 0.9),
                "F": [term for term in reserves if rng.random() < 0.55],
            }
        )
        gamma.append(inertia * rng.uniform(15, 110))
    return agents, np.array(gamma)


# The kinds below have an inertia near 1 and modes near 1 to 10 rad/s.


def machine(rng):
    return {"inertia": between(rng, 0.3, 3), "damping": between(rng, 0.02, 1)}


def undamped(rng):
    return {"inertia": between(rng, 0.3, 3)}


def governed(rng):
    reserves = [hydro(between(rng, 0.1, 1.5), rng.uniform(0.5, 1.5))]
    reserves.append(wind(between(rng, 0.1, 1), rng.uniform(6, 12), rng.uniform(0.02, 0.2)))
    return machine(rng) | {"F": reserves[: rng.integers(1, 3)]}


def delayed_droop(rng):
    droop = [between(rng, 0.3, 3)], [between(rng, 0.02, 1), 1], between(rng, 0.02, 0.3)
    return machine(rng) | {"F": [droop]}


def resonant(rng):
    """A band, as narrow as a millionth of its frequency, in which the damping is negative."""
    agent = machine(rng)
    frequency, zeta = between(rng, 1.5, 20), between(rng, 1e-6, 1e-2)
    peak = agent["damping"] * rng.uniform(1.05, 4)
    width = 2 * zeta * frequency
    return agent | {"F": [([-peak * width, 0], [1, width, frequency**2])]}


def angle_feedback(rng):
    feedback = [between(rng, 0.05, 1), 0], [between(rng, 0.05, 1), 1], rng.uniform(0, 0.2)
    return machine(rng) | {"R": [feedback, ([between(rng, 0.001, 0.1)], [1])]}


def without_inertia(rng):
    """Retarded with a lag, and neutral without one."""
    damping = between(rng, 0.5, 5)
    lag = [between(rng, 0.05, 1), 1] if rng.random() < 0.5 else [1]
    return {
        "damping": damping,
        "F": [([damping * rng.uniform(0.1, 0.9)], lag, rng.uniform(0, 0.2))],
    }


def forward_delay(rng):
    """A grid-forming converter."""
    den = [between(rng, 0.01, 0.5), 1, 0] if rng.random() < 0.7 else [1, 0]
    return {"g": [([between(rng, 0.2, 2)], den, between(rng, 0.005, 0.2))]}


def delayed_sum(rng):
    lags = [([between(rng, 0.02, 0.5)], [between(rng, 0.1, 1), 1], between(rng, 0.01, 0.3))]
    return {"g": forward_delay(rng)["g"] + lags}


def resonant_response(rng):
    """A mode of g itself, which draws a small circle that a coarse contour steps over."""
    frequency, zeta = between(rng, 2, 40), between(rng, 1e-6, 1e-2)
    mode = (
        [-2 * zeta * frequency * between(rng, 0.3, 3), 0],
        [1, 2 * zeta * frequency, frequency**2],
    )
    return {"g": [([between(rng, 0.2, 2)], [between(rng, 0.05, 0.5), 1, 0]), mode]}


KINDS = [
    machine,
    governed,
    delayed_droop,
    resonant,
    angle_feedback,
    without_inertia,
    forward_delay,
    delayed_sum,
    resonant_response,
]


def mixed_fleet(rng, kind):
    """An agent of this kind and up to three of any, with their γ."""
    others = [KINDS[k] for k in rng.integers(len(KINDS), size=rng.integers(4))]
    agents = [make(rng) for make in (kind, *others)]
    return agents, np.array([between(rng, 1, 30) for _ in agents])


def rescaled(agent, *, power=1.0, time=1.0):
    """The agent with g(s) replaced by g(s time) / power: the same plant in other units."""

    def stretched(polynomial):
        return np.asarray(polynomial, float) * time ** np.arange(len(polynomial))[::-1]

    def terms(key, factor):
        return [
            (factor * stretched(num), stretched(den), time * sum(delay))
            for num, den, *delay in agent.get(key, ())
        ]

    if "g" in agent:
        return {"g": terms("g", 1 / power)}
    return {
        "inertia": agent.get("inertia", 0) * power * time**2,
        "damping": agent.get("damping", 0) * power * time,
        "F": terms("F", power * time),
        "R": terms("R", power),
    }


def random_network(rng, gamma):
    """A matrix with 0 ⪯ L ⪯ diag γ: the Laplacian of a graph, or any other, often at the limit."""
    size = len(gamma)
    if size > 1 and rng.random() < 0.5:
        weights = np.triu(rng.exponential(size=(size, size)) ** 3, 1)
        matrix = np.diag((weights + weights.T).sum(axis=1)) - weights - weights.T
        return matrix * np.min(gamma / (2 * np.diag(matrix))) * min(1, rng.uniform(0, 2))
    basis = np.sqrt(gamma)[:, None] * np.linalg.qr(rng.normal(size=(size, size)))[0]
    return (basis * np.minimum(1, rng.uniform(0, 1.5, size))) @ basis.T


def connected_network(rng, gamma, least):
    """A matrix with L ⪯ diag γ whose rows sum to zero, and whose μ₂ is at least `least`."""
    size, root = len(gamma), np.sqrt(gamma)
    across = np.linalg.qr(np.column_stack([root, rng.normal(size=(size, size - 1))]))[0][:, 1:]
    basis = root[:, None] * across
    return (basis * np.clip(rng.uniform(least - 0.5, 1.3, size - 1), least, 1)) @ basis.T
