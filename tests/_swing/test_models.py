"""Transfer functions, devices and agents: their values, and the errors for bad input."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given

import snyq_fast as sf
from fleets import generators
from snyq_fast import TransferFunction, _core
from snyq_fast._devices.table import AgentTable

pytestmark = pytest.mark.kernel

S = np.array([0.01j, 0.3j, 0.2 + 4j, -0.1 + 25j, 3.0])
TARGET = (6.5 * S + 1) / ((2 * S + 1) * (17 * S + 1))
LAG = TransferFunction([1], [1, 1])
MACHINE = sf.Agent(1.0, 1.0)


@given(rng=generators)
def test_arithmetic_on_transfer_functions_is_arithmetic_on_values(rng):
    a, b, c = (
        TransferFunction(rng.normal(size=rng.integers(1, 4)), rng.uniform(1, 2, 3), rng.random())
        for _ in range(3)
    )
    combined = (2 - a) * (b + c * np.float64(3)) - (-c) / 4 + sum([a, b])
    x, y, z = a(S), b(S), c(S)
    assert combined(S) == pytest.approx((2 - x) * (y + 3 * z) + z / 4 + x + y, rel=1e-9)


def test_values_keep_the_shape_of_the_points():
    assert LAG(1.0) == 0.5
    assert np.ndim(LAG(1j)) == 0
    assert LAG(np.ones((2, 3))).shape == MACHINE(np.ones((2, 3))).shape == (2, 3)
    assert (LAG - LAG)(S) == pytest.approx(0)


def test_models_are_frozen_values():
    coefficients = np.array([1.0, 1.0])
    lag = TransferFunction([0, 0, 1], coefficients)
    coefficients[0] = 7
    assert lag == LAG
    assert hash(lag) == hash(LAG)
    assert eval(repr(LAG + 2 * TransferFunction([1], [1], 0.1)))(S) == pytest.approx(
        1 / (S + 1) + 2 * np.exp(-0.1 * S)
    )
    with pytest.raises(dataclasses.FrozenInstanceError):
        MACHINE.name = "other"


def test_an_agent_is_the_papers_g():
    agent = sf.Agent(2.0, 3.0, F=LAG, R=TransferFunction([4], [1], 0.2))
    assert agent(S) == pytest.approx(1 / (2 * S**2 + S * (3 + 1 / (S + 1)) + 4 * np.exp(-0.2 * S)))


def test_a_plant_turns_hertz_into_radians_once():
    agent = sf.Agent.from_plant(3000, damping_mw_per_hz=20, devices=[50 * LAG], nominal_hz=60)
    assert agent(S) == pytest.approx(2 * np.pi / (S * (100 * S + 20 + 50 / (S + 1))))


def test_the_hydro_model_is_the_turbine_times_its_matched_controller():
    servo, time = 0.2, 0.7 * 1.4
    turbine = 2 * (1 / time - S) / (S + 2 / time) / (servo * S + 1)
    minimum_phase = 2 * (1 / time + S) / (S + 2 / time) / (servo * S + 1)
    device = sf.Device("hydro", gain_mw_per_hz=930, water_time_s=1.4, gate_opening_pu=0.7)
    assert device(S) == pytest.approx(turbine * 930 * TARGET / minimum_phase)


@pytest.mark.parametrize(
    ("model", "parameters", "expected"),
    [
        ("fcr_target", {}, TARGET),
        ("droop", {"lag_s": 0.5, "delay_s": 0.1}, np.exp(-0.1 * S) / (0.5 * S + 1)),
        (
            "wind",
            {"wind_speed_m_per_s": 10, "delay_s": 0.1},
            5 * S * np.exp(-0.1 * S) / (5 * S + 1) * (S - 0.058) / (S + 0.058),
        ),
    ],
)
def test_named_devices(model, parameters, expected):
    assert sf.Device(model, gain_mw_per_hz=300, **parameters)(S) == pytest.approx(300 * expected)


def test_a_grid_forming_converter_has_its_delay_in_the_forward_path():
    converter = sf.Device("grid_forming", gain_mw_per_hz=400, filter_s=0.05, delay_s=0.01)
    expected = 2 * np.pi * np.exp(-0.01 * S) / (400 * S * (0.05 * S + 1))
    assert sf.Agent.from_plant(devices=[converter])(S) == pytest.approx(expected)


BAD_INPUT = [
    (lambda: TransferFunction([math.nan], [1]), r"num\[0\]"),
    (lambda: TransferFunction([1], [1, math.inf]), r"den\[1\]"),
    (lambda: TransferFunction([1], [0, 0]), "den: the denominator is zero"),
    (lambda: TransferFunction([], [1]), "num"),
    (lambda: TransferFunction([[1], [2]], [1]), "num"),
    (lambda: TransferFunction([1, [2]], [1]), "num"),
    (lambda: TransferFunction([1j], [1]), "num"),
    (lambda: TransferFunction("1", [1]), "num"),
    (lambda: TransferFunction([10**400], [1]), "num"),
    (lambda: TransferFunction([1], np.ones(66)), "den: has order 65"),
    (lambda: TransferFunction([1], [1], -0.1), "delay"),
    (lambda: TransferFunction([1], [1], math.nan), "delay"),
    (lambda: TransferFunction([1], [1], 1e9), "delay"),
    (lambda: TransferFunction([1e200], [1]) * 1e200, "num"),
    (lambda: sum([LAG] * 300), "limit of 256 terms"),
    (lambda: LAG * math.nan, "operand"),
    (lambda: LAG + "1", "operand"),
    (lambda: LAG / 0, "divisor"),
    (lambda: LAG([math.nan]), r"s\[0\]"),
    (lambda: sf.Agent(-1.0), "inertia"),
    (lambda: sf.Agent(math.nan), "inertia"),
    (lambda: sf.Agent("1"), "inertia"),
    (lambda: sf.Agent(1.0, math.inf), "damping"),
    (lambda: sf.Agent(1.0, F="droop"), "F: "),
    (lambda: sf.Agent(1.0, R=[1, 2]), "R: "),
    (lambda: sf.Agent(1.0, name=3), "name"),
    (lambda: sf.Agent(name="empty"), "'empty': has no dynamics"),
    (lambda: sf.Agent.from_response(TransferFunction([0], [1])), "g: must not be zero"),
    (lambda: sf.Agent.from_plant(-1), "kinetic_energy_mws"),
    (lambda: sf.Agent.from_plant(1, nominal_hz=0), "nominal_hz"),
    (lambda: sf.Agent.from_plant(1, devices=LAG), "devices"),
    (lambda: sf.Device("drop"), "did you mean 'droop'"),
    (lambda: sf.Device("droop"), "gain_mw_per_hz: is missing"),
    (lambda: sf.Device("droop", gain_mw_per_hz=1, delay=1), "did you mean 'delay_s'"),
    (lambda: sf.Device("droop", gain_mw_per_hz=1, lag_s=-1), "lag_s"),
    (lambda: sf.Device("hydro", gain_mw_per_hz=1e308, water_time_s=1), "hydro"),
    (lambda: sf.vertices([], [], [1j]), "agents"),
    (lambda: sf.vertices(MACHINE, 1, [1j]), "agents"),
    (lambda: sf.vertices([MACHINE, None], 1, [1j]), r"agents\[1\]"),
    (lambda: sf.vertices([MACHINE], [1, 2], [1j]), "gamma: has length 2"),
    (lambda: sf.vertices([MACHINE] * 2, [1], [1j]), "gamma: has length 1"),
    (lambda: sf.vertices([MACHINE], [-1], [1j]), r"gamma\[0\]"),
    (lambda: sf.vertices([MACHINE], [math.nan], [1j]), r"gamma\[0\]"),
    (lambda: sf.vertices([MACHINE], 1, [1j, math.inf]), r"s\[1\]"),
    (lambda: sf.vertices([MACHINE], 1, [1j], threads=0), "threads"),
    (lambda: sf.support([MACHINE], 1, [1j], [math.nan]), r"angles\[0\]"),
]


@pytest.mark.parametrize(("call", "message"), BAD_INPUT, ids=[m for _, m in BAD_INPUT])
def test_bad_input_names_its_field(call, message):
    with pytest.raises(sf.InputError, match=message):
        call()


RECORD = [1.0, 0.0, 2.0, 1.0, 1.0, 1.0, 1.0]


@pytest.mark.parametrize(
    ("pool", "term_at", "first_term"),
    [
        (RECORD[:-1], [0], [0, 1]),
        (RECORD, [-1], [0, 1]),
        (RECORD, [5], [0, 1]),
        (RECORD, [2**62], [0, 1]),
        (RECORD, [0], [0, 2]),
        (RECORD, [0], [1, 0]),
        (RECORD, [0], [-1, 1]),
        (RECORD, [0], []),
        (RECORD, [0] * 300, [0, 300]),
        *[
            ([*RECORD[:k], value, *RECORD[k + 1 :]], [0], [0, 1])
            for k, value in [(0, 7), (0, math.nan), (1, 1e300), (2, -1), (2, 1e300), (6, 0)]
        ],
    ],
)
def test_the_kernel_refuses_a_damaged_table(pool, term_at, first_term):
    table = AgentTable(np.array(pool), np.array(term_at), np.array(first_term, np.int64))
    with pytest.raises(sf.InputError):
        _core.responses(table, np.ones(1), S, False, 1)
