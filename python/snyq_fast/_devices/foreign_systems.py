"""Systems of python-control and `scipy.signal`, as a numerator and a denominator."""

import sys
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks, _core
from .._errors import InputError


def polynomials_of(place: str, system: Any) -> tuple[ArrayLike, ArrayLike] | None:
    """(num, den) of a continuous SISO system, or None if it is of neither library."""
    # Whoever holds such an object has loaded its library, so neither is ever imported here.
    control, signal = sys.modules.get("control"), sys.modules.get("scipy.signal")
    # A user's own module may be called control too.
    control_system: Any = getattr(control, "InputOutputSystem", ())
    if isinstance(system, control_system):
        _check_kind(place, system.isdtime(strict=True), system.ninputs, system.noutputs)
        if hasattr(system, "A"):
            return _from_state_space(place, system)
        if hasattr(system, "den"):
            return system.num[0][0], system.den[0][0]
        raise InputError(
            f"{place}: a {type(system).__name__} has no polynomials; "
            "give a transfer function, zeros and poles, or a linear state-space system"
        )
    if signal is None or not isinstance(system, signal.lti | signal.dlti):
        return None
    discrete = isinstance(system, signal.dlti)
    if isinstance(system, signal.StateSpace):
        _check_kind(place, discrete, system.D.shape[1], system.D.shape[0])
        return _from_state_space(place, system)
    factored = isinstance(system, signal.ZerosPolesGain)
    rows = np.atleast_2d(system.zeros if factored else system.num)
    _check_kind(place, discrete, 1, len(rows))
    if factored:
        # np.poly is real exactly when the roots come in conjugate pairs.
        return system.gain * np.poly(rows[0]), np.poly(system.poles)
    return rows[0], system.den


def _check_kind(place: str, discrete: bool, inputs: int, outputs: int) -> None:
    if discrete:
        raise InputError(f"{place}: is a discrete-time system; give a continuous-time one")
    if (inputs, outputs) != (1, 1):
        raise InputError(
            f"{place}: is a MIMO system with {inputs} input(s) and {outputs} output(s); "
            "give a SISO one, with one of each"
        )


def _whole_numbers(place: str, matrix: NDArray[Any]) -> tuple[NDArray[np.object_], int]:
    """Whole numbers, and the power of two that divides them to give the matrix exactly."""
    entries = [Fraction(x) for x in _checks.reals(place, np.ravel(matrix)).tolist()]
    scale = max((x.denominator for x in entries), default=1)
    return np.array([int(x * scale) for x in entries], object).reshape(matrix.shape), scale


def _from_state_space(place: str, system: Any) -> tuple[ArrayLike, ArrayLike]:
    """C adj(sI - A) B + D det(sI - A) over det(sI - A), so that hidden modes stay.

    The libraries' own conversions drop hidden modes or leave rounding noise in the leading
    coefficients, which is a spurious zero far out. Faddeev and LeVerrier's recurrence is exact in
    whole numbers, and each coefficient is then rounded once.
    """
    order = len(system.A)
    if order > _core.MAX_ORDER:
        raise InputError(f"{place}: has {order} states, past the limit of {_core.MAX_ORDER}")
    (a, a_scale), (b, b_scale), (c, c_scale), (d, d_scale) = (
        _whole_numbers(f"{place}.{name}", np.asarray(getattr(system, name))) for name in "ABCD"
    )
    direct = Fraction(d.item(), d_scale)
    num, den = [direct], [Fraction(1)]
    adjugate = identity = np.eye(order, dtype=int).astype(object)
    for k in range(1, order + 1):
        through = Fraction((c @ adjugate @ b).item(), c_scale * b_scale * a_scale ** (k - 1))
        step = a @ adjugate
        coefficient = -step.trace() // k
        adjugate = step + coefficient * identity
        den.append(Fraction(coefficient, a_scale**k))
        num.append(through + direct * den[-1])
    try:
        return [float(x) for x in num], [float(x) for x in den]
    except OverflowError:
        raise InputError(f"{place}: its polynomials overflow; rescale the system") from None
