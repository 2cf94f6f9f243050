"""From rows to requests. Whatever is wrong with a row spoils its whole request."""

import functools
import reprlib
from dataclasses import dataclass

import numpy as np

from .. import _checks, _core
from .._arrays import Flags, Floats, Indices
from .._checks import Range
from .._models.agent import swing_formula
from .._models.table import AgentTable
from .._tables.columns import EMPTY, UNKNOWN, Digests, Labels, Texts, folded
from .._tables.header import BUS, BUS_LEVEL, DAMPING, ENERGY, GAMMA, ID
from .._tables.rows import Rows
from .agent_tables import is_zero, lay_out
from .device_terms import Devices, model_codes, read_devices, refuse_out_of_range
from .plan import Plan

_RANGES = {GAMMA: Range.NON_NEGATIVE, ENERGY: Range.NON_NEGATIVE, DAMPING: Range.FINITE}
_TOTALS = Texts.of(["total", "totals", "sum", "grand total"])
# Suggesting the nearest name takes time in proportion to the number of buses.
_MOST_BUSES_TO_SEARCH = 50


@dataclass(frozen=True)
class Requests:
    ids: Texts
    digests: Digests
    # The place of each request's bus in the case, or EMPTY for a new bus.
    bus: Indices
    # What the request adds to γ.
    gamma: Floats
    # The request's own terms: inertia and damping, then its devices in their order.
    agents: AgentTable
    # Why a request is invalid. Such a request's other entries mean nothing.
    faults: dict[int, str]

    @property
    def size(self) -> int:
        return len(self.gamma)

    def valid(self) -> Flags:
        flags = np.ones(self.size, bool)
        flags[list(self.faults)] = False
        return flags


def _is_filled(rows: Rows, name: str, at: Indices) -> Flags:
    if name in rows.texts:
        return np.diff(rows.texts[name].take(at).bounds) > 0
    if name in rows.lists:
        return np.diff(rows.lists[name].bounds)[at] > 0
    return ~np.isnan(rows.numbers[name][at]) if name in rows.numbers else np.zeros(len(at), bool)


def _first_rows(rows: Rows) -> Indices:
    changes = _core.text_changes(rows.texts[ID])
    if changes.min(initial=0) < 0:
        nameless = np.flatnonzero(changes < 0)
        filled = np.isin(nameless, list(rows.faults))
        for name in (*rows.texts, *rows.numbers, *rows.lists):
            filled |= _is_filled(rows, name, nameless)
        nameless = nameless[filled]
        rows.refuse(nameless, f"{ID}: is empty; every row needs the id of its request")
        # A device row without an id may belong to the request above, so it stays with it.
        opening = _is_filled(rows, GAMMA, nameless) | _is_filled(rows, BUS, nameless)
        if nameless.size and not np.any(changes[: nameless[0]] > 0):
            opening[0] = True
        named = np.flatnonzero(changes >= 0)
        following = np.searchsorted(named, nameless[opening])
        changes[named[following[following < len(named)]]] = 1
        changes[nameless[opening]] = 1
    return np.flatnonzero(changes > 0)


def _refuse_second_values(rows: Rows, first: Indices, name: str, column: Floats, at: Flags) -> None:
    """Later rows may repeat a bus-level value, as filling down does, but not change it."""
    if np.count_nonzero(at) > np.count_nonzero(at[first]):
        marked = np.flatnonzero(at)
        heads = first[np.searchsorted(first, marked, "right") - 1]
        cause = f"{name}: differs from the first row of the request, which carries it"
        rows.refuse(marked[column[marked] != column[heads]], cause)


def _bus_level(rows: Rows, first: Indices, name: str) -> Floats:
    """The value in each request's first row, or NaN."""
    if name not in rows.numbers:
        return np.full(len(first), np.nan)
    column = rows.numbers[name]
    values = column[first]
    refuse_out_of_range(rows, first, name, values, _RANGES[name])
    _refuse_second_values(rows, first, name, column, np.abs(column) > 0)
    return values


def _unknown_bus(name: str, plan: Plan) -> str:
    if not plan.buses.names:
        return f"{BUS}: {reprlib.repr(name)} is named, but there is no case to find it in"
    if len(plan.buses.names) > _MOST_BUSES_TO_SEARCH:
        return f"unknown bus {reprlib.repr(name)}"
    return _checks.unknown("bus", name, plan.buses.names)


def _buses(rows: Rows, first: Indices, plan: Plan) -> Indices:
    if BUS not in rows.texts:
        return np.full(len(first), EMPTY)
    codes = rows.texts[BUS].match(plan.buses.words)
    unknown = np.flatnonzero(codes == UNKNOWN)
    names = rows.texts[BUS].take(unknown)
    spellings = Labels.of(map(names.at, range(names.size)))
    near = [plan.buses.folded.get(folded(name), UNKNOWN) for name in spellings.words]
    codes[unknown] = np.array(near, np.int64)[spellings.codes]
    cause_of = functools.cache(lambda name: _unknown_bus(name, plan))
    for k in np.flatnonzero(codes[unknown] == UNKNOWN).tolist():
        rows.faults.setdefault(int(unknown[k]), cause_of(names.at(k)))
    _refuse_second_values(rows, first, BUS, codes.astype(float), codes >= 0)
    return np.maximum(codes[first], EMPTY)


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


def _refuse_totals(rows: Rows, bare: Indices) -> None:
    """`bare` are the first rows that have no device."""
    cause = f"{ID}: this looks like a row of totals; remove it, or give the request another id"
    rows.refuse(bare[rows.texts[ID].take(bare).match(_TOTALS) >= 0], cause)


def _faults_by_request(rows: Rows, first: Indices) -> dict[int, str]:
    at = np.array(sorted(rows.faults), np.int64)
    owners, earliest = np.unique(np.searchsorted(first, at, "right") - 1, return_index=True)
    at = at[earliest]
    return {
        request: f"{rows.unit} {place}: {rows.faults[row]}"
        for request, row, place in zip(
            owners.tolist(), at.tolist(), rows.places[at].tolist(), strict=True
        )
    }


def read_requests(rows: Rows, plan: Plan) -> Requests:
    first = _first_rows(rows)
    ids = rows.texts[ID].take(first)
    digests = _core.text_digests(ids)
    models = model_codes(rows)
    _refuse_totals(rows, first[models[first] == EMPTY])
    bus = _buses(rows, first, plan)
    gamma, energy, damping = (_bus_level(rows, first, name) for name in BUS_LEVEL)
    if plan.repeated.size:
        found = plan.repeated.take(np.searchsorted(plan.repeated, digests), mode="clip")
        rows.refuse(
            first[found == digests],
            f"{ID}: is also used by rows that are not next to this one; put the rows of a "
            "request together, and give each request its own id",
        )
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
    return Requests(ids, digests, bus, gamma, agents, _faults_by_request(rows, first))
