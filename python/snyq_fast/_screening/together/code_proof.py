"""The proof that a grid bears any gains within the sites' sets.

A root would need u = -(C + A Δ B) Z u for some u ≠ 0. With Ẑ = B Z A and V = C / (A B), that gives
‖(I + V Ẑ) w‖ ≤ ‖Ẑ w‖ for w = A⁻¹ u. No w does so if, for a diagonal S with S² ≥ 1 - |V|²,

    [[I + 2 Herm(V Ẑ), Ẑᴴ S], [S Ẑ, I]] ≻ 0,

by its Schur complement. This is linear in Ẑ, so the Bernstein points of a piece decide. Each set is
convex and holds K = 0, so plants can grow from nothing within it, and no root crosses the path.
"""

from collections.abc import Iterable

import numpy as np

from .blocks import adjoint, is_positive
from .budget_search import Sets
from .path import ROUNDING, Piece, bernstein_weights
from .response import Enclosed, Response

_DEGREE = 4
_MOST_HALVINGS = 5
_SHRINKAGE = 0.97
# 0.97^400 is 5e-6, and a budget so much smaller than the sampled one is of no use.
_MOST_SHRINKAGES = 400


def bears(sets: Sets, grid: Enclosed) -> bool:
    """Whether the condition holds for every Z in the enclosure."""
    offset = sets.centre / (sets.a * sets.b)
    if not (np.abs(offset) < 1).all():
        return False
    side = np.sqrt(1 - np.abs(offset) ** 2 + ROUNDING)
    scale = np.outer(sets.b, sets.a)
    terms = grid.model.terms * scale
    # An error E of Ẑ moves the matrix by at most 2 ‖E‖₂, as ‖[V; S]‖₂ is 1 but for rounding.
    error = np.linalg.norm(grid.model.rest * scale + ROUNDING * np.abs(terms).sum(0))
    error += (sets.b * grid.left).max() * (sets.a * grid.right).max()
    if not error < 0.5:
        return False
    one = np.eye(len(offset))
    for point in np.tensordot(bernstein_weights(len(terms) - 1), terms, 1):
        turned, below = offset[:, None] * point, side[:, None] * point
        whole = np.block([[one + turned + adjoint(turned), adjoint(below)], [below, one]])
        if not is_positive(whole, 2 * error * (1 + 1e-9) + ROUNDING):
            return False
    return True


def shrunk_to_fit(sets: Sets, response: Response, pieces: Iterable[Piece]) -> Sets | None:
    """Sets within these that are proved on the pieces. What held for larger ones still holds."""
    todo, shrinkages = [(piece, 0) for piece in pieces], 0
    while todo:
        whole, depth = todo.pop()
        piece = response.unbroken(whole)
        if piece != whole:
            todo.append((whole._replace(start=piece.end), depth))
        grid = response.over(piece, _DEGREE)
        while not bears(sets, grid):
            if depth < _MOST_HALVINGS and bears(sets, response.over(piece.middle, 0)):
                todo += [(half, depth + 1) for half in piece.halves()]
                break
            sets, shrinkages = sets.shrunk(_SHRINKAGE), shrinkages + 1
            if shrinkages > _MOST_SHRINKAGES:
                return None
    return sets


def shrunk_for_tail(sets: Sets, grid: Enclosed) -> Sets | None:
    for _ in range(_MOST_SHRINKAGES):
        if bears(sets, grid):
            return sets
        sets = sets.shrunk(_SHRINKAGE)
    return None
