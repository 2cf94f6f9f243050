"""The sites' budgets, band by band: fitted to sample plants, and then proved in each case."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Complexes, Floats, Indices
from ..._errors import FleetNotCertified
from ..._stability.walking import Blocked
from .blocks import channels
from .budget_search import Samples, Sets, fitted_sets
from .cases import OperatingCase
from .gains import Gains
from .path import Path, Piece
from .response import Response, sampled
from .site_code import Budgets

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
# In 1/s. A band with a poor mode that decays holds up to here, just right of the axis.
_BESIDE_THE_AXIS = 1e-6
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


class SitesInCase(NamedTuple):
    """An operating case, and the sites that may have a plant in it."""

    case: OperatingCase
    sites: Indices


def _no_code(case: OperatingCase, hz: float) -> FleetNotCertified:
    where = f"near {hz:.3g} Hz" if hz < math.inf else "at high frequency"
    under = f"with outage {case.outage}, " if case.outage else ""
    return FleetNotCertified(
        f"no code can be proved: {under}the grid's own response is not bounded {where}, as a mode "
        "lies on the limit there"
    )


class Budgeting:
    """The sets for these buses. They are fitted in some cases, and shrink as `prove` needs."""

    def __init__(
        self,
        cases: Sequence[SitesInCase],
        buses: Indices,
        gains: Gains,
        site: Indices,
        threads: int,
        advance: Callable[[float], object],
    ) -> None:
        self._buses, self._threads, self._path = buses, threads, gains.path
        self._edges = _edges(self._path.region.radius)
        edges = self._edges.tolist()
        self._bands = list(zip([0.0, *edges], [*edges, math.inf], strict=True))
        self._rightmost = np.zeros(len(edges))
        self._fitted = []
        for case, sites in cases:
            self._take_in_cells(case.path)
            leaves = self._response(case, buses[sites[:1]]).leaves
            self._fitted.append((case, sites, [case.path.at(leaf) for leaf in leaves]))
        self._sets = self._fit(gains, _Likes.of(gains, site), advance)

    def _take_in_cells(self, path: Path) -> None:
        """The applicant must keep to a band's budget as far right as any cell's edge lies in it."""
        for k, band in enumerate(self._bands[:-1] if path.segments else ()):
            for leg, start, end in path.between(*band):
                if path.is_segment(leg):
                    right = max(path.at(Piece(leg, x, x)).real for x in (start, end))
                    # With room for the digits of the file.
                    self._rightmost[k] = max(self._rightmost[k], 1.001 * right, _BESIDE_THE_AXIS)

    def _response(self, case: OperatingCase, buses: Indices) -> Response:
        grid = case.grid
        try:
            return Response(grid._equations, buses, case.path, grid.base_mva, self._threads)
        except Blocked as blocked:
            raise _no_code(case, abs(blocked.where.imag) / math.tau) from None

    def _responses(self, low: float, high: float) -> Complexes:
        """Samples of Z over a band, closer where the leaves are short. An empty site has zeros."""
        path, found = self._path, []
        ends = path.at(path.point(low) if low else Piece(0, 0.0, 0.0)), path.at(path.point(high))
        for case, sites, middles in self._fitted:
            points = [s for s in middles if low < s.imag < high]
            has_cell = any(
                case.path.is_segment(piece.leg) for piece in case.path.between(low, high)
            )
            most = _POINTS_OF_A_BAND * (3 if has_cell else 1)
            rows, grid = np.ix_(channels(sites), channels(sites)), case.grid
            for s in (ends[0], *points[:: math.ceil(len(points) / most) or 1], ends[1]):
                found.append(np.zeros((2 * len(self._buses),) * 2, complex))
                found[-1][rows] = sampled(grid._equations, self._buses[sites], s, grid.base_mva)
        return np.array(found)

    def _fit(self, gains: Gains, likes: _Likes, advance: Callable[[float], object]) -> list[Sets]:
        path, top, sets = self._path, self._bands[-1][0], []
        for (low, high), right in zip(self._bands, self._rightmost.tolist(), strict=False):
            # A delay turns K far within a wide band.
            heights = np.linspace(low, high, 2 if high < 30 else 4).tolist()
            values = [gains.at(path.point(height)) for height in heights]
            if right:
                side = Path(path.region, ((complex(right, low), complex(right, high)),))
                leg = len(path.region.legs())
                beside = dataclasses.replace(gains, path=side)
                values += [beside.at(Piece(leg, x, x)) for x in (0.0, high - low)]
            sets.append(fitted_sets(self._responses(low, high), likes.samples(values)))
            advance(1 / len(self._edges))
        limits, far = self._responses(top, top), gains.beyond(top)
        values = [far.terms[0] + np.nan_to_num(far.rest, posinf=0) * 1j**k for k in range(4)]
        # In the tail's units the angle's rows have the frequency top / 2π, without the phase of s.
        limits[:, ::2] *= top / path.at(path.point(top))
        return [*sets, fitted_sets(limits, likes.samples(values))]

    def prove(self, each: SitesInCase) -> None:
        """Raises `FleetNotCertified`. What held for larger sets still holds."""
        self._take_in_cells(each.case.path)
        response, rows = self._response(each.case, self._buses[each.sites]), channels(each.sites)
        for sets, (low, high) in zip(self._sets, self._bands, strict=True):
            present = Sets._make(part[rows] for part in sets)
            if not (share := response.kernel.share_borne(present, low, high)):
                raise _no_code(each.case, high / math.tau)
            for part, shrunk in zip(sets, present.shrunk(share), strict=True):
                part[rows] = shrunk

    def published(self) -> Budgets:
        parts = zip(*self._sets, strict=True)
        centre, a, b = (np.array(part).reshape(len(self._sets), -1, 2) for part in parts)
        centre = _rounded(centre.real) + 1j * _rounded(centre.imag)
        radius, cross = _rounded(_SPARE * a * b), _rounded(_SPARE * a[..., 0] * b[..., 1])
        return Budgets(self._path, self._edges, centre, radius, cross, _rounded(self._rightmost))
