"""Proved counts of roots, as `cpp/src/stability/count.hpp` gives them."""

import math
from typing import Any, NamedTuple

from .. import _core
from .._arrays import Complexes
from .._progress import Progress
from .._results import Verdict
from .walking import Blocked, Characteristic


class Count(NamedTuple):
    """The roots with inner < |s| < outer and Re s > tolerance."""

    verdict: Verdict
    # None if unknown, and infinite for a chain of roots without end.
    roots: int | float | None
    inner: float
    outer: float
    tolerance: float
    # Those of its walk, from which its roots are sought.
    samples: Complexes
    # What stopped the count. With an unstable verdict, some roots were proved all the same.
    obstacle: Blocked | None
    # If this is not 0, the region leans to the left by it, up to that frequency.
    damping_ratio: float
    damping_up_to: float

    @classmethod
    def of(cls, verdict: str, roots: float, *rest: Any) -> "Count":
        known = None if math.isnan(roots) else int(roots) if roots < math.inf else roots
        return cls(Verdict(verdict), known, *rest)


class Indentation(NamedTuple):
    """A small disc that the contour goes round."""

    radius: float
    # Whether every root in it is proved to lie at the origin itself.
    clear: bool


def indentation(system: Characteristic) -> Indentation:
    return Indentation(*_core.indentation(system))


def count_roots(
    system: Characteristic, inner: float, outer: float = math.inf, progress: Progress | None = None
) -> Count:
    """Along the imaginary axis, or beside it if a root or a pole lies on it."""
    return _core.count_growing(system, inner, outer, progress)
