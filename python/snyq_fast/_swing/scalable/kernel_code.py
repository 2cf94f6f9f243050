"""A grid code as the kernel reads it, and checking agents against it."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._arrays import Flags, Floats, Indices
from ..._devices.table import AgentTable
from ..._results import Verdict
from ..._stability.contour import Contour
from .causes import VERDICTS, Cause
from .certificate import Pieces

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
    # Bits 0, 1 and 2: the search for γ, the delay or the gain ended before it met a limit.
    capped: NDArray[np.uint8]


class Tie(IntEnum):
    """The flags of `cpp/src/proof/request_judge.hpp`."""

    OWN_LINE = 1
    ON_NETWORK = 2
    SETTLED = 4


class Ties(NamedTuple):
    """How each request is tied to a fleet's average frequency, for the check of slow modes."""

    fleet: AgentTable | None
    # How many of the agent's terms are the fleet's.
    first: Indices
    reactance: Floats
    flags: NDArray[np.uint8]

    @classmethod
    def none(cls, first: Indices) -> "Ties":
        return cls(None, first, np.zeros(len(first)), np.zeros(len(first), np.uint8))


class Rules(NamedTuple):
    contour: Contour
    marginal: bool
    arc: Pieces
    line: Pieces

    def judge(
        self, agents: AgentTable, gamma: Floats, threads: int, ties: Ties | None = None
    ) -> Judged:
        """With `ties` the agents are requests, whose controllers and slow modes count too."""
        return Judged(*_core.judge(agents, gamma, self, ties, threads))

    def headroom(
        self, agents: AgentTable, gamma: Floats, fixed: Indices, ties: Ties, threads: int
    ) -> Headroom:
        """The first `fixed[i]` terms of agent i are not its devices, and are left as they are."""
        return Headroom(*_core.headroom(agents, gamma, fixed, self, ties, threads))
