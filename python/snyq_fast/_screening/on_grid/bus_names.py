"""Finding the bus that a cell names, by its number or its name."""

import re
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ... import _checks, _core
from ..._arrays import Indices
from ..._tables.columns import EMPTY, UNKNOWN, Texts, folded
from ..._tables.grouping import refuse_second_values
from ..._tables.rows import Rows
from ..._tables.schema import BUS

# As a data frame writes a column of whole numbers that has gaps.
_WHOLE_NUMBER = re.compile(r"0*(\d+)(?:[.,]0*)?", re.ASCII)
# Suggesting the nearest name takes time in proportion to the number of buses.
_MOST_TO_SEARCH = 500


@dataclass(frozen=True)
class BusNames:
    """`names` are what results call the buses. Each of `words` stands for the bus in `places`."""

    names: tuple[str, ...]
    words: Texts
    # Two more than the words, for the UNKNOWN and EMPTY of a match to index from the end.
    places: Indices
    # The bus of each folded spelling, or UNKNOWN if several have it.
    folded: dict[str, int]

    @classmethod
    def of(cls, spellings: Mapping[str, int], names: Sequence[str]) -> "BusNames":
        """A negative place marks a spelling that several buses have."""
        near: dict[str, int] = {}
        for spelling, place in spellings.items():
            same = place >= 0 and near.setdefault(folded(spelling), place) == place
            near[folded(spelling)] = place if same else UNKNOWN
        known = {spelling: place for spelling, place in spellings.items() if place >= 0}
        places = np.array([*known.values(), UNKNOWN, EMPTY], np.int64)
        return cls(tuple(names), Texts.of(known), places, near)

    def _loosely(self, name: str) -> int:
        number = _WHOLE_NUMBER.fullmatch(name)
        return self.folded.get(folded(name), self.folded.get(number[1] if number else "", UNKNOWN))

    def _complaint(self, name: str) -> str:
        if folded(name) in self.folded:
            return f"{BUS}: several buses have the name {reprlib.repr(name)}; give the number"
        if _WHOLE_NUMBER.fullmatch(name) or len(self.folded) > _MOST_TO_SEARCH:
            return f"unknown bus {reprlib.repr(name)}; no bus in service has that number or name"
        return _checks.unknown("bus", name, self.folded)

    def find(self, rows: Rows, first: Indices) -> Indices:
        """The bus of each request. What is wrong goes into `rows.faults`, and gives bus -1."""
        buses = self.places[rows.texts[BUS].match(self.words)]
        unknown = np.flatnonzero(buses == UNKNOWN)
        cells = rows.texts[BUS].take(unknown)
        _, samples, codes = np.unique(_core.text_digests(cells), True, True)
        spellings = [cells.at(k) for k in samples.tolist()]
        buses[unknown] = np.array([self._loosely(name) for name in spellings], np.int64)[codes]
        lost = np.flatnonzero(buses[unknown] == UNKNOWN)
        causes = {code: self._complaint(spellings[code]) for code in set(codes[lost].tolist())}
        for row, code in zip(unknown[lost].tolist(), codes[lost].tolist(), strict=True):
            rows.faults.setdefault(row, causes[code])
        refuse_second_values(rows, first, BUS, buses.astype(float), buses >= 0)
        found = buses[first]
        rows.refuse(first[found == EMPTY], f"{BUS}: is missing; a request's first row needs it")
        return np.maximum(found, EMPTY)
