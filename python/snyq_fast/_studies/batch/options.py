"""The arguments of `screen` and `screen_file` that say how to judge."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ... import _checks
from ..._errors import InputError
from ..._stability.region import Criterion, checked_criterion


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
    allowed_loss: Any = None
    strict: bool = False

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "Options":
        return cls(
            *(
                _checks.flag(f.name, arguments[f.name]) if f.default is False else arguments[f.name]
                for f in dataclasses.fields(cls)
            )
        )

    def criterion(self) -> Criterion:
        given = self.radius, self.damping_ratio, self.band_hz, self.allowed_loss, self.strict
        return checked_criterion(*given)

    def refuse_all_but(self, taken: tuple[str, ...], cause: str) -> None:
        """An option that does not apply would otherwise be dropped without a word."""
        for field in dataclasses.fields(self):
            if field.name not in taken and getattr(self, field.name) is not field.default:
                raise InputError(f"{field.name}: {cause}")
