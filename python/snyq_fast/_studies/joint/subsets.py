"""The search for pieces and multipliers that prove every subset of some requests along a path.

`cpp/src/joint/subsets.hpp` has the proof of one piece.
"""

import dataclasses
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._arrays import Complexes, Indices
from .blocks import among, channels, times
from .by_site import search_by_site
from .gains import EnclosedGains, Gains
from .multiplier import balanced, coordinates, holds, search
from .path import Piece
from .response import Response

# A point with less margin than this counts as a conflict, as its pieces would be too short.
PROOF_MARGIN = 0.001
# The tail is tried up to this frequency in rad/s.
_LAST_TAIL = 1e9
_SHORT_SHARE, _SHORTEST_SHARE = 3e-4, 1e-8
# Of short pieces in a row.
_MOST_TRIES = 1500


def proves(
    gains: EnclosedGains, grid: _core.EnclosedMatrix, site: Indices, multiplier: Complexes
) -> bool:
    """Whether the multiplier serves for all that the two enclosures hold."""
    return _core.multiplier_serves(*gains, grid, site.tolist(), *coordinates(multiplier))


def _loop(gains: NDArray[Any], response: NDArray[Any], site: Indices) -> NDArray[Any]:
    return times(gains, among(response, channels(site)))


class Obstacle(NamedTuple):
    """Where a proof stopped."""

    piece: Piece


@dataclasses.dataclass
class SubsetProof:
    """The proof along one path, for members that may change on the way."""

    response: Response
    gains: Gains
    multiplier: Complexes | None = None

    @property
    def _site(self) -> Indices:
        return np.searchsorted(self.response.buses, self.gains.loops.bus)

    def tail_holds(self, top: float) -> bool:
        gains, grid, site = self.gains.beyond(top), self.response.kernel.beyond(top), self._site
        if not np.isfinite(gains.rest).all():
            return False
        sizes = np.abs(grid.terms[0]) + grid.error
        start = balanced(_loop(np.abs(gains.terms[0]) + gains.rest, sizes, site))
        if proves(gains, grid, site, start):
            return True
        loop = _loop(gains.terms[0], grid.terms[0], site)
        return bool(loop.any()) and proves(gains, grid, site, search(loop, start, PROOF_MARGIN)[0])

    def top(self) -> float | None:
        """A frequency from which the tail is proved."""
        top = self.response.kernel.top
        while not self.tail_holds(top):
            if top > _LAST_TAIL:
                return None
            top *= 30
        return top

    def _multiplier_for(self, gains: EnclosedGains, grid: _core.EnclosedMatrix) -> bool:
        loop = _loop(gains.terms[0], grid.terms[0], self._site)
        # Where a delay left only the magnitude of K, that is what D must balance.
        if (gains.rest.max((1, 2)) > np.abs(gains.terms[0]).max((1, 2))).any():
            sizes = np.abs(gains.terms[0]) + np.minimum(gains.rest, 1e100)
            start = balanced(_loop(sizes, np.abs(grid.terms[0]), self._site))
            if holds(loop, start, 0.1) is not None:
                self.multiplier = start
                return True
        self.multiplier, found = search_by_site(
            loop, gains.terms[0], self._site, self.multiplier, PROOF_MARGIN
        )
        return found

    def holds_on(self, piece: Piece) -> bool:
        gains, grid = self.gains.over(piece), self.response.kernel.over(piece, 2)
        return self._multiplier_for(gains, grid) and self._proves(gains, grid)

    def _proves(self, gains: EnclosedGains, grid: _core.EnclosedMatrix) -> bool:
        return self.multiplier is not None and proves(gains, grid, self._site, self.multiplier)

    def _tried(self, piece: Piece, may_search: bool) -> bool | None:
        """Whether it is proved, or None if even its middle has no multiplier."""
        gains, grid = self.gains.over(piece), self.response.kernel.over(piece, 2)
        if self._proves(gains, grid):
            return True
        if not may_search and self.multiplier is not None:
            return False
        if self._multiplier_for(gains, grid):
            is_short = piece.end - piece.start < _SHORT_SHARE * abs(self.response.path.at(piece))
            if (proved := self._proves(gains, grid)) or not is_short:
                return proved
            # A multiplier that has been carried far may be lopsided, which widens the bounds.
            carried, self.multiplier = self.multiplier, None
            proved = self._multiplier_for(gains, grid) and self._proves(gains, grid)
            self.multiplier = self.multiplier if proved else carried
            return proved
        # The polynomials of a long piece say little, so its middle is looked at alone.
        point = self.gains.at(piece), self.response.kernel.over(piece.middle, 0).terms[0]
        self.multiplier, found = search_by_site(
            _loop(*point, self._site), point[0], self._site, None, PROOF_MARGIN
        )
        return False if found else None

    def along(self, pieces: Iterable[Piece]) -> Iterator[Piece | Obstacle]:
        """Each part once it is proved. After an obstacle it tries the same place again."""
        path, share, tries = self.response.path, 1.0, 0
        for whole in pieces:
            start, failures = whole.start, 0
            while start < whole.end:
                # A width is a share of the distance from the origin.
                size = abs(path.at(Piece(whole.leg, start, start)))
                wanted = Piece(whole.leg, start, min(whole.end, start + share * size))
                piece = Piece(*self.response.kernel.unbroken(wanted))
                proved, tries = self._tried(piece, failures % 2 == 0), tries + 1
                if proved:
                    yield piece
                    tries *= share < _SHORT_SHARE
                    grows = not failures and piece == wanted
                    start, share, failures = piece.end, min(2.0, share * (1 + 0.4 * grows)), 0
                elif proved is None or share < _SHORTEST_SHARE or tries > _MOST_TRIES:
                    yield Obstacle(piece)
                    share, failures, tries = max(share, 0.01), 0, 0
                else:
                    share, failures = (piece.end - piece.start) / size / 2, failures + 1
