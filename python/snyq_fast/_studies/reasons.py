"""An outcome in a planner's words."""

import math
from collections.abc import Sequence

import numpy as np

from .._io.tables.columns import Labels
from .._stability.region import Criterion
from .outcome import INTACT, MARGINAL, STABLE, UNSTABLE, VERDICTS, Harm, Outcome

_UNNAMED, _DRIFT = range(2)
# A frequency is named with two digits, as 100 times its exponent plus those digits.
_LEAST_EXPONENT, _MOST_EXPONENT = -3, 5
_MODE_KEYS = 100 * (_MOST_EXPONENT - _LEAST_EXPONENT + 2)


def _mode(key: int) -> str:
    if key in (_UNNAMED, _DRIFT):
        return "a mode" if key == _UNNAMED else "a non-oscillating mode"
    exponent, digits = divmod(key - 10, 100)
    return f"a mode near {(digits + 10) * 10.0 ** (exponent + _LEAST_EXPONENT - 1):g} Hz"


def _words(harm: Harm, verdict: int, mode: int, criterion: Criterion) -> str:
    match harm:
        case Harm.MORE_GROWTH:
            return f"makes {_mode(mode)} grow"
        case Harm.SLOW_GROWTH:
            return "makes a mode grow that is slower than the radius"
        case Harm.OTHER_GROWTH:
            return "changes which modes grow: it cures or moves one, and another grows"
        case Harm.FASTER_GROWTH:
            return f"makes {_mode(mode)} grow faster than it does without this request"
        case Harm.LOST_DAMPING:
            loss, ratio = 100 * criterion.allowed_loss, 100 * criterion.damping_ratio
            return (
                f"lowers the damping of {_mode(mode)}, which already misses {ratio:g}%, by more "
                f"than {loss:g} percentage points"
            )
        case Harm.NEW_POOR_MODE:
            return f"leaves {_mode(mode)} with less than {100 * criterion.damping_ratio:g}% damping"
        case Harm.NOT_KNOWN:
            return "no comparison is proved, as the grid's modes without it could not be counted"
    if verdict == UNSTABLE:
        return "the grid has a growing mode without this request, which adds none"
    return "a mode neither grows nor decays" if verdict == MARGINAL else ""


def _worded(outcome: Outcome, criterion: Criterion, outages: Sequence[str]) -> Labels:
    """Each wording is made once, however many requests share it."""
    hz = np.nan_to_num(outcome.frequency / math.tau)
    shown = np.clip(hz, 10.0**_LEAST_EXPONENT, 10.0**_MOST_EXPONENT)
    exponent = np.floor(np.log10(shown))
    mode = 100 * (exponent - _LEAST_EXPONENT) + np.round(shown / 10 ** (exponent - 1))
    mode[hz < shown] = _DRIFT
    mode[np.isnan(outcome.frequency)] = _UNNAMED
    sizes = len(outages) + 1, 2, len(Harm), len(VERDICTS), _MODE_KEYS
    parts = outcome.case, outcome.fails_intact, outcome.harm, outcome.verdict, mode.astype(np.int64)
    keys, codes = np.unique(np.ravel_multi_index(parts, sizes), return_inverse=True)

    def placed(case: int, fails_intact: int, text: str) -> str:
        if case == INTACT:
            return f"in the intact grid: {text}" if outages and fails_intact else text
        also = "; it also does harm in the intact grid" if fails_intact else ""
        return f"with outage {outages[case - 1]}: {text}{also}" if text else ""

    rows = np.transpose(np.unravel_index(keys, sizes)).tolist()
    words = [
        placed(case, fails_intact, _words(Harm(harm), verdict, mode, criterion))
        for case, fails_intact, harm, verdict, mode in rows
    ]
    for k in np.flatnonzero(outcome.cause.astype(bool)).tolist():
        codes[k] = len(words)
        words.append(placed(outcome.case[k], outcome.fails_intact[k], outcome.cause[k]))
    return Labels(codes, tuple(words))


def reasons(
    outcome: Outcome, criterion: Criterion, outages: Sequence[str], of_a_pass: str = ""
) -> Labels:
    at = np.flatnonzero(outcome.verdict != STABLE)
    worded = _worded(outcome.take(at), criterion, outages)
    worded = Labels.joined([Labels(at[:0], (of_a_pass,)), worded])
    codes = np.zeros(len(outcome.verdict), np.int64)
    codes[at] = worded.codes
    return Labels(codes, worded.words)
