"""The transformers of a `.raw` file, in whichever units it gives them."""

import cmath
import math
from collections.abc import Callable

import numpy as np

from ..._devices.records import number_in
from ..._errors import InputError
from ..._grid.labels import BusLabel
from ..._notes import Notes
from .case_builder import Branch, CaseBuilder
from .free_format import fields_of
from .raw_sections import RawFile, Row

BusOf = Callable[[Row, str], BusLabel]
# For each table's number, its settings and the factor at each.
Tables = dict[float, list[tuple[float, complex]]]

# Stands in for a winding that the star equivalent leaves with no impedance.
_LEAST_WINDING_PU = 1e-6j
# Which winding alone is open at each status.
_OPEN_WINDING = {2: 1, 3: 2, 4: 0}


def _correction_tables(file: RawFile) -> Tables:
    """From revision 34 the factors are complex, and a table runs on until a point of zeros."""
    width = 3 if file.revision >= 34 else 2
    tables: Tables = {}
    points: list[tuple[float, complex]] = []
    for number, line in file.sections.get("IMPEDANCE CORRECTION", ()):
        values = [number_in(field or "0") for field in fields_of(number, line)[0]]
        if not values or any(map(math.isnan, values)):
            raise InputError(f"line {number}: an impedance correction table holds only numbers")
        if width == 2 or len(values) % width:
            points = tables[values.pop(0)] = []
        for k in range(0, len(values) - width + 1, width):
            if factor := complex(*values[k + 1 : k + width]):
                points.append((values[k], factor))
    return tables


def _correction(winding: Row, ratio: complex, tables: Tables, notes: Notes, bus: str) -> complex:
    """The factor that a winding's table gives its impedance, at its present setting."""
    if not winding.number("TAB"):
        return 1
    points = sorted(tables.get(winding.number("TAB"), ()), key=lambda point: point[0])
    if not points:
        notes.caveat("their impedance correction tables are missing", "transformer", bus)
        return 1
    settings, factors = zip(*points, strict=True)
    # No turns ratio lies this far from 1, so such a table is of angles.
    angles = settings[0] < 0.5 or settings[-1] > 1.5 or abs(winding.number("COD")) in (3, 5)
    return complex(np.interp(winding.number("ANG") if angles else abs(ratio), settings, factors))


def _ratio(winding: Row, units: int, bus: BusLabel) -> complex:
    """In per unit of the bus's base voltage, from that (1), from kV (2) or from its own kV (3)."""
    # MATPOWER writes a ratio of 1 as 0.
    size = winding.number("WINDV") or (bus.base_kv if units == 2 else 1.0)
    if units == 2 or (units == 3 and winding.number("NOMV")):
        if bus.base_kv <= 0:
            raise winding.error(f"gives a voltage in kV, but bus {bus.number} has no base voltage")
        size *= (1.0 if units == 2 else winding.number("NOMV")) / bus.base_kv
    if size <= 0:
        raise winding.error(f"WINDV: must be more than zero, got {size:g}")
    return cmath.rect(size, math.radians(winding.number("ANG")))


def _other_leg(row: Row, size: float, leg: float) -> float:
    # Rounding may leave the loss a little above the whole.
    if abs(leg) > 1.01 * abs(size):
        raise row.error("its loss in W is more than its impedance or exciting current allows")
    return math.sqrt(max(size * size - leg * leg, 0.0))


def _impedance(row: Row, pair: str, units: int, base_mva: float) -> complex:
    """From the grid's base (1), the winding's (2), or load loss in W and its size (3)."""
    resistance, reactance = row.number(f"R{pair}"), row.number(f"X{pair}", None)
    if units < 2:
        return complex(resistance, reactance)
    rating = row.number(f"SBASE{pair}") or base_mva
    if units == 3:
        resistance /= 1e6 * rating
        reactance = math.copysign(_other_leg(row, reactance, resistance), reactance)
    return complex(resistance, reactance) * base_mva / rating


def _magnetising(record: list[Row], bus: BusLabel, base_mva: float) -> complex:
    """From the grid's base (1), or no-load loss in W and exciting current on the winding's (2)."""
    first, impedances, winding = record[:3]
    if first.code("CM", 1, 0, 2) < 2:
        return first.pair("MAG1", "MAG2")
    conductance = first.number("MAG1") / 1e6 / base_mva
    size = first.number("MAG2") * (impedances.number("SBASE1-2") or base_mva) / base_mva
    own_kv = winding.number("NOMV")
    scale = (bus.base_kv / own_kv) ** 2 if own_kv and bus.base_kv else 1.0
    return complex(conductance, -math.sqrt(max(size**2 - conductance**2, 0.0))) * scale


class Taps:
    """Before revision 27 a transformer is a branch with a ratio, and its table is named apart."""

    def __init__(self, file: RawFile, bus_of: BusOf, notes: Notes) -> None:
        self._notes = notes
        self._adjustments = {
            (frozenset(bus_of(row, end).number for end in "IJ"), row.id("CKT")): row
            for row in file.rows("TRANSFORMER ADJUSTMENT")
        }
        self._tables = _correction_tables(file) if self._adjustments else {}

    def applied(self, row: Row, ends: tuple[str, str], branch: Branch) -> Branch:
        size, angle = row.number("RATIO") or 1.0, row.number("ANG")
        if size < 0:
            raise row.error(f"RATIO: must not be negative, got {size:g}")
        ratio, factor = cmath.rect(size, math.radians(angle)), 1 + 0j
        if adjustment := self._adjustments.pop((frozenset(ends), row.id("CKT")), None):
            fields = [adjustment.text("TAB"), row.text("ANG")]
            winding = Row(adjustment.line, fields, {"TAB": 0, "ANG": 1})
            factor = _correction(winding, ratio, self._tables, self._notes, ends[0])
        return branch._replace(impedance=branch.impedance * factor, ratio=ratio)

    def check_all_applied(self) -> None:
        """This also finds a file whose sections have shifted."""
        for row in self._adjustments.values():
            raise row.error("adjusts a transformer that is not among the branches")


def add_transformers(file: RawFile, builder: CaseBuilder, bus_of: BusOf, notes: Notes) -> None:
    tables, base = _correction_tables(file), builder.base_mva
    for record in file.records("TRANSFORMER", "IMPEDANCES", "WINDING", "WINDING"):
        first, impedances, *windings = record
        buses = [bus_of(first, name) for name in "IJK"[: len(windings)]]
        numbers, circuit = tuple(bus.number for bus in buses), first.id("CKT")
        status = first.code("STAT", 1, 0, 4)
        if not status:
            builder.add_element(numbers, circuit)
            continue
        units = first.code("CW", 1, 0, 3)
        if len(windings) == 2:
            # The second of two windings has no angle and no table.
            windings[1] = windings[1]._replace(fields=windings[1].fields[:2])
        ratios = [_ratio(row, units, bus) for row, bus in zip(windings, buses, strict=True)]
        factors = [
            _correction(row, ratio, tables, notes, numbers[0])
            for row, ratio in zip(windings, ratios, strict=True)
        ]
        pairs = ("1-2", "2-3", "3-1") if len(windings) == 3 else ("1-2",)
        between = [_impedance(impedances, pair, first.code("CZ", 1, 0, 3), base) for pair in pairs]
        magnetising = _magnetising(record, buses[0], base)
        if len(windings) == 2:
            # Moving the second ratio across the impedance scales that by its square.
            impedance = between[0] * factors[0] * ratios[1] * ratios[1]
            ends = buses[0].place, buses[1].place
            branch = Branch(*ends, impedance, ratios[0] / ratios[1], magnetising)
            builder.add_element(numbers, circuit, branch)
            continue
        if first.number("ZCOD"):
            between = [z * factor for z, factor in zip(between, factors, strict=True)]
            factors = [1, 1, 1]
        arms = [(sum(between) / 2 - between[(k + 1) % 3]) * factors[k] for k in range(3)]
        closed = [
            (buses[k].place, arms[k] if abs(arms[k]) > 1e-9 else _LEAST_WINDING_PU, ratios[k])
            for k in range(3)
            if k != _OPEN_WINDING.get(status)
        ]
        builder.add_star(numbers, circuit, closed, magnetising)
