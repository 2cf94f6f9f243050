"""The blocks that models are wired from."""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from ..._errors import InputError
from .signals import Op, Signal, Value, at_rest, varies

NO_LIMIT = math.inf


class Freedom(IntEnum):
    """What an unknown at rest is. Where the equations leave a choice, the last keep their start."""

    FEEDBACK = 0
    STATE = 1
    REFERENCE = 2
    # Its start is its value.
    KNOWN = 3


class Feed(NamedTuple):
    input: Value
    num: Sequence[float] = (1.0,)
    delay: float = 0.0


class Block(NamedTuple):
    """den(s) · output = Σ num(s) · exp(-s delay) · input, with the highest power first."""

    den: Sequence[float]
    feeds: Sequence[Feed]


class Label(NamedTuple):
    """For messages. `part` is the caller's number for the record that was being wired."""

    part: int
    name: str


def _trimmed(polynomial: Sequence[float]) -> list[float]:
    first = next((k for k, value in enumerate(polynomial) if value), len(polynomial))
    return list(polynomial[first:])


class Diagram:
    """One plant's blocks. Each takes signals or numbers, and gives its output.

    A zero time constant lowers a block's order. A block with no gain, a constant input or an
    unused output adds no state. `low` and `high` on a dynamic block are non-windup limits, and
    may be signals. `name` is what warnings and the state-space form call the block.

    `start` is a first guess of a value at rest. It matters only where the value feeds a product,
    a quotient or a curve, or where nothing else settles it.
    """

    def __init__(self, dead_bands: str = "open") -> None:
        self.dead_bands, self.has_dead_band = dead_bands, False
        self.part = 0
        self.blocks: dict[Signal, Block] = {}
        self.freedoms: dict[Signal, Freedom] = {}
        self.labels: dict[Signal, Label] = {}
        # Non-windup limits, each of which stops the block that feeds it.
        self.holding: set[Signal] = set()
        # Feedback that only stands for another signal.
        self.closed: set[Signal] = set()
        self.conditions: list[tuple[Value, Label]] = []
        self.notes: list[Label] = []
        self.caveats: list[str] = []

    def rational(
        self,
        x: Value,
        num: Sequence[float],
        den: Sequence[float],
        low: Value = -NO_LIMIT,
        high: Value = NO_LIMIT,
        *,
        delay: float = 0.0,
        start: Value = 0.0,
        name: str = "",
    ) -> Value:
        """num(s) / den(s) · exp(-s delay), with the highest power first."""
        num, den = _trimmed(num), _trimmed(den)
        if not den:
            raise InputError(f"the denominator of {name or 'a block'} is zero")
        if not num or x == 0:
            return self.limit(0.0 if den[-1] else self.reference(start), low, high, name=name)
        while num[-1] == 0 == den[-1]:
            num, den = num[:-1], den[:-1]
        if not den[-1]:
            output = self._unknown(Freedom.STATE, start, name)
        elif not varies(x) or (not delay and (num == den or len(num) == len(den) == 1)):
            return self.limit(num[-1] / den[-1] * x, low, high, name=name)
        else:
            output = self._labelled(Signal(Op.BLOCK, x, number=num[-1] / den[-1]), name)
        self.blocks[output] = Block(den, [Feed(x, num, delay)])
        return self._held(output, low, high, name)

    def lag(
        self,
        x: Value,
        time: float,
        gain: float = 1.0,
        low: Value = -NO_LIMIT,
        high: Value = NO_LIMIT,
        *,
        name: str = "",
    ) -> Value:
        """gain / (1 + s time)"""
        return self.rational(x, [gain], [time, 1.0], low, high, name=name)

    def lead_lag(self, x: Value, lead: float, lag: float, *, name: str = "") -> Value:
        """(1 + s lead) / (1 + s lag)"""
        return self.rational(x, [lead, 1.0], [lag, 1.0], name=name)

    def washout(self, x: Value, gain: float, time: float, *, name: str = "") -> Value:
        """s gain / (1 + s time)"""
        return self.rational(x, [gain, 0.0], [time, 1.0], name=name)

    def delay(self, x: Value, time: float, *, name: str = "") -> Value:
        return self.rational(x, [1.0], [1.0], delay=time, name=name)

    def integrator(
        self,
        x: Value,
        gain: float = 1.0,
        low: Value = -NO_LIMIT,
        high: Value = NO_LIMIT,
        *,
        start: Value = 0.0,
        name: str = "",
    ) -> Value:
        """gain / s. With no gain it keeps the value that the operating point needs."""
        return self.rational(x, [gain], [1.0, 0.0], low, high, start=start, name=name)

    def pi(
        self,
        x: Value,
        proportional: float,
        integral: float,
        low: Value = -NO_LIMIT,
        high: Value = NO_LIMIT,
        *,
        start: Value = 0.0,
        name: str = "",
    ) -> Value:
        """proportional + integral / s. With no integral gain it is a plain gain."""
        num = [proportional, integral]
        return self.rational(x, num, [1.0, 0.0], low, high, start=start, name=name)

    def limit(
        self, x: Value, low: Value = -NO_LIMIT, high: Value = NO_LIMIT, *, name: str = ""
    ) -> Value:
        """A windup limit. If it is active at rest, the limit takes the place of `x`."""
        if low == -NO_LIMIT and high == NO_LIMIT:
            return x
        if not (isinstance(x, Signal) or isinstance(low, Signal) or isinstance(high, Signal)):
            return min(max(x, low), high)
        return self._labelled(Signal(Op.LIMIT, x, low, high), name)

    def high_gate(self, x: Value, other: Value, *, name: str = "") -> Value:
        """The greater of the two. `x` is the one that normally passes."""
        return self.limit(x, low=other, name=name)

    def low_gate(self, x: Value, other: Value, *, name: str = "") -> Value:
        """The lesser of the two. `x` is the one that normally passes."""
        return self.limit(x, high=other, name=name)

    def dead_band(self, x: Value, *edges: float) -> Value:
        """A dead band or a backlash that `x` rests in. It is none if all `edges` are zero.

        It passes every change of `x` if dead bands are taken as open, and none if as shut.
        """
        if not (any(edges) and varies(x)):
            return x
        self.has_dead_band = True
        self.note(f"dead bands are taken as {self.dead_bands}")
        return x if self.dead_bands == "open" else at_rest(x)

    def reference(self, start: Value = 0.0, *, name: str = "") -> Signal:
        """A set point: the constant that puts the plant at rest."""
        constant = self._unknown(Freedom.REFERENCE, start, name)
        constant.varies = False
        return constant

    def require(self, zero: Value, *, name: str = "") -> None:
        """One more condition at rest, which settles one more reference."""
        self.conditions.append((zero, Label(self.part, name)))

    def feedback(self, start: Value = 0.0, *, name: str = "") -> Signal:
        """A signal that is used before it is made. `close` says what it is."""
        return self._unknown(Freedom.FEEDBACK, start, name)

    def close(self, feedback: Signal, value: Value) -> Signal:
        self.blocks[feedback] = Block([1.0], [Feed(value)])
        self.closed.add(feedback)
        # If it cannot rest, the cause lies with the model that drives it.
        self._labelled(feedback, self.labels[feedback].name)
        return feedback

    def state(
        self, start: Value, low: Value = -NO_LIMIT, high: Value = NO_LIMIT, *, name: str = ""
    ) -> Signal:
        """The variable of a differential equation, which `derive` gives."""
        return self._held(self._unknown(Freedom.STATE, start, name), low, high, name)

    def derive(self, state: Signal, time: float, slope: Value, *, less: Value = 0.0) -> Signal:
        """time · d(state - less)/dt = slope. With no time this is the equation slope = 0."""
        inner = state.operands[0] if state in self.holding else state
        assert isinstance(inner, Signal)
        moving = [Feed(less, [time, 0.0])] if varies(less) else []
        self.blocks[inner] = Block([time, 0.0], [Feed(slope), *moving])
        return state

    def known(self, value: Value, *, name: str = "") -> Signal:
        """An unknown of the dynamics whose value at rest is given."""
        return self._unknown(Freedom.KNOWN, value, name)

    def note(self, text: str) -> None:
        """A warning, to which the model's name and its bus are added."""
        self.notes.append(Label(self.part, text))

    def caveat(self, text: str) -> None:
        """A warning that goes with every verdict, since it may hide a growing mode."""
        self.note(text)
        self.caveats.append(text)

    def _labelled(self, signal: Signal, name: str) -> Signal:
        self.labels[signal] = Label(self.part, name)
        return signal

    def _unknown(self, freedom: Freedom, start: Value, name: str) -> Signal:
        unknown = self._labelled(Signal(Op.UNKNOWN, start), name)
        self.freedoms[unknown] = freedom
        return unknown

    def _held(self, output: Signal, low: Value, high: Value, name: str) -> Signal:
        limited = self.limit(output, low, high, name=name)
        assert isinstance(limited, Signal)
        if limited is not output:
            self.holding.add(limited)
        return limited
