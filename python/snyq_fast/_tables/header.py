"""The columns of a request table, and the names that people give them."""

import difflib
import re
import reprlib
import unicodedata
from collections.abc import Sequence
from enum import IntEnum
from types import MappingProxyType
from typing import NamedTuple

from .._errors import InputError
from .._models.catalogue import MODELS

ID, BUS, MODEL = "id", "bus", "model"
GAMMA, ENERGY, DAMPING = "gamma_mw_per_rad", "kinetic_energy_mws", "damping_mw_per_hz"
NUM, DEN, DELAY = "num", "den", "delay_s"
BUS_LEVEL = (GAMMA, ENERGY, DAMPING)

MAX_COLUMNS = 1024
# A column whose name begins with this is the user's own, whatever follows.
_NOTE = "note"
# A column with such a word in its name probably holds something that a verdict depends on.
_TELLING_WORDS = frozenset(
    {"bus", "damping", "deadtime", "delay", "denominator", "gain", "gamma", "γ", "inertia"}
    | {"kinetic", "lag", "latency", "numerator", "tau", "τ"}
)
_TIME_UNITS = ("_s", "_ms", "_sec", "_seconds")


class Kind(IntEnum):
    """What a column holds, numbered as in `cpp/src/tables/cells.hpp`."""

    IGNORED = 0
    UNNAMED = 1
    TEXT = 2
    NUMBER = 3
    LIST = 4


KINDS = MappingProxyType(
    dict.fromkeys((ID, BUS, MODEL), Kind.TEXT)
    | dict.fromkeys((NUM, DEN), Kind.LIST)
    | dict.fromkeys((*BUS_LEVEL, DELAY), Kind.NUMBER)
    | {p.name: Kind.NUMBER for model in MODELS.values() for p in model.parameters}
)


class Header(NamedTuple):
    """For each column of a table, the name that it stands for and what it holds."""

    names: tuple[str, ...]
    kinds: tuple[Kind, ...]
    warnings: tuple[str, ...]


def plain_name(title: object) -> str:
    """`Gamma (MW/rad)` as `gamma_mw_per_rad`."""
    text = unicodedata.normalize("NFKC", str(title)[:200]).lower().replace("/", " per ")
    return "_".join(re.findall(r"[^\W_]+", text))


def is_header(titles: Sequence[object]) -> bool:
    known = {plain_name(title) for title in titles[:MAX_COLUMNS]} & KINDS.keys()
    return ID in known and len(known) > 1


def _refuse_near_miss(title: object, name: str) -> None:
    """Leaving out a misspelt delay or bus could pass a request that should fail."""
    nearest = difflib.get_close_matches(name, KINDS, n=1, cutoff=0.75)
    nearest = nearest or [known for known in KINDS if known.startswith(f"{name}_")]
    telling = _TELLING_WORDS.intersection(name.split("_"))
    nearest = nearest or [known for known in KINDS if telling.intersection(known.split("_"))]
    if nearest or telling or name.endswith(_TIME_UNITS):
        hint = f"did you mean {nearest[0]!r}?" if nearest else "no model takes it."
        raise InputError(
            f"unknown column {reprlib.repr(title)}; {hint} To have a column left out, begin its "
            f"name with {_NOTE!r}"
        )


def read_header(titles: Sequence[object]) -> Header:
    if len(titles) > MAX_COLUMNS:
        raise InputError(f"has {len(titles)} columns, past the limit of {MAX_COLUMNS}")
    names = tuple(map(plain_name, titles))
    # A first column without a name holds the row numbers, as pandas and R write them.
    kinds = tuple(
        KINDS.get(name, Kind.IGNORED if k == 0 or str(title).strip() else Kind.UNNAMED)
        for k, (title, name) in enumerate(zip(titles, names, strict=True))
    )
    unknown = []
    for title, name, kind in zip(titles, names, kinds, strict=True):
        if name in KINDS and names.count(name) > 1:
            raise InputError(f"the column {name!r} is there twice; keep one")
        if kind is Kind.IGNORED and str(title).strip() and not name.startswith(_NOTE):
            _refuse_near_miss(title, name)
            unknown.append(reprlib.repr(title))
    if GAMMA not in names and BUS not in names:
        raise InputError(f"has no column {GAMMA!r} and no column {BUS!r}; a request needs either")
    warnings = (f"unknown columns were left out: {', '.join(unknown)}",) if unknown else ()
    return Header(names, kinds, warnings)
