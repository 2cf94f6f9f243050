"""A grid's power flow file and dynamic data, read and cleaned."""

import sys
from typing import Any, NamedTuple

import numpy as np

from ..._devices.records import Record
from ..._errors import InputError
from ..._grid.flow_case import FlowCase, cleaned
from ..._notes import Notes
from ..._text import PathLike, checked_path
from ..document import located
from .dyr import read_records
from .free_format import limited_text
from .matpower import read_matpower
from .pandapower_reader import read_pandapower, read_pandapower_json
from .raw import ASSUMED_FREQUENCY, read_raw

_READERS = {".m": read_matpower, ".raw": read_raw, ".json": read_pandapower_json}


class Sources(NamedTuple):
    """`place` is what messages call the files."""

    case: FlowCase
    records: list[Record]
    name: str
    place: str


def _read(source: Any, notes: Notes) -> tuple[FlowCase, str, str]:
    pandapower = sys.modules.get("pandapower")
    if pandapower is not None and isinstance(source, pandapower.pandapowerNet):
        with located("grid"):
            return read_pandapower(source, notes), str(source.name or "grid"), "grid"
    path = checked_path("grid", source)
    with located(str(path)):
        if path.suffix.lower() not in _READERS:
            raise InputError("must end in .m (MATPOWER), .raw (PSS/E) or .json (pandapower)")
        return _READERS[path.suffix.lower()](limited_text(path), notes), path.stem, str(path)


def _without_repeats(records: list[Record], notes: Notes) -> list[Record]:
    """The last of a unit's records counts, so a record that comes again word for word is spare."""
    last = {(each.bus, each.id, each.model, each.fields): each for each in records}
    kept = []
    for record in records:
        if last[record.bus, record.id, record.model, record.fields] is record:
            kept.append(record)
        else:
            notes.add("not needed, as the same record comes again", record.model, record.bus)
    return kept


def read_sources(grid: object, dyr: PathLike | None, notes: Notes) -> Sources:
    # Values that overflow are refused by the cleaning, by name.
    with np.errstate(all="ignore"):
        case, name, place = _read(grid, notes)
        with located(place):
            case = cleaned(case, notes)
    if dyr is None:
        return Sources(case, [], name, place)
    path = checked_path("dyr", dyr)
    with located(str(path)):
        records = read_records(limited_text(path), case.directory)
    return Sources(case, _without_repeats(records, notes), name, f"{place} with {path}")


def frequency(stated: float | None, stored: float | None, notes: Notes) -> float:
    if stated is None:
        if stored is None:
            raise InputError(
                "does not give its frequency; state it with --nominal-hz (nominal_hz in Python)"
            )
        return stored
    if not notes.withdraw(ASSUMED_FREQUENCY) and stored not in (None, stated):
        notes.say(f"the stated {stated:g} Hz replaces the grid's own {stored:g} Hz")
    return stated
