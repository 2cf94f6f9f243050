"""Vertices and support functions against the slow reference, on every SIMD path."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import snyq_fast as sf
from fleets import KINDS, NORDIC_GAMMA, build, generators, mixed_fleet, nordic, rescaled
from reference import hulls
from reference.responses import precise_vertices, vertices

pytestmark = pytest.mark.usefixtures("isa")

NORDIC = nordic(loads=True, wind_delay=0.1)


def assert_close(found, expected, tolerance):
    np.testing.assert_allclose(found, expected, rtol=tolerance, atol=0, equal_nan=False)


def scattered(rng, size):
    """Points on the axis, off it on both sides, or some of each."""
    on_axis = rng.random(size) < rng.choice([0, 0.9, 1])
    frequencies = 10 ** rng.uniform(-3, 3, size) * rng.choice([-1, 1], size)
    return np.where(on_axis, 0, rng.normal(size=size)) + 1j * frequencies


@settings(max_examples=30)
@given(rng=generators, kind=st.sampled_from(KINDS))
def test_vertices_match_high_precision(rng, kind):
    agents, gamma = mixed_fleet(rng, kind)
    s = scattered(rng, 11)
    assert_close(sf.vertices(build(agents), gamma, s), precise_vertices(agents, gamma, s), 1e-11)


def test_any_number_of_points():
    agents = build(NORDIC)
    for size in [*range(70), 511, 512, 513, 8191, 8192, 8193, 20_001]:
        s = 1j * np.geomspace(0.01, 100, size)
        s[size // 2 :: 997] += 0.5
        found = sf.vertices(agents, NORDIC_GAMMA, s)
        assert found.shape == (5, size)
        assert_close(found, vertices(NORDIC, NORDIC_GAMMA, s), 1e-12)


@pytest.mark.parametrize("order", range(1, 12))
def test_every_length_of_polynomial(order):
    rng = np.random.default_rng(order)
    agents = [{"g": [(rng.normal(size=size), rng.normal(size=order))]} for size in range(1, 12)]
    for s in (1j * np.geomspace(0.1, 10, 40), np.geomspace(0.1, 10, 40) * np.exp(1j)):
        assert_close(sf.vertices(build(agents), 1.0, s), vertices(agents, 1.0, s), 1e-11)


@pytest.mark.parametrize("delays", [[0], [0.3], [0, 0], [0, 0.3], [0.3, 0], [0.3, 0.1], [0, 0, 0]])
def test_a_swing_with_devices_of_every_small_shape(delays):
    rng = np.random.default_rng(5)
    agents = [
        {"inertia": 2, "F": [(rng.normal(size=num), rng.normal(size=den), d) for d in delays]}
        for num in range(1, 6)
        for den in range(1, 6)
    ]
    for s in (1j * np.geomspace(0.1, 10, 40), np.geomspace(0.1, 10, 40) * np.exp(1j)):
        assert_close(sf.vertices(build(agents), 3.0, s), vertices(agents, 3.0, s), 1e-11)


def test_delays_are_exact_for_arguments_of_any_size():
    # With a delay of 1 the argument has no rounding of its own, so only the sine's error shows.
    multiples = np.pi / 4 * np.round(np.geomspace(1, 1.3e6, 300))
    phases = np.concatenate([multiples, np.geomspace(1e-300, 1e300, 300), [999999.9, 1e6]])
    delay = sf.TransferFunction([1], [1], delay=1)
    for s in (1j * phases, -1j * phases, np.linspace(-280, 280, phases.size) + 1j * phases):
        assert_close(delay(s), precise_vertices([{"g": [([1], [1], 1)]}], 1, s)[0], 4e-15)


def test_a_delay_far_from_the_axis_neither_overflows_nor_underflows_early():
    s = np.linspace(-705, 705, 65) + 2j
    assert_close(sf.TransferFunction([1], [1], delay=1)(s), np.exp(-s), 1e-14)


@pytest.mark.parametrize("power", [1e-250, 1e-140, 1e-30, 1, 1e30, 1e140, 1e250])
@pytest.mark.parametrize("time", [1e-12, 1, 1e6])
def test_extreme_units_give_the_same_vertices(power, time):
    s = np.concatenate([1j * np.geomspace(0.01, 100, 32), 0.3 + 1j * np.arange(5)])
    agents = build([rescaled(agent, power=power, time=time) for agent in NORDIC])
    found = sf.vertices(agents, NORDIC_GAMMA * power, s / time)
    assert_close(found, vertices(NORDIC, NORDIC_GAMMA, s), 1e-12)


@pytest.mark.parametrize(
    "scale", [1e-200, 1e-160, 1e-105, 1e-80, 1e-49, 1e49, 1e80, 1e105, 1e160, 1e200]
)
@pytest.mark.parametrize("other", ["same", "inverse"])
def test_a_common_factor_in_a_term_changes_nothing(scale, other):
    # Adding terms as one fraction multiplies their denominators, which may leave the range.
    factors = [scale, scale, scale if other == "same" else 1 / scale, 1 / scale]
    terms = [(f * np.array([1.0, k]), f * np.array([1.0, 2, k + 3])) for k, f in enumerate(factors)]
    agents = [{"inertia": 1, "F": some} for some in (terms, terms[:1], terms[:2], terms[1:3])]
    agents.append({"g": terms})
    s = 1j * np.geomspace(0.1, 10, 9)
    assert_close(sf.vertices(build(agents), 1.0, s), precise_vertices(agents, 1.0, s), 1e-12)


def test_extreme_frequencies_and_the_highest_order():
    binomial = np.poly(-np.ones(64))
    agents = [*nordic(loads=True), {"inertia": 1, "F": [(binomial, np.poly(-2 * np.ones(64)))]}]
    s = 1j * np.concatenate([np.geomspace(1e-140, 1e-2, 12), np.geomspace(1e3, 1e140, 12)])
    assert_close(sf.vertices(build(agents), 1.0, s), precise_vertices(agents, 1.0, s), 1e-12)


def test_a_pole_spoils_only_its_own_point():
    agents = [sf.Agent(1.0), sf.Agent(1.0, 1.0)]
    found = sf.vertices(agents, 4.0, [1j, 0, 2j])
    assert not np.isfinite(found[:, 1]).any()
    assert_close(found[0, ::2], [-4, -1], 1e-15)
    assert np.isnan(sf.support(agents, 4.0, [1j, 0, 2j], [0.0])[:, 0]).tolist() == [0, 1, 0]


def test_a_pole_of_a_device_is_a_zero_of_the_agent():
    agent = sf.Agent(1.0, F=sf.TransferFunction([1], [1, 0, 4]))
    assert sf.vertices([agent], 1.0, [2j])[0, 0] == 0


@settings(max_examples=20)
@given(rng=generators, points=st.integers(1, 70), directions=st.integers(1, 9))
def test_support_matches_explicit_hulls(rng, points, directions):
    agents = [kind(rng) for kind in KINDS[: rng.integers(1, len(KINDS) + 1)]]
    gamma = rng.uniform(0, 30, len(agents))
    s, angles = scattered(rng, points), rng.uniform(-7, 7, directions)
    values = vertices(agents, gamma, s).T
    expected = [hulls.support(column, angles) for column in values]
    error = np.abs(sf.support(build(agents), gamma, s, angles) - expected)
    assert (error <= 1e-11 * np.abs(values).max(axis=1, keepdims=True)).all()


def test_threads_change_nothing():
    agents, gamma = build(NORDIC) * 7, np.tile(NORDIC_GAMMA, 7)
    s, angles = 1j * np.geomspace(0.01, 100, 9001), [0.0, 1.0, 3.0]
    assert (sf.vertices(agents, gamma, s, threads=3) == sf.vertices(agents, gamma, s)).all()
    assert (
        sf.support(agents, gamma, s, angles, threads=3) == sf.support(agents, gamma, s, angles)
    ).all()


def test_strided_and_single_precision_inputs():
    s = (1j * np.arange(1, 41)).astype(np.complex64)[::-3]
    gamma = np.arange(1, 11, dtype=np.int32)[::2]
    assert_close(sf.vertices(build(NORDIC), gamma, s), vertices(NORDIC, gamma, s), 1e-12)


def test_an_unknown_path_is_refused(monkeypatch):
    monkeypatch.setenv("SNYQ_FAST_ISA", "sse9")
    with pytest.raises(sf.InputError, match=r"SNYQ_FAST_ISA: .*portable"):
        sf.vertices([sf.Agent(1.0)], 1.0, [1j])
