"""A grid's linear equations as text, for `snyq::read_equations` in C++.

Each line is a key and its numbers. Lists give their length first, and the last line is `end`, so a
file that was cut short is refused. The fields are those of `snyq::LinearGrid`.
"""

import re
from collections.abc import Iterable

import numpy as np

from .equations import Equations
from .labels import BusLabel


def _fixed_origin_roots(equations: Equations) -> int:
    """Of those from angles and speeds, only the first surely stays there with any request."""
    return min(equations.origin_roots, 1) + equations.repeated_integrators()


def equations_text(equations: Equations, base_mva: float, buses: Iterable[BusLabel]) -> str:
    lines = [
        "snyq-equations 1",
        f"base_mva {float(base_mva)!r}",
        f"buses {equations.buses}",
        f"unknowns {equations.size}",
        f"origin_roots {_fixed_origin_roots(equations)}",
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
