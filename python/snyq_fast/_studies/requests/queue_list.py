"""The rows of an operator's queue list as those of a request table."""

import contextlib
import math
import re
from collections.abc import Collection, Iterable

import numpy as np

from ... import _core
from ..._arrays import Flags, Floats
from ..._errors import InputError
from ..._io.tables.column_map import ColumnMap
from ..._io.tables.columns import Texts, folded
from ..._io.tables.grouping import is_filled
from ..._io.tables.header import Header
from ..._io.tables.rows import Rows
from ..._io.tables.schema import BUS, ID, MODEL, Kind
from ..._io.tables.units import plain_name
from .columns import DYR, GRID_REQUESTS, POWER, REACTIVE
from .fuel_words import NYISO_TITLE, plants_of
from .queue_titles import (
    FUEL,
    NUMBERS,
    PARTS,
    RATING_MW,
    SEASONAL,
    STATUS,
    TECHNOLOGY,
    WITHDRAWN_ON,
    roles_of,
    spare_ids,
)

# A status that is not plainly one of these is studied. W and C are ISO-NE's.
_WITHDRAWN = re.compile(r"(?:withdrawn|retracted|cancell?ed|deactivated|terminated)\b.*|w|w/?d")
_BUILT = re.compile(r"(?:partially )?in.service\b.*|(?:.*/)?commercial operation|operational|c")
_ONE_CAPACITY = "the list gives one capacity, which each part of the hybrid was taken to have"
_SEVERAL_ROWS = "the capacities in its rows were added"
_IN_SERVICE = "is listed as in service, so the grid may hold it already"
_SHARED_WORDS = frozenset({"solar", "battery", "wind", "hydro"})
_RESERVE = "wind, with a gain"

# A model, or none, and its rating.
_Device = tuple[str, float]


def _is_our_model(rows: Rows, row: int, word: str) -> bool:
    """In a list, `wind` without a gain is a wind plant, and not the paper's reserve."""
    gain = rows.numbers.get("gain_mw_per_hz")
    if word == "wind" and (gain is None or math.isnan(gain[row])):
        return False
    return word in GRID_REQUESTS.parameters


def model_words(rows: Rows) -> set[str]:
    """Its words for models, in which `wind` with a gain is `_RESERVE`."""
    cells = enumerate(map(folded, rows.texts[MODEL].to_numpy().tolist()))
    return {_RESERVE if w == "wind" and _is_our_model(rows, k, w) else w for k, w in cells} - {""}


def are_fuel_words(words: Collection[str]) -> bool:
    """Whether some are a list's alone, and none shows that the table was written for us."""
    if any(word in {_RESERVE, *GRID_REQUESTS.parameters} - _SHARED_WORDS for word in words):
        return False
    for word in set(words) - {"solar", "battery"}:
        with contextlib.suppress(InputError):
            return bool(plants_of(((MODEL, word),)))
    return False


class QueueList:
    """Converts the blocks of one list."""

    def __init__(self, header: Header, given: ColumnMap) -> None:
        self._header, self._given = header, given
        plain = list(map(plain_name, header.titles))
        self._places = {r: plain.index(title) for r, title in roles_of(plain, given.titles).items()}
        if MODEL in header.names and header.names.index(MODEL) != self._places.get(TECHNOLOGY):
            self._places[MODEL] = header.names.index(MODEL)
        self._lettered = FUEL in self._places and plain[self._places[FUEL]] == NYISO_TITLE
        used = {*self._places.values(), *map(plain.index, spare_ids(plain))}
        self._unread = tuple(t for t in header.unread if header.titles.index(t) not in used)
        # What was interpreted travels too, so that it can be checked beside the verdict.
        self._shown = [
            k
            for k, (name, kind) in enumerate(zip(header.names, header.kinds, strict=False))
            if kind is Kind.OTHER
            or (name in (BUS, MODEL, RATING_MW, *NUMBERS) and name != header.titles[k])
        ]

    def _cells(self, rows: Rows, place: int) -> Texts:
        name = self._header.names[place]
        if name in rows.numbers:
            return Texts.of_floats(rows.numbers[name])
        return rows.texts[name] if name in rows.texts else rows.others[self._header.titles[place]]

    def _words(self, rows: Rows, role: str, *mapped_as: str) -> list[str]:
        if role not in self._places:
            return [""] * rows.size
        cells = self._given.reworded(self._cells(rows, self._places[role]), *mapped_as)
        words: list[str] = cells.take(np.arange(rows.size)).to_numpy().tolist()
        return words

    def withdrawn(self, rows: Rows) -> Flags:
        pairs = zip(self._words(rows, STATUS, STATUS), self._words(rows, WITHDRAWN_ON), strict=True)
        found = (_WITHDRAWN.fullmatch(folded(s)) if s else on[:1].isdigit() for s, on in pairs)
        return np.fromiter(map(bool, found), bool, rows.size)

    def _plants(self, words: dict[str, list[str]], row: int, roles: Iterable[str]) -> list[str]:
        filled = [role for role in roles if words[role][row]]
        cells = tuple((self._header.titles[self._places[r]], words[r][row]) for r in filled)
        return list(plants_of(cells, self._lettered)) if cells else []

    def _devices(
        self, rows: Rows, row: int, words: dict[str, list[str]], capacity: float
    ) -> list[_Device]:
        if _is_our_model(rows, row, model := folded(words[MODEL][row])):
            return [(model, capacity if RATING_MW in GRID_REQUESTS.parameters[model] else math.nan)]
        devices = [(plant, math.nan) for plant in self._plants(words, row, (MODEL,))]
        for fuel, technology, mw in () if devices else PARTS:
            plants = self._plants(words, row, (fuel, technology))
            known = mw in rows.numbers and len(plants) == 1
            devices += [(plant, rows.numbers[mw][row] if known else math.nan) for plant in plants]
        devices = devices or [(p, math.nan) for p in self._plants(words, row, (FUEL, TECHNOLOGY))]
        if not devices and not math.isnan(capacity):
            raise InputError(f"has a capacity, but no {FUEL}, {MODEL} or {DYR} file")
        if len(devices) > 1 and any(math.isnan(mw) for _, mw in devices):
            rows.caveats.add((row, _ONE_CAPACITY))
        return [(plant, capacity if math.isnan(mw) else mw) for plant, mw in devices]

    def converted(self, rows: Rows) -> Rows:
        """With a row for each plant, and with each request's output."""
        roles = (MODEL, FUEL, TECHNOLOGY, *(role for part in PARTS for role in part[:2]))
        words = {role: self._words(rows, role, MODEL, FUEL) for role in roles}
        capacity, has_dyr = _capacity(rows), is_filled(rows, DYR, np.arange(rows.size))
        found: list[tuple[int, str, float]] = []
        for row, status in enumerate(self._words(rows, STATUS, STATUS)):
            if _BUILT.fullmatch(folded(status)):
                rows.caveats.add((row, _IN_SERVICE))
            devices: list[_Device] = []
            try:
                devices = [] if has_dyr[row] else self._devices(rows, row, words, capacity[row])
            except InputError as error:
                rows.faults.setdefault(row, str(error))
            found += [(row, *device) for device in devices or [("", math.nan)]]

        rows.others = {self._header.titles[k]: self._cells(rows, k) for k in self._shown}
        rows.numbers = {name: c for name, c in rows.numbers.items() if name not in NUMBERS}
        rows.numbers[POWER] = _output(rows, capacity)
        at = np.array([row for row, _, _ in found], np.int64)
        plants = rows.take(at)
        plants.texts[MODEL] = Texts.of(model for _, model, _ in found)
        plants.numbers[RATING_MW] = np.array([mw for *_, mw in found], float)
        for name in {POWER, REACTIVE} & set(plants.numbers):
            plants.numbers[name][1:][at[1:] == at[:-1]] = np.nan
        plants.unread, plants.published = self._unread, True
        return plants


def _capacity(rows: Rows) -> Floats:
    """The list's own figure, or else the larger of the seasons', or else the sum of the parts."""
    empty = np.full(rows.size, np.nan)
    parts = np.array([rows.numbers.get(mw, empty) for *_, mw in PARTS])
    capacity = np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
    seasons = np.fmax(*(rows.numbers.get(name, empty) for name in SEASONAL))
    for better in (seasons, rows.numbers.get(RATING_MW, empty)):
        capacity = np.where(np.isnan(better), capacity, better)
    return capacity


def _output(rows: Rows, capacity: Floats) -> Floats:
    """Where the first row of a request gives none, it gets the capacity of all its rows."""
    power = rows.numbers.get(POWER, np.full(rows.size, np.nan)).copy()
    first = np.flatnonzero(_core.text_changes(rows.texts[ID]) != 0)
    if first.size:
        counts = np.add.reduceat(~np.isnan(capacity), first, dtype=np.int64)
        wanted = np.isnan(power[first]) & (counts > 0)
        power[first[wanted]] = np.add.reduceat(np.nan_to_num(capacity), first)[wanted]
        rows.caveats.update((row, _SEVERAL_ROWS) for row in first[wanted & (counts > 1)].tolist())
    return power
