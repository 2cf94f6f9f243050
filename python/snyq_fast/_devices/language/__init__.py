"""The language that dynamic models are written in. `library` holds the models."""

from .curves import exponential_saturation, look_up, quadratic_saturation
from .definition import Model, Role, Values, buses, flags, ids, model, numbers, positive, seconds
from .diagram import NO_LIMIT, Diagram
from .signals import Signal, Value, at_rest, atan2, cos, exp, hypot, sin, sqrt, where
from .unit import Unit

__all__ = [
    "NO_LIMIT",
    "Diagram",
    "Model",
    "Role",
    "Signal",
    "Unit",
    "Value",
    "Values",
    "at_rest",
    "atan2",
    "buses",
    "cos",
    "exp",
    "exponential_saturation",
    "flags",
    "hypot",
    "ids",
    "look_up",
    "model",
    "numbers",
    "positive",
    "quadratic_saturation",
    "seconds",
    "sin",
    "sqrt",
    "where",
]
