"""The operating point: whether the stored voltages solve the power flow, and solving it."""

import dataclasses
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .._arrays import Complexes, Flags, Floats
from .._errors import InputError
from .flow_case import FlowCase
from .notes import Notes, counted

# A mismatch counts once it passes a solver's tolerance and what rounding the stored voltages to
# five decimals can cause.
_TOLERANCE_PU = 2e-3
_VOLTAGE_ROUNDING = 2e-5
_SET_POINT_TOLERANCE_PU = 5e-3
_NEWTON_STEPS = 30


def _at_buses(grid: FlowCase, values: list[Any]) -> Complexes:
    total = np.zeros(len(grid.names), complex)
    np.add.at(total, [generator.bus for generator in grid.running()], values)
    return total


def _shortfall(grid: FlowCase, admittance: Any, voltage: Complexes) -> Complexes:
    """The power that each bus needs at these voltages, beyond what its generators are set to."""
    supply = _at_buses(grid, [generator.power_mva / grid.base_mva for generator in grid.running()])
    return np.asarray(voltage * (admittance @ voltage).conj() + grid.load - supply)


def _slack_buses(grid: FlowCase) -> Flags:
    """The marked ones that have a generator, or else the largest plant of each island."""
    rating = _at_buses(grid, [abs(g.rating_mva) + 1 for g in grid.running()]).real
    slack, island = grid.slack & (rating > 0), grid.parts()
    for part in np.setdiff1d(island, island[slack]):
        slack[np.argmax(rating * (island == part))] = True
    return slack


def _newton(grid: FlowCase, admittance: Any, slack: Flags) -> Complexes:
    magnitude, angle = abs(grid.voltage), np.angle(grid.voltage)
    held = slack.copy()
    for generator in grid.running():
        if generator.setpoint_pu:
            magnitude[generator.bus], held[generator.bus] = generator.setpoint_pu, True
    free = ~np.concatenate([slack, held])
    for _ in range(_NEWTON_STEPS):
        voltage = magnitude * np.exp(1j * angle)
        error = _shortfall(grid, admittance, voltage)
        residual = np.concatenate([error.real, error.imag])[free]
        if np.all(abs(residual) < 1e-7):
            return np.asarray(voltage)
        flows = sparse.diags(voltage) @ (admittance @ sparse.diags(voltage)).conj()
        own = sparse.diags(voltage * (admittance @ voltage).conj())
        # By the angle, and by the logarithm of the magnitude.
        slopes = sparse.hstack([1j * (own - flows), own + flows])
        jacobian = sparse.vstack([slopes.real, slopes.imag], format="csr")[free][:, free]
        step = np.zeros(len(free))
        try:
            step[free] = splu(jacobian.tocsc()).solve(residual)
        except RuntimeError:
            break
        # A diverging solve would fill the factors, and take minutes to fail.
        if not np.all(abs(step) < 10):
            break
        angle, magnitude = angle - step[: len(angle)], magnitude * np.exp(-step[len(angle) :])
    raise InputError(
        "its power flow does not converge; solve it in the tool that it came from, "
        "or import the stored voltages as they are"
    )


def _with_outputs(grid: FlowCase, extra: Complexes, rating: Floats) -> FlowCase:
    """Each bus's generators take on its `extra` power, in proportion to their ratings."""
    share = extra * grid.base_mva / np.where(rating > 0, rating, 1.0)
    generators = [
        dataclasses.replace(g, power_mva=g.power_mva + complex(share[g.bus]) * abs(g.rating_mva))
        if g.in_service
        else g
        for g in grid.generators
    ]
    return dataclasses.replace(grid, generators=generators)


def _note_set_points(grid: FlowCase, notes: Notes) -> None:
    gaps = [
        (abs(abs(grid.voltage[g.bus]) - g.setpoint_pu), g.label)
        for g in grid.running()
        if g.setpoint_pu
    ]
    missed = [gap for gap in gaps if gap[0] > _SET_POINT_TOLERANCE_PU]
    if missed:
        gap, bus = max(missed)
        notes.say(
            "the stored voltages balance, but miss the set points of "
            f"{counted(len(missed), 'generator')} by up to {gap:.2g} per unit at bus {bus}, so "
            "they are not a solved power flow unless reactive limits bind; they are kept"
        )


def at_operating_point(grid: FlowCase, notes: Notes, *, solve: bool) -> FlowCase:
    """The grid with its generators' outputs brought in line with its voltages.

    Files often hold solved voltages beside stale outputs, so the voltages are trusted first.
    """
    admittance, slack = grid.admittance(), _slack_buses(grid)
    rating = _at_buses(grid, [abs(generator.rating_mva) for generator in grid.running()]).real
    shortfall = _shortfall(grid, admittance, grid.voltage)
    mismatch = np.hypot(shortfall.real * ~slack, shortfall.imag * (rating == 0))
    # A small feeder may carry less in all than the tolerance of a transmission grid.
    tolerance = _TOLERANCE_PU * min(1.0, float(abs(grid.load).sum()) or 1.0)
    off = mismatch > tolerance + _VOLTAGE_ROUNDING * abs(admittance.diagonal())
    if not off.any():
        _note_set_points(grid, notes)
        return _with_outputs(grid, shortfall, rating)

    worst = np.argmax(mismatch * off)
    finding = (
        "the stored voltages are not a solved power flow: "
        f"{counted(int(off.sum()), 'bus')} out of balance, by up to "
        f"{mismatch[worst] * grid.base_mva:.4g} MVA at bus {grid.names[worst]}"
    )
    if solve:
        notes.say(f"{finding}; it was solved anew, with fixed taps and no reactive limits")
        grid = dataclasses.replace(grid, voltage=_newton(grid, admittance, slack))
        return _with_outputs(grid, _shortfall(grid, admittance, grid.voltage), rating)
    notes.say(f"{finding}; they are used as they are (--solve-power-flow solves it anew)")
    scale = rating / grid.base_mva
    believable = (abs(shortfall.real) <= 0.02 * scale) & (abs(shortfall.imag) <= scale)
    return _with_outputs(grid, shortfall * believable, rating)
