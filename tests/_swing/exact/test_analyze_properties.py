"""Eigenloci, the sparse determinant and state-space eigenvalues agree."""

from collections import Counter

import mpmath
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import fleets
import networks
import snyq_fast as sf
from reference import state_space
from snyq_fast._stability import counting

radii = st.sampled_from([0.0, 0.4])
families = pytest.mark.parametrize("family", networks.FAMILIES)


@families
def test_three_methods_agree(family):
    seen = Counter()

    @settings(max_examples=30)
    @given(fleets.generators, radii)
    def check(rng, radius):
        agents, matrix = family(rng)
        reference = networks.reference_roots(agents, matrix, radius)
        assume(reference is not None)
        unstable = reference[1]
        result = networks.analyze(agents, matrix, radius=radius)
        assert result.verdict == ("unstable" if len(unstable) else "stable")
        assert result.unstable_count == len(unstable)
        networks.assert_same_roots(result.unstable_modes, unstable[unstable.imag > -1e-9])
        seen[result.verdict] += 1
        if rng.random() < 0.4:
            loci = result.eigenloci()
            assert loci.agent_poles - loci.winding == len(unstable)

    check()
    assert min(seen["stable"], seen["unstable"]) >= 0.15 * seen.total()


@families
@settings(max_examples=12)
@given(fleets.generators)
def test_slowest_oscillations_skip_none(family, rng):
    agents, matrix = family(rng)
    reference = networks.reference_roots(agents, matrix, 0.4)
    assume(reference is not None)
    roots = reference[0]
    # Padé fits hold only up to a size.
    roots = roots[(np.abs(roots) > 0.4) & (np.abs(roots) < 20)]
    roots = roots[np.abs(roots.real) < 0.9926 * roots.imag]
    roots = roots[np.argsort(np.abs(roots))][:3]
    found = networks.analyze(agents, matrix, radius=0.4, modes=len(roots)).modes
    networks.assert_same_roots(found, roots, 1e-4)


@settings(max_examples=25)
@given(fleets.generators)
def test_loops_of_equal_agents_add_up(isa, rng):
    result = networks.analyze(*networks.repeated(rng))
    assert sum(loop.unstable_count for loop in result.loops()) == result.unstable_count
    assert result.synchronises == all(loop.verdict == "stable" for loop in result.loops()[1:])


@settings(max_examples=30)
@given(fleets.generators, st.sampled_from([1e-20, 1.0, 1e20]), st.sampled_from([1e-3, 1.0, 1e4]))
def test_units_do_not_matter(rng, power, time):
    agents, matrix = networks.mixed(rng)
    scaled = [agent and fleets.rescaled(agent, power=power, time=time) for agent in agents]
    expected = networks.analyze(agents, matrix)
    found = networks.analyze(scaled, power * matrix)
    assert (found.verdict, found.unstable_count) == (expected.verdict, expected.unstable_count)


def test_certified_fleet_is_never_unstable():
    passes = Counter()

    @settings(max_examples=150)
    @given(fleets.generators, st.sampled_from([None, *fleets.KINDS]), radii)
    def check(rng, kind, radius):
        agents, gamma = fleets.mixed_fleet(rng, kind) if kind else fleets.realistic_fleet(rng)
        built = fleets.build(agents)
        verdict = sf.certify(built, gamma, radius=2 * radius).verdict
        passes[verdict.passed] += 1
        for _ in range(2 * verdict.passed):
            result = sf.analyze(built, fleets.random_network(rng, gamma), radius=2 * radius)
            assert result.unstable_count == 0
            assert result.verdict in ("stable", verdict)

    check()
    assert passes[True] >= 30


def precise_roots(agents, matrix):
    """Of two machines with one lag each, from the exact values of their coefficients."""

    def exact(values):
        return np.array([mpmath.mpf(float(x)) for x in values])

    own, lags = [], []
    for k, agent in enumerate(agents):
        ((num, den),) = agent["F"]
        swing = exact([agent["inertia"], agent["damping"], matrix[k, k]])
        own.append(np.polyadd(np.convolve(swing, exact(den)), exact([*num, 0])))
        lags.append(exact(den) * mpmath.mpf(matrix[k, 1 - k]))
    polynomial = np.polysub(np.convolve(*own), np.convolve(*lags))
    # SymPy may hold mpmath at 1.3, which knows only this order. Later ones want it stated.
    order = {} if mpmath.__version__.startswith("1.3") else {"asc": False}
    return mpmath.polyroots(list(polynomial), maxsteps=500, extraprec=200, **order)


@settings(max_examples=6)
@given(fleets.generators)
def test_no_false_pass_at_the_edge_of_stability(isa, rng):
    matrix = np.array([[2.0, -1], [-rng.choice([1, 0.7]), 3]]) * fleets.between(rng, 1, 100)
    first, second = ({**fleets.machine(rng), "F": [([1.0], [rng.uniform(), 1])]} for _ in range(2))

    def pair(damping):
        return [first | {"damping": damping}, second]

    low, high = -30.0, 1.0
    for _ in range(60):
        middle = (low + high) / 2
        grows = state_space.closed_loop_roots(pair(middle), matrix).real.max() > 0
        low, high = (middle, high) if grows else (low, middle)
    for offset in rng.choice([-1, 1], 3) * [1e-15, 10 ** rng.uniform(-13, -9), 1e-5]:
        result = networks.analyze(pair(low + offset), matrix)
        with mpmath.workdps(50):
            growth = [root.real for root in precise_roots(pair(low + offset), matrix)]
        assert result.unstable_count == sum(x > result.contour.tolerance for x in growth)
        assert result.verdict != "stable" or max(growth) < 0
        assert result.verdict != "marginal" or abs(max(growth)) < 1e-6


@settings(max_examples=5)
@given(fleets.generators)
def test_counts_alone_lead_to_every_root(rng):
    """With Newton's steps made useless, the search must cut the region up."""
    agents = [fleets.governed(rng) | {"damping": rng.uniform(-0.2, 0.1)} for _ in range(12)]
    result = networks.analyze(agents, state_space.laplacian(12, networks.random_lines(rng, 12)))
    system = result._loop.system(1)
    count = counting.count_roots(system, 1e-3)
    samples = count.samples.copy()
    samples[:, 1] = np.nan
    found = system.growing_roots(count._replace(samples=samples))
    networks.assert_same_roots(result.unstable_modes, found)
    assert sum(1 + (mode.s.imag > 0) for mode in result.unstable_modes) == count.roots
