"""Which generators swing, and with what inertia, damping, reactance and governor."""

import dataclasses
from collections import Counter
from dataclasses import dataclass

from ..._checks import Range, number
from ..._devices.generator import Generator
from ..._devices.library import models
from ..._devices.records import Kind, Record
from ..._errors import InputError
from ..._grid.flow_case import FlowCase
from ..._notes import EXCITERS_LEFT_OUT, STABILISERS_LEFT_OUT, Notes, at_buses, counted
from ..case import Bus
from .governors import governor

_MACHINES = "GENCLS", "GENROU", "GENROE", "GENSAL", "GENSAE"
_GOVERNORS = "TGOV1", "GAST", "HYGOV", "IEESGO", "IEEEG1", "GGOV1"
_CONVERTER_KINDS = Kind.CONVERTER, Kind.CONVERTER_CONTROL, Kind.PLANT_CONTROL, Kind.DRIVE_TRAIN
_LEFT_OUT = {
    **dict.fromkeys((Kind.EXCITER, Kind.COMPENSATOR, Kind.LIMITER), EXCITERS_LEFT_OUT),
    **dict.fromkeys(_CONVERTER_KINDS, "unknown converter models are left out"),
    Kind.STABILISER: STABILISERS_LEFT_OUT,
    Kind.GOVERNOR: "unknown governor models are left out",
    Kind.LOAD_CONTROLLER: "load controllers are left out, and their governors kept",
    Kind.MACHINE: "unknown machine models are left out",
    Kind.OTHER: "other unknown models are left out",
}
_NO_REACTANCE = (
    "has no reactance; state one with --default-reactance-pu (default_reactance_pu in Python)"
)
# An infinite bus gets this many times the kinetic energy of all the other machines.
_INFINITE_BUS_WEIGHT = 1e6
# Data sets write a limit this large where they mean none.
_NO_LIMIT_MW = 9999.0

# The last record of each kind, for each generator by its bus and id.
Found = dict[tuple[tuple[str, str], Kind], Record]


@dataclass(frozen=True)
class Defaults:
    """For machines that no record describes, on each one's own rating."""

    inertia_s: float | None
    reactance_pu: float | None
    damping_pu: float


@dataclass(frozen=True)
class Machine:
    """A constant voltage behind `impedance`, at the terminal `bus`. On the grid's base."""

    plant: Bus
    bus: int
    power: complex
    impedance: complex


def _with_values(record: Record) -> Record:
    """The library's ranges are not applied: most of them guard equations that are not used here."""
    if record.model not in _MACHINES + _GOVERNORS:
        return record
    parameters = models()[record.model].parameters
    ids = [parameter.name for parameter in parameters if parameter.unit == "id"]
    values = record.numbers([parameter.name for parameter in parameters], text=ids)
    return dataclasses.replace(record, values={name.lower(): v for name, v in values.items()})


def sorted_records(grid: FlowCase, records: list[Record], notes: Notes) -> Found:
    """The records of each running generator. Every record that is not read is noted."""
    generators = Counter((g.label, g.id) for g in grid.running())
    stopped = {(g.label, g.id) for g in grid.generators if not g.in_service}
    found: Found = {}
    for record in map(_with_values, records):
        key = record.bus, record.id
        if key not in generators and key in stopped and record.kind is not Kind.OTHER:
            notes.add("left out, as their generators are out of service", record.model, record.bus)
            continue
        if not record.values:
            notes.add(_LEFT_OUT[record.kind], record.model, record.bus)
        elif key not in generators:
            notes.add("left out, as the grid has no such generator", record.model, record.bus)
        elif generators[key] > 1:
            raise InputError(f"{record.place}: the grid has several generators with that id there")
        earlier = found.get((key, record.kind))
        if earlier and earlier.values and key in generators:
            notes.add("replaced by a later record for the machine", earlier.model, earlier.bus)
        found[key, record.kind] = record
    return found


def with_usable_ratings(grid: FlowCase, found: Found, defaults: Defaults, notes: Notes) -> FlowCase:
    """Power flow data often leave MBASE at 100. Defaults need a rating that covers the output."""
    generators = []
    for g in grid.generators:
        record = found.get(((g.label, g.id), Kind.MACHINE))
        least = max(abs(g.power_mva), g.max_mw if g.max_mw < _NO_LIMIT_MW else 0.0)
        described = record is not None and bool(record.values)
        if g.in_service and (g.rating_mva <= 0 or (g.rating_mva < least and not described)):
            if _swings(g, found, defaults):
                topic = "rated at their output or maximum power, as their MVA base is less"
                notes.add(topic, "generator", g.label)
            g = dataclasses.replace(g, rating_mva=least or grid.base_mva)
        generators.append(g)
    return dataclasses.replace(grid, generators=generators)


def _swings(generator: Generator, found: Found, defaults: Defaults) -> bool:
    key = generator.label, generator.id
    record = found.get((key, Kind.MACHINE))
    if record is not None and record.values:
        return True
    return defaults.inertia_s is not None and not _is_converter(generator, found)


def _is_converter(generator: Generator, found: Found) -> bool:
    key = generator.label, generator.id
    return not generator.synchronous or any((key, kind) in found for kind in _CONVERTER_KINDS)


def buses_of(grid: FlowCase, found: Found, defaults: Defaults) -> list[int]:
    """The buses that have a machine."""
    running = grid.running()
    buses = [generator.bus for generator in running if _swings(generator, found, defaults)]
    if not buses and all(_is_converter(generator, found) for generator in running):
        raise InputError(
            "every generator counts as a converter, by its wind mode, its fuel or its dynamic "
            "record, and so gets no default inertia; give those that are synchronous machines "
            "GENCLS, GENROU or GENSAL records (--dyr)"
        )
    if not buses:
        frequency = "" if grid.nominal_hz else ", and --nominal-hz"
        raise InputError(
            f"inertia is missing for its {counted(len(running), 'generator')} "
            f"{at_buses(generator.label for generator in running)}; give a .dyr file with GENCLS, "
            "GENROU or GENSAL records for them (--dyr), or state --default-inertia-s and "
            f"--default-reactance-pu{frequency}. In Python these are keywords of the same names"
        )
    return buses


def _swing(
    generator: Generator, record: Record | None, defaults: Defaults, notes: Notes
) -> tuple[float, float, float]:
    """H, D and the reactance, on the machine's base."""
    source = (generator.source_pu or 0j).imag
    if record is not None and record.values:
        reactance = record.values.get("xd1", source or defaults.reactance_pu or 0.0)
        name = "X'd" if "xd1" in record.values else "the grid file's source reactance ZX"
        if "xd1" in record.values:
            topic = "voltage dynamics are outside the criterion's scope, so these are taken as "
            topic += "a constant voltage behind X'd, without the damping of their rotor circuits"
            notes.add(topic, record.model, record.bus)
        elif not reactance:
            raise InputError(f"{record.place}: {_NO_REACTANCE}")
        elif not source:
            topic = f"a default of X'd = {reactance:g} stands for a missing source reactance"
            notes.add(topic, record.model, record.bus)
        return (
            number(f"{record.place}: H", record.values["h"], Range.NON_NEGATIVE),
            record.values["d"],
            number(f"{record.place}: {name}", reactance, Range.POSITIVE),
        )
    assert defaults.inertia_s is not None
    # A source reactance of exactly 1 is PSS/E's placeholder.
    reactance = defaults.reactance_pu or (source if source != 1 else 0.0)
    if not reactance > 0:
        raise InputError(f"the generator at bus {generator.label} {_NO_REACTANCE}")
    stated = "their source reactance" if defaults.reactance_pu is None else f"X'd = {reactance:g}"
    topic = f"defaults of H = {defaults.inertia_s:g} s, D = {defaults.damping_pu:g}, {stated}"
    notes.add(f"{topic} and no governor stand for missing data", "generator", generator.label)
    return defaults.inertia_s, defaults.damping_pu, reactance


def machines_of(
    grid: FlowCase,
    found: Found,
    defaults: Defaults,
    nominal_hz: float,
    notes: Notes,
) -> list[Machine]:
    machines = []
    names: Counter[str] = Counter()
    for generator in grid.running():
        key, rating = (generator.label, generator.id), generator.rating_mva
        control = found.get((key, Kind.GOVERNOR))
        control = control if control and control.values else None
        if generator.network_device:
            continue
        if not _swings(generator, found, defaults):
            topic = "without a machine model, so taken as negative loads with no inertia"
            notes.add(topic, "generator", generator.label)
            if control:
                notes.add("left out, as their machines have no model", control.model, control.bus)
            continue
        h, d, reactance = _swing(generator, found.get((key, Kind.MACHINE)), defaults, notes)
        point = {"base_mva": rating, "power_mw": generator.power_mva.real, "h_s": h, "d_pu": d}
        device = governor(control, point, nominal_hz, notes) if control else None
        name = f"G{generator.label}-{generator.id}"
        names[name] += 1
        name += f" ({names[name]})" * (names[name] > 1)
        plant = Bus(name, h * rating, d * rating / nominal_hz, devices=(device,) if device else ())
        own = complex((generator.source_pu or 0j).real, reactance)
        if generator.step_up_pu:
            own = (own + generator.step_up_pu) * generator.step_up_ratio * generator.step_up_ratio
        power = generator.power_mva / grid.base_mva
        machines.append(Machine(plant, generator.bus, power, own * grid.base_mva / rating))
    return _with_infinite_buses(grid, machines, notes)


def _with_infinite_buses(grid: FlowCase, machines: list[Machine], notes: Notes) -> list[Machine]:
    """PSS/E writes an infinite bus as a machine with H = 0."""
    total = sum(machine.plant.kinetic_energy_mws for machine in machines)
    if not total:
        raise InputError("every machine has H = 0, which marks an infinite bus")
    result = []
    for machine in machines:
        if not machine.plant.kinetic_energy_mws:
            topic = "H = 0 marks an infinite bus, which gets a million times the others' inertia"
            notes.add(topic, "machine", grid.names[machine.bus])
            heavy = Bus(machine.plant.name, _INFINITE_BUS_WEIGHT * total)
            machine = dataclasses.replace(machine, plant=heavy)
        result.append(machine)
    return result
