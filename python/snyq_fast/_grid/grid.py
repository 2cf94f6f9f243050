"""A planner's grid at full order: its network, its operating point and its plants."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._atomic import write_text
from .._devices.generator import Generator
from .._devices.records import Record
from .._errors import InputError
from .._notes import Notes, at_buses
from .._text import PathLike
from .assembly import Assembly, Remark
from .equations import Equations
from .equations_file import equations_text
from .flow_case import FlowCase, without_islands_beyond
from .operating_point import Islanded, OperatingPoint
from .outages import Outage
from .plants import LeftOut, applicant, members_of, plants_of_members
from .power_flow import PowerFlowFailed
from .state_space import StateSpace, realised
from .wiring import Plant, Setting, Unmodelled

__all__ = ["Grid", "Islanded", "PowerFlowFailed", "modelled_grid"]


@dataclass(frozen=True, eq=False, repr=False)
class Grid:
    """What `read_grid` gives, for `analyze` and `screen`. It never changes, and can be pickled.

    Attributes:
        name: The name of its power flow file, less the suffix.
        files: The names of the files that it was read from.
        nominal_hz: The frequency that its machines turn at.
        loads: "impedance", "current" or "power".
        shaft: "torque" or "psse".
        left_out: One text for each dyr record that is not modelled: line, model, bus and cause.
    """

    name: str
    files: tuple[str, ...]
    nominal_hz: float
    loads: str
    shaft: str
    left_out: tuple[str, ...]
    _notes: tuple[str, ...]
    _point: OperatingPoint
    _assembly: Assembly
    _equations: Equations = field(init=False)
    _remarks: list[Remark] = field(init=False)

    def __post_init__(self) -> None:
        equations, remarks = self._assembly.linearised(self._point, self.loads)
        object.__setattr__(self, "_equations", equations)
        object.__setattr__(self, "_remarks", remarks)

    def __repr__(self) -> str:
        sizes = f"{len(self._case.names)} buses, {len(self._assembly.names)} plants"
        return f"<Grid {self.name!r}: {sizes}, {len(self.left_out)} records left out>"

    @property
    def base_mva(self) -> float:
        """The base of its per-unit powers."""
        return self._case.base_mva

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was assumed in reading it, and the limits that bear on its operating point."""
        return self._notes + self._assembly.warnings(self._remarks)

    def state_space(self) -> StateSpace:
        """Dense A, B, C and D, from the P and Q injected at each bus to its angle and voltage.

        Raises `InputError` if a model has a delay.
        """
        return realised(self._equations, self._assembly.unknown_names(self._case.names))

    def write_equations(self, path: PathLike) -> None:
        """Write its sparse linear equations, delays included, for `snyq::read_equations` in C++.

        The file carries neither `left_out` nor `warnings`.
        """
        write_text(path, equations_text(self._equations, self.base_mva, self._case.buses))

    @property
    def _case(self) -> FlowCase:
        """As the files have it. The operating point's voltages are in `_point`."""
        return self._point.case

    @property
    def _bus_labels(self) -> list[str]:
        return self._case.names

    def _bus_places(self, text: str) -> int:
        """The place of the bus with this number or name, or else an `InputError`."""
        return self._case.bus_place(text)

    def _with_injections(self, buses: ArrayLike, mva: ArrayLike) -> "Grid":
        """With constant power added at these places. Raises `PowerFlowFailed`."""
        power = np.asarray(mva, complex).ravel() / self.base_mva
        if not power.any():
            return self
        point = self._point.with_injections(np.asarray(buses, np.int64).ravel(), power)
        return dataclasses.replace(self, _point=point)

    def _after(self, outage: Outage) -> "Grid":
        """Raises an `InputError` that says why, if the outage cannot be studied."""
        if outage.fault:
            raise InputError(outage.fault)
        return self._without(outage.branches, outage.units)

    def _without(self, branches: Sequence[int], units: Sequence[int]) -> "Grid":
        """Less these rows of the case's branches and places among its generators.

        Raises `Islanded` or `PowerFlowFailed`.
        """
        assembly = self._assembly
        if len(units):
            plants: list[Plant] = []
            for plant in assembly.plants:
                staying = [member for member in plant.members if member.place not in units]
                whole = len(staying) == len(plant.members)
                plants += [plant] if whole else plants_of_members(self._setting, staying, [])
            assembly = self._assembled(plants)
            island = self._point.island
            formed = island[assembly.bus[[plant.forms_grid for plant in plants]]]
            if len(dark := np.flatnonzero(~np.isin(island, formed))):
                raise Islanded(
                    f"it leaves no machine {at_buses(self._case.names[k] for k in dark)}"
                )
        point = self._point.without(branches, units)
        return dataclasses.replace(self, _point=point, _assembly=assembly)

    def _with_plant(
        self,
        records: Sequence[Record],
        bus: int,
        rating_mva: float,
        power_mva: complex,
        step_up_pu: complex,
        name: str,
        source_pu: complex | None = None,
    ) -> "Grid":
        """With an applicant's unit, which injects `power_mva` at the place `bus`.

        The impedances are on its rating. A record that cannot be modelled is an `InputError`.
        """
        unit = Generator("", "", int(bus), complex(power_mva), float(rating_mva))
        unit = dataclasses.replace(unit, source_pu=source_pu, step_up_pu=complex(step_up_pu))
        plant = applicant(self._setting, records, unit, name)
        point = self._point
        if power_mva:
            point = point.with_injections(
                np.array([bus]), np.array([unit.power_mva / self.base_mva])
            )
        assembly = self._assembled([*self._assembly.plants, plant])
        return dataclasses.replace(self, _point=point, _assembly=assembly)

    @property
    def _setting(self) -> Setting:
        return Setting(self._case, self.nominal_hz, self.shaft)

    def _assembled(self, plants: Sequence[Plant]) -> Assembly:
        return Assembly.of(plants, len(self._case.names), len(self._case.generators))


def modelled_grid(setting: Setting, records: Sequence[Record], notes: Notes, **rest: Any) -> Grid:
    """`rest` has the grid's name, files and loads."""
    case = setting.case
    left_out: LeftOut = []
    members = members_of(case.generators, records, notes, left_out)
    plants = plants_of_members(setting, members, left_out)
    formed = [m.generator.bus for plant in plants if plant.forms_grid for m in plant.members]
    if not formed:
        first = min(left_out, key=lambda refusal: refusal.record.line, default=None)
        raise InputError(
            "has no machine that can be modelled; the dyr file needs a record such as GENROU or "
            "GENCLS for a generator in service" + (f" ({first})" if first else "")
        )
    live = without_islands_beyond(case, formed, notes)
    if live is not case:
        # The places of buses have moved, so the plants are wired again.
        case, setting = live, setting._replace(case=live)
        left_out = []
        members = members_of(case.generators, records, Notes(), left_out)
        wired = {record for plant in plants for record in plant.records}
        plants = plants_of_members(setting, members, left_out)
        for record in wired.difference(*(plant.records for plant in plants)):
            left_out.append(Unmodelled(record, "its island has no machine"))

    assembly = Assembly.of(plants, len(case.names), len(case.generators))
    infinite = np.zeros(len(case.generators), bool)
    infinite[[plant.members[0].place for plant in plants if plant.infinite]] = True
    for generator, modelled in zip(case.generators, assembly.modelled, strict=True):
        if generator.in_service and not modelled:
            topic = "without a machine or converter model, so taken as negative loads"
            notes.add(topic, "generator", generator.label)
    point = OperatingPoint.polished(case, assembly.modelled, infinite, notes)
    left_out.sort(key=lambda refusal: refusal.record.line)
    return Grid(
        nominal_hz=setting.nominal_hz,
        shaft=setting.shaft,
        left_out=tuple(map(str, left_out)),
        _notes=notes.texts(),
        _point=point,
        _assembly=assembly,
        **rest,
    )
