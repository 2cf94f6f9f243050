"""From the records of a unit to a plant: its models, wired to each other and to the grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Indices
from .._devices.generator import Generator
from .._devices.language import Diagram, Model, Role, Signal, Unit, Value, Values, cos, sin
from .._devices.language.diagram import Label
from .._devices.language.signals import Op
from .._devices.language.unit import Bus, Flow
from .._devices.records import Record
from .._errors import InputError
from .flow_case import FlowCase
from .power_flow import branch_admittances
from .tape import Tape, taped

SHAFTS = ("torque", "psse")
DEAD_BANDS = ("open", "shut")
SOURCES = Role.MACHINE, Role.CONVERTER
# The wires that each role of control drives, in the order that it returns them.
_DRIVES = {
    Role.EXCITER: ("field_voltage",),
    Role.GOVERNOR: ("mechanical_power",),
    Role.ELECTRICAL_CONTROL: ("active_current", "reactive_current"),
    Role.PLANT_CONTROL: ("active_order", "reactive_order"),
}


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
    """One unit, or the two that one governor drives. The labels' parts count in `records`."""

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


class _Surroundings:
    """The kernel's inputs are the buses' angles and voltages, the branches' states, and outputs."""

    def __init__(self, setting: Setting, diagram: Diagram) -> None:
        self._case, self._diagram = setting.case, diagram
        self.base_mva, self.nominal_hz = setting.case.base_mva, setting.nominal_hz
        self.shaft = setting.shaft
        self.units: dict[tuple[str, str], Unit] = {}
        self._inputs: dict[int, Signal] = {}

    def _input(self, place: int) -> Signal:
        return self._inputs.setdefault(place, Signal(Op.INPUT, number=place))

    def bus_at(self, place: int) -> Bus:
        angle, voltage = self._input(2 * place), self._input(2 * place + 1)
        return Bus(self._diagram, self.nominal_hz, angle, voltage)

    def output(self, member: Member) -> tuple[Value, Value]:
        first = 2 * len(self._case.names) + len(self._case.branches.start) + 2 * member.place
        return self._input(first), self._input(first + 1)

    def bus(self, number: str) -> Bus:
        return self.bus_at(self._case.bus_place(number))

    def flow(self, start: str, end: str, circuit: str) -> Flow:
        branches = self._case.branches
        rows = self._case.branch_rows(start, end, circuit or None)
        if len(rows) != 1:
            raise InputError(f"the branch from {start} to {end} is open or has no impedance")
        row, backward = rows[0]
        flip = -1 if backward else 1
        near, far = [self.bus_at(int(ends[row])) for ends in (branches.start, branches.end)][::flip]
        admittances = branch_admittances(branches.where(np.arange(len(branches.start)) == row))
        own, mutual = admittances[0].tolist()[::flip][:2]
        along, across = cos(near.angle - far.angle), sin(near.angle - far.angle)
        p = own.real * near.voltage + far.voltage * (mutual.real * along + mutual.imag * across)
        q = far.voltage * (mutual.real * across - mutual.imag * along) - own.imag * near.voltage
        scale = near.voltage * self._input(2 * len(self._case.names) + row)
        return Flow(scale * p, scale * q, near.voltage)

    def unit(self, bus: str, id: str) -> Unit | None:
        return self.units.get((bus, id))


class _ApplicantSurroundings(_Surroundings):
    """An applicant's bus numbers are its own, so a remote signal is that of its connection."""

    member: Member

    def output(self, member: Member) -> tuple[Value, Value]:
        self.member = member
        power = member.generator.power_mva / self.base_mva
        return power.real, power.imag

    def bus(self, number: str) -> Bus:
        (unit,) = self.units.values()
        return unit.terminal if number == self.member.parts[0].record.bus else unit.connection

    def flow(self, start: str, end: str, circuit: str) -> Flow:
        (unit,) = self.units.values()
        scale = unit.rating_mva / self.base_mva
        p, q = unit.p - unit.step_up_losses[0], unit.q - unit.step_up_losses[1]
        # A branch that ends at its terminals is watched against the flow of its output.
        sign = -1.0 if end == self.member.parts[0].record.bus else 1.0
        return Flow(sign * scale * p, sign * scale * q, unit.connection.voltage)


def _connect(part: Part, diagram: Diagram, unit: Unit, power: Sequence[Signal]) -> None:
    role = part.model.role
    for name in _DRIVES.get(role, ()):
        if name not in unit.wires:
            raise InputError(f"no model of its unit takes its {name.replace('_', ' ')}")
    output: Any = part.model.wire(diagram, part.values, unit)
    if role in SOURCES:
        for port, own, lost in zip(power, output, unit.step_up_losses, strict=True):
            diagram.close(port, (own - lost) * (unit.rating_mva / unit.base_mva))
    elif role is Role.COMPENSATOR:
        unit.sensed_voltage = output
    elif role is Role.STABILISER:
        unit.stabiliser = output
    else:
        outputs = output if isinstance(output, tuple) else (output,)
        for name, value in zip(_DRIVES[role], outputs, strict=True):
            unit.drive(name, value)


def wired(setting: Setting, members: Sequence[Member]) -> Plant:
    """Each member's first part is its machine or converter. Raises `Unmodelled`."""
    diagram = Diagram(setting.dead_bands)
    grid = (_ApplicantSurroundings if members[0].place < 0 else _Surroundings)(setting, diagram)
    units, powers = [], []
    for index, member in enumerate(members):
        diagram.part = index
        p, q = grid.output(member)
        power = diagram.known(p, name="P"), diagram.known(q, name="Q")
        generator = member.generator
        unit = Unit(diagram, grid, grid.bus_at(generator.bus), generator, power)
        grid.units[generator.label, generator.id] = unit
        units.append(unit)
        powers.append(power)

    parts = [(member.parts[0], k) for k, member in enumerate(members)]
    controls = [(part, k) for k, member in enumerate(members) for part in member.parts[1:]]
    parts += sorted(controls, key=lambda each: list(Role).index(each[0].model.role))
    for index, (part, k) in enumerate(parts):
        diagram.part = index
        try:
            _connect(part, diagram, units[k], powers[k])
        except InputError as error:
            raise Unmodelled(part.record, str(error)) from None
        except (ArithmeticError, ValueError):
            raise Unmodelled(part.record, "its values give no finite model") from None

    ports: dict[Signal, int] = {}
    angles, injections = [], []
    for k, (member, unit, power) in enumerate(zip(members, units, powers, strict=True)):
        injections += [(2 * member.generator.bus + axis, power[axis]) for axis in (0, 1)]
        angles.append(unit.rotor.angle if unit.rotor else None)
        if unit.rotor:
            ports |= {port: k for port in (unit.rotor.lead, *power, angles[k]) if port is not None}
    tape = taped(diagram, list(ports), injections, len(members))
    first_port = tape.unknowns - tape.ports
    return Plant(
        members=tuple(members),
        records=tuple(part.record for part, _ in parts),
        tape=tape,
        notes=tuple(diagram.notes),
        owner=np.array([0] * first_port + list(ports.values()), np.int64),
        angle=tuple(-1 if x is None else first_port + list(ports).index(x) for x in angles),
        forms_grid=bool(ports),
        infinite=any(unit.rotor and unit.rotor.angle is None for unit in units),
        has_dead_band=diagram.has_dead_band,
    )
