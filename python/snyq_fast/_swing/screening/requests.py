"""From rows to requests. Whatever is wrong with a row spoils its whole request."""

import functools
import reprlib
from dataclasses import dataclass

import numpy as np

from ... import _checks, _core
from ..._arrays import Flags, Floats, Indices
from ..._checks import Range
from ..._devices.named.device_model import swing_formula
from ..._devices.table import AgentTable
from ..._io.tables.columns import EMPTY, UNKNOWN, Digests, Labels, Texts, folded
from ..._io.tables.grouping import faults_by_group, group_rows, refuse_second_values, refuse_totals
from ..._io.tables.rows import Rows
from ..._io.tables.schema import BUS
from ..._studies.batch.agent_tables import is_zero, lay_out
from ..._studies.batch.case_columns import BUS_LEVEL, DAMPING, ENERGY, GAMMA, LINE_TO
from ..._studies.batch.device_terms import Devices, model_codes, read_devices, refuse_out_of_range
from .plan import Plan

_RANGES = {GAMMA: Range.NON_NEGATIVE, ENERGY: Range.NON_NEGATIVE, DAMPING: Range.FINITE}
# Suggesting the nearest name takes time in proportion to the number of buses.
_MOST_BUSES_TO_SEARCH = 50


@dataclass(frozen=True)
class Requests:
    ids: Texts
    digests: Digests
    # The place of each request's bus in the case, or EMPTY for a new bus.
    bus: Indices
    # For a new bus, the place of the bus where its line ends, or EMPTY if that is not named.
    line_to: Indices
    # What the request adds to γ.
    gamma: Floats
    # The request's own terms: inertia and damping, then its devices in their order.
    agents: AgentTable
    # Why a request is invalid. Such a request's other entries mean nothing.
    faults: dict[int, str]

    @property
    def size(self) -> int:
        return len(self.gamma)

    @functools.cached_property
    def site(self) -> Indices:
        """The bus of the case that each request is at or is tied to, or EMPTY."""
        return np.maximum(self.bus, self.line_to)

    def valid(self) -> Flags:
        flags = np.ones(self.size, bool)
        flags[list(self.faults)] = False
        return flags


def _bus_level(rows: Rows, first: Indices, name: str) -> Floats:
    """The value in each request's first row, or NaN."""
    if name not in rows.numbers:
        return np.full(len(first), np.nan)
    column = rows.numbers[name]
    values = column[first]
    refuse_out_of_range(rows, first, name, values, _RANGES[name])
    refuse_second_values(rows, first, name, column, np.abs(column) > 0)
    return values


def _unknown_bus(column: str, name: str, plan: Plan) -> str:
    if not plan.buses.names:
        return f"{column}: {reprlib.repr(name)} is named, but there is no case to find it in"
    place = "" if column == BUS else f"{column}: "
    if len(plan.buses.names) > _MOST_BUSES_TO_SEARCH:
        return f"{place}unknown bus {reprlib.repr(name)}"
    return place + _checks.unknown("bus", name, plan.buses.names)


def _buses(rows: Rows, first: Indices, column: str, plan: Plan) -> Indices:
    if column not in rows.texts:
        return np.full(len(first), EMPTY)
    codes = rows.texts[column].match(plan.buses.words)
    unknown = np.flatnonzero(codes == UNKNOWN)
    names = rows.texts[column].take(unknown)
    spellings = Labels.of(map(names.at, range(names.size)))
    near = [plan.buses.folded.get(folded(name), UNKNOWN) for name in spellings.words]
    codes[unknown] = np.array(near, np.int64)[spellings.codes]
    cause_of = functools.cache(lambda name: _unknown_bus(column, name, plan))
    for k in np.flatnonzero(codes[unknown] == UNKNOWN).tolist():
        rows.faults.setdefault(int(unknown[k]), cause_of(names.at(k)))
    refuse_second_values(rows, first, column, codes.astype(float), codes >= 0)
    return np.maximum(codes[first], EMPTY)


def _line_ends(rows: Rows, first: Indices, bus: Indices, plan: Plan) -> Indices:
    ends = _buses(rows, first, LINE_TO, plan)
    if LINE_TO in rows.texts:
        cause = f"{LINE_TO}: is for a new bus, but the request has a {BUS}; leave one empty"
        rows.refuse(first[(ends >= 0) & (bus >= 0)], cause)
        if plan.case and not plan.case.lines:
            rows.refuse(
                first[(ends >= 0) & ~plan.buses.has_dynamics[ends]],
                f"{LINE_TO}: this bus has no dynamics, and without the case's lines it is not "
                "known whose γ the line raises; give the lines, or name a plant's bus",
            )
    return ends


def _refuse_without_dynamics(rows: Rows, groups: list[Devices], alone: Flags) -> None:
    """`alone` marks the requests whose bus brings no dynamics of its own."""
    swing = groups[0]
    idle = alone & is_zero(swing.formulas[0][0], len(alone))
    if not idle.any():
        return
    for group in groups[1:]:
        for num, _, _ in group.formulas:
            active = group.rows[~is_zero(num, len(group.rows))]
            idle[np.searchsorted(swing.rows, active, "right") - 1] = False
    cause = f"the request has no dynamics; give it {ENERGY}, {DAMPING} or a device"
    # It goes on the last row, so that a more exact cause in any row comes first.
    rows.refuse(np.append(swing.rows[1:], rows.size)[idle] - 1, cause)


def read_requests(rows: Rows, plan: Plan) -> Requests:
    first, ids, digests = group_rows(rows, (GAMMA, BUS), plan.repeated)
    models = model_codes(rows)
    refuse_totals(rows, first[models[first] == EMPTY])
    bus = _buses(rows, first, BUS, plan)
    line_to = _line_ends(rows, first, bus, plan)
    gamma, energy, damping = (_bus_level(rows, first, name) for name in BUS_LEVEL)
    unbounded = np.flatnonzero(~(gamma > 0))
    rows.refuse(
        first[unbounded[np.isnan(plan.buses.gamma[bus[unbounded]])]],
        f"{GAMMA}: is missing or zero; a new bus needs it in its first row, and a device of "
        "the request above needs that request's id",
    )
    gamma, energy, damping = (np.where(v == v, v, 0.0) for v in (gamma, energy, damping))

    swing = Devices(ENERGY, first, [swing_formula(energy, damping, plan.code.nominal_hz)])
    groups = [swing, *read_devices(rows, models)]
    agents = lay_out(rows, groups)
    _refuse_without_dynamics(rows, groups, ~plan.buses.has_dynamics[bus])
    cause = f"the request has more terms than the limit of {_core.MAX_TERMS}"
    rows.refuse(first[np.diff(agents.first_term) > _core.MAX_TERMS], cause)
    return Requests(ids, digests, bus, line_to, gamma, agents, faults_by_group(rows, first))
