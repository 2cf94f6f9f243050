"""Which dyr records make up which plant, and which are left out."""

import contextlib
import dataclasses
import itertools
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from .._devices.generator import Generator
from .._devices.language import Role
from .._devices.library import model_of
from .._devices.records import Kind, Record
from .._errors import InputError
from .._notes import Notes
from .wiring import SOURCES, Member, Part, Plant, Setting, Unmodelled, wired

LeftOut = list[Unmodelled]

# More in an applicant's file is a whole grid's data, sent by mistake.
_MOST_UNITS = 16
# A shared control is wired anew for each set of its units that an outage could leave.
_MOST_FOLLOWERS = 8
_EVENTS = ("TOGGLE", "TOGGLER", "FAULT", "ALTER")
_TURBINE = Role.TORQUE_CONTROL, Role.DRIVE_TRAIN, Role.AERODYNAMICS, Role.PITCH_CONTROL
_CONVERTER_CONTROLS = *_TURBINE, Role.ELECTRICAL_CONTROL, Role.PLANT_CONTROL
# The role without which another has nothing to act on.
_ACTS_ON = {
    Role.STABILISER: Role.EXCITER,
    Role.COMPENSATOR: Role.EXCITER,
    **dict.fromkeys(_TURBINE, Role.ELECTRICAL_CONTROL),
}


def _part(record: Record) -> Part:
    model = model_of(record)
    if model is None:
        raise Unmodelled(record, "the library has no such model")
    try:
        return Part(record, model, model.values(record.fields))
    except InputError as error:
        raise Unmodelled(record, str(error)) from None


def _usable_parts(parts: Iterable[Part], left_out: LeftOut) -> tuple[Part, ...]:
    """The last part of each role, with the machine or converter first."""
    chosen: dict[Role, Part] = {}
    for part in parts:
        role = Role.MACHINE if part.model.role in SOURCES else part.model.role
        if role in chosen:
            cause = f"line {part.record.line} gives its unit another {part.model.role.value}"
            left_out.append(Unmodelled(chosen[role].record, cause))
        chosen[role] = part
    # It may serve other units too, so it is never left out on account of this one.
    shared = chosen.pop(Role.SHARED_CONTROL, None)
    kept = []
    for role, part in sorted(chosen.items(), key=lambda each: list(Role).index(each[0])):
        if Role.MACHINE not in chosen:
            cause = "its unit has no machine or converter that is modelled"
        elif _ACTS_ON.get(role, role) not in chosen:
            cause = f"its unit has no {_ACTS_ON[role].value} that is modelled"
        elif part.model.follows and not shared:
            cause = f"bus {_followed(part)} has no shared plant control that is modelled"
        else:
            kept += [shared, part] if shared and part.model.follows else [part]
            continue
        left_out.append(Unmodelled(part.record, cause))
    return tuple(kept)


def _without_orphans(parts: list[Part], notes: Notes) -> list[Part]:
    """Less a converter's controls that the file itself gives nothing to act on.

    No model of the file is then lost, but the unit's data is incomplete.
    """
    roles = {part.model.role for part in parts}
    sources = [part.record.model for part in parts if part.model.role in SOURCES]
    # Grid-following converters take currents, which only an electrical control orders.
    is_bare = all(name.startswith("REGC") for name in sources)
    if sources and (Role.ELECTRICAL_CONTROL in roles or not is_bare):
        return parts
    missing = "electrical control" if sources else "converter"
    topic = f"controls are idle, as the dyr file has no {missing} for their unit"
    idle = [part for part in parts if part.model.role in _CONVERTER_CONTROLS]
    if idle:
        notes.caveat(topic, "unit", idle[0].record.bus)
    return [part for part in parts if part.model.role not in _CONVERTER_CONTROLS]


def _followed(part: Part) -> str:
    """The bus of the shared control that it follows, if any."""
    return str(vars(part.values).get(part.model.follows, ""))


def _with_shared(parts: Sequence[Part], shared: Mapping[str, Part]) -> list[Part]:
    buses = [_followed(part) for part in parts if part.model.role is Role.PLANT_CONTROL]
    return [*parts, *(shared[bus] for bus in buses[-1:] if bus in shared)]


def _shared_controls(parts: Sequence[Part], left_out: LeftOut) -> dict[str, Part]:
    """By bus. `parts` has those of units that are out of service too."""
    followed = Counter(_followed(part) for part in parts if part.model.follows)
    shared: dict[str, Part] = {}
    for part in parts:
        record = part.record
        if part.model.role is not Role.SHARED_CONTROL:
            continue
        if record.bus not in followed:
            left_out.append(Unmodelled(record, "no model of a unit follows it"))
            continue
        if followed[record.bus] > _MOST_FOLLOWERS:
            cause = f"more than the limit of {_MOST_FOLLOWERS} units follow it"
            left_out.append(Unmodelled(record, cause))
            continue
        if record.bus in shared:
            cause = f"line {record.line} gives its bus another"
            left_out.append(Unmodelled(shared[record.bus].record, cause))
        shared[record.bus] = part
    return shared


def _groups(members: Sequence[Member]) -> list[list[Member]]:
    """Units are wired together where they share a control, or a model names a second machine."""
    groups = {(m.generator.label, m.generator.id, m.place): [m] for m in members}
    keys = {key[:2]: key for key in groups}
    first_served: dict[Record, tuple[str, str, int]] = {}
    for key in list(groups):
        for part in groups[key][0].parts if key in groups else ():
            into, other = key, None
            if part.model.second_machine:
                bus, id = (vars(part.values)[name] for name in part.model.second_machine)
                other = keys.get((bus, id))
            elif part.model.role is Role.SHARED_CONTROL:
                into, other = first_served.setdefault(part.record, key), key
            if other in groups and into in groups and other != into:
                groups[into] += groups.pop(other)
    return list(groups.values())


def plants_of_members(
    setting: Setting, members: Sequence[Member], left_out: LeftOut
) -> list[Plant]:
    """A record that its model refuses is left out, with those that then have nothing to act on."""
    plants = []
    for group in _groups([member for member in members if member.parts]):
        try:
            plants.append(wired(setting, group))
        except Unmodelled as refusal:
            left_out.append(refusal)
            rest = [[part for part in m.parts if part.record is not refusal.record] for m in group]
            smaller = [
                member._replace(parts=_usable_parts(parts, left_out))
                for member, parts in zip(group, rest, strict=True)
            ]
            plants += plants_of_members(setting, smaller, left_out)
    return plants


def members_of(
    generators: Sequence[Generator], records: Sequence[Record], notes: Notes, left_out: LeftOut
) -> list[Member]:
    places: dict[tuple[str, str], list[int]] = {}
    for place, generator in enumerate(generators):
        running = places.setdefault((generator.label, generator.id), [])
        running += [place] if generator.in_service else []
    parts: dict[int, list[Part]] = {}
    others: list[Part] = []
    # A record of no known kind may be an exciter.
    excited = {(r.bus, r.id) for r in records if r.kind in (Kind.EXCITER, Kind.OTHER)}
    for record in records:
        if record.model in _EVENTS:
            notes.add("not applied, as they are events of a simulation", record.model)
            continue
        if record.is_inert:
            notes.add("not needed, as relays and monitors cannot move a mode", record.model)
            continue
        found, model = places.get((record.bus, record.id)), model_of(record)
        is_shared = model is not None and model.role is Role.SHARED_CONTROL
        if found == [] and not is_shared and (model or record.kind is not Kind.OTHER):
            topic = "not needed, as their generators are out of service"
            notes.add(topic, record.model, record.bus)
            with contextlib.suppress(Unmodelled):
                others += [_part(record)] if model and model.follows else []
            continue
        if found and record.kind is Kind.STABILISER and (record.bus, record.id) not in excited:
            topic = "stabilisers are idle, as the dyr file has no exciter for their unit"
            notes.caveat(topic)
            notes.add(topic, record.model, record.bus)
            continue
        try:
            part = _part(record)
            if is_shared:
                others.append(part)
                continue
            if not found:
                # Only the id of a load, a shunt or a FACTS device has small letters.
                is_generator = record.id == record.id.upper()
                device = f"generator {record.id!r}" if is_generator else record.id
                raise Unmodelled(record, f"the grid has no {device} there")
        except Unmodelled as refusal:
            left_out.append(refusal)
            continue
        if len(found) > 1:
            raise InputError(f"{record.place}: the grid has several generators with that id there")
        if not generators[found[0]].rating_mva > 0:
            raise InputError(f"{record.place}: its generator's MVA base must be above zero")
        parts.setdefault(found[0], []).append(part)

    shared = _shared_controls([*others, *itertools.chain(*parts.values())], left_out)
    refused = {(refusal.record.bus, refusal.record.id) for refusal in left_out}
    members = []
    for place, own in sorted(parts.items()):
        generator = generators[place]
        # A record that was refused may be the one that the others act on.
        is_whole = (generator.label, generator.id) not in refused
        kept = _without_orphans(own, notes) if is_whole else own
        name = f"{'' if generator.network_device else 'G'}{generator.label}-{generator.id}"
        usable = _usable_parts(_with_shared(kept, shared), left_out)
        members.append(Member(name, place, generator, usable))
    return members


def without_source(
    generators: Sequence[Generator], plants: Iterable[Plant], left_out: LeftOut
) -> list[int]:
    """The places of running generators that have records, but no machine or converter modelled.

    The kind of a record cannot tell, since a model that we do not know may be a machine.
    """
    named = {(refusal.record.bus, refusal.record.id) for refusal in left_out}
    modelled = {member.place for plant in plants for member in plant.members}
    return [
        place
        for place, each in enumerate(generators)
        if each.in_service and not each.network_device and place not in modelled
        if (each.label, each.id) in named
    ]


def applicant(
    setting: Setting, records: Sequence[Record], generator: Generator, name: str
) -> Plant:
    """Every record must be modelled, since a verdict on the rest would be on another plant.

    A dyr file has no ratings, so several units share those of `generator` equally.
    """
    left_out: LeftOut = []
    records = setting.models.applied(records) if setting.models else records
    try:
        parts = [_part(record) for record in records if not record.is_inert]
        shared = _shared_controls(parts, left_out)
        units: dict[tuple[str, str], list[Part]] = {}
        for part in parts:
            if part.model.role is not Role.SHARED_CONTROL:
                units.setdefault((part.record.bus, part.record.id), []).append(part)
        count = len(units)
        if not 0 < count <= _MOST_UNITS:
            raise InputError(f"must describe 1 to {_MOST_UNITS} units, but has {count or 'none'}")
        share = dataclasses.replace(
            generator,
            power_mva=generator.power_mva / count,
            rating_mva=generator.rating_mva / count,
        )
        members = [
            Member(
                f"{name} {bus}-{id}" if count > 1 else name,
                -1,
                dataclasses.replace(share, label=bus, id=id),
                _usable_parts(_with_shared(own, shared), left_out),
            )
            for (bus, id), own in units.items()
        ]
        if left_out:
            raise left_out[0]
        plant = wired(setting, members)
    except Unmodelled as refusal:
        raise InputError(str(refusal)) from None
    if count == 1:
        return plant
    equally = f"its {count} units are taken to share its rating and output equally"
    return dataclasses.replace(plant, caveats=(equally, *plant.caveats))
