"""Applicants against a site code alone."""

import dataclasses
import math

import numpy as np

from ..._arrays import Flags, Floats, Indices
from ..._results import Verdict
from ..requests.requests import GridRequests
from .blocks import EYE, largest_gain
from .gains import IMPROPER, PASS, Gains, Refusal
from .path import Model, bernstein_weights
from .site_code import Budgets, SiteCode

# Covers the rounding of Δ and of its norm, and an edge of a band that is one rounding off.
_INSIDE = 1 - 1e-9
# In the last halving, a piece is about a millionth of its band.
_MOST_HALVINGS = 20
_MOST_PIECES_OF_A_BAND = 4000
_WEIGHTS = bernstein_weights(2)
_TERMS = (
    "its frequency loop",
    "its power's answer to voltage",
    "its reactive power's answer to frequency",
    "its voltage loop",
)


class _Check:
    """Some plants against the budgets along one path. With `as_one`, only their sum is judged."""

    def __init__(self, budgets: Budgets, gains: Gains, as_one: bool) -> None:
        self._budgets, self._gains, self._sizes = budgets, gains, budgets.sizes()
        self._as_one, self._site = as_one, gains.loops.bus[: 1 if as_one else None]
        count = len(self._site)
        # The largest ‖Δ‖ that each was proved to reach, with its frequency and its largest entry.
        self.excess, self.hz = np.zeros(count), np.full(count, np.nan)
        self.entry = np.zeros(count, np.int64)
        self.unclear = np.zeros(count, bool)

    def _judge(self, model: Model, band: int, at: Indices, hz: float) -> Flags:
        """Which are neither proved inside nor shown to be outside. The sets are convex."""
        if self._as_one:
            model = Model(model.terms.sum(1, keepdims=True), model.rest.sum(0, keepdims=True))
        site = self._site[at]
        sizes = self._sizes[band, site]
        terms = model.terms / sizes
        terms[0] -= self._budgets.centre[band, site][..., None] * EYE / sizes
        rest = largest_gain(np.minimum(model.rest / sizes, 1e100))
        points = np.tensordot(_WEIGHTS, terms, 1) if len(terms) > 1 else terms
        inside = largest_gain(points).max(0) + rest < _INSIDE
        # In the tail only the bound is known, and it decides.
        reached = largest_gain(terms[0]) + (-rest if len(terms) > 1 else rest + 2e-9)
        worse = ~inside & (reached > np.maximum(self.excess[at], 1))
        self.excess[at[worse]], self.hz[at[worse]] = reached[worse], hz
        self.entry[at[worse]] = (
            (np.abs(terms[0]) + model.rest / sizes)[worse].reshape(-1, 4).argmax(1)
        )
        return np.asarray(~inside & (self.excess[at] == 0))

    def _band(self, band: int, low: float, high: float) -> None:
        path, everyone = self._budgets.path, np.arange(len(self._site))
        todo = [(piece, everyone, self._gains, 0) for piece in path.between(low, high)]
        for _ in range(_MOST_PIECES_OF_A_BAND):
            if not todo:
                break
            piece, at, gains, depth = todo.pop()
            open_ = self._judge(gains.over(piece), band, at, path.at(piece).imag / math.tau)
            if depth == _MOST_HALVINGS:
                self.unclear[at[open_]] = True
            elif (open_ := open_ & ~self.unclear[at]).any():
                some = gains if self._as_one else gains.take(np.flatnonzero(open_))
                todo += [(half, at[open_], some, depth + 1) for half in piece.halves()]
        for _, at, _, _ in todo:
            self.unclear[at] = True

    def run(self) -> list[Refusal]:
        edges = self._budgets.edges.tolist()
        with np.errstate(all="ignore"):
            for band, (low, high) in enumerate(zip([0.0, *edges], edges, strict=False)):
                self._band(band, low, high)
            tail = self._gains.beyond(edges[-1])
            self.unclear |= self._judge(tail, len(edges), np.arange(len(self._site)), math.inf)
        return [self._answer(k) for k in range(len(self._site))]

    def _answer(self, k: int) -> Refusal:
        if self.excess[k]:
            hz = float(self.hz[k])
            where = f"near {hz:.2g} Hz" if hz > 0.005 else "in the steady state"
            where, hz = (where, hz) if hz < math.inf else ("at high frequency", math.nan)
            reason = f"{_TERMS[self.entry[k]]} is outside the site's budget {where}"
            return Refusal(Verdict.NOT_CERTIFIED, reason, hz)
        if self.unclear[k]:
            return Refusal(
                Verdict.UNDECIDED, "no proof was found: it lies on the edge of its budget"
            )
        return PASS


def _worse(first: Refusal, second: Refusal) -> Refusal:
    order = Verdict.CERTIFIED, Verdict.UNDECIDED, Verdict.NOT_CERTIFIED, Verdict.INVALID
    return max(first, second, key=lambda answer: order.index(answer.verdict))


def _voltage_sets(code: SiteCode, requests: GridRequests) -> list[Floats]:
    """Loops are the same at any voltage, so only own plants need more than one."""
    voltages = np.array([site.voltages_pu for site in code._sites]).T[:, requests.loops.bus]
    if not requests.plants:
        return [voltages[0]]
    return list(voltages[np.unique(voltages[:, list(requests.plants)], True, axis=0)[1]])


def _dynamics(code: SiteCode, requests: GridRequests, as_one: bool) -> list[Refusal]:
    answers = [PASS] * (1 if as_one else requests.size)
    for budgets in code._budgets:
        for voltages in _voltage_sets(code, requests):
            gains, refusals = Gains.of(
                requests, budgets.path, voltages, code.nominal_hz, code.shaft
            )
            if gains.top > budgets.edges[-1]:
                refusals = dict.fromkeys(gains.plants, IMPROPER) | refusals
                gains = dataclasses.replace(gains, plants={})
            found = _Check(budgets, gains, as_one).run()
            for k, refusal in refusals.items():
                found[0 if as_one else k] = refusal
            answers = list(map(_worse, answers, found))
    return answers


def _power(mva: complex) -> str:
    return f"{mva.real:g} MW" + f" and {mva.imag:g} Mvar" * bool(mva.imag)


def at_its_flows(code: SiteCode, site: int, mva: complex, answer: Refusal) -> Refusal:
    """Other flows give the grid another response, of which the code knows nothing."""
    held = code._sites[site].power_mva
    if answer != PASS or abs(mva - held) <= 1e-9 * abs(held):
        return answer
    reason = (
        f"its controls keep to the budget, but it feeds in {_power(mva)}, and the code holds for "
        f"{_power(held)} at this site; ask for a code at its flows"
    )
    return Refusal(Verdict.UNDECIDED, reason)


def judged_alone(code: SiteCode, requests: GridRequests) -> list[Refusal]:
    """By their controls. An own plant is checked at each voltage, and so goes by itself."""
    answers = [PASS] * requests.size
    plain = np.setdiff1d(np.arange(requests.size), list(requests.plants))
    for at in [plain] * bool(plain.size) + [np.array([k]) for k in requests.plants]:
        for k, answer in zip(at.tolist(), _dynamics(code, requests.take(at), False), strict=True):
            answers[k] = answer
    return answers


def judged_as_one(code: SiteCode, requests: GridRequests) -> Refusal:
    """The controls of requests at one site."""
    return _dynamics(code, requests, True)[0]
