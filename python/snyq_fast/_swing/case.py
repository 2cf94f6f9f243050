"""A power system in planners' units: what a case file holds."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, TypeVar

from .. import _checks
from .._checks import Range
from .._devices.named.catalogue import TRANSFER_FUNCTION
from .._devices.named.device import Device
from .._devices.transfer_function import as_transfer_function
from .._errors import InputError
from .agent import Agent

_Item = TypeVar("_Item")


def _store(record: object, **values: object) -> None:
    for key, value in values.items():
        object.__setattr__(record, key, value)


def _check_numbers(record: object, *, optional: bool = False, **ranges: Range) -> None:
    for key, allowed in ranges.items():
        value = getattr(record, key)
        if value is not None or not optional:
            object.__setattr__(record, key, _checks.number(key, value, allowed))


def bus_name(place: str, value: object) -> str:
    """A bus's name without the spaces round it. A bus number stands for its digits."""
    if isinstance(value, int) and not isinstance(value, bool) and abs(value) < 2**63:
        return str(value)
    if not isinstance(value, str) or not value.strip():
        raise _checks.wrong_type(place, "the name of a bus", value)
    return str(value.strip())


def _listed(place: str, values: object) -> tuple[Any, ...]:
    if isinstance(values, str | dict) or not isinstance(values, Iterable):
        raise _checks.wrong_type(place, "a list", values)
    return tuple(values)


def _all_of(place: str, values: object, kind: type[_Item]) -> tuple[_Item, ...]:
    items = _listed(place, values)
    for k, item in enumerate(items):
        if not isinstance(item, kind):
            raise _checks.wrong_type(f"{place}[{k}]", f"a {kind.__name__}", item)
    return items


def _as_devices(place: str, value: object) -> list[Device]:
    if isinstance(value, Device):
        return [value]
    return [
        Device(TRANSFER_FUNCTION, num=term.num, den=term.den, delay_s=term.delay)
        for term in as_transfer_function(place, value).terms
    ]


@dataclass(frozen=True)
class Bus:
    """A bus and its plant. With no kinetic energy, damping or devices it has no dynamics.

    `gamma_mw_per_rad` may be left out when the case has lines. A transfer function among the
    `devices`, in MW/Hz, becomes one `Device` for each of its terms.
    """

    name: str
    kinetic_energy_mws: float = 0.0
    damping_mw_per_hz: float = 0.0
    gamma_mw_per_rad: float | None = None
    devices: tuple[Device, ...] = ()

    def __post_init__(self) -> None:
        _check_numbers(self, kinetic_energy_mws=Range.NON_NEGATIVE, damping_mw_per_hz=Range.FINITE)
        _check_numbers(self, optional=True, gamma_mw_per_rad=Range.NON_NEGATIVE)
        devices = [
            device
            for k, given in enumerate(_listed("devices", self.devices))
            for device in _as_devices(f"devices[{k}]", given)
        ]
        _store(self, name=bus_name("name", self.name), devices=tuple(devices))

    def _agent(self, nominal_hz: float) -> Agent | None:
        if not (self.kinetic_energy_mws or self.damping_mw_per_hz or self.devices):
            return None
        try:
            return Agent.from_plant(
                self.kinetic_energy_mws,
                damping_mw_per_hz=self.damping_mw_per_hz,
                devices=self.devices,
                nominal_hz=nominal_hz,
                name=self.name,
            )
        except InputError as error:
            cause = str(error).removeprefix(f"agent {self.name!r}: ")
            raise InputError(f"bus {self.name!r}: {cause}") from None


@dataclass(frozen=True)
class Line:
    """A branch. `from_bus` sends `sync_mw_per_rad` times its angle's lead over `to_bus`.

    Where `reverse_sync_mw_per_rad` is given, it is the weight that `to_bus` sees, and L is not
    symmetric. Weights may be negative. Parallel lines add up.
    """

    from_bus: str
    to_bus: str
    sync_mw_per_rad: float
    reverse_sync_mw_per_rad: float | None = None

    def __post_init__(self) -> None:
        _store(self, from_bus=bus_name("from", self.from_bus), to_bus=bus_name("to", self.to_bus))
        if self.from_bus == self.to_bus:
            raise InputError(f"to: must be another bus than 'from', but both are {self.to_bus!r}")
        _check_numbers(self, sync_mw_per_rad=Range.FINITE)
        _check_numbers(self, optional=True, reverse_sync_mw_per_rad=Range.FINITE)


@dataclass(frozen=True)
class Disturbance:
    """Power injected at a bus, so a loss is negative: a pulse, or with no duration a step."""

    bus: str
    power_mw: float
    start_s: float = 0.0
    duration_s: float | None = None

    def __post_init__(self) -> None:
        _store(self, bus=bus_name("bus", self.bus))
        _check_numbers(self, power_mw=Range.FINITE, start_s=Range.NON_NEGATIVE)
        _check_numbers(self, optional=True, duration_s=Range.POSITIVE)


@dataclass(frozen=True, repr=False)
class Case:
    """Buses, the lines between them if known, and the settings of a study.

    Attributes:
        radius_rad_s: Modes slower than this are left out of a verdict.
        damping_ratio: The least damping ratio that a certificate must prove.
        simulation_nonlinear: Whether a simulation uses the nonlinear models unless told.
        simulation_duration_s: How long a simulation runs unless told.
        warnings: What the case leaves out or assumes. Every verdict on it repeats them.
    """

    buses: tuple[Bus, ...]
    lines: tuple[Line, ...] = ()
    _: KW_ONLY
    nominal_hz: float = 50.0
    radius_rad_s: float = 0.0
    damping_ratio: float = 0.0
    disturbance: Disturbance | None = None
    simulation_nonlinear: bool = False
    simulation_duration_s: float | None = None
    warnings: tuple[str, ...] = ()
    name: str | None = None
    # Each bus's place in `buses`, by name.
    _index: dict[str, int] = field(init=False, compare=False)
    _agents: tuple[Agent | None, ...] = field(init=False, compare=False)

    def __post_init__(self) -> None:
        _store(
            self,
            buses=_all_of("buses", self.buses, Bus),
            lines=_all_of("lines", self.lines, Line),
            warnings=_all_of("warnings", self.warnings, str),
        )
        self._check_settings()
        self._index_buses()
        _store(self, _agents=tuple(bus._agent(self.nominal_hz) for bus in self.buses))
        if all(agent is None for agent in self._agents):
            raise InputError(
                "bus: a case needs at least one with kinetic_energy_mws, damping_mw_per_hz "
                "or a device"
            )

    def _check_settings(self) -> None:
        _check_numbers(
            self,
            nominal_hz=Range.POSITIVE,
            radius_rad_s=Range.NON_NEGATIVE,
            damping_ratio=Range.RATIO,
        )
        _check_numbers(self, optional=True, simulation_duration_s=Range.POSITIVE)
        for key, kinds, expected in (
            ("name", str | None, "text"),
            ("disturbance", Disturbance | None, "a Disturbance"),
            ("simulation_nonlinear", bool, "true or false"),
        ):
            if not isinstance(getattr(self, key), kinds):
                raise _checks.wrong_type(key, expected, getattr(self, key))

    def _index_buses(self) -> None:
        index: dict[str, int] = {}
        for k, bus in enumerate(self.buses):
            if index.setdefault(bus.name, k) != k:
                raise InputError(
                    f"bus {bus.name!r}: name: is used twice, by buses {index[bus.name] + 1} "
                    f"and {k + 1} of the case"
                )
        for k, line in enumerate(self.lines, 1):
            for key, name in (("from", line.from_bus), ("to", line.to_bus)):
                if name not in index:
                    raise InputError(f"[[line]] {k}: {key}: {_checks.unknown('bus', name, index)}")
        if self.disturbance is not None and self.disturbance.bus not in index:
            raise InputError(f"disturbance: {_checks.unknown('bus', self.disturbance.bus, index)}")
        _store(self, _index=index)

    def agents(self) -> list[Agent | None]:
        """One agent for each bus, from MW to rad. None marks a bus without dynamics."""
        return list(self._agents)

    def __repr__(self) -> str:
        name = "" if self.name is None else f" {self.name!r}"
        return f"<Case{name}, buses: {len(self.buses)}, lines: {len(self.lines)}>"
