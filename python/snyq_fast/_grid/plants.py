"""Which dyr records make up which plant, and which are left out."""

import dataclasses
from collections.abc import Iterable, Sequence

from .._devices.generator import Generator
from .._devices.language import Role
from .._devices.library import models
from .._devices.records import Kind, Record
from .._errors import InputError
from .._notes import Notes, listed
from .wiring import SOURCES, Member, Part, Plant, Setting, Unmodelled, wired

LeftOut = list[Unmodelled]

_EVENTS = ("TOGGLE", "TOGGLER", "FAULT", "ALTER")


def _part(record: Record) -> Part:
    model = models().get(record.model)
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
    kept = []
    for role in Role:
        if role not in chosen:
            continue
        if Role.MACHINE not in chosen:
            cause = "its unit has no machine or converter that is modelled"
            left_out.append(Unmodelled(chosen[role].record, cause))
        elif role in (Role.STABILISER, Role.COMPENSATOR) and Role.EXCITER not in chosen:
            cause = "its unit has no exciter that is modelled"
            left_out.append(Unmodelled(chosen[role].record, cause))
        else:
            kept.append(chosen[role])
    return tuple(kept)


def _groups(members: Sequence[Member]) -> list[list[Member]]:
    """Units are wired together where one model names the other as its second machine."""
    groups = {(m.generator.label, m.generator.id, m.place): [m] for m in members}
    keys = {key[:2]: key for key in groups}
    for key in list(groups):
        for part in groups[key][0].parts if key in groups else ():
            if part.model.second_machine:
                bus, id = (vars(part.values)[name] for name in part.model.second_machine)
                other = keys.get((bus, id))
                if other in groups and other != key:
                    groups[key] += groups.pop(other)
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
        if not generator.network_device:
            running = places.setdefault((generator.label, generator.id), [])
            running += [place] * generator.in_service
    parts: dict[int, list[Part]] = {}
    for record in records:
        if record.model in _EVENTS:
            notes.add("not applied, as they are events of a simulation", record.model)
            continue
        if record.is_inert:
            notes.add("not needed, as relays and monitors cannot move a mode", record.model)
            continue
        found = places.get((record.bus, record.id))
        if found == [] and (record.kind is not Kind.OTHER or record.model in models()):
            notes.add(
                "not needed, as their generators are out of service", record.model, record.bus
            )
            continue
        try:
            part = _part(record)
            if not found:
                raise Unmodelled(record, f"the grid has no generator {record.id!r} there")
        except Unmodelled as refusal:
            left_out.append(refusal)
            continue
        if len(found) > 1:
            raise InputError(f"{record.place}: the grid has several generators with that id there")
        if not generators[found[0]].rating_mva > 0:
            raise InputError(f"{record.place}: its generator's MVA base must be above zero")
        parts.setdefault(found[0], []).append(part)

    members = []
    for place in sorted(parts):
        generator = generators[place]
        name = f"G{generator.label}-{generator.id}"
        members.append(Member(name, place, generator, _usable_parts(parts[place], left_out)))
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
        if each.in_service and place not in modelled and (each.label, each.id) in named
    ]


def applicant(
    setting: Setting, records: Sequence[Record], generator: Generator, name: str
) -> Plant:
    """Every record must be modelled, since a verdict on the rest would be on another plant."""
    records = [record for record in records if not record.is_inert]
    units = dict.fromkeys(f"{record.id!r} at bus {record.bus}" for record in records)
    if len(units) != 1:
        raise InputError(f"must describe one unit, but has {listed(units) or 'none'}")
    generator = dataclasses.replace(generator, label=records[0].bus, id=records[0].id)
    left_out: LeftOut = []
    try:
        parts = _usable_parts(map(_part, records), left_out)
        if left_out:
            raise left_out[0]
        return wired(setting, [Member(name, -1, generator, parts)])
    except Unmodelled as refusal:
        raise InputError(str(refusal)) from None
