"""Reactive limits that a file only fills in, told from those that fix a unit's output."""

import dataclasses
import math

from ..._devices.generator import Generator
from ..._notes import Notes

# A stored output within this share of the rating from zero is a rounded zero.
_ROUNDING = 5e-3


def without_placeholders(units: list[Generator], slack: set[int], notes: Notes) -> list[Generator]:
    """Equal limits fix a unit's Q, so a format's zeros for "not given" must not stay."""
    running = [unit for unit in units if unit.in_service]
    none_given = all(unit.min_mvar == unit.max_mvar == 0 for unit in running)
    # Power flow programs pass over a swing bus's limits, so files leave them at zero.
    unheld = slack - {unit.bus for unit in running if unit.min_mvar < unit.max_mvar}

    def checked(unit: Generator) -> Generator:
        if not unit.in_service or unit.min_mvar < unit.max_mvar:
            return unit
        if unit.bus not in unheld:
            supplies = abs(unit.power_mva.imag) > _ROUNDING * abs(unit.rating_mva)
            if unit.min_mvar != unit.max_mvar:
                cause = "are in the wrong order or no numbers"
            elif unit.max_mvar == 0 and (supplies or none_given):
                cause = "of zero only fill their fields"
            else:
                return unit
            notes.add(
                f"taken as unlimited, as their reactive limits {cause}", "generator", unit.label
            )
        return dataclasses.replace(unit, min_mvar=-math.inf, max_mvar=math.inf)

    return [checked(unit) for unit in units]
