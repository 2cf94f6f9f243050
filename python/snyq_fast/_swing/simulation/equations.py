"""Delayed differential and algebraic equations, written down one term at a time."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..._devices.table import Term


class Probe(NamedTuple):
    """A variable to record, or its slope. It runs `lateness` seconds behind the real quantity."""

    variable: int
    slope: bool = False
    lateness: float = 0.0


@dataclass
class Equations:
    """Equation k reads: Σ rate · x' + Σ weight · x(t - delay) = forcing + nonlinear parts.

    Each variable brings one equation, of the same number. The nonlinear parts are the records
    that the kernel's stepper takes.
    """

    size: int = 0
    rates: list[tuple[int, int, float]] = field(default_factory=list)
    weights: list[tuple[int, int, float, float]] = field(default_factory=list)
    forced: int = 0
    lines: list[tuple[float, ...]] = field(default_factory=list)
    hydros: list[tuple[float, ...]] = field(default_factory=list)
    farms: list[tuple[float, ...]] = field(default_factory=list)

    def variable(self) -> int:
        self.size += 1
        return self.size - 1

    def add(self, equation: int, variable: int, weight: float, delay: float = 0.0) -> None:
        if weight:
            self.weights.append((equation, variable, weight, delay))

    def add_rate(self, equation: int, variable: int, rate: float) -> None:
        if rate:
            self.rates.append((equation, variable, rate))

    def quantity(self) -> int:
        """A variable that equals the nonlinear part of its equation, less the terms added to it."""
        variable = self.variable()
        self.add(variable, variable, 1.0)
        return variable

    def add_filtered(self, equation: int, source: int, term: Term) -> None:
        """Add the term's response to `source`. The term may be improper, but not an advance.

        With den(s) z = source, the chain holds z and its derivatives, and the response is num(s) z.
        """
        if len(term.num) == len(term.den) == 1:
            self.add(equation, source, term.num[0] / term.den[0], term.delay)
            return
        order = len(term.den) - 1
        # Counting time in units of the poles' mean rate keeps the chain's members alike in size.
        lowest = max(k for k, coefficient in enumerate(term.den) if coefficient)
        rate = abs(term.den[lowest] / term.den[0]) ** (1 / lowest) if lowest else 1.0
        chain = [self.variable() for _ in range(max(len(term.num), len(term.den)))]
        for k, member in enumerate(chain):
            if k != order:
                lower, higher = (member, chain[k + 1]) if k < order else (chain[k - 1], member)
                self.add_rate(member, lower, 1.0)
                self.add(member, higher, -rate)
        self.add(chain[order], source, -1.0, term.delay)
        for target, polynomial in ((chain[order], term.den), (equation, term.num)):
            for power, coefficient in enumerate(reversed(polynomial)):
                self.add(target, chain[power], coefficient / term.den[0] * rate ** (power - order))
