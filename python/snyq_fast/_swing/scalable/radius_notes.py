"""What a radius hides, in words. Frequencies are in rad/s."""

import math

import numpy as np

from ... import _core
from ..._arrays import Floats
from ..._devices.table import AgentTable, Role
from ..._stability.wording import frequency_text, roots_text
from ..fleet import Fleet

# A radius up to this is only the contour's indentation round the origin, with room for rounding.
INDENTATION = 1.001e-6


def inertias(agents: AgentTable) -> Floats:
    """Each agent's M, from its term M s + D, or 0."""
    pool, first = agents.pool, agents.term_at[agents.first_term[:-1]]
    swings = (pool[first] == Role.FREQUENCY) & (pool[first + 2] == 2)
    return np.where(swings, pool[first + 4], 0.0)


def _bound_on_slowest_mode(fleet: Fleet) -> float | None:
    """L ⪯ diag(γ), so in any network the second ω² is at most the second smallest γ / M."""
    masses = inertias(fleet.table)
    squares = fleet.gamma[masses > 0] / masses[masses > 0]
    return math.sqrt(np.partition(squares, 1)[1]) if len(squares) > 1 else None


def hidden_swings(radius: float, slowest: float | None, fleet: Fleet | None = None) -> list[str]:
    """Nearly any fleet passes with a radius that leaves its modes out.

    `slowest` is the slowest interarea mode, if a network shows it.
    """
    where = "near"
    if slowest is None and fleet is not None:
        slowest, where = _bound_on_slowest_mode(fleet), "which in any network within γ is below"
    if slowest is None or radius < slowest:
        return []
    return [
        f"the radius leaves out the slowest interarea mode, {where} {frequency_text(slowest)}, "
        "so a pass says nothing of it"
    ]


def growing_average(fleet: Fleet, radius: float) -> list[str]:
    count = _core.count_slow_modes(fleet.table, radius)
    if not count:
        return []
    return [
        f"a slower mode grows: the average-frequency model has {roots_text(count)} inside the "
        "radius, which this pass leaves out"
    ]


def radius_text(least: float, slowest: float | None) -> str:
    if least == math.inf:
        return "least radius: none is enough"
    # Rounded up, so that the printed value passes too.
    text = f"least radius: {least * (1 + 1e-5):.6g} rad/s ({least / math.tau:.3g} Hz)"
    if slowest is None:
        return text
    side = "below" if least < slowest else "too large, as it leaves out"
    return f"{text}, {side} the slowest interarea mode, near {frequency_text(slowest)}"
