"""Buses and branches as a grid's files and its users name them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from .._devices.records import plain_id
from .._errors import InputError
from .._notes import listed

_WHOLE_NUMBER = re.compile(r"\+?0*(\d+)(\.0*)?", re.ASCII)


class BusLabel(NamedTuple):
    """`place` is where the bus is in the case, or -1. Joined buses share one."""

    number: str
    name: str
    base_kv: float
    place: int


class Element(NamedTuple):
    """A line, switch or transformer, by its two or three bus numbers. A `tie` made them one."""

    buses: tuple[str, ...]
    circuit: str
    in_service: bool = True
    tie: bool = False

    def __str__(self) -> str:
        return f"branch {'-'.join(self.buses)} circuit {self.circuit}"


class Directory:
    """Finds them. What matches none, or more than one, is an `InputError`."""

    def __init__(self, buses: Sequence[BusLabel], elements: Sequence[Element] = ()) -> None:
        self._numbered = {bus.number: bus for bus in buses}
        self._named: dict[str, list[BusLabel]] = {}
        for bus in buses:
            if bus.name:
                self._named.setdefault(plain_id(bus.name), []).append(bus)
        self._elements = elements
        self._between: dict[tuple[str, ...], list[int]] = {}
        for place, element in enumerate(elements):
            self._between.setdefault(tuple(sorted(element.buses)), []).append(place)

    def _with_voltage(self, text: str) -> list[BusLabel]:
        """PSS/E's extended name is the name, padded to 12 characters, and then the base voltage."""
        for name, voltage in ((text[:12], text[12:]), text.strip().rpartition(" ")[::2]):
            if re.fullmatch(r"\d+\.?\d*", voltage.strip(), re.ASCII):
                named = self._named.get(plain_id(name), [])
                if found := [bus for bus in named if abs(bus.base_kv - float(voltage)) < 0.01]:
                    return found
        return []

    def bus(self, text: str) -> BusLabel:
        """By number, or else by name, which a base voltage in kV may follow."""
        number = _WHOLE_NUMBER.fullmatch(text.strip())
        if number and number[1] in self._numbered:
            return self._numbered[number[1]]
        found = self._named.get(plain_id(text)) or self._with_voltage(text)
        if not found:
            raise InputError(f"the grid has no bus {text[:40]!r}")
        if len(found) > 1:
            numbers = listed(bus.number for bus in found)
            raise InputError(f"buses {numbers} are all named {text[:40]!r}; give the number")
        return found[0]

    def element(self, buses: Sequence[str], circuit: str | None) -> int:
        """Its place. The buses may come in any order, and one circuit alone needs no id."""
        numbers = [self.bus(bus).number for bus in buses]
        between = self._between.get(tuple(sorted(numbers)), [])
        found = [
            place
            for place in between
            if circuit is None or self._elements[place].circuit == plain_id(circuit)
        ]
        if len(found) == 1:
            return found[0]
        ends = f"between buses {' and '.join(numbers)}"
        circuits = listed(self._elements[place].circuit for place in between)
        if not between:
            raise InputError(f"the grid has no branch {ends}")
        if circuit is None:
            raise InputError(f"there are circuits {circuits} {ends}; say which")
        amount = "more than one" if found else "no"
        raise InputError(f"there is {amount} circuit {circuit[:40]!r} {ends}, of {circuits}")
