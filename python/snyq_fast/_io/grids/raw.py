"""The power flow case of a PSS/E `.raw` file, of revision 29 to 36."""

import cmath
import math

from ..._checks import Range, number
from ..._devices.generator import Generator
from ..._errors import InputError
from ..._grid.flow_case import FlowCase, Load, Shunt
from ..._grid.labels import BusLabel, Directory
from ..._notes import Notes
from .case_builder import Branch, CaseBuilder
from .raw_converters import add_converters
from .raw_sections import RawFile, Row
from .raw_transformers import add_transformers

_LOAD_BUS, _SWING_BUS, _ISOLATED_BUS = 1, 3, 4
_GROUPS = ("AREA", "ZONE", "OWNER")
_NOT_READ = ("MULTI-TERMINAL DC", "GNE DEVICE", "INDUCTION MACHINE", "FURTHER")


class RawReader:
    def __init__(self, file: RawFile, notes: Notes) -> None:
        self.file, self.notes = file, notes
        self.base = number("base MVA", file.header.number("SBASE", 100.0), Range.POSITIVE)
        self.builder = CaseBuilder(self.base)
        self._load_buses: set[str] = set()
        self._bus_rows: dict[str, Row] = {}
        for row in file.rows("BUS"):
            self._add_bus(row)
        if not self.builder.buses:
            raise InputError("has no buses; give a whole case, and not changes to another")
        self._directory = Directory(list(self.builder.buses.values()))

    def _add_bus(self, row: Row) -> None:
        label = str(row.code("I", 0, 1, 10**15))
        if label in self.builder.buses:
            raise row.error(f"bus {label} is listed twice")
        # A negative code marks a bus that is kept in equivalents, or one at a reactive limit.
        code, place = abs(row.code("IDE", _LOAD_BUS, -4, 4)), -1
        if not code:
            raise row.error("IDE: must be a whole number from 1 to 4, got 0")
        if code != _ISOLATED_BUS:
            voltage = cmath.rect(row.number("VM", 1.0), math.radians(row.number("VA")))
            place = self.builder.add_node(label, voltage, slack=code == _SWING_BUS)
        if code == _LOAD_BUS:
            self._load_buses.add(label)
        self.builder.add_bus(label, row.text("NAME"), row.number("BASKV"), place)
        self._bus_rows[label] = row
        if shunt := row.pair("GL", "BL"):
            self.builder.add_shunt(Shunt(label, "1", place, shunt / self.base))

    def bus(self, row: Row, name: str = "I") -> BusLabel:
        """By number, where a minus marks the metered end, or by extended name."""
        text = row.text(name)
        try:
            return self.builder.buses.get(text) or self._directory.bus(text.removeprefix("-"))
        except InputError as error:
            raise row.error(f"{name}: {error}") from None

    def add_loads_and_shunts(self) -> None:
        for row in self.file.rows("LOAD"):
            bus = self.bus(row)
            fed = row.pair("DGENP", "DGENQ") if row.number("DGENF") else 0j
            at_bus = self._bus_rows[bus.number]
            area, zone, owner = (row.flag(name, 0) or at_bus.flag(name, 1) for name in _GROUPS)
            load = Load(
                label=bus.number,
                id=row.id("ID"),
                bus=bus.place if row.in_service() else -1,
                power=(row.pair("PL", "QL") - fed) / self.base,
                current=row.pair("IP", "IQ") / self.base,
                # YQ is a susceptance, and so negative for an inductive load.
                admittance=row.pair("YP", "YQ") / self.base,
                area=area,
                zone=zone,
                owner=owner,
                generation=fed / self.base,
            )
            self.builder.add_load(load)
        for section, susceptance in (("FIXED SHUNT", "BL"), ("SWITCHED SHUNT", "BINIT")):
            for row in self.file.rows(section):
                if not row.in_service() and row.text("I") not in self.builder.buses:
                    continue
                bus, admittance = self.bus(row), row.pair("GL", susceptance) / self.base
                at, switched = bus.place if row.in_service() else -1, section == "SWITCHED SHUNT"
                self.builder.add_shunt(Shunt(bus.number, row.id("ID"), at, admittance, switched))

    def add_generators(self) -> None:
        for row in self.file.rows("GENERATOR"):
            bus = self.bus(row)
            running = row.in_service() and bus.place >= 0
            if running and bus.number in self._load_buses:
                topic = "taken as out of service, as PSS/E does at a bus of type 1"
                self.notes.add(topic, "generator", bus.number)
                running = False
            setpoint = None
            if running:
                local = row.text("IREG") in ("", "0", bus.number)
                setpoint = row.number("VS", 1.0) if local else abs(self.builder.voltage[bus.place])
            self.builder.generators.append(
                Generator(
                    label=bus.number,
                    id=row.id("ID"),
                    bus=bus.place,
                    power_mva=row.pair("PG", "QG"),
                    rating_mva=row.number("MBASE") or self.base,
                    in_service=running,
                    max_mw=row.number("PT", 9999.0),
                    setpoint_pu=setpoint,
                    source_pu=complex(row.number("ZR"), row.number("ZX", 1.0)),
                    step_up_pu=row.pair("RT", "XT"),
                    step_up_ratio=row.number("GTAP") or 1.0,
                    synchronous=not row.number("WMOD"),
                    min_mvar=row.number("QB", -9999.0),
                    max_mvar=row.number("QT", 9999.0),
                    baseload=row.flag("BASLOD", 0),
                )
            )

    def add_lines(self) -> None:
        for section in ("BRANCH", "SYSTEM SWITCHING DEVICE"):
            for row in self.file.rows(section):
                start, end = self.bus(row), self.bus(row, "J")
                if section == "BRANCH":
                    half = 0.5j * row.number("B")
                    shunts = half + row.pair("GI", "BI"), half + row.pair("GJ", "BJ")
                    impedance = complex(row.number("R"), row.number("X", None))
                    branch = Branch(start.place, end.place, impedance, 1, *shunts)
                    closed = row.in_service()
                    if self.file.has_bypass_flags and row.code("BP", 0, 0, 1):
                        branch = Branch(start.place, end.place, 0)
                else:
                    # 2 is a breaker that is stuck closed.
                    branch, closed = (
                        Branch(start.place, end.place, 0),
                        row.code("STAT", 1, 0, 2) > 0,
                    )
                ends = start.number, end.number
                self.builder.add_element(ends, row.id("CKT"), *[branch] * closed)


def _note_unread(file: RawFile, notes: Notes) -> None:
    if file.header.number("IC"):
        notes.say("the file is marked as changes to another case (IC = 1), and is read as whole")
    for section in _NOT_READ:
        if lines := file.sections.get(section):
            notes.say(
                f"{section.lower()} data, from line {lines[0][0]}, is left out of the network"
            )
    if "SUBSTATION" in file.sections:
        notes.say("substation data is not read, so each bus is whole whatever its breakers' state")


def read_raw(text: str, notes: Notes) -> FlowCase:
    file = RawFile(text)
    reader = RawReader(file, notes)
    reader.add_loads_and_shunts()
    reader.add_generators()
    reader.add_lines()
    try:
        add_transformers(file, reader.builder, reader.bus, notes)
        add_converters(file, reader.builder, reader.bus, notes)
    except (OverflowError, ZeroDivisionError):
        raise InputError("a transformer or a converter has values out of all range") from None
    _note_unread(file, notes)
    # A frequency that is left out or zero means the user's own setting in PSS/E.
    stated = file.header.number("BASFRQ")
    return reader.builder.case(number("base frequency", stated, Range.POSITIVE) if stated else None)
