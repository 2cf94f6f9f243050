"""A planner's grid at full order: its network, its operating point and its plants."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._atomic import refuse_overwriting, write_text
from .._devices.generator import Generator
from .._devices.records import Record
from .._notes import Notes
from .._text import PathLike, checked_path
from .assembly import compiled, equations_of, plant_warnings, unknown_names
from .equations import Equations
from .equations_file import equations_text
from .flow_case import FlowCase
from .grid_file import names_in_file
from .model import GridModel, grid_model
from .outages import Outage
from .plants import applicant
from .state_space import StateSpace, realised
from .wiring import Plant, Setting

# Polishing that moves a voltage by more than this, in per unit or rad, is no mere rounding.
_NOTABLE_MOVE = 5e-3


class Connection(NamedTuple):
    """A request's power at the place `bus`, which is constant unless it has a plant of its own."""

    bus: int
    power_mva: complex
    plant: Plant | None = None


class _Linear(NamedTuple):
    terms: Sequence[Any]
    plants: list[Plant]
    remarks: list[tuple[int, int, int]]
    violations: list[tuple[int, float, str]]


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
    _model: GridModel
    # The files that it was read from, which no output may replace.
    _paths: tuple[str, ...] = ()
    # What has moved it from the operating point of its files, in order.
    _changes: tuple[Outage | list[Connection], ...] = ()

    def __repr__(self) -> str:
        sizes = f"{len(self._case.names)} buses, {len(self._equations.plants)} plants"
        return f"<Grid {self.name!r}: {sizes}, {len(self.left_out)} records left out>"

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @property
    def base_mva(self) -> float:
        """The base of its per-unit powers."""
        return self._case.base_mva

    @property
    def dead_bands(self) -> str:
        """How its dead bands are taken: "open" or "shut"."""
        return self._model.setting.dead_bands

    @property
    def reactive_limits(self) -> bool:
        """Whether its power flows enforce the units' reactive limits."""
        return self._model.reactive_limits

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was assumed in reading it, and the limits that bear on its operating point."""
        return self._notes + plant_warnings(self._linear.plants, self._linear.remarks)

    def state_space(self) -> StateSpace:
        """Dense A, B, C and D, from the P and Q injected at each bus to its angle and voltage.

        Raises `InputError` if a model has a delay.
        """
        return realised(self._equations, unknown_names(self._case.names, self._linear.plants))

    def write_equations(self, path: PathLike) -> None:
        """Write its sparse linear equations, delays included, for `snyq::read_equations` in C++.

        The file carries neither `left_out` nor `warnings`. `write_grid` writes one that carries the
        caveats, and serves requests with MW and outages too.
        """
        refuse_overwriting(checked_path("path", path), *self._paths)
        write_text(path, equations_text(self._equations, self.base_mva, self._case.buses))

    def _grid_file(self, outages: Sequence[Outage]) -> str:
        return self._point.grid_file(*names_in_file(self._case), list(outages))

    @property
    def _case(self) -> FlowCase:
        """As the files have it. The operating point's voltages are in `_point`."""
        return self._model.setting.case

    @property
    def _bus_labels(self) -> list[str]:
        return self._case.names

    def _bus_places(self, text: str) -> int:
        """The place of the bus with this number or name, or else an `InputError`."""
        return self._case.bus_place(text)

    @cached_property
    def _point(self) -> _core.OperatingPoint:
        point = _core.OperatingPoint(self._model)
        for change in self._changes:
            point = self._moved(point, change)
        return point

    def _moved(
        self, point: _core.OperatingPoint, change: Outage | list[Connection]
    ) -> _core.OperatingPoint:
        if isinstance(change, Outage):
            return point.after(change)
        return point.connected(
            [
                (bus, mva / self.base_mva, compiled(plant) if plant else None)
                for bus, mva, plant in change
            ]
        )

    @cached_property
    def _linear(self) -> _Linear:
        terms, places, remarks, violations = self._point.linearised()
        plants = [self._model.variants[place].plant for place in places]
        for change in self._changes:
            if not isinstance(change, Outage):
                plants += [c.plant for c in change if c.plant and self._point.is_live(c.bus)]
        return _Linear(terms, plants, remarks, violations)

    @cached_property
    def _equations(self) -> Equations:
        return equations_of(self._linear.terms, len(self._case.names), self._linear.plants)

    def _after(self, change: Outage | list[Connection]) -> "Grid":
        """Raises `PowerFlowFailed`, which says why, if there is no operating point."""
        changed = dataclasses.replace(self, _changes=(*self._changes, change))
        vars(changed)["_point"] = self._moved(self._point, change)
        _ = changed._linear
        return changed

    def _with_injections(self, buses: ArrayLike, mva: ArrayLike) -> "Grid":
        """With constant power added at these places."""
        pairs = zip(np.ravel(buses).tolist(), np.ravel(mva).tolist(), strict=True)
        connections = [Connection(bus, complex(power)) for bus, power in pairs if power]
        return self._after(connections) if connections else self

    def _applicant(
        self,
        records: Sequence[Record],
        bus: int,
        rating_mva: float,
        power_mva: complex,
        step_up_pu: complex,
        name: str,
        source_pu: complex | None = None,
    ) -> Plant:
        """An applicant's plant, which injects `power_mva` at the place `bus`.

        The impedances are on its rating. A record that cannot be modelled is an `InputError`.
        """
        unit = Generator("", "", int(bus), complex(power_mva), float(rating_mva))
        unit = dataclasses.replace(unit, source_pu=source_pu, step_up_pu=complex(step_up_pu))
        return applicant(self._model.setting, records, unit, name)


def _polishing_notes(model: GridModel, point: _core.OperatingPoint) -> list[str]:
    case = model.setting.case
    notes = (
        ["no voltages are stored, so the generators hold their set points"] if model.is_flat else []
    )
    moves = abs(point.state - np.column_stack([np.angle(case.voltage), abs(case.voltage)]).ravel())
    if moves.max() > _NOTABLE_MOVE:
        fault = " within the reactive limits" if model.reactive_limits else ""
        notes.append(
            f"the stored voltages are not a solved power flow{fault}; solving it, with fixed taps, "
            f"moved them by up to {moves[1::2].max():.2g} per unit and "
            f"{np.degrees(moves[::2].max()):.2g}°, most at bus {case.names[moves.argmax() // 2]}"
        )
    return notes


def modelled_grid(
    setting: Setting,
    records: Sequence[Record],
    notes: Notes,
    *,
    loads: str,
    reactive_limits: bool = False,
    **rest: Any,
) -> Grid:
    """`rest` has the grid's name and files."""
    model, left_out = grid_model(setting, records, notes, loads, reactive_limits)
    point = _core.OperatingPoint(model)
    grid = Grid(
        nominal_hz=setting.nominal_hz,
        loads=loads,
        shaft=setting.shaft,
        left_out=tuple(map(str, left_out)),
        _notes=(*notes.texts(), *_polishing_notes(model, point)),
        _model=model,
        **rest,
    )
    vars(grid)["_point"] = point
    # A plant that cannot rest is refused here, and not at the first use.
    _ = grid._linear
    return grid
