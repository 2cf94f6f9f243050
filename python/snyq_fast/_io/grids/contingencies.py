"""The outages of a PSS/E contingency description (`.con`) file, as it names them."""

import math
import re
from collections import deque
from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

from ..._devices.records import number_in
from ..._errors import InputError
from .free_format import fields_of

_WORD = r"([^\t]+)"
_OPEN = r"(?:OPEN|TRIP|DISCONNECT|REMOVE)\t"
_BUS = rf"(?:BUS\t)?{_WORD}"
_ENDS = rf"{_BUS}\tTO\t{_BUS}(?:\tTO\t{_BUS})?(?:\t(?:CIRCUIT|CKT)\t{_WORD})?"
_BRANCH = re.compile(rf"{_OPEN}(?:BRANCH|LINE|TRANSFORMER)\tFROM\t{_ENDS}")
_WINDING = re.compile(rf"{_OPEN}THREEWINDING\tAT\t{_ENDS}")
_UNIT = re.compile(rf"{_OPEN}(?:MACHINE|UNIT)\t{_WORD}\t(?:FROM|AT)\t{_BUS}")
_WHOLE_BUS = re.compile(rf"{_OPEN}BUS\t{_WORD}")
_DRAW = re.compile(rf"{_OPEN}(LOAD|SHUNT|SWSHUNT)\t(?:{_WORD}\t)?(?:FROM|AT)\t{_BUS}")
_AMOUNT = r"([^\t%]+)(\tMW|\tMVAR|\tPERCENT|\t?%)"
_QUANTITY = r"(?:(ACTIVE|REACTIVE)\t(?=LOAD))?(LOAD|SHUNT|GENERATION)"
_SIGNS = {
    "CHANGE": 1,
    "ALTER": 1,
    "MODIFY": 1,
    "INCREASE": 1,
    "RAISE": 1,
    "DECREASE": -1,
    "REDUCE": -1,
}
_CHANGE = re.compile(rf"(SET|{'|'.join(_SIGNS)})\tBUS\t{_WORD}\t{_QUANTITY}\t(TO|BY)\t{_AMOUNT}")
_MOVE = re.compile(rf"MOVE\t{_AMOUNT}\t{_QUANTITY}\tFROM\t{_BUS}\tTO\t{_BUS}")
# These say how buses are written, which shows anyway.
_SETTINGS = ("BUSNUMBERS", "BUSNAMES")
_DISPATCH_WORDS = ("BUS", "SUBSYSTEM", "SYSTEM", "PARTICIPATING")


class Target(Enum):
    """What a statement acts on, by its word in the file."""

    BRANCH = "BRANCH"
    # Of a three-winding transformer, only the winding at the first bus.
    WINDING = "THREEWINDING"
    UNIT = "UNIT"
    BUS = "BUS"
    LOAD = "LOAD"
    SHUNT = "SHUNT"
    SWITCHED_SHUNT = "SWSHUNT"
    GENERATION = "GENERATION"


class Amount(NamedTuple):
    """A change, or with `is_total` the new value. `part` is "ACTIVE", "REACTIVE" or empty."""

    value: float
    unit: str
    part: str = ""
    is_total: bool = False


class Event(NamedTuple):
    """One step of an outage, at the line or row `place`. Without an `amount`, the target goes out.

    With one, it changes at the first bus, and a second bus takes what the first gives up.
    """

    place: str
    target: Target = Target.BRANCH
    buses: tuple[str, ...] = ()
    id: str | None = None
    amount: Amount | None = None
    # The buses whose units make up for it, each with its weight.
    dispatch: tuple[tuple[str, float], ...] = ()
    fault: str = ""


Named = list[tuple[str, list[Event]]]


class _Statement(NamedTuple):
    line: int
    words: list[str]

    @property
    def keyword(self) -> str:
        return self.words[0].upper()

    def refused(self, cause: str) -> Event:
        return Event(f"line {self.line}", fault=f"{' '.join(self.words)[:80]!r} {cause}")


def _changed(place: str, text: str) -> Event | None:
    if found := _CHANGE.fullmatch(text):
        verb, bus, part, target, link, value, unit = found.groups()
        if link != ("TO" if verb == "SET" else "BY"):
            return None
        buses: tuple[str, ...] = (bus,)
        sign = _SIGNS.get(verb, 1)
    elif found := _MOVE.fullmatch(text):
        value, unit, part, target, *ends = found.groups()
        buses, sign, link = tuple(ends), -1, "BY"
    else:
        return None
    size, unit = sign * number_in(value), unit.strip().replace("%", "PERCENT")
    reactive = part == "REACTIVE"
    wrong_unit = (
        reactive
        if unit == "MW"
        else unit == "MVAR" and (part == "ACTIVE" or target == "GENERATION")
    )
    if math.isnan(size) or wrong_unit:
        return None
    return Event(place, Target(target), buses, amount=Amount(size, unit, part or "", link == "TO"))


def _event(statement: _Statement) -> Event:
    place, text = f"line {statement.line}", "\t".join(statement.words).upper()
    if found := _UNIT.fullmatch(text):
        return Event(place, Target.UNIT, (found[2],), found[1])
    if found := _BRANCH.fullmatch(text) or _WINDING.fullmatch(text):
        *buses, circuit = found.groups()
        target = Target.WINDING if found.re is _WINDING else Target.BRANCH
        # PSS/E takes circuit 1 where none is given.
        return Event(place, target, tuple(filter(None, buses)), circuit or "1")
    if found := _WHOLE_BUS.fullmatch(text):
        return Event(place, Target.BUS, (found[1],))
    if found := _DRAW.fullmatch(text):
        return Event(place, Target(found[1]), (found[3],), found[2])
    return _changed(place, text) or statement.refused(
        "neither takes something out nor changes a bus's load, shunt or generation"
    )


def _block(opening: _Statement, rest: deque[_Statement], name: str) -> Iterator[_Statement]:
    """Takes the statements up to its END off `rest`."""
    cause = f"the {name} of line {opening.line} has no END"
    while rest:
        statement = rest.popleft()
        if statement.keyword == "END":
            return
        if statement.keyword == "CONTINGENCY":
            raise InputError(f"line {statement.line}: {cause}")
        yield statement
    raise InputError(f"is cut short: {cause}")


def _dispatched(statement: _Statement, rest: deque[_Statement]) -> Event:
    """With no list of buses after it, all units make up for it, as they do anyway."""
    event = _event(statement._replace(words=statement.words[:-1]))
    if not rest or rest[0].keyword not in _DISPATCH_WORDS:
        return event
    shares = []
    for share in list(_block(statement, rest, "dispatch")):
        weight = number_in(share.words[-1])
        if share.keyword != "BUS" or len(share.words) != 3 or not weight >= 0:
            return share.refused("is not BUS, a bus and its share of the dispatch")
        shares.append((share.words[1], weight))
    return event._replace(dispatch=tuple(shares))


def read_contingencies(text: str) -> Named:
    rest: deque[_Statement] = deque()
    for number, line in enumerate(text.split("\n"), 1):
        if not re.match(r"\s*+(COM\b|[/!#]|@!|$)", line, re.IGNORECASE):
            words = [word for word in fields_of(number, line)[0] if word]
            if words and words[0].upper() not in _SETTINGS:
                rest.append(_Statement(number, words))
    outages: Named = []
    while rest:
        first = rest.popleft()
        title, place = " ".join(first.words), f"line {first.line}"
        if first.keyword == "CONTINGENCY":
            events = [
                _dispatched(each, rest)
                if each.words[1:] and each.words[-1].upper() == "DISPATCH"
                else _event(each)
                for each in _block(first, rest, "contingency")
            ]
            outages.append((" ".join(first.words[1:]) or place, events))
        elif first.keyword in ("SKIP", "CATEGORY"):
            # A SKIP spares branches only from the outages of a subsystem, and not from named ones.
            list(_block(first, rest, first.keyword))
        elif title.upper().startswith("DEFAULT DISPATCH"):
            list(_block(first, rest, "dispatch"))
            cause = "subsystems are not read, so all units make up for each outage"
            outages.append((title, [Event(place, fault=cause)]))
        elif first.keyword in ("SINGLE", "DOUBLE", "BUSDOUBLE", "PARALLEL"):
            cause = "subsystems are not read; list the outages, or ask for 'all'"
            outages.append((title, [Event(place, fault=cause)]))
        elif first.keyword != "END":
            raise InputError(f"{place}: must begin a CONTINGENCY, got {title[:40]!r}")
    return outages
