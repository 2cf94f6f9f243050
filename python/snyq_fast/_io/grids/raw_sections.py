"""A PSS/E `.raw` file as sections of rows, and where each revision keeps each field."""

import math
import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from ..._devices.records import number_in, plain_id
from ..._errors import InputError
from .free_format import Lines, fields_of
from .raw_revisions import revision_of

_OWNERS = "O1 F1 O2 F2 O3 F3 O4 F4"
_RATES = " ".join(f"RATE{k}" for k in range(1, 13))
_MACHINE = "MBASE ZR ZX RT XT GTAP STAT RMPCT PT PB"
# The fields up to the last that is read, from each revision that changed them.
_LAYOUTS = {
    "CASE": {23: "IC SBASE REV XFRRAT NXFRAT BASFRQ"},
    "BUS": {
        23: "I IDE PL QL GL BL AREA VM VA NAME BASKV ZONE",
        24: "I NAME BASKV IDE GL BL AREA ZONE VM VA OWNER",
        31: "I NAME BASKV IDE AREA ZONE OWNER VM VA",
    },
    "LOAD": {
        23: "I ID STAT AREA ZONE PL QL IP IQ YP YQ OWNER",
        34: "I ID STAT AREA ZONE PL QL IP IQ YP YQ OWNER SCALE INTRPT DGENP DGENQ DGENF",
    },
    "FIXED SHUNT": {23: "I ID STAT GL BL"},
    "GENERATOR": {
        23: f"I ID PG QG QT QB VS IREG {_MACHINE} {_OWNERS} WMOD WPF",
        35: f"I ID PG QG QT QB VS IREG NREG {_MACHINE} BASLOD {_OWNERS} WMOD WPF",
    },
    "BRANCH": {
        23: "I J CKT R X B RATEA RATEB RATEC RATIO ANG GI BI GJ BJ STAT",
        27: "I J CKT R X B RATEA RATEB RATEC GI BI GJ BJ STAT",
        34: f"I J CKT R X B NAME {_RATES} GI BI GJ BJ STAT",
        36: f"I J CKT R X B NAME {_RATES} GI BI GJ BJ STAT BP",
    },
    "SYSTEM SWITCHING DEVICE": {23: f"I J CKT X {_RATES} STAT", 36: "I J CKT X RSETNAM STAT"},
    "TRANSFORMER": {
        23: "I J K CKT CW CZ CM MAG1 MAG2 NMETR NAME STAT",
        34: f"I J K CKT CW CZ CM MAG1 MAG2 NMETR NAME STAT {_OWNERS} VECGRP ZCOD",
    },
    "TRANSFORMER ADJUSTMENT": {23: "I J CKT CONT RMA RMI VMA VMI STEP TAB"},
    "IMPEDANCES": {23: "R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1"},
    "WINDING": {
        23: "WINDV NOMV ANG RATA RATB RATC COD CONT RMA RMI VMA VMI NTP TAB",
        34: f"WINDV NOMV ANG {_RATES} COD CONT RMA RMI VMA VMI NTP TAB",
        35: f"WINDV NOMV ANG {_RATES} COD CONT NOD RMA RMI VMA VMI NTP TAB",
    },
    "TWO-TERMINAL DC": {23: "NAME MDC RDC SETVL VSCHD VCMOD RCOMP"},
    "BRIDGES": {23: "I NB ANMX ANMN RC XC EBAS TR TAP"},
    "VSC DC LINE": {23: "NAME MDC RDC"},
    "VSC": {23: "I TYPE MODE DCSET ACSET ALOSS BLOSS MINLOSS SMAX IMAX PWF MAXQ MINQ"},
    "MULTI-TERMINAL DC": {23: "NAME NCONV NDCBS NDCLN MDC"},
    "INDUCTION MACHINE": {23: "I ID STAT"},
    "FACTS DEVICE": {23: "NAME I J MODE PDES QDES VSET SHMX"},
    "SWITCHED SHUNT": {
        23: "I MODSW VSWHI VSWLO SWREM BINIT",
        28: "I MODSW VSWHI VSWLO SWREM RMIDNT BINIT",
        30: "I MODSW VSWHI VSWLO SWREM RMPCT RMIDNT BINIT",
        32: "I MODSW ADJM STAT VSWHI VSWLO SWREM RMPCT RMIDNT BINIT",
        35: "I ID MODSW ADJM STAT VSWHI VSWLO SWREG NREG RMPCT RMIDNT BINIT",
    },
}
# In the file's order: the first and last revision that has it there, and what comments call it.
_SECTIONS = (
    ("BUS", 23, 36, "BUS"),
    ("LOAD", 24, 36, "LOAD"),
    ("FIXED SHUNT", 31, 36, "FIXED( BUS)? SHUNT"),
    ("VOLTAGE DROOP CONTROL", 36, 36, "VOLTAGE DROOP.*"),
    ("GENERATOR", 23, 36, "GENERATOR"),
    ("SWITCHING DEVICE RATING SET", 36, 36, "SWITCHING DEVICE RATING.*"),
    ("BRANCH", 23, 36, "(NON-?TRANSFORMER )?BRANCH"),
    ("SYSTEM SWITCHING DEVICE", 34, 36, "(SYSTEM )?SWITCHING DEVICE"),
    ("TRANSFORMER ADJUSTMENT", 23, 26, "TRANSFORMER ADJUSTMENT"),
    ("TRANSFORMER", 27, 36, "TRANSFORMER( BRANCH)?"),
    ("AREA", 23, 36, "AREA.*"),
    ("TWO-TERMINAL DC", 23, 36, "TWO.TERMINAL.*"),
    ("VSC DC LINE", 29, 36, "VSC.*|VOLTAGE SOURCE.*"),
    ("SWITCHED SHUNT", 23, 30, "SWITCHED SHUNT"),
    ("IMPEDANCE CORRECTION", 23, 36, ".*IMPEDANCE CORRECTION.*"),
    ("MULTI-TERMINAL DC", 23, 36, "MULTI.TERMINAL.*"),
    ("MULTI-SECTION LINE", 23, 36, "MULTI.SECTION.*"),
    ("ZONE", 23, 36, "ZONE"),
    ("INTER-AREA TRANSFER", 23, 36, "INTER.?AREA.*"),
    ("OWNER", 23, 36, "OWNER"),
    ("FACTS DEVICE", 23, 36, "FACTS.*"),
    ("SWITCHED SHUNT", 31, 36, "SWITCHED SHUNT"),
    ("GNE DEVICE", 32, 36, "GNE.*"),
    ("INDUCTION MACHINE", 33, 36, "INDUCTION MACHINE"),
    ("SUBSTATION", 34, 36, "SUBSTATION"),
)
_END_OF_SECTION = re.compile(
    r"""\s*+(?:0|'\s*+0\s*+'|"\s*+0\s*+")\s*+,?\s*+(/.*|END\b.*|[0,\s]*+/\s*END OF.*)?""",
    re.IGNORECASE,
)
# A bus, as revisions since 24 and those before have it, or the first of the system-wide data.
_FIRST_ROW = re.compile(
    r"\s*+\d++\s*+,\s*+'[^']*+'\s*+,[\s\d.]++,\s*+[1-4]\s*+,"
    r"|\s*+\d++\s*+,\s*+[1-4]\s*+,(?:[-\s\d.]++,){7}\s*+'|GENERAL,"
)
_OLDEST, _NEWEST = 23, 36
# Readers disagree on where the layouts changed before this, so there the rows decide.
_OLDEST_TRUSTED = 29
_REVISION_IN_COMMENT = re.compile(r"PSS\S{0,5}E[- ]?(\d\d)", re.IGNORECASE)


@cache
def _columns(kind: str, revision: int) -> dict[str, int]:
    layouts = _LAYOUTS[kind]
    names = layouts[max(first for first in layouts if first <= revision)].split()
    return {name: column for column, name in enumerate(names)}


class Row(NamedTuple):
    """A field that is blank, or that the row or its revision lacks, has its default."""

    line: int
    fields: list[str]
    columns: dict[str, int]

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: {cause}")

    def text(self, name: str) -> str:
        column = self.columns.get(name, len(self.fields))
        return self.fields[column] if column < len(self.fields) else ""

    def id(self, name: str) -> str:
        return plain_id(self.text(name)) or "1"

    def number(self, name: str, default: float | None = 0.0) -> float:
        text = self.text(name)
        if not text and default is not None:
            return default
        value = number_in(text)
        if math.isnan(value):
            raise self.error(f"{name}: must be a finite number, got {text[:40]!r}")
        return value

    def flag(self, name: str, default: int) -> int:
        """A whole number that no flow rests on, such as an area. A bad one refuses no file."""
        text = self.text(name)
        return int(text) if text.isdecimal() and len(text) < 10 else default

    def pair(self, real: str, imaginary: str) -> complex:
        return complex(self.number(real), self.number(imaginary))

    def code(self, name: str, default: int, lowest: int, highest: int) -> int:
        """Checking these also finds a row whose fields have shifted."""
        value = self.number(name, default)
        if value % 1 or not lowest <= value <= highest:
            raise self.error(
                f"{name}: must be a whole number from {lowest} to {highest}, got {value:g}"
            )
        return int(value)

    def in_service(self) -> bool:
        return self.code("STAT", 1, 0, 1) == 1


def _named(after: str, line: str) -> str | None:
    found = re.search(rf"{after} (.*?)( DATA|,|$)", " ".join(line[:200].upper().split()))
    names = (name for name, _, _, words in _SECTIONS if found and re.fullmatch(words, found[1]))
    return next(names, None)


def _stated_revision(header: Row, line: str) -> int | None:
    commented = _REVISION_IN_COMMENT.search(line)
    revision = header.number("REV") or float(commented[1] if commented else 0)
    if revision >= _NEWEST + 1:
        raise header.error(
            f"is of PSS/E revision {revision:g}; save the case in revision {_NEWEST} or earlier"
        )
    return int(revision) if revision >= _OLDEST_TRUSTED else None


def _split(body: Lines, revision: int) -> tuple[dict[str, Lines], str]:
    """The sections, and what is wrong with them if anything is.

    PSS/E goes by the order. Other writers skip sections, which their comments show.
    """
    sections: dict[str, Lines] = {}
    order = [name for name, first, last, _ in _SECTIONS if first <= revision <= last]
    opening = body[0][1] if body else ""
    settings = opening.lstrip()[:1].isalpha() or bool(_END_OF_SECTION.fullmatch(opening))
    if settings and _named("END OF", opening) != "BUS":
        order.insert(0, "SYSTEM-WIDE")
    section, *ahead = order
    for number, line in body:
        if line.partition("/")[0].strip() in ("Q", "q", "'Q'"):
            return sections, ""
        # Substations hold sections of their own.
        if not _END_OF_SECTION.fullmatch(line):
            sections.setdefault(section, []).append((number, line))
        elif section != "SUBSTATION":
            if (early := _named("END OF", line)) in ahead and sections.get(section):
                return sections, (
                    f"line {number}: ends the {str(early).lower()} data, but no line of 0 has "
                    f"ended the {section.lower()} data before it"
                )
            if early in ahead:
                ahead = ahead[ahead.index(early) + 1 :]
            section = _named("BEGIN", line) or (ahead[0] if ahead else "FURTHER")
            if section == "VOLTAGE DROOP CONTROL":
                # Even empty, it tells the revision.
                sections.setdefault(section, [])
            if section in order:
                ahead = [name for name in ahead if name != section]
                # Those that were passed over go last.
                ahead.sort(key=lambda name: order.index(name) < order.index(section))
    last_needed = "TRANSFORMER" if "TRANSFORMER" in order else "BRANCH"
    if last_needed in (section, *ahead) or (sections.get(section) and ahead):
        return sections, f"is cut short: it ends within its {section.lower()} data"
    return sections, ""


class RawFile:
    def __init__(self, text: str) -> None:
        first = text.count("\n", 0, len(text) - len(text.lstrip())) + 1
        lines = [
            (number, line)
            for number, line in enumerate(text.lstrip().split("\n"), first)
            if not line.lstrip().startswith("@!")
        ] or [(first, "")]
        self.header = Row(lines[0][0], fields_of(*lines[0])[0], _columns("CASE", _OLDEST))
        # Only the heading tells a branch's bypass flag from the metered end that it displaces.
        self.has_bypass_flags = bool(re.search(r"(?m)^@!.*STAT, *'?BP\b", text))
        # Two lines of title follow, unless an editor has dropped them for being blank.
        titles = next((k for k in (1, 2) if lines[k:] and _FIRST_ROW.match(lines[k][1])), 3)
        body = [(k, line) for k, line in lines[titles:] if line.lstrip()[:1] not in "/"]
        stated = _stated_revision(self.header, lines[0][1])
        split = cache(lambda trial: _split(body, trial))
        revision = revision_of(stated, lambda trial: split(trial)[0])
        if revision is None:
            raise self.header.error(
                f"gives no PSS/E revision from {_OLDEST_TRUSTED} to {_NEWEST} as its third field, "
                "and the rows do not show one; add it, or save the case again in one of those"
            )
        self.revision, self.states_revision = revision, revision == stated
        self.sections, fault = split(revision)
        if fault:
            raise InputError(fault)

    def row(self, kind: str, line: tuple[int, str]) -> Row:
        return Row(line[0], fields_of(*line)[0], _columns(kind, self.revision))

    def rows(self, section: str) -> Iterator[Row]:
        return (self.row(section, line) for line in self.sections.get(section, ()))

    def records(self, section: str, *kinds: str) -> Iterator[list[Row]]:
        """Records of several lines. A transformer with a third bus has a third winding."""
        lines = iter(self.sections.get(section, ()))
        for line in lines:
            first = self.row(section, line)
            third = ("WINDING",) * (number_in(first.text("K") or "0") != 0)
            rest = [self.row(kind, more) for kind, more in zip(kinds + third, lines, strict=False)]
            if len(rest) < len(kinds + third):
                raise first.error(f"the record needs {len(kinds + third) + 1} lines")
            yield [first, *rest]
