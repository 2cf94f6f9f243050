"""Eigenloci and winding numbers of sampled curves."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._arrays import Complexes
from .._errors import InputError


def track_eigenloci(samples: ArrayLike) -> Complexes:
    """Join eigenvalues into continuous loci, with a row for each locus and a column for each point.

    `samples` has a square matrix for each point, or a row of eigenvalues in any order.
    """
    from .curve_kernels import track

    values = _checks.points("samples", samples)
    if values.size and values.ndim == 3 and values.shape[1] == values.shape[2]:
        values = np.linalg.eigvals(values).astype(np.complex128)
    if values.ndim != 2 or values.size == 0:
        raise InputError(
            f"samples: must have the shape (points, n, n) or (points, n), got {values.shape}"
        )
    return track(np.ascontiguousarray(values))


def winding_number(curve: ArrayLike, point: complex = -1, *, mirror: bool = False) -> int:
    """The anticlockwise turns of a closed, sampled curve round a point.

    A step that is longer than its distance from the point is refused with `InputError`, and so is
    the step that closes the curve. Samples cannot show a loop that lies wholly between two of them.

    Args:
        curve: The samples, or a row of them for each of several loci, which count together. Those
            may end where another begins.
        point: What the curve turns round.
        mirror: The samples are half of the curve, and their conjugates in reverse are the rest.
    """
    from .curve_kernels import crossings, track

    loci = np.atleast_2d(_checks._array("curve", curve, "iufc", "complex numbers"))
    if loci.ndim != 2 or len(loci) == 0 or loci.shape[1] < 2:
        raise InputError(
            f"curve: must have the shape (points,) or (loci, points), with at least 2 points, "
            f"got {np.shape(curve)}"
        )
    loci = np.ascontiguousarray(loci, np.complex128)
    where = _checks.points("point", point)
    if where.ndim:
        raise _checks.wrong_type("point", "one complex number", point)
    centre = complex(where)

    def turns(rows: Complexes, steps: str = "", sign: float = 1.0) -> int:
        total = 0
        for row, locus in enumerate(rows):
            count, at = crossings(locus, centre, sign)
            if at >= 0:
                _checks.points("curve", curve)
                step = steps or f"the step after sample {at}"
                raise InputError(
                    f"curve{f'[{row}]' * (len(rows) > 1)}: is too coarse: {step}, from "
                    f"{locus[at]:.4g} to {locus[at + 1]:.4g}, is longer than its distance from "
                    f"{centre:.4g}; sample it more finely there, unless it meets that point"
                )
            total += count
        return total

    def joined(ends: Complexes, starts: Complexes) -> int:
        return turns(track(np.array([ends, starts])), "the step that closes it")

    first, last = loci[:, 0], loci[:, -1]
    if not mirror:
        return turns(loci) + joined(last, first)
    return (
        turns(loci)
        - turns(loci, sign=-1.0)
        + joined(last, last.conj())
        + joined(first.conj(), first)
    )
