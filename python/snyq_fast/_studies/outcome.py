"""What a study found for each of many requests: see `cpp/src/study/study.hpp`."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import Complexes, Flags, Floats, Indices
from .._io.tables.columns import Labels
from .._results import Verdict

# From the best to the worst, numbered as `Stability` in `cpp/include/snyq/verdict.hpp`.
VERDICTS = (
    Verdict.STABLE,
    Verdict.MARGINAL,
    Verdict.UNDECIDED,
    Verdict.UNDER_DAMPED,
    Verdict.UNSTABLE,
    Verdict.INVALID,
)
STABLE, MARGINAL, UNDECIDED, UNDER_DAMPED, UNSTABLE, INVALID = range(len(VERDICTS))
# The number of the operating case without an outage. Those of the outages follow.
INTACT = 0


class Harm(IntEnum):
    """Numbered and explained in `cpp/include/snyq/verdict.hpp`."""

    NONE = 0
    NOT_KNOWN = 1
    LOST_DAMPING = 2
    NEW_POOR_MODE = 3
    SLOW_GROWTH = 4
    FASTER_GROWTH = 5
    OTHER_GROWTH = 6
    MORE_GROWTH = 7


class Outcome(NamedTuple):
    """Each array has an entry for each request. An unknown number is NaN."""

    # Places in `VERDICTS`.
    verdict: Indices
    harm: Indices
    added_unstable: Floats
    # Of the mode at fault, in rad/s.
    frequency: Floats
    least_damped: Complexes
    # The operating case that these are for, and the worst one with an outage.
    case: Indices
    worst_outage: Indices
    fails_intact: Indices
    has_no_flows: Indices
    # The reason, where the other entries do not tell it. Else None.
    cause: NDArray[Any]
    caveats: Labels

    @property
    def harmless(self) -> Flags:
        return np.asarray(self.harm == Harm.NONE)

    def take(self, at: Indices) -> "Outcome":
        return Outcome._make(values.take(at) for values in self)
