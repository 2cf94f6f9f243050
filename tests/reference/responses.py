"""An agent's g straight from its definition. Agents are the dictionaries of `state_space`."""

import mpmath
import numpy as np

from .state_space import unpacked


def _response(agent, s, polyval, exp):
    def total(key):
        terms = map(unpacked, agent.get(key, ()))
        return sum(
            polyval(num.tolist(), s) / polyval(den.tolist(), s) * exp(-s * delay)
            for num, den, delay in terms
        )

    if "g" in agent:
        return total("g")
    swing = s * agent.get("inertia", 0) + agent.get("damping", 0)
    return 1 / (s * (swing + total("F")) + total("R"))


def vertices(agents, gamma, s):
    """γ_i g_i(s) in double precision, with a row for each agent."""
    s = np.asarray(s, complex)
    gamma = np.broadcast_to(gamma, len(agents))
    with np.errstate(all="ignore"):
        rows = [_response(agent, s, np.polyval, np.exp) for agent in agents]
        return np.array([weight * row for weight, row in zip(gamma, rows, strict=True)])


def _horner(coefficients, s):
    value = mpmath.mpf(0)
    for coefficient in coefficients:
        value = value * s + coefficient
    return value


def precise_vertices(agents, gamma, s):
    """The same with 60 digits and no limit on exponents, rounded at the end."""
    gamma = np.broadcast_to(gamma, len(agents)).tolist()
    with mpmath.workdps(60):
        points = [mpmath.mpc(point) for point in np.asarray(s, complex).tolist()]
        return np.array(
            [
                [complex(weight * _response(agent, z, _horner, mpmath.exp)) for z in points]
                for agent, weight in zip(agents, gamma, strict=True)
            ]
        )
