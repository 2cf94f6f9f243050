"""What a file of your own dynamic models imports. `docs/own-models.md` shows how."""

from ._devices.language import (
    Role,
    at_rest,
    buses,
    cos,
    exp,
    flags,
    model,
    numbers,
    positive,
    seconds,
    sin,
    sqrt,
    where,
)

__all__ = [
    "Role",
    "at_rest",
    "buses",
    "cos",
    "exp",
    "flags",
    "model",
    "numbers",
    "positive",
    "seconds",
    "sin",
    "sqrt",
    "where",
]
