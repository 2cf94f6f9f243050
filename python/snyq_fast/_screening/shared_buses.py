"""Accepted requests that share a bus. Each was judged alone, so both may be too much."""

import numpy as np

from .._scalable.case_network import listed
from .._tables.columns import Labels, ResultRows
from .decide import Decided
from .plan import Plan


class SharedBuses:
    """Sees the blocks of a job in order."""

    def __init__(self, plan: Plan) -> None:
        self._names = plan.buses.names
        self._wanted = plan.names_buses and not plan.queue
        self._first: dict[int, str] = {}
        self._shared: set[int] = set()

    def marked(self, block: Decided) -> ResultRows:
        """The rows, with a warning on each accepted request that is not the first at its bus."""
        if not self._wanted:
            return block.rows
        accepted = np.flatnonzero(block.passed & (block.bus >= 0))
        buses, earliest, which = np.unique(
            block.bus[accepted], return_index=True, return_inverse=True
        )
        codes = np.zeros(len(block.bus), np.int64)
        codes[accepted] = which + 1
        for bus, request in zip(buses.tolist(), accepted[earliest].tolist(), strict=True):
            if bus not in self._first:
                self._first[bus] = block.ids.at(request)
                codes[request] = 0
        self._shared.update(np.unique(block.bus[codes > 0]).tolist())
        words = [
            f"shares its bus with the accepted request {self._first[bus]!r}; "
            "they were not judged together"
            for bus in buses.tolist()
        ]
        return block.rows | {"warning": Labels(codes, ("", *words))}

    def warnings(self) -> tuple[str, ...]:
        if not self._shared:
            return ()
        names = listed(tuple(self._names[bus] for bus in sorted(self._shared)), 8)
        return (
            f"accepted requests share a bus ({names}). Each was judged without the others there, "
            "so only one a bus is proved; queue mode (--queue) judges them together",
        )
