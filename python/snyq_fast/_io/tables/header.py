"""From the titles that people give columns to the columns of a schema."""

import difflib
import re
import reprlib
from collections.abc import Sequence
from typing import NamedTuple

from ..._errors import InputError
from .schema import ID, Kind, Schema
from .units import TIME_UNITS, is_unit, plain_name, split_unit

MAX_COLUMNS = 1024
# A column whose name begins with this is the user's own, whatever follows.
_NOTE = "note"
_FILLER = re.compile(r"^(?:(?:time|constant|value|setting|in)(?:_|$))+")


class Header(NamedTuple):
    """For each column of a table, the name that it stands for and what it holds."""

    names: tuple[str, ...]
    kinds: tuple[Kind, ...]
    warnings: tuple[str, ...]


def known_columns(titles: Sequence[object], schema: Schema) -> set[str]:
    plain = {plain_name(title) for title in titles[:MAX_COLUMNS] if title}
    return {schema.titles[name] for name in plain if name in schema.titles}


def is_header(titles: Sequence[object], schema: Schema) -> bool:
    known = known_columns(titles, schema)
    return ID in known and len(known) > 1


def _same_quantity(name: str, schema: Schema) -> list[str]:
    """The columns that the title names with another unit, or with none."""
    found = []
    for word, column in schema.quantities:
        if column != ID and f"{name}_".startswith(f"{word}_"):
            rest = _FILLER.sub("", name[len(word) + 1 :])
            if not rest or is_unit(rest):
                found.append(column)
    return found


def _refuse_near_miss(title: object, name: str, schema: Schema) -> None:
    """Leaving out a misspelt delay or bus could pass a request that should fail."""
    telling = [words for words in schema.telling_words if f"_{words}_" in f"_{name}_"]
    nearest = (
        _same_quantity(name, schema)
        or difflib.get_close_matches(name, schema.kinds, n=1, cutoff=0.75)
        or [known for known in schema.kinds if known.startswith(f"{name}_")]
        or [column for word, column in schema.quantities if word in telling]
        or [known for known in schema.kinds if set(telling).intersection(known.split("_"))]
    )
    quantity, _, last = name.rpartition("_")
    if nearest or telling or name in schema.telling_titles or (quantity and last in TIME_UNITS):
        hint = f"did you mean {nearest[0]!r}?" if nearest else "no model takes it."
        if nearest and split_unit(nearest[0])[1]:
            hint += " Its values must be in the unit that its name ends in."
        raise InputError(
            f"unknown column {reprlib.repr(title)}; {hint} To have a column left out, begin its "
            f"name with {_NOTE!r}"
        )


def read_header(titles: Sequence[object], schema: Schema) -> Header:
    if len(titles) > MAX_COLUMNS:
        raise InputError(f"has {len(titles)} columns, past the limit of {MAX_COLUMNS}")
    plain = list(map(plain_name, titles))
    meant = [schema.titles.get(name, name) for name in plain]
    # Beside a column's own name, another word for it must mean something else.
    names = tuple(
        name if known in plain else known for name, known in zip(plain, meant, strict=True)
    )
    # A first column without a name holds the row numbers, as pandas and R write them.
    kinds = tuple(
        schema.kinds.get(name, Kind.IGNORED if k == 0 or str(title).strip() else Kind.UNNAMED)
        for k, (title, name) in enumerate(zip(titles, names, strict=True))
    )
    unknown = []
    for title, name, known, kind in zip(titles, names, meant, kinds, strict=True):
        measured = schema.kinds.get(known) in (Kind.NUMBER, Kind.LIST)
        if (name in schema.kinds and names.count(name) > 1) or (measured and name != known):
            raise InputError(f"the column {known!r} is there twice; keep one")
        if kind is Kind.IGNORED and str(title).strip() and not name.startswith(_NOTE):
            _refuse_near_miss(title, name, schema)
            unknown.append(reprlib.repr(title))
    for group in schema.required:
        if not any(name in names for name in group):
            missing = " and no column ".join(map(repr, group))
            need = "either" if len(group) > 1 else "it"
            raise InputError(f"has no column {missing}; each {schema.noun} needs {need}")
    warnings = (f"unknown columns were left out: {', '.join(unknown)}",) if unknown else ()
    return Header(names, kinds, warnings)
