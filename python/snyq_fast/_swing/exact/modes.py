"""The modes of a closed loop in the paper's model."""

import numpy as np

from ... import _core
from ..._arrays import Complexes
from ..._stability.modes import Mode, modes_of
from .closed_loop import ClosedLoop
from .system import System

# Shapes are found over all buses, so only this many are held at once.
_BATCH = 128


def describe(loop: ClosedLoop, system: System, roots: Complexes) -> tuple[Mode, ...]:
    """The modes, by rising frequency."""
    roots = roots[np.lexsort((roots.real, roots.imag))]
    if not len(roots):
        return ()
    poles, owners = system.poles(doubtful=bool((roots.real > 0).all()))
    modes: list[Mode] = []
    for at in range(0, len(roots), _BATCH):
        batch = roots[at : at + _BATCH]
        shapes, parts = _core.mode_shapes(system.pattern, system.diagonal, batch, system.threads)
        shapes, shares = shapes[:, loop.reduction.keep], np.abs(parts)
        # A root that is a cancelled pole shows only at the nodes that have that pole.
        same = np.abs(poles - batch[:, None]) <= 1e-10 * np.abs(poles)
        for row in np.flatnonzero(same.any(axis=1)):
            shapes[row] = shares[row] = 0
            shares[row, owners[same[row]]] = 1
        modes += modes_of(batch, shapes, shares, loop.names)
    return tuple(modes)


def slowest_modes(
    loop: ClosedLoop, system: System, span: tuple[float, float], wanted: int
) -> tuple[tuple[Mode, ...], bool]:
    """The slowest oscillations outside the span's start, and whether none was missed."""
    inner, top = span[0], min(span[1], 1e12 * span[0])
    poles = system.poles(doubtful=False)[0].tolist()
    roots, complete = _core.slowest_oscillations(system, inner, top, min(wanted, 10**9), poles)
    return describe(loop, system, roots), complete
