"""Building, cutting and joining tables of agents without a Python object for any of them."""

from collections.abc import Sequence

import numpy as np

from ... import _core
from ..._arrays import Flags, Floats, Indices
from ..._devices.named.catalogue import MODELS
from ..._devices.named.device_model import Formula, Polynomial, per_radian
from ..._devices.table import AgentTable, Role
from ..._io.tables.columns import bounds_of, ranges
from ..._io.tables.rows import Rows
from .device_terms import Devices

# A record begins with the role, the delay and the lengths of the two polynomials.
RECORD_HEAD = 4


def is_zero(polynomial: Polynomial, size: int) -> Flags:
    zero = np.ones(size, bool)
    for coefficient in reversed(polynomial):
        zero &= coefficient == 0
        if not zero.any():
            break
    return zero


def _fill(records: Floats, formula: Formula, group: Devices, rows: Rows, role: Role) -> None:
    num, den, delay = formula
    num = per_radian(num) if role is Role.FREQUENCY else num
    unusable = _core.fill_records(records, [delay, *num, *den], len(num))
    if role is not Role.FREQUENCY:
        records[:, 0] = role
    if unusable.size:
        # The kernel raises for such a record, and that would end the whole batch.
        place = f"{group.model}: these values give no model"
        zero = is_zero(den, len(records))
        rows.refuse(group.rows[zero], f"{place} (den: the denominator is zero)")
        needs = MODELS[group.model].needs if group.model in MODELS else None
        cause = needs or "a coefficient or the delay is out of range"
        rows.refuse(group.rows[unusable], f"{place} ({cause})")


def lay_out(
    rows: Rows, groups: Sequence[Devices], first: Indices | None = None, role: Role = Role.FREQUENCY
) -> AgentTable:
    """One agent for each of the `first` rows, with the terms of all rows up to the next.

    By default these are the rows of the first group. Terms of F are turned from Hz to rad/s.
    """
    counts = np.zeros(rows.size, np.int64)
    for group in groups:
        counts[group.rows] += len(group.formulas)
    free = bounds_of(counts)
    first_term = np.append(free[groups[0].rows if first is None else first], free[-1])
    term_at = np.empty(free[-1], np.int64)
    widths = [[RECORD_HEAD + len(num) + len(den) for num, den, _ in g.formulas] for g in groups]
    pool = np.empty(sum(len(g.rows) * sum(each) for g, each in zip(groups, widths, strict=True)))
    start = 0
    for group, each in zip(groups, widths, strict=True):
        slots = free[group.rows]
        for formula, width in zip(group.formulas, each, strict=True):
            end = start + width * len(group.rows)
            _fill(pool[start:end].reshape(-1, width), formula, group, rows, role)
            term_at[slots] = np.arange(start, end, width)
            slots += 1
            start = end
        free[group.rows] = slots
    return AgentTable(pool, term_at, first_term)


def term_counts(table: AgentTable, agents: Indices) -> Indices:
    return table.first_term[agents + 1] - table.first_term[agents]


def chosen(table: AgentTable, agents: Indices) -> AgentTable:
    """Some agents of a table. They share its pool."""
    sizes = term_counts(table, agents)
    terms = ranges(table.first_term[agents], sizes)
    return AgentTable(table.pool, table.term_at[terms], bounds_of(sizes))


def compacted(table: AgentTable) -> AgentTable:
    """The same agents, with a pool of their own."""
    pool, term_at, first_term = table
    widths = (RECORD_HEAD + pool[term_at + 2] + pool[term_at + 3]).astype(np.int64)
    return AgentTable(pool[ranges(term_at, widths)], bounds_of(widths)[:-1], first_term)


def end_to_end(tables: Sequence[AgentTable]) -> AgentTable:
    """The agents of all the tables, in their order."""
    starts = np.cumsum([0, *(len(table.pool) for table in tables)])
    return AgentTable(
        np.concatenate([table.pool for table in tables]),
        np.concatenate([t.term_at + start for t, start in zip(tables, starts, strict=False)]),
        bounds_of(np.concatenate([np.diff(table.first_term) for table in tables])),
    )


def together(first: AgentTable, second: AgentTable) -> AgentTable:
    """Agent k has the terms of agent k of the first table, and then those of the second."""
    if not first.term_at.size:
        return second
    leading, following = np.diff(first.first_term), np.diff(second.first_term)
    bounds = first.first_term + second.first_term
    term_at = np.empty(bounds[-1], np.int64)
    term_at[ranges(bounds[:-1], leading)] = first.term_at
    term_at[ranges(bounds[:-1] + leading, following)] = second.term_at + len(first.pool)
    return AgentTable(np.concatenate([first.pool, second.pool]), term_at, bounds)
