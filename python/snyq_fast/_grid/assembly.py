"""From plants at an operating point to the grid's linear equations."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Flags, Floats, Indices
from .._notes import Notes
from .equations import Equations
from .operating_point import OperatingPoint
from .power_flow import PowerFlowFailed
from .tape import Finding
from .wiring import Plant

# The power of the voltage that a load follows.
LOAD_EXPONENTS = {"impedance": 2.0, "current": 1.0, "power": 0.0}

_LIMIT_TOPICS = {
    Finding.ON_EDGE: "limits that rest on their edge are taken as free",
    Finding.OUTSIDE: "the operating point lies outside these limits, so they are taken as free",
    Finding.ACTIVE: "limits that are active at rest cut their paths",
}


class NotAtRest(PowerFlowFailed):
    """A device cannot hold the operating point."""


class Remark(NamedTuple):
    """cpp/src/grid/rest.hpp explains the fields."""

    plant: int
    finding: int
    place: int
    value: float
    limit: float


def _inputs(point: OperatingPoint) -> Floats:
    return np.concatenate([point.state, point.closed, point.output.view(np.float64)])


def require_rest(plants: Sequence[Plant], remarks: Sequence[tuple[Any, ...]]) -> None:
    for plant, finding, row, imbalance, _ in remarks:
        if finding < Finding.NOT_AT_REST:
            continue
        part, name = plants[plant].tape.row_labels[row]
        block = f"its {name}" if name else "one of its blocks"
        if finding == Finding.SINGULAR_LOOP:
            cause = f"{block} is in a loop with no lag and a gain of 1"
        elif np.isfinite(imbalance):
            cause = f"{block} stays {abs(imbalance):.3g} per unit out of balance"
        else:
            cause = f"{block} is not finite"
        place = plants[plant].records[part].place
        raise NotAtRest(f"{place}: is not at rest at the operating point: {cause}")


@dataclass(frozen=True, eq=False)
class Assembly:
    """The plants of a grid, and all of `Equations` that no operating point changes."""

    plants: tuple[Plant, ...]
    port: Flags
    owner: Indices
    names: tuple[str, ...]
    angle: Indices
    # Each plant's bus, and which generators belong to a plant.
    bus: Indices
    modelled: Flags

    @classmethod
    def of(cls, plants: Sequence[Plant], buses: int, generators: int) -> "Assembly":
        port, owner = [np.ones(2 * buses, bool)], [np.full(2 * buses, -1)]
        names: list[str] = []
        angle: list[int] = []
        first, modelled = 2 * buses, np.zeros(generators, bool)
        for plant in plants:
            tape = plant.tape
            port.append(np.arange(tape.unknowns) >= tape.unknowns - tape.ports)
            owner.append(plant.owner + len(names))
            for member, own in zip(plant.members, plant.angle, strict=True):
                names.append(member.name)
                angle.append(first + own if own >= 0 else 2 * member.generator.bus)
                if member.place >= 0:
                    modelled[member.place] = True
            first += tape.unknowns
        return cls(
            plants=tuple(plants),
            port=np.concatenate(port),
            owner=np.concatenate(owner),
            names=tuple(names),
            angle=np.array(angle, np.int64),
            bus=np.array([plant.members[0].generator.bus for plant in plants], np.int64),
            modelled=modelled,
        )

    def linearised(self, point: OperatingPoint, loads: str) -> tuple[Equations, list[Remark]]:
        """A generator without a model is a negative load. Added injections are constant power."""
        case, magnitude = point.case, point.state[1::2]
        demand = case.demand(magnitude.astype(complex)) - point.at_buses(
            point.output * ~self.modelled
        )
        # A dead star point gets the equations θ = 0, below, and V = 0.
        slope = LOAD_EXPONENTS[loads] * demand / magnitude + 1j * point.dead
        terms, remarks = point.solver.network.linearise(
            point.solver.admittances,
            point.closed,
            case.shunt,
            slope,
            [plant.tape.compiled for plant in self.plants],
            _inputs(point),
        )
        require_rest(self.plants, remarks)
        if not (finite := np.isfinite(terms[3])).all():
            name = self.unknown_names(case.names)[terms[0][np.argmin(finite)]]
            raise NotAtRest(f"{name}: its values overflow, and give no finite model")
        if point.dead.any():
            rows = 2 * np.flatnonzero(point.dead)
            row, column, power = np.hstack([terms[:3], [rows, rows, 0 * rows]])
            value, delay = np.hstack([terms[3:], [np.ones(len(rows)), 0 * rows]])
            terms = row, column, power, value, delay

        equations = Equations(
            len(magnitude), *terms, self.port, self.owner, self.names, self.angle, len(terms[0])
        )
        return equations, list(map(Remark._make, remarks))

    def unknown_names(self, buses: Sequence[str]) -> list[str]:
        names = [f"bus {bus} {quantity}" for bus in buses for quantity in ("angle", "voltage")]
        for plant in self.plants:
            members = {
                part.record: member.name for member in plant.members for part in member.parts
            }
            for part, name in plant.tape.row_labels[: plant.tape.unknowns]:
                record = plant.records[part]
                names.append(f"{members[record]} {record.model} {name or 'block'}")
        return names

    def warnings(self, remarks: Sequence[Remark]) -> tuple[str, ...]:
        notes = Notes()
        for plant in self.plants:
            for part, text in dict.fromkeys(plant.notes):
                notes.add(text, plant.records[part].model, plant.records[part].bus)
        for remark in sorted(remarks, key=lambda remark: -remark.finding):
            plant = self.plants[remark.plant]
            part, name = plant.tape.limit_labels[remark.place]
            record = plant.records[part]
            kind = f"{record.model} {name} limit" if name else record.model
            notes.add(_LIMIT_TOPICS[Finding(remark.finding)], kind, record.bus)
        return notes.texts()
