"""Control loops at a grid's buses, given as transfer functions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _core
from .._arrays import Indices
from .._devices.table import AgentTable
from .equations import Equations


class Loops(NamedTuple):
    """Many plants as flat arrays. Each has one agent in both tables, which may have no terms.

    With the terms of `frequency`, a plant injects ΔP = -(s ΣF + ΣR) Δθ, in MW and rad. With those
    of `voltage`, it injects ΔQ = -ΣR ΔV, in Mvar and per unit.
    """

    bus: Indices
    frequency: AgentTable
    voltage: AgentTable


def with_loops(
    equations: Equations, loops: Loops, base_mva: float, names: Sequence[str]
) -> Equations:
    """The equations with these plants connected. Each denominator is one more unknown."""
    (row, column, power, value, delay), owners = _core.add_loops(equations, loops, base_mva)
    return Equations(
        equations.buses,
        row,
        column,
        power,
        value,
        delay,
        np.concatenate([equations.port, np.zeros(len(owners), bool)]),
        np.concatenate([equations.owner, owners + len(equations.plants)]),
        (*equations.plants, *names),
        np.concatenate([equations.angle, 2 * loops.bus]),
        equations.linearised_terms,
    )
