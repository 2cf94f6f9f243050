"""A wired diagram as the flat lists that the kernel initialises and linearises."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from .. import _core
from .._devices.language.diagram import Block, Diagram, Feed, Freedom, Label
from .._devices.language.signals import Op, Signal, Value

Step = tuple[int, int, int, int, float]
# Its output, its denominator, and each (input, numerator, delay). The lowest power is first.
Row = tuple[int, list[float], list[tuple[int, list[float], float]]]

# A contradiction at rest shows in the lightest row: in a control rather than in its machine, and
# first of all in an integrator that can run to a limit.
_SOURCE_WEIGHT, _CONTROL_WEIGHT, _LIMITED_WEIGHT = 1.0, 1e-2, 1e-4


class Finding(IntEnum):
    """What the kernel remarks on, numbered as in cpp/src/grid/rest.hpp."""

    ACTIVE = 0
    ON_EDGE = 1
    OUTSIDE = 2
    NOT_AT_REST = 3
    SINGULAR_LOOP = 4


@dataclass(frozen=True, eq=False)
class Tape:
    """cpp/src/grid/tape.hpp explains the fields."""

    steps: list[Step]
    rows: list[Row]
    unknowns: int
    ports: int
    feedbacks: int
    free: list[int]
    balances: list[int]
    weights: list[float]
    limits: list[tuple[int, int]]
    injections: list[tuple[int, int]]
    row_labels: list[Label]
    limit_labels: list[Label]
    compiled: _core.PlantTape = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "compiled", _core.PlantTape(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return Tape, tuple(getattr(self, f.name) for f in dataclasses.fields(self) if f.init)


class _Steps:
    """Numbers the signals that are used, each after its operands."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.places: dict[Value, int] = {}
        self.signals: list[Signal] = []
        self.place(0.0)

    def place(self, value: Value) -> int:
        found = self.places.get(value)
        if found is not None:
            return found
        if isinstance(value, Signal):
            a, b, c, *_ = *map(self.place, value.operands), 0, 0, 0
            self.steps.append((int(value.op), a, b, c, value.number))
            self.signals.append(value)
        else:
            self.steps.append((int(Op.CONSTANT), 0, 0, 0, float(value)))
        self.places[value] = len(self.steps) - 1
        return len(self.steps) - 1

    def row(self, output: Value, block: Block) -> Row:
        feeds = [(self.place(x), list(num[::-1]), delay) for x, num, delay in block.feeds]
        return self.place(output), list(block.den[::-1]), feeds


def taped(
    diagram: Diagram,
    ports: Sequence[Signal],
    injections: Sequence[tuple[int, Signal]],
    sources: int,
) -> Tape:
    """All that bears on the ports and injections. The first `sources` parts are no controls."""
    steps = _Steps()
    conditions = [steps.row(0.0, Block([0.0], [Feed(zero)])) for zero, _ in diagram.conditions]
    for signal in (*ports, *(signal for _, signal in injections)):
        steps.place(signal)
    rows: dict[Signal, Row] = {}
    # The list grows as the rows bring in what feeds them.
    for signal in steps.signals:
        if signal in diagram.blocks:
            rows[signal] = steps.row(signal, diagram.blocks[signal])

    inner = [signal for signal in diagram.labels if signal in rows and signal not in ports]
    feedbacks = [signal for signal in inner if signal in diagram.closed]
    outputs = [*(signal for signal in inner if signal not in diagram.closed), *ports, *feedbacks]
    row_of: dict[Value, int] = {signal: k for k, signal in enumerate(outputs)}
    labels = [diagram.labels[signal] for signal in outputs]
    labels += [label for _, label in diagram.conditions]

    limits = [signal for signal in steps.signals if signal.op is Op.LIMIT]
    held = [row_of[x.operands[0]] if x in diagram.holding else len(labels) for x in limits]
    balances = [k for k, signal in enumerate(outputs) if signal.op is Op.UNKNOWN]
    balances += range(len(outputs), len(labels))
    weights = [_SOURCE_WEIGHT if labels[k].part < sources else _CONTROL_WEIGHT for k in balances]

    # Feedback that no model closes is a reference.
    freedoms = {
        signal: freedom if signal in rows else Freedom.REFERENCE
        for signal, freedom in diagram.freedoms.items()
        if signal in steps.places and freedom is not Freedom.KNOWN
    }
    return Tape(
        steps=steps.steps,
        rows=[*(rows[signal] for signal in outputs), *conditions],
        unknowns=len(outputs) - len(feedbacks),
        ports=len(ports),
        feedbacks=len(feedbacks),
        free=[steps.places[signal] for signal in sorted(freedoms, key=freedoms.__getitem__)],
        balances=balances,
        weights=[
            _LIMITED_WEIGHT if k in held else w for k, w in zip(balances, weights, strict=True)
        ],
        limits=[(steps.places[signal], row) for signal, row in zip(limits, held, strict=True)],
        injections=[(row, steps.places[signal]) for row, signal in injections],
        row_labels=labels,
        limit_labels=[diagram.labels[signal] for signal in limits],
    )
