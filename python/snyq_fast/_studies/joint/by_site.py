"""A cheap first search for many requests: with those at each site taken as one plant.

Nothing here is a proof. If D serves for a site's sum K, then D K K_i⁻¹ gives each request the same
coupling to the grid, and serves too unless their phases lie far apart. The work of a search grows
with the cube of the number of blocks.
"""

import numpy as np

from ..._arrays import Complexes, Indices
from .blocks import channels, hermitian_part
from .multiplier import MOST_STEPS, holds, search

# With fewer requests, or with more sites than this share of them, nothing is gained.
_LEAST_REQUESTS, _MOST_SITES = 60, 0.7
# Spreading a site's D over its requests costs margin, so more is sought.
_SPARE_MARGIN = 0.06
# With less, a D that is to serve along the path would serve only a short piece.
_WIDE_MARGIN = 0.01
_LARGEST_RATIO = 1e6
# The share of a block's Hermitian part that turning it must leave.
_KEPT = 0.4


def _scaled(blocks: Complexes, ratios: Complexes) -> Complexes:
    """Each times diag(ratios), or as near to that as keeps its Hermitian part well positive."""
    roots = np.sqrt(np.abs(ratios))
    best = plain = roots[:, :, None] * blocks * roots[:, None]
    exact = blocks * ratios[:, None]
    for share in (0.25, 0.5, 0.75, 1.0):
        tried = plain + share * (exact - plain)
        fits = np.linalg.eigvalsh(hermitian_part(tried - _KEPT * plain))[:, 0] > 0
        best = np.where(fits[:, None, None], tried, best)
    return best


def search_by_site(
    loop: Complexes,
    gains: Complexes,
    site: Indices,
    start: Complexes | None,
    margin: float,
    steps: int = MOST_STEPS,
) -> tuple[Complexes, bool]:
    """As `search`, where `loop` is diag(gains) times the response among these sites.

    With many requests, `start` is not used: one that was carried along the path has phases near
    ±90°, and takes more steps than a fresh one.
    """
    _, first, site = np.unique(site, return_index=True, return_inverse=True)
    gains_nothing = len(site) < _LEAST_REQUESTS or len(first) > _MOST_SITES * len(site)
    if gains_nothing or not np.isfinite(loop).all():
        return search(loop, start, margin, steps)
    members = (np.arange(len(first))[:, None] == site).astype(complex)
    summed = members @ loop.take(channels(first), 1).reshape(len(site), -1)
    own = np.diagonal(gains, axis1=1, axis2=2)
    total = (members @ own)[site]
    with np.errstate(all="ignore"):
        ratios = np.where(np.abs(own) * _LARGEST_RATIO > np.abs(total), total / own, _LARGEST_RATIO)
    ratios = np.where(np.abs(ratios) * _LARGEST_RATIO > 1, ratios, 1)
    ratios = np.where(total == 0, 1, ratios)
    summed = summed.reshape(2 * len(first), -1)
    of_sites, found = search(summed, None, margin + _SPARE_MARGIN)
    if not found and holds(summed, of_sites, margin) is None:
        of_sites, found = search(summed, of_sites, margin)
        if not found:
            return _scaled(of_sites[site], ratios), False
    multiplier = _scaled(of_sites[site], ratios)
    if holds(loop, multiplier, max(margin, _WIDE_MARGIN)) is not None:
        return multiplier, True
    return search(loop, multiplier, margin, steps)
