"""The far end of a new bus's line, where γ rises by as much as at the new bus."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Flags, Floats, Indices
from ..._devices.table import AgentTable
from ..._results import Verdict
from ..._studies.batch.agent_tables import chosen, term_counts
from ..scalable.causes import VERDICTS, Cause
from ..scalable.kernel_code import Judged, Rules, Ties
from .plan import Buses


class _Plants(NamedTuple):
    """The lines that end at a plant, and those plants."""

    lines: Indices
    agents: AgentTable


def _plants_at(buses: Buses, ends: Indices) -> _Plants:
    lines = np.flatnonzero(ends >= 0)
    lines = lines[term_counts(buses.agents, ends[lines]) > 0]
    return _Plants(lines, chosen(buses.agents, ends[lines]))


def judge_ends(
    judged: Judged, ends: Indices, gamma: Floats, buses: Buses, rules: Rules, threads: int
) -> None:
    """Changes the verdict of each request that passes alone, but whose line is too strong."""
    ends = np.where(judged.passed, ends, -1)
    lines, agents = _plants_at(buses, ends)
    at = ends[lines]
    there = rules.judge(
        agents, buses.gamma[at] + np.fmax(gamma[lines] - buses.room[at], 0), threads
    )
    judged.verdict[lines] = np.maximum(judged.verdict[lines], there.verdict)
    fails = ~there.passed
    judged.cause[lines[fails]] = Cause.LINE_TO_PLANT
    judged.margin[lines[fails]] = there.margin[fails]
    judged.frequency[lines[fails]] = there.frequency[fails]
    beyond = (ends >= 0) & (gamma > buses.reach[ends])
    judged.verdict[beyond] = VERDICTS.index(Verdict.NOT_CERTIFIED)
    judged.cause[beyond] = Cause.LINE_TO_SUBSTATION
    judged.margin[beyond] = judged.frequency[beyond] = np.nan


def strongest_lines(
    ends: Indices, buses: Buses, rules: Rules, threads: int
) -> tuple[Floats, Flags]:
    """The largest γ that each end takes, and whether that is only as far as was searched."""
    places, which = np.unique(ends, return_inverse=True)
    most = np.where(places >= 0, buses.reach[places], np.inf)
    capped = ~np.isin(places, list(buses.closed))
    lines, agents = _plants_at(buses, places)
    at, fixed = places[lines], np.diff(agents.first_term)
    found = rules.headroom(agents, buses.gamma[at], fixed, Ties.none(fixed), threads)
    most[lines] = found.gamma - buses.gamma[at] + buses.room[at]
    capped[lines] = found.capped & 1
    return most[which], capped[which]
