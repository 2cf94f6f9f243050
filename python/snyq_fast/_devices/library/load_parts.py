"""What loads are made of. Each part gives the complex power that it draws, on its unit's base.

Phasors have the terminal voltage on their real axis.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..._errors import InputError
from ..language import Diagram, Signal, Unit, Value, Values, at_rest, hypot, where
from .converter_blocks import FREQUENCY_FILTER_S


@dataclass(frozen=True)
class Phasor:
    real: Value
    imag: Value = 0.0

    def __add__(self, other: "Phasor") -> "Phasor":
        return Phasor(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: "Phasor") -> "Phasor":
        return Phasor(self.real - other.real, self.imag - other.imag)

    def __mul__(self, other: "Phasor | Value") -> "Phasor":
        if not isinstance(other, Phasor):
            return Phasor(self.real * other, self.imag * other)
        a, b, c, d = self.real, self.imag, other.real, other.imag
        return Phasor(a * c - b * d, a * d + b * c)

    def __truediv__(self, other: "Phasor") -> "Phasor":
        return self * other.conjugate() * (1 / other.square())

    def conjugate(self) -> "Phasor":
        return Phasor(self.real, -self.imag)

    def square(self) -> Value:
        """Of its magnitude."""
        return self.real * self.real + self.imag * self.imag

    def magnitude(self) -> Value:
        return hypot(self.real, self.imag) if isinstance(self.imag, Signal) else self.real

    def at_rest(self) -> "Phasor":
        return Phasor(at_rest(self.real), at_rest(self.imag))


J = Phasor(0.0, 1.0)


def reactive_share(power_factor: float) -> float:
    """Q / P, which is negative for a negative power factor."""
    if not 0 < abs(power_factor) <= 1:
        raise InputError(f"a power factor must be from -1 to 1, and not 0, got {power_factor:g}")
    return math.sqrt(1 - power_factor**2) / power_factor


def polynomial(ratio: Value, terms: Sequence[tuple[float, float]]) -> Value:
    """Σ share · ratio^exponent, scaled so that it is 1 where the ratio is."""
    whole = sum(share for share, _ in terms)
    if not whole:
        raise InputError("the shares of its powers of the voltage add up to zero")
    total: Value = 0.0
    for share, exponent in terms:
        total += share / whole * ratio**exponent if share else 0.0
    return total


def frequency(u: Unit) -> Value:
    return u.terminal.frequency(FREQUENCY_FILTER_S)


def with_shunt(d: Diagram, drawn: Phasor, voltage: Phasor) -> Phasor:
    """With the susceptance that gives the unit its reactive power at rest."""
    return drawn + J * (d.reference(name="shunt") * voltage.square())


def air_conditioners(d: Diagram, p: Values, u: Unit, voltage: Value, active: Value) -> Phasor:
    """WECC's single-phase motors, all running. They draw `active` at rest."""
    loading = p.complf or 1.0
    knee = p.vbrk * (1 + p.lfadj * (loading - 1))
    swing = d.lag(frequency(u), p.tf, name="frequency filter")

    def drawn(rest: float, above: Sequence[float], below: Sequence[float], gain: float) -> Value:
        high, low = above[0] * (voltage - knee) ** above[1], below[0] * (knee - voltage) ** below[1]
        curve = where(voltage - knee, high, low) / loading
        return active * (rest + curve - at_rest(curve)) * (1 + gain * swing)

    return Phasor(
        drawn(1.0, (p.kp1, p.np1), (p.kp2, p.np2), p.cmpkpf),
        drawn(reactive_share(p.comppf), (p.kq1, p.nq1), (p.kq2, p.nq2), p.cmpkqf),
    )


class Motor(NamedTuple):
    """An induction motor on its own base. With one cage, `subtransient` equals `transient`.

    `leakage` couples the two cages as in a machine. WECC's motors have no such term.
    """

    resistance: float
    synchronous: float
    transient: float
    subtransient: float
    transient_s: float
    subtransient_s: float
    inertia_s: float
    # The shape of the load's torque against the speed.
    torque: Callable[[Value], Value]
    leakage: float = -math.inf


def _flux(d: Diagram, start: Phasor, name: str) -> tuple[Signal, Signal]:
    return d.state(start.real, name=f"{name} real"), d.state(start.imag, name=f"{name} imaginary")


def _derive(d: Diagram, u: Unit, flux: tuple[Signal, Signal], time: float, slope: Phasor) -> None:
    """`slope` holds in the grid's frame, against which ours turns with the terminal's angle."""
    real, imag = flux
    d.derive(real, time, slope.real, less=at_rest(imag) * u.terminal.angle)
    d.derive(imag, time, slope.imag, less=-at_rest(real) * u.terminal.angle)


def induction_motor(
    d: Diagram, m: Motor, u: Unit, voltage: Phasor, active: Value, size: Value, name: str
) -> Phasor:
    """It draws `active` at rest. `size` is its rating over that of the unit."""
    if not (m.synchronous > m.transient >= m.subtransient > 0 < m.transient_s):
        raise InputError(f"{name}: its reactances must fall from synchronous to subtransient")
    nominal, drop = math.tau * u.nominal_hz, m.transient - m.subtransient
    # The guess is a current in phase with the voltage, and the magnetising current beside it.
    guess = voltage * Phasor(active / size / voltage.square(), -1 / m.synchronous)
    rotor_resistance = (m.synchronous - m.transient) / (nominal * m.transient_s)
    slip = d.state(rotor_resistance * active / size / voltage.square(), name=f"{name} slip")
    first = _flux(d, voltage - guess * Phasor(m.resistance, m.transient), f"{name} E'")
    second = _flux(d, J * guess * drop, f"{name} E''") if drop else None
    # `further` is E'' - E'.
    transient, further = Phasor(*first), Phasor(*second) if second else Phasor(0.0)
    inner = transient + further
    current = (voltage - inner) / Phasor(m.resistance, m.subtransient)

    coupling, turning = 1 / (m.transient - m.leakage), J * (nominal * slip)
    gap = J * current * drop - further
    push = (J * current - gap * coupling) * (m.synchronous - m.transient) - transient
    _derive(d, u, first, m.transient_s, push - turning * transient * m.transient_s)
    if second:
        change = turning * further + push * (coupling * drop / m.transient_s)
        _derive(d, u, second, m.subtransient_s, gap - change * m.subtransient_s)

    torque, shape = (inner * current.conjugate()).real, m.torque(1 - slip)
    d.derive(slip, 2 * m.inertia_s, d.reference(active / size, name="load torque") * shape - torque)
    drawn = voltage * current.conjugate() * size
    d.require((drawn.real - active) / size, name=f"{name} power")
    return drawn
