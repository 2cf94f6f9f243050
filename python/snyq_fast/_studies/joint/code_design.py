"""A site code, shaped to sample plants and then proved."""

import dataclasses
import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Complexes, Floats, Indices
from ..._errors import FleetNotCertified, InputError
from ..._notes import counted, listed
from ..._results import Verdict
from ..._stability.walking import Blocked
from ..._workers import one_blas_thread
from ..requests.requests import GridRequests
from .budget_search import Samples, Sets, fitted_sets
from .code_check import judged_alone
from .gains import PASS, Gains
from .path import Piece
from .response import Response, sampled
from .site_code import MOST_SITES, Budgets, Site, SiteCode
from .states import JointStudy, State

# Of a site's own samples, and of those that it borrows from the other sites for their shapes.
_MOST_OWN, _MOST_BORROWED = 60, 40
# Up to each frequency in rad/s, the ratio of a band's ends. Bands are the same for every grid.
_BANDS = (
    (0.01, math.inf),
    (0.1, 3.2),
    (0.6, 1.35),
    (20.0, 1.09),
    (150.0, 1.25),
    (1e3, 1.9),
    (1e9, 10.0),
)
_POINTS_OF_A_BAND = 12
# The file has six digits, so each number is up to 5e-6 off. That moves Δ by under 1e-4 of the
# radius: 5e-6 √2 for the centre, and for the sizes 1.5e-5 of each of four entries.
_DIGITS, _SPARE = 6, 1 - 1e-4


def _edges(radius: float) -> Floats:
    edges = [_BANDS[0][0]]
    for top, ratio in _BANDS[1:]:
        count = round(math.log(top / edges[-1]) / math.log(ratio))
        edges += [float(f"{x:.3g}") for x in np.geomspace(edges[-1], top, count + 1)[1:]]
    return np.array([edge for edge in edges if edge > 1.05 * radius])


class _Likes(NamedTuple):
    """The samples, and each site's likes of the others: their shapes at the size of its own."""

    request: Indices
    site: Indices
    factor: Floats
    weight: Floats

    @classmethod
    def of(cls, gains: Gains, site: Indices) -> "_Likes":
        path = gains.path
        values = [gains.at(path.point(height)) for height in (0.6, 2.0, 6.0)]
        size = np.abs(np.diagonal(np.nan_to_num(values), axis1=2, axis2=3)).mean(0)
        counts = np.bincount(site)
        mean = np.array([size[site == k].mean(0) for k in range(len(counts))])
        parts = []
        for k, count in enumerate(counts.tolist()):
            own, others = np.flatnonzero(site == k), np.flatnonzero(site != k)
            own = own[:: math.ceil(count / _MOST_OWN)]
            others = np.roll(others, k)[:: math.ceil(len(others) / _MOST_BORROWED) or 1]
            theirs = mean[site[others]]
            factor = np.divide(mean[k], theirs, np.zeros_like(theirs), where=theirs > 0)
            # The borrowed ones together count for as much as half of the site's own.
            weight = np.repeat([1 / len(own), 0.5 / max(1, len(others))], [len(own), len(others)])
            chosen = np.concatenate([own, others])
            factors = np.concatenate([np.ones((len(own), 2)), factor])
            parts.append((chosen, np.full(len(chosen), k), factors, weight / weight.sum()))
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def samples(self, values: Sequence[Complexes]) -> Samples:
        count = len(values)
        gains = np.nan_to_num(values, posinf=0, neginf=0)[:, self.request] * self.factor[..., None]
        return Samples(
            gains.reshape(-1, 2, 2), np.tile(self.site, count), np.tile(self.weight, count) / count
        )


def _rounded(values: Floats) -> Floats:
    return np.array([float(f"{x:.{_DIGITS}g}") for x in values.ravel().tolist()]).reshape(
        values.shape
    )


def _published(states: Sequence[State], edges: Floats, sets: Sequence[Sets]) -> Budgets:
    centre, a, b = (np.array(part).reshape(len(sets), -1, 2) for part in zip(*sets, strict=True))
    centre = _rounded(centre.real) + 1j * _rounded(centre.imag)
    radius, cross = _rounded(_SPARE * a * b), _rounded(_SPARE * a[..., 0] * b[..., 1])
    return Budgets(states[0].path, edges, centre, radius, cross, 0 * edges)


def _no_code(state: State, hz: float) -> FleetNotCertified:
    where = f"near {hz:.3g} Hz" if hz < math.inf else "at high frequency"
    under = f"with outage {state.outage}, " * bool(state.outage)
    return FleetNotCertified(
        f"no code can be proved: {under}the grid's own response is not bounded {where}, as a mode "
        "lies on the limit there"
    )


class _Design:
    """The budgets along one path, in all the states that have it."""

    def __init__(self, states: Sequence[State], buses: Indices, threads: int) -> None:
        self._states, self._buses, self._threads = states, buses, threads
        self._path = states[0].path
        self._leaves = [self._response(state, buses[:1]).leaves for state in states]

    def _response(self, state: State, buses: Indices) -> Response:
        grid = state.grid
        try:
            return Response(grid._equations, buses, state.path, grid.base_mva, self._threads)
        except Blocked as blocked:
            raise _no_code(state, abs(blocked.where.imag) / math.tau) from None

    def _responses(self, low: float, high: float) -> Complexes:
        """Samples of Z over a band, closer where the leaves are short."""
        path, found = self._path, []
        for state, leaves in zip(self._states, self._leaves, strict=True):
            points = [s for leaf in leaves if low < (s := path.at(leaf)).imag < high]
            points = points[:: math.ceil(len(points) / _POINTS_OF_A_BAND) or 1]
            first = path.at(path.point(low) if low else Piece(0, 0.0, 0.0))
            grid = state.grid
            for s in (first, *points, path.at(path.point(high))):
                found.append(sampled(grid._equations, self._buses, s, grid.base_mva))
        return np.array(found)

    def budgets(self, gains: Gains, site: Indices, advance: Callable[[float], object]) -> Budgets:
        path, likes, edges = self._path, _Likes.of(gains, site), _edges(self._path.radius)
        bands = list(zip([0.0, *edges.tolist()], edges.tolist(), strict=False))
        top, sets = bands[-1][1], []
        for low, high in bands:
            # A delay turns K far within a wide band.
            heights = np.linspace(low, high, 2 if high < 30 else 4).tolist()
            samples = likes.samples([gains.at(path.point(height)) for height in heights])
            sets.append(fitted_sets(self._responses(low, high), samples))
            advance(0.7 / len(bands))
        limits = self._responses(top, top)
        far = gains.beyond(top)
        values = [far.terms[0] + np.nan_to_num(far.rest, posinf=0) * 1j**k for k in range(4)]
        # In the tail's units the angle's rows have the frequency top / 2π, without the phase of s.
        limits[:, ::2] *= top / path.at(path.point(top))
        sets.append(fitted_sets(limits, likes.samples(values)))

        for state in self._states:
            response = self._response(state, self._buses)
            for k, (low, high) in enumerate([*bands, (top, math.inf)]):
                if not (share := response.kernel.share_borne(sets[k], low, high)):
                    raise _no_code(state, high / math.tau)
                sets[k] = sets[k].shrunk(share)
                advance(0.3 / len(sets) / len(self._states))
        return _published(self._states, edges, sets)


def _site_powers(samples: GridRequests, site: Indices) -> Complexes:
    """That of most of each site's samples, and of those the largest."""
    tallies = [Counter(samples.injection_mva[site == k].tolist()) for k in range(site.max() + 1)]
    return np.array(
        [max(tally.items(), key=lambda pair: (pair[1], abs(pair[0])))[0] for tally in tallies]
    )


def _sites(
    study: JointStudy, states: Sequence[State], buses: Indices, powers: Complexes
) -> tuple[Site, ...]:
    grid, sites = study.grid, []
    voltages = np.array([state.voltages(buses) for state in states if state.path == study.paths[0]])
    for k, bus in enumerate(buses.tolist()):
        label = grid._bus_labels[bus]
        spellings = [text for each in grid._case.buses if each.place == bus for text in each[:2]]
        spellings = [text for text in spellings if text.strip()]
        names = [
            text for text in dict.fromkeys(spellings) if text != label and _names(study, text, bus)
        ]
        sites.append(Site(label, tuple(names), complex(powers[k]), tuple(voltages[:, k].tolist())))
    return tuple(sites)


def _names(study: JointStudy, text: str, bus: int) -> bool:
    try:
        return study.grid._bus_places(text) == bus
    except InputError:
        return False


def _flows(study: JointStudy, powers: Complexes) -> str:
    words = f"the flows of {study.grid.name} with {study.grid.loads} loads"
    if not powers.any():
        return f"{words}, and no power fed in at the sites"
    return f"{words}, and every site feeding in its power, {powers.sum().real:,.6g} MW in all"


@one_blas_thread()
def designed_code(
    study: JointStudy, samples: GridRequests, progress: Callable[[float], object] | None
) -> SiteCode:
    """`samples` are valid, and at least one. Raises `FleetNotCertified` if no code is proved."""
    grid, done = study.grid, 0.0
    buses, site = np.unique(samples.loops.bus, return_inverse=True)
    if len(buses) > MOST_SITES:
        raise InputError(f"like: names {len(buses):,} sites, past the limit of {MOST_SITES}")
    powers = _site_powers(samples, site)
    if harm := study.harm(buses, powers):
        raise FleetNotCertified(f"no code holds, by the sites' power alone: {harm.reason}")

    def advance(share: float) -> None:
        nonlocal done
        done += share / len(study.paths)
        if progress is not None:
            progress(min(done, 1.0))

    states, budgets = study.states(buses, powers), []
    for path in study.paths:
        along = [state for state in states if state.path == path]
        voltages = along[0].voltages(samples.loops.bus)
        gains, refusals = Gains.of(samples, path, voltages, grid.nominal_hz, grid.shaft)
        for k, refusal in refusals.items():
            if refusal.verdict == Verdict.INVALID:
                raise InputError(f"like: {samples.ids.at(k)}: {refusal.reason}")
        budgets.append(_Design(along, buses, study.threads).budgets(gains, site, advance))

    outages = tuple(case.outage.id for case in study.cases[1:])
    has_faults = any(
        case.baseline.growing_count or case.baseline.poor_count for case in study.cases
    )
    sites = _sites(study, states, buses, powers)
    code = SiteCode(
        _flows(study, powers),
        outages,
        grid.nominal_hz,
        grid.shaft,
        sites,
        tuple(budgets),
        has_faults,
    )
    answers = judged_alone(
        code, dataclasses.replace(samples, loops=samples.loops._replace(bus=site))
    )
    warnings = list(study.warnings())
    if refused := [samples.ids.at(k) for k, answer in enumerate(answers) if answer != PASS]:
        warnings.append(
            f"the grid leaves no room for {counted(len(refused), 'sample')}: {listed(refused)}"
        )
    if len(mixed := np.unique(site[samples.injection_mva != powers[site]])):
        warnings.append(
            f"the samples at {listed(sites[k].bus for k in mixed)} differ in their power. The code "
            "holds for the most usual, and a plant with any other is undecided"
        )
    passing = samples.size - len(refused), samples.size
    return dataclasses.replace(code, warnings=tuple(warnings), _samples=passing)
