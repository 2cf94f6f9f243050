"""The records of a PSS/E `.dyr` file."""

import math
import re
from collections.abc import Iterator

from ..._errors import InputError
from ..._grid.records import LAYOUTS, Kind, Record
from .psse_text import fields_of

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ED][+-]?\d+)?", re.ASCII | re.IGNORECASE)
_BUS = re.compile(r"[+-]?(\d{1,18})(\.0*)?", re.ASCII)
_MODEL = re.compile(r"[A-Z][A-Z0-9_\-]{0,31}")


# A user-written model states its kind as a number.
_USER_KINDS = {"1": Kind.MACHINE, "2": Kind.EXCITER, "3": Kind.STABILISER, "4": Kind.EXCITER}
_USER_KINDS |= {"5": Kind.GOVERNOR} | {str(code): Kind.CONVERTER for code in range(101, 108)}


def _values(model: str, fields: list[str]) -> dict[str, float]:
    names = LAYOUTS[model].split()
    if len(fields) != len(names):
        raise InputError(
            f"needs {len(names)} values after its id, but has {len(fields)} before the next '/'"
        )
    values = {}
    for name, field in zip(names, fields, strict=True):
        # M is the id of a second machine, which may be letters.
        if name != "M":
            value = float(field.upper().replace("D", "E")) if _NUMBER.fullmatch(field) else math.nan
            if not math.isfinite(value):
                raise InputError(f"{name}: must be a finite number, got {field[:40]!r}")
            values[name.lower()] = value
    return values


def _record(line: int, fields: list[str]) -> Record:
    model = fields[1].upper() if len(fields) > 1 else ""
    if not _MODEL.fullmatch(model):
        start = " ".join(fields)[:40]
        raise InputError(f"line {line}: a record must begin with a bus and a model, got {start!r}")
    numbered = _BUS.fullmatch(fields[0])
    kind = next(kind for kind in Kind if re.match(kind.value, model))
    bus = str(int(numbered[1])) if numbered else ""
    record = Record(line, bus, "".join(fields[2:3]).upper() or "1", model, kind, {})
    if model in LAYOUTS:
        if not numbered:
            raise InputError(f"line {line}: {model}: needs a bus number, got {fields[0][:40]!r}")
        try:
            return record._replace(values=_values(model, fields[3:]))
        except InputError as error:
            raise InputError(f"{record.place}: {error}") from None
    user_written = model.startswith("USR") and len(fields) > 4
    swallowed = [field for field in fields[4 if user_written else 2 :] if field.upper() in LAYOUTS]
    if swallowed:
        raise InputError(f"line {line}: runs on into a {swallowed[0]} record; a '/' is missing")
    if user_written:
        kind = _USER_KINDS.get(fields[4], Kind.OTHER) if model == "USRMDL" else Kind.OTHER
        return record._replace(model=fields[3].upper()[:32], kind=kind)
    return record


def _groups(text: str) -> Iterator[tuple[int, list[str]]]:
    """The fields up to each slash, and the line that they start on."""
    start, pending = 0, list[str]()
    for number, line in enumerate(text.split("\n"), 1):
        if line.lstrip().startswith(("@!", "#", "//")):
            continue
        try:
            fields, ended = fields_of(line)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
        start = start if pending else number
        pending += fields
        if ended and pending:
            yield start, pending
            pending = []
    if pending:
        raise InputError(f"line {start}: the last record does not end with '/'")


def read_records(text: str) -> list[Record]:
    records = [_record(line, fields) for line, fields in _groups(text)]
    if not records:
        raise InputError("has no records")
    return records
