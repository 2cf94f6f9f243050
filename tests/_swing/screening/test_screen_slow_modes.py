"""Modes inside the radius: no pass hides one that grows, and what was not checked is said."""

import dataclasses
import math
from pathlib import Path

import numpy as np
import pytest

import snyq_fast as sf
from reference import state_space
from request_tables import by_request, columns_of, new_bus, reference_agent, with_requests
from snyq_fast._swing.scalable.case_network import case_fleet, case_network
from snyq_fast._swing.screening import reactances

DATA = Path(__file__).parents[2] / "data" / "screening"
NEGATIVE_DROOP = {"model": "transfer_function", "den": "60 1"}


@pytest.fixture(scope="module")
def case(nordic5):
    return sf.read_case(nordic5 / "hydro-wind-loads.toml")


@pytest.fixture(scope="module")
def code(case):
    return sf.GridCode.from_case(case)


def without_lines(case):
    gamma = case_fleet(case).fleet.gamma
    buses = [dataclasses.replace(b, gamma_mw_per_rad=g) for b, g in zip(case.buses[:5], gamma)]  # noqa: B905
    return dataclasses.replace(case, buses=buses, lines=(), disturbance=None)


def has(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize("queue", [False, True])
@pytest.mark.parametrize("lines", [False, True])
def test_slow_controllers_do_not_pass(case, lines, queue, isa):
    against = case if lines else without_lines(case)
    result = sf.screen(against, DATA / "slow-controllers.csv", headroom=True, queue=queue)
    assert result.verdict.tolist() == ["not_certified"] * 2
    assert [text.split(":")[0] for text in result.reason] == ["unstable controller", "slow mode"]
    np.testing.assert_allclose(result.frequency_hz, 0, atol=1e-3)
    assert np.isnan(result["max_gain_factor"][0])
    # The fleet's steady gain is 3,500 MW/Hz, and the request takes 8,000 away.
    assert result["max_gain_factor"][1] == pytest.approx(3500 / 8000, rel=2e-3)
    assert result["min_added_damping_mw_per_hz"][1] == pytest.approx(4500, rel=2e-3)


def test_their_roots_are_the_known_ones(case):
    result = sf.screen(case, DATA / "slow-controllers.csv", exact=True)
    assert result["exact_verdict"].tolist() == ["unstable"] * 2
    roots = [float(text.split("s = ")[1].split()[0]) for text in result["exact_reason"]]
    assert roots == pytest.approx([0.70, 0.034], rel=0.02)


@pytest.mark.parametrize(
    ("name", "root"), [("slow-hydro", 0.010 + 0.386j), ("exact-hides-root", 0.056 + 0.449j)]
)
def test_a_hydro_plant_that_makes_the_average_frequency_swing(case, name, root):
    result = sf.screen(case, DATA / f"{name}.csv", exact=True)
    assert (result.verdict[0], result["exact_verdict"][0]) == ("not_certified", "unstable")
    real, _, imag = result["exact_reason"][0].split("s = ")[1].split()[:3]
    assert abs(float(real) + complex(imag) - root) < 1e-3
    if name == "slow-hydro":
        assert math.tau * result.frequency_hz[0] == pytest.approx(root.imag, rel=0.03)


def test_headroom_that_ends_in_doubt_says_so(case):
    hydro = {"bus": "bus1", "model": "hydro", "gain_mw_per_hz": 5000, "water_time_s": 4}
    plant = hydro | {"kinetic_energy_mws": 10000, "damping_mw_per_hz": 1500}
    on_lines, average = (sf.screen(c, plant, headroom=True) for c in (case, without_lines(case)))
    assert 1 < on_lines["max_gain_factor"][0] < average["max_gain_factor"][0] < 2
    assert "max_gain_factor" in on_lines["headroom_capped"][0]
    assert "max_gain_factor" not in average["headroom_capped"][0]


@pytest.mark.parametrize(
    ("den", "grows"),
    [
        ([1, -0.7], True),
        ([1, -1e-4], True),
        ([1, -1e-3, 0.04], True),
        ([1, 0, 0.04], False),
        ([1, 0], False),
        (np.poly([-1, -2, -3, -4, -5, 0.001 + 0.3j, 0.001 - 0.3j]), True),
        (np.poly([-1, -2, -3, -4, -5, -0.001 + 0.3j, -0.001 - 0.3j]), False),
    ],
)
def test_a_code_alone_checks_controllers_and_says_what_it_cannot(code, den, grows):
    plant = {"gamma_mw_per_rad": 1500, "kinetic_energy_mws": 4000, "damping_mw_per_hz": 50}
    device = {"model": "transfer_function", "num": "0.01", "den": " ".join(map(str, den))}
    result = sf.screen(code, plant | device)
    assert result.verdict[0] == ("not_certified" if grows else "certified")
    assert has(result, "slow modes were not checked")


def test_a_radius_that_hides_growing_swings_is_warned_of_everywhere(case):
    def late(device):
        parameters = device.parameters | {"delay_s": 0.5}
        return sf.Device("wind", **parameters) if device.model == "wind" else device

    buses = [dataclasses.replace(bus, devices=map(late, bus.devices)) for bus in case.buses]
    wide = dataclasses.replace(case, buses=buses, radius_rad_s=30)
    screened, analysis = sf.screen(wide, {"bus": "bus4", "damping_mw_per_hz": 1}), sf.analyze(wide)
    for result in (sf.certify(wide), screened, analysis, sf.certify(without_lines(wide))):
        assert has(result, "leaves out the slowest interarea mode")
    assert has(screened, "6 unstable roots")
    assert has(analysis, "6 unstable roots")
    assert sf.certify(case).warnings == sf.analyze(case).warnings == ()


def test_certify_and_analyze_tell_of_a_slower_mode_that_grows(case):
    hydro = {"model": "hydro", "gain_mw_per_hz": 10000, "water_time_s": 4}
    plant = {"bus": "bus1", "kinetic_energy_mws": 10000, "damping_mw_per_hz": 1500}
    swinging = with_requests(case, [[plant | hydro]])
    fleet = case_fleet(swinging).fleet
    for result in (
        sf.certify(swinging),
        sf.certify(fleet.agents, fleet.gamma, radius=0.75),
        sf.analyze(swinging),
    ):
        assert result.verdict.passed
        assert has(result, "a slower mode grows")
        assert has(result, "2 unstable roots")
    assert has(sf.screen(swinging, {"bus": "bus4"}), "slow modes were not checked")


def test_requests_that_pass_apart_but_swing_together(case):
    table = NEGATIVE_DROOP | {"bus": ["bus1", "bus4"], "num": "-2000"}
    result = sf.screen(case, table)
    assert result.passed.all()
    assert has(result, "make a slower mode grow if all are built")
    assert sf.screen(case, table | {"num": "-1000"}).warnings == ()
    assert sf.screen(case, table | {"bus": ["bus4"] * 2}, queue=True).passed.tolist() == [1, 0]


def big_hydro(rng, name):
    """Plants near the limit of the slow mode, and some on lines so weak that they swing slowly."""
    plant = {
        "id": name,
        "kinetic_energy_mws": rng.uniform(5e3, 3e4),
        "damping_mw_per_hz": rng.uniform(1400, 2000),
        "model": "hydro",
        "gain_mw_per_hz": rng.uniform(6e3, 1.2e4),
        "water_time_s": rng.uniform(3, 5),
    }
    if rng.random() < 0.5:
        return plant | {"bus": rng.choice(["bus1", "bus2", "bus4"])}
    return plant | {"line_to": "bus4", "gamma_mw_per_rad": 10 ** rng.uniform(1.5, 3.5)}


def slow_roots(case, rows):
    if "bus" in rows[0]:
        case = with_requests(case, [rows])
    else:
        line = sf.Line(rows[0]["id"], rows[0]["line_to"], rows[0]["gamma_mw_per_rad"] / 2)
        case = sf.Case([*case.buses, new_bus(rows)], [*case.lines, line])
    matrix = math.tau * case_network(case).matrix.toarray()
    roots = state_space.closed_loop_roots(list(map(reference_agent, case.buses)), matrix)
    return [root for root in roots if root.real > 1e-6 and abs(root) < 0.75]


@pytest.mark.parametrize("largest_dense", [0, 64])
def test_slow_verdicts_agree_with_eigenvalues_on_the_lines(case, monkeypatch, largest_dense):
    monkeypatch.setattr(reactances, "LARGEST_DENSE", largest_dense)
    rng = np.random.default_rng(largest_dense)
    records = [big_hydro(rng, f"R{k}") for k in range(60)]
    result = sf.screen(case, columns_of(records))
    slow = np.array([reason.startswith("slow mode") for reason in result.reason])
    grows = np.array([bool(slow_roots(case, rows)) for rows in by_request(records)])
    assert not (result.passed & grows).any()
    assert grows[slow].all()
    assert min(slow.sum(), result.passed.sum()) > 3
    assert result.counts["undecided"] == 0


def test_a_weak_line_to_nowhere_can_hold_a_slow_swing(case):
    # Alone its frequency swings up. A strong line hands that mode to the fleet, which damps it.
    hydro = {"model": "hydro", "gain_mw_per_hz": 3000, "water_time_s": 4}
    plant = {"kinetic_energy_mws": 22500, "damping_mw_per_hz": 700, "gamma_mw_per_rad": [2, 2000]}
    result = sf.screen(case, plant | hydro)
    assert result.passed.tolist() == [False, True]
    assert result.reason[0].startswith("slow mode")
    assert slow_roots(case, [plant | hydro | {"id": "a", "line_to": "hv1", "gamma_mw_per_rad": 2}])


def test_integrators_and_advances_are_counted_too(case):
    rows = [
        {"id": "pi", "bus": "bus4", "model": "transfer_function", "num": "20 1", "den": "1 0"},
        {"id": "wrong", "bus": "bus4", "model": "transfer_function", "num": "20 -1", "den": "1 0"},
        {"id": "gfm", "gamma_mw_per_rad": 800, "model": "grid_forming", "gain_mw_per_hz": 400}
        | {"filter_s": 0.05, "delay_s": 0.005},
    ]
    assert sf.screen(case, columns_of(rows)).passed.tolist() == [True, False, True]


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_on_a_large_network_holds_every_reactance(case, seed):
    rng = np.random.default_rng(seed)
    plants = rng.choice(np.array([*case.buses[:5], *[sf.Bus("passive")] * 5]), 80)
    buses = [dataclasses.replace(bus, name=str(k)) for k, bus in enumerate(plants)]
    ends = [(k, int(other)) for k in range(1, 80) for other in rng.integers(k, size=2)]
    grid = sf.Case(buses, [sf.Line(*pair, rng.uniform(300, 3000)) for pair in ends])
    known, every = case_fleet(grid), np.arange(80)
    bounded, solved = (
        reactances.Reactances.of(case_network(grid), list(known.buses), known.fleet.table, 0.5)
        for _ in range(2)
    )
    assert bounded.bound_all(np.zeros(80))
    ratios = bounded.at(every) / solved.at(every)
    assert 1 <= ratios.min() <= ratios.max() < 100
