"""A power flow case as every reader hands it over, and its cleaning."""

import dataclasses
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Complexes, Flags, Indices
from .._devices.generator import Generator
from .._errors import InputError
from .._notes import Notes
from .labels import BusLabel, Directory, Element

# PSS/E's threshold. A flow on a shorter line does not show in the stored voltages.
_ZERO_IMPEDANCE_PU = 1e-4


class Branches(NamedTuple):
    """Series impedances, each behind an ideal transformer of complex `ratio` at its start.

    The shunts are a branch's charging, reactors and magnetising admittance, as its buses see them.
    `element` is a place in the case's `elements`, which the windings of one transformer share.
    """

    start: Indices
    end: Indices
    impedance: Complexes
    ratio: Complexes
    start_shunt: Complexes
    end_shunt: Complexes
    element: Indices

    def where(self, keep: Flags) -> "Branches":
        return Branches._make(column[keep] for column in self)


class Load(NamedTuple):
    """A load record, in per unit. `bus` is a place in the case, or -1 if it is out of service.

    At a voltage V it draws `power + current |V| + conj(admittance) |V|²`.
    """

    label: str
    id: str
    bus: int
    power: complex
    current: complex = 0j
    admittance: complex = 0j
    area: int = 1
    zone: int = 1
    owner: int = 1
    # What its distributed generation feeds in, which `power` is already net of.
    generation: complex = 0j
    # With a dynamic model, the place of the generator that draws its power in its stead.
    unit: int = -1


class Shunt(NamedTuple):
    """A shunt record, in per unit. `bus` is a place in the case, or -1 if it is out of service."""

    label: str
    id: str
    bus: int
    admittance: complex
    switched: bool = False
    # As in `Load`.
    unit: int = -1


@dataclass(frozen=True)
class FlowCase:
    """What is in service, in per unit of `base_mva`.

    `shunt` holds the buses' shunts and constant-admittance loads. `load` is the rest of what they
    draw at `voltage`, and `current_load` its constant-current part at 1 per unit. These sums
    already hold the records in `loads` and `shunts`, and also what HVDC links draw.
    """

    base_mva: float
    nominal_hz: float | None
    names: list[str]
    voltage: Complexes
    shunt: Complexes
    load: Complexes
    slack: Flags
    branches: Branches
    generators: list[Generator]
    current_load: Complexes
    # All that the file lists, also what is out of service or has been joined or left out since.
    buses: list[BusLabel] = field(default_factory=list)
    elements: list[Element] = field(default_factory=list)
    loads: list[Load] = field(default_factory=list)
    shunts: list[Shunt] = field(default_factory=list)

    @cached_property
    def directory(self) -> Directory:
        return Directory(self.buses, self.elements)

    def bus_place(self, text: str) -> int:
        """The place of the bus with this number or name."""
        bus = self.directory.bus(text)
        if bus.place < 0:
            raise InputError(f"bus {bus.number} is out of service, or no machine is tied to it")
        return bus.place

    def branch_rows(
        self, start: str, end: str, circuit: str | None = None
    ) -> list[tuple[int, bool]]:
        """The rows of a branch in `branches`, and whether each is stored from `end` to `start`."""
        rows = np.flatnonzero(
            self.branches.element == self.directory.element((start, end), circuit)
        )
        return [(int(k), bool(self.branches.start[k] != self.bus_place(start))) for k in rows]

    def demand(self, voltage: Complexes) -> Complexes:
        """What `load` becomes at other voltages."""
        return self.load + self.current_load * (abs(voltage) - abs(self.voltage))

    def at(self, voltage: Complexes) -> "FlowCase":
        return dataclasses.replace(self, voltage=voltage, load=self.demand(voltage))

    def admittance(self) -> Any:
        from scipy import sparse

        start, end, impedance, ratio, start_shunt, end_shunt, _ = self.branches
        buses, y = np.arange(len(self.names)), 1 / impedance
        own = y / abs(ratio) ** 2 + start_shunt, y + end_shunt
        values = [self.shunt, *own, -y / ratio.conj(), -y / ratio]
        rows, columns = [buses, start, end, start, end], [buses, start, end, end, start]
        at = np.concatenate(rows), np.concatenate(columns)
        return sparse.csr_array((np.concatenate(values), at), shape=(len(buses), len(buses)))

    def parts(self, joined_by: Branches | None = None) -> Indices:
        """For each bus, the number of its island."""
        from scipy import sparse
        from scipy.sparse.csgraph import connected_components

        start, end, *_ = self.branches if joined_by is None else joined_by
        size = len(self.names)
        graph = sparse.csr_matrix((np.ones(len(start)), (start, end)), shape=(size, size))
        return np.asarray(connected_components(graph, directed=False)[1], np.int64)

    def running(self) -> list[Generator]:
        return [generator for generator in self.generators if generator.in_service]

    def renumbered(self, places: Indices) -> "FlowCase":
        """Bus k moves to `places[k]`, or goes if that is -1. Buses at one place become one."""
        kept = np.flatnonzero(places >= 0)
        first = kept[np.unique(places[kept], return_index=True)[1]]

        def summed(values: Any) -> Any:
            total = np.zeros(len(first), values.dtype)
            np.add.at(total, places[kept], values[kept])
            return total

        # The last entry keeps a place of -1 as it is.
        to = [*places.tolist(), -1]
        start, end = places[self.branches.start], places[self.branches.end]
        moved = self.branches._replace(start=start, end=end)
        return dataclasses.replace(
            self,
            names=[self.names[k] for k in first],
            voltage=self.voltage[first],
            shunt=summed(self.shunt),
            load=summed(self.load),
            current_load=summed(self.current_load),
            slack=summed(self.slack),
            branches=moved.where((start >= 0) & (end >= 0)),
            buses=[
                b if to[b.place] == b.place else b._replace(place=to[b.place]) for b in self.buses
            ],
            loads=[x if to[x.bus] == x.bus else x._replace(bus=to[x.bus]) for x in self.loads],
            shunts=[x if to[x.bus] == x.bus else x._replace(bus=to[x.bus]) for x in self.shunts],
            generators=[
                dataclasses.replace(g, bus=int(places[g.bus]), in_service=bool(places[g.bus] >= 0))
                if g.in_service
                else g
                for g in self.generators
            ],
        )

    def only(self, keep: Flags) -> "FlowCase":
        return self if keep.all() else self.renumbered(np.where(keep, np.cumsum(keep) - 1, -1))


def _check(grid: FlowCase) -> None:
    start, end, impedance, ratio, start_shunt, end_shunt, _ = grid.branches
    for good, cause in (
        (np.isfinite(impedance), "its impedance is not finite"),
        (np.isfinite(start_shunt + end_shunt), "its charging or shunt is not finite"),
        (np.isfinite(ratio) & (ratio != 0), "its ratio is zero or not finite"),
        ((impedance != 0) | (ratio == 1), "is a transformer with no impedance"),
    ):
        if not good.all():
            at = np.argmin(good)
            raise InputError(f"branch {grid.names[start[at]]} to {grid.names[end[at]]}: {cause}")
    for good, cause in (
        (np.isfinite(grid.voltage) & (grid.voltage != 0), "its voltage is zero or not finite"),
        (np.isfinite(grid.load + grid.shunt), "its load or shunt is not finite"),
    ):
        if not good.all():
            raise InputError(f"bus {grid.names[np.argmin(good)]}: {cause}")
    for generator in grid.running():
        if not np.isfinite(generator.power_mva + generator.rating_mva):
            raise InputError(f"generator at bus {generator.label}: its power or base is not finite")


def without_islands_beyond(grid: FlowCase, buses: list[int], notes: Notes) -> FlowCase:
    """Only the islands that hold one of `buses`."""
    island = grid.parts()
    live = np.isin(island, island[buses])
    for k in np.flatnonzero(~live):
        notes.add("left out, as no machine is connected to them", "node", grid.names[k])
    return grid.only(live)


def _without_ties(grid: FlowCase, ties: Flags) -> FlowCase:
    """Their shunts stay at their buses."""
    tied, shunt, elements = grid.branches.where(ties), grid.shunt.copy(), list(grid.elements)
    np.add.at(shunt, np.r_[tied.start, tied.end], np.r_[tied.start_shunt, tied.end_shunt])
    for k in tied.element:
        elements[k] = elements[k]._replace(tie=True)
    branches = grid.branches.where(~ties)
    return dataclasses.replace(grid, shunt=shunt, branches=branches, elements=elements)


def cleaned(grid: FlowCase, notes: Notes) -> FlowCase:
    """The checked grid, less its dead islands, with buses that no impedance parts joined."""
    if not grid.running():
        raise InputError("has no generator in service")
    grid = without_islands_beyond(grid, [generator.bus for generator in grid.running()], notes)
    _check(grid)
    start, end, impedance, ratio, *_ = grid.branches
    level = grid.voltage[start] == grid.voltage[end]
    ties = (impedance == 0) | (ratio == 1) & level & (abs(impedance) <= _ZERO_IMPEDANCE_PU)
    # A winding stays a branch, so that its transformer can be taken out whole.
    ties &= (impedance == 0) | (np.bincount(grid.branches.element)[grid.branches.element] == 1)
    places = grid.parts(grid.branches.where(ties))
    joined = _without_ties(grid, ties).renumbered(places)
    for name, place in zip(grid.names, places.tolist(), strict=True):
        if joined.names[place] != name:
            notes.add("joined to a neighbour, as no impedance lies between", "node", name)
    return joined
