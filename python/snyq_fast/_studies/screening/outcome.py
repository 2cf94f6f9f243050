"""What was found for each of many requests, and what that comes to."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Flags, Floats, Indices
from ..._results import Verdict
from .rules import Baseline

# From the best to the worst.
VERDICTS = (
    Verdict.STABLE,
    Verdict.MARGINAL,
    Verdict.UNDECIDED,
    Verdict.UNDER_DAMPED,
    Verdict.UNSTABLE,
    Verdict.INVALID,
)
STABLE, MARGINAL, UNDECIDED, UNDER_DAMPED, UNSTABLE, INVALID = range(len(VERDICTS))
INTACT = -1


class Harm(IntEnum):
    """What a request does to the grid, from the best to the worst."""

    NONE = 0
    NOT_KNOWN = 1
    LESS_DAMPING = 2
    # Of roots inside the radius.
    SLOW_GROWTH = 3
    # No more roots grow than without it, but not the same ones.
    OTHER_GROWTH = 4
    MORE_GROWTH = 5


class Outcome(NamedTuple):
    """Each array has an entry for each request. An unknown number is NaN."""

    # Places in `VERDICTS`.
    verdict: Indices
    harm: Indices
    added_unstable: Floats
    # Of the mode at fault, in rad/s.
    frequency: Floats
    # Of the least damped mode, if that was asked for.
    damping_ratio: Floats
    mode_hz: Floats
    # The reason, where the other entries do not tell it. Else None.
    cause: NDArray[Any]
    # The place of the outage that all this is for, or INTACT.
    outage: Indices
    # The worst outage, even where the intact grid is no better.
    worst_outage: Indices

    @classmethod
    def unknown(cls, size: int) -> "Outcome":
        return cls(
            np.full(size, UNDECIDED),
            np.full(size, Harm.NOT_KNOWN.value),
            np.full(size, np.nan),
            np.full(size, np.nan),
            np.full(size, np.nan),
            np.full(size, np.nan),
            np.full(size, None),
            np.full(size, INTACT),
            np.full(size, INTACT),
        )

    @property
    def harmless(self) -> Flags:
        return np.asarray(self.harm == Harm.NONE)

    def put(self, at: Indices, part: "Outcome") -> None:
        for whole, values in zip(self, part, strict=True):
            whole[at] = values

    def take(self, at: Indices) -> "Outcome":
        return Outcome._make(values[at] for values in self)

    def worse_than(self, other: "Outcome") -> Flags:
        """By harm first, so that an outage which is bad without the request cannot hide it."""
        worse, settled = np.zeros((2, len(self.harm)), bool)
        for mine, theirs in (
            (self.verdict == INVALID, other.verdict == INVALID),
            (self.harm, other.harm),
            (self.verdict, other.verdict),
            (other.damping_ratio, self.damping_ratio),
            (self.added_unstable, other.added_unstable),
        ):
            worse |= ~settled & (mine > theirs)
            settled |= (mine > theirs) | (mine < theirs)
        return np.asarray(worse)


def graded(verdict: Indices, counts: Floats, frequencies: Floats, baseline: Baseline) -> Outcome:
    """From each request's verdict on growth, and its count and nearest mode in each region."""
    outcome = Outcome.unknown(len(verdict))
    growing = counts[:, 0]
    with np.errstate(invalid="ignore"):
        outcome.added_unstable[:] = growing - baseline.counts[0]
        gains = baseline.band_gains(counts)
    harm = outcome.harm
    harm[(growing == 0) | (gains <= 0)] = Harm.NONE
    harm[gains > 0] = Harm.OTHER_GROWTH
    more = (growing > baseline.counts[0]) | ((verdict == UNSTABLE) & (baseline.counts[0] == 0))
    harm[more] = Harm.MORE_GROWTH
    outcome.verdict[:] = verdict
    outcome.frequency[:] = np.where(harm >= Harm.OTHER_GROWTH, frequencies[:, 0], np.nan)
    if baseline.sees_inside:
        everywhere = baseline.growth_regions
        with np.errstate(invalid="ignore"):
            added = counts[:, everywhere] - baseline.counts[everywhere]
        slow = (harm == Harm.NONE) & (added > outcome.added_unstable)
        harm[slow], outcome.verdict[slow] = Harm.SLOW_GROWTH, UNSTABLE
        outcome.added_unstable[slow] = added[slow]
    if baseline.regions[-1].damping_ratio:
        missing, before = counts[:, -1], baseline.counts[-1]
        open_ = harm == Harm.NONE
        less = open_ & (missing > before)
        harm[open_ & ~((missing == 0) | (missing <= before))] = Harm.NOT_KNOWN
        harm[less] = Harm.LESS_DAMPING
        outcome.frequency[less] = frequencies[less, -1]
        outcome.verdict[(verdict <= MARGINAL) & (harm == Harm.NOT_KNOWN)] = UNDECIDED
        outcome.verdict[(verdict <= MARGINAL) & less] = UNDER_DAMPED
    return outcome
