"""An outcome in a planner's words."""

import math
from collections.abc import Sequence

import numpy as np

from ..._io.tables.columns import Labels
from .outcome import INTACT, MARGINAL, STABLE, UNSTABLE, VERDICTS, Harm, Outcome
from .rules import Rules

_UNNAMED, _DRIFT = range(2)
# A frequency is named with two digits, as 100 times its exponent plus those digits.
_LEAST_EXPONENT, _MOST_EXPONENT = -3, 5
_MODE_KEYS = 100 * (_MOST_EXPONENT - _LEAST_EXPONENT + 2)


def _mode(key: int) -> str:
    if key in (_UNNAMED, _DRIFT):
        return "a mode" if key == _UNNAMED else "a non-oscillating mode"
    exponent, digits = divmod(key - 10, 100)
    return f"a mode near {(digits + 10) * 10.0 ** (exponent + _LEAST_EXPONENT - 1):g} Hz"


def _words(harm: Harm, verdict: int, mode: int, rules: Rules) -> str:
    match harm:
        case Harm.MORE_GROWTH:
            return f"makes {_mode(mode)} grow"
        case Harm.SLOW_GROWTH:
            return "makes a mode grow that is slower than the radius"
        case Harm.OTHER_GROWTH:
            return "changes which modes grow: it cures or moves one, and another grows"
        case Harm.LESS_DAMPING:
            return f"leaves {_mode(mode)} with less than {100 * rules.damping_ratio:g}% damping"
        case Harm.NOT_KNOWN:
            return "no comparison is proved, as the grid's modes without it could not be counted"
    if verdict == UNSTABLE:
        return "the grid has a growing mode without this request, which adds none"
    return "a mode neither grows nor decays" if verdict == MARGINAL else ""


def _worded(outcome: Outcome, rules: Rules, outages: Sequence[str]) -> Labels:
    """Each wording is made once, however many requests share it."""
    hz = np.nan_to_num(outcome.frequency / math.tau)
    shown = np.clip(hz, 10.0**_LEAST_EXPONENT, 10.0**_MOST_EXPONENT)
    exponent = np.floor(np.log10(shown))
    mode = 100 * (exponent - _LEAST_EXPONENT) + np.round(shown / 10 ** (exponent - 1))
    mode[hz < shown] = _DRIFT
    mode[np.isnan(outcome.frequency)] = _UNNAMED
    sizes = len(outages) + 1, len(Harm), len(VERDICTS), _MODE_KEYS
    parts = outcome.outage - INTACT, outcome.harm, outcome.verdict, mode.astype(np.int64)
    keys, codes = np.unique(np.ravel_multi_index(parts, sizes), return_inverse=True)

    def placed(outage: int, text: str) -> str:
        return text if outage == INTACT or not text else f"with outage {outages[outage]}: {text}"

    words = [
        placed(outage + INTACT, _words(Harm(harm), verdict, mode, rules))
        for outage, harm, verdict, mode in np.transpose(np.unravel_index(keys, sizes)).tolist()
    ]
    for k in np.flatnonzero(outcome.cause.astype(bool)).tolist():
        codes[k] = len(words)
        words.append(placed(outcome.outage[k], outcome.cause[k]))
    return Labels(codes, tuple(words))


def reasons(outcome: Outcome, rules: Rules, outages: Sequence[str]) -> Labels:
    at = np.flatnonzero(outcome.verdict != STABLE)
    worded = Labels.joined([Labels(at[:0], ("",)), _worded(outcome.take(at), rules, outages)])
    codes = np.zeros(len(outcome.verdict), np.int64)
    codes[at] = worded.codes
    return Labels(codes, worded.words)
