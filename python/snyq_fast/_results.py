"""What all results share: the verdicts, and conversion to JSON."""

import dataclasses
import json
import math
from collections.abc import Mapping
from enum import Enum, StrEnum
from typing import Any

import numpy as np


class Verdict(StrEnum):
    """An answer. Each member equals its text, such as ``"certified"``."""

    CERTIFIED = "certified"
    MARGINAL = "marginal"
    NOT_CERTIFIED = "not_certified"
    UNDECIDED = "undecided"
    INVALID = "invalid"
    STABLE = "stable"
    UNSTABLE = "unstable"
    UNDER_DAMPED = "under_damped"

    @property
    def passed(self) -> bool:
        """True for `certified`, `marginal` and `stable`."""
        return self in (Verdict.CERTIFIED, Verdict.MARGINAL, Verdict.STABLE)


def plain(value: object) -> Any:
    """The value in JSON's types. NaN and infinities become null; private fields are left out."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, complex):
        return {"real": plain(value.real), "imag": plain(value.imag)}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if dataclasses.is_dataclass(value):
        names = (field.name for field in dataclasses.fields(value))
        return {name: plain(getattr(value, name)) for name in names if not name.startswith("_")}
    return value


class Result:
    """Base of the frozen dataclasses that the library returns."""

    def to_dict(self) -> dict[str, Any]:
        """The public fields, in types that `json.dumps` takes."""
        return dict(plain(self))

    def to_json(self) -> str:
        """The public fields as strict JSON text."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)
