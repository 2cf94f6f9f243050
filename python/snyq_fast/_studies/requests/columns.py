"""The columns of a table of requests on a grid."""

from ..._devices.named.catalogue import TRANSFER_FUNCTION
from ..._devices.named.converter_plants import RESPONSE_TIME, grid_models
from ..._io.tables.schema import (
    BUS,
    DELAY,
    DEN,
    MODEL,
    NUM,
    REQUEST_KINDS,
    REQUEST_TELLING_WORDS,
    REQUEST_WORDS,
    Kind,
    Schema,
)
from ..batch.case_columns import CASE_REQUESTS, DAMPING, ENERGY, GAMMA

POWER, REACTIVE, LOOP = "power_mw", "reactive_mvar", "loop"
DYR, RATING, STEP_UP, SOURCE = "dyr", "rating_mva", "step_up_pu", "source_reactance_pu"
# The first row of a request carries these. A table made for a case may have a γ, which is unused.
REQUEST_LEVEL = (POWER, REACTIVE, ENERGY, DAMPING, RATING, STEP_UP, SOURCE, GAMMA)

# The names of the parameters are the same at any nominal frequency.
_PARAMETERS = {name: [p.name for p in m.parameters] for name, m in grid_models(50.0).items()}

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
        POWER: ("p", "active_power", "output", "dispatch"),
        REACTIVE: ("q", "reactive_power"),
        "rating_mw": ("capacity", "rated_power", "nameplate", "size"),
        "droop_percent": ("frequency_droop",),
        RESPONSE_TIME: ("frequency_response_time",),
        DYR: ("dyr_file",),
    },
    telling_words=REQUEST_TELLING_WORDS
    | {"droop", "dyr", "filter", "loop", "mva", "mvar", "mw", "power", "reactive", "response"},
    parameters={TRANSFER_FUNCTION: (NUM, DEN, DELAY), **_PARAMETERS},
)
