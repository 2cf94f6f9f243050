"""The kernel's finding on a fleet, in words that a planner understands."""

import math
from collections.abc import Mapping
from typing import Any

from ..._stability.contour import Contour
from ..._stability.wording import frequency_text, root_text
from ..fleet import Fleet
from .causes import CAUSES, Cause
from .certificate import Witness


def guarantee(contour: Contour, connectivity: float = 0.0) -> str:
    """What a pass on this contour proves."""
    modes = f"faster than {frequency_text(contour.radius)}"
    networks = "in any network within γ"
    if connectivity:
        networks += f" whose connectivity μ₂ is at least {connectivity:.4g}"
    if contour.tolerance:
        return (
            f"no mode {modes} grows faster than {contour.tolerance:.3g} /s, {networks}; "
            "an undamped one is possible"
        )
    if contour.damping_ratio:
        return (
            f"every mode {modes} has a damping ratio above {contour.damping_ratio:g} up to "
            f"{frequency_text(contour.damping_up_to)}, and decays at least as fast above that, "
            f"{networks}"
        )
    return f"every mode {modes} decays, {networks}"


def _hull(
    found: Mapping[str, Any], fleet: Fleet, contour: Contour, scaled: bool
) -> tuple[list[int], str]:
    above, below, s = found["highest"], found["lowest"], found["s"]
    on_arc = s.imag < contour._line_start * (1 - 1e-9)
    where = f"at {frequency_text(abs(s) if on_arc else s.imag)}"
    if on_arc:
        where += f" on the contour's arc (s = {s:.4g})"
    if scaled:
        pair = list(dict.fromkeys([above, below]))
        names = " and ".join(map(fleet.label, pair))
        return (
            pair,
            f"{where}, even such a network could leave a mode of {names} undamped",
        )
    if contour.damping_ratio:
        fault = f"gives oscillations less than the damping ratio of {contour.damping_ratio:g}"
    else:
        fault = "feeds oscillations (negative damping)"
    if min(above, below) < 0 or above == below:
        agent = max(above, below)
        return [agent], (
            f"{where}, {fleet.label(agent)} {fault}, and its connection is strong enough to put a "
            "mode there: its vertex reaches the real axis left of -1"
        )
    return [above, below], (
        f"{where}, {fleet.label(above)} {fault}, and {fleet.label(below)} could swing with it "
        "without damping them enough: the line between their vertices passes left of -1"
    )


def _pole(found: Mapping[str, Any], label: str, contour: Contour) -> str:
    pole = found["pole"]
    kind = "unstable or too lightly damped" if contour.damping_ratio else "unstable"
    if pole is None:
        return f"{label} is {kind} on its own, with {found['poles']} poles outside the radius"
    at = root_text(pole)
    if found["hidden"]:
        return (
            f"{label} has a hidden {kind} pole at s = {at}: it is cancelled by a zero in its "
            "response, but it is still there, and no network can move it"
        )
    return (
        f"{label} is {kind} on its own, with a pole at s = {at}, outside the radius: "
        f"its size is {frequency_text(abs(pole))}"
    )


def failure(
    found: Mapping[str, Any], fleet: Fleet, contour: Contour, connectivity: float
) -> tuple[Witness, str]:
    """The witness and the reason for a finding that is no pass."""
    cause, agent, s = Cause(found["cause"]), found["agent"], found["s"]
    name, agents = cause.name.lower(), [agent] if agent >= 0 else []
    if cause == Cause.NEGATIVE_DAMPING:
        name = "hull"
        agents, reason = _hull(found, fleet, contour, connectivity > 0)
    elif cause == Cause.UNSTABLE_POLE:
        name = "hidden_pole" if found["hidden"] else name
        s, reason = found["pole"], _pole(found, fleet.label(agent), contour)
    else:
        reason = f"{fleet.label(agent)}: {CAUSES[cause]}" if agents else CAUSES[cause]
        if cause == Cause.DELAY_DOMINATES:
            reason += ", which can give infinitely many unstable roots"
        elif s is not None:
            reason += f"; the margin is least at {frequency_text(s.imag)}"
    if s is None:
        frequency = math.nan if cause == Cause.UNSTABLE_POLE else math.inf
    else:
        frequency = s.imag if cause == Cause.UNSTABLE_POLE else max(s.imag, contour._line_start)
    names = tuple(fleet.label(index) for index in agents)
    return Witness(name, tuple(agents), names, frequency, s), reason
