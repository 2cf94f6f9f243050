"""The two network models: how the machines' powers follow their angles."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackError

from ..._arrays import Complexes, Floats, Indices
from ..._grid.flow_case import FlowCase
from ..case import Line
from ..network import Network, laplacian
from .machines import Machine

# Up to here the classical model is reduced to its machines, with a line for every pair. Beyond,
# the exact analysis is faster on the sparse whole.
_MOST_MACHINES_REDUCED = 50


class Coupling(NamedTuple):
    """Weights in MW/rad between nodes, as each end sees them. The machines are the first nodes."""

    names: list[str]
    start: Indices
    end: Indices
    forward: Floats
    reverse: Floats

    def network(self) -> Network:
        rows, columns = np.r_[self.start, self.end], np.r_[self.end, self.start]
        weights = np.r_[self.forward, self.reverse]
        return Network(laplacian(len(self.names), rows, columns, weights), names=self.names)

    def lines(self) -> tuple[Line, ...]:
        return tuple(
            Line(self.names[i], self.names[j], forward, None if reverse == forward else reverse)
            for i, j, forward, reverse in zip(*(part.tolist() for part in self[1:]), strict=True)
            if i != j and (forward or reverse)
        )

    def slowest_mode(self, machines: list[Machine], nominal_hz: float) -> float | None:
        """In rad/s, from the inertias alone. None if it cannot be found."""
        inertia = np.zeros(len(self.names))
        inertia[: len(machines)] = [machine.plant.kinetic_energy_mws for machine in machines]
        try:
            return self.network().slowest_mode(2 * inertia / nominal_hz / math.tau)
        # With extreme values the eigenvalue solvers overflow or do not converge.
        except (ValueError, ArpackError):
            return None


def _with_machines(
    grid: FlowCase, machines: list[Machine], *, losses: bool
) -> tuple[list[str], Indices, Indices, Complexes, Complexes]:
    """Names, ends, impedances and V_start* V_end / ratio*, with the machines' own buses first."""
    count = len(machines)
    terminal = np.array([machine.bus for machine in machines])
    impedance = np.array([machine.impedance for machine in machines])
    if not losses:
        impedance = 1j * impedance.imag
    current = (np.array([machine.power for machine in machines]) / grid.voltage[terminal]).conj()
    voltage = np.r_[grid.voltage[terminal] + impedance * current, grid.voltage]
    branches = grid.branches.where(grid.branches.start != grid.branches.end)
    start = np.r_[np.arange(count), branches.start + count]
    end = np.r_[terminal, branches.end] + count
    across = (voltage[start] / np.r_[np.ones(count), branches.ratio]).conj() * voltage[end]
    names = [*(machine.plant.name for machine in machines), *grid.names]
    return names, start, end, np.r_[impedance, branches.impedance], across


def lossless(grid: FlowCase, machines: list[Machine]) -> Coupling:
    """Each branch weighs V_i V_j cos(θ_i - θ_j - shift) / (tap x), and loads keep their power."""
    names, start, end, impedance, across = _with_machines(grid, machines, losses=False)
    # A pure resistance has no lossless form. Its size stands in, which keeps its ends coupled.
    reactance = np.where(impedance.imag == 0, abs(impedance), impedance.imag)
    weights = grid.base_mva * across.real / reactance
    return Coupling(names, start, end, weights, weights)


def classical(grid: FlowCase, machines: list[Machine]) -> Coupling:
    """Losses kept, and whatever else a bus draws taken as an impedance. Not yet reduced.

    With a_ij = V_i* Y_ij V_j and z = d ln V, a bus obeys Σ_j a_ij (z_j - z_i) = 0, and a machine's
    power changes by the real part of that sum. In u, w = dθ ± d ln|V| these are real equations in
    differences, as lines are. So a bus becomes two nodes, and a machine, where u = w, stays one.
    """
    names, start, end, impedance, across = _with_machines(grid, machines, losses=True)
    count = len(machines)
    forward, reverse = (-grid.base_mva * a / impedance for a in (across, across.conj()))

    def twin(node: Indices) -> Indices:
        return np.where(node < count, node, node + len(grid.names))

    # A machine's equation is the mean of the two that a bus would have in its place.
    forward = np.where(start < count, forward / 2, forward)
    # The rows are Im a (u_i - u_j) + Re a (w_i - w_j) and Im a (w_i - w_j) - Re a (u_i - u_j).
    links = (
        (start, end, forward.imag, reverse.imag),
        (twin(start), twin(end), forward.imag, reverse.imag),
        (start, twin(end), forward.real, -reverse.real),
        (twin(start), end, -forward.real, reverse.real),
        (start, twin(start), -forward.real, forward.real),
        (end, twin(end), -reverse.real, reverse.real),
    )
    twins = [f"{name}'" for name in grid.names]
    return Coupling([*names, *twins], *map(np.concatenate, zip(*links, strict=True)))


def compacted(coupling: Coupling, machine_count: int) -> Coupling:
    """Reduced to the machines if they are few enough, and with one line for each pair of nodes."""
    network = coupling.network()
    # Machines that are alone in their islands would leave no line, and so no network in the case.
    if len(network.islands) < machine_count <= _MOST_MACHINES_REDUCED:
        network = network.kron_reduce(range(machine_count))
    weights = -network.matrix
    pairs = sparse.triu(abs(weights) + abs(weights.T), 1, format="coo")
    start, end = pairs.row.astype(np.int64), pairs.col.astype(np.int64)
    return Coupling(list(network.names), start, end, weights[start, end], weights[end, start])
