"""The requests of `small_grids` as flat loops, and equations that are written out by hand."""

import dataclasses
import math

import numpy as np

from snyq_fast._devices.table import AgentTable, Role, Term, pack
from snyq_fast._grid.equations import Equations
from snyq_fast._grid.loops import Loops, with_loops
from snyq_fast._stability.full_order import GridSystem

BASE_MVA = 100.0


def table_of(loops, role, unit=1.0):
    """Each loop is a list of terms `(num, den)` or `(num, den, delay)`."""

    def term(num, den, delay=0.0):
        return role, Term(tuple(np.multiply(num, unit)), tuple(den), delay)

    return AgentTable.of([pack("loop", [term(*each) for each in loop]) for loop in loops])


def loops_of(requests):
    return Loops(
        np.array([request.bus - 1 for request in requests]),
        table_of([request.frequency for request in requests], Role.FREQUENCY, 1 / math.tau),
        table_of([request.voltage for request in requests], Role.ANGLE),
    )


def scaled(request, gain):
    def each(loop):
        return [([gain * c for c in num], *rest) for num, *rest in loop]

    return dataclasses.replace(
        request, frequency=each(request.frequency), voltage=each(request.voltage)
    )


def connected(equations, request):
    return GridSystem(with_loops(equations, loops_of([request]), BASE_MVA, ("request",)))


def equations_of(buses, terms, ports=()):
    """Each term is `(row, column, power, value)`, or that with a delay."""
    row, column, power, value, delay = np.array([(*term, 0.0)[:5] for term in terms], float).T
    row, column, power = (x.astype(np.int64) for x in (row, column, power))
    unknown = np.arange(row.max() + 1)
    port = (unknown < 2 * buses) | np.isin(unknown, ports)
    owner, angle = np.where(unknown < 2 * buses, -1, 0), np.zeros(1, np.int64)
    value, delay = value.copy(), delay.copy()
    return Equations(
        buses, row, column, power, value, delay, port, owner, ("plant",), angle, len(row)
    )


def lone_machine(damping, more=(), buses=1):
    """A rotor behind a reactance, with the roots 0 and -damping. It feeds the first bus."""
    rotor = 2 * buses
    terms = [(0, 0, 0, 5), (0, rotor, 0, -5), (rotor, rotor, 0, 5), (rotor, 0, 0, -5)]
    terms += [(rotor, rotor, 2, 1), (rotor, rotor, 1, damping)]
    terms += [(k, k, 0, 5) for k in range(1, rotor)]
    return equations_of(buses, [*terms, *more], [rotor])
