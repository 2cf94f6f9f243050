"""From rows to requests on a grid. Whatever is wrong with a row spoils its whole request."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ... import _checks, _core
from ..._arrays import Flags, Floats, Indices
from ..._checks import Range
from ..._devices.named.catalogue import TRANSFER_FUNCTION
from ..._devices.named.converter_plants import PLANT_TIMES, PLANTS, grid_models
from ..._devices.named.device_model import Formula, swing_formula
from ..._devices.records import Record
from ..._devices.table import Role
from ..._grid.grid import Grid
from ..._grid.loops import Loops
from ..._io.tables.columns import EMPTY, UNKNOWN, Digests, Texts
from ..._io.tables.grouping import (
    faults_by_group,
    group_rows,
    is_filled,
    refuse_second_values,
    refuse_totals,
    texts_by_group,
)
from ..._io.tables.rows import Rows
from ..._io.tables.schema import BUS, MODEL
from ..batch.agent_tables import lay_out
from ..batch.case_columns import DAMPING, ENERGY
from ..batch.device_terms import Catalogue, Devices, model_codes, read_devices, refuse_out_of_range
from .bus_names import BusNames
from .caveats import Caveats
from .columns import DYR, LOOP, POWER, RATING, REACTIVE, REQUEST_LEVEL, SOURCE, STEP_UP
from .requests import GridRequests, OwnPlant

_LOOPS = ("frequency", "voltage")
_LOOP_WORDS = Texts.of(_LOOPS)
_VOLTAGE = _LOOPS.index("voltage")
# A plant's transformer, on the plant's own rating.
DEFAULT_STEP_UP_PU = 0.1

# The records of a file, or what is wrong with it.
DyrFile = tuple[Record, ...] | str


@dataclass(frozen=True)
class Reading:
    """All that is needed to read a block, on any host."""

    buses: BusNames
    nominal_hz: float
    # The files that the table names.
    dyr_files: Mapping[str, DyrFile] = field(default_factory=dict)
    # The sorted digests of the ids that more than one request has.
    repeated: Digests = field(default_factory=lambda: np.empty(0, np.uint64))
    # The titles of the unread columns that mostly hold numbers.
    unread_numbers: frozenset[str] = frozenset()


def reading_for(grid: Grid) -> Reading:
    buses = BusNames(tuple(grid._bus_labels), grid._case.bus_place, grid._case.buses)
    return Reading(buses, grid.nominal_hz)


def request_level(rows: Rows, first: Indices, name: str, allowed: Range) -> Floats:
    """The value in each request's first row, or 0."""
    if name not in rows.numbers:
        return np.zeros(len(first))
    column = rows.numbers[name]
    values = column[first]
    refuse_out_of_range(rows, first, name, values, allowed)
    refuse_second_values(rows, first, name, column, np.abs(column) > 0)
    return np.where(np.isfinite(values), values, 0.0)


def _voltage_rows(rows: Rows, models: Indices, catalogue: Catalogue) -> Flags:
    """The rows whose transfer function is a voltage loop."""
    if LOOP not in rows.texts:
        return np.zeros(rows.size, bool)
    loops = rows.texts[LOOP].match(_LOOP_WORDS)
    for row in np.flatnonzero(loops == UNKNOWN).tolist():
        rows.faults.setdefault(row, _checks.unknown(LOOP, rows.texts[LOOP].at(row), _LOOPS))
    named = np.flatnonzero((loops != EMPTY) & (models != 0))
    both = np.isin(models[named], [catalogue.names.index(name) for name in PLANTS])
    cause = f"{LOOP}: only a {TRANSFER_FUNCTION!r} has a choice of loop; leave the cell empty"
    rows.refuse(named[both | (loops[named] == _VOLTAGE)], cause)
    return np.asarray(loops == _VOLTAGE)


def _some(group: Devices, keep: Flags) -> Devices:
    at = np.flatnonzero(keep)

    def of(value: object) -> object:
        return value[at] if isinstance(value, np.ndarray) and value.ndim else value

    if keep.all():
        return group
    formulas: list[Formula] = [
        ([of(c) for c in num], [of(c) for c in den], of(delay))
        for num, den, delay in group.formulas
    ]
    return Devices(group.model, group.rows[at], formulas)


def _refuse_wind_for_wind_plant(rows: Rows, models: Indices, catalogue: Catalogue) -> None:
    """`wind` is the paper's reserve, whose missing gain would mean nothing to a planner."""
    at = np.flatnonzero(models == catalogue.names.index("wind"))
    cause = "gain_mw_per_hz: is missing; the model 'wind' needs it. Did you mean 'wind_plant'?"
    rows.refuse(at[~is_filled(rows, "gain_mw_per_hz", at)], cause)


def _by_loop(
    rows: Rows, models: Indices, catalogue: Catalogue
) -> tuple[list[Devices], list[Devices]]:
    frequency, voltage = [], []
    on_voltage = _voltage_rows(rows, models, catalogue)
    for group in read_devices(rows, models, catalogue):
        if group.model == TRANSFER_FUNCTION:
            frequency.append(_some(group, ~on_voltage[group.rows]))
            voltage.append(_some(group, on_voltage[group.rows]))
        else:
            cut = len(group.formulas) - catalogue.models[group.model].voltage_terms
            frequency.append(group._replace(formulas=group.formulas[:cut]))
            voltage.append(group._replace(formulas=group.formulas[cut:]))
    return [g for g in frequency if g.rows.size], [g for g in voltage if g.rows.size]


def _plant_times(rows: Rows, first: Indices, models: Indices, catalogue: Catalogue) -> Floats:
    times = np.full((len(first), len(PLANT_TIMES)), np.nan)
    for name in PLANTS:
        at = np.flatnonzero(models == catalogue.names.index(name))
        if not at.size:
            continue
        owners = np.searchsorted(first, at, "right") - 1
        defaults = {p.name: p.default or 0.0 for p in catalogue.models[name].parameters}
        for k, key in enumerate(PLANT_TIMES):
            given = rows.numbers[key][at] if key in rows.numbers else np.nan
            times[owners, k] = np.where(np.isnan(given), defaults[key], given)
        times[np.add.reduceat(models != EMPTY, first, dtype=np.int64) > 1] = np.nan
    return times


def _own_plants(
    rows: Rows, first: Indices, models: Indices, files: Mapping[str, DyrFile]
) -> dict[int, OwnPlant]:
    rating = request_level(rows, first, RATING, Range.NON_NEGATIVE)
    step_up = request_level(rows, first, STEP_UP, Range.NON_NEGATIVE)
    source = request_level(rows, first, SOURCE, Range.NON_NEGATIVE)
    own = is_filled(rows, DYR, first)
    for name, values in ((RATING, rating), (STEP_UP, step_up), (SOURCE, source)):
        cause = f"{name}: goes with a {DYR} file; a named plant takes rating_mw"
        rows.refuse(first[(values > 0) & ~own], cause)
    if DYR not in rows.texts:
        return {}
    names = rows.texts[DYR].take(np.arange(rows.size))
    _, same = np.unique(names.to_numpy(), return_inverse=True)
    refuse_second_values(rows, first, DYR, same.astype(float), np.diff(names.bounds) > 0)
    cause = f"{DYR}: stands in place of a {MODEL}; leave one out, or give the {MODEL} its own row"
    rows.refuse(first[own & (models[first] != EMPTY)], cause)
    rows.refuse(first[own & (rating <= 0)], f"{RATING}: is missing or zero; a {DYR} file needs it")
    step_up[~is_filled(rows, STEP_UP, first)] = DEFAULT_STEP_UP_PU
    plants = {}
    for k, row in zip(np.flatnonzero(own).tolist(), first[own].tolist(), strict=True):
        name = names.at(row)
        found = files.get(name, "the table changed while it was read")
        if isinstance(found, str):
            rows.faults.setdefault(row, f"{DYR}: {found}")
        else:
            plants[k] = OwnPlant(
                name, found, float(rating[k]), 1j * float(step_up[k]), 1j * float(source[k]) or None
            )
    return plants


def _read(rows: Rows, reading: Reading) -> GridRequests:
    first, ids, digests = group_rows(rows, (BUS,), reading.repeated)
    catalogue = Catalogue(grid_models(reading.nominal_hz), REQUEST_LEVEL)
    models = model_codes(rows, catalogue)
    refuse_totals(rows, first[models[first] == EMPTY])
    bus = reading.buses.find(rows, first)
    power, reactive, damping = (
        request_level(rows, first, name, Range.FINITE) for name in (POWER, REACTIVE, DAMPING)
    )
    energy = request_level(rows, first, ENERGY, Range.NON_NEGATIVE)
    plants = _own_plants(rows, first, models, reading.dyr_files)

    has_swing = (energy != 0) | (damping != 0)
    swing = swing_formula(energy[has_swing], damping[has_swing], reading.nominal_hz)
    _refuse_wind_for_wind_plant(rows, models, catalogue)
    frequency, voltage = _by_loop(rows, models, catalogue)
    frequency[:0] = [Devices(ENERGY, first[has_swing], [swing])] if has_swing.any() else []
    loops = Loops(bus, lay_out(rows, frequency, first), lay_out(rows, voltage, first, Role.ANGLE))

    terms = np.diff(loops.frequency.first_term) + np.diff(loops.voltage.first_term)
    cause = f"the request has more terms than the limit of {_core.MAX_TERMS}"
    rows.refuse(first[terms > _core.MAX_TERMS], cause)
    empty = (terms == 0) & (power == 0) & (reactive == 0)
    empty[list(plants)] = False
    # It goes on the last row, so that a more exact cause in any row comes first.
    cause = f"the request changes nothing; give it a {MODEL}, a {DYR} file or {POWER}"
    rows.refuse(np.append(first[1:], rows.size)[: len(first)][empty] - 1, cause)
    own = is_filled(rows, DYR, first)
    caveats = Caveats(rows, first, models, catalogue)
    caveats.of_rows()
    caveats.of_unread_columns(reading.unread_numbers, has_model=(terms > 0) | own)
    caveats.of_output(power, reactive, own)
    caveats.of_implausible_values()
    return GridRequests(
        ids,
        digests,
        loops,
        power + 1j * reactive,
        has_swing,
        _plant_times(rows, first, models, catalogue),
        plants,
        faults_by_group(rows, first),
        caveats.texts,
        {title: texts_by_group(cells, first) for title, cells in rows.others.items()},
    )


def read_grid_requests(rows: Rows, reading: Reading) -> GridRequests:
    # The formulas also meet the values of rows that have been refused.
    with np.errstate(all="ignore"):
        return _read(rows, reading)
