"""Linear simulation, against the Laplace transform of the same equations."""

import csv
import dataclasses
import json
import pickle

import numpy as np
import pytest

import snyq_fast as sf
from snyq_fast import Bus, Case, Device, Disturbance, Line

MACHINE = Bus("a", 20000, 200, devices=[Device("droop", gain_mw_per_hz=900, lag_s=2)])
PULSE = Disturbance("b", -300, start_s=0.25, duration_s=1.3)


def rational(num, den, delay=0.0):
    return Device("transfer_function", num=num, den=den, delay_s=delay)


def forming(delay, filter_s=0.1):
    return Device("grid_forming", gain_mw_per_hz=4000, filter_s=filter_s, delay_s=delay)


def pair(bus, line=None, disturbance=PULSE):
    return Case([MACHINE, bus], [line or Line("a", "b", 2000)], disturbance=disturbance)


def exact_transform(case, s):
    """The frequencies at s, from (M s + D + F + 2π L / s) f = d."""
    index = {bus.name: k for k, bus in enumerate(case.buses)}
    matrix = np.diag(
        [
            bus.kinetic_energy_mws / 25 * s + bus.damping_mw_per_hz + sum(d(s) for d in bus.devices)
            for bus in case.buses
        ]
    )
    for line in case.lines:
        i, j = index[line.from_bus], index[line.to_bus]
        reverse = line.reverse_sync_mw_per_rad or line.sync_mw_per_rad
        matrix[i, [i, j]] += 2 * np.pi / s * line.sync_mw_per_rad * np.array([1, -1])
        matrix[j, [j, i]] += 2 * np.pi / s * reverse * np.array([1, -1])
    event = case.disturbance
    power = np.zeros(len(index), complex)
    power[index[event.bus]] = event.power_mw * np.exp(-s * event.start_s) / s
    return np.linalg.solve(matrix, power * (1 - np.exp(-s * (event.duration_s or 1e3))))


def transform(result, table, s):
    weighted = table * np.exp(-s * result.time_s)
    return (weighted[..., 1:] + weighted[..., :-1]).sum(axis=-1) * result.time_s[1] / 2


CASES = {
    "long delay": pair(Bus("b", 5000, 50, devices=[rational([400], [0.3, 1], 0.7317)])),
    "tiny delay": pair(Bus("b", 5000, 50, devices=[rational([400], [1], 1e-5)])),
    "delay past the end": pair(Bus("b", 5000, 50, devices=[rational([400], [1], 90)])),
    "no inertia": pair(Bus("b", 0, 3000)),
    "neutral": pair(Bus("b", 0, 3000, devices=[rational([2000], [1], 0.13)])),
    "forward delay": pair(Bus("b", devices=[forming(0.03)])),
    "forward delay, no filter": pair(Bus("b", devices=[forming(0.03, 0)])),
    "forward delays and inertia": pair(
        Bus(
            "b",
            900,
            30,
            devices=[forming(0.031), forming(0.0123, 0.02), rational([90], [1, 1], 0.2)],
        )
    ),
    "stiff": pair(Bus("b", 5000, devices=[rational([1e-3, 800], [1e-13, 1e-6, 0.5, 1])])),
    "improper": pair(Bus("b", 5000, 50, devices=[rational([3, 70, 100], [1])])),
    "delayed inertia": pair(Bus("b", 5000, 50, devices=[rational([60, 0], [1], 0.11)])),
    "integral": pair(Bus("b", 5000, 50, devices=[rational([300, 40], [1, 0])])),
    "high order": pair(Bus("b", 5000, devices=[rational([3e15], np.poly([-20.0] * 10))])),
    "fast resonance": pair(Bus("b", 5000, 50, devices=[rational([9000, 0], [1, 2, 40000])])),
    "one-sided line": pair(Bus("b", 5000, 50), Line("a", "b", 2000, 1300)),
    "short pulse": pair(Bus("b", 5000, 50), disturbance=Disturbance("b", 1e6, 0.25, 1e-7)),
    "step": pair(Bus("b", 5000, 50), disturbance=Disturbance("a", 100)),
    "negative line": Case(
        [MACHINE, Bus("b", 5000), Bus("star")],
        [Line("a", "star", 1500), Line("star", "b", -9000)],
        disturbance=PULSE,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_response_has_the_exact_transform(name):
    case = CASES[name]
    result = sf.simulate(case, duration_s=10, sample_s=2e-4)
    assert result.complete
    assert not result.warnings
    for s in (1.5, 1.5 + 6j):
        exact = exact_transform(case, s)
        found = transform(result, result.bus_frequency_hz, s)
        assert found[:2] == pytest.approx(exact[:2], abs=3e-3 * abs(exact).max())
        powers = [-d(s) * f for bus, f in zip(case.buses, exact, strict=True) for d in bus.devices]
        found = transform(result, result.device_power_mw, s)
        assert found == pytest.approx(powers, abs=5e-3 * max(map(abs, powers)))
        flow = case.lines[0].sync_mw_per_rad * 2 * np.pi / s
        flow *= exact[0] - exact[result.buses.index(case.lines[0].to_bus)]
        assert transform(result, result.line_flow_mw[0], s) == pytest.approx(flow, rel=5e-3)


def test_one_machine_follows_its_closed_form():
    case = Case([Bus("a", 5000, 100)], disturbance=Disturbance("a", -50, start_s=1))
    result = sf.simulate(case)
    exact = -0.5 * (1 - np.exp(-np.maximum(result.time_s - 1, 0) / 2))
    assert result.coi_frequency_hz == pytest.approx(exact, abs=1e-7)
    assert result.time_s[-1] == 31


def test_nothing_moves_before_a_forward_delay_has_passed():
    case = Case([Bus("b", devices=[forming(0.3)])], disturbance=Disturbance("b", 400))
    result = sf.simulate(case, duration_s=2)
    exact = 0.1 * (1 - np.exp(-np.maximum(result.time_s - 0.3, 0) / 0.1))
    assert result.bus_frequency_hz[0] == pytest.approx(exact, abs=1e-5)
    assert result.device_power_mw[0, 1:] == pytest.approx(-400)
    assert "plain mean" in result.warnings[0]


@pytest.mark.parametrize("devices", [[], [rational([1e-9], [1, 1])]])
def test_a_bus_without_dynamics_passes_its_power_on_at_once(devices):
    buses = [MACHINE, Bus("b", devices=devices), Bus("c", 5000)]
    case = Case(buses, [Line("a", "b", 3000), Line("c", "b", 1000)], disturbance=PULSE)
    result = sf.simulate(case, duration_s=3)
    lost = 300 * ((result.time_s > 0.2501) & (result.time_s < 1.5501))
    assert result.line_flow_mw.sum(axis=0) == pytest.approx(lost, abs=1e-4)
    a, b, c = result.bus_frequency_hz
    assert b == pytest.approx(0.75 * a + 0.25 * c, abs=1e-4)
    assert result.coi_frequency_hz == pytest.approx(0.8 * a + 0.2 * c)
    assert result.average_frequency_hz == pytest.approx(
        (a + c) / 2 if not devices else (a + b + c) / 3
    )


def test_buses_without_lines_share_one_frequency():
    case = Case([Bus("a", 3000, 70), Bus("b", 2000, 30)], disturbance=Disturbance("b", -50))
    result = sf.simulate(case)
    assert result.bus_frequency_hz[0] == pytest.approx(-0.5 * (1 - np.exp(-result.time_s / 2)))
    assert "no lines" in result.warnings[0]


def test_other_islands_stay_at_rest():
    joined = pair(Bus("b", 5000))
    far = [Bus("far", 9000, devices=MACHINE.devices), Bus("bare")]
    result = sf.simulate(
        dataclasses.replace(joined, buses=[*joined.buses, *far], warnings=["mine"])
    )
    assert not result.bus_frequency_hz[2:].any()
    assert result.coi_frequency_hz == pytest.approx(sf.simulate(joined).coi_frequency_hz)
    assert result.warnings[0] == "mine"
    assert "2 of the 4" in result.warnings[1]


@pytest.mark.parametrize("damping", [-400, -4e5])
def test_unbounded_growth_stops_the_run_and_is_never_damped_away(damping):
    result = sf.simulate(Case([Bus("b", 500, damping)], disturbance=PULSE))
    assert not result.complete
    assert "without bound" in result.warnings[-1]
    assert np.isfinite(result.bus_frequency_hz).all()
    assert result.time_s[-1] < 13


@pytest.mark.parametrize(
    ("case", "options", "words"),
    [
        ("case.toml", {}, "case: must be a Case"),
        (Case([MACHINE]), {}, "disturbance: the case has none"),
        (Case([MACHINE]), {"disturbance": PULSE}, "unknown bus 'b'"),
        (CASES["step"], {"disturbance": ("a", 1)}, "must be a Disturbance"),
        (CASES["step"], {"duration_s": float("nan")}, "duration_s"),
        (CASES["step"], {"duration_s": 1e9}, "duration_s"),
        (CASES["stiff"], {"duration_s": 0.1}, "past the disturbance's start"),
        (CASES["step"], {"sample_s": 1e-12}, "sample_s"),
        (CASES["step"], {"nonlinear": "yes"}, "nonlinear"),
        (pair(Bus("b"), Line("a", "b", 0)), {}, "not joined to any bus with dynamics"),
        (pair(Bus("b", devices=[rational([1], [1], 0.1)])), {}, "bus 'b'.*infinitely many"),
        (pair(Bus("b", 900, devices=[forming(0.1, 0)])), {}, "bus 'b'.*infinitely many"),
        (
            Case([MACHINE, Bus("b")], [Line("a", "b", 5), Line("a", "b", -5)], disturbance=PULSE),
            {},
            "undetermined",
        ),
    ],
)
def test_bad_input_is_named(case, options, words):
    with pytest.raises(sf.InputError, match=words):
        sf.simulate(case, **options)


def test_result_prints_pickles_and_converts():
    result = sf.simulate(CASES["step"], duration_s=1)
    assert "+100 MW at a" in str(result)
    assert json.loads(pickle.loads(pickle.dumps(result)).to_json()) == result.to_dict()


def test_command_writes_summary_table_and_plot(snyq, nordic5, tmp_path):
    path, table, image = nordic5 / "hydro-wind-loads.toml", tmp_path / "a.csv", tmp_path / "a.png"
    status, out, _ = snyq("simulate", path, "--json", "-o", table, "--plot", image)
    result = sf.simulate(sf.read_case(path))
    assert (status, json.loads(out)["coi_nadir_hz"]) == (0, result.coi_nadir_hz)
    assert image.read_bytes().startswith(b"\x89PNG")
    header, *rows = csv.reader(table.read_text().splitlines())
    columns = dict(zip(header, np.array(rows, float).T, strict=True))
    assert columns["flow_mw:hv1 -> hv2"] == pytest.approx(result.line_flow_mw[5])
    assert columns["rotor_speed_pu:bus2/wind"] == pytest.approx(result.rotor_speed_pu[1])


def test_command_flags_replace_the_case_s_settings(snyq, nordic5, tmp_path):
    flags = ["--json", "--linear", "--bus", "bus3", "--power-mw", "-70", "--duration-s", "300"]
    found = json.loads(snyq("simulate", nordic5 / "hydro-loads.toml", *flags, "--step").out)
    assert not found["nonlinear"]
    assert found["final_coi_hz"] == pytest.approx(-70 / 3500, rel=1e-4)

    sf.write_case(Case([MACHINE]), tmp_path / "calm.toml")
    status, _, err = snyq("simulate", tmp_path / "calm.toml")
    assert status == 2
    assert "--bus and --power-mw" in err
    assert snyq("simulate", tmp_path / "calm.toml", "--bus", "a", "--power-mw", "1").status == 0
