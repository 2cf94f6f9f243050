"""The names by which a C++ program finds the parts of a grid's file."""

import re
from collections import defaultdict
from collections.abc import Sequence

from .flow_case import FlowCase

Names = list[tuple[str, list[int]]]


def _named(buses: Sequence[str], *id: str) -> str:
    """Buses whose numbers are no whole numbers have no name there."""
    if not all(re.fullmatch("-?[0-9]{1,18}", bus) for bus in buses):
        return ""
    return " ".join([*map(str, sorted(map(int, buses))), *id])


def names_in_file(case: FlowCase) -> tuple[Names, Names, Names]:
    """Of buses, branches and units, as `cpp/src/api/grid_study.cpp` spells them."""
    rows = defaultdict(list)
    for row, element in enumerate(case.branches.element.tolist()):
        rows[element].append(row)
    return (
        [(_named([bus.number]), [bus.place]) for bus in case.buses if bus.place >= 0],
        [(_named(e.buses, e.circuit), rows[k]) for k, e in enumerate(case.elements) if not e.tie],
        [
            (_named([unit.label], unit.id), [place] if unit.in_service else [])
            for place, unit in enumerate(case.generators)
            if not unit.network_device
        ],
    )
