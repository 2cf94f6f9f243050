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
    error = np.linalg.norm(grid.model.rest * scale + ROUNDING * np.abs(terms).sum(0))
    if not error < 0.5:
        return False
    # An error L E R of Ẑ with ‖E‖₂ ≤ 1 adds P L E R Q and its adjoint, for P = [V; S]
    # and Q = [I, 0]. For any w that is at least -w P L² Pᴴ - Qᴴ R² Q / w.
    left, right = sets.b * grid.left, sets.a * grid.right
    weight = (right.max() + 1e-100) / (left.max() + 1e-100)
    of_left, of_right = ((error + x) * (1 + 1e-9) for x in (weight * left**2, right**2 / weight))
    through = np.concatenate([np.diag(offset), np.diag(side)])
    fixed = np.eye(len(through)) - (through * of_left) @ adjoint(through)
    less = np.concatenate([of_right, 0 * of_right]) + ROUNDING * (1 + of_left.max())
    for point in np.tensordot(bernstein_weights(len(terms) - 1), terms, 1):
        moving = np.hstack([through @ point, np.zeros(through.shape)])
        if not is_positive(fixed + moving + adjoint(moving), less):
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
