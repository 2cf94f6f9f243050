"""Dense matrices beside block-diagonal ones, which are kept as stacks of 2×2 blocks."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Complexes, Indices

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


def cholesky(matrix: Complexes) -> Complexes | None:
    """The lower factor of a Hermitian matrix, or None where the factorisation breaks down."""
    from scipy.linalg.lapack import zpotrf

    factor, failed = zpotrf(matrix, lower=True)
    # LAPACK need not notice a NaN.
    return None if failed or not np.isfinite(factor.diagonal()).all() else np.asarray(factor)
