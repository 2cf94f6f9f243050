"""The columns of a table of requests on a grid."""

import dataclasses
from collections.abc import Sequence

from ..._devices.named.catalogue import TRANSFER_FUNCTION
from ..._devices.named.converter_plants import RESPONSE_TIME, VOLTAGE_RESPONSE_TIME, grid_models
from ..._io.tables.schema import (
    BUS,
    DELAY,
    DEN,
    MODEL,
    NUM,
    REQUEST_KINDS,
    REQUEST_TELLING_WORDS,
    REQUEST_WORDS,
    UNREAD,
    Kind,
    Schema,
)
from ..batch.case_columns import CASE_REQUESTS, DAMPING, ENERGY, GAMMA
from .queue_titles import RATING_MW, as_queue_list, is_queue_list

POWER, REACTIVE, LOOP = "power_mw", "reactive_mvar", "loop"
DYR, RATING, STEP_UP, SOURCE = "dyr", "rating_mva", "step_up_pu", "source_reactance_pu"
# The first row of a request carries these. A table made for a case may have a γ, which is unused.
REQUEST_LEVEL = (POWER, REACTIVE, ENERGY, DAMPING, RATING, STEP_UP, SOURCE, GAMMA)

# The names of the parameters are the same at any nominal frequency.
_PARAMETERS = {name: [p.name for p in m.parameters] for name, m in grid_models(50.0).items()}

# These need no unit. The first are a raw file's fields, which are always in MW and Mvar. A droop
# that was meant in per unit is implausible in percent, and gets a caveat.
_BARE_TITLES = {
    **dict.fromkeys(("pgen", "p_gen", "pg"), POWER),
    **dict.fromkeys(("qgen", "q_gen", "qg"), REACTIVE),
    "vdroop": "voltage_droop_percent",
    "fdroop": "droop_percent",
}


def _fitted(schema: Schema, plain: Sequence[str]) -> Schema:
    schema = as_queue_list(schema, plain) if is_queue_list(schema, plain) else schema
    taken, own = set(schema.meanings(plain)), {}
    for title in plain:
        if title in _BARE_TITLES and title not in schema.own_titles:
            own[title] = UNREAD if _BARE_TITLES[title] in taken else _BARE_TITLES[title]
            taken.add(own[title])
    return dataclasses.replace(schema, own_titles={**own, **schema.own_titles}) if own else schema


GRID_REQUESTS = Schema(
    noun="request",
    kinds={
        **REQUEST_KINDS,
        **dict.fromkeys((LOOP, DYR), Kind.TEXT),
        **dict.fromkeys(REQUEST_LEVEL, Kind.NUMBER),
        **{name: Kind.NUMBER for names in _PARAMETERS.values() for name in names},
    },
    example="id,bus,model,rating_mw,power_mw",
    required=((BUS,),),
    other_words={
        **CASE_REQUESTS.other_words,
        **REQUEST_WORDS,
        BUS: ("bus_number", "bus_no", "bus_name", "poi", "poi_bus"),
        MODEL: ("technology", "plant_type"),
        POWER: ("p", "active_power", "output", "dispatch", "pgen", "p_gen", "pg"),
        REACTIVE: ("q", "reactive_power", "qgen", "q_gen", "qg"),
        RATING_MW: ("capacity", "rated_power", "nameplate", "size"),
        "droop_percent": ("frequency_droop", "f_droop", "fdroop", "freq_droop", "p_f_droop"),
        "voltage_droop_percent": ("v_droop", "vdroop", "volt_droop", "q_v_droop", "qv_droop"),
        RESPONSE_TIME: ("frequency_response_time", "f_response_time"),
        VOLTAGE_RESPONSE_TIME: ("v_response_time",),
        DYR: ("dyr_file",),
    },
    telling_words=REQUEST_TELLING_WORDS
    | {"droop", "dyr", "filter", "loop", "mva", "mvar", "mw", "power", "reactive", "response"},
    parameters={TRANSFER_FUNCTION: (NUM, DEN, DELAY), **_PARAMETERS},
    keeps_others=True,
    fitted=_fitted,
)
