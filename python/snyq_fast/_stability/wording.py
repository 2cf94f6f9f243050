"""A count in words, for the paper's model and the full-order one."""

import math
from collections.abc import Sequence

import numpy as np

from .._arrays import Complexes
from .._results import Verdict
from .contour import Contour
from .counting import Count
from .modes import Mode

STOPPED_EARLY = "the search for oscillations stopped early, so some may be missing"


def unlisted(count: Count, unstable: Sequence[Mode] | None) -> list[str]:
    if unstable is None:
        return [
            "the unstable modes are counted but not listed, since locating them can take minutes "
            "on a grid this large; ask for at least one mode to get them all"
        ]
    found = sum(2 if mode.frequency_hz else 1 for mode in unstable)
    if isinstance(count.roots, int) and found != count.roots:
        return [f"{found} of the {count.roots} unstable roots could be located"]
    return []


def unseen_inside(inside: Count, slower: Complexes) -> list[str]:
    if inside.roots:
        at = f", as at s = {root_text(slower[np.argmax(slower.real)])}" if slower.size else ""
        return [
            f"a slower mode grows{at}: the count leaves out {roots_text(inside.roots)} inside "
            "the radius; a radius of 0 shows all"
        ]
    if inside.roots is None:
        return ["the roots inside the radius could not be counted, and some may grow"]
    return []


def reason_of(count: Count, contour: Contour) -> str:
    faster = f" faster than {frequency_text(contour.radius)}" if contour.radius else ""
    if count.verdict == Verdict.STABLE:
        return f"every mode{faster} decays" + ("" if faster else ", apart from any at the origin")
    if count.verdict == Verdict.MARGINAL:
        return (
            f"no mode{faster} grows by more than {contour.tolerance:.2g} /s, but one is undamped, "
            "or nearly so"
        )
    if count.roots == math.inf:
        return "infinitely many unstable roots: a delayed control outweighs inertia and damping"
    if count.roots:
        return roots_text(count.roots) + faster
    assert count.obstacle is not None
    where = abs(count.obstacle.where)
    if where == math.inf:
        cause = "no bound holds at high frequency, where a delayed term keeps up or terms cancel"
    elif count.obstacle.out_of_work:
        cause = f"the work limit was reached near {frequency_text(where)}"
    else:
        cause = f"floating point cannot settle the roots near {frequency_text(where)}"
    if count.verdict == Verdict.UNSTABLE:
        return f"some roots are unstable, but they could not all be counted: {cause}"
    return cause


def root_text(s: complex) -> str:
    return f"{s.real:.4g} ± {s.imag:.4g}j" if s.imag else f"{s.real:.4g}"


def frequency_text(rad_s: float) -> str:
    return f"{rad_s:.4g} rad/s ({rad_s / math.tau:.3g} Hz)"


def roots_text(count: int | float) -> str:
    return f"{count} unstable root{'s' * (count != 1)}"


def damping_of(s: complex) -> float:
    return float(-s.real / abs(s))


def mode_text(s: complex) -> str:
    if not s.imag:
        return f"a drift without oscillation, at s = {s.real:.3g}"
    return f"a mode at {s.imag / math.tau:.3g} Hz with {100 * damping_of(s):.3g}% damping"
