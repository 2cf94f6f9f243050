"""What a sheet's own titles and words stand for, as its user gives it."""

import os
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from ... import _checks
from ..._errors import InputError
from ..document import located, read_document
from .columns import Texts, folded, spelled
from .schema import ID, NOTE, Kind, Schema
from .units import plain_name

_WORDS = "words"


class ColumnMap(NamedTuple):
    # By the title as `plain_name` gives it.
    titles: dict[str, str]
    # By our column, and then by the word as `folded` gives it.
    words: dict[str, dict[str, str]]

    def reworded(self, cells: Texts, *columns: str) -> Texts:
        """The cells, with the words that are given for any of those columns replaced."""
        words = {old: new for name in columns for old, new in self.words.get(name, {}).items()}
        if not words:
            return cells
        texts = cells.take(np.arange(cells.size)).to_numpy().tolist()
        return Texts.of(words.get(folded(text), text) for text in texts)


def _column(name: object, schema: Schema, known: Collection[str]) -> str:
    meant = schema.titles.get(plain_name(name), plain_name(name))
    if not isinstance(name, str) or meant not in known:
        raise InputError(_checks.unknown("column", name, known))
    return meant


def _entries(value: object) -> Mapping[object, object]:
    if not isinstance(value, Mapping):
        raise InputError("must be a table of keys and values")
    return value


def _put(entries: dict[str, str], key: str, value: str) -> None:
    if entries.setdefault(key, value) != value:
        raise InputError("is given twice, with two meanings")


def _parsed(given: Mapping[object, object], schema: Schema, extra: Collection[str]) -> ColumnMap:
    found = ColumnMap({}, {})
    for title, name in given.items():
        if title != _WORDS:
            with located(repr(title)):
                ours = _column(name, schema, (*schema.kinds, *extra, NOTE))
                _put(found.titles, plain_name(title), ours)
    of_text = [name for name, kind in schema.kinds.items() if kind is Kind.TEXT and name != ID]
    with located(_WORDS):
        for name, words in _entries(given.get(_WORDS, {})).items():
            column = _column(name, schema, (*of_text, *extra))
            with located(name):
                for old, new in _entries(words).items():
                    with located(repr(old)):
                        if isinstance(new, bool) or not isinstance(new, str | int):
                            raise InputError("must be a word, or the number of a bus")
                        _put(found.words.setdefault(column, {}), folded(spelled(old)), str(new))
    return found


def read_column_map(given: object, schema: Schema, extra: Collection[str] = ()) -> ColumnMap:
    """From a TOML or JSON file, or a mapping. `extra` are text columns beside the schema's."""
    if given is None:
        return ColumnMap({}, {})
    if isinstance(given, Mapping):
        place, content = "columns", given
    elif isinstance(given, str | os.PathLike):
        place, content = os.fspath(given), read_document(given).content
    else:
        raise _checks.wrong_type("columns", "a mapping, or the path of a TOML or JSON file", given)
    with located(place):
        return _parsed(content, schema, extra)
