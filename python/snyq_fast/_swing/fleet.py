"""Agents with their γ, checked and laid out for the kernel."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._arrays import Floats
from .._checks import Range
from .._devices.table import AgentTable
from .._errors import InputError
from .agent import Agent


@dataclass(frozen=True, eq=False)
class Fleet:
    agents: tuple[Agent, ...]
    gamma: Floats
    table: AgentTable

    @classmethod
    def checked(cls, agents: Iterable[Agent], gamma: ArrayLike) -> "Fleet":
        if not isinstance(agents, Iterable):
            raise _checks.wrong_type("agents", "a list of agents", agents)
        members = tuple(agents)
        if not members:
            raise InputError("agents: must have at least one agent")
        for k, agent in enumerate(members):
            if not isinstance(agent, Agent):
                raise _checks.wrong_type(f"agents[{k}]", "an Agent", agent)
        values = _checks.reals("gamma", gamma, Range.NON_NEGATIVE).copy()
        if np.ndim(gamma) == 0:
            values = np.repeat(values, len(members))
        if len(values) != len(members):
            raise InputError(
                f"gamma: has length {len(values)}, but there are {len(members)} agents; "
                "give one value for each"
            )
        return cls(members, values, AgentTable.of([agent._packed for agent in members]))

    def label(self, index: int) -> str:
        """What reasons and plots call an agent."""
        name = self.agents[index].name
        return f"agent {index}" if name is None else name
