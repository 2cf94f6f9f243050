"""A grid's linear equations in dense form, for small grids."""

import numpy as np
from scipy.optimize import linear_sum_assignment


def matrix_at(equations, s):
    matrix = np.zeros((equations.size, equations.size), complex)
    values = equations.value * complex(s) ** equations.power * np.exp(-s * equations.delay)
    np.add.at(matrix, (equations.row, equations.column), values)
    return matrix


def roots_of(grid):
    return np.linalg.eigvals(grid.state_space().A)


def assert_same_roots(roots, expected):
    assert len(roots) == len(expected)
    gaps = abs(roots[:, None] - expected) / (1 + abs(expected))
    assert gaps[linear_sum_assignment(gaps)].max() < 1e-6
