"""A grid's linear equations at one operating point: all that the analysis knows of it."""

from dataclasses import dataclass

import numpy as np

from .._arrays import Flags, Floats, Indices


@dataclass(frozen=True, eq=False)
class Equations:
    """The sparse matrix T(s) with T(s) x = u. The roots of det T are the grid's modes.

    Term k adds `value[k] · s^power[k] · exp(-s delay[k])` at (`row[k]`, `column[k]`). Terms may
    share a place. Row i is the equation that defines unknown i, so no diagonal entry is zero.

    Unknown 2b is the angle of bus b in rad, and 2b + 1 its voltage in per unit. Their rows balance
    the bus, so u holds the P and Q that are injected there from outside, in per unit of the grid's
    base. The unknowns of the plants follow those of the buses.
    """

    buses: int
    row: Indices
    column: Indices
    power: Indices
    value: Floats
    delay: Floats
    # For each unknown. The kernel eliminates those that are no ports, plant by plant, and keeps
    # the ports in its sparse determinant. The unknowns of the buses are ports.
    port: Flags
    # For each unknown, its place in `plants`, or -1 for that of a bus.
    owner: Indices
    # Each plant's name, and the unknown that shows its swing: a rotor's angle, or else its bus's.
    plants: tuple[str, ...]
    angle: Indices
    # A lower bound on the number of roots at the origin that the structure forces: one for each
    # island without an infinite bus, and one more if nothing in it answers to a steady speed.
    origin_roots: int

    @property
    def size(self) -> int:
        return len(self.port)

    def repeated_integrators(self) -> int:
        """More roots that the structure puts at the origin, as when units integrate one voltage.

        At s = 0 such equations have fewer unknowns among them than there are of them. Those that
        read an angle are left out, so the common angle is not counted again.
        """
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import structural_rank

        is_angle = np.zeros(self.size, bool)
        is_angle[: 2 * self.buses : 2] = is_angle[self.angle] = True
        chosen = ~self.port
        chosen[self.row[is_angle[self.column]]] = False
        steady = chosen[self.row] & (self.power == 0)
        places = self.row[steady].astype(np.int32), self.column[steady].astype(np.int32)
        pattern = csr_array((np.ones(len(places[0])), places), shape=(self.size, self.size))
        return int(np.count_nonzero(chosen) - structural_rank(pattern))
