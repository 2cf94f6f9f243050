"""Checking hydro and wind requests against a grid code as one would without this package.

Both peers test the code's half-plane at the same 2,048 points, which are worked out once. Neither
proves anything between the points.
"""

import math

import control
import numpy as np

import snyq_fast as sf

POINTS = 2048
PADE_ORDER = 5
# In rad/s. Every vertex of the sample is small from here on.
_TOP = 300.0
# This many requests at a time keep NumPy's temporary arrays in the cache.
_CHUNK = 16


def contour_points(code: sf.GridCode) -> tuple[np.ndarray, np.ndarray]:
    """The points s, with an eighth of them on the arc, and e^{jθ} at each."""
    fractions = np.linspace(0, 1, POINTS // 8, endpoint=False)
    frequencies = np.geomspace(code.radius_rad_s, _TOP, POINTS - len(fractions))
    angles = []
    for pieces, places in ((code.arc, fractions), (code.line, frequencies)):
        until, angle = np.array(pieces).T
        angles.append(angle[np.searchsorted(until, places)])
    arc = code.radius_rad_s * np.exp(0.5j * math.pi * fractions)
    return np.concatenate([arc, 1j * frequencies]), np.exp(1j * np.concatenate(angles))


def python_control(code: sf.GridCode, sample: dict[str, np.ndarray]) -> np.ndarray:
    """For each request: build its vertex with a Padé delay, find the poles, and evaluate it."""
    s, turn = contour_points(code)
    target = control.tf([6.5, 1], np.polymul([2, 1], [17, 1]))
    passed = []
    for values in zip(*(column.tolist() for column in sample.values()), strict=True):
        p = dict(zip(sample, values, strict=True))
        water, zero = 0.8 * p["water_time"], 5.8e-3 * p["wind_speed"]
        hydro = control.tf([-water * p["hydro_gain"], p["hydro_gain"]], [water, 1]) * target
        slope = 5 * p["wind_gain"]
        wind = control.tf([slope, -slope * zero, 0], [5, 1 + 5 * zero, zero])
        wind *= control.tf(*control.pade(p["delay"], PADE_ORDER))
        swing = control.tf([2 * p["energy"] / code.nominal_hz, p["damping"]], [1])
        vertex = control.tf([math.tau * p["gamma"]], [1, 0]) / (swing + hydro + wind)
        poles = vertex.poles()
        unstable = np.any((poles.real > 0) & (np.abs(poles) > code.radius_rad_s))
        passed.append(np.all((turn * (1 + vertex(s))).real > 0) and not unstable)
    return np.array(passed)


def vectorised_numpy(code: sf.GridCode, sample: dict[str, np.ndarray]) -> np.ndarray:
    """Exact delays, with what all requests share worked out once. It looks for no poles."""
    s, turn = contour_points(code)
    target, washout = (6.5 * s + 1) / ((2 * s + 1) * (17 * s + 1)), 5 * s / (5 * s + 1)
    passed = []
    for start in range(0, len(sample["gamma"]), _CHUNK):
        p = {name: column[start : start + _CHUNK, None] for name, column in sample.items()}
        water, zero = 0.8 * p["water_time"] * s, 5.8e-3 * p["wind_speed"]
        total = (2 / code.nominal_hz * p["energy"]) * s + p["damping"]
        total += p["hydro_gain"] * target * (1 - water) / (1 + water)
        total += p["wind_gain"] * washout * (s - zero) / (s + zero) * np.exp(-p["delay"] * s)
        inside = turn.real + p["gamma"] * (math.tau * turn / s / total).real > 0
        passed.append(inside.all(axis=1))
    return np.concatenate(passed)
