"""Taylor models of an applicant's own K(s), from its few dense equations.

A `Cover` bounds the error against the largest entry. Near the origin the angle's column is tiny and
is then divided by s, so it needs a bound for each entry.
"""

import math

import numpy as np

from ..._arrays import Complexes, Floats
from ..._grid.equations import Equations
from .path import ROUNDING, Model, Path, Piece

_UNKNOWN = Model(np.zeros((3, 2, 2), complex), np.full((2, 2), np.inf))


def _product(first: Model, second: Model) -> Model:
    """The matrix product, up to t²."""
    a, b = np.abs(first.terms), np.abs(second.terms)
    terms = [sum(first.terms[j] @ second.terms[k - j] for j in range(k + 1)) for k in range(3)]
    all_a, all_b = a.sum(0), b.sum(0)
    rest = a[1] @ b[2] + a[2] @ (b[1] + b[2]) + first.rest @ (all_b + second.rest)
    return Model(np.array(terms), rest + all_a @ (second.rest + _rounding(all_b) * all_b))


def _rounding(matrix: Floats) -> float:
    """A complex product of matrices of order n is off by under 2 (n + 8) ε of its magnitudes."""
    return 2 * (len(matrix) + 8) * 2.0**-52


def _scalar(terms: Complexes, rest: float = 0.0) -> Model:
    padded = np.concatenate([terms, np.zeros(2)])
    return Model(padded[:3, None, None] + 0j, np.array([[rest + np.abs(padded[3:]).sum()]]))


def _delay(s: Model, delay: float) -> Model:
    """exp(-s delay), by 1 + x + x² / 2 round the centre. That leaves out e^|x| |x|³ / 6."""
    x = Model(-delay * s.terms * np.array([0, 1, 1])[:, None, None], abs(delay) * s.rest)
    square, size = _product(x, x), np.abs(x.terms).sum() + x.rest.sum()
    terms = x.terms + square.terms / 2
    terms[0] += 1
    phase = -delay * s.terms[0, 0, 0]
    rest = x.rest + square.rest / 2 + np.exp(size) * (size**3 / 6 + ROUNDING * (1 + abs(phase)))
    return Model(np.exp(phase) * terms, np.exp(phase.real) * rest)


def _matrix(equations: Equations, s: Model) -> Model:
    size = equations.size
    terms, rest = np.zeros((3, size, size), complex), np.zeros((size, size))
    for power, delay in set(zip(equations.power.tolist(), equations.delay.tolist(), strict=True)):
        factor = _delay(s, delay) if delay else _scalar(np.ones(1, complex))
        for _ in range(power):
            factor = _product(factor, s)
        chosen = (equations.power == power) & (equations.delay == delay)
        places, values = (equations.row[chosen], equations.column[chosen]), equations.value[chosen]
        signed, sizes = np.zeros((2, size, size))
        np.add.at(signed, places, values)
        np.add.at(sizes, places, np.abs(values))
        terms += factor.terms * signed
        rest += (factor.rest + _rounding(signed) * np.abs(factor.terms).sum()) * sizes
    return Model(terms, rest)


def plant_model(equations: Equations, path: Path, piece: Piece) -> Model:
    """K from frequency and voltage, for the equations of `lone_plant`. The rest may be infinite.

    With G near T⁻¹ and a polynomial X near T⁻¹ b, the error e has |e| ≤ r + C |e| for
    r = |G (b - T X)| and C = |I - G T|. Any E > 0 with r + C E < E then bounds it.
    """
    hertz, per_hertz = path.hertz(piece, 1), path.hertz(piece, -1)
    matrix = _matrix(equations, _scalar(math.tau * hertz.terms, math.tau * float(hertz.rest)))
    one = np.eye(equations.size)
    try:
        near = np.linalg.inv(matrix.terms[0])
        turned = _product(Model(np.array([near, 0 * near, 0 * near]), 0 * one), matrix)
        first = -turned.terms[1] @ near[:, :2]
        second = -turned.terms[1] @ first - turned.terms[2] @ near[:, :2]
        solution = Model(np.array([near[:, :2], first, second]), 0 * one[:, :2])
        missed = _product(turned, solution)
        missed.terms[0] -= near[:, :2]
        residual = np.abs(missed.terms).sum(0) + missed.rest + 1e-150
        turned.terms[0] -= one
        spread = np.abs(turned.terms).sum(0) + turned.rest
        # The inequality is tested with room for its own rounding, in each entry.
        error = np.linalg.solve(one - 1.01 * spread, 1.01 * residual)
    except np.linalg.LinAlgError:
        return _UNKNOWN
    for _ in range(3):
        error = 1.01 * (residual + spread @ np.abs(error))
    if not (1.001 * (residual + spread @ error) < error).all():
        return _UNKNOWN
    gain = Model(solution.terms[:, 2:4], error[2:4])
    by_angle = Model(gain.terms[..., :1], gain.rest[:, :1])
    by_frequency = _product(by_angle, _scalar(per_hertz.terms, float(per_hertz.rest)))
    gain.terms[..., :1], gain.rest[:, :1] = by_frequency
    return gain
