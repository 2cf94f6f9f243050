"""Request tables for tests, and what the library makes of their rows."""

import csv
import dataclasses
import io
import itertools
from pathlib import Path

import numpy as np

import snyq_fast as sf
from fleets import hydro, wind

EXAMPLE = Path(__file__).parents[1] / "examples" / "nordic5" / "requests.csv"

HEADER = (
    "id,gamma_mw_per_rad,kinetic_energy_mws,damping_mw_per_hz,model,gain_mw_per_hz,lag_s,delay_s"
)
# The machine passes alone and with the quick droop. With the slow droop it fails.
MACHINE = "2000,4000,15.5"
QUICK = "droop,120,0.05,0.02"
SLOW = "droop,900,0.5,0.3"


def rows_of(result):
    """Every cell of a result, in a form that compares equal also where a number is empty."""
    table = result.to_dict()
    return list(zip(*(table[name] for name in result.columns), strict=True))


def read_results(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def example_records():
    return list(csv.DictReader(io.StringIO(EXAMPLE.read_text())))


def columns_of(records):
    """Dictionaries, one a row, as lists with None for what a row leaves out."""
    names = dict.fromkeys(name for record in records for name in record)
    return {name: [record.get(name) for record in records] for name in names}


def random_request(rng, name, bus=None):
    """The rows of a plant with up to three devices. About half of them pass on Nordic 5."""
    energy = rng.uniform(2000, 20000)
    devices = [
        {
            "model": "hydro",
            "gain_mw_per_hz": energy * rng.uniform(0.005, 0.06),
            "water_time_s": rng.uniform(0.6, 1.6),
        },
        {
            "model": "wind",
            "gain_mw_per_hz": energy * rng.uniform(0.005, 0.03),
            "wind_speed_m_per_s": rng.uniform(6, 11),
            "delay_s": rng.uniform(0.02, 0.3),
        },
        {
            "model": "droop",
            "gain_mw_per_hz": energy * rng.uniform(0.005, 0.1),
            "lag_s": rng.uniform(0, 0.6),
            "delay_s": rng.uniform(0, 0.2),
        },
    ]
    rows = [device for device in devices if rng.random() < 0.55] or [{}]
    rows[0] |= {"kinetic_energy_mws": energy, "damping_mw_per_hz": energy * rng.uniform(0, 0.006)}
    rows[0] |= {"gamma_mw_per_rad": energy * rng.uniform(0.1, 1.2)} if bus is None else {"bus": bus}
    return [{"id": name} | row for row in rows]


def random_table(seed, count, buses=(None,)):
    rng = np.random.default_rng(seed)
    chosen = [buses[k] for k in rng.integers(len(buses), size=count)]
    return [row for k, bus in enumerate(chosen) for row in random_request(rng, f"R{k}", bus)]


def write_csv(path, records):
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(columns_of(records)))
        writer.writeheader()
        writer.writerows(records)
    return path


def devices_of(rows):
    own = {"id", "bus", "model", "gamma_mw_per_rad", "kinetic_energy_mws", "damping_mw_per_hz"}
    own.add("line_to")
    return [
        sf.Device(row["model"], **{k: v for k, v in row.items() if k not in own})
        for row in rows
        if "model" in row
    ]


def by_request(records):
    return [list(rows) for _, rows in itertools.groupby(records, lambda row: row["id"])]


def with_requests(case, requests):
    """The case once these requests, each at one of its buses, are built."""
    buses = {bus.name: bus for bus in case.buses}
    for rows in requests:
        bus = buses[rows[0]["bus"]]
        buses[bus.name] = dataclasses.replace(
            bus,
            kinetic_energy_mws=bus.kinetic_energy_mws + rows[0].get("kinetic_energy_mws", 0),
            damping_mw_per_hz=bus.damping_mw_per_hz + rows[0].get("damping_mw_per_hz", 0),
            devices=(*bus.devices, *devices_of(rows)),
        )
    return dataclasses.replace(case, buses=tuple(buses.values()))


def reference_agent(bus):
    """Written from the published formulas, not from the library's models."""
    terms = []
    for device in bus.devices:
        p = device.parameters
        if device.model == "hydro":
            terms.append((*hydro(p["gain_mw_per_hz"], p["water_time_s"]), p["delay_s"]))
        elif device.model == "wind":
            terms.append(wind(p["gain_mw_per_hz"], p["wind_speed_m_per_s"], p["delay_s"]))
        else:
            terms.append(([p["gain_mw_per_hz"]], [p["lag_s"], 1], p["delay_s"]))
    agent = {"inertia": bus.kinetic_energy_mws / 25, "damping": bus.damping_mw_per_hz, "F": terms}
    return agent if bus.kinetic_energy_mws else None


def new_bus(rows):
    first = rows[0]
    return sf.Bus(
        first["id"],
        first["kinetic_energy_mws"],
        first["damping_mw_per_hz"],
        first["gamma_mw_per_rad"],
        devices_of(rows),
    )
