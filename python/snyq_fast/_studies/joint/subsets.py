"""The proof that I + diag(t) K Z is regular all along a path, for all sizes t in [0, 1].

With Herm(D) ≻ 0 and Herm(D (I + M)) ≻ 0 for a block-diagonal D, the Hermitian part of
D t⁻¹ (I + t M) = D (t⁻¹ - I) + D (I + M) is positive too, and a size of 0 only drops a block.
So no root crosses the path while requests shrink or leave. One D serves a short piece.
"""

import dataclasses
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Complexes, Floats, Indices
from .blocks import among, channels, hermitian_part, is_positive, plus, times
from .by_site import search_by_site
from .gains import Gains
from .multiplier import balanced, coordinates, holds, search
from .path import ROUNDING, Model, Piece, bernstein_weights
from .response import Enclosed, Response

# A point with less margin than this counts as a conflict, as its pieces would be too short.
PROOF_MARGIN = 0.001
# The tail is tried up to this frequency in rad/s.
_LAST_TAIL = 1e9
_SHORT_SHARE, _SHORTEST_SHARE = 3e-4, 1e-8
# Of short pieces in a row.
_MOST_TRIES = 1500


def _row_sums(blocks: Floats, sizes: Floats, right: Floats, site: Indices) -> Floats:
    """The mean of the row and column sums of Σ_k diag(blocks[k]) sizes[k] diag(right).

    `sizes` is among the sites, and stands for the same among the requests.
    """
    rows, width = channels(site), sizes.shape[-1]
    through = sizes @ np.bincount(rows, right.sum(2).ravel(), width)
    across = np.einsum("kbij,kbj->bi", blocks, through[:, rows].reshape(len(sizes), -1, 2))
    back = sum(
        np.bincount(rows, part.sum(1).ravel(), width) @ size
        for part, size in zip(blocks, sizes, strict=True)
    )
    down = np.einsum("bi,bij->bj", np.asarray(back)[rows].reshape(-1, 2), right)
    return np.asarray((across + down).ravel() / 2)


def _allowance(left: Floats, gains: Model, grid: Enclosed, right: Floats, site: Indices) -> Floats:
    """A diagonal that is at least ±Herm(left · (K Z less its terms up to t²) · right).

    Entry by entry that is at most some R ≥ 0, and |xᴴ R x| ≤ Σ |x_i|² (row i + column i) / 2.
    """
    k, z = np.abs(gains.terms), np.abs(grid.model.terms)
    whole = k.sum(0) + gains.rest
    with_term = [gains.rest + ROUNDING * whole + k[3 - order :].sum(0) for order in range(len(z))]
    blocks = left @ np.stack([*with_term, whole])
    allowance = _row_sums(blocks, np.concatenate([z, grid.model.rest[None]]), right, site)
    # The enclosure's own error gives X E Y, with ±Herm(X E Y) ⪯ (w X Xᴴ + Yᴴ Y / w) / 2 for any w.
    # Repeating a site m times lengthens its part of a vector by √m.
    repeats = np.sqrt(np.bincount(site)[site])[:, None]
    x = left @ whole * (grid.left.reshape(-1, 2)[site] * repeats)[:, None]
    y = right.swapaxes(1, 2) * (grid.right.reshape(-1, 2)[site] * repeats)[:, None]
    of_x, of_y = ((m @ m.swapaxes(1, 2)).sum(2).ravel() for m in (x, y))
    weight = np.sqrt((of_y.sum() + 1e-150) / (of_x.sum() + 1e-150))
    return np.asarray((allowance + (weight * of_x + of_y / weight) / 2) * (1 + 1e-9))


def proves(gains: Model, grid: Enclosed, site: Indices, multiplier: Complexes) -> bool:
    """Whether the multiplier serves for all that the two models hold.

    The D of the proof is right⁻ᴴ left for the two as they were rounded, so they carry no error.
    H is linear in M, so it is enough to try the Bernstein points of the polynomial part of M.
    """
    if not np.isfinite(gains.rest).all():
        return False
    left, right = coordinates(multiplier)
    own, sizes = left @ right, (np.abs(left), np.abs(right))
    rounding = ROUNDING * (sizes[0] @ sizes[1]).sum((1, 2))
    if not (np.linalg.eigvalsh(hermitian_part(own))[:, 0] > rounding).all():
        return False
    allowance = _allowance(sizes[0], gains, grid, sizes[1], site) + np.repeat(rounding, 2)
    count, rows = len(grid.model.terms), channels(site)
    turned = grid.model.terms.swapaxes(1, 2).take(rows, 1)
    responses = np.stack([times(right.swapaxes(1, 2), term).T for term in turned])
    stacked = responses.reshape(count, -1, 2, len(rows)).swapaxes(0, 1)[site]
    scaled = left @ gains.terms
    for weights in bernstein_weights(count - 1):
        # Term j of Z meets the terms of K up to degree 2 - j.
        factors = [np.tensordot(weights[j:], scaled[: count - j], 1) for j in range(count)]
        point = np.concatenate(factors, 2) @ stacked.reshape(len(site), -1, len(rows))
        if not is_positive(hermitian_part(plus(point.reshape(len(rows), -1), own)), allowance):
            return False
    return True


def _loop(gains: NDArray[Any], response: NDArray[Any], site: Indices) -> NDArray[Any]:
    return times(gains, among(response, channels(site)))


class Obstacle(NamedTuple):
    """Where a lap stopped."""

    piece: Piece


@dataclasses.dataclass
class Lap:
    """The proof along one path, for members that may change on the way."""

    response: Response
    gains: Gains
    multiplier: Complexes | None = None

    @property
    def _site(self) -> Indices:
        return np.searchsorted(self.response.buses, self.gains.loops.bus)

    def tail_holds(self, top: float) -> bool:
        gains, grid, site = self.gains.beyond(top), self.response.beyond(top), self._site
        if not np.isfinite(gains.rest).all():
            return False
        sizes = np.abs(grid.model.terms[0]) + np.outer(grid.left, grid.right)
        start = balanced(_loop(np.abs(gains.terms[0]) + gains.rest, sizes, site))
        if proves(gains, grid, site, start):
            return True
        loop = _loop(gains.terms[0], grid.model.terms[0], site)
        return bool(loop.any()) and proves(gains, grid, site, search(loop, start, PROOF_MARGIN)[0])

    def top(self) -> float | None:
        """A frequency from which the tail is proved."""
        top = max(self.response.top, self.gains.top)
        while not self.tail_holds(top):
            if top > _LAST_TAIL:
                return None
            top *= 30
        return top

    def _multiplier_for(self, gains: Model, grid: Enclosed) -> bool:
        loop = _loop(gains.terms[0], grid.model.terms[0], self._site)
        # Where a delay left only the magnitude of K, that is what D must balance.
        if (gains.rest.max((1, 2)) > np.abs(gains.terms[0]).max((1, 2))).any():
            sizes = np.abs(gains.terms[0]) + np.minimum(gains.rest, 1e100)
            start = balanced(_loop(sizes, np.abs(grid.model.terms[0]), self._site))
            if holds(loop, start, 0.1) is not None:
                self.multiplier = start
                return True
        self.multiplier, found = search_by_site(
            loop, gains.terms[0], self._site, self.multiplier, PROOF_MARGIN
        )
        return found

    def holds_on(self, piece: Piece) -> bool:
        gains, grid = self.gains.over(piece), self.response.over(piece, 2)
        return self._multiplier_for(gains, grid) and self._proves(gains, grid)

    def _proves(self, gains: Model, grid: Enclosed) -> bool:
        return self.multiplier is not None and proves(gains, grid, self._site, self.multiplier)

    def _tried(self, piece: Piece, may_search: bool) -> bool | None:
        """Whether it is proved, or None if even its middle has no multiplier."""
        gains, grid = self.gains.over(piece), self.response.over(piece, 2)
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
        point = self.gains.at(piece), self.response.over(piece.middle, 0).model.terms[0]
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
                piece = self.response.unbroken(wanted)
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
