"""Requests and new lines at buses without dynamics, which raise γ at the plants near them.

Kron reduction removes such a bus. A request there brings it back, and a line to it ties it to a bus
that is kept. γ is worked out once, with all that a table asks for. That bounds every choice among
its requests, because a Schur complement is never larger than the block that it comes from.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from ..._arrays import Floats
from ..._errors import FleetNotCertified, InputError
from ..scalable.case_network import case_fleet, case_network, gamma_of_lines, listed
from ..scalable.causes import FULL_ORDER
from .plan import Plan
from .requests import Requests

# Each try is one reduction. Past this many, buses that fail together are not told apart.
_MOST_TRIES = 200
_BISECTIONS = 6


class Wanted(NamedTuple):
    """For each bus: the requests at it, and the total and the least γ of the lines to it."""

    requests: Floats
    total: Floats
    least: Floats

    @classmethod
    def by(cls, requests: Requests, size: int) -> "Wanted":
        valid = requests.valid()
        lines = valid & (requests.line_to >= 0)
        # Whole numbers add up the same in any order.
        ends, gamma = requests.line_to[lines], np.ceil(requests.gamma[lines])
        least = np.full(size, np.inf)
        np.minimum.at(least, ends, gamma)
        at = np.bincount(requests.bus[valid & (requests.bus >= 0)], minlength=size)
        return cls(at.astype(float), np.bincount(ends, gamma, size).astype(float), least)

    def joined(self, other: "Wanted") -> "Wanted":
        least = np.minimum(self.least, other.least)
        return Wanted(self.requests + other.requests, self.total + other.total, least)


class _Opening:
    """A plan whose buses are opened, as far as the fleet goes on meeting the code."""

    def __init__(self, plan: Plan) -> None:
        assert plan.case is not None
        self.plan, self._first, self.tries = plan, plan.buses, 0
        self._network, self._fleet = case_network(plan.case), case_fleet(plan.case).fleet

    def refusal(self, buses: list[int], reach: Floats | float) -> str | None:
        """Opens these buses to lines of this γ, or at infinity to requests, or says why not."""
        self.tries += 1
        first, reaches = self._first, self.plan.buses.reach.copy()
        reaches[buses] = reach
        try:
            lines = np.append(gamma_of_lines(self._network, reaches[:-1]), np.nan)
        except InputError:
            return "the negative weights of the case's lines then break 0 ⪯ L ⪯ diag(γ)"
        gamma = np.fmax(first.gamma, lines)
        fleet = dataclasses.replace(self._fleet, gamma=gamma[first.has_dynamics])
        try:
            code = self.plan.code._met_by(fleet, 1)
        except FleetNotCertified as error:
            return f"then {error}"
        room = np.nan_to_num(gamma - lines) * self._network._reduction.dominant
        opened = dataclasses.replace(first, gamma=gamma, room=room, reach=reaches)
        self.plan = dataclasses.replace(self.plan, code=code, buses=opened)
        return None

    def open_all(self, buses: list[int], wanted: Floats) -> dict[int, str]:
        """Why each that stays closed does. Halves are tried apart, so that one spoils no other."""
        refusal = self.refusal(buses, wanted[buses])
        if refusal is None:
            return {}
        if len(buses) == 1 or self.tries >= _MOST_TRIES:
            return dict.fromkeys(buses, refusal)
        half = len(buses) // 2
        return self.open_all(buses[:half], wanted) | self.open_all(buses[half:], wanted)

    def open_partly(self, bus: int, least: float, total: float) -> None:
        """For as much of the lines to it as the fleet can take."""
        good = self.plan.buses.reach[bus]
        if total <= good or self.tries >= _MOST_TRIES:
            return
        if (least > good and self.refusal([bus], least)) or not self.refusal([bus], total):
            return
        good, bad = max(good, least), total
        for _ in range(_BISECTIONS):
            middle = math.sqrt(good) * math.sqrt(bad)
            good, bad = (good, middle) if self.refusal([bus], middle) else (middle, bad)


def opened(plan: Plan, wanted: Wanted) -> Plan:
    """The plan for a table that asks for this."""
    names = plan.buses.names
    reach = np.where(wanted.requests > 0, np.inf, wanted.total)
    buses = np.flatnonzero(reach > plan.buses.reach[:-1]).tolist()
    if not buses:
        return plan
    opening = _Opening(plan)
    refusals = opening.open_all(buses, reach)
    for bus in refusals:
        opening.open_partly(bus, wanted.least[bus], wanted.total[bus])
    after, warnings = opening.plan.buses, list(plan.warnings)
    if raising := tuple(names[bus] for bus in buses if after.reach[bus] > plan.buses.reach[bus]):
        warnings.append(
            f"requests at buses without dynamics ({listed(raising)}) raise γ at the buses near "
            "them, and every request was judged with that γ. These passes may not hold together "
            "with those of another table, even under one code: screen all requests in one table"
        )
    if refusals:
        warnings.append(
            "requests at some buses without dynamics "
            f"({listed(tuple(names[bus] for bus in refusals))}) would raise γ further than the "
            f"fleet can take; {FULL_ORDER}"
        )
    closed = {
        bus: f"too stiff: a request at this bus without dynamics raises γ at the plants near it, "
        f"and {refusal}; {FULL_ORDER}"
        for bus, refusal in refusals.items()
    }
    after = dataclasses.replace(after, closed=closed)
    return dataclasses.replace(opening.plan, buses=after, warnings=tuple(warnings))
