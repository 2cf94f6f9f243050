"""The arguments of `screen` and `screen_file` that say how to judge."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import _checks
from ..._errors import InputError


@dataclass(frozen=True)
class Options:
    """As the caller gave them. Only the flags have been checked."""

    code: Any = None
    headroom: bool = False
    queue: bool = False
    exact: bool = False
    literal_rules: Any = None
    together: bool = False
    least_damped: bool = False
    advice: bool = False
    radius: Any = None
    damping_ratio: Any = None
    band_hz: Any = None
    outages: Any = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "Options":
        fields = dataclasses.fields(cls)
        for name in (field.name for field in fields if field.default is False):
            if not isinstance(arguments[name], bool | np.bool_):
                raise _checks.wrong_type(name, "True or False", arguments[name])
        return cls(
            *(bool(arguments[f.name]) if f.default is False else arguments[f.name] for f in fields)
        )

    def refuse_all_but(self, taken: tuple[str, ...], cause: str) -> None:
        """An option that does not apply would otherwise be dropped without a word."""
        for field in dataclasses.fields(self):
            if field.name not in taken and getattr(self, field.name) is not field.default:
                raise InputError(f"{field.name}: {cause}")
