"""A power flow case put together element by element, as the readers find them."""

import cmath
from collections import Counter
from typing import NamedTuple

import numpy as np

from ..._devices.generator import Generator
from ..._errors import InputError
from ..._grid.flow_case import Branches, FlowCase, Load, Shunt
from ..._grid.labels import BusLabel, Element
from ..._notes import Notes
from .reactive_limits import without_placeholders


class Branch(NamedTuple):
    """One row of `Branches`."""

    start: int
    end: int
    impedance: complex
    ratio: complex = 1
    start_shunt: complex = 0
    end_shunt: complex = 0


class CaseBuilder:
    """Values are in per unit. Whatever is at a bus that is out of service is left out."""

    def __init__(self, base_mva: float) -> None:
        self.base_mva = base_mva
        self.buses: dict[str, BusLabel] = {}
        self.voltage: list[complex] = []
        self.generators: list[Generator] = []
        self.names: list[str] = []
        self._slack: list[int] = []
        self._draws: list[tuple[int, complex, complex, complex]] = []
        self._loads: list[Load] = []
        self._shunts: list[Shunt] = []
        self._elements: list[Element] = []
        self._branches: list[tuple[complex, ...]] = []
        self._seen: Counter[object] = Counter()

    def next_id(self, *key: str) -> str:
        """1, 2, … for the things of one kind at the same buses, in formats that have no ids."""
        self._seen[tuple(sorted(key))] += 1
        return str(self._seen[tuple(sorted(key))])

    def add_node(self, name: str, voltage: complex, *, slack: bool = False) -> int:
        self._slack += [len(self.names)] if slack else []
        self.names.append(name)
        self.voltage.append(voltage)
        return len(self.names) - 1

    def add_bus(self, number: str, name: str, base_kv: float, place: int) -> BusLabel:
        if number in self.buses:
            raise InputError(f"bus {number} is listed twice")
        self.buses[number] = BusLabel(number, name, base_kv, place)
        return self.buses[number]

    def draw(self, at: int, power: complex = 0, current: complex = 0, shunt: complex = 0) -> None:
        """Constant power, constant current as its power at 1 per unit, and an admittance."""
        if at >= 0:
            self._draws.append((at, power + current * abs(self.voltage[at]), current, shunt))

    def add_load(self, load: Load) -> None:
        self._loads.append(load)
        self.draw(load.bus, load.power, load.current, load.admittance)

    def add_shunt(self, shunt: Shunt) -> None:
        self._shunts.append(shunt)
        self.draw(shunt.bus, shunt=shunt.admittance)

    def add_element(self, buses: tuple[str, ...], circuit: str, *branches: Branch) -> None:
        """With no branches, it is out of service."""
        live = [branch for branch in branches if branch.start >= 0 and branch.end >= 0]
        self._branches += [(*branch, len(self._elements)) for branch in live]
        self._elements.append(Element(buses, circuit, in_service=bool(live)))

    def add_star(
        self,
        buses: tuple[str, ...],
        circuit: str,
        windings: list[tuple[int, complex, complex]],
        magnetising: complex,
    ) -> None:
        """Each winding's bus, impedance and ratio. The star's voltage follows from theirs."""
        windings = [winding for winding in windings if winding[0] >= 0]
        if not windings:
            self.add_element(buses, circuit)
            return
        current = sum(self.voltage[at] / ratio / z for at, z, ratio in windings)
        total = magnetising + sum(1 / z for _, z, _ in windings)
        name = f"star {'-'.join(buses)}"
        count = self.next_id(name)
        name += f" ({count})" if count != "1" else ""
        star = self.add_node(name, current / total if total else cmath.nan)
        first, *others = (Branch(at, star, z, ratio) for at, z, ratio in windings)
        self.add_element(buses, circuit, first._replace(end_shunt=magnetising), *others)

    def case(self, nominal_hz: float | None, notes: Notes) -> FlowCase:
        drawn = np.zeros((len(self.names), 3), complex)
        draws = np.array(self._draws, complex).reshape(-1, 4)
        np.add.at(drawn, draws[:, 0].real.astype(np.int64), draws[:, 1:])
        load, current_load, shunt = drawn.T.copy()
        columns = np.array(self._branches, complex).reshape(-1, 7).T.copy()
        start, end, element = columns[[0, 1, 6]].real.astype(np.int64)
        return FlowCase(
            self.base_mva,
            nominal_hz,
            self.names,
            np.array(self.voltage, complex),
            shunt,
            load,
            np.isin(np.arange(len(self.names)), self._slack),
            Branches._make((start, end, *columns[2:6], element)),
            without_placeholders(self.generators, set(self._slack), notes),
            current_load,
            list(self.buses.values()),
            self._elements,
            self._loads,
            self._shunts,
        )
