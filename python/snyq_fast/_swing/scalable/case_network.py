"""The network of a case, and the agents and γ that a certificate of the case may use."""

import contextlib
import math
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Floats
from ..._errors import CriterionDoesNotApply, InputError
from ..case import Case
from ..fleet import Fleet
from ..network import Network, laplacian

# A stated γ may fall short of the computed one by this share, which is then used instead.
_GAMMA_TOLERANCE = 1e-9
# Up to this size, dense algebra is over before a sparse matrix has been set up.
LARGEST_DENSE = 64
_USE_ANALYZE = "so the scalable criterion does not apply; `analyze` gives the exact answer"


class CaseFleet(NamedTuple):
    """The buses of a case that have dynamics."""

    fleet: Fleet
    # Where each agent's bus stands in `case.buses`.
    buses: tuple[int, ...]
    # Reduced to those buses, or None for a case without lines.
    network: Network | None
    # Those of the case, and any about its network.
    warnings: tuple[str, ...]


def case_network(case: Case) -> Network:
    """L in MW/rad, over all the buses of the case."""
    if not case.lines and len(case.buses) > 1:
        raise InputError("line: the case has no lines, and this needs its network; add [[line]]")
    index = case._index
    starts = [index[line.from_bus] for line in case.lines]
    ends = [index[line.to_bus] for line in case.lines]
    weights = [line.sync_mw_per_rad for line in case.lines]
    weights += [
        line.sync_mw_per_rad
        if line.reverse_sync_mw_per_rad is None
        else line.reverse_sync_mw_per_rad
        for line in case.lines
    ]
    return Network(laplacian(len(index), starts + ends, ends + starts, weights), names=index)


def listed(names: tuple[str, ...], most: int = 4) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def island_warnings(network: Network) -> tuple[str, ...]:
    islands = network.islands
    if len(islands) == 1:
        return ()
    parts = tuple(f"({listed(island)})" for island in islands)
    return (
        f"the network has {len(islands)} islands, which cannot synchronise: {listed(parts, 8)}",
    )


def slowest_swing(matrix: Any, masses: Floats) -> float | None:
    """An estimate of the slowest interarea mode in rad/s, or None if the network shows none."""
    heavy, light = np.flatnonzero(masses), np.flatnonzero(masses == 0)
    if 1 < len(heavy) <= len(masses) <= LARGEST_DENSE:
        with contextlib.suppress(np.linalg.LinAlgError):
            rows, others = np.split(matrix.toarray()[np.append(heavy, light)], [len(heavy)])
            taken = rows[:, light] @ np.linalg.solve(others[:, light], others[:, heavy])
            squares = np.linalg.eigvals((rows[:, heavy] - taken) / masses[heavy, None])
            squares = squares[np.argsort(np.abs(squares))]
            # One common angle, and then a swing. Anything else needs the islands.
            if abs(squares[0]) < 1e-9 * squares[1].real > 1e-18 * abs(squares[-1]):
                return math.sqrt(squares[1].real)
    try:
        return Network(matrix).slowest_mode(masses)
    except InputError:
        return None


def slowest_case_mode(case: Case, network: Network | None = None) -> float | None:
    """`network` is the case's, reduced or not, if that is at hand."""
    if not case.lines:
        return None
    if network is None or network._reduction.full.shape[0] < len(case.buses):
        network = case_network(case)
    energies = np.array([bus.kinetic_energy_mws for bus in case.buses])
    return slowest_swing(network._reduction.full, 2 * energies / case.nominal_hz / math.tau)


def _bounding_gamma(network: Network, stated: Floats) -> tuple[Floats, tuple[str, ...]]:
    """γ with 0 ⪯ L ⪯ diag(γ), and warnings. `stated` is NaN where the case gives none."""
    reduction = network._reduction
    if not network.symmetric:
        raise CriterionDoesNotApply(f"line: the network is not symmetric, {_USE_ANALYZE}")
    if not reduction.is_positive_semidefinite():
        raise CriterionDoesNotApply(f"line: negative weights break 0 ⪯ L, {_USE_ANALYZE}")
    own = np.maximum(network.gamma, 0.0)
    short = np.flatnonzero(stated < own * (1 - _GAMMA_TOLERANCE))
    if short.size:
        at = short[0]
        raise InputError(
            f"bus {network.names[at]!r}: gamma_mw_per_rad is {stated[at]:.10g}, below the "
            f"{own[at]:.10g} that the lines give; raise it, or leave it out"
        )
    gamma = np.fmax(stated, own)
    if reduction.dominant:
        return gamma, ()
    # With negative weights 2 L_ii need not bound L.
    for factor in (1 + 1e-9, 1.001, 1.01, 1.03, 1.1, 1.25, 1.5, *(2.0 ** np.arange(1, 16))):
        raised = np.where(np.isnan(stated), factor, 1 + 1e-9) * gamma
        if reduction.is_below(raised):
            note = f"negative weights: γ was raised to {factor:g} times 2 L_ii, to bound L"
            return raised, (note,) if factor >= 1.001 else ()
    raise InputError(
        "gamma_mw_per_rad: negative weights break L ⪯ diag(γ); raise the stated values, "
        "or leave them out"
    )


def stated_room(case: Case, network: Network) -> Floats:
    """The γ of the new lines that each bus is open to: infinite at one with dynamics.

    At any other it is what its stated γ leaves over its lines.
    """
    stated = np.array([bus.gamma_mw_per_rad for bus in case.buses], float)
    spare = stated - np.maximum(2 * network._reduction.full.diagonal(), 0.0)
    room = np.where(spare > _GAMMA_TOLERANCE * stated, spare, 0.0)
    return np.where([agent is None for agent in case.agents()], room, np.inf)


def gamma_of_lines(network: Network, reach: Floats) -> Floats:
    """γ at the buses whose `reach` is infinite, and NaN at the others, which are eliminated.

    It also holds once each of those has new lines, whose γ add up to at most its `reach`.
    """
    from ..reduction import diagonal_matrix, negative_eigenvalues

    keep, drop = np.flatnonzero(reach == np.inf), np.flatnonzero(reach < np.inf)
    if reach[drop].any():
        # The new buses are kept, so on the diagonal a line is a weight w = γ/2 to the ground. With
        # negative weights the whole matrix counts, and a line is at most 2 w at each of its ends.
        whole, dominant = network.matrix, network._reduction.dominant
        grounded = whole + diagonal_matrix(np.where(reach < np.inf, reach, 0) / (1 + dominant))
        if not dominant:
            # The reduction grows with the weights only while no eliminated eigenvalue passes 0.
            before, after = (negative_eigenvalues(m[drop][:, drop]) for m in (whole, grounded))
            if before is None or before != after:
                raise CriterionDoesNotApply(
                    "gamma_mw_per_rad: with negative weights, the room at the buses without "
                    f"dynamics has no bound, {_USE_ANALYZE}"
                )
        network = Network(grounded, names=network.names)
    gamma = np.full(len(reach), np.nan)
    gamma[keep] = _bounding_gamma(network.kron_reduce(keep.tolist()), gamma[keep])[0]
    return gamma


def _with_room(case: Case, whole: Network, gamma: Floats) -> tuple[Floats, tuple[str, ...]]:
    """A new line at a bus without dynamics stiffens the plants near it, so room there must too."""
    reach = stated_room(case, whole)
    roomy = np.flatnonzero((reach > 0) & (reach < np.inf))
    if not roomy.size:
        return gamma, ()
    needed = gamma_of_lines(whole, reach)[reach == np.inf]
    raised = np.flatnonzero(reach == np.inf)[needed > gamma * (1 + _GAMMA_TOLERANCE)]
    where, at = (listed(tuple(whole.names[k] for k in buses)) for buses in (roomy, raised))
    note = f"the room that is stated at buses without dynamics ({where}) raises γ at {at}"
    return np.maximum(gamma, needed), (note,) if raised.size else ()


def case_fleet(case: Case) -> CaseFleet:
    """The agents and their γ. With lines, 0 ⪯ L ⪯ diag(γ) holds for the Kron-reduced L."""
    agents = case.agents()
    buses = tuple(k for k, agent in enumerate(agents) if agent is not None)
    gamma = np.array([case.buses[k].gamma_mw_per_rad for k in buses], float)
    network, warnings = None, tuple(case.warnings)
    if case.lines:
        whole = case_network(case)
        network = whole.kron_reduce(buses)
        gamma, notes = _bounding_gamma(network, gamma)
        gamma, room_notes = _with_room(case, whole, gamma)
        warnings += notes + room_notes + island_warnings(network)
    elif np.isnan(gamma).any():
        name = case.buses[buses[int(np.argmax(np.isnan(gamma)))]].name
        raise InputError(f"bus {name!r}: gamma_mw_per_rad is missing; give it, or give the lines")
    fleet = Fleet.checked([agent for agent in agents if agent is not None], gamma)
    return CaseFleet(fleet, buses, network, warnings)
