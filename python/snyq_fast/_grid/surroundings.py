"""The grid as a plant's models see it: buses, branch flows and the plant's own units."""

from collections.abc import Iterable

import numpy as np

from .._devices.generator import Generator
from .._devices.language import Diagram, Signal, Unit, Value, cos, sin
from .._devices.language.signals import Op
from .._devices.language.unit import Bus, Flow
from .._errors import InputError
from .flow_case import FlowCase
from .power_flow import branch_admittances


class Surroundings:
    """The kernel's inputs are the buses' angles and voltages, the branches' states, and outputs."""

    def __init__(self, case: FlowCase, nominal_hz: float, shaft: str, diagram: Diagram) -> None:
        self._case, self._diagram = case, diagram
        self.base_mva, self.nominal_hz = case.base_mva, nominal_hz
        self.shaft = shaft
        self.units: dict[tuple[str, str], Unit] = {}
        # The numbers of the buses for which another one stands in.
        self.replaced: list[str] = []
        # The branch flows that models read.
        self.flows: list[Signal] = []
        self._inputs: dict[int, Signal] = {}

    def _input(self, place: int) -> Signal:
        return self._inputs.setdefault(place, Signal(Op.INPUT, number=place))

    def bus_at(self, place: int) -> Bus:
        angle, voltage = self._input(2 * place), self._input(2 * place + 1)
        return Bus(self._diagram, self.nominal_hz, angle, voltage)

    def output(self, place: int, generator: Generator) -> tuple[Value, Value]:
        first = 2 * len(self._case.names) + len(self._case.branches.start) + 2 * place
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
        metered = [
            self._diagram.close(self._diagram.feedback(flow, name=name), flow)
            for name, flow in (("branch P", scale * p), ("branch Q", scale * q))
        ]
        self.flows += metered
        return Flow(metered[0], metered[1], near.voltage)

    def unit(self, bus: str, id: str) -> Unit | None:
        return self.units.get((bus, id))


class ApplicantSurroundings(Surroundings):
    """An applicant's numbers are its own. Any but a unit's means the point of interconnection."""

    _connection: int

    def output(self, place: int, generator: Generator) -> tuple[Value, Value]:
        self._connection = generator.bus
        power = generator.power_mva / self.base_mva
        return power.real, power.imag

    def _at(self, number: str) -> list[Unit]:
        return [unit for (label, _), unit in self.units.items() if label == number]

    def bus(self, number: str) -> Bus:
        if units := self._at(number):
            return units[0].terminal
        if not any(b.number == number and b.place == self._connection for b in self._case.buses):
            self.replaced.append(number)
        return self.bus_at(self._connection)

    def flow(self, start: str, end: str, circuit: str) -> Flow:
        """A branch at a unit's terminals carries its output, and any other the whole plant's."""
        p, q = delivered(self._at(start) or self._at(end) or self.units.values())
        sign = -1.0 if self._at(end) and not self._at(start) else 1.0
        return Flow(sign * p, sign * q, self.bus_at(self._connection).voltage)


def delivered(units: Iterable[Unit]) -> tuple[Value, Value]:
    """What these units feed into the grid together, on its base."""
    p: Value = 0.0
    q: Value = 0.0
    for unit in units:
        scale = unit.rating_mva / unit.base_mva
        p += scale * (unit.p - unit.step_up_losses[0])
        q += scale * (unit.q - unit.step_up_losses[1])
    return p, q
