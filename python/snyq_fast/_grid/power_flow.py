"""The operating point: whether the stored voltages solve the power flow, and solving it."""

import dataclasses
from typing import Any

import numpy as np

from .. import _core
from .._arrays import Complexes, Flags, Floats, Indices
from .._errors import InputError
from .._notes import Notes, counted
from .flow_case import Branches, FlowCase

# A mismatch counts once it passes a solver's tolerance and what rounding the stored voltages to
# five decimals can cause.
_TOLERANCE_PU = 2e-3
_VOLTAGE_ROUNDING = 2e-5
_SET_POINT_TOLERANCE_PU = 5e-3


class PowerFlowFailed(InputError):
    """There is no operating point. The message names the bus and the cause."""


class Islanded(PowerFlowFailed):
    """An outage splits the grid. The message names the buses that it cuts off."""


def branch_admittances(branches: Branches) -> Complexes:
    """For each branch: start to start, start to end, end to start, and end to end."""
    y, ratio = 1 / branches.impedance, branches.ratio
    own = y / abs(ratio) ** 2 + branches.start_shunt, y + branches.end_shunt
    return np.column_stack([own[0], -y / ratio.conj(), -y / ratio, own[1]])


def elimination_order(case: FlowCase) -> Indices:
    """For each bus, its place in an order of elimination that gives little fill."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    size, start, end = len(case.names), case.branches.start, case.branches.end
    links = sparse.csc_matrix((np.ones(len(start)), (start, end)), shape=(size, size))
    dominant = links + links.T + (2 * len(start) + 1) * sparse.identity(size, format="csc")
    factors = splu(dominant.tocsc(), "MMD_AT_PLUS_A", options={"SymmetricMode": True})
    return np.asarray(factors.perm_c, np.int64)


def _at_buses(grid: FlowCase, values: list[Any]) -> Complexes:
    total = np.zeros(len(grid.names), complex)
    np.add.at(total, [generator.bus for generator in grid.running()], values)
    return total


def _supply(grid: FlowCase) -> Complexes:
    return _at_buses(grid, [generator.power_mva / grid.base_mva for generator in grid.running()])


def _shortfall(grid: FlowCase, admittance: Any, voltage: Complexes) -> Complexes:
    """The power that each bus needs at these voltages, beyond what its generators are set to."""
    return np.asarray(voltage * (admittance @ voltage).conj() + grid.load - _supply(grid))


def _newton(grid: FlowCase, slack: Flags) -> Complexes:
    magnitude, held = abs(grid.voltage), np.zeros(len(slack), bool)
    for generator in grid.running():
        if generator.setpoint_pu:
            magnitude[generator.bus], held[generator.bus] = generator.setpoint_pu, True
    start = np.column_stack([np.angle(grid.voltage), magnitude]).ravel()
    branches = grid.branches
    order = branches.start.tolist(), branches.end.tolist(), elimination_order(grid).tolist()
    solved, state = _core.FlowNetwork(*order).solve(
        branch_admittances(branches),
        grid.shunt,
        _supply(grid) - grid.load + grid.current_load * abs(grid.voltage),
        grid.current_load,
        np.where(slack, 2, held).astype(np.uint8),
        start,
    )
    if not solved:
        raise InputError(
            "its power flow does not converge; solve it in the tool that it came from, "
            "or import the stored voltages as they are"
        )
    return np.asarray(state[1::2] * np.exp(1j * state[::2]))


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
    size = _at_buses(grid, [abs(generator.rating_mva) + 1 for generator in grid.running()]).real
    admittance = grid.admittance()
    slack = np.array(_core.swing_buses(grid.slack.tolist(), size.tolist(), grid.parts().tolist()))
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
        grid = grid.at(_newton(grid, slack))
        return _with_outputs(grid, _shortfall(grid, admittance, grid.voltage), rating)
    notes.say(f"{finding}; they are used as they are (--solve-power-flow solves it anew)")
    scale = rating / grid.base_mva
    believable = (abs(shortfall.real) <= 0.02 * scale) & (abs(shortfall.imag) <= scale)
    return _with_outputs(grid, shortfall * believable, rating)
