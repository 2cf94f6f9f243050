"""Why a proof fails. The numbers are those of `cpp/include/snyq/verdict.hpp`."""

from enum import IntEnum

from ..._results import Verdict

# The kernel's verdicts, by their number.
VERDICTS = (Verdict.CERTIFIED, Verdict.MARGINAL, Verdict.NOT_CERTIFIED, Verdict.UNDECIDED)


class Cause(IntEnum):
    NONE = 0
    NEGATIVE_DAMPING = 1
    TOO_STIFF = 2
    UNSTABLE_POLE = 3
    DELAY_DOMINATES = 4
    HIGH_FREQUENCY_GAIN = 5
    WORK_LIMIT = 6
    PRECISION = 7
    ENCIRCLEMENT = 8
    UNSTABLE_CONTROLLER = 9
    SLOW_MODE = 10
    SLOW_MODE_UNCLEAR = 11
    # Screening finds these outside the kernel.
    LINE_TO_PLANT = 12
    LINE_TO_SUBSTATION = 13
    TOO_STIFF_AT_SUBSTATION = 14

    @property
    def undecided(self) -> bool:
        return self in (Cause.WORK_LIMIT, Cause.PRECISION, Cause.SLOW_MODE_UNCLEAR)


_TOO_STIFF = "too stiff: its inertia is too low or its connection too strong for this frequency"
FULL_ORDER = "`snyq screen GRID REQUESTS --dyr FILE` judges a substation at full order"

# What each cause means for one plant, by its number.
CAUSES = (
    "",
    "negative damping: its controls lag enough to feed oscillations at this frequency",
    _TOO_STIFF,
    "unstable on its own: it has a pole in the region that must be clear",
    "a delayed control outweighs its inertia and damping at high frequency",
    "its response to fast disturbances is too large or of the wrong sign",
    "the work limit was reached before a proof or a failure was found",
    "floating point cannot settle it: it is at the very limit or its numbers span too wide a range",
    "the vertices go round -1",
    "unstable controller: one of its devices has a growing pole of its own",
    "slow mode: with the fleet, it makes a mode inside the radius grow",
    "it could not be settled whether it makes a mode inside the radius grow",
    "its line raises γ where it ends, and the plant there then fails the grid code",
    "too stiff: its line ends at a bus without dynamics, and raises γ further than the plants near "
    f"it can take; {FULL_ORDER}",
    f"{_TOO_STIFF}; {FULL_ORDER}",
)
