"""The records of a PSS/E `.dyr` file."""

import contextlib
import re
from collections.abc import Iterator
from functools import lru_cache

from ..._devices.records import OF_FACTS_DEVICES, OF_SWITCHED_SHUNTS, Kind, Record, plain_id
from ..._errors import InputError
from ..._grid.labels import Directory
from .free_format import fields_of

_BUS = re.compile(r"[+-]?(\d{1,18})(\.0*)?", re.ASCII)
_MODEL = re.compile(r"[A-Z][A-Z0-9_\-]{0,31}")
_COMMENT = re.compile(r"\s*+(?:@!|#|//)(.*)")
_RECORD = re.compile(r"\s*+\d++[\s,]++'[A-Za-z]")
_NUMBERS = re.compile(r"[-+.,\d\sDEde]++(/.*)?")
_MOST_FIELDS = 5000

# A user-written model states its kind as a number.
_USER_KINDS = {
    "1": Kind.MACHINE,
    "2": Kind.COMPENSATOR,
    "3": Kind.STABILISER,
    "4": Kind.EXCITER,
    "5": Kind.GOVERNOR,
    "9": Kind.LIMITER,
    "10": Kind.LIMITER,
    "101": Kind.CONVERTER,
    "102": Kind.CONVERTER_CONTROL,
    **dict.fromkeys(("103", "104", "105", "106"), Kind.DRIVE_TRAIN),
    "107": Kind.PLANT_CONTROL,
}


@lru_cache(maxsize=1024)
def kind_of(model: str) -> Kind:
    return next(kind for kind in Kind if re.match(kind.value, model))


def _bus(field: str, directory: Directory | None) -> str:
    if numbered := _BUS.fullmatch(field):
        return str(int(numbered[1]))
    with contextlib.suppress(InputError):
        return directory.bus(field).number if directory else ""
    return ""


def _record(line: int, fields: list[str], directory: Directory | None) -> Record:
    model = fields[1].upper() if len(fields) > 1 else ""
    if not _MODEL.fullmatch(model):
        start = " ".join(fields)[:40]
        raise InputError(f"line {line}: a record must begin with a bus and a model, got {start!r}")
    bus, kind, rest = _bus(fields[0], directory), kind_of(model), fields[3:]
    id = "".join(fields[2:3])
    if model in OF_FACTS_DEVICES:
        bus, id, rest = "", fields[0], fields[2:]
    elif model == OF_SWITCHED_SHUNTS[0]:
        id, rest = "*", fields[2:]
    elif model.startswith("USR") and len(rest) > 1:
        # The name follows whatever identifies the device, which for a bus is nothing. An id has
        # at most two characters.
        names = (k for k, x in enumerate(fields[2:6], 2) if len(x) > 2 and x[0].isalpha())
        at = 3 if model == "USRMDL" else next(names, 3)
        kind = _USER_KINDS.get(rest[1], Kind.OTHER) if model == "USRMDL" else Kind.OTHER
        # Its kind and type, and the counts of its integers, constants, states and variables. A
        # load's model also counts its reserved integers.
        rest = fields[at + (8 if model == "USRLOD" else 7) :]
        model, id = fields[at].upper()[:32], id if at > 2 else ""
    for before, field in zip([*fields[2:3], *rest], rest, strict=False):
        named = len(field) > 3 and field[0].isalpha() and _BUS.fullmatch(before)
        if named and (kind_of(field.upper()) is not Kind.OTHER or field.upper() == "USRMDL"):
            raise InputError(f"line {line}: runs on into a {field[:32]} record; a '/' is missing")
    if not bus and kind is not Kind.OTHER:
        raise InputError(f"line {line}: {model}: needs a bus number, got {fields[0][:40]!r}")
    return Record(line, bus, plain_id(id) or "1", model, kind, tuple(rest))


def _groups(text: str) -> Iterator[tuple[int, list[str]]]:
    """The fields up to each slash, and the line that they start on."""
    start, pending, comma_is_due = 0, list[str](), False
    in_comment = False
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        if comment := _COMMENT.match(line):
            # Where only a record's first line is commented out, its other numbers follow.
            in_comment = not pending and (in_comment or bool(_RECORD.match(comment[1])))
            in_comment &= "/" not in comment[1]
            continue
        if in_comment and _NUMBERS.fullmatch(line):
            in_comment = "/" not in line
            continue
        in_comment = False
        fields, ended = fields_of(number, line)
        # A comma that opens a line parts it from the line before, unless that ended with one.
        if comma_is_due and line.lstrip().startswith(","):
            del fields[0]
        start = start if pending else number
        pending += fields
        if len(pending) > _MOST_FIELDS:
            raise InputError(f"line {start}: no '/' ends it within {_MOST_FIELDS:,} values")
        if ended and pending:
            yield start, pending
            pending = []
        comma_is_due = not (pending and line.rstrip().endswith(","))
    if pending:
        raise InputError(f"line {start}: the last record does not end with '/'")


def read_records(text: str, directory: Directory | None = None) -> list[Record]:
    """Values are not checked here, so that one bad record can be reported on its own."""
    records = [_record(line, fields, directory) for line, fields in _groups(text)]
    if not records:
        raise InputError("has no records")
    return records
