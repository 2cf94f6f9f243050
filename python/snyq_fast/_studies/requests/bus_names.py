"""Finding the bus that a cell names, by its number or its name."""

import math
import re
import reprlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._arrays import Indices
from ..._errors import InputError
from ..._io.tables.columns import EMPTY, UNKNOWN, Texts, folded
from ..._io.tables.grouping import refuse_second_values
from ..._io.tables.rows import Rows
from ..._io.tables.schema import BUS
from .bus_in_text import BusFinder, KnownBus

# As a data frame writes a column of whole numbers that has gaps.
_WHOLE_NUMBER = re.compile(r"0*(\d+)(?:[.,]0*)?", re.ASCII)


class _Spellings(dict[str, int]):
    """The bus of each folded spelling, or UNKNOWN if several have it."""

    def place(self, name: str) -> int:
        number = _WHOLE_NUMBER.fullmatch(name)
        place = self.get(folded(name), self.get(number[1]) if number else None)
        if place is None:
            raise InputError(f"there is no site {reprlib.repr(name)}")
        if place < 0:
            raise InputError(f"several sites have the name {reprlib.repr(name)}; give the number")
        return place


@dataclass(frozen=True)
class BusNames:
    """`names` are what results call the buses, and are matched a whole column at a time."""

    names: tuple[str, ...]
    # The place of the bus that any other text stands for. Raises `InputError`.
    place_of: Callable[[str], int]
    # All that a queue list's longer texts may name, as the fields of `KnownBus`.
    known: Sequence[tuple[str, str, float, int]]

    @classmethod
    def of(
        cls, spellings: Mapping[str, int], names: Sequence[str], base_kv: Sequence[float] = ()
    ) -> "BusNames":
        """Without a grid. A negative place marks a spelling that several buses have."""
        near = _Spellings()
        for spelling, place in spellings.items():
            same = place >= 0 and near.setdefault(folded(spelling), place) == place
            near[folded(spelling)] = place if same else UNKNOWN
        levels = {place: kv for place, kv in enumerate(base_kv) if kv}
        known = [
            (text, "", kv, place) if text.isdigit() else ("", text, kv, place)
            for text, place in near.items()
            for kv in [levels.get(place, math.nan)]
        ]
        return cls(tuple(names), near.place, known)

    @cached_property
    def _words(self) -> Texts:
        return Texts.of(self.names)

    @cached_property
    def _finder(self) -> BusFinder:
        return BusFinder([KnownBus(*bus) for bus in self.known])

    def _place(self, text: str, published: bool) -> tuple[int, str]:
        """Also the caveat, if any."""
        try:
            return self.place_of(text), ""
        except InputError:
            if not published:
                raise
        bus, sure = self._finder.bus(text)
        return bus.place, "" if sure else f"{reprlib.repr(text)} was taken for {bus}"

    def find(self, rows: Rows, first: Indices) -> Indices:
        """The bus of each request. What is wrong goes into `rows.faults`, and gives bus -1."""
        buses = rows.texts[BUS].match(self._words)
        others = np.flatnonzero(buses == UNKNOWN)
        spellings, codes = np.unique(rows.texts[BUS].take(others).to_numpy(), return_inverse=True)
        places, causes = np.full(len(spellings), UNKNOWN), {}
        doubts = [""] * len(spellings)
        for code, spelling in enumerate(spellings.tolist()):
            try:
                places[code], doubts[code] = self._place(spelling, rows.published)
            except InputError as error:
                causes[code] = f"{BUS}: {error}"
        buses[others] = places[codes]
        if any(doubts):
            pairs = zip(others.tolist(), codes.tolist(), strict=True)
            rows.caveats.update((row, doubts[code]) for row, code in pairs if doubts[code])
        lost = places[codes] == UNKNOWN
        for row, code in zip(others[lost].tolist(), codes[lost].tolist(), strict=True):
            rows.faults.setdefault(row, causes[code])
        refuse_second_values(rows, first, BUS, buses.astype(float), buses >= 0)
        found = buses[first]
        rows.refuse(first[found == EMPTY], f"{BUS}: is missing; a request's first row needs it")
        return np.maximum(found, EMPTY)
