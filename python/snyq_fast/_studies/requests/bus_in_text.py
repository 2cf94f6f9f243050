"""The bus in a queue list's free text for the point of interconnection."""

import itertools
import math
import re
import reprlib
from collections.abc import Sequence
from typing import NamedTuple

from ..._errors import InputError
from ..._io.tables.columns import folded
from ..._notes import listed

_LONGEST_TEXT, _MOST_WORDS_OF_NAME = 2000, 5
# A base voltage of 13.8 may be called 14 kV, and one of 220 may be called 230.
_SAME_KV = 0.06
_KV = re.compile(
    r"(?<![\w.])(\d+(?:\.\d+)?)[ -]*kv\b|\bkv\b(?: ?\([a-z ]*\))?[ ):=-]+(\d+(?:\.\d+)?)\b"
)
_OTHER_FIGURES = re.compile(r"[\d.]+ ?(?:mwh?|mva)\b|\b(?:ckt|circuit|unit|xfmr|phase)[ #]*\d+")
_AFTER_BUS = re.compile(r"\bbus(?:\W*(?:number|num|no|id)\b)?\W*(\d+)(?![\w.]\w)\b")
# The 6 of "Highway 6" is part of a name.
_SET_APART = re.compile(r"(?:^\W*|[#(] ?|(?<![\w.])(?=\d{3}))(\d+)(?![\w.]\w)\b")
_WORD = re.compile(r"[^\W_]+")
_LINE = re.compile(r"\b(?:tap|taps|tapping|tapped|lines?|between)\b")
_JOINT = r"(?:[-–—]|\bto\b)"
_JOINED = re.compile(rf"[^\W_][\s)]*{_JOINT}[\s(#]*[^\W_]")
_JOINED_TO_BUS = re.compile(rf"{_AFTER_BUS.pattern}[\s)]*{_JOINT}")
_FAR_END = re.compile(rf"\b\d+[\s)]*{_JOINT}[\s(#]*\d+\b")
_FILLER = re.compile(
    "at|the|of|poi|bus|busbar|name|number|no|id|pti|existing|substation|sub|station|switch|"
    "switching|switchyard|sw|ss|yard|kv|to|direct"
)


class KnownBus(NamedTuple):
    """Its number or its name may be empty, and its voltage NaN. `place` is -1 if it is not used."""

    number: str
    name: str
    base_kv: float
    place: int

    def __str__(self) -> str:
        return f"bus {self.number} {self.name}".replace("  ", " ").strip()


def _words(text: str) -> tuple[str, ...]:
    return tuple(_WORD.findall(folded(text)))


class BusFinder:
    def __init__(self, buses: Sequence[KnownBus]) -> None:
        self._numbered = {bus.number: bus for bus in buses if bus.number}
        self._named: dict[tuple[str, ...], list[KnownBus]] = {}
        for bus in buses:
            # A name of digits alone would be found in any figure.
            if not all(map(str.isdigit, name := _words(bus.name))):
                self._named.setdefault(name, []).append(bus)

    def _names_in(self, text: str) -> tuple[list[list[KnownBus]], str]:
        """The buses of each name, the longest first, and the text with `0name` in their places."""
        spans, found, rest, done, k = list(_WORD.finditer(text)), [], "", 0, 0
        while k < len(spans):
            sizes = range(min(_MOST_WORDS_OF_NAME, len(spans) - k), 0, -1)
            names = (tuple(word[0] for word in spans[k : k + size]) for size in sizes)
            name = next((name for name in names if name in self._named), ())
            if name:
                found.append(self._named[name])
                rest += f"{text[done : spans[k].start()]}0name"
                done = spans[k + len(name) - 1].end()
            k += max(len(name), 1)
        return found, rest + text[done:]

    def bus(self, cell: str) -> tuple[KnownBus, bool]:
        """Also whether the rest of the text bears it out. Raises `InputError` if it is in doubt."""
        shown, text = reprlib.repr(cell), folded(cell[:_LONGEST_TEXT])
        levels = [float(before or after) for before, after in _KV.findall(text)]
        text = _OTHER_FIGURES.sub(" ", _KV.sub(" ", text))
        named, rest = self._names_in(text)
        marked = {n.lstrip("0") for n in _AFTER_BUS.findall(text)}
        numbers = marked or {n.lstrip("0") for n in _SET_APART.findall(rest)}
        # As in "8 Midway 230", a figure may be the voltage of a bus that the rest names.
        beside = [*itertools.chain(*named), *filter(None, map(self._numbered.get, numbers))]
        bare = {f"{bus.base_kv:g}" for bus in beside if bus.number != f"{bus.base_kv:g}"}
        levels += map(float, (numbers - marked) & bare)
        numbers -= bare - marked
        unknown = [w for w in _words(rest) if not (w[0].isdigit() or _FILLER.fullmatch(w))]
        # "Midway - Vincent" is a line even if the grid has only one of them.
        joined = bool(unknown and _JOINED.search(rest))
        far_end = _FAR_END.search(rest) or (joined and (not marked or _JOINED_TO_BUS.search(rest)))
        if len(numbers) > 1 or _LINE.search(rest) or far_end:
            raise InputError(f"{shown} names a line, or several buses; give the one bus to study")
        if numbers and (number := min(numbers)) not in self._numbered:
            raise InputError(f"there is no bus {number[:40]}, which {shown} names")
        if not numbers and not named:
            raise InputError(f"no bus's number or name is in {shown}")

        found = [self._numbered[min(numbers)]] if numbers else named[0]
        for buses in named:
            found = [bus for bus in found if any(bus.place == other.place for other in buses)]
        if not found:
            raise InputError(f"{shown} names several buses; give the one bus to study")
        level = [bus for bus in found if _has_level(bus, levels)]
        if not level:
            kv = listed(f"{bus.base_kv:g}" for bus in found)
            raise InputError(f"{shown} is at another voltage than {found[0]}, of {kv} kV")
        if len({bus.place for bus in level}) > 1:
            which = listed(bus.number for bus in level)
            raise InputError(f"{shown} may be any of the buses {which}; give the number")
        bus = level[0]
        if bus.place < 0:
            raise InputError(f"{bus} is out of service, or has no site of its own")
        # A grid's names are cut short, as in BEARKAT_5 and RICHLND2.
        alike = any(word[:4] in "".join(_words(bus.name)) for word in unknown if len(word) > 3)
        return bus, not unknown or bool(numbers and (marked or named or alike) and not joined)


def _has_level(bus: KnownBus, levels: Sequence[float]) -> bool:
    if not levels or not bus.base_kv > 0:
        return True
    return any(math.isclose(bus.base_kv, kv, rel_tol=_SAME_KV) for kv in levels)
