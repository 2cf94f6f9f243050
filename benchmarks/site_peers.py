"""Two-loop requests as arrays, and two usual ways to judge them without a proof."""

import math
from typing import NamedTuple

import numpy as np
import scipy.linalg
from scipy import signal, sparse
from scipy.sparse.linalg import splu

import snyq_fast as sf
from snyq_fast._devices.table import AgentTable, Role
from snyq_fast._grid.loops import Loops

FILTER_S = 0.02
# Of order 4, with the highest power of the delay times s first.
_PADE = np.array([1, 20, 180, 840, 1680]) / 1680
# The arrays of this many samples stay in the cache.
_AT_ONCE = 1 << 14


class Sample(NamedTuple):
    """The frequency loop has a lag and the measuring filter, and the voltage loop a lag."""

    bus: np.ndarray
    mw_per_hz: np.ndarray
    lag_s: np.ndarray
    delay_s: np.ndarray
    mvar_per_unit: np.ndarray
    voltage_lag_s: np.ndarray
    voltage_delay_s: np.ndarray

    def take(self, at: object) -> "Sample":
        return Sample._make(column[at] for column in self)

    def denominators(self) -> np.ndarray:
        """The factors of s² and s in the frequency loop's."""
        return np.stack([FILTER_S * self.lag_s, FILTER_S + self.lag_s], axis=-1)

    def loops(self) -> Loops:
        def table(*record: object) -> AgentTable:
            pool, count = np.column_stack(np.broadcast_arrays(*record)), len(self.bus)
            return AgentTable(pool.ravel(), len(record) * np.arange(count), np.arange(count + 1))

        gain, lags = self.mw_per_hz / math.tau, self.denominators().T
        return Loops(
            self.bus,
            table(Role.FREQUENCY, self.delay_s, 1, 3, gain, *lags, 1),
            table(
                Role.ANGLE, self.voltage_delay_s, 1, 2, self.mvar_per_unit, self.voltage_lag_s, 1
            ),
        )


def closed_loop(model: object, one: Sample, base_mva: float) -> np.ndarray:
    """The state matrix of the grid with one request, whose loops are strictly proper."""
    loops = []
    for num, den, delay in (
        ([one.mw_per_hz / math.tau, 0], [*one.denominators(), 1], one.delay_s),
        ([one.mvar_per_unit], [one.voltage_lag_s, 1], one.voltage_delay_s),
    ):
        lag = np.trim_zeros(_PADE * delay ** np.arange(4, -1, -1), "f")
        lead = lag * (-1) ** np.arange(len(lag))[::-1]
        loops.append(signal.tf2ss(np.polymul(num, lead) / base_mva, np.polymul(den, lag))[:3])
    a, b, c = (scipy.linalg.block_diag(*parts) for parts in zip(*loops, strict=True))
    at = slice(2 * one.bus, 2 * one.bus + 2)
    rows = [[model.A, -model.B[:, at] @ c], [b @ model.C[at], a - b @ model.D[at, at] @ c]]
    return np.asfortranarray(np.block(rows))


def responses(grid: sf.Grid, buses: np.ndarray, points: int) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies, and at each bus s Z_θP / 2π, Z_VQ and s det Z / 2π, for MW and Mvar."""
    roots = scipy.linalg.eigvals(grid.state_space().A)
    fine = np.geomspace(1e-2, 200, 5000)
    reach = np.minimum(np.abs(1j * fine[:, None] - roots[roots.imag > 0]).min(axis=1), 2)
    steps = np.cumsum(np.gradient(fine) / np.minimum(reach, fine))
    omega = np.interp(np.linspace(steps[0], steps[-1], points), steps, fine)

    terms, ports = grid._equations, (2 * buses[:, None] + np.arange(2)).ravel()
    inputs = np.eye(terms.size)[:, ports] / complex(grid.base_mva)
    found = np.empty((len(buses), 3, points), np.complex64)
    for k, s in enumerate(1j * omega):
        values = terms.value * s**terms.power * np.exp(-s * terms.delay)
        z = splu(sparse.csc_matrix((values, (terms.row, terms.column)))).solve(inputs)[ports]
        (a, b), (c, d) = ([z[i::2, j::2].diagonal() for j in (0, 1)] for i in (0, 1))
        found[:, :, k] = np.column_stack([s * a / math.tau, d, s * (a * d - b * c) / math.tau])
    return omega.astype(np.float32), found


def _turned_back(size: np.ndarray, phase: np.ndarray) -> np.ndarray:
    loop = np.empty(size.shape, np.complex64)
    loop.real, loop.imag = size * np.cos(phase), -size * np.sin(phase)
    return loop


def unstable_by_winding(
    omega: np.ndarray, buses: np.ndarray, response: np.ndarray, sample: Sample
) -> np.ndarray:
    """From the crossings of det(I + Z K) over the negative real axis, on a stable grid."""
    unstable = np.zeros(len(sample.bus), bool)
    columns = np.array(sample[1:], np.float32)[:, :, None]
    measuring = (1 / (1 + 1j * FILTER_S * omega)).astype(np.complex64)
    for bus, (angle, voltage, both) in zip(buses, response, strict=True):
        here = np.flatnonzero(sample.bus == bus)
        for at in np.array_split(here, 1 + len(here) * len(omega) // _AT_ONCE):
            gain, lag, delay, support, slow, wait = columns[:, at]
            f, k = (
                _turned_back(g / np.sqrt(1 + x * x), omega * d + np.arctan(x))
                for g, x, d in ((gain, lag * omega, delay), (support, slow * omega, wait))
            )
            value = 1 + voltage * k + f * (angle * measuring + both * measuring * k)
            below = value.imag < 0
            row, column = np.nonzero(below[:, 1:] != below[:, :-1])
            before, after = value[row, column], value[row, column + 1]
            turn = np.where(below[row, column], 1, -1)
            is_left = turn * (before.conj() * after).imag < 0
            turns = np.bincount(row[is_left], turn[is_left], len(at))
            unstable[at] = (turns != 0) | (value[:, 0].real < 0)
    return unstable
