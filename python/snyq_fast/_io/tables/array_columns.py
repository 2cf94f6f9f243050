"""One column of NumPy, Arrow, Polars or pandas as texts, numbers or lists of numbers."""

import contextlib
import importlib.util
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _checks, _core
from ..._arrays import Flags, Floats
from ..._errors import InputError
from .columns import Lists, Texts, bounds_of, spelled
from .rows import Rows, cell_complaint
from .schema import Kind

# A NumPy array, or an Arrow array or chunked array. Both slice without copying.
Array = Any
_LONGEST_FILLING = 200


def _library(value: object) -> str:
    return type(value).__module__.partition(".")[0]


def as_array(name: str, values: Any) -> Array:
    """A column in one of the two forms that the rest of this file reads."""
    if _library(values) == "pyarrow" and hasattr(values, "slice"):
        return values
    if _library(values) in ("pandas", "polars") and hasattr(values, "__len__"):
        if not hasattr(values, "dtype"):
            raise _checks.wrong_type(name, "one column", values)
        plain = isinstance(values.dtype, np.dtype)
        if plain or importlib.util.find_spec("pyarrow") is None:
            return values.to_numpy()
        import pyarrow

        return values.to_arrow() if _library(values) == "polars" else pyarrow.array(values)
    if isinstance(values, np.ma.MaskedArray):
        numeric = values.dtype.kind in "iuf"
        return np.where(values.mask, np.nan, values.data if numeric else values.data.astype(object))
    if isinstance(values, list | tuple):
        # NumPy would turn True into 1, and NaN among strings into "nan".
        if set(map(type, values)) <= {int, float}:
            return np.array(values)
        return np.fromiter(values, object, len(values))
    array = np.asarray(values)
    if array.ndim == 0 and array.dtype == object and values is not None:
        raise _checks.wrong_type(name, "an array, a list or a single value", values)
    return array


def as_other_array(values: Any, size: int) -> Array:
    """A column of the user's own, which may be anything. What is no column fills one."""
    with contextlib.suppress(ValueError, TypeError, NotImplementedError):
        array = as_array("", values)
        if getattr(array, "ndim", 1) and len(array) == size:
            return array
    return np.broadcast_to(np.array(spelled(values)[:_LONGEST_FILLING], object), size)


def check_shape(name: str, kind: Kind, array: Array) -> None:
    if isinstance(array, np.ndarray):
        matrix = kind is Kind.LIST and array.ndim == 2 and array.dtype.kind in "iuf"
        if array.ndim > 1 and not matrix:
            raise InputError(f"{name}: must have one value a row, got shape {array.shape}")


def _whole(array: Array) -> Array:
    """An Arrow column in one piece, with its dictionary applied."""
    import pyarrow

    if isinstance(array, pyarrow.ChunkedArray):
        array = array.chunk(0) if array.num_chunks == 1 else array.combine_chunks()
    if pyarrow.types.is_dictionary(array.type):
        values = array.dictionary
        if pyarrow.types.is_string_view(values.type):
            values = values.cast(pyarrow.large_string())
        return values.take(array.indices)
    return array


def _arrow_floats(array: Array) -> Floats | None:
    """The numbers, with NaN for null, or None for a column of another type."""
    import pyarrow

    if not (pyarrow.types.is_integer(array.type) or pyarrow.types.is_floating(array.type)):
        return None
    return np.asarray(array.to_numpy(zero_copy_only=False), np.float64)


def _arrow_texts(array: Array) -> Texts:
    import pyarrow

    if pyarrow.types.is_floating(array.type):
        return as_texts(_arrow_floats(array))
    try:
        strings = array.cast(pyarrow.large_string())
    except pyarrow.ArrowException:
        return Texts.of(array.to_pylist())
    if len(strings) == 0:
        return Texts.of(())
    if strings.null_count:
        strings = strings.fill_null("")
    _, offsets, data = strings.buffers()
    bounds = np.frombuffer(offsets, np.int64, len(strings) + 1, 8 * strings.offset)
    return Texts(np.frombuffer(data or b"", np.uint8)[bounds[0] : bounds[-1]], bounds - bounds[0])


def as_texts(array: Array) -> Texts:
    if not isinstance(array, np.ndarray):
        return _arrow_texts(_whole(array))
    if array.ndim > 1:
        return Texts.of(array.tolist())
    if array.dtype.kind == "M":
        return as_texts(np.where(np.isnat(array), "", np.datetime_as_string(array, "auto")))
    if array.dtype.kind == "U" and array.itemsize:
        points = np.ascontiguousarray(array, array.dtype.newbyteorder("=")).view(np.uint32)
        return Texts(*_core.texts_from_code_points(points.reshape(-1, array.itemsize // 4)))
    if array.dtype.kind in "iu" and np.can_cast(array.dtype, np.int64):
        return Texts.of_integers(array)
    if array.dtype.kind == "f":
        return Texts.of_floats(array)
    return Texts.of(array.tolist())


def _parsed(name: str, kind: Kind, array: Array, rows: Rows) -> Any:
    column, faults = _core.read_cells(as_texts(array), kind is Kind.LIST, name.endswith("_percent"))
    for row, _, problem, cell in faults:
        rows.faults.setdefault(row, cell_complaint(name, kind, problem, cell))
    return column


def _floats(array: Array) -> Floats | None:
    if not isinstance(array, np.ndarray):
        return _arrow_floats(_whole(array))
    return np.asarray(array, np.float64) if array.dtype.kind in "iuf" else None


def as_numbers(name: str, array: Array, rows: Rows) -> Floats:
    values = _floats(array)
    return np.asarray(_parsed(name, Kind.NUMBER, array, rows)) if values is None else values


def nan_flags(array: Array) -> Flags:
    """Where a column holds NaN itself, rather than None or null."""
    if isinstance(array, np.ndarray) and array.dtype == object:
        return np.fromiter((isinstance(x, float) and x != x for x in array), bool, len(array))
    values = _floats(array)
    if values is None:
        return np.zeros(len(array), bool)
    flags: Flags = np.isnan(values)
    if not isinstance(array, np.ndarray) and flags.any():
        flags &= _whole(array).is_valid().to_numpy(zero_copy_only=False)
    return flags


def _unpadded(matrix: NDArray[Any]) -> Lists:
    """The rows without the NaN at their ends. One between numbers stays, and is refused later."""
    given = ~np.isnan(matrix)
    if given.all():
        return Lists(matrix.ravel(), np.arange(len(matrix) + 1) * matrix.shape[1])
    inside = np.logical_or.accumulate(given, axis=1)
    inside &= np.logical_or.accumulate(given[:, ::-1], axis=1)[:, ::-1]
    return Lists(matrix[inside], bounds_of(inside.sum(axis=1)))


def as_lists(name: str, array: Array, rows: Rows) -> Lists:
    if not isinstance(array, np.ndarray):
        array = _whole(array)
        if hasattr(array.type, "value_type") and hasattr(array, "value_lengths"):
            values = _arrow_floats(array.flatten())
            if values is not None:
                return Lists(values, bounds_of(array.value_lengths().fill_null(0).to_numpy()))
    values = _floats(array)
    if values is None:
        return Lists(*_parsed(name, Kind.LIST, array, rows))
    return _unpadded(values if values.ndim == 2 else values[:, None])
