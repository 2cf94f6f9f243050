"""From the records of a unit to a plant: its models, wired to each other and to the grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Indices
from .._devices.generator import Generator
from .._devices.language import Diagram, Model, Role, Signal, Unit, Values
from .._devices.language.diagram import Label
from .._devices.records import Record
from .._devices.user_models import UserModels
from .._errors import InputError
from .flow_case import FlowCase
from .surroundings import ApplicantSurroundings, Surroundings, delivered
from .tape import Tape, taped

SHAFTS = ("torque", "psse")
DEAD_BANDS = ("open", "shut")
SOURCES = Role.MACHINE, Role.CONVERTER, Role.SHUNT, Role.LOAD
# The wires that each role of control drives, in the order that it returns them.
_DRIVES = {
    Role.EXCITER: ("field_voltage",),
    Role.GOVERNOR: ("mechanical_power",),
    Role.ELECTRICAL_CONTROL: ("active_current", "reactive_current"),
    Role.PLANT_CONTROL: ("active_order", "reactive_order"),
    Role.AERODYNAMICS: ("mechanical_power",),
    Role.PITCH_CONTROL: ("pitch",),
}
# These reach the grid only through a drive train, so without one no mode depends on them.
_BLADES = Role.AERODYNAMICS, Role.PITCH_CONTROL


class Part(NamedTuple):
    record: Record
    model: Model
    values: Values


class Member(NamedTuple):
    """A unit with its models. `place` is its generator's in the case, or -1 for an applicant."""

    name: str
    place: int
    generator: Generator
    parts: tuple[Part, ...]


class Setting(NamedTuple):
    case: FlowCase
    nominal_hz: float
    shaft: str
    dead_bands: str = "open"
    models: UserModels | None = None


class Unmodelled(Exception):
    """A record that cannot be modelled. It never leaves this package.

    `plants.without_source` tells which generators so lost their machine or converter.
    """

    def __init__(self, record: Record, cause: str) -> None:
        super().__init__(record, cause)
        self.record, self.cause = record, cause

    def __str__(self) -> str:
        return f"{self.record.place}: {self.cause}"


@dataclass(frozen=True, eq=False)
class Plant:
    """One unit, or those that one control drives. The labels' parts count in `records`."""

    members: tuple[Member, ...]
    records: tuple[Record, ...]
    tape: Tape
    notes: tuple[Label, ...]
    # For each unknown, its member. And for each member, its angle's unknown or -1.
    owner: Indices
    angle: tuple[int, ...]
    # Whether it forms the grid's voltage, and whether it also holds its angle still.
    forms_grid: bool
    infinite: bool
    # If not, its linear model is the same with dead bands open and shut.
    has_dead_band: bool
    # What was assumed for an applicant, which its results must carry.
    caveats: tuple[str, ...] = ()


def _connect(part: Part, diagram: Diagram, unit: Unit, power: Sequence[Signal]) -> None:
    role = part.model.role
    for name in _DRIVES.get(role, ()):
        if name not in unit.wires and role in _BLADES:
            diagram.note("not needed, as no drive train or aerodynamics passes their output on")
            return
        if name not in unit.wires:
            raise InputError(f"no model of its unit takes its {name.replace('_', ' ')}")
    if role is Role.DRIVE_TRAIN or role is Role.TORQUE_CONTROL:
        unit.meter_output()
    output: Any = part.model.wire(diagram, part.values, unit)
    if role in SOURCES:
        for port, own, lost in zip(power, output, unit.step_up_losses, strict=True):
            diagram.close(port, (own - lost) * (unit.rating_mva / unit.base_mva))
    elif role is Role.COMPENSATOR:
        unit.sensed_voltage = output
    elif role is Role.STABILISER:
        unit.stabiliser = output
    elif role is Role.TORQUE_CONTROL:
        unit.turbine.power_order = output
    elif role is Role.DRIVE_TRAIN:
        unit.turbine.speed = output
    else:
        outputs = output if isinstance(output, tuple) else (output,)
        for name, value in zip(_DRIVES[role], outputs, strict=True):
            unit.drive(name, value)


def _share(part: Part, diagram: Diagram, grid: Surroundings, units: Sequence[Unit]) -> None:
    """The control sees one unit at its own bus, on the grid's base, with the output of all."""
    whole = Generator(part.record.bus, "", 0, 0j, grid.base_mva)
    unit = Unit(diagram, grid, grid.bus(part.record.bus), whole, delivered(units))
    p, q = part.model.wire(diagram, part.values, unit)
    for each in units:
        scale = grid.base_mva / each.rating_mva
        each.shared_orders = scale * p, scale * q


def _shared_integrators(diagram: Diagram, parts: Sequence[Part]) -> list[Signal]:
    return [
        signal
        for signal, block in diagram.blocks.items()
        if not block.den[-1]
        and parts[diagram.labels[signal].part].model.role is Role.SHARED_CONTROL
    ]


def wired(setting: Setting, members: Sequence[Member]) -> Plant:
    """Each member's first part is its machine or converter. Raises `Unmodelled`."""
    diagram = Diagram(setting.dead_bands)
    view = ApplicantSurroundings if members[0].place < 0 else Surroundings
    grid = view(setting.case, setting.nominal_hz, setting.shaft, diagram)
    units, powers = [], []
    for index, member in enumerate(members):
        diagram.part = index
        p, q = grid.output(member.place, member.generator)
        power = diagram.known(p, name="P"), diagram.known(q, name="Q")
        generator = member.generator
        unit = Unit(diagram, grid, grid.bus_at(generator.bus), generator, power)
        grid.units[generator.label, generator.id] = unit
        units.append(unit)
        powers.append(power)

    parts = [(member.parts[0], [k]) for k, member in enumerate(members)]
    controls: dict[Record, tuple[Part, list[int]]] = {}
    for k, member in enumerate(members):
        for part in member.parts[1:]:
            controls.setdefault(part.record, (part, []))[1].append(k)
    parts += sorted(controls.values(), key=lambda each: list(Role).index(each[0].model.role))
    caveats = []
    for index, (part, served) in enumerate(parts):
        diagram.part = index
        try:
            if part.model.role is Role.SHARED_CONTROL:
                _share(part, diagram, grid, [units[k] for k in served])
            else:
                _connect(part, diagram, units[served[0]], powers[served[0]])
        except InputError as error:
            raise Unmodelled(part.record, str(error)) from None
        except (ArithmeticError, ValueError):
            raise Unmodelled(part.record, "its values give no finite model") from None
        verb = "watches" if part.model.role is Role.STABILISER else "regulates"
        caveats += [
            f"{part.record.model} {verb} the point of interconnection in place of bus {number}"
            for number in grid.replaced
        ]
        grid.replaced.clear()

    ports: dict[Signal, int] = {}
    angles, injections = [], []
    for k, (member, unit, power) in enumerate(zip(members, units, powers, strict=True)):
        injections += [(2 * member.generator.bus + axis, power[axis]) for axis in (0, 1)]
        angles.append(unit.rotor.angle if unit.rotor else None)
        if unit.rotor:
            ports |= {port: k for port in (unit.rotor.lead, *power, angles[k]) if port is not None}
    forms_grid = bool(ports)
    # Near the origin an integrator of a flow has a large gain on two angles, which nearly cancel.
    # With the flow as a port those terms are constant, and a count's steps are many times longer.
    ports |= dict.fromkeys(grid.flows, 0)
    # Likewise a shared control's integrators, whose gain would cancel between its units' buses.
    if members[0].place >= 0:
        ports |= dict.fromkeys(_shared_integrators(diagram, [part for part, _ in parts]), 0)
    tape = taped(diagram, list(ports), injections, len(members))
    first_port = tape.unknowns - tape.ports
    return Plant(
        members=tuple(members),
        records=tuple(part.record for part, _ in parts),
        tape=tape,
        notes=tuple(diagram.notes),
        owner=np.array([0] * first_port + list(ports.values()), np.int64),
        angle=tuple(-1 if x is None else first_port + list(ports).index(x) for x in angles),
        forms_grid=forms_grid,
        infinite=any(unit.rotor and unit.rotor.angle is None for unit in units),
        has_dead_band=diagram.has_dead_band,
        caveats=tuple(dict.fromkeys(caveats + diagram.caveats)),
    )
