"""The columns of the result table, from the answers of the criteria."""

import math

import numpy as np

from .._arrays import Flags, Floats, Indices
from .._errors import InputError
from .._exact.analyze import analyze
from .._models.agent import per_radian
from .._models.table import AgentTable
from .._results import Verdict
from .._scalable.causes import CAUSES, VERDICTS
from .._scalable.kernel_code import Judged
from .._scalable.paper_rules import meets_literal_rules
from .._tables.columns import Labels, ResultRows
from .agent_tables import agent_at
from .plan import Plan

_VERDICT_WORDS = tuple(verdict.value for verdict in VERDICTS)
_HEADROOM = (
    "max_gamma_mw_per_rad",
    "max_delay_s",
    "max_gain_factor",
    "min_added_damping_mw_per_hz",
)
_LITERAL = "literal_rules_no_guarantee"
_EXACT = ("exact_verdict", "exact_reason")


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


def passing(verdicts: Labels) -> Flags:
    passes = [bool(word) and Verdict(word).passed for word in verdicts.words]
    return np.array(passes, bool)[verdicts.codes]


def verdict_columns(judged: Judged) -> ResultRows:
    return {
        "verdict": Labels(judged.verdict.astype(np.int64), _VERDICT_WORDS),
        "margin": judged.margin,
        "frequency_hz": judged.frequency / math.tau,
        "reason": Labels(judged.cause.astype(np.int64), CAUSES),
    }


def headroom_columns(
    agents: AgentTable, gamma: Floats, fixed: Indices, plan: Plan, threads: int
) -> ResultRows:
    *largest, damping = plan.code._rules.headroom(agents, gamma, fixed, threads)
    return dict(zip(_HEADROOM, [*largest, damping / per_radian([1.0])[0]], strict=True))


def literal_columns(agents: AgentTable, gamma: Floats, plan: Plan, threads: int) -> ResultRows:
    if plan.literal_max_delay_s is None:
        return {}
    radius = plan.code.radius_rad_s
    meets = meets_literal_rules(agents, gamma, radius, plan.literal_max_delay_s, threads)
    return {_LITERAL: Labels(meets.astype(np.int64), ("not met", "met"))}


def exact_columns(agents: AgentTable, buses: Indices, plan: Plan) -> ResultRows:
    """Each agent in turn takes the place of the case's own at its bus."""
    assert plan.case is not None
    assert plan.network is not None
    verdicts, reasons = [], []
    present = plan.case.agents() if buses.size else []
    for k, bus in enumerate(buses.tolist()):
        fleet = list(present)
        try:
            fleet[bus] = agent_at(agents, k, plan.buses.names[bus])
            found = analyze(fleet, plan.network, radius=plan.case.radius_rad_s)
            verdict, reason = found.verdict, found.reason
        except InputError as error:
            # Such as an agent past the limit on terms. The other requests go on.
            verdict, reason = Verdict.UNDECIDED, str(error)
        verdicts.append(verdict.value)
        reasons.append(reason)
    return dict(zip(_EXACT, map(Labels.of, (verdicts, reasons)), strict=True))
