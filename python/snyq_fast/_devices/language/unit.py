"""The signals that the models of one generating unit share."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ..._errors import InputError
from ..generator import Generator
from .diagram import Block, Diagram, Feed
from .signals import Signal, Value, at_rest, atan2, hypot


@dataclass(frozen=True)
class Bus:
    """Use `angle` only in differences or through a washout, as all angles may turn together."""

    diagram: Diagram
    nominal_hz: float
    angle: Value
    voltage: Value

    def frequency(self, filter_s: float) -> Value:
        """Its deviation in per unit, through a lag."""
        gain = 1 / (math.tau * self.nominal_hz)
        return self.diagram.washout(self.angle, gain, filter_s, name="bus frequency")


class Flow(NamedTuple):
    """The power that enters a branch, and the voltage at that end."""

    p: Value
    q: Value
    voltage: Value


class Surroundings(Protocol):
    """The grid as a unit sees it. Powers are in per unit of `base_mva`."""

    base_mva: float
    nominal_hz: float
    shaft: str

    def bus(self, number: str) -> Bus: ...
    def flow(self, start: str, end: str, circuit: str) -> Flow: ...
    def unit(self, bus: str, id: str) -> "Unit | None": ...


class Rotor(NamedTuple):
    """A source's lead over its bus, and its own angle, which an infinite bus lacks."""

    lead: Signal
    angle: Signal | None


@dataclass
class WindTurbine:
    """What the models of a wind turbine share. Its speeds are whole, and not deviations."""

    speed: Value = 1.0
    generator_speed: Value = 1.0
    speed_order: Value = 1.0
    # What a torque control asks of the electrical control, and what that passes on: Pref and Pord.
    power_order: Value | None = None
    filtered_order: Value = 0.0


class Unit:
    """Everything is in per unit of `rating_mva`, and at the unit's terminals.

    What each role of model returns, and where the others read it:

    | Role | Returns | Read as |
    | --- | --- | --- |
    | machine, converter, SVC, load | the injected (P, Q) | `p`, `q` |
    | compensator | the voltage that the exciter regulates | `sensed_voltage` |
    | stabiliser | its output | `stabiliser` |
    | exciter | Efd | `field_voltage` |
    | governor | the turbine's power | `mechanical_power` |
    | torque control | the power that the converter is to give | `turbine.power_order` |
    | drive train | the turbine's speed | `turbine.speed` |
    | electrical control | (Ipcmd, Iqcmd); Iq > 0 injects Q | `current_orders()` |
    | shared plant control | changes of (P, Q) for all its units | `shared_orders` |
    | plant control | (Pref, Qext), with None for one that it leaves alone | `power_orders()` |
    | aerodynamics | the turbine's power | `mechanical_power` |
    | pitch control | the blades' angle | the wire "pitch" |

    A machine also sets `field_current` (Xad Ifd) and `electrical_torque`. A signal that no model
    drives is held at the value that the operating point needs.
    """

    def __init__(
        self,
        diagram: Diagram,
        grid: Surroundings,
        connection: Bus,
        generator: Generator,
        power: tuple[Value, Value],
    ) -> None:
        """`power` is what enters the grid at `connection`, on the grid's base."""
        self._diagram, self._grid = diagram, grid
        rating_mva = generator.rating_mva
        self.rating_mva, self.base_mva, self.nominal_hz = rating_mva, grid.base_mva, grid.nominal_hz
        # The raw file's ZSORCE.
        self.source_pu = generator.source_pu
        # Its output in the file, which outages and requests move.
        self.stored_power = generator.power_mva.real / rating_mva
        # The raw file's BASLOD. A governor is free at 0, may only close at 1, and is blocked at 2.
        self.baseload = generator.baseload
        self.connection = connection
        p, q = (part * (grid.base_mva / rating_mva) for part in power)
        impedance = generator.step_up_pu
        voltage = connection.voltage / (generator.step_up_ratio if impedance else 1.0)
        self._shift: Value = 0.0
        self.step_up_losses: tuple[Value, Value] = 0.0, 0.0
        if impedance:
            r, x = impedance.real, impedance.imag
            current_squared = (p * p + q * q) / (voltage * voltage)
            self.step_up_losses = r * current_squared, x * current_squared
            along, across = voltage + (r * p + x * q) / voltage, (x * p - r * q) / voltage
            voltage, self._shift = hypot(along, across), atan2(across, along)
        self.terminal = Bus(diagram, grid.nominal_hz, connection.angle + self._shift, voltage)
        self.voltage = voltage
        self.p, self.q = p + self.step_up_losses[0], q + self.step_up_losses[1]

        self.sensed_voltage: Value = voltage
        self.stabiliser: Value = 0.0
        # The deviation from the nominal speed.
        self.speed: Value = 0.0
        self.field_current: Value = 0.0
        self.electrical_torque: Value = 0.0
        self.rotor: Rotor | None = None
        self._is_metered = False
        self.turbine = WindTurbine()
        self.shared_orders: tuple[Value, Value] = 0.0, 0.0
        # Signals that one model reads and a later one may drive.
        self.wires: dict[str, Signal] = {}

    @property
    def field_voltage(self) -> Signal:
        return self.wire("field_voltage", 1.0)

    @property
    def mechanical_power(self) -> Signal:
        return self.wire("mechanical_power", self.p)

    @property
    def active_order(self) -> Signal:
        return self.wire("active_order", self.p)

    @property
    def mechanical_torque(self) -> Value:
        return self.mechanical_power / self.power_of(1.0)

    def power_of(self, torque: Value) -> Value:
        """What a governor returns to put this torque on the shaft."""
        return torque * (1 + self.speed) if self._grid.shaft == "psse" else torque

    def current_orders(self) -> tuple[Signal, Signal]:
        active = self.wire("active_current", self.p / self.voltage)
        return active, self.wire("reactive_current", self.q / self.voltage)

    def power_orders(self, reactive_start: Value) -> tuple[Signal, Signal]:
        """The second is a reactive power or a voltage, as the flags of its reader say."""
        return self.active_order, self.wire("reactive_order", reactive_start)

    def wire(self, name: str, start: Value) -> Signal:
        if name not in self.wires:
            self.wires[name] = self._diagram.feedback(start, name=name.replace("_", " "))
        return self.wires[name]

    def bus(self, number: str) -> Bus:
        """A remote bus, or the terminals if `number` is empty."""
        return self._grid.bus(number) if number else self.terminal

    def flow(self, start: str, end: str, circuit: str) -> Flow:
        """The flow from `start` to `end`, or the unit's own output if either is empty."""
        if not (start and end):
            return Flow(self.p, self.q, self.voltage)
        p, q, voltage = self._grid.flow(start, end, circuit)
        scale = self.base_mva / self.rating_mva
        return Flow(p * scale, q * scale, voltage)

    def other(self, bus: str, id: str) -> "Unit | None":
        """A second machine, if it runs, whose shaft a governor turns with `drive`."""
        return self._grid.unit(bus, id)

    def drive(self, name: str, value: Value | None) -> None:
        if value is None:
            return
        if name not in self.wires:
            raise InputError(f"no model of its unit takes a {name.replace('_', ' ')}")
        if self.wires[name] in self._diagram.blocks:
            raise InputError(f"another model already sets the {name.replace('_', ' ')}")
        self._diagram.close(self.wires[name], value)

    def meter_output(self) -> None:
        """Makes `p` one unknown, so that the pattern of the equations shows who integrates it."""
        if not self._is_metered:
            meter = self._diagram.known(self.p, name="Pe")
            self.p, self._is_metered = self._diagram.derive(meter, 0.0, self.p - meter), True

    def own_angle(self, start: Value) -> Value:
        """Makes the unit a source with an angle of its own, and sets `speed`. Call `swing` too.

        Gives the angle by which the source leads the terminal voltage. `start` is a guess of it.
        """
        diagram = self._diagram
        lead = diagram.state(start + self._shift, name="load angle")
        angle = diagram.known(lead + self.connection.angle, name="rotor angle")
        self.speed = speed = diagram.known(0.0, name="rotor speed")
        diagram.derive(lead, 0.0, angle - self.connection.angle - lead)
        diagram.blocks[speed] = Block([1.0], [Feed(angle, [1 / (math.tau * self.nominal_hz), 0.0])])
        self.rotor = Rotor(lead, angle)
        return lead - self._shift

    def fixed_angle(self, start: Value) -> Value:
        """As `own_angle`, for an infinite bus."""
        lead = self._diagram.state(start + self._shift, name="load angle")
        own = lead + self.connection.angle
        self._diagram.derive(lead, 0.0, at_rest(own) - own)
        self.rotor = Rotor(lead, None)
        return lead - self._shift

    def swing(self, inertia_s: float, accelerating: Value) -> None:
        """inertia_s · d(speed)/dt = accelerating, which is a power. For a machine it is 2H.

        A droop has no inertia: 0 = Pref - P - speed / droop.
        """
        assert self.rotor is not None
        assert self.rotor.angle is not None
        scale = self.rating_mva / self.base_mva
        feeds = Feed(accelerating, [scale]), Feed(self.speed, [-scale * inertia_s, 0.0])
        self._diagram.blocks[self.rotor.angle] = Block([0.0], feeds)

    def stabiliser_input(self, code: float, bus: str = "", filter_s: float = 0.04) -> Value:
        """The input that PSS/E's code names. `filter_s` is the lag of a bus's derivatives."""
        match code:
            case 0:
                return 0.0
            case 1:
                return self.speed
            case 2:
                return self.bus(bus).frequency(filter_s)
            case 3:
                return self.p
            case 4:
                return self.mechanical_power - self.p
            case 5:
                return self.bus(bus).voltage
            case 6:
                return self._diagram.washout(self.bus(bus).voltage, 1.0, filter_s)
        raise InputError(f"the input code must be 0 to 6, got {code:g}")
