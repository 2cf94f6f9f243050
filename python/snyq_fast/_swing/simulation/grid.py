"""The equations of a case: swing equations, devices and power flows."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..._devices.named.device import Device
from ..._devices.named.device_model import swing_formula
from ..._devices.named.reserves import hydro_gate_formula, wind_request_formula
from ..._devices.table import Term
from ..._devices.transfer_function import checked_term
from ..._errors import InputError
from ..case import Bus, Case, Line
from .equations import Equations, Probe

# The reference turbine reaches its rating here; above it, the pitch control would act.
_RATED_WIND_M_PER_S = 11.4


class _Node(NamedTuple):
    angle: int
    # The equation that the disturbance and the line flows enter.
    injection: int
    frequency: Probe


def _excess(term: Term) -> int:
    return len(term.num) - len(term.den)


def device_names(bus: Bus) -> list[str]:
    """Such as "north/hydro". Devices of one model at one bus are numbered."""
    models = [device.model for device in bus.devices]
    return [
        f"{bus.name}/{model}" + (f" {models[: k + 1].count(model)}" * (models.count(model) > 1))
        for k, model in enumerate(models)
    ]


class Grid:
    """The equations of the buses named in `live`, and where to find each quantity in them.

    Buses that no line joins, because the case has none, share one frequency.
    """

    def __init__(self, case: Case, live: Sequence[Bus], disturbed: str, nonlinear: bool) -> None:
        self.equations = Equations()
        self.nodes: dict[str, _Node] = {}
        self.powers: dict[tuple[str, int], Probe] = {}
        self.rotors: dict[tuple[str, int], Probe] = {}
        self.warnings: list[str] = []
        self._nominal_hz = case.nominal_hz
        self._nonlinear = nonlinear
        self._unrated: list[str] = []
        for group in [[bus] for bus in live] if case.lines else [live]:
            node = self._add_node(group, networked=bool(case.lines))
            self.nodes.update((bus.name, node) for bus in group)
        for line in case.lines:
            if line.from_bus in self.nodes and line.to_bus in self.nodes:
                self._add_line(line)
        self.equations.forced = self.nodes[disturbed].injection
        if self._unrated:
            self.warnings.append(
                f"{len(self._unrated)} hydro or wind devices, such as {self._unrated[0]!r}, have "
                "no rating_mw, so they keep their linear models."
            )

    def _swing(self, bus: Bus) -> Term:
        formula = swing_formula(bus.kinetic_energy_mws, bus.damping_mw_per_hz, self._nominal_hz)
        return checked_term(*formula)

    def _add_node(self, buses: Sequence[Bus], networked: bool) -> _Node:
        equations = self.equations
        swings = [self._swing(bus) for bus in buses]
        terms = [term for bus in buses for device in bus.devices for term in device._terms]
        terms = [term for term in swings + terms if any(term.num)]
        angle = equations.variable()
        if not terms:
            return _Node(angle, angle, Probe(angle, slope=True))

        # A delay in a forward path is an advance in F. The whole power balance is then written
        # that much later, which leaves only delays.
        lateness = max(0.0, -min(term.delay for term in terms))
        # To a bus, the network is one more term: the line weights over s.
        excess = [(_excess(term), term.delay + lateness) for term in terms]
        excess += [(-1, lateness)] * networked
        highest = max(order for order, _ in excess)
        if (highest, 0.0) not in excess:
            raise InputError(
                f"bus {buses[0].name!r}: cannot be simulated, because its fastest term is a "
                "delayed one, so it has infinitely many unstable modes; give the bus inertia, "
                "or give the delayed device a lag (filter_s for a grid-forming converter)"
            )

        balance = frequency = equations.variable()
        equations.add_rate(angle, angle, 1.0)
        equations.add(angle, frequency, -math.tau)
        injection = balance
        if lateness:
            injection = equations.quantity()
            equations.add(balance, injection, -1.0, lateness)
        for bus, swing in zip(buses, swings, strict=True):
            if lateness:
                equations.add_filtered(balance, frequency, swing._replace(delay=lateness))
            else:
                inertia, damping = (0.0, *swing.num)[-2:]
                equations.add_rate(balance, frequency, inertia)
                equations.add(balance, frequency, damping)
            for k, name in enumerate(device_names(bus)):
                power = self._add_device((bus.name, k), name, bus.devices[k], frequency, lateness)
                equations.add(balance, power, -1.0)
        # Where the angle can jump, the frequency has an impulse, which the slope leaves out.
        return _Node(angle, injection, Probe(angle, True) if highest < 0 else Probe(frequency))

    def _response(self, terms: Sequence[Term], frequency: int, lateness: float) -> int:
        """A variable that equals minus the terms' response to the frequency."""
        response = self.equations.quantity()
        for term in terms:
            late = term._replace(delay=term.delay + lateness)
            self.equations.add_filtered(response, frequency, late)
        return response

    def _add_device(
        self, key: tuple[str, int], name: str, device: Device, frequency: int, lateness: float
    ) -> int:
        power = self._response(device._terms, frequency, lateness)
        if self._nonlinear and device.model in ("hydro", "wind"):
            if "rating_mw" in device.parameters:
                linear, power = power, self.equations.quantity()
                self.equations.add(power, linear, -1.0)
                self._add_turbine(key, name, device, (frequency, linear, power), lateness)
            else:
                self._unrated.append(name)
        self.powers[key] = Probe(power, lateness=lateness)
        return power

    def _add_turbine(
        self,
        key: tuple[str, int],
        name: str,
        device: Device,
        variables: tuple[int, int, int],
        lateness: float,
    ) -> None:
        frequency, linear, power = variables
        given = device.parameters
        formula = hydro_gate_formula if device.model == "hydro" else wind_request_formula
        command = self._response([checked_term(*formula(given))], frequency, lateness)
        state = self.equations.quantity()
        wiring = (command, linear, power, state, given["rating_mw"])
        if device.model == "hydro":
            keys = ("gate_opening_pu", "water_time_s", "servo_time_s")
            self.equations.hydros.append((*wiring, *(given[key] for key in keys)))
            return
        self.equations.farms.append((*wiring, given["wind_speed_m_per_s"]))
        self.rotors[key] = Probe(state, lateness=lateness)
        if given["wind_speed_m_per_s"] > _RATED_WIND_M_PER_S:
            self.warnings.append(
                f"{name!r}: the wind model has no pitch control, so it overstates the power above "
                f"the rated wind speed of {_RATED_WIND_M_PER_S} m/s."
            )

    def _add_line(self, line: Line) -> None:
        start, end = self.nodes[line.from_bus], self.nodes[line.to_bus]
        reverse = line.reverse_sync_mw_per_rad
        for near, far, weight in (
            (start, end, line.sync_mw_per_rad),
            (end, start, line.sync_mw_per_rad if reverse is None else reverse),
        ):
            self.equations.add(near.injection, near.angle, weight)
            self.equations.add(near.injection, far.angle, -weight)
            if self._nonlinear:
                self.equations.lines.append((near.angle, far.angle, near.injection, weight))
