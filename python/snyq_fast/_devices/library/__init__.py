"""The dynamic models. Every model in a module of this folder is found by its name."""

import functools
import importlib
import pkgutil
from collections.abc import Mapping
from types import MappingProxyType

from ..language import Model
from ..records import Record


@functools.cache
def models() -> Mapping[str, Model]:
    found: dict[str, Model] = {}
    for module in pkgutil.iter_modules(__path__):
        for value in vars(importlib.import_module(f"{__name__}.{module.name}")).values():
            if isinstance(value, Model):
                found |= dict.fromkeys((value.name, *value.aliases), value)
    return MappingProxyType(found)


def model_of(record: Record) -> Model | None:
    found: Model | None = record.own_model or models().get(record.model)
    return found
