"""The power flow case of a MATPOWER `.m` file, which is a MATLAB program that is never run."""

import cmath
import math
from collections.abc import Iterator

import numpy as np

from ..._arrays import Floats
from ..._checks import Range, number
from ..._devices.generator import Generator
from ..._errors import InputError
from ..._grid.flow_case import FlowCase, Load, Shunt
from ..._grid.labels import BusLabel
from ..._notes import Notes
from .case_builder import Branch, CaseBuilder
from .matpower_code import MatlabCase

_CONVERTER_FUELS = ("wind", "solar", "ess")
_LOAD_BUS, _SWING_BUS, _ISOLATED_BUS = 1, 3, 4
# Tables that change a power flow, or describe plants that it does not hold.
_NOT_READ = ("storage", "busdc", "convdc", "dcbus", "dcconv", "switch", "bus3p")


def _label(table: str, value: float) -> str:
    if not value.is_integer():
        raise InputError(f"mpc.{table}: a bus number must be whole, got {value:g}")
    return str(int(value))


def _at_buses(
    builder: CaseBuilder, name: str, table: Floats, ends: int
) -> Iterator[tuple[list[BusLabel], list[float]]]:
    """Each row's buses, and its other values."""
    for count, row in enumerate(table.tolist(), 1):
        try:
            yield [builder.buses[_label(name, value)] for value in row[:ends]], row[ends:]
        except KeyError as error:
            raise InputError(f"mpc.{name}: row {count}: the grid has no bus {error}") from None


def _add_buses(builder: CaseBuilder, table: Floats, names: list[str]) -> set[str]:
    """Returns those whose voltage is held."""
    held = set()
    names = names if len(names) == len(table) else [""] * len(table)
    for name, row in zip(names, table.tolist(), strict=True):
        value, kind, mw, mvar, conductance, susceptance, area, size, angle, base_kv = row
        label, place = _label("bus", value), -1
        if kind not in (0, 1, 2, 3, 4):
            raise InputError(f"bus {label}: its type must be 1, 2, 3 or 4, got {kind:g}")
        if kind != _ISOLATED_BUS:
            voltage = size * complex(np.exp(1j * math.radians(angle)))
            place = builder.add_node(label, voltage, slack=kind == _SWING_BUS)
        if kind > _LOAD_BUS:
            held.add(label)
        builder.add_bus(label, name, base_kv, place)
        base = builder.base_mva
        if mw or mvar:
            area = int(area) if math.isfinite(area) else 1
            builder.add_load(Load(label, "1", place, complex(mw, mvar) / base, area=area))
        if conductance or susceptance:
            builder.add_shunt(Shunt(label, "1", place, complex(conductance, susceptance) / base))
    return held


def _add_generators(builder: CaseBuilder, table: Floats, fuels: list[str], held: set[str]) -> None:
    if fuels and len(fuels) != len(table):
        raise InputError(f"mpc.genfuel: has {len(fuels)} entries, but mpc.gen {len(table)} rows")
    for k, ((bus,), row) in enumerate(_at_buses(builder, "gen", table, 1)):
        mw, mvar, max_mvar, min_mvar, setpoint, rating, status, max_mw, min_mw = row
        # MATPOWER writes a dispatchable load as a generator that can only consume.
        converter = min_mw < 0 == max_mw or (fuels and fuels[k].lower() in _CONVERTER_FUELS)
        if bus.number not in held:
            # At a load bus, MATPOWER keeps a generator's Q whatever its limits.
            min_mvar = max_mvar = mvar
        builder.generators.append(
            Generator(
                label=bus.number,
                id=builder.next_id("generator", bus.number),
                bus=bus.place,
                power_mva=complex(mw, mvar),
                rating_mva=rating or builder.base_mva,
                in_service=status > 0 and bus.place >= 0,
                max_mw=max_mw,
                setpoint_pu=setpoint if bus.number in held else None,
                synchronous=not converter,
                min_mvar=min_mvar,
                max_mvar=max_mvar,
            )
        )


def _add_branches(builder: CaseBuilder, table: Floats) -> None:
    for (start, end), row in _at_buses(builder, "branch", table, 2):
        resistance, reactance, charging, _, _, _, tap, shift, status = row
        tap, half = tap or 1.0, 0.5j * charging
        ratio = tap * cmath.exp(1j * math.radians(shift)) if math.isfinite(shift) else cmath.nan
        impedance = complex(resistance, reactance)
        branch = Branch(start.place, end.place, impedance, ratio, half / tap / tap, half)
        ends = start.number, end.number
        builder.add_element(ends, builder.next_id(*ends), *[branch] * (status != 0))


def _add_links(builder: CaseBuilder, table: Floats, notes: Notes) -> None:
    for (start, end), row in _at_buses(builder, "dcline", table, 2):
        status, sent, received, start_mvar, end_mvar = row[:5]
        if status > 0 and start.place >= 0 and end.place >= 0:
            # What arrives is a result, which an unsolved case leaves at zero.
            received = received or sent - row[13] - row[14] * sent
            builder.draw(start.place, complex(sent, -start_mvar) / builder.base_mva)
            builder.draw(end.place, -complex(received, end_mvar) / builder.base_mva)
            notes.caveat("taken as loads, without controls", "HVDC link", start.number)


def read_matpower(text: str, notes: Notes) -> FlowCase:
    code = MatlabCase(text)
    builder = CaseBuilder(number("base MVA", code.base_mva(), Range.POSITIVE))
    buses, branches = code.table("bus", 10), code.table("branch", 11)
    in_ohms, in_kw = code.conversions(notes)
    if in_kw:
        buses[:, 2:4] /= 1e3
    if in_ohms and len(buses):
        base_kv = number(f"bus {buses[0, 0]:g}: base voltage", buses[0, 9], Range.POSITIVE)
        branches[:, 2:4] /= base_kv * base_kv / builder.base_mva
    held = _add_buses(builder, buses, code.texts("bus_name"))
    _add_generators(builder, code.table("gen", 10), code.texts("genfuel"), held)
    _add_branches(builder, branches)
    if code.has("dcline"):
        _add_links(builder, code.table("dcline", 17), notes)
    for name in filter(code.has, _NOT_READ):
        notes.caveat(f"mpc.{name} is left out of the network")
    return builder.case(None, notes)
