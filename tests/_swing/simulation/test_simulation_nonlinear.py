"""The nonlinear models: the Nordic event, small signals, and limits against SciPy's integrator.

The fall of 1.135 Hz is in the authors' stored run (github.com/joakimbjork/Nordic5). The others are
from a separate swing model with the same equations.
"""

import dataclasses

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import PchipInterpolator
from scipy.signal import tf2ss

import snyq_fast as sf
from snyq_fast import Bus, Case, Device, Disturbance, Line

pytestmark = pytest.mark.kernel

WIND_POWER_W = 1.2231 * np.pi * 63**2 / 2
SMALL = Disturbance("hv1", -0.1, start_s=1, duration_s=5)


def late_swing(result):
    late = result.time_s > 30
    return np.std((result.bus_frequency_hz[:5] - result.coi_frequency_hz)[:, late])


def test_nordic_dip_is_near_the_authors_full_order_run(nordic5):
    result = sf.simulate(sf.read_case(nordic5 / "hydro-loads.toml"))
    assert result.nonlinear
    assert result.coi_nadir_hz == pytest.approx(-1.135, rel=0.06)
    assert result.coi_nadir_hz == pytest.approx(-1.088, abs=0.004)


@pytest.mark.parametrize("name", ["hydro-wind", "hydro-wind-loads"])
def test_wind_lifts_the_dip_and_damps_the_swings(nordic5, name):
    hydro = sf.simulate(sf.read_case(nordic5 / "hydro-loads.toml"))
    wind = sf.simulate(sf.read_case(nordic5 / f"{name}.toml"))
    assert wind.coi_nadir_hz > hydro.coi_nadir_hz + 0.05
    assert late_swing(wind) < 0.5 * late_swing(hydro)
    assert wind.rotor_speed_pu.min() > 0.8
    if name == "hydro-wind-loads":
        assert wind.coi_nadir_hz == pytest.approx(-0.822, abs=0.004)
        assert wind.rotor_speed_pu.min(axis=1) == pytest.approx([0.90, 0.84, 0.93], abs=0.006)


def mismatch(one, other):
    tables = ("bus_frequency_hz", "line_flow_mw", "device_power_mw")
    pairs = [(getattr(one, table), getattr(other, table)) for table in tables]
    return max(abs(a - b).max() / abs(b).max() for a, b in pairs)


def test_small_hydro_response_is_the_linear_one(nordic5):
    case = sf.read_case(nordic5 / "hydro-loads.toml")
    runs = [sf.simulate(case, disturbance=SMALL, nonlinear=mode) for mode in (True, False)]
    assert mismatch(*runs) < 2e-5


def wind_tangent(device):
    """The wind farm linearised at its best speed, where the power curve is flat."""
    if device.model != "wind":
        return device
    speed, gain = (device.parameters[key] for key in ("wind_speed_m_per_s", "gain_mw_per_hz"))
    pole = 0.72 * WIND_POWER_W * speed**3 / (4.047e7 * (7.5 * speed / 63) ** 2)
    return sf.TransferFunction([5 * gain, 0, 0], np.convolve([5, 1], [1, pole]), delay=0.1)


def test_small_wind_response_is_the_linear_one(nordic5):
    case = sf.read_case(nordic5 / "hydro-wind-loads.toml")
    small = sf.simulate(case, disturbance=SMALL)
    buses = [dataclasses.replace(b, devices=map(wind_tangent, b.devices)) for b in case.buses]
    tangent = dataclasses.replace(case, buses=buses)
    assert mismatch(small, sf.simulate(tangent, disturbance=SMALL, nonlinear=False)) < 1e-4
    # The paper's linear model is taken at 80% speed, on the safe side, so it is only near.
    linear = sf.simulate(case, disturbance=SMALL, nonlinear=False)
    assert small.coi_frequency_hz == pytest.approx(
        linear.coi_frequency_hz, abs=-0.04 * linear.coi_nadir_hz
    )


def integrate(rates, start, times):
    return solve_ivp(rates, (0, times[-1]), start, "LSODA", times, rtol=1e-9, atol=1e-11).y


def test_gate_keeps_to_its_rate_and_its_stop():
    hydro = Device("hydro", gain_mw_per_hz=900, water_time_s=1.4, rating_mw=300)
    case = Case([Bus("a", 5000, 200, devices=[hydro])], disturbance=Disturbance("a", -300))
    result = sf.simulate(case, nonlinear=True, duration_s=20)
    num = 3 * np.convolve(np.convolve([6.5, 1], [0.56, 1]), [0.2, 1])
    a, b, c, d = tf2ss(num, np.convolve([34, 19, 1], [1.12, 1]))

    def rates(_, y):
        frequency, gate, flow, *control = y
        command = 0.8 - (c[0] @ control + d[0, 0] * frequency)
        speed = min(np.clip((command - gate) / 0.2, -0.1, 0.1), (1 - gate) * 1e4)
        power = 300 * (flow**3 / gate**2 - 0.8)
        swing = (power - 300 - 200 * frequency) / 200
        return [swing, speed, (1 - (flow / gate) ** 2) / 1.4, *(a @ control + b[:, 0] * frequency)]

    frequency, gate, flow, *_ = integrate(rates, [0, 0.8, 0.8, 0, 0, 0], result.time_s)
    assert (np.diff(gate).max(), gate.max()) == pytest.approx((0.001, 1), rel=1e-4)
    assert result.coi_frequency_hz == pytest.approx(frequency, abs=1e-3)
    assert result.device_power_mw[0] == pytest.approx(300 * (flow**3 / gate**2 - 0.8), abs=0.3)


def test_gate_can_shut_and_open_again():
    hydro = Device("hydro", gain_mw_per_hz=900, water_time_s=1.4, rating_mw=300)
    case = Case([Bus("a", 5000, 200, devices=[hydro])], disturbance=Disturbance("a", 600, 0, 30))
    result = sf.simulate(case, nonlinear=True, duration_s=200)
    assert result.complete
    assert result.device_power_mw[0, 2900] == pytest.approx(-240, abs=0.1)
    assert result.device_power_mw[0, -1] == pytest.approx(0, abs=1)


def test_rotor_follows_its_equation_and_cannot_stall():
    def run(power_mw):
        wind = Device("wind", gain_mw_per_hz=300, wind_speed_m_per_s=6, rating_mw=1000)
        case = Case([Bus("a", 9000, 300, devices=[wind])], disturbance=Disturbance("a", power_mw))
        return sf.simulate(case, nonlinear=True)

    result = run(-200)
    curve = PchipInterpolator(
        [4, 5, 5.5, 6, 6.5, 7, 7.5, 8, 9, 10],
        [0.2201, 0.3615, 0.4175, 0.4459, 0.4667, 0.4816, 0.4851, 0.4828, 0.4668, 0.4411],
    )
    wind_w = WIND_POWER_W * 6**3
    best_mw = 200 * 0.94 * 0.4851 * wind_w / 1e6

    def rates(_, y):
        frequency, slow, x = y
        drawn = 0.4851 * (1 - 300 * (frequency - slow) / best_mw) + 0.72 * (x - 1)
        swing = (best_mw * (drawn / 0.4851 - 1) - 200 - 300 * frequency) / 360
        rotor = wind_w * (curve(7.5 * x) - drawn) / (4.047e7 * (7.5 * 6 / 63) ** 2 * x)
        return [swing, (frequency - slow) / 5, rotor]

    frequency, _, speed = integrate(rates, [0, 0, 1], result.time_s)
    assert 0.8 < speed.min() < 0.9
    assert result.rotor_speed_pu[0] == pytest.approx(speed, abs=1e-5)
    assert result.coi_frequency_hz == pytest.approx(frequency, abs=1e-5)
    assert 0.7 < run(-2000).rotor_speed_pu.min() < 0.8


def test_a_line_carries_the_sine_of_its_angle_and_slips_past_its_limit():
    case = Case([Bus("a", 2500, 40), Bus("b", 9000, 900)], [Line("a", "b", 1000, 800)])

    def rates(_, y):
        gap, a, b = y
        flow = np.sin(gap)
        return [
            2 * np.pi * (a - b),
            (950 - 1000 * flow - 40 * a) / 100,
            (800 * flow - 900 * b) / 360,
        ]

    result = sf.simulate(case, disturbance=Disturbance("a", 950), nonlinear=True, duration_s=3)
    gap, *frequencies = integrate(rates, [0, 0, 0], result.time_s)
    assert gap.max() > 10
    assert result.bus_frequency_hz == pytest.approx(np.array(frequencies), abs=5e-3)
    assert result.line_flow_mw[0] == pytest.approx(1000 * np.sin(gap), abs=5)
    assert "lost synchronism" in result.warnings[0]


def test_a_load_that_no_angle_can_feed_stops_the_run():
    case = Case([Bus("a", 2500), Bus("b")], [Line("a", "b", 1000)], simulation_nonlinear=True)
    assert sf.simulate(case, disturbance=Disturbance("b", -980, 1)).complete
    result = sf.simulate(case, disturbance=Disturbance("b", -1100, 1))
    assert not result.complete
    assert "more power than it can carry" in result.warnings[-1]


def test_a_turbine_without_a_rating_stays_linear_and_says_so():
    bus = Bus("a", 5000, 200, devices=[Device("hydro", gain_mw_per_hz=200, water_time_s=1)])
    case = Case([bus], disturbance=Disturbance("a", -300))
    result = sf.simulate(case, nonlinear=True)
    assert "'a/hydro'" in result.warnings[0]
    assert result.coi_nadir_hz == sf.simulate(case).coi_nadir_hz
