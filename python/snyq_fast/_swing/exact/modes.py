"""The modes of a closed loop in the paper's model."""

import numpy as np

from ... import _core
from ..._arrays import Complexes
from ..._stability.locating import Finder, slowest_oscillations
from ..._stability.modes import Mode, modes_of
from .closed_loop import ClosedLoop
from .system import System

# Shapes are found over all buses, so only this many are held at once.
_BATCH = 128


def describe(
    loop: ClosedLoop, system: System, roots: Complexes, finder: Finder
) -> tuple[Mode, ...]:
    """The modes, by rising frequency."""
    roots = roots[np.lexsort((roots.real, roots.imag))]
    modes: list[Mode] = []
    for at in range(0, len(roots), _BATCH):
        batch = roots[at : at + _BATCH]
        shapes, parts = _core.mode_shapes(system.pattern, system.diagonal, batch, system.threads)
        shapes, shares = shapes[:, loop.reduction.keep], np.abs(parts)
        for row, owners in finder.hidden(batch):
            shapes[row] = shares[row] = 0
            shares[row, owners] = 1
        modes += modes_of(batch, shapes, shares, loop.names)
    return tuple(modes)


def slowest_modes(
    loop: ClosedLoop, system: System, span: tuple[float, float], wanted: int
) -> tuple[tuple[Mode, ...], bool]:
    """The slowest oscillations outside the span's start, and whether none was missed."""
    inner, top = span[0], min(span[1], 1e12 * span[0])
    roots, finder, complete = slowest_oscillations(system, inner, top, wanted)
    return describe(loop, system, roots, finder), complete
