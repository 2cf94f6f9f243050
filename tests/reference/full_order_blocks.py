"""Nonlinear equations in plain state form, x' = f(x, y) and 0 = g(x, y), and their Jacobian.

A model is a function `(b, p, s)` of a `Blocks`, its parameters and its plant's signals. It runs
twice. The first run has plain numbers, and each variable states its own value at rest. The second
has a vector for each variable, with a complex step in one place, and so gives every derivative.
Hence a model takes phasors as two real parts, and never calls `abs`, `min` or `max` on a signal.

To add a model, write it under `@model` in a file of its own, and import that file in the test.
"""

import math
from collections import namedtuple

import numpy as np
import scipy.linalg

STEP = 1e-40
PADE_ORDER = 12

Model = namedtuple("Model", "role typical equations")
MODELS = {}
# The order in which a plant's models run.
ROLES = (
    "machine",
    "converter",
    "compensator",
    "governor",
    "stabiliser",
    "exciter",
    "torque",
    "drive train",
    "electrical",
    "shared",
    "plant",
    "aerodynamics",
    "pitch",
)


def model(name, role, fields):
    """`fields` is "name=value ..." in the order of the dyr record, with a typical value each."""
    typical = {key: float(value) for key, value in (word.split("=") for word in fields.split())}

    def register(equations):
        MODELS[name] = Model(role, typical, equations)
        return equations

    return register


def at_rest(signal):
    return float(np.real(np.ravel(signal)[0]))


def lowest(*signals):
    return min(signals, key=at_rest)


def highest(*signals):
    return max(signals, key=at_rest)


def clip(signal, low, high):
    return highest(low, lowest(high, signal))


def magnitude(real, imaginary):
    return np.sqrt(real * real + imaginary * imaginary)


def quadratic_saturation(level, e1, se1, e2, se2):
    """S(E) E = B (E - A)² above A, through two points. A zero among them means no saturation."""
    if e1 * se1 * e2 * se2 == 0:
        return 0.0
    slope, offset = np.polyfit([e1, e2], np.sqrt([se1 * e1, se2 * e2]), 1)
    return (slope * level + offset) ** 2 / level if at_rest(level) > -offset / slope else 0.0


def pade_poles(delay):
    n = PADE_ORDER
    den = [math.comb(n, k) * math.factorial(2 * n - k) for k in range(n, -1, -1)]
    return np.roots(np.array(den, float)) / delay


class Blocks:
    """The variables of a whole grid. `state` and `unknown` return a signal and a setter."""

    def __init__(self):
        self.rest, self.differential, self.right, self.stepped = [], [], [], None
        self._count = 0

    def _variable(self, start, differential):
        place = self._count
        self._count += 1
        if self.stepped is None:
            self.rest.append(float(start))
            self.differential.append(differential)
            self.right.append(None)
        signal = self.rest[place] if self.stepped is None else self.stepped[place]
        self.right[place] = signal - self.rest[place]

        def set_right_side(value):
            self.right[place] = value

        return signal, set_right_side

    def state(self, start):
        """`x, rate = b.state(x0)`, and later `rate(dx/dt)`."""
        return self._variable(at_rest(start), True)

    def unknown(self, start):
        """`y, zero = b.unknown(y0)`, and later `zero(residual)`. Without that, y stays at y0."""
        return self._variable(at_rest(start), False)

    def signal(self, start):
        """`y, define = b.signal(y0)`, and later `define(value)`: the way to close a loop."""
        signal, zero = self.unknown(start)
        return signal, lambda value: zero(value - signal)

    def integral(self, rate, start):
        x, set_rate = self.state(start)
        set_rate(rate)
        return x

    def lag(self, u, time):
        if time == 0:
            return u
        x, rate = self.state(u)
        rate((u - x) / time)
        return x

    def lead_lag(self, u, lead, lag):
        """A zero lag takes the whole block out, as in PSS/E."""
        if lag == 0:
            return u
        x = self.lag(u, lag)
        return x + lead / lag * (u - x)

    def washout(self, u, gain, time):
        """s gain / (1 + s time)"""
        if gain == 0:
            return 0.0
        return gain * ((u - self.lag(u, time)) / time if time else self.derivative(u))

    def proportional_integral(self, error, kp, ki, start):
        """With no integral gain there is no state, and `start` is a bias."""
        rest = at_rest(start) - kp * at_rest(error)
        return kp * error + (self.integral(ki * error, rest) if ki else rest)

    def derivative(self, u):
        slope, zero = self.unknown(0.0)
        zero(self.integral(slope, u) - u)
        return slope

    def transfer(self, u, num, den):
        """num(s) / den(s), highest power first, in observer form. It may be improper."""
        num, den = (np.trim_zeros(np.array(part, float), "f") for part in (num, den))
        rest = at_rest(u)
        level = rest * num[-1] / den[-1] if rest and len(num) else 0.0
        u = u - rest
        quotient = np.zeros(1)
        if len(num) >= len(den):
            quotient = np.polydiv(num, den)[0]
            num = np.polysub(num, np.polymul(quotient, den))
        order = len(den) - 1
        num = np.concatenate([np.zeros(order), num])[::-1][:order][::-1]
        states = [self.state(0.0) for _ in range(order)]
        for k, (_, rate) in enumerate(states):
            following = states[k + 1][0] if k + 1 < order else 0.0
            rate(following + (num[k] * u - den[k + 1] * states[0][0]) / den[0])
        output = level + quotient[-1] * u + (states[0][0] if states else 0.0)
        for gain in quotient[-2::-1]:
            u = self.derivative(u)
            output = output + gain * u
        return output

    def delay(self, u, time):
        """A Padé fit as all-pass sections: its phase is within 1e-6 rad up to ω time = 10."""
        if time == 0:
            return u
        for pole in pade_poles(time):
            if pole.imag > 0:
                (x, x_rate), (y, y_rate) = self.state(u), self.state(0.0)
                x_rate(abs(pole) * y)
                y_rate(abs(pole) * (u - x) + 2 * pole.real * y)
                u = u + 4 * pole.real / abs(pole) * y
        return u

    def jacobian(self, equations):
        """Runs `equations(self)` at rest, checks that it is so, and runs it with the steps."""
        equations(self)
        worst = np.abs(self.right).max()
        assert worst < 1e-6, f"the reference is not at rest: {worst:.3g}"
        size = len(self.rest)
        self.stepped = np.array(self.rest)[:, None] + 1j * STEP * np.eye(size)
        self._count = 0
        equations(self)
        assert self._count == size
        return np.array([np.broadcast_to(np.imag(row), size) for row in self.right]) / STEP


def eigenvalues(jacobian, differential):
    x = np.array(differential)
    algebraic = jacobian[np.ix_(~x, ~x)]
    if np.linalg.cond(algebraic) < 1e13:
        through = jacobian[np.ix_(x, ~x)] @ np.linalg.solve(algebraic, jacobian[np.ix_(~x, x)])
        return np.linalg.eigvals(jacobian[np.ix_(x, x)] - through)
    # A derivative in an open path: the pencil has a higher index.
    alpha, beta = scipy.linalg.eigvals(jacobian, np.diag(1.0 * x), homogeneous_eigvals=True)
    finite = np.abs(alpha) < 1e6 * np.abs(beta)
    return alpha[finite] / beta[finite]
