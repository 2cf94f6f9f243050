"""The outages of a PSS/E contingency description (`.con`) file, as it names them."""

import re
from typing import NamedTuple

from ..._errors import InputError
from .free_format import fields_of

_WORD = r"([^\t]+)"
_OPEN = r"(?:OPEN|TRIP|DISCONNECT|REMOVE)\t"
_BUS = rf"(?:BUS\t)?{_WORD}"
_ENDS = rf"{_BUS}\tTO\t{_BUS}(?:\tTO\t{_BUS})?(?:\t(?:CIRCUIT|CKT)\t{_WORD})?"
_BRANCH = re.compile(rf"{_OPEN}(?:BRANCH|LINE|TRANSFORMER)\tFROM\t{_ENDS}")
_WINDING = re.compile(rf"{_OPEN}THREEWINDING\tAT\t{_ENDS}")
_UNIT = re.compile(rf"{_OPEN}(?:MACHINE|UNIT)\t{_WORD}\t(?:FROM|AT)\t{_BUS}")
# These say how buses are written, which shows anyway.
_SETTINGS = ("BUSNUMBERS", "BUSNAMES")


class Loss(NamedTuple):
    """A unit at one bus, or a circuit between two or three. `place` is its line or row."""

    place: str
    buses: tuple[str, ...] = ()
    id: str | None = None
    # Of a three-winding transformer, only the winding at the first bus.
    one_winding: bool = False
    fault: str = ""


Named = list[tuple[str, list[Loss]]]


def _loss(number: int, words: list[str]) -> Loss:
    place, text = f"line {number}", "\t".join(words).upper()
    if found := _UNIT.fullmatch(text):
        return Loss(place, (found[2],), found[1])
    if found := _BRANCH.fullmatch(text) or _WINDING.fullmatch(text):
        *buses, circuit = found.groups()
        # PSS/E takes circuit 1 where none is given.
        return Loss(place, tuple(filter(None, buses)), circuit or "1", found.re is _WINDING)
    cause = f"{' '.join(words)[:80]!r} is not the loss of one named branch or machine"
    return Loss(place, fault=cause)


def read_contingencies(text: str) -> Named:
    outages: Named = []
    opened = 0
    for number, line in enumerate(text.split("\n"), 1):
        if re.match(r"\s*+(COM\b|[/!#]|@!|$)", line, re.IGNORECASE):
            continue
        words = [word for word in fields_of(number, line)[0] if word]
        keyword = words[0].upper() if words else ""
        if keyword == "CONTINGENCY":
            if opened:
                raise InputError(f"line {number}: the contingency of line {opened} has no END")
            opened = number
            outages.append((" ".join(words[1:]) or f"line {number}", []))
        elif keyword == "END":
            opened = 0
        elif keyword in ("", *_SETTINGS):
            continue
        elif opened:
            outages[-1][1].append(_loss(number, words))
        elif keyword in ("SINGLE", "DOUBLE", "BUSDOUBLE", "PARALLEL"):
            cause = "subsystems are not read; list the outages, or ask for 'all'"
            outages.append((" ".join(words), [Loss(f"line {number}", fault=cause)]))
        else:
            got = " ".join(words)[:40]
            raise InputError(f"line {number}: must begin a CONTINGENCY, got {got!r}")
    if opened:
        raise InputError(f"is cut short: the contingency of line {opened} has no END")
    return outages
