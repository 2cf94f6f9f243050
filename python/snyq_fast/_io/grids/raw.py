"""The power flow case of a PSS/E `.raw` file, of revision 23 to 36."""

import cmath
import dataclasses
import math

import numpy as np

from ..._checks import Range, number
from ..._devices.generator import Generator
from ..._errors import InputError
from ..._grid.flow_case import FlowCase, Load, Shunt
from ..._grid.labels import BusLabel, Directory
from ..._notes import Notes
from .case_builder import Branch, CaseBuilder
from .free_format import QUOTED, marked_fields
from .raw_converters import add_converters
from .raw_sections import RawFile, Row
from .raw_transformers import Taps, add_transformers

_LOAD_BUS, _SWING_BUS, _ISOLATED_BUS = 1, 3, 4
_GROUPS = ("AREA", "ZONE", "OWNER")
_NOT_READ = ("MULTI-TERMINAL DC", "GNE DEVICE", "INDUCTION MACHINE", "FURTHER")
_LIMITS_BY_POWER_FACTOR, _FIXED_POWER_FACTOR, _INFEED = 2, 3, 4
# The share of a bus's generation by which a solved flow may miss it.
_BALANCED = 0.01
_DEFAULT_HZ = 60.0
ASSUMED_FREQUENCY = (
    f"the raw file gives no frequency, so {_DEFAULT_HZ:g} Hz is assumed (--nominal-hz)"
)


def _reactive_limits(row: Row) -> tuple[float, float]:
    """In Mvar, as the unit's control mode sets them."""
    mode = row.number("WMOD")
    if mode == _INFEED:
        return row.number("QG"), row.number("QG")
    if mode not in (_LIMITS_BY_POWER_FACTOR, _FIXED_POWER_FACTOR):
        return row.number("QB", -9999.0), row.number("QT", 9999.0)
    factor = row.number("WPF") or 1.0
    if abs(factor) > 1:
        raise row.error(f"WPF: must be a power factor, got {factor:g}")
    mvar = row.number("PG") * math.sqrt(1 - factor * factor) / factor
    return (mvar, mvar) if mode == _FIXED_POWER_FACTOR else (-abs(mvar), abs(mvar))


class RawReader:
    def __init__(self, file: RawFile, notes: Notes) -> None:
        self.file, self.notes = file, notes
        self.base = number("base MVA", file.header.number("SBASE", 100.0), Range.POSITIVE)
        self.builder = CaseBuilder(self.base)
        self.load_buses: set[str] = set()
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
            self.load_buses.add(label)
        self.builder.add_bus(label, row.text("NAME"), row.number("BASKV"), place)
        self._bus_rows[label] = row
        if power := row.pair("PL", "QL"):
            area, zone = row.flag("AREA", 1), row.flag("ZONE", 1)
            self.builder.add_load(Load(label, "1", place, power / self.base, area=area, zone=zone))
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
            setpoint = None
            min_mvar, max_mvar = _reactive_limits(row) if running else (-math.inf, math.inf)
            if bus.number in self.load_buses:
                min_mvar = max_mvar = row.number("QG")
            elif running:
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
                    min_mvar=min_mvar,
                    max_mvar=max_mvar,
                    baseload=row.flag("BASLOD", 0),
                )
            )

    def add_lines(self) -> None:
        taps = Taps(self.file, self.bus, self.notes)
        for section in ("BRANCH", "SYSTEM SWITCHING DEVICE"):
            for row in self.file.rows(section):
                start, end = self.bus(row), self.bus(row, "J")
                ends = start.number, end.number
                if section == "BRANCH":
                    half = 0.5j * row.number("B")
                    shunts = half + row.pair("GI", "BI"), half + row.pair("GJ", "BJ")
                    impedance = complex(row.number("R"), row.number("X", None))
                    branch = Branch(start.place, end.place, impedance, 1, *shunts)
                    if "RATIO" in row.columns:
                        branch = taps.applied(row, ends, branch)
                    closed = row.in_service()
                    if self.file.has_bypass_flags and row.code("BP", 0, 0, 1):
                        branch = Branch(start.place, end.place, 0)
                else:
                    # 2 is a breaker that is stuck closed.
                    branch, closed = (
                        Branch(start.place, end.place, 0),
                        row.code("STAT", 1, 0, 2) > 0,
                    )
                self.builder.add_element(ends, row.id("CKT"), *[branch] * closed)
        taps.check_all_applied()


def _without_idle_units(case: FlowCase, load_buses: set[str], notes: Notes) -> FlowCase:
    """PSS/E runs no generator at a bus of type 1, but other writers put those of fixed Q there."""
    output: dict[int, float] = {}
    for unit in case.running():
        if unit.label in load_buses:
            output[unit.bus] = output.get(unit.bus, 0.0) + unit.power_mva.real / case.base_mva
    if not output:
        return case
    # A branch with no impedance gives NaN, which shows nothing.
    with np.errstate(all="ignore"):
        needed = (case.voltage * (case.admittance() @ case.voltage).conj() + case.load).real
    units = list(case.generators)
    for place, unit in enumerate(units):
        if not unit.in_service or unit.bus not in output:
            continue
        if abs(needed[unit.bus] - output[unit.bus]) < _BALANCED * abs(output[unit.bus]):
            topic = "kept in service at a bus of type 1, as the stored voltages carry their output"
        else:
            topic = "taken as out of service, as PSS/E does at a bus of type 1"
            units[place] = dataclasses.replace(unit, in_service=False)
        notes.add(topic, "generator", unit.label)
    return dataclasses.replace(case, generators=units)


def _is_idle(file: RawFile, section: str) -> bool:
    """Whether every record of a section that is not read is plainly out of service."""
    lines, at = file.sections[section], 0
    if section == "INDUCTION MACHINE":
        return all(row.flag("STAT", 1) == 0 for row in file.rows(section))
    while section == "MULTI-TERMINAL DC" and at < len(lines):
        link = file.row(section, lines[at])
        if link.flag("MDC", 1):
            return False
        at += 1 + sum(link.flag(count, 0) for count in ("NCONV", "NDCBS", "NDCLN"))
    return at == len(lines)


def _has_open_breaker(file: RawFile) -> bool:
    """Of a substation's rows, only a switching device's has two texts after two nodes."""
    rows = (marked_fields(*line) for line in file.sections.get("SUBSTATION", ()))
    return any(row[2:4] == [QUOTED, QUOTED] and row[5:6] == ["0"] for row in rows)


def _note_unread(file: RawFile, notes: Notes) -> None:
    if file.header.number("IC"):
        notes.say("the file is marked as changes to another case (IC = 1), and is read as whole")
    if not file.states_revision:
        notes.say(f"its rows are laid out as in PSS/E revision {file.revision}, and are read so")
    for section in _NOT_READ:
        if (lines := file.sections.get(section)) and not _is_idle(file, section):
            notes.caveat(
                f"{section.lower()} data, from line {lines[0][0]}, is left out of the network"
            )
    if "SUBSTATION" in file.sections:
        note = notes.caveat if _has_open_breaker(file) else notes.say
        note("substation data is not read, so each bus is whole whatever its breakers' state")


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
    if not (stated := file.header.number("BASFRQ")):
        notes.caveat(ASSUMED_FREQUENCY)
    hz = number("base frequency", stated or _DEFAULT_HZ, Range.POSITIVE)
    return _without_idle_units(reader.builder.case(hz, notes), reader.load_buses, notes)
