"""The three rules of the paper's summary, read literally. They are no guarantee.

Below the switch frequency they let one vertex sit above the axis right of -1 while another sits
below it far to the left, and the segment between those passes through -1. So they never decide a
verdict, and sampling them is enough.
"""

import math

import numpy as np

from ... import _core
from ..._arrays import Flags, Floats
from ..._devices.table import AgentTable
from ..._stability.contour import Contour
from .causes import Cause

_POINTS = 512
_AGENTS_AT_ONCE = 256


def meets_literal_rules(
    agents: AgentTable, gamma: Floats, radius: float, max_delay: float, threads: int
) -> Flags:
    """No pole beyond the radius, never above the axis left of -1, and right of -1 past the switch.

    The switch frequency is π / (2 max_delay).
    """
    contour, switch = Contour(radius), math.pi / 2 / max_delay
    s = contour._points(30 * max(switch, radius), _POINTS)
    s = np.append(s, 1j * max(switch, radius))
    # An undamped plant's poles on the axis are not unstable.
    beyond = Contour(radius, min(1e-7, radius / 2))
    meets = np.asarray(_core.count_poles(agents, beyond, threads)[1] == Cause.NONE)
    for start in range(0, len(gamma), _AGENTS_AT_ONCE):
        stop = start + _AGENTS_AT_ONCE
        v = _core.responses(agents.rows(start, stop), gamma[start:stop], s, False, threads)
        broken = (v.real <= -1) & ((v.imag > 0) | (s.imag >= switch))
        meets[start:stop] &= ~broken.any(axis=1)
    return meets
