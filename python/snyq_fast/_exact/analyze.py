"""The exact criterion: Lemma 1 and Theorem 1 of Björk and Johansson, for one known network."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import _checks
from .._arrays import Complexes
from .._checks import Range
from .._errors import InputError
from .._models.agent import Agent
from .._models.case import Case
from .._models.network import Network
from .._results import Verdict
from .._scalable.case_network import case_network, island_warnings, slowest_swing
from .._scalable.certificate import frequency_text, root_text
from .._scalable.contour import Contour
from .._scalable.radius_notes import hidden_swings, inertias, roots_text
from . import classes
from .closed_loop import ClosedLoop
from .counting import Count, Origin, count_roots, indentation
from .locating import unstable_roots
from .modes import Mode, describe, slowest_modes
from .result import Analysis
from .walking import Blocked, Progress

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
    """Count the unstable closed-loop roots on one network, with exact delays, and find them.

    Args:
        agents: One for each bus, with None for a bus without dynamics. Or a case, which brings its
            own network and radius.
        network: A `Network`, or its matrix.
        radius: Leave out modes slower than this, in rad/s. The default is the case's, or 0.
        modes: Also find this many of the slowest oscillations outside the radius. On a large grid
            it also has the unstable ones located at once, and not when they are first read.
        threads: How many threads to use. The result does not depend on it.
        progress: On a large network, it is called now and then with the share that is done.
    """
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
    radius = _checks.number("radius", 0.0 if radius is None else radius, Range.NON_NEGATIVE)
    if radius > 1e50:
        raise InputError(f"radius: must be at most 1e50, got {radius:g}")
    wanted = _checks.whole_number("modes", modes, 0)
    if progress is not None and not callable(progress):
        raise _checks.wrong_type("progress", "a function", progress)
    loop = ClosedLoop.checked(agents, network)
    if not loop.connected:
        warnings += island_warnings(network)
    system = loop.system(_checks.thread_count(threads))

    origin = indentation(system)
    count = count_roots(system, max(radius, origin.radius), progress=_stage(progress, 0, 0.6))
    if count.verdict == Verdict.UNDECIDED and len(loop.reduction.eliminated):
        loop.reduction._blocks()  # names the cause, if the buses without dynamics are it
    counts = [count]
    if count.inner > origin.radius * (1 + 1e-9):
        counts.append(count_roots(system, origin.radius, count.inner))
    unstable, slower = None, np.empty(0, complex)
    if not wanted and _is_slow_to_locate(loop, count) and classes.must_part(loop, count):
        synchronises: bool | None = False
    else:
        located = [unstable_roots(system, count, _stage(progress, 0.6, 0.99))]
        located += [unstable_roots(system, inside) for inside in counts[1:]]
        unstable = describe(loop, system, *located[0])
        roots = np.concatenate([found for found, _ in located])
        slower = roots[len(located[0][0]) :]
        synchronises = classes.synchronises(loop, system, origin, counts, roots)
    if radius <= origin.radius and not origin.clear:
        count = _with_doubt_at_origin(count, origin, warnings)
    warnings += _unseen(counts, unstable, slower)
    if count.verdict.passed and len(counts) > 1:
        warnings += _hidden_swings(loop, counts[1], radius)
    span = count.inner, count.outer
    slowest, complete = slowest_modes(loop, system, span, wanted) if wanted else ((), True)
    if not complete:
        warnings.append("the search for oscillations stopped early, so some may be missing")

    left_out = radius if radius <= origin.radius and origin.clear else count.inner
    contour = Contour(left_out, count.tolerance)
    average = classes.average_frequency(loop)
    if progress is not None:
        progress(1.0)
    return Analysis(
        count.verdict,
        count.roots,
        _reason(count, contour),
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


def _stage(progress: Progress | None, start: float, end: float) -> Progress | None:
    """Reports one stage as a part of the whole. It never falls, though an estimate may."""
    if progress is None:
        return None
    highest = 0.0

    def report(share: float) -> None:
        nonlocal highest
        highest = max(highest, start + (end - start) * min(share, 1.0))
        progress(highest)

    return report


def _with_doubt_at_origin(count: Count, origin: Origin, warnings: list[str]) -> Count:
    warnings.append(
        f"roots within {origin.radius:.2g} rad/s of the origin cannot be told from roots at it, "
        "and are left out"
    )
    if count.verdict.passed and origin.radius > _LARGEST_INDENTATION * min(1.0, count.outer):
        return count._replace(
            verdict=Verdict.UNDECIDED, roots=None, obstacle=Blocked(complex(origin.radius))
        )
    return count


def _unseen(counts: list[Count], unstable: tuple[Mode, ...] | None, slower: Complexes) -> list[str]:
    notes = []
    found = sum(2 if mode.frequency_hz else 1 for mode in unstable or ())
    if unstable is None:
        notes.append(
            "the unstable modes are counted but not listed, since locating them can take minutes "
            "on a grid this large; ask for at least one mode to get them all"
        )
    elif isinstance(counts[0].roots, int) and found != counts[0].roots:
        notes.append(f"{found} of the {counts[0].roots} unstable roots could be located")
    if len(counts) > 1 and counts[1].roots:
        at = f", as at s = {root_text(slower[np.argmax(slower.real)])}" if slower.size else ""
        notes.append(
            f"a slower mode grows{at}: the count leaves out {roots_text(counts[1].roots)} inside "
            "the radius; a radius of 0 shows all"
        )
    elif len(counts) > 1 and counts[1].roots is None:
        notes.append("the roots inside the radius could not be counted, and some may grow")
    return notes


def _hidden_swings(loop: ClosedLoop, inside: Count, radius: float) -> list[str]:
    """A large grid is let off if no mode inside the radius grows."""
    if inside.roots == 0 and loop.reduction.full.shape[0] > _MOST_BUSES_FOR_SWINGS:
        return []
    masses = loop.reduction.spread(inertias(loop.table))
    return hidden_swings(radius, slowest_swing(loop.reduction.full, masses))


def _reason(count: Count, contour: Contour) -> str:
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
