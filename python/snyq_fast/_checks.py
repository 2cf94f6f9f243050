"""Checks on arguments. Each takes the name of the place, and raises `InputError` with it."""

import difflib
import math
import numbers
import reprlib
from collections.abc import Iterable
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import Complexes, Floats
from ._errors import InputError, InputTypeError


class Range(Enum):
    """The values that a quantity may take. The value of each member words it for a message."""

    FINITE = "a finite number"
    NON_NEGATIVE = "a finite number, zero or more"
    POSITIVE = "a finite number above zero"
    FRACTION = "above 0 and at most 1"
    RATIO = "at least 0 and below 1 (0.05 for 5%)"
    DELAY = f"between 0 and {_core.MAX_DELAY:g}"

    def holds(self, x: Any) -> Any:
        """Whether a number is in range, or each entry of an array. NaN never is."""
        match self:
            case Range.FINITE:
                return abs(x) < math.inf
            case Range.NON_NEGATIVE:
                return (x >= 0) & (x < math.inf)
            case Range.POSITIVE:
                return (x > 0) & (x < math.inf)
            case Range.FRACTION:
                return (x > 0) & (x <= 1)
            case Range.RATIO:
                return (x >= 0) & (x < 1)
            case Range.DELAY:
                return (x >= 0) & (x <= _core.MAX_DELAY)

    def complaint(self, place: str, value: float) -> str:
        return f"{place}: must be {self.value}, got {value:.12g}"


def wrong_type(place: str, expected: str, value: object) -> InputTypeError:
    return InputTypeError(f"{place}: must be {expected}, got {reprlib.repr(value)}")


def number(place: str, value: object, allowed: Range = Range.FINITE) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise wrong_type(place, "a real number", value)
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if not allowed.holds(result):
        raise InputError(allowed.complaint(place, result))
    return result


def whole_number(place: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise wrong_type(place, "a whole number", value)
    if int(value) < least:
        raise InputError(f"{place}: must be at least {least}, got {value}")
    return int(value)


def thread_count(threads: object) -> int:
    # More threads than this never help, and each has its own workspace.
    return min(whole_number("threads", threads, 1), 1024)


def _array(place: str, values: object, kinds: str, expected: str) -> NDArray[Any]:
    try:
        array = np.asarray(values)
        if array.dtype == object and all(isinstance(x, numbers.Real) for x in array.flat):
            array = array.astype(np.float64)
    except (ValueError, TypeError, OverflowError):
        raise wrong_type(place, expected, values) from None
    # NumPy would turn [True, 2.0] into numbers.
    has_flag = isinstance(values, list | tuple) and bool in map(type, values)
    if has_flag or array.dtype.kind not in kinds:
        raise wrong_type(place, expected, values)
    return array


def reals(place: str, values: object, allowed: Range = Range.FINITE) -> Floats:
    """A one-dimensional array. A single number gives an array of length 1."""
    array = np.atleast_1d(_array(place, values, "iuf", "real numbers"))
    if array.ndim != 1:
        raise InputError(f"{place}: must be a flat list of numbers, got shape {array.shape}")
    array = array.astype(np.float64, copy=False)
    good = allowed.holds(array)
    if not good.all():
        at = int(np.argmin(good))
        raise InputError(allowed.complaint(f"{place}[{at}]", array[at]))
    return array


def points(place: str, values: object) -> Complexes:
    """Finite points of the complex plane, in the shape given."""
    array = _array(place, values, "iufc", "complex numbers").astype(np.complex128, copy=False)
    good = np.isfinite(array)
    if not good.all():
        at = int(np.argmin(good))
        raise InputError(f"{place}[{at}]: must be finite, got {array.flat[at]}")
    return array


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Words for an unknown key, model or the like, with the nearest known one."""
    options = sorted(known)
    text = str(name)[:100].lower()
    nearest = difflib.get_close_matches(text, options, n=1)
    nearest = nearest or [option for option in options if text and option.startswith(text)]
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"known: {', '.join(options[:30])}"
    return f"unknown {kind} {reprlib.repr(name)}; {hint}"


def flag(place: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise wrong_type(place, "True or False", value)
    return bool(value)
