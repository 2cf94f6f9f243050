"""An outage, as places in a grid's power flow case."""

from typing import NamedTuple


class Outage(NamedTuple):
    """Rows of the case's branches and places among its generators, which go out together.

    `fault` says why it cannot be studied, and is empty if it can.
    """

    id: str
    branches: tuple[int, ...] = ()
    units: tuple[int, ...] = ()
    fault: str = ""
