"""A pass is a proof, and a clear margin is a pass: random fleets against the slow reference."""

import collections

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import snyq_fast as sf
from fleets import (
    KINDS,
    between,
    build,
    connected_network,
    generators,
    governed,
    machine,
    mixed_fleet,
    realistic_fleet,
    rescaled,
    resonant,
    undamped,
)
from reference import hulls
from reference.responses import vertices
from stability import networks, trusted_roots

pytestmark = pytest.mark.kernel

# A share of the profile's examples, so that `explore` scales these tests too.
FEW = settings(max_examples=settings().max_examples // 5)
each_kind = pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)


def strongest_pass(agents, gamma, **options):
    """The largest multiple of γ found to pass, where a false pass is likeliest, with its result."""
    fleet = build(agents)
    low, high, best = 1e-3, 1e3, None
    for _ in range(14):
        scale = np.sqrt(low * high)
        certificate = sf.certify(fleet, gamma * scale, **options)
        if certificate.verdict.passed:
            low, best = scale, certificate
        else:
            high = scale
    assume(best is not None)
    return gamma * low, best


@pytest.mark.parametrize("kind", [*KINDS, undamped], ids=lambda kind: kind.__name__)
@FEW
@given(rng=generators)
def test_a_fleet_that_passes_has_no_root_in_the_region_on_any_network(kind, rng):
    agents, gamma = mixed_fleet(rng, kind)
    radius = between(rng, 0.05, 2)
    gamma, certificate = strongest_pass(agents, gamma, radius=radius)
    tolerance = 1e-6 if certificate.verdict == "marginal" else 1e-9
    for network in networks(rng, gamma):
        assert (trusted_roots(agents, network, radius).real < tolerance).all()


@each_kind
@FEW
@given(rng=generators)
def test_the_verdict_turns_where_the_explicit_hull_meets_minus_one(kind, rng):
    agents, gamma = mixed_fleet(rng, kind)
    radius = between(rng, 0.05, 2)
    if any((trusted_roots([agent], [[0.0]], radius).real > 0).any() for agent in agents):
        assert sf.certify(build(agents), gamma, radius=radius).verdict != "certified"
        return
    reach, point = hulls.furthest_reach(agents, gamma, radius)
    if reach < 1e-3:
        assert sf.certify(build(agents), gamma, radius=radius).verdict == "certified"
        return
    assert sf.certify(build(agents), 0.99 * gamma / reach, radius=radius).verdict == "certified"
    too_much = 1.0001 * gamma / reach
    assert sf.certify(build(agents), too_much, radius=radius).verdict != "certified"
    # The refusal is needed: some network within this γ has a root on the contour.
    network = hulls.worst_network(agents, too_much, point)
    assert np.linalg.eigvalsh(np.diag(too_much) - network).min() > -1e-9 * too_much.max()
    loop = vertices(agents, 1.0, [point]) * network
    assert abs(np.linalg.det(np.eye(len(agents)) + loop)) < 1e-5


@each_kind
@FEW
@given(rng=generators)
def test_a_certified_damping_ratio_holds_on_any_network(kind, rng):
    agents, gamma = mixed_fleet(rng, kind)
    radius, ratio = between(rng, 0.3, 2), between(rng, 1e-4, 0.1)
    fleet = build(agents)
    if not sf.certify(fleet, gamma * 1e-3, radius=radius, damping_ratio=ratio).verdict.passed:
        return
    gamma, certificate = strongest_pass(agents, gamma, radius=radius, damping_ratio=ratio)
    assert certificate.verdict == "certified"
    slope, top = ratio / np.sqrt(1 - ratio**2), certificate.contour.damping_up_to
    for network in networks(rng, gamma):
        roots = trusted_roots(agents, network, radius)
        assert (roots.real < 1e-9 - slope * np.minimum(abs(roots.imag), top)).all()


@given(rng=generators, power=st.integers(-120, 120), time=st.integers(-6, 6))
def test_a_change_of_units_keeps_the_verdict(rng, power, time):
    agents, gamma = mixed_fleet(rng, KINDS[rng.integers(len(KINDS))])
    radius, power, time = between(rng, 0.05, 2), 10.0**power, 10.0**time
    plain = sf.certify(build(agents), gamma, radius=radius)
    other = build([rescaled(agent, power=power, time=time) for agent in agents])
    changed = sf.certify(other, gamma * power, radius=radius / time)
    # The tolerance of `marginal` is in 1/s, so only `certified` is free of units.
    assert (changed.verdict == "certified") == (plain.verdict == "certified")
    assert changed.verdict != "undecided"


@given(rng=generators)
def test_the_order_of_agents_and_repeats_do_not_matter(rng):
    agents, gamma = realistic_fleet(rng)
    order = rng.permutation(np.tile(np.arange(len(agents)), 2))
    plain = sf.certify(build(agents), gamma, radius=0.75)
    mixed = sf.certify(build([agents[k] for k in order]), gamma[order], radius=0.75)
    assert mixed.verdict == plain.verdict


@given(rng=generators)
def test_the_least_radius_passes_and_a_smaller_one_does_not(rng):
    agents, gamma = mixed_fleet(rng, KINDS[rng.integers(len(KINDS))])
    fleet, ratio = build(agents), rng.choice([0, between(rng, 1e-3, 0.1)])
    radius = sf.min_radius(fleet, gamma, damping_ratio=ratio)

    def passes(radius):
        return sf.certify(fleet, gamma, radius=radius, damping_ratio=ratio).verdict.passed

    assert radius == np.inf or passes(radius)
    smaller = [0, *np.geomspace(0.01, 100, 9), 0.999 * min(radius, 1e3)]
    assert not any(passes(tried) for tried in smaller if tried < 0.9995 * radius)
    if radius < np.inf:
        for network in networks(rng, gamma):
            assert (trusted_roots(agents, network, max(radius, 1e-4)).real < 1e-6).all()


def test_a_known_connectivity_passes_more_fleets_and_all_are_stable():
    rng, gained = np.random.default_rng(2), 0
    for _ in range(150):
        agents = [[resonant, governed, machine][k](rng) for k in rng.integers(3, size=3)]
        gamma = between(rng, 3, 300) * rng.uniform(0.5, 2, 3)
        fleet, radius = build(agents), between(rng, 0.3, 1)
        if sf.certify(fleet, gamma, radius=radius).verdict == "certified":
            helped = sf.certify(fleet, gamma, radius=radius, connectivity=rng.uniform(0, 1))
            assert helped.verdict == "certified"
            continue
        # The least μ₂ that passes is where a false pass is likeliest.
        low, high = 0.0, 1.0
        for _ in range(9):
            middle = (low + high) / 2
            passed = sf.certify(fleet, gamma, radius=radius, connectivity=middle).verdict.passed
            low, high = (low, middle) if passed else (middle, high)
        if high == 1:
            continue
        gained += 1
        for _ in range(12):
            roots = trusted_roots(agents, connected_network(rng, gamma, high), radius)
            assert (roots.real < 1e-6).all()
    assert gained >= 15


def test_realistic_fleets_are_decided(isa):
    rng = np.random.default_rng(5)
    verdicts = collections.Counter()
    for _ in range(400):
        agents, gamma = realistic_fleet(rng)
        verdicts[sf.certify(build(agents), gamma, radius=between(rng, 0.5, 4)).verdict] += 1
    assert verdicts["undecided"] < 0.005 * verdicts.total()
    assert min(verdicts[name] for name in ("certified", "marginal", "not_certified")) >= 10
