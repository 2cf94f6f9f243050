"""From the titles that people give columns to the columns of a schema."""

import difflib
import itertools
import re
import reprlib
from collections.abc import Sequence
from typing import NamedTuple

from ..._errors import InputError
from .columns import spelled
from .schema import ID, NOTE, UNREAD, Kind, Schema
from .units import TIME_UNITS, is_unit, plain_name, split_unit

MAX_COLUMNS = 1024
_LONGEST_TITLE = 200
_OF_VOLTAGE = re.compile(r"(?:^|_)(?:[vuq]|qv|volts?|voltage|var|reactive|avr)(?:_|droop|resp|$)")
_FILLER = re.compile(r"^(?:(?:time|constant|value|setting|in)(?:_|$))+")


class Header(NamedTuple):
    """For each column of a table, the name that it stands for and what it holds."""

    names: tuple[str, ...]
    kinds: tuple[Kind, ...]
    warnings: tuple[str, ...]
    # As the table has them, with a number after one that comes again.
    titles: tuple[str, ...] = ()
    # The titles of the `OTHER` columns that are no notes.
    unread: tuple[str, ...] = ()


def known_columns(titles: Sequence[object], schema: Schema) -> set[str]:
    plain = [plain_name(title) for title in titles[:MAX_COLUMNS] if title]
    schema = schema.for_titles(plain)
    return {name for name in schema.meanings(plain) if name in schema.kinds}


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


def _of_same_loop(name: str, column: str, schema: Schema) -> str:
    """The two loops' columns look alike, and a hint at the wrong one would be followed."""
    twin = column.removeprefix("voltage_")
    if twin not in schema.kinds or f"voltage_{twin}" not in schema.kinds:
        return column
    return f"voltage_{twin}" if _OF_VOLTAGE.search(name) else twin


def _refuse_near_miss(title: object, name: str, schema: Schema) -> None:
    """Leaving out a misspelt delay or bus could pass a request that should fail."""
    telling = [words for words in schema.telling_words if f"_{words}_" in f"_{name}_"]
    if schema.published and not (telling or _same_quantity(name, schema)):
        return
    nearest = (
        _same_quantity(name, schema)
        or difflib.get_close_matches(name, schema.kinds, n=1, cutoff=0.75)
        or [known for known in schema.kinds if known.startswith(f"{name}_")]
        or [column for word, column in schema.quantities if word in telling]
        or [known for known in schema.kinds if set(telling).intersection(known.split("_"))]
    )
    quantity, _, last = name.rpartition("_")
    if nearest or telling or name in schema.telling_titles or (quantity and last in TIME_UNITS):
        meant = _of_same_loop(name, nearest[0], schema) if nearest else ""
        hint = f"did you mean {meant!r}?" if meant else "no model takes it."
        if split_unit(meant)[1]:
            hint += " Its values must be in the unit that its name ends in."
        raise InputError(
            f"unknown column {reprlib.repr(title)}; {hint} To have a column left out, begin its "
            f"name with {NOTE!r}, or map it to that with --columns"
        )


def _distinct(titles: Sequence[object]) -> tuple[str, ...]:
    found: dict[str, None] = {}
    for title in titles:
        text = " ".join(spelled(title)[:_LONGEST_TITLE].split())
        numbered = (f"{text} ({k})" if k > 1 else text for k in itertools.count(1))
        found[next(name for name in numbered if name not in found)] = None
    return tuple(found)


def read_header(titles: Sequence[object], schema: Schema) -> Header:
    if len(titles) > MAX_COLUMNS:
        raise InputError(f"has {len(titles)} columns, past the limit of {MAX_COLUMNS}")
    plain = list(map(plain_name, titles))
    schema = schema.for_titles(plain)
    if schema.published:
        # Some titles of a list stand a row lower, or in a cell that is merged from above.
        last = max(k for k, name in enumerate(plain) if name)
        titles = [
            title if str(title).strip() or not 0 < k < last else f"column {k + 1}"
            for k, title in enumerate(titles)
        ]
    meant, shown = schema.meanings(plain), _distinct(titles)
    # Beside a column's own name, another word for it must mean something else.
    names = [
        name if known in plain and name not in schema.own_titles and known != UNREAD else known
        for name, known in zip(plain, meant, strict=True)
    ]
    kinds, unknown = [], {}
    for k, (title, name, known) in enumerate(zip(titles, names, meant, strict=True)):
        measured = schema.kinds.get(known) in (Kind.NUMBER, Kind.LIST)
        if (name in schema.kinds and names.count(name) > 1) or (measured and name != known):
            raise InputError(f"the column {known!r} is there twice; keep one")
        if name in schema.kinds:
            kinds.append(schema.kinds[name])
        elif not str(title).strip():
            # A first column without a name holds the row numbers, as pandas and R write them.
            kinds.append(Kind.UNNAMED if k else Kind.IGNORED)
        else:
            kinds.append(Kind.OTHER if schema.keeps_others else Kind.IGNORED)
            # A column whose name begins so is the user's own, whatever follows.
            if not name.startswith(NOTE):
                unknown[shown[k]] = reprlib.repr(title)
                if name != UNREAD:
                    _refuse_near_miss(title, name, schema)
            # Such a name is no known column's, and no other column has it.
            names[k] = f"#{k}"
    for group in schema.required:
        if not any(name in names for name in group):
            missing = " and no column ".join(map(repr, group))
            need = "either" if len(group) > 1 else "it"
            hint = "; if it has another title, map that with --columns" if schema.published else ""
            raise InputError(f"has no column {missing}; each {schema.noun} needs {need}{hint}")
    warnings = (f"unknown columns were left out: {', '.join(unknown.values())}",) if unknown else ()
    return Header(tuple(names), tuple(kinds), warnings, shown, tuple(unknown))
