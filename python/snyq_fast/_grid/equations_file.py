"""A grid's linear equations as text, for `snyq::read_equations` in C++.

Each line is a key and its numbers. Lists give their length first, and the last line is `end`, so a
file that was cut short is refused. The fields are those of `snyq::LinearGrid`.
"""

import re
from collections.abc import Iterable

import numpy as np

from .. import _core
from .equations import Equations
from .labels import BusLabel


def equations_text(equations: Equations, base_mva: float, buses: Iterable[BusLabel]) -> str:
    lines = [
        "snyq-equations 1",
        f"base_mva {float(base_mva)!r}",
        f"buses {equations.buses}",
        f"unknowns {equations.size}",
        f"origin_roots {_core.roots_at_origin(equations, list(range(equations.buses)))}",
    ]
    numbers = [
        (bus.number, bus.place)
        for bus in buses
        if bus.place >= 0 and re.fullmatch("-?[0-9]{1,18}", bus.number)
    ]
    ports = [(k,) for k in np.flatnonzero(equations.port).tolist() if k >= 2 * equations.buses]
    columns = equations.row, equations.column, equations.value, equations.power, equations.delay
    terms = list(zip(*(column.tolist() for column in columns), strict=True))
    for key, rows in (("number", numbers), ("port", ports), ("term", terms)):
        lines.append(f"{key}s {len(rows)}")
        lines += [" ".join([key, *map(str, row)]) for row in rows]
    return "\n".join([*lines, "end\n"])
