"""How a model is declared: its role, its fields in dyr order, its source and its check."""

import math
import operator
import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from types import SimpleNamespace
from typing import Any

from ... import _checks
from ..._checks import Range
from ..._errors import InputError
from ..records import number_in, plain_id
from .diagram import Diagram
from .unit import Unit

# A record's values, each under its parameter's name in lower case.
Values = SimpleNamespace
Wiring = Callable[[Diagram, Values, Unit], Any]


class Role(Enum):
    """A unit's models are wired in this order. `Unit` says what each returns."""

    MACHINE = "machine"
    CONVERTER = "converter"
    SHUNT = "SVC or STATCOM"
    LOAD = "load"
    COMPENSATOR = "compensator"
    STABILISER = "stabiliser"
    EXCITER = "exciter"
    GOVERNOR = "governor"
    TORQUE_CONTROL = "torque control"
    DRIVE_TRAIN = "drive train"
    ELECTRICAL_CONTROL = "electrical control"
    SHARED_CONTROL = "shared plant control"
    PLANT_CONTROL = "plant control"
    AERODYNAMICS = "aerodynamics"
    PITCH_CONTROL = "pitch control"


@dataclass(frozen=True)
class Parameter:
    name: str
    unit: str
    allowed: Range = Range.FINITE
    choices: tuple[int, ...] = ()
    # For a field that some revisions of the format leave off.
    default: str | None = None

    def value(self, field: str) -> float | str:
        if self.unit == "id":
            return plain_id(field)
        number = number_in(field)
        if not math.isfinite(number):
            raise InputError(f"{self.name}: must be a finite number, got {field[:40]!r}")
        if self.unit == "bus":
            if not number.is_integer():
                raise InputError(f"{self.name}: must be a bus number, got {number:g}")
            return str(abs(int(number))) if number else ""
        if self.choices and number not in self.choices:
            choices = ", ".join(map(str, self.choices))
            raise InputError(f"{self.name}: must be one of {choices}, got {number:g}")
        return _checks.number(self.name, number, self.allowed)


def numbers(
    names: str, unit: str = "pu", allowed: Range = Range.FINITE, default: str | None = None
) -> list[Parameter]:
    """Gains, limits and the like. `names` are parted by spaces."""
    return [Parameter(name, unit, allowed, default=default) for name in names.split()]


def positive(names: str, unit: str = "pu") -> list[Parameter]:
    return numbers(names, unit, Range.POSITIVE)


def seconds(names: str) -> list[Parameter]:
    """Time constants, which may be zero."""
    return numbers(names, "s", Range.NON_NEGATIVE)


def flags(
    names: str, choices: Sequence[int] = (0, 1), default: str | None = None
) -> list[Parameter]:
    return [
        Parameter(name, "flag", choices=tuple(choices), default=default) for name in names.split()
    ]


def buses(names: str) -> list[Parameter]:
    """Bus numbers, read as text that is empty for 0."""
    return numbers(names, "bus")


def ids(names: str) -> list[Parameter]:
    """The ids of machines or circuits, read as text."""
    return numbers(names, "id")


@dataclass(frozen=True)
class Model:
    name: str
    role: Role
    parameters: tuple[Parameter, ...]
    wire: Wiring
    source: str
    check: str
    # Other names that the same record goes by.
    aliases: tuple[str, ...] = ()
    # The values that give the bus and the id of a second machine that it drives.
    second_machine: tuple[str, ...] = ()
    # The value that gives the bus of the shared plant control that it follows.
    follows: str = ""
    # For a user's model, all the models of its file by name.
    home: Any = field(default=None, compare=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        """By name, as it stands in its module in place of its function."""
        if self.home is not None:
            return operator.getitem, (self.home, self.name)
        return pkgutil.resolve_name, (f"{self.wire.__module__}:{self.wire.__name__}",)

    def values(self, fields: Sequence[str]) -> Values:
        """`fields` are those after the id. A short record lacks the last that have defaults."""
        optional = [k for k, each in enumerate(self.parameters) if each.default is not None]
        missing = len(self.parameters) - len(fields)
        if not 0 <= missing <= len(optional):
            raise InputError(
                f"needs {len(self.parameters)} values after its id, "
                f"but has {len(fields)} before the next '/'"
            )
        filled = list(fields)
        for k in optional[len(optional) - missing :]:
            filled.insert(k, str(self.parameters[k].default))
        given = zip(self.parameters, filled, strict=True)
        return Values(**{each.name.lower(): each.value(field) for each, field in given})


def model(
    role: Role,
    *parameters: list[Parameter],
    source: str = "",
    check: str = "",
    aliases: str = "",
    second_machine: str = "",
    follows: str = "",
) -> Callable[[Wiring], Model]:
    """Makes a function of (diagram, values, unit) the model of the same name in capitals.

    It may branch on its values, which are plain numbers. It raises `InputError` for values that it
    cannot model, and the record is then listed as left out.
    """
    fields = tuple(parameter for group in parameters for parameter in group)

    names = [parameter.name.lower() for parameter in fields]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{repeated[0]}: is declared twice, and case does not count")

    def declared(wire: Wiring) -> Model:
        name = wire.__name__.upper()
        others, second = tuple(aliases.split()), tuple(second_machine.lower().split())
        return Model(name, role, fields, wire, source, check, others, second, follows.lower())

    return declared
