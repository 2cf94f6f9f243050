"""From the buses and ids that an outage names to what changes in a grid's case."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from ..._arrays import Complexes
from ..._devices.records import plain_id
from ..._errors import InputError
from ..._grid.flow_case import FlowCase
from ..._grid.labels import BusLabel
from ..._grid.outages import Outage
from .contingencies import Amount, Event, Target

# A record's id, and what it draws at 1 per unit as constant power, current and admittance.
Draws = list[tuple[str, Complexes]]

_NOUNS = {Target.LOAD: "load", Target.SHUNT: "shunt", Target.SWITCHED_SHUNT: "switched shunt"}
_ROUNDING = 1e-9


class Places:
    """Where a case holds what an outage names. What is already out has no place."""

    def __init__(self, case: FlowCase) -> None:
        self.case = case
        self._rows: dict[int, list[int]] = {}
        for row, element in enumerate(case.branches.element.tolist()):
            self._rows.setdefault(element, []).append(row)
        self.units: dict[str, list[int]] = {}
        for place, unit in enumerate(case.generators):
            self.units.setdefault(unit.label, []).append(place)

    @cached_property
    def elements(self) -> dict[str, list[int]]:
        """Those at each bus."""
        at: dict[str, list[int]] = {}
        for place, element in enumerate(self.case.elements):
            for bus in element.buses:
                at.setdefault(bus, []).append(place)
        return at

    @cached_property
    def draws(self) -> dict[tuple[Target, str], Draws]:
        """The loads and shunts at each bus. One that is out draws nothing."""
        at: dict[tuple[Target, str], Draws] = {}
        records = [
            (Target.LOAD, load[:3], [load.power, load.current, load.admittance.conjugate()])
            for load in self.case.loads
        ]
        for shunt in self.case.shunts:
            target = Target.SWITCHED_SHUNT if shunt.switched else Target.SHUNT
            records.append((target, shunt[:3], [0j, 0j, shunt.admittance.conjugate()]))
        for target, (label, id, place), parts in records:
            drawn = np.array(parts if place >= 0 else [0, 0, 0], complex)
            at.setdefault((target, label), []).append((id, drawn))
        return at

    @cached_property
    def stand_ins(self) -> dict[tuple[Target, str], list[tuple[str, int]]]:
        """The ids of the loads and shunts that have dynamic models, and their units' places."""
        at: dict[tuple[Target, str], list[tuple[str, int]]] = {}
        for target, records in (
            (Target.LOAD, self.case.loads),
            (Target.SWITCHED_SHUNT, self.case.shunts),
        ):
            for record in records:
                if record.unit >= 0:
                    at.setdefault((target, record.label), []).append((record.id, record.unit))
        return at

    def rows(self, element: int, winding_at: BusLabel | None = None) -> list[int]:
        """With `winding_at`, only a three-winding transformer's winding at that bus."""
        named, rows = self.case.elements[element], self._rows.get(element, [])
        if named.tie:
            raise InputError(
                f"{named} has no impedance, so its buses are taken as one and cannot be parted"
            )
        if winding_at and len(named.buses) == 3:
            return [row for row in rows if self.case.branches.start[row] == winding_at.place]
        return rows

    def outage(self, name: str, events: list[Event]) -> Outage:
        draft = _Draft(self)
        for event in events:
            try:
                draft.apply(event)
            except InputError as error:
                return Outage(name, fault=f"{event.place}: {error}")
        outage = draft.outage(name)
        if outage == Outage(name):
            return Outage(name, fault="it names nothing that is in service, or changes nothing")
        return outage

    def single_outages(self) -> list[Outage]:
        outages = []
        for place, element in enumerate(self.case.elements):
            try:
                if rows := self.rows(place):
                    outages.append(Outage(str(element), tuple(rows)))
            except InputError as error:
                outages.append(Outage(str(element), fault=str(error)))
        return outages + [
            Outage(f"unit {unit.id} at bus {unit.label}", units=(place,))
            for place, unit in enumerate(self.case.generators)
            if unit.in_service and not unit.network_device
        ]


class _Draft:
    """An outage so far. Each event acts on what those before it left, in per unit."""

    def __init__(self, places: Places) -> None:
        self._places, self._case = places, places.case
        self._branches, self._units = set[int](), set[int]()
        self._outputs: dict[int, float] = defaultdict(float)
        self._draws: dict[tuple[Target, BusLabel], Draws] = {}

    def apply(self, event: Event) -> None:
        if event.fault:
            raise InputError(event.fault)
        buses = [self._case.directory.bus(text) for text in event.buses]
        # How much more power the other units must then supply.
        short = 0.0
        if event.target in (Target.BRANCH, Target.WINDING):
            element = self._case.directory.element(event.buses, event.id)
            winding_at = buses[0] if event.target is Target.WINDING else None
            self._branches.update(self._places.rows(element, winding_at))
        elif event.target is Target.UNIT:
            short = self._remove_unit(buses[0], plain_id(event.id or ""))
        elif event.target is Target.BUS:
            short = self._disconnect(buses[0])
        elif event.amount is None:
            short = self._remove_draws(event.target, buses[0], event.id)
        elif any(bus.place < 0 for bus in buses):
            raise InputError("it changes the power at a bus that is out of service")
        elif event.target is Target.GENERATION:
            short = self._change_generation(buses, event.amount)
        else:
            short = self._change_draws(event.target, buses, event.amount)
        total = sum(weight for _, weight in event.dispatch)
        if event.dispatch and not total:
            raise InputError("the shares of its dispatch are all zero")
        for text, weight in event.dispatch:
            self._raise_output(self._case.directory.bus(text), short * weight / total)

    def outage(self, name: str) -> Outage:
        changes: dict[int, Complexes] = defaultdict(lambda: np.zeros(3, complex))
        for (target, bus), draws in self._draws.items():
            before = self._places.draws.get((target, bus.number), [])
            changes[bus.place] += _total(draws) - _total(before)
        demand = tuple(
            (at, power + current * float(abs(self._case.voltage[at])), current, shunt.conjugate())
            for at in sorted(changes)
            for power, current, shunt in [changes[at].tolist()]
            if power or current or shunt
        )
        outputs = [
            item for item in sorted(self._outputs.items()) if item[1] and item[0] not in self._units
        ]
        branches, units = tuple(sorted(self._branches)), tuple(sorted(self._units))
        return Outage(name, branches, units, demand=demand, outputs=tuple(outputs))

    def _running(self, bus: BusLabel) -> list[int]:
        places = self._places.units.get(bus.number, [])
        return [k for k in places if self._case.generators[k].in_service and k not in self._units]

    def _plant(self, bus: BusLabel) -> list[int]:
        return [k for k in self._running(bus) if not self._case.generators[k].network_device]

    def _stand_ins(self, target: Target, bus: BusLabel, id: str | None = None) -> list[int]:
        units = self._places.stand_ins.get((target, bus.number), [])
        running = self._running(bus)
        return [k for own, k in units if k in running and (id is None or own == plain_id(id))]

    def _output(self, unit: int) -> float:
        stored = self._case.generators[unit].power_mva.real / self._case.base_mva
        return stored + self._outputs[unit]

    def _remove_unit(self, bus: BusLabel, id: str) -> float:
        generators = self._case.generators
        named = [k for k in self._places.units.get(bus.number, []) if generators[k].id == id]
        running = [k for k in self._running(bus) if k in named]
        if not named or len(running) > 1:
            amount = "more than one" if named else "no"
            raise InputError(f"bus {bus.number} has {amount} unit {id[:40]!r}")
        self._units.update(running)
        return sum(map(self._output, running))

    def _disconnect(self, bus: BusLabel) -> float:
        """Its loads and shunts go with it, as they do from any part that is cut off."""
        for element in self._places.elements.get(bus.number, []):
            self._branches.update(self._places.rows(element, bus))
        running = self._running(bus)
        self._units.update(running)
        drawn = sum(self._drawn(_total(self._at(target, bus)), bus).real for target in _NOUNS)
        return sum(map(self._output, running)) - drawn

    def _raise_output(self, bus: BusLabel, power: float) -> None:
        """Its units share it by their outputs, or by their ratings if not all of them generate."""
        generators, units = self._case.generators, self._plant(bus)
        if not units:
            raise InputError(f"bus {bus.number} has no unit in service to change its output")
        weights = [self._output(k) for k in units]
        if min(weights) < 0 or not any(weights):
            weights = [abs(generators[k].rating_mva) or 1.0 for k in units]
        elif sum(weights) + power < -_ROUNDING:
            raise InputError(f"bus {bus.number} generates less than is taken from it")
        for unit, weight in zip(units, weights, strict=True):
            self._outputs[unit] += power * weight / sum(weights)

    def _change(self, amount: Amount, present: float) -> float:
        value = amount.value * (
            present / 100 if amount.unit == "PERCENT" else 1 / self._case.base_mva
        )
        return value - present if amount.is_total else value

    def _change_generation(self, buses: list[BusLabel], amount: Amount) -> float:
        change = self._change(amount, sum(map(self._output, self._plant(buses[0]))))
        for bus, power in zip(buses, (change, -change), strict=False):
            self._raise_output(bus, power)
        return -change if len(buses) == 1 else 0.0

    def _at(self, target: Target, bus: BusLabel) -> Draws:
        if (target, bus) not in self._draws:
            self._draws[target, bus] = list(self._places.draws.get((target, bus.number), []))
        return self._draws[target, bus]

    def _drawn(self, parts: Complexes, bus: BusLabel) -> complex:
        """At the stored voltage."""
        return complex(parts @ abs(self._case.voltage[bus.place]) ** np.arange(3))

    def _remove_draws(self, target: Target, bus: BusLabel, id: str | None) -> float:
        """With no id, all of that kind at the bus."""
        draws = self._at(target, bus)
        named = [k for k, (own, _) in enumerate(draws) if id is None or own == plain_id(id)]
        if not named:
            which = f" {plain_id(id)[:40]!r}" if id else ""
            raise InputError(f"bus {bus.number} has no {_NOUNS[target]}{which}")
        removed = _total([draws[k] for k in named])
        for k in named:
            draws[k] = draws[k][0], np.zeros(3, complex)
        units = self._stand_ins(target, bus, id)
        self._units.update(units)
        return sum(map(self._output, units)) - self._drawn(removed, bus).real

    def _change_draws(self, target: Target, buses: list[BusLabel], amount: Amount) -> float:
        """Every record at the bus changes by one factor, so a load keeps its power factor."""
        bus, is_load = buses[0], target is Target.LOAD
        if self._stand_ins(target, bus):
            if amount.is_total and not amount.value and not amount.part and amount.unit != "MVAR":
                return self._remove_draws(target, bus, None)
            raise InputError(
                f"a load at bus {bus.number} has a dynamic model, so it can only be removed whole"
            )
        draws = self._at(target, bus)
        before = _total(draws)
        reactive = amount.unit == "MVAR" or amount.part == "REACTIVE"
        active = amount.part == "ACTIVE" or (amount.unit == "MW" and not is_load)
        # A shunt is rated at 1 per unit, and its Mvar are what it supplies.
        rated = self._drawn(before, bus) if is_load else complex(before[2]).conjugate()
        present = 1.0 if amount.unit == "PERCENT" else rated.imag if reactive else rated.real
        change = self._change(amount, present)
        if is_load and not reactive and present >= 0 and present + change < -_ROUNDING:
            raise InputError(f"bus {bus.number} has less load than is taken from it")
        if present:
            for k, (id, parts) in enumerate(draws):
                changing = 1j * parts.imag if reactive else parts.real if active else parts
                draws[k] = id, parts + changing * change / present
        else:
            added = 1j * change if reactive else change + 0j
            draws.append(("", np.array([added, 0, 0] if is_load else [0, 0, added.conjugate()])))
        gained = _total(draws) - before
        if len(buses) == 1:
            return self._drawn(gained, bus).real
        self._at(target, buses[1]).append(("", -gained))
        return 0.0


def _total(draws: Draws) -> Complexes:
    return sum((parts for _, parts in draws), np.zeros(3, complex))
