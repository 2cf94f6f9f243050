"""An outage, as places in a grid's power flow case."""

from typing import NamedTuple


class Outage(NamedTuple):
    """Rows of the case's branches and places among its generators, which go out together.

    `fault` says why it cannot be studied, and is empty if it can. Changes are in per unit.
    """

    id: str
    branches: tuple[int, ...] = ()
    units: tuple[int, ...] = ()
    fault: str = ""
    # A bus's place, and changes of its `load` at the stored voltage, `current_load` and `shunt`.
    demand: tuple[tuple[int, complex, complex, complex], ...] = ()
    # A generator's place, and the change of its active power.
    outputs: tuple[tuple[int, float], ...] = ()
