"""MATPOWER `.m` and PSS/E `.raw` files, through `powerio`."""

import cmath
import dataclasses
import io
import json
import math
import re
from collections import Counter
from typing import Any

import numpy as np

from ..._checks import Range, number
from ..._errors import InputError
from ..._extras import needed
from ..._grid.flow_case import Branches, FlowCase, Generator
from ..._grid.notes import Notes
from . import matpower_text
from .psse_text import fields_of, with_named_sections

Record = dict[str, Any]

# Bookkeeping and solver settings, and a load's own generation, which the reader does subtract.
_HARMLESS = re.compile(
    r"(OWNER|ZONE|INTER-AREA TRANSFER|MULTI-SECTION LINE) section|system wide|interruptible/DG"
)
# Stands in for a winding that the star equivalent leaves with no impedance.
_LEAST_WINDING_PU = 1e-6j


def _with_line(cause: str, source: str) -> str:
    """The reader's message, shortened, and with the line if one alone holds the value it quotes."""
    quoted = re.search(r'"([^"\n]+)"|value `([^`\n]+)`', cause)
    if quoted:
        field = re.compile(rf"(?<![\w.]){re.escape(quoted[1] or quoted[2])}(?![\w.])")
        lines = [k for k, line in enumerate(source.split("\n"), 1) if field.search(line)]
        cause = f"line {lines[0]}: {cause}" if len(lines) == 1 else cause
    return re.sub(r"(\S{60})\S+", r"\1...", cause)


def _parse(text: str, form: str, source: str) -> tuple[Record, list[Any]]:
    powerio = needed("powerio", "grids", "reading MATPOWER and PSS/E files")
    try:
        module = powerio.parse(io.StringIO(text), format=form)
        return json.loads(powerio.serialize(module).text)["value"]["data"], module.diagnostics
    except powerio.PowerIOError as error:
        cause = _with_line(re.sub(r"^[A-Z_.]+: ", "", str(error)), source)
        if form == "matpower" and re.search(r"value `[^`]*[\w)][*/^(][^`]*`", cause):
            cause = f"holds MATLAB expressions ({cause}); {matpower_text.SAVE_AS_NUMBERS}"
        elif "missing required MATPOWER field" in cause:
            cause = f"is not a MATPOWER case of version 2 ({cause})"
        raise InputError(cause) from None


def read_matpower(text: str, notes: Notes) -> FlowCase:
    plain = matpower_text.plain(text)
    data, findings = _parse(plain, "matpower", text)
    others = [f for f in findings if not f.code.endswith("INDEXED_ASSIGNMENT")]
    code = matpower_text.without_comments(plain)
    matpower_text.refuse_code(code, notes, converted=len(others) == len(findings))
    matpower_text.check_tables(code)
    grid = _Builder(data, others, notes).grid(nominal_hz=None, numbered=True)
    converters = matpower_text.converters(code)
    if len(converters) == len(grid.generators):
        for k in np.flatnonzero(converters):
            grid.generators[k] = dataclasses.replace(grid.generators[k], synchronous=False)
    return grid


def read_psse(text: str, notes: Notes) -> FlowCase:
    named = with_named_sections(text)
    data, findings = _parse(named, "psse", text)
    stated = fields_of(named.split("\n", 1)[0])[0][5:6]
    # A frequency that is left out or zero means the user's own setting in PSS/E.
    known = stated and stated[0].strip("0.")
    nominal_hz = number("base frequency", data["base_frequency"], Range.POSITIVE) if known else None
    return _Builder(data, findings, notes).grid(nominal_hz, numbered=False)


def _pair(record: Record, real: str, imaginary: str) -> complex:
    # Infinities and NaN come as text.
    return complex(float(record.get(real) or 0), float(record.get(imaginary) or 0))


def _ratio(record: Record) -> complex:
    return (float(record["tap"]) or 1.0) * complex(
        np.exp(1j * math.radians(float(record["shift"])))
    )


def _correction(record: Record, extras: Record) -> complex:
    """The factor that a transformer's table gives its impedance, at its present setting."""
    table = extras.get("impedance_correction")
    if not table or not table["points"]:
        return 1.0
    setting = float(record["shift" if table["variable"] == "angle" else "tap"])
    points = sorted(table["points"], key=lambda point: float(point["value"]))
    factors = [_pair(point, "factor_re", "factor_im") for point in points]
    return complex(np.interp(setting, [float(point["value"]) for point in points], factors))


def _note_findings(findings: list[Any], notes: Notes) -> None:
    """Messages that differ only in their numbers and ids become one."""
    alike: dict[str, list[str]] = {}
    for finding in findings:
        if not _HARMLESS.search(finding.message):
            text = re.split(": (preserv|retain)", finding.message)[0]
            alike.setdefault(re.sub(r'\d+|"[^"]*"', "", text), []).append(text)
    for first, *others in alike.values():
        more = f" (and {len(others)} more like it)" if others else ""
        notes.say(f"the reader reports: {first}{more}")


class _Builder:
    def __init__(self, data: Record, findings: list[Any], notes: Notes) -> None:
        self.data, self.notes = data, notes
        _note_findings(findings, notes)
        self.base = number("base MVA", float(data["base_mva"]), Range.POSITIVE)
        self.buses = [bus for bus in data["buses"] if bus["kind"] != "ISOLATED"]
        self.place = {bus["id"]: k for k, bus in enumerate(self.buses)}
        self.names = [str(bus["id"]) for bus in self.buses]
        self.voltage = [
            float(bus["vm"]) * complex(np.exp(1j * math.radians(float(bus["va"]))))
            for bus in self.buses
        ]
        self.shunt = [0j] * len(self.buses)
        self.load = [0j] * len(self.buses)
        self.branches: list[tuple[int, int, complex, complex]] = []

    def _live(self, kind: str, *ends: str) -> list[Record]:
        return [
            record
            for record in self.data.get(kind, ())
            if record.get("in_service", True) and all(record[end] in self.place for end in ends)
        ]

    def _add_injections(self) -> None:
        for record in self._live("shunts", "bus"):
            self.shunt[self.place[record["bus"]]] += _pair(record, "g", "b") / self.base
        for record in self._live("loads", "bus"):
            at, model = self.place[record["bus"]], record.get("voltage_model") or {}
            current = _pair(model, "p_constant_current", "q_constant_current")
            impedance = _pair(model, "p_constant_impedance", "q_constant_impedance")
            power = _pair(record, "p", "q") - impedance + current * (abs(self.voltage[at]) - 1)
            self.load[at] += power / self.base
            self.shunt[at] += impedance.conjugate() / self.base
        for record in self._live("hvdc", "from", "to"):
            sent, received = _pair(record, "pf", "qf").conjugate(), _pair(record, "pt", "qt")
            self.load[self.place[record["from"]]] += sent / self.base
            self.load[self.place[record["to"]]] -= received / self.base
            self.notes.add("taken as loads, without controls", "HVDC link", str(record["from"]))
        for kind, noun in (("storage", "storage unit"), ("static_var_compensators", "SVC unit")):
            for record in self._live(kind, "bus"):
                self.notes.add("left out of the network", noun, str(record["bus"]))

    def _add_branches(self) -> None:
        for record in self._live("branches", "from", "to"):
            start, end, ratio = self.place[record["from"]], self.place[record["to"]], _ratio(record)
            half = float(record["b"]) / 2
            charging = record.get("charging") or {"b_fr": half, "b_to": half}
            self.shunt[start] += _pair(charging, "g_fr", "b_fr") / abs(ratio) / abs(ratio)
            self.shunt[end] += _pair(charging, "g_to", "b_to")
            impedance = _pair(record, "r", "x") * _correction(record, record["extras"])
            self.branches.append((start, end, impedance, ratio))
        for record in self._live("switches", "from", "to"):
            if record["closed"]:
                self.branches.append((self.place[record["from"]], self.place[record["to"]], 0, 1))

    def _add_three_winding(self, record: Record) -> None:
        """Three branches to a star point, whose voltage follows from those at the terminals."""
        z12, z23, z31 = (_pair(pair, "r", "x") for pair in record["z"])
        arms = (z12 + z31 - z23) / 2, (z12 + z23 - z31) / 2, (z23 + z31 - z12) / 2
        closed = record["extras"].get("winding_in_service", [True] * 3)
        star = len(self.names)
        windings = [
            (self.place[w["bus"]], star, z if abs(z) > 1e-9 else _LEAST_WINDING_PU, _ratio(w))
            for w, z, on in zip(record["windings"], arms, closed, strict=True)
            if on and w["bus"] in self.place
        ]
        if not record["in_service"] or not windings:
            return
        if any("correction" in key for key in record["extras"]):
            topic = "impedance correction tables are not applied"
            self.notes.add(topic, "three-winding transformer", self.names[windings[0][0]])
        magnetising = _pair(record, "mag_g", "mag_b")
        current = sum(self.voltage[at] / ratio / z for at, _, z, ratio in windings)
        total = magnetising + sum(1 / z for _, _, z, _ in windings)
        self.names.append(f"star {record['uid']}")
        self.voltage.append(current / total if total else cmath.nan)
        self.shunt.append(magnetising)
        self.load.append(0j)
        self.branches += windings

    def _generators(self, *, numbered: bool) -> list[Generator]:
        """With `numbered`, the format has no ids, so those at a bus count from 1."""
        details = (self.data.get("detailed_connectivity") or {}).get("component_metadata", ())
        properties = {
            entry["component"]["local_id"]: entry["properties"]
            for entry in details
            if entry["component"]["component_type"] == "generator"
        }
        seen: Counter[int] = Counter()
        generators = []
        for record in self.data["generators"]:
            bus, own = record["bus"], properties.get(record["uid"], {})
            seen[bus] += 1
            at = self.place.get(bus, -1)
            setpoint = None
            if at >= 0 and self.buses[at]["kind"] != "PQ":
                local = record.get("regulated_bus") in (None, bus)
                setpoint = float(record["vg"]) if local else abs(self.voltage[at])
            # MATPOWER writes a dispatchable load as a generator that can only consume.
            consumes = numbered and float(record["pmin"]) < 0 == float(record["pmax"])
            generators.append(
                Generator(
                    label=str(bus),
                    id=str(own.get("psse_eqid", seen[bus])).strip().upper(),
                    bus=at,
                    power_mva=_pair(record, "pg", "qg"),
                    rating_mva=float(record["mbase"]) or self.base,
                    in_service=record["in_service"] and at >= 0,
                    max_mw=float(record["pmax"]),
                    setpoint_pu=setpoint,
                    source_pu=None
                    if numbered
                    else _pair({"psse_zx": 1} | own, "psse_zr", "psse_zx"),
                    step_up_pu=_pair(own, "psse_rt", "psse_xt"),
                    step_up_ratio=float(own.get("psse_gtap", 1)) or 1.0,
                    synchronous=not consumes and own.get("psse_wmod", "0") == "0",
                )
            )
        return generators

    def grid(self, nominal_hz: float | None, *, numbered: bool) -> FlowCase:
        self._add_injections()
        self._add_branches()
        for record in self.data.get("transformers_3w", ()):
            self._add_three_winding(record.get("value", record))
        slack = np.zeros(len(self.names), bool)
        slack[: len(self.buses)] = [bus["kind"] == "REF" for bus in self.buses]
        start, end, impedance, ratio = np.array(self.branches, complex).reshape(-1, 4).T
        return FlowCase(
            self.base,
            nominal_hz,
            self.names,
            np.array(self.voltage, complex),
            np.array(self.shunt, complex),
            np.array(self.load, complex),
            slack,
            Branches(start.real.astype(np.int64), end.real.astype(np.int64), impedance, ratio),
            self._generators(numbered=numbered),
        )
