"""Headroom: each value passes, also by the slow reference, and a little more fails."""

import dataclasses
import math

import numpy as np
import pytest

import snyq_fast as sf
from reference import hulls, responses, state_space
from request_tables import (
    by_request,
    columns_of,
    new_bus,
    random_table,
    reference_agent,
    with_requests,
)

COLUMNS = ("max_gamma_mw_per_rad", "max_delay_s", "max_gain_factor", "min_added_damping_mw_per_hz")
HOST = sf.Bus(
    "host", 9000, 30, 4000, [sf.Device("droop", gain_mw_per_hz=25, lag_s=0.1, delay_s=0.25)]
)
CASE = sf.Case([HOST], radius_rad_s=0.75)


@pytest.fixture(scope="module")
def code(nordic5):
    return sf.GridCode.from_case(sf.read_case(nordic5 / "hydro-wind-loads.toml"))


def changed(rows, column, value):
    """The rows of a request with a headroom value put in, as the documentation describes it."""
    rows = [dict(row) for row in rows]
    devices = [row for row in rows if "model" in row]
    longest = max((row.get("delay_s", 0) for row in devices), default=0)
    if column == "max_gamma_mw_per_rad":
        rows[0]["gamma_mw_per_rad"] = value - HOST.gamma_mw_per_rad * ("bus" in rows[0])
    elif column == "min_added_damping_mw_per_hz":
        rows[0]["damping_mw_per_hz"] += value
    for row in devices:
        if column == "max_gain_factor":
            row["gain_mw_per_hz"] *= value
        elif column == "max_delay_s" and row.get("delay_s", 0) == longest:
            row["delay_s"] = value
    return rows


def whole_bus(rows):
    if "bus" not in rows[0]:
        return new_bus(rows)
    gamma = HOST.gamma_mw_per_rad + rows[0].get("gamma_mw_per_rad", 0)
    return dataclasses.replace(with_requests(CASE, [rows]).buses[0], gamma_mw_per_rad=gamma)


def meets_by_reference(code, bus):
    """The code's half-plane at dense samples of each piece, and poles from a state-space model."""
    # A value at the very limit may pass as `marginal`, which holds along Re s = tolerance.
    agent, radius = reference_agent(bus), code.radius_rad_s
    for pieces, start, path in (
        (code.arc, 0.0, lambda t: radius * np.exp(0.5j * math.pi * t)),
        (code.line, radius, lambda t: code.tolerance_per_s + 1j * t),
    ):
        for until, angle in pieces:
            s = path(np.linspace(start, min(until, 10 * start + 1), 600))
            vertex = responses.vertices([agent], math.tau * bus.gamma_mw_per_rad, s)
            if np.any((np.exp(1j * angle) * (1 + vertex)).real <= 0):
                return False
            start = until
    return len(state_space.unstable_roots(hulls.poles(agent), radius)) == 0


def grows_slowly(rows):
    """At the host, or on a line to it that is as stiff as its γ allows, or infinitely so."""
    at_host = with_requests(CASE, [[rows[0] | {"bus": "host"}, *rows[1:]]]).buses
    systems = [(at_host, np.zeros((1, 1)))]
    if "bus" not in rows[0]:
        weight = math.pi * rows[0]["gamma_mw_per_rad"]
        systems.append(([HOST, new_bus(rows)], weight * np.array([[1, -1], [-1, 1]])))
    # By dense samples round the half disc, since no Padé fit follows a delay of many seconds.
    s = np.append(
        0.75 * np.exp(0.5j * np.linspace(0, math.pi, 500)), np.linspace(0.75j, 1e-7, 9000)
    )
    for buses, matrix in systems:
        inverses = 1 / responses.vertices(list(map(reference_agent, buses)), 1.0, s)
        phase = np.unwrap(
            np.angle(np.linalg.det(matrix + inverses.T[:, None] * np.eye(len(buses))) / s)
        )
        if phase[-1] - phase[0] > 1:
            return True
    return False


@pytest.mark.parametrize("column", COLUMNS)
@pytest.mark.parametrize("place", [None, "host"])
def test_each_value_passes_and_a_little_more_does_not(code, column, place):
    records = random_table(7, 24, (place,))
    found = sf.screen(CASE, columns_of(records), code=code, headroom=True)
    checked = {True: 0, False: 0}
    for rows, value, passed in zip(by_request(records), found[column], found.passed, strict=True):
        if np.isnan(value):
            assert not passed or "model" not in rows[0]
            continue
        at_limit = changed(rows, column, value)
        assert meets_by_reference(code, whole_bus(at_limit))
        if at_limit[0].get("gamma_mw_per_rad", 0) >= 0:
            assert sf.screen(CASE, columns_of(at_limit), code=code).passed[0]
        checked[passed] += 1
        if column == "min_added_damping_mw_per_hz":
            assert (value == 0) == passed
            beyond = None if passed else 0.99 * value
        else:
            # Where the search ends, or where no device is left, there is nothing to compare.
            beyond = 1.01 * value if 0 < value < {"max_delay_s": 60}.get(column, 1e6) else None
        if beyond is not None:
            further = changed(rows, column, beyond)
            assert not meets_by_reference(code, whole_bus(further)) or grows_slowly(further)
    assert checked[True] > 2
    assert checked[False] > 2 or column == "max_gamma_mw_per_rad"


def test_a_delayed_integrator_has_the_known_limits():
    # The vertex is a e^{-sτ} / s with a = 2πγ / gain. Its real part is least at the switch
    # frequency, which is chosen to be 1 rad/s, and there it is -a sin τ.
    code = sf.GridCode.from_line(0.1, math.pi / 2)
    table = {"gamma_mw_per_rad": 500, "model": "grid_forming", "gain_mw_per_hz": 400}
    found = sf.screen(code, table | {"delay_s": 0.1}, headroom=True)
    for column, limit in (
        ("max_gamma_mw_per_rad", 400 / math.tau / math.sin(0.1)),
        ("max_delay_s", math.asin(400 / math.tau / 500)),
    ):
        assert 0.998 * limit < found[column][0] < limit


def test_an_invalid_request_has_no_headroom(code):
    found = sf.screen(code, {"gamma_mw_per_rad": -1, "damping_mw_per_hz": 1}, headroom=True)
    assert np.isnan([found[column] for column in COLUMNS]).all()


def test_the_nearest_limit_is_not_jumped(code):
    plant = {"gamma_mw_per_rad": 1858, "kinetic_energy_mws": 24925, "damping_mw_per_hz": 9.475}
    plant |= {"model": "droop", "gain_mw_per_hz": 24.05, "lag_s": 2.721}
    found = sf.screen(code, plant, headroom=True)
    assert found["max_delay_s"][0] == pytest.approx(2.08, abs=0.01)


@pytest.mark.parametrize("column", ["max_delay_s", "max_gain_factor"])
def test_every_value_up_to_the_limit_passes_and_a_refused_request_is_offered_no_more(code, column):
    rng = np.random.default_rng(3)
    weak = {"model": "droop", "gamma_mw_per_rad": 2000, "kinetic_energy_mws": 25000}
    records = random_table(11, 60)
    for k, (gain, lag) in enumerate(rng.uniform([10, 0.5], [40, 4], (60, 2))):
        device = {"gain_mw_per_hz": gain, "lag_s": lag, "delay_s": 0.1}
        records.append({"id": k, "damping_mw_per_hz": 9.5} | weak | device)
    found = sf.screen(code, columns_of(records), headroom=True)
    between = []
    for rows, limit, passed in zip(by_request(records), found[column], found.passed, strict=True):
        own = max(row.get("delay_s", 0) for row in rows) if column == "max_delay_s" else 1
        assert passed or not limit >= own
        for value in np.geomspace(max(own, 1e-3), limit, 60) if passed and limit > own else ():
            between += [row | {"id": len(between)} for row in changed(rows, column, value)]
    assert len(between) > 3000
    assert sf.screen(code, columns_of(between)).passed.all()


def test_a_search_cap_is_shown_as_one(code):
    plant = {"gamma_mw_per_rad": 1500, "kinetic_energy_mws": 4000, "damping_mw_per_hz": 50}
    droops = {"model": "droop", "gain_mw_per_hz": [1, 60], "delay_s": [0, 0.01]}
    found = sf.screen(code, plant | droops, headroom=True)
    assert found["max_delay_s"][0] == 60
    assert found["headroom_capped"].tolist() == ["max_delay_s max_gain_factor", ""]
