"""The columns of a table of requests on a case."""

from ..._devices.named.catalogue import MODELS, TRANSFER_FUNCTION
from ..._io.tables.schema import (
    BUS,
    DELAY,
    DEN,
    NUM,
    REQUEST_KINDS,
    REQUEST_TELLING_WORDS,
    REQUEST_WORDS,
    Kind,
    Schema,
)

GAMMA, ENERGY, DAMPING = "gamma_mw_per_rad", "kinetic_energy_mws", "damping_mw_per_hz"
LINE_TO = "line_to"
BUS_LEVEL = (GAMMA, ENERGY, DAMPING)

CASE_REQUESTS = Schema(
    noun="request",
    kinds={
        **REQUEST_KINDS,
        LINE_TO: Kind.TEXT,
        **dict.fromkeys(BUS_LEVEL, Kind.NUMBER),
        **{p.name: Kind.NUMBER for model in MODELS.values() for p in model.parameters},
    },
    example="id,gamma_mw_per_rad,kinetic_energy_mws,model",
    required=((GAMMA, BUS),),
    other_words={
        **REQUEST_WORDS,
        LINE_TO: ("to_bus", "line_to_bus", "line_end", "connects_to"),
        GAMMA: ("γ",),
        ENERGY: ("ek", "e_k", "ekin", "e_kin", "wkin", "w_kin", "stored_energy", "inertia"),
        DAMPING: ("d", "load_damping"),
        "gain_mw_per_hz": ("k", "regulating_strength"),
        "water_time_s": ("water_starting_time", "water_time_constant"),
    },
    parameters={TRANSFER_FUNCTION: (NUM, DEN, DELAY)}
    | {name: [p.name for p in model.parameters] for name, model in MODELS.items()},
    telling_words=REQUEST_TELLING_WORDS | {"gamma", "γ"},
)
