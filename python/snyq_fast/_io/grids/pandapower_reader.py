"""pandapower networks, solved by pandapower's own power flow."""

import cmath
import contextlib
import copy
import dataclasses
import math
from collections import Counter
from numbers import Real
from typing import Any

import numpy as np

from ..._devices.generator import Generator
from ..._errors import InputError
from ..._extras import needed
from ..._grid.flow_case import FlowCase, Load, Shunt
from ..._notes import Notes
from .case_builder import Branch, CaseBuilder

_AS_LOADS = {
    "sgen": "static generator",
    "storage": "storage unit",
    "motor": "motor",
    "dcline": "HVDC link",
    "vsc": "VSC converter",
    "svc": "SVC unit",
    "ssc": "STATCOM unit",
    "xward": "extended ward equivalent",
}
# Stored options that change the solution. The others only choose how it is reached.
_MODEL_OPTIONS = {
    *("trafo_model", "trafo3w_losses", "switch_rx_ratio", "neglect_open_switch_branches"),
    *("enforce_p_lims", "enforce_q_lims", "distributed_slack", "voltage_depend_loads"),
    *("consider_line_temperature", "tolerance_mva"),
}
_SOLVER_OPTIONS = {"algorithm", "init", "init_vm_pu", "init_va_degree", "max_iteration"}
_ENDS = {
    "line": ("from_bus", "to_bus"),
    "impedance": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "mv_bus", "lv_bus"),
}


def _pandapower(module: str = "") -> Any:
    return needed(f"pandapower{module}", "pandapower", "reading a pandapower network")


def read_pandapower_json(text: str, notes: Notes) -> FlowCase:
    pandapower = _pandapower()
    if "pandapowerNet" not in text:
        raise InputError("is not a pandapower network, as pandapower.to_json writes one")
    try:
        net = pandapower.from_json_string(text, convert=True)
    except Exception as error:
        # Its decoder lets errors of any type through.
        raise InputError(f"pandapower cannot read it: {error}") from None
    return read_pandapower(net, notes)


def _solved_copy(net: Any) -> Any:
    """Solved last by Newton's method, as the other solvers leave stale voltages at inner nodes."""
    pandapower = _pandapower()
    for bus, base_kv in net.bus.vn_kv[net.bus.in_service.astype(bool)].items():
        if not 0 < base_kv < math.inf:
            raise InputError(f"bus {bus}: its base voltage must be more than zero, got {base_kv:g}")
    net = copy.deepcopy(net)
    stored = dict(net.get("user_pf_options") or {})
    options = {"calculate_voltage_angles": True, "numba": False, "lightsim2grid": False}
    net.user_pf_options = {key: stored[key] for key in stored.keys() & _MODEL_OPTIONS}
    own = {key: stored[key] for key in stored.keys() & _SOLVER_OPTIONS}
    # Newton's method gets as many steps as the user's solver, and never fewer than its own.
    steps = stored.get("max_iteration")
    more = (
        {"max_iteration": int(float(steps))}
        if isinstance(steps, Real) and float(steps) > 10
        else {}
    )
    try:
        if own:
            # The user's solver may reach a solution that Newton's method alone does not.
            with contextlib.suppress(Exception):
                pandapower.runpp(net, **options, **own)
                pandapower.runpp(net, **options, **more, init="results")
                return net
        pandapower.runpp(net, **options, **more)
    except Exception as error:
        raise InputError(f"pandapower's power flow fails on it: {error}") from None
    return net


def _stated(row: Any, column: str) -> float:
    value = float(row.get(column) or 0.0)
    return value if math.isfinite(value) else 0.0


def _reactive_limits(net: Any, row: Any, mw: float) -> tuple[float, float]:
    """From the unit's capability curve if it has one. A missing limit is None or NaN."""
    limits = [row.get("min_q_mvar"), row.get("max_q_mvar")]
    if str(row.get("reactive_capability_curve")) == "True" and "q_capability_characteristic" in net:
        curves = net.q_capability_characteristic.loc[row["id_q_capability_characteristic"]]
        limits = [curves[f"q_{end}_characteristic"](mw) for end in ("min", "max")]
    low, high = (math.nan if limit is None else float(limit) for limit in limits)
    return -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high


def _add_loads(builder: CaseBuilder, net: Any) -> None:
    follows_voltage = net._options["voltage_depend_loads"]
    for _, row in net.load.iterrows():
        bus = builder.buses[str(int(row["bus"]))]
        mw, mvar = (row[key] * row["scaling"] / builder.base_mva for key in ("p_mw", "q_mvar"))
        current, impedance = (
            complex(mw * row[f"const_{part}_p_percent"], mvar * row[f"const_{part}_q_percent"])
            / 100
            if follows_voltage
            else 0j
            for part in "iz"
        )
        power, at = complex(mw, mvar) - current - impedance, bus.place if row["in_service"] else -1
        id = builder.next_id("load", bus.number)
        builder.add_load(Load(bus.number, id, at, power, current, impedance.conjugate()))


def _add_shunts(builder: CaseBuilder, net: Any) -> None:
    for index, row in net.shunt.iterrows():
        bus, result = builder.buses[str(int(row["bus"]))], net.res_shunt.loc[index]
        at, admittance = bus.place if row["in_service"] else -1, 0j
        if at >= 0:
            admittance = complex(result["p_mw"], -result["q_mvar"]) / builder.base_mva
            admittance /= abs(builder.voltage[at]) ** 2
        builder.add_shunt(Shunt(bus.number, builder.next_id("shunt", bus.number), at, admittance))
        # The solver's sum for the bus, which is drawn already, holds it too.
        builder.draw(at, shunt=-admittance)


def _generators(net: Any, size: int, notes: Notes) -> list[Generator]:
    seen: Counter[int] = Counter()
    generators = []
    for table in ("ext_grid", "gen"):
        for index, row in net[table].iterrows():
            bus, result = int(row["bus"]), net[f"res_{table}"].loc[index]
            seen[bus] += 1
            at = int(net._pd2ppc_lookups["bus"][bus])
            running = bool(row["in_service"] and net.bus.in_service[bus]) and 0 <= at < size
            if running and table == "ext_grid":
                notes.add("taken as machines, not as infinite buses", "external grid", str(bus))
            min_mvar, max_mvar = _reactive_limits(net, row, result["p_mw"] if running else 0.0)
            generators.append(
                Generator(
                    label=str(bus),
                    id=str(seen[bus]),
                    bus=at,
                    power_mva=complex(result["p_mw"], result["q_mvar"]),
                    rating_mva=_stated(row, "sn_mva"),
                    in_service=running,
                    max_mw=_stated(row, "max_p_mw"),
                    min_mvar=min_mvar,
                    max_mvar=max_mvar,
                )
            )
    return generators


def _add_buses(builder: CaseBuilder, net: Any, notes: Notes) -> None:
    """Each voltage is the published result. The solver's own serve only for its inner nodes."""
    solver = net._ppc["internal"]
    voltage = solver["V"].tolist()
    names = [f"inner {k}" for k in range(len(voltage))]
    for bus in reversed(net.bus.index):
        at = int(net._pd2ppc_lookups["bus"][bus])
        if net.bus.in_service[bus] and 0 <= at < len(names):
            result = cmath.rect(net.res_bus.vm_pu[bus], math.radians(net.res_bus.va_degree[bus]))
            if not abs(result - voltage[at]) < 1e-6:
                raise InputError(f"bus {bus}: pandapower's solver and its results disagree")
            names[at], voltage[at] = str(bus), result
        else:
            at = -1
            if net.bus.in_service[bus]:
                notes.add("left out, as no slack bus is connected to them", "node", str(bus))
        name = net.bus.name[bus]
        builder.add_bus(str(bus), name if isinstance(name, str) else "", net.bus.vn_kv[bus], at)
    column, slack = _pandapower(".pypower.idx_bus"), set(solver["ref"].tolist())
    for at, row in enumerate(solver["bus"].real):
        builder.add_node(names[at], voltage[at], slack=at in slack)
        builder.draw(at, shunt=complex(row[column.GS], row[column.BS]) / builder.base_mva)


def _solver_branches(net: Any, notes: Notes) -> dict[int, Branch]:
    """Those in service, by their place among all of the solver's branches."""
    column, solver = _pandapower(".pypower.idx_brch"), net._ppc["internal"]
    table = solver["branch"].real
    if table[:, [column.BR_R_ASYM, column.BR_X_ASYM]].any():
        notes.caveat("impedances that differ by direction take their forward value")
    branches = {}
    for place, row in zip(np.flatnonzero(solver["branch_is"]), table.tolist(), strict=True):
        tap, shunt = row[column.TAP] or 1.0, complex(row[column.BR_G], row[column.BR_B])
        branches[int(place)] = Branch(
            int(row[column.F_BUS]),
            int(row[column.T_BUS]),
            complex(row[column.BR_R], row[column.BR_X]),
            cmath.rect(tap, math.radians(row[column.SHIFT])),
            shunt / 2 / tap / tap,
            (shunt + complex(row[column.BR_G_ASYM], row[column.BR_B_ASYM])) / 2,
        )
    return branches


def _add_branches(builder: CaseBuilder, net: Any, notes: Notes) -> None:
    branches = _solver_branches(net, notes)
    for kind, columns in _ENDS.items():
        first, last = net._pd2ppc_lookups["branch"].get(kind, (0, 0))
        for k, buses in enumerate(net[kind][list(columns)].to_numpy().tolist()):
            # The solver lists all first windings, then all second ones, then all third ones.
            places = range(first + k, last, len(net[kind]))
            ends = tuple(str(int(bus)) for bus in buses)
            live = [branches.pop(place) for place in places if place in branches]
            builder.add_element(ends, builder.next_id(*ends), *live)
    # Switches with an impedance, and the inside of ward equivalents.
    for branch in branches.values():
        ends = builder.names[branch.start], builder.names[branch.end]
        builder.add_element(ends, builder.next_id(*ends), branch)
    for index, row in net.tcsc.query("in_service").iterrows():
        start, end = (builder.buses[str(int(row[key]))] for key in ("from_bus", "to_bus"))
        reactance = net.res_tcsc.x_ohm[index] * builder.base_mva / start.base_kv**2
        ends = start.number, end.number
        series = Branch(start.place, end.place, 1j * reactance)
        builder.add_element(ends, builder.next_id(*ends), series)
        notes.caveat("taken as fixed series reactances", "TCSC unit", start.number)


def read_pandapower(net: Any, notes: Notes) -> FlowCase:
    """The network with its switches and windings resolved, as pandapower solves it."""
    net = _solved_copy(net)
    if "V" not in net._ppc["internal"]:
        raise InputError("has nothing but external grids and so no power flow to solve")
    builder = CaseBuilder(float(net.sn_mva))
    _add_buses(builder, net, notes)
    for kind, noun in _AS_LOADS.items():
        for _, row in net[kind].query("in_service").iterrows():
            bus = row["bus"] if "bus" in row else row["from_bus"]
            notes.caveat("taken as loads, without dynamics or controls", noun, str(bus))
    _add_loads(builder, net)
    _add_shunts(builder, net)
    _add_branches(builder, net, notes)
    builder.generators += _generators(net, len(builder.names), notes)
    grid = builder.case(float(net.f_hz), notes)
    # The flow is solved, so what the branches, shunts and generators leave at a bus is its load.
    load = -grid.voltage * (grid.admittance() @ grid.voltage).conj()
    for generator in grid.running():
        load[generator.bus] += generator.power_mva / grid.base_mva
    return dataclasses.replace(grid, load=load)
