"""Plants that each meet a grid code are safe together."""

import math

import numpy as np
import pytest
from hypothesis import given, settings

import snyq_fast as sf
from fleets import KINDS, NORDIC_GAMMA, between, build, generators, machine, nordic, undamped
from reference import hulls
from reference.responses import vertices
from snyq_fast._swing.fleet import Fleet
from snyq_fast._swing.scalable.causes import VERDICTS
from stability import networks, trusted_roots

pytestmark = pytest.mark.kernel


def verdicts(code, agents, gamma):
    fleet = Fleet.checked(build(agents), gamma)
    return np.array(VERDICTS)[code._rules.judge(fleet.table, fleet.gamma, 1).verdict]


def meets(code, agents, gamma):
    return np.isin(verdicts(code, agents, gamma), ["certified", "marginal"])


def at_their_limits(code, agents):
    """Those that meet the code at some γ, each with the largest found."""
    low, high = np.full(len(agents), 1e-3), np.full(len(agents), 1e3)
    for _ in range(24):
        middle = np.sqrt(low * high)
        passed = meets(code, agents, middle)
        low, high = np.where(passed, middle, low), np.where(passed, high, middle)
    kept = np.flatnonzero(meets(code, agents, low))
    return [agents[k] for k in kept], low[kept]


def random_code(rng):
    radius = between(rng, 0.2, 2)
    if rng.random() < 0.4:
        return sf.GridCode.from_line(radius, between(rng, 0.05, 0.5), angle=rng.uniform(-0.5, 1.5))
    fleet = build([machine(rng) | {"damping": 1.0} for _ in range(3)])
    ratio = rng.choice([0, between(rng, 1e-3, 0.02)])
    return sf.GridCode.from_fleet(fleet, between(rng, 3, 30), radius=radius, damping_ratio=ratio)


@settings(max_examples=settings().max_examples // 4)
@given(rng=generators)
def test_plants_at_the_limit_of_a_code_are_stable_together(rng):
    code = random_code(rng)
    agents, gamma = at_their_limits(code, [make(rng) for make in (*KINDS, undamped)])
    assert len(agents) >= 2
    slope = code.damping_ratio / math.sqrt(1 - code.damping_ratio**2)
    for network in networks(rng, gamma):
        roots = trusted_roots(agents, network, code.radius_rad_s)
        edge = -slope * np.minimum(abs(roots.imag), code.damping_up_to_rad_s)
        assert (roots.real < edge + code.tolerance_per_s + 1e-8).all()
    strict = verdicts(code, agents, gamma) == "certified"
    if strict.any():
        fleet = [agent for agent, kept in zip(agents, strict, strict=True) if kept]
        assert hulls.furthest_reach(fleet, gamma[strict], code.radius_rad_s)[0] < 1 + 1e-9


def long_delay(rng):
    """Its delay turns many times within one segment of the first cut."""
    droop = [rng.uniform(0.3, 0.9)], [1], between(rng, 3, 30)
    return {"inertia": between(rng, 0.3, 3), "damping": 1, "F": [droop]}


@pytest.mark.parametrize("kind", [*KINDS, long_delay], ids=lambda kind: kind.__name__)
def test_a_plant_that_meets_a_code_keeps_to_its_half_planes(isa, kind):
    # The largest γ that passes leaves no room, so a bound that is too small shows here.
    rng = np.random.default_rng(7)
    for switch, angle in [(1, 0.0), (2, 0.9), (4, 1.5)]:
        code = sf.GridCode(0.5, ((0.4, 0.6), (1, 1.5)), ((switch, 1.55), (math.inf, angle)))
        agents, gamma = at_their_limits(code, [kind(rng) for _ in range(12)])
        assert agents
        arc = np.linspace(0, 1, 201)
        for agent, weight in zip(agents, gamma, strict=True):
            line = np.append(hulls.frequencies([agent], 0.5, 1e3), switch * (1 + 1e-12))
            s = np.concatenate([0.5 * np.exp(0.5j * np.pi * arc), 1j * line])
            theta = np.append(np.where(arc < 0.4, 0.6, 1.5), np.where(line < switch, 1.55, angle))
            assert (np.exp(1j * theta) * (1 + vertices([agent], weight, s))).real.min() > 0


@pytest.mark.parametrize(("loads", "verdict"), [(True, "certified"), (False, "marginal")])
def test_a_fleet_meets_its_own_code(isa, loads, verdict):
    agents = nordic(loads=loads, wind_delay=0.1)
    code = sf.GridCode.from_fleet(build(agents), NORDIC_GAMMA, radius=0.75)
    assert set(verdicts(code, agents, NORDIC_GAMMA)) == {verdict}


def test_a_fleet_that_fails_has_no_code():
    with pytest.raises(sf.FleetNotCertified, match="not_certified"):
        sf.GridCode.from_fleet(build(nordic()), NORDIC_GAMMA, radius=0.75)


def test_no_code_accepts_the_pair_that_the_papers_three_rules_pass(isa):
    pair = [{"inertia": 200, "damping": 0.2}, {"inertia": 1400, "F": [([2000], [0.5, 1], 0.1)]}]
    gamma = 4000 * np.pi
    codes = [sf.GridCode.from_fleet(build([agent]), gamma, radius=0.75) for agent in pair]
    codes += [
        sf.GridCode.from_line(0.75, delay, angle=angle)
        for delay in (0.1, 0.2, 0.3, 0.5)
        for angle in (0, 1, 1.5, 1.57)
    ]
    met = np.array([meets(code, pair, gamma) for code in codes])
    assert met.any(axis=0).all()
    assert not met.all(axis=1).any()


def test_a_late_failure_is_found_wherever_the_tail_begins(isa):
    # The vertex γ exp(-s τ)/s only leaves this half-plane near ω τ = π, and by a hair.
    code = sf.GridCode(0.5, ((1, 0.5),), ((math.inf, 1.5),))
    x = np.linspace(1, 5, 10001)
    limit = math.cos(1.5) / (np.sin(x - 1.5) / x).max()
    delays = np.geomspace(1e-3, 0.1, 400)
    agents = [{"g": [([1], [1, 0], delay)]} for delay in delays]
    assert meets(code, agents, 0.9999 * limit / delays).all()
    assert not meets(code, agents, 1.0001 * limit / delays).any()


def test_a_damped_plant_of_high_order_is_certified_and_not_just_marginal():
    poles = np.random.default_rng(0).uniform(0.5, 20, 56)
    plant = {"inertia": 160, "damping": 15, "F": [([10], np.poly(-poles) / poles.prod(), 0)]}
    assert verdicts(sf.GridCode.from_line(0.75, 0.1), [plant], 12000) == ["certified"]
