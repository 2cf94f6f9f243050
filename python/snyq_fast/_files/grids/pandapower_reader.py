"""pandapower networks, solved by pandapower's own power flow."""

import copy
import dataclasses
import math
from collections import Counter
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._extras import needed
from ..._grid.flow_case import Branches, FlowCase, Generator
from ..._grid.labels import Element
from ..._grid.notes import Notes

_AS_LOADS = {
    "sgen": "static generator",
    "storage": "storage unit",
    "motor": "motor",
    "dcline": "HVDC link",
    "vsc": "VSC converter",
    "svc": "SVC unit",
    "ssc": "STATCOM unit",
    "tcsc": "TCSC unit",
    "xward": "extended ward equivalent",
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
    pandapower = _pandapower()
    net = copy.deepcopy(net)
    try:
        pandapower.runpp(net, calculate_voltage_angles=True, numba=False, lightsim2grid=False)
    except Exception as error:
        raise InputError(f"pandapower's power flow fails on it: {error}") from None
    return net


def _stated(row: Any, column: str) -> float:
    value = float(row.get(column) or 0.0)
    return value if math.isfinite(value) else 0.0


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
            generators.append(
                Generator(
                    label=str(bus),
                    id=str(seen[bus]),
                    bus=at,
                    power_mva=complex(result["p_mw"], result["q_mvar"]),
                    rating_mva=_stated(row, "sn_mva"),
                    in_service=running,
                    max_mw=_stated(row, "max_p_mw"),
                )
            )
    return generators


def read_pandapower(net: Any, notes: Notes) -> FlowCase:
    """The network as pandapower's solver holds it, with switches and windings resolved."""
    net = _solved_copy(net)
    column = _pandapower(".pypower.idx_brch")
    solver = net._ppc["internal"]
    if "V" not in solver:
        raise InputError("has nothing but external grids and so no power flow to solve")
    voltage, table = solver["V"], solver["branch"].real
    names = [f"inner {k}" for k in range(len(voltage))]
    for bus in reversed(net.bus.index):
        at = net._pd2ppc_lookups["bus"][bus]
        if net.bus.in_service[bus] and 0 <= at < len(names):
            names[at] = str(bus)
        elif net.bus.in_service[bus]:
            notes.add("left out, as no slack bus is connected to them", "node", str(bus))
    for kind, noun in _AS_LOADS.items():
        for _, row in net[kind].query("in_service").iterrows():
            bus = row["bus"] if "bus" in row else row["from_bus"]
            notes.add("taken as loads, without dynamics or controls", noun, str(bus))
    if table[:, [column.BR_R_ASYM, column.BR_X_ASYM]].any():
        notes.say("impedances that differ by direction take their forward value")

    tap = np.where(table[:, column.TAP] == 0, 1.0, table[:, column.TAP])
    branches = Branches(
        table[:, column.F_BUS].astype(np.int64),
        table[:, column.T_BUS].astype(np.int64),
        table[:, column.BR_R] + 1j * table[:, column.BR_X],
        tap * np.exp(1j * np.radians(table[:, column.SHIFT])),
        np.zeros(len(table), complex),
        np.zeros(len(table), complex),
        np.arange(len(table)),
    ).where(table[:, column.BR_STATUS] != 0)
    base, nothing = float(solver["baseMVA"]), np.zeros(len(names), complex)
    slack = np.isin(np.arange(len(names)), solver["ref"])
    generators = _generators(net, len(names), notes)
    grid = FlowCase(
        base,
        float(net.f_hz),
        names,
        voltage,
        nothing,
        nothing,
        slack,
        branches,
        generators,
        nothing,
        elements=[Element((names[int(row[0])], names[int(row[1])]), "1") for row in table],
    )
    # The flow is solved, so whatever the branches and generators leave at a bus is its load.
    load = -voltage * (grid.admittance() @ voltage).conj()
    for generator in grid.running():
        load[generator.bus] += generator.power_mva / base
    return dataclasses.replace(grid, load=load)
