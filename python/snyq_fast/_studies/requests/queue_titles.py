"""The titles in the queue lists of ERCOT, CAISO, MISO, PJM, NYISO and ISO-NE, and their likes."""

import dataclasses
from collections.abc import Mapping, Sequence

from ..._io.tables.schema import BUS, ID, MODEL, NOTE, Kind, Schema

RATING_MW, FUEL, TECHNOLOGY, STATUS, WITHDRAWN_ON = (
    "rating_mw",
    "fuel",
    "technology",
    "status",
    "withdrawn_on",
)
SEASONAL = ("summer_mw", "winter_mw")
# CAISO gives up to three parts of a project, each with its fuel, its technology and its MW.
PARTS = tuple((f"fuel_{k}", f"technology_{k}", f"part_{k}_mw") for k in (1, 2, 3))
NUMBERS = (*SEASONAL, *(mw for *_, mw in PARTS))

# The titles of each role, as `plain_name` gives them. Of several in one list, the first counts.
_TITLES = {
    ID: "id queue_id inr queue_position queue_pos queue_number queue_no qp project_id "
    "project_number projectnumber project_no position queue request_id request_no request_number "
    "application_id generation_interconnection_number project project_name",
    BUS: "bus bus_number bus_no poi_bus poi_bus_number bus_name poi poi_location poi_name poiname "
    "point_of_interconnection points_of_interconnection point_of_interconnection_poi "
    "interconnection_point interconnection_location station_or_transmission_line "
    "substation_or_line substation",
    RATING_MW: "rating_mw capacity_mw capacity_in_mw net_mws_to_grid net_mw_poi net_mw size_mw "
    "nameplate_mw rated_power_mw nameplate_capacity_mw installed_capacity_mw capacity_mwac "
    "capacity_mw_ac project_size_mw requested_mw pmax_mw mw",
    SEASONAL[0]: "summer_mw summer_capacity_mw summernetmw max_summer_mw sp_mw mw_capacity",
    SEASONAL[1]: "winter_mw winter_capacity_mw winternetmw max_winter_mw wp_mw mw_energy",
    FUEL: "fuel fuel_type fueltype type_per_fuel generation_type resource_type energy_source type",
    TECHNOLOGY: "technology plant_type facility_type facilitytype generating_facility",
    STATUS: "status application_status applicationstatus request_status queue_status "
    "project_status",
    WITHDRAWN_ON: "withdrawn_date withdrawndate withdrawal_date date_withdrawn w_per_d_date",
} | {
    role: titles
    for k, part in enumerate(PARTS, 1)
    for role, titles in zip(
        part,
        (f"fuel_{k} generation_per_fuel_{k}", f"type_{k}", f"mw_{k} net_mw_{k}"),
        strict=True,
    )
}
_RANKED = {role: titles.split() for role, titles in _TITLES.items()}
# A list has many figures in MW, and they describe no control.
_USUAL_IN_LISTS = frozenset({"bus", "mva", "mw", "power"})


def roles_of(plain: Sequence[str], given: Mapping[str, str]) -> dict[str, str]:
    """The title that plays each role. `given` is the user's own map, which comes first."""
    roles = {given[title]: title for title in plain if given.get(title) in _RANKED}
    free = set(plain) - set(given)
    for role, titles in _RANKED.items():
        if role not in roles and (found := [title for title in titles if title in free]):
            roles[role] = found[0]
    return roles


def spare_ids(plain: Sequence[str]) -> list[str]:
    """Their numbers are names, and no figures."""
    return [title for title in plain if title in _RANKED[ID]]


def is_queue_list(schema: Schema, plain: Sequence[str]) -> bool:
    """Whether it has a capacity, and its plants could not be read from our own titles alone."""
    roles = roles_of(plain, schema.own_titles)
    if not any(role in roles for role in (RATING_MW, *NUMBERS)) or {MODEL, RATING_MW} <= {*plain}:
        return False
    ours = {schema.titles.get(title) for title in plain if title not in schema.own_titles}
    has_fuel = MODEL not in plain and any(r in roles for r in (FUEL, TECHNOLOGY, *PARTS[0][:2]))
    needs_fuel = has_fuel and not {MODEL, RATING_MW} <= ours
    mapped = any(roles.get(role) in schema.own_titles for role in (RATING_MW, FUEL))
    return ID in roles and (needs_fuel or mapped or not {ID, BUS} <= ours)


def as_queue_list(schema: Schema, plain: Sequence[str]) -> Schema:
    """The columns of words are left as the user's own, among which `QueueList` finds them."""
    kinds = {**schema.kinds, **dict.fromkeys(NUMBERS, Kind.NUMBER)}
    roles = roles_of(plain, schema.own_titles)
    own = dict.fromkeys(spare_ids(plain), NOTE) | dict(schema.own_titles)
    own |= {title: role if role in kinds else NOTE for role, title in roles.items()}
    return dataclasses.replace(
        schema,
        kinds=kinds,
        own_titles=own,
        telling_words=schema.telling_words - _USUAL_IN_LISTS,
        published=True,
    )
