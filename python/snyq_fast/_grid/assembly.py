"""Plants as the engine takes them, and what their unknowns and limits are called."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from .._notes import Notes
from .equations import Equations
from .tape import Finding
from .wiring import Plant

_LIMIT_TOPICS = {
    Finding.ON_EDGE: "limits that rest on their edge are taken as free",
    Finding.OUTSIDE: "the operating point lies outside these limits, so they are taken as free",
    Finding.ACTIVE: "limits that are active at rest cut their paths",
}


def units_of(plant: Plant) -> list[int]:
    """The places of the grid's generators that it models."""
    return [member.place for member in plant.members if member.place >= 0]


def compiled(
    plant: Plant, running: Sequence[int] | None = None, stopped: Sequence[int] = ()
) -> _core.Plant:
    """It takes part while `running` run, by default its own units, and `stopped` do not."""
    tape, units = plant.tape, units_of(plant)
    return _core.Plant(
        tape.compiled,
        plant.members[0].generator.bus,
        plant.forms_grid,
        units,
        units if running is None else running,
        stopped,
        [record.place for record in plant.records],
        tape.row_labels,
        tape.limit_labels,
    )


def equations_of(terms: Sequence[Any], buses: int, plants: Sequence[Plant]) -> Equations:
    port, owner = [np.ones(2 * buses, bool)], [np.full(2 * buses, -1)]
    names: list[str] = []
    angle: list[int] = []
    first = 2 * buses
    for plant in plants:
        tape = plant.tape
        port.append(np.arange(tape.unknowns) >= tape.unknowns - tape.ports)
        owner.append(plant.owner + len(names))
        for member, own in zip(plant.members, plant.angle, strict=True):
            names.append(member.name)
            angle.append(first + own if own >= 0 else 2 * member.generator.bus)
        first += tape.unknowns
    row, column, power, value, delay = terms
    layout = np.concatenate(port), np.concatenate(owner), tuple(names), np.array(angle, np.int64)
    return Equations(buses, row, column, power, value, delay, *layout, len(row))


def unknown_names(buses: Sequence[str], plants: Sequence[Plant]) -> list[str]:
    names = [f"bus {bus} {quantity}" for bus in buses for quantity in ("angle", "voltage")]
    for plant in plants:
        members = {part.record: member.name for member in plant.members for part in member.parts}
        for part, name in plant.tape.row_labels[: plant.tape.unknowns]:
            record = plant.records[part]
            names.append(f"{members[record]} {record.model} {name or 'block'}")
    return names


def plant_warnings(
    plants: Sequence[Plant], remarks: Sequence[tuple[int, int, int]]
) -> tuple[str, ...]:
    """A remark is a plant's place, a `Finding`, and the place of the limit."""
    notes = Notes()
    for plant in plants:
        for part, text in dict.fromkeys(plant.notes):
            notes.add(text, plant.records[part].model, plant.records[part].bus)
    for place, finding, limit in sorted(remarks, key=lambda remark: -remark[1]):
        part, name = plants[place].tape.limit_labels[limit]
        record = plants[place].records[part]
        kind = f"{record.model} {name} limit" if name else record.model
        notes.add(_LIMIT_TOPICS[Finding(finding)], kind, record.bus)
    return notes.texts()
