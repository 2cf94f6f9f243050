"""Dense matrices beside block-diagonal ones, which are kept as stacks of 2×2 blocks."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Complexes, Floats, Indices

_Array = TypeVar("_Array", bound=NDArray[Any])

EYE = np.eye(2)


def adjoint(matrices: Complexes) -> Complexes:
    return matrices.conj().swapaxes(-1, -2)


def hermitian_part(matrices: Complexes) -> Complexes:
    total = adjoint(matrices).copy()
    total += matrices
    total *= 0.5
    return total


def channels(blocks: Indices) -> Indices:
    """The two rows of each block."""
    return (2 * blocks[:, None] + np.arange(2)).ravel()


def among(matrices: _Array, rows: Indices) -> _Array:
    """These rows of each matrix, and the same columns."""
    return matrices.take(rows, axis=-2).take(rows, axis=-1)  # type: ignore[return-value]


def times(blocks: NDArray[Any], matrix: _Array) -> _Array:
    """diag(blocks) · matrix."""
    product: _Array = blocks @ matrix.reshape(len(blocks), 2, -1)
    return product.reshape(matrix.shape)  # type: ignore[return-value]


def between(left: NDArray[Any], matrix: _Array, right: NDArray[Any]) -> _Array:
    """diag(left) · matrix · diag(right)."""
    turned = times(right.swapaxes(-1, -2), np.ascontiguousarray(matrix.T))
    return times(left, np.ascontiguousarray(turned.T))  # type: ignore[return-value]


def diagonal_blocks(matrices: Complexes) -> Complexes:
    """A view, which can be written to."""
    count = matrices.shape[-1] // 2
    split = matrices.reshape(*matrices.shape[:-2], count, 2, count, 2)
    view: Complexes = np.einsum("...iaib->...iab", split)
    return view


def plus(matrix: Complexes, blocks: NDArray[Any]) -> Complexes:
    total = np.array(matrix, order="C")
    diagonal_blocks(total)[...] += blocks
    return total


def largest_gain(blocks: NDArray[Any]) -> Floats:
    """The spectral norm of each block, to a few roundings, as nothing cancels under a root."""
    squares = np.abs(blocks) ** 2
    top, bottom = squares[..., 0, 0] + squares[..., 0, 1], squares[..., 1, 0] + squares[..., 1, 1]
    across = np.abs((blocks[..., 0, :] * blocks[..., 1, :].conj()).sum(-1))
    return np.asarray(np.sqrt((top + bottom) / 2 + np.hypot((top - bottom) / 2, across)))


def cholesky(matrix: Complexes) -> Complexes | None:
    """The lower factor of a Hermitian matrix, or None where the factorisation breaks down."""
    from scipy.linalg.lapack import zpotrf

    factor, failed = zpotrf(matrix, lower=True)
    # LAPACK need not notice a NaN.
    return None if failed or not np.isfinite(factor.diagonal()).all() else np.asarray(factor)


def is_positive(matrix: Complexes, less: Floats | float) -> bool:
    """True only if this Hermitian matrix less that diagonal is positive definite. It is spoilt.

    A factorisation that runs through is exact for a matrix whose entry (i, j) is off by at most
    4 (n + 1) ε √(a_ii a_jj) (Higham, Accuracy and Stability, 10.1, and 3.6 for complex numbers).
    That is at most 4 n (n + 1) ε times the diagonal, and twice as much is taken off first.
    """
    size, diagonal = len(matrix), matrix.diagonal().real
    np.fill_diagonal(matrix, diagonal - less - 8 * size * (size + 1) * 2.0**-52 * np.abs(diagonal))
    # The transpose has the same eigenvalues, and lies in memory as LAPACK wants it.
    return cholesky(matrix.T) is not None
