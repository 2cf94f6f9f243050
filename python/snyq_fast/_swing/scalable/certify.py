"""The scalable criterion: Corollaries 1 and 2 of Björk and Johansson, proved over intervals."""

import dataclasses
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._checks import Range
from ..._errors import InputError
from ..._results import Verdict
from ..._stability.contour import Contour
from ..agent import Agent
from ..case import Case
from ..fleet import Fleet
from ..network import Network
from .case_network import case_fleet, slowest_case_mode
from .causes import Cause
from .certificate import Certificate
from .radius_notes import INDENTATION, growing_average, hidden_swings
from .reasons import failure, guarantee

_RADIUS_PRECISION = 1e-6


class _Study(NamedTuple):
    fleet: Fleet
    radius: float
    damping_ratio: float
    damping_up_to: float
    connectivity: float
    threads: int
    warnings: tuple[str, ...]
    network: Network | None

    def run(self) -> dict[str, Any]:
        return _core.certify(
            self.fleet.table,
            self.fleet.gamma,
            self.radius,
            self.damping_ratio,
            self.damping_up_to,
            self.connectivity,
            self.threads,
        )


def _connectivity(given: object, network: Network | None, fleet: Fleet) -> float:
    if given is True:
        if network is None:
            raise InputError("connectivity: only a case with lines gives μ₂; give a number instead")
        return network.connectivity(fleet.gamma)
    value = 0.0 if given is False else _checks.number("connectivity", given, Range.NON_NEGATIVE)
    if value > 1:
        raise InputError(f"connectivity: must lie between 0 and 1, got {value:.12g}")
    if value and network is not None and value > (known := network.connectivity(fleet.gamma)):
        raise InputError(f"connectivity: is {value:.6g}, above the {known:.6g} that the lines give")
    return value


def _study(
    agents: Iterable[Agent] | Case,
    gamma: ArrayLike | None,
    radius: float | None,
    damping_ratio: float | None,
    damping_up_to: float | None,
    connectivity: float,
    threads: int,
) -> _Study:
    if isinstance(agents, Case):
        if gamma is not None:
            raise InputError("gamma: a case has its own; leave it out")
        fleet, _, network, warnings = case_fleet(agents)
        defaults = agents.radius_rad_s, agents.damping_ratio
    elif gamma is None:
        raise InputError("gamma: is missing; give one value for each agent")
    else:
        fleet, network, warnings, defaults = Fleet.checked(agents, gamma), None, (), (0.0, 0.0)
    return _Study(
        fleet,
        _checks.number("radius", defaults[0] if radius is None else radius, Range.NON_NEGATIVE),
        _checks.number(
            "damping_ratio", defaults[1] if damping_ratio is None else damping_ratio, Range.RATIO
        ),
        0.0
        if damping_up_to is None
        else _checks.number("damping_up_to", damping_up_to, Range.POSITIVE),
        _connectivity(connectivity, network, fleet),
        _checks.thread_count(threads),
        warnings,
        network,
    )


def certify(
    agents: Iterable[Agent] | Case,
    gamma: ArrayLike | None = None,
    *,
    radius: float | None = None,
    damping_ratio: float | None = None,
    damping_up_to: float | None = None,
    connectivity: float = 0.0,
    threads: int = 1,
) -> Certificate:
    """Prove that no symmetric network with 0 ⪯ L ⪯ diag(γ) gives an unstable mode.

    Args:
        agents: The agents, or a case, which brings its own γ, radius and damping ratio.
        gamma: An upper bound on 2 L_ii for each agent, or one for all.
        radius: Leave out modes slower than this, in rad/s. The default is the case's, or 0.
        damping_ratio: Prove this much damping. The default is the case's, or 0.
        damping_up_to: Where the damping ratio stops, in rad/s. The default lies above every
            swing mode, and the result states it.
        connectivity: A lower bound on μ₂, the second eigenvalue of Γ^-½ L Γ^-½, for networks whose
            rows sum to zero. It lets more fleets pass. `True` takes it from a case's lines.
        threads: How many threads to use. The result does not depend on it.
    """
    study = _study(agents, gamma, radius, damping_ratio, damping_up_to, connectivity, threads)
    found = _certificate(study)
    if not found.verdict.passed or study.radius <= INDENTATION:
        return found
    slowest = slowest_case_mode(agents, study.network) if isinstance(agents, Case) else None
    hidden = hidden_swings(study.radius, slowest, study.fleet)
    hidden += growing_average(study.fleet, study.radius)
    return dataclasses.replace(found, warnings=(*found.warnings, *hidden))


def bare_certificate(
    agents: Iterable[Agent] | Case,
    gamma: ArrayLike | None,
    radius: float | None,
    damping_ratio: float | None,
    threads: int,
) -> Certificate:
    """As `certify`, with no look inside the radius."""
    return _certificate(_study(agents, gamma, radius, damping_ratio, None, 0.0, threads))


def _certificate(study: _Study) -> Certificate:
    found = study.run()
    contour, cause, margin = Contour(*found["contour"]), Cause(found["cause"]), found["margin"]
    if cause == Cause.NONE:
        verdict = Verdict.MARGINAL if contour.tolerance else Verdict.CERTIFIED
        witness, reason, margin = None, guarantee(contour, study.connectivity), max(margin, 0.0)
    else:
        verdict = Verdict.UNDECIDED if cause.undecided else Verdict.NOT_CERTIFIED
        witness, reason = failure(found, study.fleet, contour, study.connectivity)
        margin = min(margin, 0.0)
    return Certificate(
        verdict,
        margin,
        math.inf if found["s"] is None else max(found["s"].imag, contour._line_start),
        reason,
        witness,
        contour,
        study.connectivity,
        study.warnings,
        study.fleet,
        tuple(found["arc"]),
        tuple(found["line"]),
        found["top"],
        found["tolerance"],
    )


def min_radius(
    agents: Iterable[Agent] | Case,
    gamma: ArrayLike | None = None,
    *,
    damping_ratio: float | None = None,
    connectivity: float = 0.0,
    threads: int = 1,
) -> float:
    """The least radius, in rad/s, with which `certify` passes, to about five digits.

    The value is rounded up, and is itself proved. It is 0 if the fleet needs no radius, and
    infinite if none is enough. The arguments are those of `certify`.
    """
    study = _study(agents, gamma, 0.0, damping_ratio, None, connectivity, threads)
    found = study.run()
    if found["cause"] == Cause.NONE:
        return 0.0

    def passes(radius: float) -> bool:
        return bool(study._replace(radius=radius).run()["cause"] == Cause.NONE)

    # A fleet that passes with one radius passes with every larger one, as long as the damping ratio
    # stops at the same frequency. That is a power of two, at least twice the radius.
    low, top = found["contour"][0], min(2 * found["top"], 1e99)
    high = min(found["contour"][3] / 2 or top, top)
    while not passes(high):
        if high >= top:
            return math.inf
        low, high = high, 2 * high
    while high > low * (1 + _RADIUS_PRECISION):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if passes(middle) else (middle, high)
    # Right at the limit a fleet is only marginal, and a little further out it may be certified.
    beyond = high * (1 + 10 * _RADIUS_PRECISION)
    return float(beyond if passes(beyond) else high)
