"""Applicants against a site code alone."""

import contextlib
import math

import numpy as np

from ..._arrays import Floats
from ..._errors import InputError
from ..._grid.lone_plant import exceeds_a_limit
from ..._io.tables.columns import Labels
from ..._results import Verdict
from ..requests.requests import GridRequests
from .gains import PASS, Gains, Refusal, own_plant
from .path import Piece
from .site_code import SiteCode

_NEGATIVE = "its slow gain is negative, and may make a mode grow that is slower than the radius"
_TERMS = (
    "its frequency loop",
    "its power's answer to voltage",
    "its reactive power's answer to frequency",
    "its voltage loop",
)


def _answer(excess: float, frequency: float, entry: float, is_unclear: float) -> Refusal:
    """For a `BudgetFinding` of the kernel."""
    if excess:
        hz = frequency / math.tau
        where = f"near {hz:.2g} Hz" if hz > 0.005 else "in the steady state"
        where, hz = (where, hz) if hz < math.inf else ("at high frequency", math.nan)
        reason = f"{_TERMS[int(entry)]} is outside the site's budget {where}"
        return Refusal(Verdict.NOT_CERTIFIED, reason, hz)
    if is_unclear:
        return Refusal(Verdict.UNDECIDED, "no proof was found: it lies on the edge of its budget")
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
    sites, each = requests.loops.bus[: len(answers)].tolist(), requests.size // len(answers)
    for budgets in code._budgets:
        for voltages in _voltage_sets(code, requests):
            gains, refusals = Gains.of(requests, budgets.path, voltages, code)
            findings = gains.kernel.check_budgets(budgets, budgets.path.kernel, sites, each)
            found = [_answer(*finding) for finding in findings.tolist()]
            for k, refusal in refusals.items():
                found[0 if as_one else k] = refusal
            answers = list(map(_worse, answers, found))
    return answers


def _power(mva: complex) -> str:
    return f"{mva.real:g} MW" + (f" and {mva.imag:g} Mvar" if mva.imag else "")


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
    for at in filter(len, [plain, *(np.array([k]) for k in requests.plants)]):
        for k, answer in zip(at.tolist(), _dynamics(code, requests.take(at), False), strict=True):
            answers[k] = answer
    return answers


def _of_own_plant(code: SiteCode, requests: GridRequests, k: int) -> list[str]:
    plant = own_plant(requests, k, code)
    caveats = list(plant.caveats)
    if plant.has_dead_band:
        caveats.append(f"it is judged only with its dead bands {code.dead_bands}")
    voltages = code._sites[requests.loops.bus[k]].voltages_pu
    if any(exceeds_a_limit(plant, voltage) for voltage in (min(voltages), max(voltages))):
        caveats.append("a limit of its own controls is exceeded")
    return caveats


def caveats_of(code: SiteCode, requests: GridRequests) -> Labels:
    """Those of each request's row and of its own controls, and then the code's."""
    # On the real axis. A budget on the arc cannot tell the sign of what lies within it.
    slow = Gains(code._budgets[0].path, requests.loops, {}).at(Piece(0, 0.0, 0.0))
    is_negative = (np.einsum("kii->ki", slow).real < 0).any(1)
    own = [_NEGATIVE if each else "" for each in is_negative.tolist()]
    for k in requests.plants:
        with contextlib.suppress(InputError):
            own[k] = "; ".join(filter(None, [own[k], *_of_own_plant(code, requests, k)]))
    shared = Labels.same("; ".join(code.caveats), requests.size)
    return requests.caveats.followed_by(Labels.of(own)).followed_by(shared)


def judged_as_one(code: SiteCode, requests: GridRequests) -> Refusal:
    """The controls of requests at one site."""
    return _dynamics(code, requests, True)[0]
