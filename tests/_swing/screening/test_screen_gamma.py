"""New lines and buses without dynamics: every γ that a request raises is counted, or warned of."""

import dataclasses
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

import snyq_fast as sf
from fleets import generators
from reference import state_space
from request_tables import (
    by_request,
    columns_of,
    new_bus,
    random_table,
    reference_agent,
    with_requests,
)
from snyq_fast._swing.scalable.case_network import case_fleet, case_network

DATA = Path(__file__).parents[2] / "data" / "screening"
GAMMA = "gamma_mw_per_rad"
MACHINE = {"kinetic_energy_mws": 30000, "damping_mw_per_hz": 150}
WIND_PLANT = {"kinetic_energy_mws": 7500, "damping_mw_per_hz": 20, "model": "wind"}
WIND_PLANT |= {"gain_mw_per_hz": 100, "wind_speed_m_per_s": 7, "delay_s": 0.1}


@pytest.fixture(scope="module")
def case(nordic5):
    return sf.read_case(nordic5 / "hydro-wind-loads.toml")


def built(case, requests):
    case = with_requests(case, [rows for rows in requests if "bus" in rows[0]])
    new = [rows for rows in requests if "bus" not in rows[0]]
    lines = [sf.Line(rows[0]["id"], rows[0]["line_to"], rows[0][GAMMA] / 2) for rows in new]
    return sf.Case([*case.buses, *map(new_bus, new)], [*case.lines, *lines])


def growing(case):
    matrix = math.tau * case_network(case).matrix.toarray()
    roots = state_space.closed_loop_roots(list(map(reference_agent, case.buses)), matrix)
    return [root for root in state_space.unstable_roots(roots, 0.75) if root.imag > 0]


def test_a_line_is_counted_where_it_ends(case):
    loose = sf.screen(case, DATA / "new-line.csv")
    assert loose.passed[0]
    assert "far end is not named" in loose.warnings[-1]
    request = {"id": "new", GAMMA: 30000, "line_to": "bus3"} | MACHINE
    result = sf.screen(case, request, exact=True, headroom=True)
    assert (result.verdict[0], result["exact_verdict"][0]) == ("not_certified", "unstable")
    assert "where it ends" in result.reason[0]
    assert growing(built(case, [[request]])) == pytest.approx([0.032 + 21.05j], abs=5e-3)
    assert np.isnan(result["min_added_damping_mw_per_hz"][0])
    most = result["max_gamma_mw_per_rad"][0]
    again = sf.screen(case, request | {"id": ["A", "B"], GAMMA: [most, 1.01 * most]})
    assert again.passed.tolist() == [True, False]
    assert again.warnings == ()


def test_lines_to_one_bus_share_it(case):
    one = {GAMMA: 100, "line_to": "bus3"} | MACHINE
    most = sf.screen(case, one, headroom=True)["max_gamma_mw_per_rad"][0]
    table = one | {GAMMA: [0.4 * most] * 3}
    apart = sf.screen(case, table)
    assert apart.passed.all()
    assert [bool(text) for text in apart["warning"]] == [False, True, True]
    assert sf.screen(case, table, queue=True).passed.tolist() == [True, True, False]


def test_a_line_fills_stated_room_first():
    def passes(stated, gamma):
        plant = sf.Bus("a", 7500, 20, stated)
        roomy = sf.Case([plant, sf.Bus("b", 9000, 30)], [sf.Line("a", "b", 500)], radius_rad_s=0.75)
        # Right of -1 from 15.7 rad/s on, which the plant is up to γ = 11,780.
        table = {GAMMA: gamma, "line_to": "a"} | MACHINE
        return sf.screen(roomy, table, code=sf.GridCode.from_line(0.75, 0.1)).passed.tolist()

    assert passes(11000, [10500, 11000]) == passes(None, [10500, 11000]) == [True, False]


def test_a_line_end_that_makes_no_sense_spoils_its_row(case):
    table = {"bus": [None, "bus1", None], "line_to": ["bus33", "bus2", "bus4"], GAMMA: 100}
    result = sf.screen(case, table | MACHINE)
    assert result.verdict.tolist() == ["invalid", "invalid", "certified"]
    assert "line_to: unknown bus" in result.reason[0]


def test_a_weak_line_to_a_substation_passes_where_a_strong_one_cannot(case):
    result = sf.screen(case, {GAMMA: [2000, 1e6], "line_to": "hv1"} | MACHINE | {"id": [1, 2]})
    assert result.passed.tolist() == [True, False]


def test_room_at_a_bus_without_dynamics_raises_gamma_near_it():
    roomy = sf.read_case(DATA / "room-at-passive-bus.toml")
    request = {"id": "new", GAMMA: 50000, "kinetic_energy_mws": 1e5, "damping_mw_per_hz": 600}
    roots = growing(built(roomy, [[request | {"line_to": "hv"}]]))
    assert roots == pytest.approx([0.037 + 20.6j], abs=0.05)
    # The plant's 60,000 lie in series with the 437,500 of room, and the 2,500 to the rest.
    assert case_fleet(roomy).fleet.gamma[0] == pytest.approx(2 * 60000 * 440000 / 500000)
    assert "raises γ at plant" in sf.certify(roomy).warnings[0]
    with pytest.raises(sf.FleetNotCertified):
        sf.screen(roomy, request)


def test_passes_from_separate_tables_are_not_said_to_hold_together():
    case = sf.read_case(DATA / "passive-buses.toml")
    code = sf.GridCode.from_case(case)
    for bus in "xy":
        alone = sf.screen(case, {"bus": bus} | WIND_PLANT, code=code)
        assert alone.passed[0]
        assert alone[GAMMA][0] < 5001
        assert "may not hold together with those of another table" in alone.warnings[0]
    both = sf.screen(case, {"bus": ["x", "y"]} | WIND_PLANT, code=code)
    assert not both.passed.any()
    assert both[GAMMA] == pytest.approx([29000, 24000])
    roots = growing(built(case, [[{"bus": bus} | WIND_PLANT] for bus in "xy"]))
    assert roots == pytest.approx([0.078 + 23.2j], abs=0.05)


def test_a_bad_bus_without_dynamics_spoils_only_its_row():
    buses = [sf.Bus("a", 9000, 30), sf.Bus("b", 9000, 30), sf.Bus("mid"), sf.Bus("spur")]
    lines = [sf.Line("a", "mid", 2000), sf.Line("mid", "b", -5000), sf.Line("a", "spur", 500)]
    case = sf.Case(buses, lines, radius_rad_s=0.75)
    rows = [{"id": bus, "bus": bus} | MACHINE for bus in ("mid", "spur", "a")]
    rows.append({"id": "tied", "line_to": "mid", GAMMA: 8000} | MACHINE)
    result = sf.screen(case, columns_of(rows))
    assert result.verdict.tolist() == ["not_certified", "certified", "certified", "not_certified"]
    assert "negative weights" in result.reason[0]


def test_a_request_too_stiff_for_a_substation_is_sent_to_full_order(case):
    table = {"bus": ["hv1", "hv5"], "kinetic_energy_mws": 500, "damping_mw_per_hz": 2}
    result = sf.screen(case, table)
    assert not result.passed.any()
    assert all("snyq screen GRID REQUESTS --dyr FILE" in reason for reason in result.reason)


def test_a_case_without_lines_cannot_show_what_a_passive_bus_raises():
    case = sf.Case([sf.Bus("a", 9000, 30, 2000), sf.Bus("p", 0, 0, 2000)], radius_rad_s=0.75)
    rows = [{"id": 1, "bus": "p"} | MACHINE, {"id": 2, "line_to": "p", GAMMA: 100} | MACHINE]
    result = sf.screen(case, columns_of(rows))
    assert result.verdict.tolist() == ["certified", "invalid"]
    assert "as the case has no lines" in result.warnings[-1]


@settings(max_examples=8)
@given(rng=generators)
def test_a_queue_with_new_lines_is_stable_once_built(case, rng):
    places = ["bus3", "bus5", "hv3", "hv5", "hv2"]
    records = random_table(rng, 16, (None, None, None, *places))
    for row in records:
        if GAMMA in row:
            row["line_to"] = rng.choice(places)
    case = dataclasses.replace(case, disturbance=None)
    result = sf.screen(case, columns_of(records), queue=True)
    requests = by_request(records)
    whole = built(case, [rows for rows, ok in zip(requests, result.passed, strict=True) if ok])
    assert growing(whole) == []
    fleet = case_fleet(whole).fleet
    assert sf.certify(fleet.agents, fleet.gamma, radius=0.75).verdict == "certified"
