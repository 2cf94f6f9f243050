"""Which requests share an operating point."""

from collections.abc import Hashable, Iterator, Mapping

import numpy as np

from ..._arrays import Complexes, Indices
from .requests import OwnPlant


def by_operating_point(
    bus: Indices, power: Complexes, plants: Mapping[int, OwnPlant]
) -> Iterator[tuple[Hashable, Indices]]:
    """A key, and the requests that share its flows. Those that move no flow have the key None."""
    moves = power != 0
    still = ~moves
    own: dict[Hashable, list[int]] = {}
    for k, plant in plants.items():
        moves[k] = still[k] = False
        own.setdefault((bus[k], power[k], plant._replace(records=())), []).append(k)
    if still.any():
        yield None, np.flatnonzero(still)
    at = np.flatnonzero(moves)
    at = at[np.lexsort((power[at].imag, power[at].real, bus[at]))]
    cuts = np.flatnonzero((np.diff(bus[at]) != 0) | (power[at][1:] != power[at][:-1])) + 1
    for group in np.split(at, cuts) if at.size else ():
        yield (int(bus[group[0]]), complex(power[group[0]])), group
    for key, members in own.items():
        yield key, np.array(members)
