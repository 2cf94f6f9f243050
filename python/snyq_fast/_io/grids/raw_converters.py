"""The HVDC links and FACTS devices of a `.raw` file, as what they draw at their buses."""

import math

from ..._devices.generator import Generator
from ..._grid.labels import BusLabel
from ..._notes import Notes
from .case_builder import CaseBuilder
from .raw_sections import RawFile, Row
from .raw_transformers import BusOf

AS_LOADS = "taken as loads, without controls"
SHUNT_FACTS = "shunt FACTS device"
_HOLDS_DC_VOLTAGE, _HOLDS_POWER = 1, 2


def _current_ka(row: Row, power_mw: float, voltage_kv: float, ohms: float) -> float:
    """The current I at which (voltage + ohms I) I is the power."""
    square = voltage_kv * voltage_kv + 4 * ohms * power_mw
    if voltage_kv <= 0 or square < 0:
        raise row.error("the link's DC voltage cannot carry its power")
    return 2 * power_mw / (voltage_kv + math.sqrt(square))


def _bridges_draw(row: Row, ac_pu: float, dc_kv: float, current_ka: float, sign: int) -> complex:
    """MVA into a rectifier (sign 1) or an inverter (-1), by Kundur (1994), section 10.2."""
    bridges, resistance = row.number("NB", None), row.number("RC")
    valve_kv = ac_pu * row.number("EBAS", None) * row.number("TR", 1.0) / (row.number("TAP") or 1.0)
    ideal_kv = bridges * 3 * math.sqrt(2) / math.pi * valve_kv
    dc_kv += sign * 2 * bridges * resistance * current_ka
    drop_kv = bridges * 3 / math.pi * row.number("XC") * current_ka
    # A stored tap that leaves less than the least angle is not a solved one, and would move.
    ideal_kv = max(ideal_kv, (dc_kv + drop_kv) / math.cos(math.radians(row.number("ANMN"))))
    # The firing or extinction angle, and that plus the overlap.
    first, last = (
        math.acos(max(-1.0, min(1.0, (dc_kv + drop) / ideal_kv))) for drop in (drop_kv, -drop_kv)
    )
    tangent = math.tan(first)
    if last - first > 1e-6:
        tangent = 2 * (last - first) + math.sin(2 * first) - math.sin(2 * last)
        tangent /= math.cos(2 * first) - math.cos(2 * last)
    return dc_kv * current_ka * complex(sign, tangent)


def _add_line_commutated(record: list[Row], builder: CaseBuilder, buses: list[BusLabel]) -> None:
    link, *ends = record
    demand, scheduled_kv = link.number("SETVL", None), link.number("VSCHD", None)
    # The schedule holds at the inverter's voltage plus RCOMP times the current.
    ohms, compounding = link.number("RDC"), link.number("RCOMP")
    if link.number("MDC") == 2:
        current = abs(demand) / 1000
    else:
        # A positive demand is the rectifier's power, and a negative one the inverter's.
        current = _current_ka(link, abs(demand), scheduled_kv, ohms * (demand > 0) - compounding)
    inverter_kv = scheduled_kv - compounding * current
    voltages = inverter_kv + ohms * current, inverter_kv
    for row, bus, dc_kv, sign in zip(ends, buses, voltages, (1, -1), strict=True):
        power = _bridges_draw(row, abs(builder.voltage[bus.place]), dc_kv, current, sign)
        builder.draw(bus.place, power / builder.base_mva)


def _hold_voltage(
    builder: CaseBuilder,
    bus: BusLabel,
    name: str,
    rating_mva: float,
    mvar: tuple[float, float],
    own_name: str = "",
) -> None:
    """The file does not hold its Mvar, so the power flow finds them, at the stored voltage."""
    builder.generators.append(
        Generator(
            bus.number,
            f"{name} {builder.next_id(name, bus.number)}",
            bus.place,
            0j,
            rating_mva if 0 < rating_mva < 9999 else builder.base_mva,
            setpoint_pu=abs(builder.voltage[bus.place]),
            synchronous=False,
            min_mvar=mvar[0],
            max_mvar=mvar[1],
            network_device=True,
            name=own_name,
        )
    )


def _add_voltage_source(record: list[Row], builder: CaseBuilder, buses: list[BusLabel]) -> None:
    link, *ends = record
    types = [row.code("TYPE", 0, 0, 2) for row in ends]
    fed = [0.0, 0.0]
    if types == [_HOLDS_POWER, _HOLDS_POWER]:
        fed = [row.number("DCSET") for row in ends]
    elif all(types):
        if sorted(types) != [_HOLDS_DC_VOLTAGE, _HOLDS_POWER]:
            raise link.error("one converter must hold the DC voltage, and the other the power")
        held, ordered = types.index(_HOLDS_DC_VOLTAGE), types.index(_HOLDS_POWER)
        dc_kv, ohms, current = ends[held].number("DCSET"), link.number("RDC"), 0.0
        fed[ordered] = ends[ordered].number("DCSET")

        def loss_mw(row: Row) -> float:
            linear = row.number("ALOSS") + row.number("BLOSS") * 1000 * abs(current)
            return max(linear, row.number("MINLOSS")) / 1000

        # Losses are a few percent, so each round gains about two digits.
        for _ in range(5):
            current = _current_ka(link, fed[ordered] + loss_mw(ends[ordered]), dc_kv, -ohms)
        fed[held] = -dc_kv * current - loss_mw(ends[held])
    for row, bus, power, running in zip(ends, buses, fed, types, strict=True):
        reactive = 0.0
        if running and row.code("MODE", 1, 1, 2) == 1:
            limits = row.number("MINQ", -9999.0), row.number("MAXQ", 9999.0)
            _hold_voltage(builder, bus, "VSC", row.number("SMAX"), limits)
        elif running:
            factor = row.number("ACSET", 1.0)
            if not 0 < abs(factor) <= 1:
                raise row.error(f"ACSET: must be a power factor, got {factor:g}")
            reactive = power * math.sqrt(1 - factor * factor) / factor
        builder.draw(bus.place, -complex(power, reactive) / builder.base_mva)


def add_converters(file: RawFile, builder: CaseBuilder, bus_of: BusOf, notes: Notes) -> None:
    for section, end, add in (
        ("TWO-TERMINAL DC", "BRIDGES", _add_line_commutated),
        ("VSC DC LINE", "VSC", _add_voltage_source),
    ):
        for record in file.records(section, end, end):
            if record[0].code("MDC", int(end == "VSC"), 0, 2):
                buses = [bus_of(row, "I") for row in record[1:]]
                if all(bus.place >= 0 for bus in buses):
                    add(record, builder, buses)
                    notes.caveat(AS_LOADS, "HVDC link", buses[0].number)
    for row in file.rows("FACTS DEVICE"):
        if not row.number("MODE", 1.0) or (bus := bus_of(row, "I")).place < 0:
            continue
        if row.text("J") in ("", "0"):
            # SHMX is a current, as MVA at 1 per unit.
            most = row.number("SHMX", 9999.0) * abs(builder.voltage[bus.place])
            _hold_voltage(
                builder, bus, "STATCOM", row.number("SHMX"), (-most, most), row.id("NAME")
            )
            notes.caveat(AS_LOADS, SHUNT_FACTS, bus.number)
        else:
            notes.caveat("left out of the network", "series FACTS device", bus.number)
