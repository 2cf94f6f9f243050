"""The exact criterion: Lemma 1 and Theorem 1 of Björk and Johansson, for one known network."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import _checks
from .._errors import InputError
from .._progress import Progress, stage
from .._results import Verdict
from .._stability.contour import Contour
from .._stability.counting import Count, Indentation, count_roots, indentation
from .._stability.region import checked_radius
from .._stability.walking import Blocked
from .._stability.wording import STOPPED_EARLY, reason_of, unlisted, unseen_inside
from .._swing.agent import Agent
from .._swing.case import Case
from .._swing.exact import classes
from .._swing.exact.closed_loop import ClosedLoop
from .._swing.exact.modes import describe, slowest_modes
from .._swing.network import Network
from .._swing.scalable.case_network import case_network, island_warnings, slowest_swing
from .._swing.scalable.radius_notes import hidden_swings, inertias
from .analysis import Analysis

# No pass leaves out a larger disc that was not asked for: in rad/s, and beside the fastest mode.
_LARGEST_INDENTATION = 1e-3
# Locating takes a few seconds at this size.
_MOST_ROOTS_BY_BUSES = 1_500_000
# Past this size, finding the slowest swing mode takes longer than counting the roots.
_MOST_BUSES_FOR_SWINGS = 64


def analyze(
    agents: Iterable[Agent | None] | Case,
    network: Any = None,
    *,
    radius: float | None = None,
    modes: int = 0,
    threads: int = 1,
    progress: Progress | None = None,
) -> Analysis:
    """The public `analyze`, for the paper's model."""
    warnings: list[str] = []
    if isinstance(agents, Case):
        if network is not None:
            raise InputError("network: a case has its own; leave it out")
        radius = agents.radius_rad_s if radius is None else radius
        warnings += agents.warnings
        network, agents = case_network(agents), agents.agents()
    elif network is None:
        raise InputError("network: is missing; give a Network or its matrix")
    elif not isinstance(network, Network):
        network = Network(network)
    radius = checked_radius(radius)
    wanted = _checks.whole_number("modes", modes, 0)
    loop = ClosedLoop.checked(agents, network)
    if not loop.connected:
        warnings += island_warnings(network)
    system = loop.system(_checks.thread_count(threads))

    origin = indentation(system)
    count = count_roots(system, max(radius, origin.radius), progress=stage(progress, 0, 0.6))
    if count.verdict == Verdict.UNDECIDED and len(loop.reduction.eliminated):
        loop.reduction._blocks()  # names the cause, if the buses without dynamics are it
    counts = [count]
    if count.inner > origin.radius * (1 + 1e-9):
        counts.append(count_roots(system, origin.radius, count.inner))
    unstable, slower = None, np.empty(0, complex)
    if not wanted and _is_slow_to_locate(loop, count) and classes.must_part(loop, count):
        synchronises: bool | None = False
    else:
        located = [system.growing_roots(count, stage(progress, 0.6, 0.99))]
        located += [system.growing_roots(inside) for inside in counts[1:]]
        unstable = describe(loop, system, located[0])
        roots = np.concatenate(located)
        slower = roots[len(located[0]) :]
        synchronises = classes.synchronises(loop, system, origin, counts, roots)
    if radius <= origin.radius and not origin.clear:
        count = _with_doubt_at_origin(count, origin, warnings)
    warnings += unlisted(count, unstable)
    warnings += unseen_inside(counts[1], slower) if len(counts) > 1 else []
    if count.verdict.passed and len(counts) > 1:
        warnings += _hidden_swings(loop, counts[1], radius)
    span = count.inner, count.outer
    slowest, complete = slowest_modes(loop, system, span, wanted) if wanted else ((), True)
    if not complete:
        warnings.append(STOPPED_EARLY)

    left_out = radius if radius <= origin.radius and origin.clear else count.inner
    contour = Contour(left_out, count.tolerance)
    average = classes.average_frequency(loop)
    if progress is not None:
        progress(1.0)
    return Analysis(
        count.verdict,
        count.roots,
        reason_of(count, contour),
        contour,
        classes.exponentially_stable(system, origin, counts),
        synchronises,
        classes.all_of(synchronises, None if average is None else average.stable),
        average,
        slowest,
        tuple(warnings),
        loop,
        count,
        unstable,
        system.threads,
    )


def _is_slow_to_locate(loop: ClosedLoop, count: Count) -> bool:
    """Each root costs some factorisations, and the search for the last few about 200 roots more."""
    buses: int = loop.reduction.full.shape[0]
    return isinstance(count.roots, int) and (count.roots + 200) * buses > _MOST_ROOTS_BY_BUSES


def _with_doubt_at_origin(count: Count, origin: Indentation, warnings: list[str]) -> Count:
    warnings.append(
        f"roots within {origin.radius:.2g} rad/s of the origin cannot be told from roots at it, "
        "and are left out"
    )
    if count.verdict.passed and origin.radius > _LARGEST_INDENTATION * min(1.0, count.outer):
        return count._replace(
            verdict=Verdict.UNDECIDED, roots=None, obstacle=Blocked(complex(origin.radius))
        )
    return count


def _hidden_swings(loop: ClosedLoop, inside: Count, radius: float) -> list[str]:
    """A large grid is let off if no mode inside the radius grows."""
    if inside.roots == 0 and loop.reduction.full.shape[0] > _MOST_BUSES_FOR_SWINGS:
        return []
    masses = loop.reduction.spread(inertias(loop.table))
    return hidden_swings(radius, slowest_swing(loop.reduction.full, masses))
