"""A grid's linear equations at one operating point: all that the analysis knows of it."""

from dataclasses import dataclass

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
    # How many of the terms come from linearising. The rest are those of added loops.
    linearised_terms: int

    @property
    def size(self) -> int:
        return len(self.port)
