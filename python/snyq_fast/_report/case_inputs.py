"""The report's record of the case."""

from collections.abc import Iterator

from .._devices.named.device import Device
from .._stability.wording import frequency_text
from .._swing.case import Case
from .case_study import Study
from .markup import Cell, Section, definitions, table, tag
from .screened import setting_text


def _device(device: Device) -> str:
    return f"{device.model}: " + ", ".join(setting_text(*p) for p in device.parameters.items())


def _settings(case: Case) -> Iterator[tuple[str, str]]:
    yield "Nominal frequency", f"{case.nominal_hz:g} Hz"
    yield "Radius", frequency_text(case.radius_rad_s)
    yield (
        "Damping ratio to prove",
        f"{100 * case.damping_ratio:g}%" if case.damping_ratio else "none",
    )
    if event := case.disturbance:
        length = "" if event.duration_s is None else f" for {event.duration_s:g} s"
        yield (
            "Disturbance",
            f"{event.power_mw:+g} MW at {event.bus}, from {event.start_s:g} s{length}",
        )


def _plants(found: Study) -> list[list[Cell]]:
    case = found.case
    buses = [bus for bus, agent in zip(case.buses, case.agents(), strict=True) if agent is not None]
    used = found.certificate._fleet.gamma.tolist() if found.certificate else [None] * len(buses)
    return [
        [
            bus.name,
            bus.kinetic_energy_mws,
            bus.damping_mw_per_hz,
            gamma,
            "\n".join(map(_device, bus.devices)),
        ]
        for bus, gamma in zip(buses, used, strict=True)
    ]


def inputs_section(found: Study) -> Section:
    case, plants = found.case, _plants(found)
    header = [
        "Bus",
        "Kinetic energy (MWs)",
        "Damping (MW/Hz)",
        "γ of the fleet (MW/rad)",
        "Devices",
    ]
    parts = [
        definitions(_settings(case)),
        tag("h3", f"Buses with dynamics: {len(plants):,} of {len(case.buses):,}"),
        table(header, plants, len(plants)),
    ]
    if case.lines:
        width = 3 + any(line.reverse_sync_mw_per_rad is not None for line in case.lines)
        header = ["From", "To", "Synchronising power (MW/rad)", "In reverse (MW/rad)"][:width]
        rows = (
            (line.from_bus, line.to_bus, line.sync_mw_per_rad, line.reverse_sync_mw_per_rad)[:width]
            for line in case.lines
        )
        parts += [tag("h3", "Lines"), table(header, rows, len(case.lines))]
    return Section("Inputs", parts)
