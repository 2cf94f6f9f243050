"""A list of outages: a table, a PSS/E `.con` file, or all single ones."""

import contextlib
import os
from collections import Counter

from ..._devices.records import plain_id
from ..._errors import InputError
from ..._grid.flow_case import FlowCase
from ..._grid.grid import Grid
from ..._grid.outages import Outage
from ..._text import checked_path
from ..document import located
from ..tables.request_file import open_table
from ..tables.schema import BUS, ID, Kind, Schema
from .contingencies import Loss, Named, read_contingencies
from .free_format import limited_text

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


def _row_loss(place: str, cells: list[str], fault: str) -> Loss:
    start, end, third, circuit, bus, unit = cells
    if not fault and start and end and not (bus or unit):
        return Loss(place, (start, end, third) if third else (start, end), circuit or None)
    if not fault and bus and unit and not (start or end or third or circuit):
        return Loss(place, (bus,), unit)
    return Loss(place, fault=fault or "needs either from and to, or bus and unit")


def _read_table(table: object) -> Named:
    outages: dict[str, tuple[str, list[Loss]]] = {}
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
                    first, losses = outages.setdefault(" ".join(name.upper().split()), (name, []))
                    if name != first:
                        fault = f"the ids {first!r} and {name!r} differ only in case or spacing"
                    losses.append(_row_loss(place, cells, fault))
    return list(outages.values())


class _Places:
    """Where a case holds what an outage names. What is already out has no place."""

    def __init__(self, case: FlowCase) -> None:
        self._case = case
        self._rows: dict[int, list[int]] = {}
        for row, element in enumerate(case.branches.element.tolist()):
            self._rows.setdefault(element, []).append(row)
        self._units: dict[tuple[str, str], list[int]] = {}
        for place, unit in enumerate(case.generators):
            self._units.setdefault((unit.label, unit.id), []).extend([place] * unit.in_service)

    def _element_rows(self, element: int) -> list[int]:
        if self._case.elements[element].tie:
            raise InputError(
                f"{self._case.elements[element]} has no impedance, so its buses are taken as one "
                "and cannot be parted"
            )
        return self._rows.get(element, [])

    def _branches(self, loss: Loss) -> list[int]:
        directory = self._case.directory
        rows = self._element_rows(directory.element(loss.buses, loss.id))
        if loss.one_winding and len(loss.buses) == 3:
            at = directory.bus(loss.buses[0]).place
            return [row for row in rows if self._case.branches.start[row] == at]
        return rows

    def _unit(self, loss: Loss) -> list[int]:
        bus, unit = self._case.directory.bus(loss.buses[0]).number, plain_id(loss.id or "")
        places = self._units.get((bus, unit))
        if places is None or len(places) > 1:
            amount = "more than one" if places else "no"
            raise InputError(f"bus {bus} has {amount} unit {unit[:40]!r}")
        return places

    def outage(self, name: str, losses: list[Loss]) -> Outage:
        branches, units = set[int](), set[int]()
        for loss in losses:
            try:
                if loss.fault:
                    raise InputError(loss.fault)
                if len(loss.buses) == 1:
                    units.update(self._unit(loss))
                else:
                    branches.update(self._branches(loss))
            except InputError as error:
                return Outage(name, fault=f"{loss.place}: {error}")
        if not branches and not units:
            return Outage(name, fault="it names nothing that is in service")
        return Outage(name, tuple(sorted(branches)), tuple(sorted(units)))

    def single_outages(self) -> list[Outage]:
        outages = []
        for place, element in enumerate(self._case.elements):
            try:
                if rows := self._element_rows(place):
                    outages.append(Outage(str(element), tuple(rows)))
            except InputError as error:
                outages.append(Outage(str(element), fault=str(error)))
        return outages + [
            Outage(f"unit {unit.id} at bus {unit.label}", units=(place,))
            for place, unit in enumerate(self._case.generators)
            if unit.in_service and not unit.network_device
        ]


def _with_distinct_ids(outages: list[Outage]) -> list[Outage]:
    seen: Counter[str] = Counter()
    for k, outage in enumerate(outages):
        seen[outage.id] += 1
        if seen[outage.id] > 1:
            outages[k] = outage._replace(id=f"{outage.id} ({seen[outage.id]})")
    return outages


def read_outages(source: object, grid: Grid | FlowCase) -> list[Outage]:
    """In input order. One that cannot be understood or found stays, with its `fault`."""
    places = _Places(grid if isinstance(grid, FlowCase) else grid._case)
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
