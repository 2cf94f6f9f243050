"""The device in each row as terms of F, worked out a whole column at a time."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ... import _checks, _core
from ..._arrays import Floats, Indices
from ..._checks import Range
from ..._devices.named.catalogue import MODELS, TRANSFER_FUNCTION
from ..._devices.named.device_model import DeviceModel, Formula, Parameter, Polynomial, Value
from ..._io.tables.columns import EMPTY, UNKNOWN, Lists, Texts
from ..._io.tables.rows import Rows
from ..._io.tables.schema import DELAY, DEN, MODEL, NUM
from .case_columns import BUS_LEVEL

_DIRECT_DELAY = Parameter(DELAY, Range.DELAY, 0.0)


class Catalogue:
    """The models that a table may name, and its number columns that belong to no device."""

    def __init__(self, models: Mapping[str, DeviceModel], request_level: Collection[str]) -> None:
        self.models, self.request_level = models, request_level
        self.names = (TRANSFER_FUNCTION, *models)
        self.words = Texts.of(self.names)

    def takes(self, model: str, name: str) -> bool:
        if model == TRANSFER_FUNCTION:
            return name in (NUM, DEN, DELAY)
        return any(p.name == name for p in self.models[model].parameters)


_OF_CASE = Catalogue(MODELS, BUS_LEVEL)


class Devices(NamedTuple):
    """The rows of one model. Each coefficient of its terms is a number, or a column of them."""

    model: str
    rows: Indices
    formulas: Sequence[Formula]


def refuse_out_of_range(rows: Rows, at: Indices, name: str, values: Floats, allowed: Range) -> None:
    """`values` are those of a column in the rows `at`. Empty ones are let through."""
    wrong = ~allowed.holds(values) & (values == values)
    if wrong.any():
        for row, value in zip(at[wrong].tolist(), values[wrong].tolist(), strict=True):
            rows.faults.setdefault(row, allowed.complaint(name, value))


def _missing(name: str, model: str) -> str:
    return f"{name}: is missing; the model {model!r} needs it"


def _parameter(rows: Rows, at: Indices, model: str, p: Parameter, used: Counter[str]) -> Value:
    default = np.float64(np.nan if p.default is None else p.default)
    if p.name not in rows.numbers:
        if p.required:
            rows.refuse(at, _missing(p.name, model))
        return default
    values = rows.numbers[p.name][at]
    empty = np.isnan(values)
    given = len(at) - int(np.count_nonzero(empty))
    used[p.name] += given
    if given:
        refuse_out_of_range(rows, at, p.name, values, p.allowed)
    if given == len(at):
        return values
    if p.required:
        rows.refuse(at[empty], _missing(p.name, model))
    return np.where(empty, default, values) if given else default


def _polynomial(rows: Rows, at: Indices, name: str) -> Polynomial:
    """A column for each power, with zeros in front of the shorter lists."""
    if name not in rows.lists:
        rows.refuse(at, _missing(name, TRANSFER_FUNCTION))
        return [1.0]
    values, bounds = rows.lists[name]
    ends = bounds[at + 1]
    sizes = ends - bounds[at]
    rows.refuse(at[sizes == 0], _missing(name, TRANSFER_FUNCTION))
    long = sizes > _core.MAX_ORDER + 1
    for row, size in zip(at[long].tolist(), sizes[long].tolist(), strict=True):
        cause = f"{name}: has order {size - 1}, past the limit of {_core.MAX_ORDER}"
        rows.faults.setdefault(row, cause)
    if not np.isfinite(values).all():
        owners = rows.lists[name].owners(~np.isfinite(values))
        rows.refuse(owners, f"{name}: every coefficient must be a finite number")
    sizes[long] = 0
    return [
        np.where(sizes >= back, values.take(ends - back, mode="clip"), 0.0)
        for back in range(sizes.max(), 0, -1)
    ] or [1.0]


def _formulas(
    rows: Rows, at: Indices, name: str, model: DeviceModel | None, used: Counter[str]
) -> Sequence[Formula]:
    if model is None:
        num, den = _polynomial(rows, at, NUM), _polynomial(rows, at, DEN)
        return [(num, den, _parameter(rows, at, name, _DIRECT_DELAY, used))]
    values = {p.name: _parameter(rows, at, name, p, used) for p in model.parameters}
    return model.formulas(
        **{p.name: values[p.name] for p in model.parameters if not p.simulation_only}
    )


def _filled_rows(column: Floats | Lists) -> Indices:
    """Rows with something other than zeros, which people also put into cells that do not apply."""
    if not isinstance(column, Lists):
        return np.flatnonzero(np.abs(column) > 0)
    return np.unique(column.owners(column.values != 0))


def _refuse_strays(
    rows: Rows, codes: Indices, name: str, column: Floats | Lists, catalogue: Catalogue
) -> None:
    """A value that its row's model does not take would otherwise be dropped without a word."""
    filled = _filled_rows(column)
    rows.refuse(filled[codes[filled] == EMPTY], f"{MODEL}: is missing, but the row has a {name}")
    for code, model in enumerate(catalogue.names):
        if not catalogue.takes(model, name):
            cause = f"{name}: the model {model!r} does not take it; leave the cell empty"
            rows.refuse(filled[codes[filled] == code], cause)


def _refuse_unknown_models(rows: Rows, at: Indices, known: Sequence[str]) -> None:
    names = rows.texts[MODEL].take(at)
    causes: dict[str, str] = {}
    for k, row in enumerate(at.tolist()):
        name = names.at(k)
        if name not in causes:
            causes[name] = _checks.unknown("model", name, known)
        rows.faults.setdefault(row, causes[name])


def model_codes(rows: Rows, catalogue: Catalogue = _OF_CASE) -> Indices:
    if MODEL not in rows.texts:
        return np.full(rows.size, EMPTY)
    return rows.texts[MODEL].match(catalogue.words)


def read_devices(rows: Rows, codes: Indices, catalogue: Catalogue = _OF_CASE) -> Iterator[Devices]:
    """The devices by model. What is wrong with a row goes into `rows.faults`."""
    counts = np.bincount(codes - UNKNOWN, minlength=1)
    if counts[0]:
        _refuse_unknown_models(rows, np.flatnonzero(codes == UNKNOWN), catalogue.names)
    used: Counter[str] = Counter()
    for code in np.flatnonzero(counts[-UNKNOWN:]).tolist():
        at = np.flatnonzero(codes == code)
        name = catalogue.names[code]
        yield Devices(name, at, _formulas(rows, at, name, catalogue.models.get(name), used))
    for name, column in rows.numbers.items():
        if name not in catalogue.request_level and np.count_nonzero(column == column) > used[name]:
            _refuse_strays(rows, codes, name, column, catalogue)
    for name, lists in rows.lists.items():
        if np.any((lists.bounds[1:] > lists.bounds[:-1]) & (codes != 0)):
            _refuse_strays(rows, codes, name, lists, catalogue)
