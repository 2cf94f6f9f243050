"""Agents on their network, checked."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import _checks, _core
from ..._arrays import Complexes, Floats, Indices
from ..._devices.table import AgentTable
from ..._errors import InputError
from ..agent import Agent
from ..network import Network
from .system import System

if TYPE_CHECKING:
    from ..reduction import Reduction

# Agents that agree to this share at these points are taken as proportional.
_PROPORTIONAL = 1e-11
_PROBES = np.array([0.003 + 0.011j, 0.07 + 0.9j, 0.3 + 7.3j, 1.1 + 83j])


@dataclass(frozen=True, eq=False)
class ClosedLoop:
    """Only the buses with dynamics have an entry in `agents`, `names` and `islands`."""

    agents: tuple[Agent, ...]
    names: tuple[str, ...]
    reduction: "Reduction"
    symmetric: bool
    # The island of each agent, or -1 if that has a path to the ground.
    islands: Indices
    connected: bool

    @classmethod
    def checked(cls, agents: Iterable[Agent | None], network: Network) -> "ClosedLoop":
        from ..reduction import Reduction

        if not isinstance(agents, Iterable):
            raise _checks.wrong_type("agents", "a list of agents, or a case", agents)
        given = tuple(agents)
        for k, agent in enumerate(given):
            if agent is not None and not isinstance(agent, Agent):
                raise _checks.wrong_type(f"agents[{k}]", "an Agent or None", agent)
        if len(given) != network.size:
            raise InputError(
                f"agents: has length {len(given)}, but the network has {network.size} buses; "
                "give None for a bus without dynamics"
            )
        live = {k: agent for k, agent in enumerate(given) if agent is not None}
        if not live:
            raise InputError("agents: must have at least one agent that is not None")
        buses = network._reduction.keep[list(live)]
        labels, floating = network._islands
        labels = labels[buses]
        whole = len(np.unique(labels)) == len(floating)
        full = network._reduction.full
        # A network that only numbers its buses takes the agents' names.
        names = [
            agent.name if agent.name and network._numbered else network.names[k]
            for k, agent in live.items()
        ]
        return cls(
            tuple(live.values()),
            tuple(names),
            Reduction(full, buses) if whole else Reduction.of(full, buses),
            network.symmetric,
            np.where(floating[labels], labels, -1),
            bool((labels == labels[0]).all()),
        )

    @property
    def floating(self) -> bool:
        """Whether all buses are one island, whose common angle is free."""
        return self.connected and bool(self.islands[0] >= 0)

    @cached_property
    def table(self) -> AgentTable:
        return AgentTable.of([agent._packed for agent in self.agents])

    def responses(self, s: Any, *, inverse: bool) -> Complexes:
        """g or 1/g, with a row for each agent."""
        return _core.responses(self.table, np.ones(len(self.agents)), s, inverse, 1)

    @cached_property
    def shares(self) -> Floats | None:
        """The a_i > 0 with 1/g_i = a_i / g_0, if there are such."""
        with np.errstate(all="ignore"):
            inverses = self.responses(_PROBES, inverse=True)
            ratios = inverses / inverses[0]
            shares: Floats = ratios[:, 0].real
            same = np.abs(ratios - shares[:, None]) <= _PROPORTIONAL * shares[:, None]
        return shares if same.all() else None

    def system(self, threads: int) -> System:
        reduction = self.reduction
        return System.of(
            self.agents,
            reduction.keep,
            reduction.full,
            self.islands,
            symmetric=self.symmetric,
            threads=threads,
        )
