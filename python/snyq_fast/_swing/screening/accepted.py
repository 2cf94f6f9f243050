"""What the accepted requests' verdicts leave open, since each was judged without the others."""

import numpy as np

from ... import _core
from ..._arrays import Flags
from ..._devices.table import AgentTable
from ..._io.tables.columns import Labels, ResultRows
from ..._stability.wording import roots_text
from ..._studies.batch.agent_tables import chosen
from ..._studies.batch.case_columns import LINE_TO
from ..scalable.case_network import listed
from ..scalable.radius_notes import INDENTATION
from .decide import MOST_CHECKED_TOGETHER, Decided
from .plan import Plan


class Accepted:
    """Sees the blocks of a job in order."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._first: dict[int, str] = {}
        self._shared: set[int] = set()
        self._loose_lines = self._seen = self._count = 0
        self._agents: list[AgentTable] = []

    def _later_at_their_bus(self, block: Decided) -> Labels:
        accepted = np.flatnonzero(block.passed & (block.site >= 0))
        buses, earliest, which = np.unique(
            block.site[accepted], return_index=True, return_inverse=True
        )
        codes = np.zeros(len(block.site), np.int64)
        codes[accepted] = which + 1
        for bus, request in zip(buses.tolist(), accepted[earliest].tolist(), strict=True):
            if bus not in self._first:
                self._first[bus] = block.ids.at(request)
                codes[request] = 0
        self._shared.update(np.unique(block.site[codes > 0]).tolist())
        words = [
            f"shares its bus with the accepted request {self._first[bus]!r}; "
            "they were not judged together"
            for bus in buses.tolist()
        ]
        return Labels(codes, ("", *words))

    def marked(self, block: Decided) -> ResultRows:
        """The rows, with a warning on each accepted request that is not the first at its bus."""
        rows = block.rows
        together: Flags = block.passed
        if self._plan.names_buses:
            later = self._later_at_their_bus(block)
            if not self._plan.queue:
                rows, together = rows | {"warning": later}, together & (later.codes == 0)
        self._loose_lines += block.loose_lines
        self._seen += len(block.passed)
        self._count += int(block.passed.sum())
        if block.accepted is not None and self._count <= MOST_CHECKED_TOGETHER:
            self._agents.append(chosen(block.accepted, np.flatnonzero(together[block.passed])))
        return rows | block.last_columns

    def _slow_modes(self) -> list[str]:
        """The average frequency is everyone's, so requests at different buses share its modes."""
        slow, radius = self._plan.slow, self._plan.code.radius_rad_s
        if self._seen and self._plan.case is None and radius > INDENTATION:
            return [
                f"slow modes were not checked: those inside the radius of {radius:.4g} rad/s "
                "depend on the fleet, and only a case shows it"
            ]
        if slow is None or self._count < 2:
            return []
        count = None
        if self._count <= MOST_CHECKED_TOGETHER:
            count = _core.count_slow_modes(_end_to_end([slow.fleet, *self._agents]), slow.radius)
        if count is None:
            return ["slow modes were checked for each request, but not for all accepted together"]
        warning = (
            "the accepted requests make a slower mode grow if all are built: the average-frequency "
            f"model then has {roots_text(count)} inside the radius"
        )
        return [warning] if count else []

    def warnings(self) -> tuple[str, ...]:
        buses, case = self._plan.buses, self._plan.case
        warnings = self._slow_modes()
        if count := self._loose_lines:
            advice = (
                f"for a new bus, name that end in the column {LINE_TO!r}"
                if case
                else "only a case can show whether the plants there can take it"
            )
            warnings.append(
                f"{count:,} accepted request{'s bring' if count > 1 else ' brings'} a new line "
                f"whose far end is not named. It raises γ there, which was not checked; {advice}"
            )
        passive = tuple(
            buses.names[bus] for bus in sorted(self._first) if not buses.has_dynamics[bus]
        )
        if passive and case and not case.lines:
            warnings.append(
                f"accepted requests at buses without dynamics ({listed(passive)}) can raise γ at "
                "the plants near them, which was not checked, as the case has no lines"
            )
        if self._shared and not self._plan.queue:
            names = listed(tuple(buses.names[bus] for bus in sorted(self._shared)), 8)
            warnings.append(
                f"accepted requests share a bus ({names}). Each was judged without the others "
                "there, so only one a bus is proved; queue mode (--queue) judges them together"
            )
        return tuple(warnings)


def _end_to_end(tables: list[AgentTable]) -> AgentTable:
    pools = np.cumsum([0, *(len(table.pool) for table in tables)])
    sizes = np.concatenate([np.diff(table.first_term) for table in tables])
    return AgentTable(
        np.concatenate([table.pool for table in tables]),
        np.concatenate([table.term_at + at for table, at in zip(tables, pools, strict=False)]),
        np.append(0, np.cumsum(sizes)),
    )
