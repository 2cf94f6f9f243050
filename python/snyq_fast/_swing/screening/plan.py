"""What every request of a job is judged against: the grid code, the case's buses, the options."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ... import _checks
from ..._arrays import Flags, Floats
from ..._checks import Range
from ..._devices.table import AgentTable, Packed
from ..._errors import InputError
from ..._io.tables.columns import UNKNOWN, Digests, Texts, folded
from ..case import Case
from ..network import Network
from ..scalable.case_network import case_fleet, case_network, gamma_of_lines, stated_room
from ..scalable.grid_code import GridCode
from .slow_modes import SlowModes, slow_modes_of

_NO_TERMS = Packed(b"", ())


@dataclass(frozen=True)
class Buses:
    """The buses of a case. Each array has one more entry, the last, which stands for a new bus."""

    names: tuple[str, ...]
    words: Texts
    # The bus of each folded name, or UNKNOWN if several have it.
    folded: dict[str, int]
    agents: AgentTable
    has_dynamics: Flags
    # NaN where the request has to bring its own.
    gamma: Floats
    # The γ of new lines to a bus that its own γ allows for, and that its neighbours' γ does.
    room: Floats
    reach: Floats
    # Whether a request can give dynamics to a bus that Kron reduction has removed.
    may_raise_gamma: bool
    # Why no request can pass at some buses without dynamics.
    closed: dict[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Plan:
    code: GridCode
    buses: Buses
    warnings: tuple[str, ...]
    headroom: bool
    queue: bool
    literal_max_delay_s: float | None
    case: Case | None
    # Set if refused requests get the exact analysis.
    network: Network | None
    analyze: Callable[..., Any] | None
    # Set if the modes inside the radius are checked.
    slow: SlowModes | None = None
    # Whether the table has a column that names a bus of the case.
    names_buses: bool = False
    # The sorted digests of the ids that more than one request has.
    repeated: Digests = field(default_factory=lambda: np.empty(0, np.uint64))


def _buses(case: Case | None, known: dict[int, float]) -> Buses:
    buses = case.buses if case else ()
    agents = [*(case.agents() if case else ()), None]
    has_dynamics = np.array([agent is not None for agent in agents])
    gamma = np.array([*(bus.gamma_mw_per_rad for bus in buses), None], float)
    gamma[list(known)] = list(known.values())
    may_raise_gamma = bool(case and case.lines and not has_dynamics[:-1].all())
    if may_raise_gamma:
        # The lines will give these their γ, once it is known which of them get a request.
        gamma[:-1] = np.nan_to_num(gamma[:-1])
    room, reach = np.zeros(len(gamma)), np.where(has_dynamics, np.inf, 0.0)
    if case and case.lines and any(bus.gamma_mw_per_rad for bus in buses):
        network = case_network(case)
        reach[:-1] = stated_room(case, network)
        # With negative weights γ is no sum of lines, so what is left over cannot be told.
        if network._reduction.dominant:
            room[:-1] = np.nan_to_num(gamma[:-1] - gamma_of_lines(network, reach[:-1]))
    names = tuple(bus.name for bus in buses)
    places: dict[str, int] = {}
    for k, name in enumerate(map(folded, names)):
        places[name] = UNKNOWN if name in places else k
    return Buses(
        names,
        # Files are read as NFC. Names that differ only in that way match no bus.
        Texts.of(unicodedata.normalize("NFC", name) for name in names),
        places,
        AgentTable.of([agent._packed if agent else _NO_TERMS for agent in agents]),
        has_dynamics,
        gamma,
        room,
        reach,
        may_raise_gamma,
    )


def _code_warnings(case: Case, code: GridCode) -> tuple[str, ...]:
    warnings = []
    if code.radius_rad_s > max(case.radius_rad_s * (1 + 1e-9), 1e-3):
        warnings.append(
            f"the grid code covers modes faster than {code.radius_rad_s:.4g} rad/s, but the case "
            f"asks for those faster than {case.radius_rad_s:.4g} rad/s"
        )
    if code.damping_ratio < case.damping_ratio:
        warnings.append(
            f"the grid code proves a damping ratio of {code.damping_ratio:g}, but the case asks "
            f"for {case.damping_ratio:g}"
        )
    return tuple(warnings)


def _flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise _checks.wrong_type(name, "True or False", value)
    return bool(value)


def make_plan(
    against: object,
    code: object,
    headroom: object,
    queue: object,
    exact: object,
    literal_rules: object,
    threads: int,
    analyze: Callable[..., Any] | None = None,
) -> Plan:
    if literal_rules is not None:
        literal_rules = _checks.number("literal_rules", literal_rules, Range.POSITIVE)
    options = _flag("headroom", headroom), _flag("queue", queue), literal_rules
    if code is not None and not isinstance(code, GridCode):
        raise _checks.wrong_type("code", "a GridCode", code)
    if _flag("exact", exact) and not (isinstance(against, Case) and against.lines):
        raise InputError("exact: the exact analysis needs a case with lines")
    if isinstance(against, GridCode):
        if code is not None:
            raise InputError("code: the first argument is a grid code already; give only one")
        return Plan(against, _buses(None, {}), (), *options, None, None, None)
    if not isinstance(against, Case):
        raise _checks.wrong_type("against", "a Case or a GridCode", against)

    case = against
    fleet, places, _, warnings = known = case_fleet(case)
    if code is None:
        code = GridCode.from_case(case, threads=threads)
    if code.nominal_hz != case.nominal_hz:
        raise InputError(
            f"code: is for {code.nominal_hz:g} Hz, but the case is for {case.nominal_hz:g} Hz"
        )
    code = code._met_by(fleet, threads)
    buses = _buses(case, dict(zip(places, fleet.gamma.tolist(), strict=True)))
    slow, slow_warnings = slow_modes_of(case, known, code.radius_rad_s)
    warnings += (*_code_warnings(case, code), *slow_warnings)
    network = case_network(case) if exact else None
    return Plan(code, buses, warnings, *options, case, network, analyze, slow)
