"""The columns of a request table, and the names that people give them."""

import difflib
import re
import reprlib
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from .._errors import InputError
from .schema import ID, Kind, Schema

MAX_COLUMNS = 1024
# A column whose name begins with this is the user's own, whatever follows.
_NOTE = "note"
_TIME_UNITS = ("_s", "_ms", "_sec", "_seconds")


class Header(NamedTuple):
    """For each column of a table, the name that it stands for and what it holds."""

    names: tuple[str, ...]
    kinds: tuple[Kind, ...]
    warnings: tuple[str, ...]


def plain_name(title: object) -> str:
    """`Gamma (MW/rad)` as `gamma_mw_per_rad`."""
    text = unicodedata.normalize("NFKC", str(title)[:200]).lower().replace("/", " per ")
    return "_".join(re.findall(r"[^\W_]+", text))


def is_header(titles: Sequence[object], schema: Schema) -> bool:
    known = {plain_name(title) for title in titles[:MAX_COLUMNS]} & schema.kinds.keys()
    return ID in known and len(known) > 1


def _refuse_near_miss(title: object, name: str, schema: Schema) -> None:
    """Leaving out a misspelt delay or bus could pass a request that should fail."""
    nearest = difflib.get_close_matches(name, schema.kinds, n=1, cutoff=0.75)
    nearest = nearest or [known for known in schema.kinds if known.startswith(f"{name}_")]
    telling = schema.telling_words.intersection(name.split("_"))
    nearest = nearest or [known for known in schema.kinds if telling.intersection(known.split("_"))]
    if nearest or telling or name.endswith(_TIME_UNITS):
        hint = f"did you mean {nearest[0]!r}?" if nearest else "no model takes it."
        raise InputError(
            f"unknown column {reprlib.repr(title)}; {hint} To have a column left out, begin its "
            f"name with {_NOTE!r}"
        )


def read_header(titles: Sequence[object], schema: Schema) -> Header:
    if len(titles) > MAX_COLUMNS:
        raise InputError(f"has {len(titles)} columns, past the limit of {MAX_COLUMNS}")
    names = tuple(map(plain_name, titles))
    # A first column without a name holds the row numbers, as pandas and R write them.
    kinds = tuple(
        schema.kinds.get(name, Kind.IGNORED if k == 0 or str(title).strip() else Kind.UNNAMED)
        for k, (title, name) in enumerate(zip(titles, names, strict=True))
    )
    unknown = []
    for title, name, kind in zip(titles, names, kinds, strict=True):
        if name in schema.kinds and names.count(name) > 1:
            raise InputError(f"the column {name!r} is there twice; keep one")
        if kind is Kind.IGNORED and str(title).strip() and not name.startswith(_NOTE):
            _refuse_near_miss(title, name, schema)
            unknown.append(reprlib.repr(title))
    for group in schema.required:
        if not any(name in names for name in group):
            missing = " and no column ".join(map(repr, group))
            need = "either" if len(group) > 1 else "it"
            raise InputError(f"has no column {missing}; a {schema.noun} needs {need}")
    warnings = (f"unknown columns were left out: {', '.join(unknown)}",) if unknown else ()
    return Header(names, kinds, warnings)
