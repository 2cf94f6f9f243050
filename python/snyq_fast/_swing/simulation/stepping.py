"""The equations, discretised by three-stage Radau IIA and run on the kernel's stepper.

Over a step, each variable is the parabola through its three stages. A delayed variable is shifted
exactly and projected on the step's parabolas, so a delay may be any length, and less than a step.
"""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from ... import _core
from ..._arrays import Floats
from ..._errors import InputError
from ..case import Disturbance
from .equations import Equations, Probe

_NODES = np.array([(4 - math.sqrt(6)) / 10, (4 + math.sqrt(6)) / 10, 1.0])
_POWERS = np.arange(3)
# Times that differ by less than this many steps are one time.
_SNAP = 1e-9


class Ending(IntEnum):
    FINISHED = 0
    OVERFLOWED = 1
    UNSOLVABLE = 2


class _Factors(NamedTuple):
    lower: Floats
    upper: Floats
    pivots: Floats
    row_scales: Floats
    row_places: Floats
    column_places: Floats


class _Problem(NamedTuple):
    """What `_core.simulate` reads; cpp/src/simulation/stepper.hpp explains the fields."""

    step: float
    factors: _Factors
    echoes: Floats
    forced_equation: int
    forcing: Floats
    lines: Floats
    hydros: Floats
    farms: Floats
    tolerance: float
    probes: Floats
    spacing: float
    samples: int


def _basis(at: Floats) -> Floats:
    """The three parabolas that are 1 at one stage and 0 at the others, along a new last axis."""
    return np.asarray(at[..., None] ** _POWERS @ np.linalg.inv(_NODES[:, None] ** _POWERS))


def _quadrature(start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Gauss points of each interval, and the basis there times their weights."""
    points, weights = np.polynomial.legendre.leggauss(3)
    half = (end - start)[:, None] / 2
    at = start[:, None] + half * (1 + points)
    return at, _basis(at) * (half * weights)[..., None]


def _integrals(ends: Floats) -> Floats:
    """The integrals of the basis from 0 to each end."""
    return np.asarray(_quadrature(np.zeros_like(ends), ends)[1].sum(axis=1))


def _projection(start: Floats, end: Floats, offset: Floats) -> Floats:
    """Matrices from the stages of x to the stages of x(c + offset), taken over start < c < end."""
    at, weighted = _quadrature(start, end)
    overlap = np.einsum("kgi,kgj->kij", weighted, _basis(at + offset[:, None]))
    return np.asarray(overlap / _integrals(np.ones(1)).T)


def _spread(rows: Floats, columns: Floats, blocks: Floats, ages: Floats) -> Floats:
    """Records (stage row, stage column, value, age), from a 3×3 block for each variable pair."""
    parts = (
        3 * rows[:, None, None] + _POWERS[:, None],
        3 * columns[:, None, None] + _POWERS,
        blocks,
        ages[:, None, None],
    )
    records = np.stack(np.broadcast_arrays(*parts), axis=-1).reshape(-1, 4)
    return np.asarray(records[records[:, 2] != 0])


def _stage_terms(equations: Equations, step: float) -> Floats:
    """Every term of the stage equations. Those of age 0 hold the unknowns."""
    rows, columns, rates = np.reshape(equations.rates, (-1, 3)).T
    slopes = np.linalg.inv(_integrals(_NODES)) * (rates / step)[:, None, None]
    start = np.zeros_like(slopes)
    start[:, :, -1] = -slopes.sum(axis=2)
    terms = [_spread(rows, columns, slopes, 0 * rows), _spread(rows, columns, start, 0 * rows + 1)]

    rows, columns, weights, delays = np.reshape(equations.weights, (-1, 4)).T
    ages = np.floor(delays / step + _SNAP)
    part = delays / step - ages
    split = part > _SNAP
    recent = np.tile(np.eye(3), (len(rows), 1, 1))
    part = part[split]
    recent[split] = _projection(part, np.ones_like(part), -part)
    older = _projection(np.zeros_like(part), part, 1 - part) * weights[split, None, None]
    terms.append(_spread(rows, columns, recent * weights[:, None, None], ages))
    terms.append(_spread(rows[split], columns[split], older, ages[split] + 1))
    return np.concatenate(terms)


def _off_diagonal(triangle: Any) -> Floats:
    entries = triangle.tocoo()
    records = np.column_stack([entries.row, entries.col, entries.data])
    return np.asarray(records[(entries.row != entries.col) & (entries.data != 0)])


def _factorised(terms: Floats, size: int) -> _Factors:
    from scipy import sparse
    from scipy.sparse.linalg import splu

    rows, columns = terms[:, :2].T.astype(np.int64)
    largest = np.zeros(size)
    np.maximum.at(largest, rows, abs(terms[:, 2]))
    scales = 1 / np.where(largest > 0, largest, 1.0)
    matrix = sparse.csc_matrix((terms[:, 2] * scales[rows], (rows, columns)), shape=(size, size))
    try:
        lu = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=1e-3)
    except RuntimeError:
        raise InputError(
            "cannot be simulated: the equations leave an angle or a frequency undetermined; "
            "look for lines or devices that cancel each other"
        ) from None
    pivots = lu.U.diagonal()
    upper = _off_diagonal(lu.U)
    upper[:, 2] /= pivots[upper[:, 1].astype(np.int64)]
    return _Factors(_off_diagonal(lu.L), upper, pivots, scales, lu.perm_r, lu.perm_c)


def _forcing(disturbance: Disturbance, step: float, steps: int) -> Floats:
    """The disturbance at each stage. A pulse that ends inside a step keeps its energy."""
    length = min(steps, (disturbance.duration_s or math.inf) / step)
    whole = math.floor(length + _SNAP)
    shape = np.zeros((steps, 3))
    shape[:whole] = 1
    if whole < steps and (whole == 0 or length - whole > _SNAP):
        shape[whole] = _integrals(np.array([length - whole]))[0] / _integrals(np.ones(1))[0]
    return disturbance.power_mw * shape


def run(
    equations: Equations,
    probes: Sequence[Probe],
    disturbance: Disturbance,
    times: Floats,
    step: float,
) -> tuple[Floats, Ending]:
    """The probes at the evenly spaced times, a row for each. Rows stop where the run did."""
    # The steps start with the disturbance: until then all is at rest.
    first = np.array([probe.lateness - disturbance.start_s for probe in probes]) / step
    steps = math.ceil(first.max() + times[-1] / step) + 1
    terms = _stage_terms(equations, step)
    ages = terms[:, 3]
    values, samples, ending = _core.simulate(
        _Problem(
            step=step,
            factors=_factorised(terms[ages == 0], 3 * equations.size),
            echoes=terms[(ages > 0) & (ages <= steps)] * [1, 1, -1, 1],
            forced_equation=equations.forced,
            forcing=_forcing(disturbance, step, steps),
            lines=np.array(equations.lines),
            hydros=np.array(equations.hydros),
            farms=np.array(equations.farms),
            tolerance=1e-7 * abs(disturbance.power_mw) + 1e-9,
            probes=np.column_stack([[probe[:2] for probe in probes], first]),
            spacing=times[1] / step,
            samples=len(times),
        )
    )
    return values[:samples], Ending(ending) if samples < len(times) else Ending.FINISHED
