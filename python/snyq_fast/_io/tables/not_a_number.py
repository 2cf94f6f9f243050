"""NaN in a column of floats, which may be an empty cell or a calculation that failed."""

from collections.abc import Collection, Mapping

import numpy as np

from ... import _core
from ..._arrays import Flags, Indices
from .array_columns import Array, as_numbers, as_texts, nan_flags
from .columns import EMPTY, UNKNOWN, Texts
from .rows import Rows
from .schema import DELAY, ID, MODEL

_ROWS_AT_ONCE = 1 << 15
_MOST_MODELS = 64


def _does_not_apply(rows: Rows, name: str, parameters: Mapping[str, Collection[str]]) -> Flags:
    """The rows in which no value of this column would be used."""
    if not parameters:
        return np.zeros(rows.size, bool)
    takes = np.array([name in names for names in parameters.values()])
    if not takes.any():
        # It belongs to the request, whose first row carries it.
        return _core.text_changes(rows.texts[ID]) <= 0
    if MODEL not in rows.texts:
        return np.ones(rows.size, bool)
    codes = rows.texts[MODEL].match(Texts.of(parameters))
    return np.isin(codes, [EMPTY, *np.flatnonzero(~takes)])


def refuse_nan(
    rows: Rows, columns: Mapping[str, Array], parameters: Mapping[str, Collection[str]]
) -> None:
    """A file has null for an empty cell, so there NaN is refused wherever a value would count."""
    for name in (*rows.numbers, *rows.lists):
        flags = nan_flags(columns[name])
        if flags.any():
            at = np.flatnonzero(flags & ~_does_not_apply(rows, name, parameters))
            rows.refuse(at, f"{name}: must be a plain number, got NaN; an empty cell is null")


def _model_codes(models: Texts, words: list[str]) -> Indices:
    """`words` grows by the models that are new."""
    while True:
        codes = models.match(Texts.of(words))
        new = np.flatnonzero(codes == UNKNOWN)[:1]
        if not new.size or len(words) >= _MOST_MODELS:
            return codes
        words.append(models.take(new).at(0).lower())


def doubtful_delays(columns: Mapping[str, Array], size: int) -> tuple[str, ...]:
    """In memory NaN is an empty cell. That is in doubt where other rows of a model give a delay."""
    if DELAY not in columns or MODEL not in columns:
        return ()
    missing = nan_flags(columns[DELAY])
    if not missing.any() or missing.all():
        return ()
    given = as_numbers(DELAY, columns[DELAY], Rows("row", np.arange(0))) > 0
    words: list[str] = []
    seen = np.zeros((2, _MOST_MODELS - UNKNOWN), bool)
    for start in range(0, size, _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        codes = _model_codes(as_texts(columns[MODEL][part]), words)
        seen[0, codes[missing[part]]] = seen[1, codes[given[part]]] = True
    models = ", ".join(repr(word) for k, word in enumerate(words) if seen[:, k].all())
    note = (
        f"{DELAY} is NaN, which counts as no delay, in some rows of {models}, while others give a "
        "delay; write 0 where none is meant"
    )
    return (note,) * bool(models)
