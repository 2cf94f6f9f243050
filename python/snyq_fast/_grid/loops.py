"""Control loops at a grid's buses, given as transfer functions."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Indices
from .._devices.table import AgentTable, Role
from .equations import Equations


class Loops(NamedTuple):
    """Many plants as flat arrays. Each has one agent in both tables, which may have no terms.

    With the terms of `frequency`, a plant injects ΔP = -(s ΣF + ΣR) Δθ, in MW and rad. With those
    of `voltage`, it injects ΔQ = -ΣR ΔV, in Mvar and per unit.
    """

    bus: Indices
    frequency: AgentTable
    voltage: AgentTable


def _fractions(table: AgentTable, agent: int) -> Iterator[tuple[Floats, Floats, float]]:
    """Each term with its lowest power first, and without the powers of s that cancel."""
    for at in table.term_at[table.first_term[agent] : table.first_term[agent + 1]].tolist():
        role, delay, above, below = table.pool[at : at + 4].tolist()
        values = table.pool[at + 4 : at + 4 + int(above + below)][::-1]
        den, num = values[: int(below)], values[int(below) :]
        if role == Role.FREQUENCY:
            num = np.concatenate([[0.0], num])
        powers = np.flatnonzero(den)
        shared = min([powers[0], *np.flatnonzero(num)[:1]])
        yield num[shared:], den[shared : powers[-1] + 1], delay


def with_loops(
    equations: Equations, loops: Loops, base_mva: float, names: Sequence[str]
) -> Equations:
    """The equations with these plants connected. Each denominator is one more unknown."""
    terms: list[tuple[int, int, int, float, float]] = []
    owners: list[int] = []

    def add(row: int, column: int, polynomial: Floats, delay: float = 0.0) -> None:
        terms.extend((row, column, k, c, delay) for k, c in enumerate(polynomial.tolist()) if c)

    for plant, bus in enumerate(loops.bus.tolist()):
        for unknown, table in ((2 * bus, loops.frequency), (2 * bus + 1, loops.voltage)):
            for num, den, delay in _fractions(table, plant):
                if len(den) == 1:
                    add(unknown, unknown, num / (den[0] * base_mva), delay)
                    continue
                # The kernel takes pivots from 1e-140 to 1e140, so a steep one starts low.
                scale = (den[0] or den[-1]) * 16.0 ** (len(den) - 1)
                inner = equations.size + len(owners)
                owners.append(len(equations.plants) + plant)
                add(inner, inner, den / scale)
                add(inner, unknown, -np.ones(1))
                add(unknown, inner, num / (scale * base_mva), delay)

    added = np.array(terms).reshape(-1, 5).T
    places = added[:3].astype(np.int64)
    return dataclasses.replace(
        equations,
        row=np.concatenate([equations.row, places[0]]),
        column=np.concatenate([equations.column, places[1]]),
        power=np.concatenate([equations.power, places[2]]),
        value=np.concatenate([equations.value, added[3]]),
        delay=np.concatenate([equations.delay, added[4]]),
        port=np.concatenate([equations.port, np.zeros(len(owners), bool)]),
        owner=np.concatenate([equations.owner, np.array(owners, np.int64)]),
        plants=(*equations.plants, *names),
        angle=np.concatenate([equations.angle, 2 * loops.bus]),
    )
