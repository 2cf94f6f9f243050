"""Closed-loop roots as eigenvalues of a dense state-space model, with Padé fits for the delays.

A term is `(num, den)` or `(num, den, delay)`, with the highest power first. An agent is

- `{"inertia": M, "damping": D, "F": [terms], "R": [terms]}`, where every key may be left out, and
  a negative delay in F is a delay in the forward path;
- `{"g": [terms]}`, for an agent given as its response; or
- `None`, for a bus without dynamics.

Nothing is cancelled, so hidden poles show among the roots.
"""

import math

import numpy as np
import scipy.linalg


def pade(delay, order):
    """exp(-s delay) as (num, den)."""
    if delay == 0:
        return np.ones(1), np.ones(1)
    powers = np.arange(order, -1, -1)
    weights = np.array([math.comb(order, k) / math.perm(2 * order, k) for k in powers.tolist()])
    return weights * (-float(delay)) ** powers, weights * float(delay) ** powers


def trimmed(polynomial):
    kept = np.trim_zeros(np.atleast_1d(np.asarray(polynomial, float)), "f")
    return kept if kept.size else np.zeros(1)


def unpacked(term):
    return trimmed(term[0]), trimmed(term[1]), term[2] if len(term) > 2 else 0.0


def realise(num, den):
    """(A, B, C, D) of a proper fraction, in balanced companion form. B and C are vectors."""
    num, den = trimmed(num), trimmed(den)
    size = len(den) - 1
    if len(num) > len(den):
        raise ValueError("an improper response has no state-space model")
    num = np.concatenate([np.zeros(len(den) - len(num)), num]) / den[0]
    den = den / den[0]
    if size == 0:
        return np.zeros((0, 0)), np.zeros(0), np.zeros(0), num[0]
    a = np.eye(size, k=-1)
    a[0] = -den[1:]
    a, (scale, _) = scipy.linalg.matrix_balance(a, permute=False, separate=True)
    return a, np.eye(size)[0] / scale, (num[1:] - num[0] * den[1:]) * scale, num[0]


def realise_term(term, order):
    num, den, delay = unpacked(term)
    a1, b1, c1, d1 = realise(*pade(delay, order))
    a2, b2, c2, d2 = realise(num, den)
    a = scipy.linalg.block_diag(a1, a2)
    a[len(b1) :, : len(b1)] = np.outer(b2, c1)
    return a, np.concatenate([b1, b2 * d1]), np.concatenate([d2 * c1, c2]), d1 * d2


def realise_sum(terms, order):
    parts = [realise([0.0], [1.0]), *(realise_term(term, order) for term in terms)]
    a, b, c, d = zip(*parts, strict=True)
    return scipy.linalg.block_diag(*a), np.concatenate(b), np.concatenate(c), sum(d)


def realise_machine(agent, order):
    """The states are angle, speed, those of F and those of R."""
    inertia = agent["inertia"]
    af, bf, cf, df = realise_sum(agent.get("F", ()), order)
    ar, br, cr, dr = realise_sum(agent.get("R", ()), order)
    a = scipy.linalg.block_diag([[0.0, 1.0], [0.0, 0.0]], af, ar)
    a[1] = -np.concatenate([[dr, agent.get("damping", 0.0) + df], cf, cr]) / inertia
    a[2 : 2 + len(bf), 1] = bf
    a[2 + len(bf) :, 0] = br
    unit = np.eye(len(a))
    return a, unit[1] / inertia, unit[0], 0.0


def realise_multiplied_out(agent, order):
    top = np.array([agent.get("inertia", 0.0), agent.get("damping", 0.0), 0.0])
    bottom = np.ones(1)
    for key, factor in (("F", [1.0, 0.0]), ("R", [1.0])):
        for num, den, delay in map(unpacked, agent.get(key, ())):
            lead, lag = pade(delay, order)
            above, below = np.convolve(np.convolve(num, lead), factor), np.convolve(den, lag)
            top = np.polyadd(np.convolve(top, below), np.convolve(above, bottom))
            bottom = np.convolve(bottom, below)
    return realise(bottom, top)


def realise_agent(agent, order):
    """(A, B, C, D) from power to angle."""
    if "g" in agent:
        return realise_sum(agent["g"], order)
    terms = [unpacked(term) for key in "FR" for term in agent.get(key, ())]
    if agent.get("inertia") and all(len(n) <= len(d) and delay >= 0 for n, d, delay in terms):
        return realise_machine(agent, order)
    return realise_multiplied_out(agent, order)


def laplacian(size, lines):
    """The dense matrix of lines `(i, j, weight)`."""
    matrix = np.zeros((size, size))
    for i, j, weight in lines:
        matrix[[i, j], [i, j]] += weight
        matrix[[i, j], [j, i]] -= weight
    return matrix


def kron_reduce(matrix, keep):
    matrix = np.asarray(matrix, float)
    drop = np.setdiff1d(np.arange(len(matrix)), keep)
    through = np.linalg.solve(matrix[np.ix_(drop, drop)], matrix[np.ix_(drop, keep)])
    return matrix[np.ix_(keep, keep)] - matrix[np.ix_(keep, drop)] @ through


def closed_loop_matrix(agents, matrix, order=6):
    keep = [k for k, agent in enumerate(agents) if agent is not None]
    reduced = kron_reduce(matrix, keep)
    a, b, c, d = zip(*(realise_agent(agents[k], order) for k in keep), strict=True)
    inputs = scipy.linalg.block_diag(*(column[:, None] for column in b))
    outputs = scipy.linalg.block_diag(*(row[None, :] for row in c))
    gain = np.linalg.solve(np.eye(len(keep)) + reduced * np.array(d), reduced)
    return scipy.linalg.block_diag(*a) - inputs @ gain @ outputs


def closed_loop_roots(agents, matrix, order=6):
    """Every root, the one at the origin included. `order` is that of the Padé fits."""
    return np.linalg.eigvals(closed_loop_matrix(agents, matrix, order)).astype(complex)


def unstable_roots(roots, radius=0.0, tolerance=1e-7):
    """Those right of `tolerance` and outside `radius`.

    Rounding splits a double root at the origin by about 1e-7, so the radius is at least 1e-5.
    """
    return roots[(roots.real > tolerance) & (np.abs(roots) > max(radius, 1e-5))]


def oscillations(roots, above=1e-5):
    """One root of each conjugate pair, slowest first."""
    upper = roots[roots.imag > above]
    return upper[np.argsort(upper.imag)]
