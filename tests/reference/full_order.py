"""A small grid's modes at full order, as dense eigenvalues of its nonlinear equations' Jacobian.

The grid is a `small_grids.SmallGrid`. The network is a current balance in rectangular form.

A plant's models share the namespace `s`, in per unit of the plant's base. It starts with

- `vr`, `vi`, `v`, `angle`: the terminal voltage; `bus(number)` has the same four for any bus;
- `p0`, `q0`: the output at rest; `ra`, `xs`: the source impedance of the raw file;
- `base_mva`, `system_mva`, `nominal_rad_s`, `shaft`, and the grid's `lines`.

The first model sets `ir` and `ii`, the current into the network.
"""

import math
from types import SimpleNamespace

import numpy as np

from . import (  # noqa: F401
    full_order_exciters,
    full_order_governors,
    full_order_machines,
    full_order_pid_exciters,
    full_order_stabilisers,
)
from .full_order_blocks import MODELS, ROLES, Blocks, at_rest, eigenvalues, magnitude

SYSTEM_MVA = 100.0
LOAD_EXPONENT = {"impedance": 2, "current": 1, "power": 0}


class NoFlow(Exception):
    """The power flow has no solution near the start."""


def admittance(grid):
    y = np.zeros((grid.buses, grid.buses), complex)
    for line in grid.lines:
        i, k, series = line.start - 1, line.end - 1, 1 / complex(line.r, line.x)
        y[i, i] += series / line.tap**2 + 0.5j * line.b
        y[k, k] += series + 0.5j * line.b
        y[i, k] -= series / line.tap
        y[k, i] -= series / line.tap
    return y


def power_flow(grid, requests=()):
    """Each bus's voltage, and the complex power that its plant gives, in per unit.

    The first plant's bus is the swing bus. Loads and requests are constant powers here.
    """
    y, n = admittance(grid), grid.buses
    fixed = np.zeros(n, complex)
    for load in grid.loads:
        fixed[load.bus - 1] -= complex(load.mw, load.mvar) / SYSTEM_MVA
    for request in requests:
        fixed[request.bus - 1] += complex(request.power_mw, request.reactive_mvar) / SYSTEM_MVA
    held, output, voltage = np.zeros(n), np.zeros(n), np.ones(n, complex)
    for plant in grid.plants:
        held[plant.bus - 1], output[plant.bus - 1] = plant.voltage, plant.mw / SYSTEM_MVA
    if requests:
        voltage, before = power_flow(grid)
        machines = [plant.bus - 1 for plant in grid.plants if plant.is_machine]
        room = sum(request.power_mw for request in requests) / SYSTEM_MVA
        output[machines] *= 1 - room / before.real[machines].sum()
    swing = grid.plants[0].bus - 1

    def mismatch(vr, vi):
        ir, ii = vr @ y.real.T - vi @ y.imag.T, vr @ y.imag.T + vi @ y.real.T
        active = vr * ir + vi * ii - fixed.real - output
        active[:, swing] = vi[:, swing]
        reactive = np.where(held > 0, vr * vr + vi * vi - held**2, vi * ir - vr * ii - fixed.imag)
        return np.hstack([active, reactive])

    x = np.concatenate([voltage.real, voltage.imag])
    for _ in range(20):
        rows = mismatch(*np.hsplit(x + 1e-40j * np.eye(2 * n), 2))
        if np.abs(rows[0].real).max() < 1e-12 * np.abs(y).max():
            voltage = x[:n] + 1j * x[n:]
            return voltage, voltage * np.conj(y @ voltage) - fixed
        x = x - np.linalg.solve(rows.imag.T * 1e40, rows[0].real)
    raise NoFlow


def _bus(b, voltage):
    (vr, real_balance), (vi, imaginary_balance) = b.unknown(voltage.real), b.unknown(voltage.imag)
    turn = (vi * voltage.real - vr * voltage.imag) / (vr * voltage.real + vi * voltage.imag)
    return SimpleNamespace(
        vr=vr,
        vi=vi,
        v=magnitude(vr, vi),
        angle=np.angle(voltage) + np.arctan(turn),
        balances=(real_balance, imaginary_balance),
        ir=0.0,
        ii=0.0,
    )


def _inject(bus, p, q):
    bus.ir = bus.ir + (p * bus.vr + q * bus.vi) / bus.v**2
    bus.ii = bus.ii + (p * bus.vi - q * bus.vr) / bus.v**2


def _request(b, request, bus):
    p, q = request.power_mw, request.reactive_mvar
    for num, den, *delay in request.frequency:
        hertz_seconds = (bus.angle - at_rest(bus.angle)) / (2 * math.pi)
        p = p - b.delay(b.transfer(hertz_seconds, [*num, 0.0], den), sum(delay))
    for num, den, *delay in request.voltage:
        q = q - b.delay(b.transfer(bus.v - at_rest(bus.v), num, den), sum(delay))
    _inject(bus, p / SYSTEM_MVA, q / SYSTEM_MVA)


def jacobian(grid, requests=(), loads="impedance", shaft="torque"):
    """The Jacobian of the whole grid, and which of its rows are differential equations."""
    moved = any(request.power_mw or request.reactive_mvar for request in requests)
    voltage, output = power_flow(grid, requests if moved else ())
    y = admittance(grid)

    def equations(b):
        buses = [_bus(b, phasor) for phasor in voltage]
        for load in grid.loads:
            bus = buses[load.bus - 1]
            scale = (bus.v / at_rest(bus.v)) ** LOAD_EXPONENT[loads] / SYSTEM_MVA
            _inject(bus, -load.mw * scale, -load.mvar * scale)
        for request in requests:
            _request(b, request, buses[request.bus - 1])
        for plant in grid.plants:
            bus, share = buses[plant.bus - 1], plant.base_mva / SYSTEM_MVA
            s = SimpleNamespace(vr=bus.vr, vi=bus.vi, v=bus.v, angle=bus.angle)
            s.bus = lambda number: buses[int(number) - 1]
            s.p0, s.q0 = output[plant.bus - 1].real / share, output[plant.bus - 1].imag / share
            s.ra, s.xs, s.base_mva, s.system_mva = plant.ra, plant.xs, plant.base_mva, SYSTEM_MVA
            s.nominal_rad_s, s.shaft, s.lines = 2 * math.pi * grid.nominal_hz, shaft, grid.lines
            for record in sorted(plant.records, key=lambda r: ROLES.index(MODELS[r.model].role)):
                MODELS[record.model].equations(b, SimpleNamespace(**record.values), s)
            bus.ir, bus.ii = bus.ir + share * s.ir, bus.ii + share * s.ii
        vr, vi = np.array([bus.vr for bus in buses]), np.array([bus.vi for bus in buses])
        for bus, g, susceptance in zip(buses, y.real, y.imag, strict=True):
            bus.balances[0](g @ vr - susceptance @ vi - bus.ir)
            bus.balances[1](susceptance @ vr + g @ vi - bus.ii)

    blocks = Blocks()
    return blocks.jacobian(equations), blocks.differential


def roots(grid, requests=(), loads="impedance", shaft="torque"):
    return eigenvalues(*jacobian(grid, requests, loads, shaft))
