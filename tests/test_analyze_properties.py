"""Eigenloci, the sparse determinant and state-space eigenvalues agree."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import fleets
import networks
import snyq_fast as sf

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
