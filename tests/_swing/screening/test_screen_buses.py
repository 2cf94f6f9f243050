"""Requests at the buses of a case, and the promise: what is accepted is stable together."""

import dataclasses
import itertools
import math
import unicodedata

import numpy as np
import pytest
from hypothesis import given, settings

import snyq_fast as sf
from fleets import generators, random_network
from reference import state_space
from request_tables import (
    by_request,
    columns_of,
    new_bus,
    random_request,
    random_table,
    reference_agent,
    rows_of,
    with_requests,
)
from snyq_fast._studies.batch import run
from snyq_fast._swing.scalable.case_network import case_fleet, case_network


@pytest.fixture(scope="module")
def case(nordic5):
    return sf.read_case(nordic5 / "hydro-wind-loads.toml")


@pytest.fixture(scope="module")
def code(case):
    return sf.GridCode.from_case(case)


def as_new_request(bus, gamma):
    rows = [{"id": 0, "model": d.model, **d.parameters} for d in bus.devices] or [{"id": 0}]
    rows[0] |= {
        "gamma_mw_per_rad": gamma,
        "kinetic_energy_mws": bus.kinetic_energy_mws,
        "damping_mw_per_hz": bus.damping_mw_per_hz,
    }
    return columns_of(rows)


def passes_whole(case, code, requests, added_gamma=0.0):
    """Whether the bus of these requests, with all of them built, passes as one new plant."""
    at = case._index[requests[0][0]["bus"]]
    known = case_fleet(case)
    gamma = known.fleet.gamma[known.buses.index(at)] + added_gamma
    result = sf.screen(code, as_new_request(with_requests(case, requests).buses[at], gamma))
    assert result.verdict[0] != "invalid"
    return result.passed[0]


def test_a_request_is_judged_with_the_plant_at_its_bus(case, code):
    records = random_table(0, 40, ("bus2", "bus3", "bus5"))
    result = sf.screen(case, columns_of(records))
    assert result.passed.tolist() == [passes_whole(case, code, [r]) for r in by_request(records)]
    assert 0 < result.passed.sum() < 40


def test_a_stated_gamma_adds_to_that_of_the_bus(case, code):
    added = np.geomspace(10, 1e5, 20)
    result = sf.screen(case, {"bus": "bus3", "gamma_mw_per_rad": added})
    expected = [passes_whole(case, code, [[{"bus": "bus3"}]], gamma) for gamma in added]
    assert result.passed.tolist() == expected
    assert (expected[0], expected[-1]) == (True, False)


def test_a_bus_that_is_unknown_or_changes_is_invalid(case, code):
    table = {"id": ["A", "B", "B", "C"], "bus": ["bus33", "bus1", "bus2", " BUS4"]}
    result = sf.screen(case, table)
    assert result.verdict.tolist() == ["invalid", "invalid", "certified"]
    assert "did you mean 'bus3'" in result.reason[0]
    assert result["bus"][2] == "bus4"
    assert "no case" in sf.screen(code, table).reason[2]


def test_a_bus_name_may_be_typed_in_any_way_that_fits_only_one(code):
    apart = unicodedata.normalize("NFD", "Älv by")
    buses = [sf.Bus(name, 4000, 15, 2000) for name in (apart, "Öst", "öst")]
    names = [apart, "Älv by", "ÄLV\u00a0BY", "öst", "O\u0308st"]
    result = sf.screen(sf.Case(buses, radius_rad_s=0.75), {"bus": names}, code=code)
    assert result["bus"].tolist() == [apart, apart, apart, "öst", ""]
    assert result.verdict[-1] == "invalid"


def test_accepted_requests_that_share_a_bus_get_a_warning(case):
    table = {"id": list("ABCD"), "bus": ["bus4", "bus5", "bus4", "bus5"]}
    result = sf.screen(case, table | {"damping_mw_per_hz": [1, 1, 1, -1e4]})
    assert [("'A'" in text) for text in result["warning"]] == [False, False, True, False]
    assert "share a bus (bus4)" in result.warnings[-1]
    assert sf.screen(case, table, queue=True).warnings == case.warnings


@pytest.mark.parametrize("block_rows", [7, 1000])
def test_a_queue_counts_the_earlier_accepted_requests(case, code, monkeypatch, block_rows):
    records = random_table(4, 60, ("bus3", "bus5", None))
    alone = sf.screen(case, columns_of(records)).passed
    accepted, expected = {"bus3": [], "bus5": []}, []
    for rows, passes in zip(by_request(records), alone, strict=True):
        if bus := rows[0].get("bus"):
            passes = passes_whole(case, code, [*accepted[bus], rows])
            accepted[bus] += [rows] * bool(passes)
        expected.append(passes)
    monkeypatch.setattr(run, "BLOCK_ROWS", block_rows)
    assert sf.screen(case, columns_of(records), queue=True, threads=2).passed.tolist() == expected
    assert expected != alone.tolist()


def test_a_queue_adds_up_gamma_and_ends_at_the_limit_on_terms(case):
    result = sf.screen(case, {"bus": ["bus3"] * 60, "gamma_mw_per_rad": 500.0}, queue=True)
    alone = sf.screen(case, {"bus": "bus3", "gamma_mw_per_rad": 500.0 * np.arange(1, 61)})
    assert result.passed.tolist() == alone.passed.tolist()
    assert not alone.passed.all()
    long = sf.screen(case, {"bus": ["bus4"] * 300, "damping_mw_per_hz": 1.0}, queue=True)
    assert (long.counts["certified"], long.counts["undecided"]) == (255, 45)
    assert "limit of 256" in long.reason[-1]


def star(spoke, stated=None):
    """Two plants that reach each other through a bus without dynamics."""
    wind_farm = sf.Device("wind", gain_mw_per_hz=100, wind_speed_m_per_s=7, delay_s=0.1)
    return sf.Case(
        [sf.Bus("a", 7500, 20, stated, [wind_farm]), sf.Bus("b", 9000, 30), sf.Bus("hub")],
        [sf.Line("a", "hub", spoke), sf.Line("b", "hub", 1000)],
        radius_rad_s=0.75,
    )


def test_a_request_at_a_bus_without_dynamics_takes_its_gamma_from_the_lines(code):
    plants = columns_of(random_table(5, 30, ("hub",)))
    result = sf.screen(star(1500), plants, code=code)
    as_new = sf.screen(code, plants | {"bus": None, "gamma_mw_per_rad": 2 * (1500 + 1000)})
    np.testing.assert_allclose(result.margin, as_new.margin, rtol=1e-6)
    assert result.passed.any()


def test_it_is_refused_if_a_neighbour_would_no_longer_meet_the_code(code):
    table = {"bus": ["hub", "b"], "kinetic_energy_mws": 1e6, "damping_mw_per_hz": 1e4}
    result = sf.screen(star(50_000), table, code=code)
    assert result.verdict.tolist() == ["not_certified", "certified"]
    assert "at bus 'a'" in result.reason[0]


def test_a_fleet_that_fails_is_an_error(nordic5, code):
    failing = sf.read_case(nordic5 / "hydro.toml")
    for options in ({}, {"code": code}):
        with pytest.raises(sf.FleetNotCertified, match="bus"):
            sf.screen(failing, {"gamma_mw_per_rad": 1, "damping_mw_per_hz": 1}, **options)


def test_the_warnings_of_a_case_are_repeated(case):
    warned = dataclasses.replace(case, warnings=("exciters are left out",))
    assert "exciters are left out" in str(sf.screen(warned, {"bus": "bus1"}))


def unstable_count(buses, matrix, radius):
    roots = state_space.closed_loop_roots(list(map(reference_agent, buses)), math.tau * matrix)
    return len(state_space.unstable_roots(roots, radius))


def slow_droop(bus, gain):
    device = {"model": "droop", "gain_mw_per_hz": gain, "lag_s": 0.5, "delay_s": 0.3}
    return {"id": f"slow {gain}", "bus": bus} | device


def test_the_exact_analysis_of_refused_requests(case):
    records = random_table(6, 24, ("bus3", "bus5", None))
    records += [slow_droop("bus5", 200), slow_droop("bus3", 3000)]
    result = sf.screen(case, columns_of(records), exact=True)
    assert [row[:5] for row in rows_of(result)] == [
        row[:5] for row in rows_of(sf.screen(case, columns_of(records)))
    ]
    matrix = case_network(case).matrix.toarray()
    expected = [
        (
            "unstable"
            if unstable_count(with_requests(case, [rows]).buses, matrix, 0.75)
            else "stable"
        )
        if "bus" in rows[0] and not passed
        else ""
        for rows, passed in zip(by_request(records), result.passed, strict=True)
    ]
    assert result["exact_verdict"].tolist() == expected
    assert set(expected) == {"", "stable", "unstable"}
    assert all(result["exact_reason"][result["exact_verdict"] == "unstable"])
    assert sf.screen(case, columns_of(records), exact=True, threads=2).to_dict() == result.to_dict()


def test_the_exact_analysis_at_a_bus_without_dynamics_and_in_a_queue(code):
    case = star(50_000)
    records = [*random_table(8, 10, ("hub", "a")), slow_droop("a", 3000)]
    result = sf.screen(case, columns_of(records), code=code, exact=True, queue=True)
    matrix, accepted = case_network(case).matrix.toarray(), []
    for rows, passed, verdict in zip(
        by_request(records), result.passed, result["exact_verdict"], strict=True
    ):
        if passed:
            accepted.append(rows)
            continue
        earlier = [other for other in accepted if other[0]["bus"] == rows[0]["bus"]]
        unstable = unstable_count(with_requests(case, [*earlier, rows]).buses, matrix, 0.75)
        assert verdict == ("unstable" if unstable else "stable")
    assert set(result["bus"][~result.passed]) == {"hub", "a"}


def random_case(rng, code):
    """A fleet of plants that happen to meet the code. It then gives a code of its own."""
    records = [row for k in range(30) for row in random_request(rng, f"F{k}")]
    passed = sf.screen(code, columns_of(records)).passed
    buses = [new_bus(rows) for rows in itertools.compress(by_request(records), passed)]
    return sf.Case(buses[: rng.integers(1, 5)], radius_rad_s=rng.uniform(0.75, 3))


@settings(max_examples=25)
@given(rng=generators)
def test_any_set_of_accepted_requests_is_stable_together_with_the_fleet(code, rng):
    case = random_case(rng, code)
    places = [None, None, None, *(bus.name for bus in case.buses)]
    records = random_table(rng, 30, places)
    passed = sf.screen(case, columns_of(records)).passed
    accepted = list(itertools.compress(by_request(records), passed))
    for _ in range(4):
        some = [rows for rows in accepted if rng.random() < rng.uniform(0.1, 1)]
        one_a_bus = {rows[0]["bus"]: rows for rows in some if "bus" in rows[0]}
        buses = [
            *with_requests(case, one_a_bus.values()).buses,
            *(new_bus(rows) for rows in some if "bus" not in rows[0]),
        ]
        matrix = random_network(rng, np.array([bus.gamma_mw_per_rad for bus in buses]))
        assert unstable_count(buses, matrix, case.radius_rad_s) == 0


@settings(max_examples=15)
@given(rng=generators)
def test_a_queue_is_stable_on_the_lines_of_the_case(code, rng):
    case = star(rng.uniform(500, 3000))
    records = random_table(rng, 12, ("a", "b", "hub"))
    passed = sf.screen(case, columns_of(records), code=code, queue=True).passed
    accepted = list(itertools.compress(by_request(records), passed))
    matrix = case_network(case).matrix.toarray()
    for count in range(len(accepted) + 1):
        assert unstable_count(with_requests(case, accepted[:count]).buses, matrix, 0.75) == 0


def test_the_property_would_catch_accepting_everything():
    rng = np.random.default_rng(0)
    buses = [new_bus(rows) for rows in by_request(random_table(rng, 15))]
    matrix = random_network(rng, np.array([bus.gamma_mw_per_rad for bus in buses]))
    assert unstable_count(buses, matrix, 0.75) > 0
