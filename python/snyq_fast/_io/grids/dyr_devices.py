"""Loads, switched shunts and FACTS devices that have dyr records become units of their own."""

import dataclasses
from collections.abc import Iterator, Sequence

from ..._devices.generator import Generator
from ..._devices.language import Role
from ..._devices.library import model_of
from ..._devices.records import OF_FACTS_DEVICES, OF_SWITCHED_SHUNTS, Record
from ..._errors import InputError
from ..._grid.flow_case import FlowCase, Load
from ..._notes import Notes
from .raw_converters import AS_LOADS, SHUNT_FACTS

# Whose loads a record is for, by the fifth and sixth letter of its name. The narrowest counts.
_SCOPES = {"BL": "label", "OW": "owner", "ZN": "zone", "AR": "area", "AL": ""}
_NOT_NEEDED = "not needed, as they cover no load or shunt in service"


def _scope(record: Record) -> str:
    return record.model[4:6] if record.model[4:6] in _SCOPES else "BL"


def _is_readable(record: Record) -> bool:
    model = model_of(record)
    try:
        return model is not None and model.values(record.fields) is not None
    except InputError:
        return False


class _Devices:
    def __init__(self, case: FlowCase, notes: Notes) -> None:
        self._case, self._notes = case, notes
        self._generators, self._loads = list(case.generators), list(case.loads)
        self._shunts, self._shunt = list(case.shunts), case.shunt.copy()
        self._load, self._current = case.load.copy(), case.current_load.copy()
        self._groups: dict[tuple[str, str], list[int]] = {}

    def case(self) -> FlowCase:
        return dataclasses.replace(
            self._case,
            generators=self._generators,
            loads=self._loads,
            shunts=self._shunts,
            shunt=self._shunt,
            load=self._load,
            current_load=self._current,
        )

    def _add(self, unit: Generator) -> int:
        self._generators.append(dataclasses.replace(unit, synchronous=False, network_device=True))
        return len(self._generators) - 1

    def _drawn(self, load: Load) -> complex:
        """At the stored voltage, and without its distributed generation, which stays a load."""
        voltage = abs(self._case.voltage[load.bus])
        power = load.power + load.generation + load.current * voltage
        return complex(power + load.admittance.conjugate() * voltage**2)

    def _take_load(self, index: int) -> str:
        """Gives its unit's id. The unit has a fixed output in every power flow."""
        load = self._loads[index]
        output, voltage = (
            -self._drawn(load) * self._case.base_mva,
            abs(self._case.voltage[load.bus]),
        )
        self._load[load.bus] -= load.power + load.generation + load.current * voltage
        self._current[load.bus] -= load.current
        self._shunt[load.bus] -= load.admittance
        id = f"load {load.id}"
        twins = (self._loads[k] for k in self._groups["BL", load.label])
        if any(twin.unit >= 0 and twin.id == load.id for twin in twins):
            id += f" ({index})"
        unit = Generator(load.label, id, load.bus, output, abs(output))
        place = self._add(dataclasses.replace(unit, min_mvar=output.imag, max_mvar=output.imag))
        self._loads[index] = load._replace(
            power=-load.generation, current=0j, admittance=0j, unit=place
        )
        return id

    def of_loads(self, records: Sequence[Record]) -> Iterator[Record]:
        """A record for each load that one of these covers, and those that name no load."""
        for k, load in enumerate(self._loads):
            for scope, field in _SCOPES.items():
                self._groups.setdefault((scope, str(getattr(load, field, ""))), []).append(k)
        taken: dict[int, tuple[str, str]] = {}
        for record in sorted(records, key=lambda each: list(_SCOPES).index(_scope(each))):
            scope = _scope(record)
            group = self._groups.get((scope, "" if scope == "AL" else record.bus), [])
            named = [k for k in group if record.id in ("*", self._loads[k].id)]
            if not _is_readable(record) or (scope == "BL" and not named):
                yield dataclasses.replace(record, id=f"load {record.id}")
                continue
            live = [k for k in named if self._loads[k].bus >= 0]
            live = [k for k in live if k in taken or self._drawn(self._loads[k])]
            if not live:
                self._notes.add(_NOT_NEEDED, record.model)
            for k in live:
                if k not in taken:
                    taken[k] = scope, self._take_load(k)
                if taken[k][0] == scope:
                    yield dataclasses.replace(record, bus=self._loads[k].label, id=taken[k][1])

    def of_switched_shunt(self, record: Record) -> Iterator[Record]:
        """The SVC holds its bus's voltage in every power flow."""
        here = [k for k, x in enumerate(self._shunts) if x.switched and x.label == record.bus]
        here = [k for k in here if record.id in ("*", self._shunts[k].id)]
        shunt = self._shunts[here[0]] if here else None
        if shunt and shunt.bus < 0:
            self._notes.add(_NOT_NEEDED, record.model)
            return
        id = f"switched shunt {shunt.id if shunt else record.id}"
        if shunt and shunt.unit < 0 and _is_readable(record):
            base, voltage = self._case.base_mva, float(abs(self._case.voltage[shunt.bus]))
            output = -shunt.admittance.conjugate() * voltage**2 * base
            self._shunt[shunt.bus] -= shunt.admittance
            place = self._add(Generator(shunt.label, id, shunt.bus, output, base))
            self._shunts[here[0]] = shunt._replace(admittance=0j, unit=place)
        yield dataclasses.replace(record, id=id)

    def of_facts_device(self, record: Record) -> Record:
        for unit in self._generators:
            if unit.network_device and unit.name == record.id:
                self._notes.remove(AS_LOADS, SHUNT_FACTS, unit.label)
                return dataclasses.replace(record, bus=unit.label, id=unit.id)
        return dataclasses.replace(record, id=f"FACTS device {record.id}")


def with_devices(
    case: FlowCase, records: Sequence[Record], notes: Notes
) -> tuple[FlowCase, list[Record]]:
    """The case with those units among its generators, and records that name them so.

    The ids of the new units have small letters, so no record of a true generator can name one.
    """
    devices, of_loads, kept = _Devices(case, notes), [], list[Record]()
    for record in records:
        model = model_of(record)
        if model and model.role is Role.LOAD:
            of_loads.append(record)
        elif record.model in OF_SWITCHED_SHUNTS:
            kept += devices.of_switched_shunt(record)
        elif record.model in OF_FACTS_DEVICES:
            kept.append(devices.of_facts_device(record))
        else:
            kept.append(record)
    kept += devices.of_loads(of_loads) if of_loads else ()
    return devices.case(), kept
