"""A grid code as the kernel reads it, and checking agents against it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._arrays import Flags, Floats, Indices
from .._models.table import AgentTable
from .._results import Verdict
from .causes import VERDICTS, Cause
from .certificate import Pieces
from .contour import Contour

# A vertex starts on the positive real axis, and inertia turns it by up to twice the arc's angle.
PLAIN_ARC = ((1 / 3, math.pi / 6), (1.0, math.pi / 2))


class Judged(NamedTuple):
    """For each agent: its number in `VERDICTS` and in `CAUSES`, in rad, and in rad/s."""

    verdict: NDArray[np.uint8]
    cause: NDArray[np.uint8]
    margin: Floats
    frequency: Floats

    @property
    def passed(self) -> Flags:
        return np.asarray(self.cause == Cause.NONE)

    @property
    def any_marginal(self) -> bool:
        return bool((self.verdict == VERDICTS.index(Verdict.MARGINAL)).any())


class Headroom(NamedTuple):
    """For each agent, a value with which it is proved to pass, or NaN if none was found."""

    gamma: Floats
    # In place of the longest delay among its devices.
    delay: Floats
    # A factor on all its devices.
    gain: Floats
    # The least to add to D, in the agent's units.
    damping: Floats


class Rules(NamedTuple):
    contour: Contour
    marginal: bool
    arc: Pieces
    line: Pieces

    def judge(self, agents: AgentTable, gamma: Floats, threads: int) -> Judged:
        return Judged(*_core.judge(agents, gamma, self, threads))

    def headroom(self, agents: AgentTable, gamma: Floats, fixed: Indices, threads: int) -> Headroom:
        """The first `fixed[i]` terms of agent i are not its devices, and are left as they are."""
        return Headroom(*_core.headroom(agents, gamma, fixed, self, threads))
