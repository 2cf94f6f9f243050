"""The peer on a large grid: shift-and-invert Arnoldi on the sparse pencil, stepped up the axis.

It takes three eigenvalues at each shift from 0.1 to 2.5 Hz, and moves on by 1.5 times the distance
of the furthest. It proves nothing. It gets the pencil ready made, with most passive buses folded
away and the columns in SuperLU's best order. Its vectors hold the states alone, and ten of
them proved fastest.
"""

import math

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.linalg import LinearOperator, eigs, splu

from snyq_fast._stability.folding import folded

BAND = math.tau * 0.1, math.tau * 2.5
FACTORS = {"diag_pivot_thresh": 1e-3, "relax": 1, "panel_size": 1, "options": {"Equil": False}}


class Sweep:
    """Of (constant + s · moving) x = 0. Each higher power of s takes a further unknown."""

    def __init__(self, equations) -> None:
        e = folded(equations)[0]
        assert not e.delay.any()
        highest = np.ones(e.size, int)
        np.maximum.at(highest, e.column, e.power)
        # Unknown first[j] + p is s^(p + 1) times unknown j.
        first = e.size + np.cumsum(highest - 1) - (highest - 1)
        size = e.size + int((highest - 1).sum())
        added = np.arange(e.size, size)
        before = added - 1
        before[first[highest > 1] - e.size] = np.flatnonzero(highest > 1)
        column = np.where(e.power > 1, first[e.column] + e.power - 2, e.column)

        def matrix(terms: np.ndarray, columns: np.ndarray, sign: float) -> sparse.csc_array:
            places = np.append(e.row[terms], added), np.append(column[terms], columns)
            values = np.append(e.value[terms], np.full(len(added), sign))
            return sparse.csc_array((values, places), shape=(size, size))

        constant, moving = matrix(e.power == 0, added, -1), matrix(e.power > 0, before, 1)
        order = np.argsort(splu(constant + 1j * moving, "MMD_AT_PLUS_A", **FACTORS).perm_c)
        self.constant, self.moving = constant[order][:, order], moving[order][:, order]
        self.states = np.flatnonzero(np.diff(self.moving.indptr))
        self.from_states = self.moving[:, self.states].tocsr().astype(complex)

    def nearest(self, shift: complex, count: int) -> np.ndarray:
        solve = splu(self.constant + shift * self.moving, "NATURAL", **FACTORS).solve
        shape = len(self.states), len(self.states)
        inverse = LinearOperator(
            shape, lambda x: solve(self.from_states @ x)[self.states], dtype=complex
        )
        start = np.random.default_rng(0).normal(size=shape[0]).astype(complex)
        found = eigs(inverse, count, v0=start, ncv=10, tol=1e-4, return_eigenvectors=False)
        return shift - 1 / found

    def roots(self) -> np.ndarray:
        """Those that it meets in the band, by rising damping."""
        found, height = [], BAND[0]
        while height < BAND[1]:
            near = self.nearest(1j * height, 3)
            found += [s for s in near if not np.isclose(s, found, rtol=1e-4).any()]
            height += 1.5 * np.abs(near - 1j * height).max()
        inside = [s for s in found if BAND[0] <= s.imag <= BAND[1]]
        return np.array(sorted(inside, key=np.angle))
