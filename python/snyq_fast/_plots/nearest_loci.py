"""The eigenvalues of G L nearest to -1, for a network too large to find them all."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .._arrays import Complexes
from .._swing.exact.closed_loop import ClosedLoop

_STEPS = 60
_RESIDUAL = 1e-3


def nearest_eigenvalues(loop: ClosedLoop, s: complex) -> Complexes:
    """Those on which Arnoldi's method settles. It runs on (I + G L)⁻¹, which is (G⁻¹ + L)⁻¹ G⁻¹."""
    matrix, keep = loop.reduction.full, loop.reduction.keep
    inverses = np.zeros(matrix.shape[0], complex)
    inverses[keep] = loop.responses(np.array([s]), inverse=True)[:, 0]
    if not abs(inverses).max() < 1e150:
        return np.empty(0, complex)
    try:
        factors = splu(sparse.csc_array(matrix + sparse.diags_array(inverses)))
    except RuntimeError:
        # Singular, so s is a root.
        return np.array([-1 + 0j])
    steps = min(_STEPS, len(keep))
    basis = np.zeros((steps + 1, len(keep)), complex)
    hessenberg = np.zeros((steps + 1, steps), complex)
    start = np.random.default_rng(0).normal(size=len(keep))
    basis[0] = start / np.linalg.norm(start)
    whole = np.zeros_like(inverses)
    for k in range(steps):
        whole[keep] = basis[k]
        vector = factors.solve(inverses * whole)[keep]
        for _ in range(2):
            parts = (basis[: k + 1] @ vector.conj()).conj()
            vector -= parts @ basis[: k + 1]
            hessenberg[: k + 1, k] += parts
        hessenberg[k + 1, k] = rest = np.linalg.norm(vector)
        if not rest > 1e-12 * abs(hessenberg[: k + 1, k]).max():
            break
        basis[k + 1] = vector / rest
    if not np.isfinite(hessenberg).all():
        return np.empty(0, complex)
    values, vectors = np.linalg.eig(hessenberg[: k + 1, : k + 1])
    settled = rest * abs(vectors[-1]) < _RESIDUAL * abs(values)
    return np.asarray(1 / values[settled] - 1)
