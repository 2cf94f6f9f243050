"""A list of outages: a table, a PSS/E `.con` file, or all single ones."""

import contextlib
import os
from collections import Counter

from ..._errors import InputError
from ..._grid.flow_case import FlowCase
from ..._grid.grid import Grid
from ..._grid.outages import Outage
from ..._text import checked_path
from ..document import located
from ..tables.request_file import open_table
from ..tables.schema import BUS, ID, Kind, Schema
from .contingencies import Event, Named, Target, read_contingencies
from .free_format import limited_text
from .outage_places import Places

_MOST_ROWS = 200_000
_MOST_CON_BYTES = 16 * 2**20
_COLUMNS = ID, "from", "to", "third", "circuit", BUS, "unit"
_TABLE = Schema(
    noun="outage",
    kinds=dict.fromkeys(_COLUMNS, Kind.TEXT),
    example="id,from,to,circuit",
    required=(("from", BUS),),
    other_words={
        ID: ("outage", "outage_id", "contingency", "contingency_id"),
        "from": ("from_bus", "from_bus_number", "bus_from"),
        "to": ("to_bus", "to_bus_number", "bus_to"),
        "third": ("third_bus", "last_bus", "last_bus_number"),
        "circuit": ("ckt", "circuit_id", "ckt_id"),
        BUS: ("bus_number",),
        "unit": ("unit_id", "machine", "machine_id", "generator", "generator_id"),
    },
    telling_words=frozenset({"action", "circuit", "ckt", "load", "shunt", "tertiary", "unit"}),
)


def _row_event(place: str, cells: list[str], fault: str) -> Event:
    start, end, third, circuit, bus, unit = cells
    if not fault and start and end and not (bus or unit):
        return Event(
            place, Target.BRANCH, (start, end, third) if third else (start, end), circuit or None
        )
    if not fault and bus and unit and not (start or end or third or circuit):
        return Event(place, Target.UNIT, (bus,), unit)
    return Event(place, fault=fault or "needs either from and to, or bus and unit")


def _read_table(table: object) -> Named:
    outages: dict[str, tuple[str, list[Event]]] = {}
    count = 0
    with contextlib.ExitStack() as files:
        for block, _ in open_table(table, _TABLE, files).blocks(_MOST_ROWS):
            rows = block.read()
            count += rows.size
            if count > _MOST_ROWS:
                raise InputError(f"outages: more than the limit of {_MOST_ROWS:,} rows")
            for k, number in enumerate(rows.places.tolist()):
                name, *cells = (
                    rows.texts[column].at(k).strip() if column in rows.texts else ""
                    for column in _COLUMNS
                )
                place, fault = f"{rows.unit} {number}", rows.faults.get(k, "")
                if not name and (fault or any(cells)):
                    # It may belong to the outage above, which would then be studied without it.
                    raise InputError(f"outages: {place}: {fault or 'needs the id of its outage'}")
                if name:
                    first, events = outages.setdefault(" ".join(name.upper().split()), (name, []))
                    if name != first:
                        fault = f"the ids {first!r} and {name!r} differ only in case or spacing"
                    events.append(_row_event(place, cells, fault))
    return list(outages.values())


def _with_distinct_ids(outages: list[Outage]) -> list[Outage]:
    seen: Counter[str] = Counter()
    for k, outage in enumerate(outages):
        seen[outage.id] += 1
        if seen[outage.id] > 1:
            outages[k] = outage._replace(id=f"{outage.id} ({seen[outage.id]})")
    return outages


def read_outages(source: object, grid: Grid | FlowCase) -> list[Outage]:
    """In input order. One that cannot be understood or found stays, with its `fault`."""
    places = Places(grid if isinstance(grid, FlowCase) else grid._case)
    if isinstance(source, str) and source == "all":
        return _with_distinct_ids(places.single_outages())
    path = checked_path("outages", source) if isinstance(source, str | os.PathLike) else None
    if path and path.suffix.lower() == ".con":
        with located(str(path)):
            named = read_contingencies(limited_text(path, _MOST_CON_BYTES))
    else:
        named = _read_table(source)
    if not named:
        raise InputError(f"{path or 'outages'}: lists no outage")
    return _with_distinct_ids([places.outage(*each) for each in named])
