"""The columns of the result table, from the answers of the criteria."""

import math
from typing import NamedTuple

import numpy as np

from ..._arrays import Floats, Indices
from ..._devices.named.device_model import per_radian
from ..._devices.table import AgentTable
from ..._errors import InputError
from ..._io.tables.columns import Labels, ResultRows
from ..._results import Verdict
from ..._stability.wording import root_text
from ..._studies.batch.agent_tables import chosen
from ..._studies.batch.case_columns import GAMMA
from ..scalable.causes import CAUSES, VERDICTS, Cause
from ..scalable.kernel_code import Judged, Tie, Ties
from ..scalable.paper_rules import meets_literal_rules
from .agents import agent_at
from .line_ends import strongest_lines
from .plan import Buses, Plan
from .slow_modes import built

_VERDICT_WORDS = tuple(verdict.value for verdict in VERDICTS)
_HEADROOM = (
    "max_gamma_mw_per_rad",
    "max_delay_s",
    "max_gain_factor",
    "min_added_damping_mw_per_hz",
)
_CAPPED = "headroom_capped"
_CAPPED_WORDS = tuple(
    " ".join(name for bit, name in enumerate(_HEADROOM) if bits >> bit & 1) for bits in range(8)
)
_LITERAL = "literal_rules_no_guarantee"
_EXACT = ("exact_verdict", "exact_reason")


class Candidates(NamedTuple):
    """Some requests of a block, each together with what is already at its bus."""

    requests: Indices
    agents: AgentTable
    gamma: Floats
    # How many of each agent's terms come before the request's devices.
    fixed: Indices
    bus: Indices
    line_to: Indices

    def take(self, at: Indices) -> "Candidates":
        requests, agents, gamma, fixed, bus, line_to = self
        return Candidates(
            requests[at], chosen(agents, at), gamma[at], fixed[at], bus[at], line_to[at]
        )


def result_columns(plan: Plan) -> dict[str, type]:
    """The columns that follow the id, and what each holds."""
    columns = {"verdict": Labels, "margin": float, "frequency_hz": float, "reason": Labels}
    if plan.headroom:
        columns |= dict.fromkeys(_HEADROOM, float)
    if plan.literal_max_delay_s is not None:
        columns[_LITERAL] = Labels
    if plan.network is not None:
        columns |= dict.fromkeys(_EXACT, Labels)
    return columns


def later_columns(plan: Plan) -> dict[str, type]:
    """The columns that come last, so that the others keep their places of release 1.0."""
    # Without a bus of the case, γ is just the request's own.
    columns: dict[str, type] = {GAMMA: float} if plan.names_buses else {}
    return columns | ({_CAPPED: Labels} if plan.headroom else {})


def verdict_columns(some: Candidates, judged: Judged, plan: Plan) -> ResultRows:
    causes = judged.cause.astype(np.int64)
    if plan.names_buses:
        passive = (some.bus >= 0) & ~plan.buses.has_dynamics[some.bus]
        causes[passive & (causes == Cause.TOO_STIFF)] = Cause.TOO_STIFF_AT_SUBSTATION
    return {
        "verdict": Labels(judged.verdict.astype(np.int64), _VERDICT_WORDS),
        "margin": judged.margin,
        "frequency_hz": judged.frequency / math.tau,
        "reason": Labels(causes, CAUSES),
        GAMMA: some.gamma,
    }


def headroom_columns(
    some: Candidates, judged: Judged, ties: Ties, buses: Buses, plan: Plan, threads: int
) -> ResultRows:
    rules = plan.code._rules
    ties.flags[judged.passed] |= np.uint8(Tie.SETTLED)
    gamma, delay, gain, damping, capped = rules.headroom(
        some.agents, some.gamma, some.fixed, ties, threads
    )
    if some.line_to.max(initial=-1) >= 0:
        most, searched = strongest_lines(some.line_to, buses, rules, threads)
        most = np.where(judged.passed, np.fmax(most, some.gamma), most)
        capped = np.where(most < gamma, capped & 6 | searched, capped)
        gamma = np.where(most > 0, np.minimum(gamma, most), np.nan)
        # No change to the plant mends a line that is too strong for its other end.
        strong = ~(some.gamma <= most)
        delay[strong] = gain[strong] = damping[strong] = np.nan
        capped[strong] = 0
    values = gamma, delay, gain, damping / per_radian([1.0])[0]
    rows: ResultRows = dict(zip(_HEADROOM, values, strict=True))
    return rows | {_CAPPED: Labels(capped.astype(np.int64), _CAPPED_WORDS)}


def literal_columns(some: Candidates, plan: Plan, threads: int) -> ResultRows:
    if plan.literal_max_delay_s is None:
        return {}
    radius = plan.code.radius_rad_s
    meets = meets_literal_rules(some.agents, some.gamma, radius, plan.literal_max_delay_s, threads)
    return {_LITERAL: Labels(meets.astype(np.int64), ("not met", "met"))}


def _exact(some: Candidates, k: int, plan: Plan) -> tuple[str, str]:
    """With no radius, so that a slow mode counts too."""
    assert plan.case is not None
    assert plan.network is not None
    assert plan.analyze is not None
    try:
        agent = agent_at(some.agents, k, "request")
        found = plan.analyze(
            *built(plan.case, plan.network, agent, some.bus[k], some.line_to[k], some.gamma[k])
        )
    except InputError as error:
        # Such as an agent past the limit on terms. The other requests go on.
        return Verdict.UNDECIDED.value, str(error)
    if not found._unstable:
        return found.verdict.value, found.reason
    fastest = max((mode.s for mode in found._unstable), key=lambda s: s.real)
    return found.verdict.value, f"{found.reason}; the one at s = {root_text(fastest)} grows fastest"


def exact_columns(some: Candidates, plan: Plan) -> ResultRows:
    """Each request in turn is added to the case."""
    answers = [_exact(some, k, plan) for k in range(len(some.requests))]
    return {name: Labels.of(answer[k] for answer in answers) for k, name in enumerate(_EXACT)}
