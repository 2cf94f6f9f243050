"""Case files: a `Case` as TOML, or as JSON of the same shape."""

import dataclasses
import math
from typing import Any

from .. import _checks, _core
from .._checks import Range
from .._devices.named.device import Device
from .._errors import InputError
from .._io.document import (
    MAX_TABLES,
    entries,
    fields,
    has_more_keys,
    located,
    read_document,
    table,
    write_document,
)
from .._notes import pointing_to_full_order
from .._text import LEGACY_ENCODING, PathLike
from .case import Bus, Case, Disturbance, Line

_SETTINGS = ("name", "nominal_hz", "radius_rad_s", "damping_ratio", "warnings")
_CASE_KEYS = (*_SETTINGS, "radius_hz", "simulation", "disturbance", "bus", "line")
_PLANT_KEYS = ("kinetic_energy_mws", "damping_mw_per_hz", "gamma_mw_per_rad")
MAX_DEVICES = 999_999
# Far past the limit on terms, though a device without gain has none.
_HOPELESS_DEVICES = 10_000


def _check_size(text: str) -> None:
    if has_more_keys(text, "model", MAX_DEVICES):
        raise InputError(f"has more than the limit of {MAX_DEVICES:,} devices")
    # Each bus has a name, so the devices between two names are those of one bus, or of two.
    for part in text.split("name", MAX_TABLES) if text.count("model") > _HOPELESS_DEVICES else ():
        if len(part) > _HOPELESS_DEVICES and has_more_keys(part, "model", _HOPELESS_DEVICES):
            raise InputError(
                f"a bus has thousands of devices, past the limit of {_core.MAX_TERMS} terms"
            )


def read_case(path: PathLike) -> Case:
    """Read a case file. Bad content raises `InputError`, which names the place and the cause."""
    content, encoding, _ = read_document(path, _check_size)
    with located(path):
        case = _case(content)
    assumed = []
    if "nominal_hz" not in content:
        assumed.append(f"The case gives no nominal_hz, so {case.nominal_hz:g} Hz is assumed.")
    if encoding == LEGACY_ENCODING and not all(bus.name.isascii() for bus in case.buses):
        assumed.append(
            "The case file is not UTF-8 and was read as Windows-1252. "
            "If a name looks wrong, save the file as UTF-8."
        )
    warnings = (*pointing_to_full_order(tuple(case.warnings)), *assumed)
    return case if warnings == case.warnings else dataclasses.replace(case, warnings=warnings)


def _case(content: dict[str, Any]) -> Case:
    given = fields(content, required=["bus"], optional=_CASE_KEYS)
    settings = {key: given[key] for key in _SETTINGS if key in given}
    if "radius_hz" in given:
        if "radius_rad_s" in given:
            raise InputError("radius_hz: give either this or radius_rad_s, not both")
        radius_hz = _checks.number("radius_hz", given["radius_hz"], Range.NON_NEGATIVE)
        settings["radius_rad_s"] = math.tau * radius_hz
    with located("simulation"):
        simulation = fields(given.get("simulation", {}), optional=["nonlinear", "duration_s"])
    settings |= {f"simulation_{key}": value for key, value in simulation.items()}
    if "disturbance" in given:
        with located("disturbance"):
            keys = {"required": ["bus", "power_mw"], "optional": ["start_s", "duration_s"]}
            settings["disturbance"] = Disturbance(**fields(given["disturbance"], **keys))
    buses = [_bus(k, entry) for k, entry in enumerate(entries("bus", given["bus"]), 1)]
    lines = [_line(k, entry) for k, entry in enumerate(entries("line", given.get("line", [])), 1)]
    return Case(tuple(buses), tuple(lines), **settings)


def _bus(number: int, entry: object) -> Bus:
    name = entry.get("name") if isinstance(entry, dict) else None
    with located(f"bus {name[:100]!r}" if isinstance(name, str) else f"[[bus]] {number}"):
        given = fields(entry, required=["name"], optional=[*_PLANT_KEYS, "device"])
        listed = entries("device", given.pop("device", []))
        return Bus(**given, devices=tuple(_device(k, item) for k, item in enumerate(listed, 1)))


def _device(number: int, entry: object) -> Device:
    with located(f"device {number}"):
        given = table(entry)
        if "model" not in given:
            raise InputError("model: is missing")
        model = given.pop("model")
        for key in ("num", "den"):
            # NumPy would take true for 1 in a list of numbers.
            if isinstance(given.get(key), list) and any(isinstance(x, bool) for x in given[key]):
                raise _checks.wrong_type(key, "real numbers", given[key])
        return Device(model.strip() if isinstance(model, str) else model, **given)


def _line(number: int, entry: object) -> Line:
    with located(f"[[line]] {number}"):
        given = fields(
            entry, required=["from", "to", "sync_mw_per_rad"], optional=["reverse_sync_mw_per_rad"]
        )
        return Line(given.pop("from"), given.pop("to"), **given)


def write_case(case: Case, path: PathLike) -> None:
    """Write a case, as JSON if the path ends in `.json` and else as TOML. It reads back equal."""
    if not isinstance(case, Case):
        raise _checks.wrong_type("case", "a Case", case)
    disturbance = case.disturbance
    content = _stated(
        name=case.name,
        nominal_hz=case.nominal_hz,
        radius_rad_s=case.radius_rad_s,
        damping_ratio=case.damping_ratio or None,
        warnings=case.warnings or None,
        simulation=_stated(
            nonlinear=case.simulation_nonlinear or None, duration_s=case.simulation_duration_s
        )
        or None,
        disturbance=None if disturbance is None else _stated(**dataclasses.asdict(disturbance)),
        bus=[_bus_entry(bus) for bus in case.buses],
        line=[_line_entry(line) for line in case.lines] or None,
    )
    write_document(content, path)


def _stated(**values: object) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _bus_entry(bus: Bus) -> dict[str, Any]:
    return _stated(
        name=bus.name,
        kinetic_energy_mws=bus.kinetic_energy_mws or None,
        damping_mw_per_hz=bus.damping_mw_per_hz or None,
        gamma_mw_per_rad=bus.gamma_mw_per_rad,
        device=[{"model": device.model, **device.parameters} for device in bus.devices] or None,
    )


def _line_entry(line: Line) -> dict[str, Any]:
    return {"from": line.from_bus, "to": line.to_bus} | _stated(
        sync_mw_per_rad=line.sync_mw_per_rad, reverse_sync_mw_per_rad=line.reverse_sync_mw_per_rad
    )
