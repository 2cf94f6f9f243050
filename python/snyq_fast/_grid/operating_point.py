"""A grid's operating point at full order, and how requests and outages move it."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._arrays import Complexes, Flags, Floats, Indices
from .._errors import InputError
from .._notes import Notes, at_buses
from .flow_case import FlowCase
from .power_flow import PowerFlowFailed, Solver, swing_buses

# A solution at less than this share of a stored voltage lies past the point of collapse.
_COLLAPSED = 0.5
# Polishing that moves a voltage by more than this, in per unit or rad, is no mere rounding.
_NOTABLE_MOVE = 5e-3


class Islanded(InputError):
    """An outage splits the grid. The message names the buses that it cuts off."""


@dataclass(frozen=True, eq=False)
class Units:
    """The case's generators as columns. One that is out of service stands at bus 0."""

    bus: Indices
    # By which those at one bus share what it needs. It is above zero.
    size: Floats
    holds_voltage: Flags
    # Whether it makes room for requests and makes up for lost units.
    dispatched: Flags
    infinite: Flags

    def size_at_buses(self, chosen: Flags, buses: int) -> Floats:
        return np.asarray(np.bincount(self.bus, self.size * chosen, buses), np.float64)


@dataclass(frozen=True, eq=False)
class OperatingPoint:
    """In per unit of the case's base."""

    solver: Solver
    units: Units
    # For each bus, a number that its island shares.
    island: Indices
    closed: Flags
    running: Flags
    # The star points of three-winding transformers that are out.
    dead: Flags
    swing: Flags
    # What each generator is set to, from its output in the file, and the constant power that is
    # added at each bus.
    schedule: Complexes
    injected: Complexes
    # Each bus's angle and magnitude, and each generator's output.
    state: Floats
    output: Complexes

    @classmethod
    def polished(
        cls, case: FlowCase, modelled: Flags, infinite: Flags, notes: Notes
    ) -> "OperatingPoint":
        """From the stored voltages, which the buses of machines keep."""
        generators = case.generators
        running = np.array([g.in_service for g in generators])
        units = Units(
            bus=np.array([g.bus if g.in_service else 0 for g in generators], np.int64),
            size=np.array([abs(g.rating_mva) or 1.0 if g.in_service else 1.0 for g in generators]),
            holds_voltage=modelled | np.array([bool(g.setpoint_pu) for g in generators]),
            dispatched=~infinite & np.array([not g.network_device for g in generators]),
            infinite=infinite,
        )
        schedule = np.array([g.power_mva if g.in_service else 0j for g in generators], complex)
        schedule /= case.base_mva
        stored = np.column_stack([np.angle(case.voltage), abs(case.voltage)]).ravel()
        start, buses = stored.copy(), len(case.names)
        if np.all(case.voltage == 1):
            notes.say("no voltages are stored, so the generators hold their set points")
            for generator in case.running():
                start[2 * generator.bus + 1] = generator.setpoint_pu or 1.0
        island = case.parts()
        point = cls(
            solver=Solver.of(case),
            units=units,
            island=island,
            closed=np.ones(len(case.branches.start), bool),
            running=running,
            dead=np.zeros(buses, bool),
            swing=swing_buses(case.slack, units.size_at_buses(running, buses), island),
            schedule=schedule,
            injected=np.zeros(buses, complex),
            state=start,
            output=schedule,
        )._solved()
        moves = abs(point.state - stored)
        if moves.max() > _NOTABLE_MOVE:
            most = case.names[moves.argmax() // 2]
            notes.say(
                "the stored voltages are not a solved power flow; solving it, with fixed taps and "
                f"no reactive limits, moved them by up to {moves[1::2].max():.2g} per unit and "
                f"{np.degrees(moves[::2].max()):.2g}°, most at bus {most}"
            )
        return point

    @property
    def case(self) -> FlowCase:
        return self.solver.case

    def at_buses(self, values: Complexes) -> Complexes:
        """The sums of the generators' values."""
        bus, buses = self.units.bus, len(self.island)
        return np.bincount(bus, values.real, buses) + 1j * np.bincount(bus, values.imag, buses)

    def with_injections(self, buses: Indices, power: Complexes) -> "OperatingPoint":
        injected = self.injected.copy()
        np.add.at(injected, buses, power)
        point = dataclasses.replace(self, injected=injected)
        return point._making_room(buses, power.real)._solved()

    def without(self, branches: Sequence[int], units: Sequence[int]) -> "OperatingPoint":
        point = self
        if len(branches):
            closed = self.closed.copy()
            closed[list(branches)] = False
            point = dataclasses.replace(self, closed=closed, dead=self._dead(closed))
        if len(units):
            running = self.running.copy()
            running[list(units)] = False
            size = self.units.size_at_buses(running, len(self.island))
            point = dataclasses.replace(
                point,
                running=running,
                schedule=self.schedule * running,
                swing=swing_buses(self.swing, size, self.island),
            )._making_room(self.units.bus[~running], -self.output.real[~running])
        return point._solved()

    def _dead(self, closed: Flags) -> Flags:
        """Raises `Islanded` if more than star points are cut off."""
        part = self.solver.network.islands(closed)
        count = np.bincount(part, minlength=len(part))
        if np.count_nonzero(count) == self.island.max() + 1:
            return self.dead
        dead = count[part] == 1
        dead[[bus.place for bus in self.case.buses if bus.place >= 0]] = False
        main = np.empty(self.island.max() + 1, np.int64)
        # The last to be written for each island is its largest part.
        order = np.argsort(count[part], kind="stable")
        main[self.island[order]] = part[order]
        cut = np.flatnonzero((part != main[self.island]) & ~dead)
        if len(cut):
            raise Islanded(f"it leaves an island {at_buses(self.case.names[k] for k in cut)}")
        return np.asarray(dead)

    def _making_room(self, buses: Indices, power: Floats) -> "OperatingPoint":
        """In each island, every generator's output falls by one factor to take this power."""
        units, islands = self.units, int(self.island.max()) + 1
        island = self.island[units.bus]
        movable = np.maximum(self.schedule.real, 0.0) * units.dispatched
        room = np.bincount(island, movable, islands)
        wanted = np.bincount(self.island[buses], power, islands)
        unlimited = np.bincount(island, units.infinite & self.running, islands) > 0
        for short in np.flatnonzero((wanted > room) & ~unlimited):
            bus = buses[np.argmax(power * (self.island[buses] == short))]
            raise PowerFlowFailed(
                f"{wanted[short] * self.case.base_mva:.6g} MW at bus {self.case.names[bus]} is "
                f"more than the {room[short] * self.case.base_mva:.6g} MW that machines can yield"
            )
        share = np.minimum(wanted / np.where(room > 0, room, 1.0), 1.0)
        return dataclasses.replace(self, schedule=self.schedule - movable * share[island])

    def _solved(self) -> "OperatingPoint":
        units, buses = self.units, len(self.island)
        sharing = self.running & (units.holds_voltage | self.swing[units.bus])
        size = units.size_at_buses(sharing, buses)
        supply = self.at_buses(self.schedule) + self.injected
        state, extra = self.solver.solve(
            self.state, supply, size > 0, self.swing | self.dead, self.closed
        )
        lowest = np.argmin(state[1::2] / abs(self.case.voltage))
        if state[2 * lowest + 1] < _COLLAPSED * abs(self.case.voltage[lowest]):
            raise PowerFlowFailed(
                f"the voltage collapses: bus {self.case.names[lowest]} falls to "
                f"{state[2 * lowest + 1]:.2f} per unit"
            )
        extra.real[~self.swing] = 0.0
        extra /= np.where(size > 0, size, 1.0)
        output = self.schedule + sharing * units.size * extra[units.bus]
        return dataclasses.replace(self, state=state, output=output)
