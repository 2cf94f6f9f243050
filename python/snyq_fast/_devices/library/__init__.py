"""The dynamic models. Every model in a module of this folder is found by its name."""

import functools
import importlib
import pkgutil
from collections.abc import Mapping
from types import MappingProxyType

from ..language import Model


@functools.cache
def models() -> Mapping[str, Model]:
    found: dict[str, Model] = {}
    for module in pkgutil.iter_modules(__path__):
        for value in vars(importlib.import_module(f"{__name__}.{module.name}")).values():
            if isinstance(value, Model):
                found |= dict.fromkeys((value.name, *value.aliases), value)
    return MappingProxyType(found)
