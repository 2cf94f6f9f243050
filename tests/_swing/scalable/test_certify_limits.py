"""High orders are decided, and what cannot be decided is given up soon."""

import numpy as np
import pytest

import snyq_fast as sf
from snyq_fast import _core
from snyq_fast._stability.contour import Contour
from snyq_fast._swing.fleet import Fleet


def lagging(lag, gain):
    return sf.Agent(10, 5, F=sf.TransferFunction([gain], np.poly([-1 / lag] * 64) * lag**64))


@pytest.mark.parametrize("lag", [1e-3, 0.01, 0.1, 1])
@pytest.mark.parametrize("radius", [0, 0.75])
def test_a_64_fold_lag_is_decided(lag, radius, isa):
    # The lag's gain never exceeds 2, so the damping of 5 outweighs it.
    assert sf.certify([lagging(lag, 2)], 100, radius=radius).verdict == "certified"


def test_a_64_fold_lag_that_feeds_oscillations_is_refused(isa):
    agent = lagging(0.01, 50)
    assert sf.certify([agent], 1000).verdict == "not_certified"
    # At 4.9 rad/s the lag has turned by π, and takes away more damping than there is.
    assert 5 + (50 / (1 + 0.049j) ** 64).real < 0


@pytest.mark.parametrize("seed", range(20))
def test_poles_of_long_and_short_denominators_are_counted(seed):
    rng = np.random.default_rng(seed)
    pairs = rng.uniform(0.5, 2, rng.integers(2, 20)) * np.exp(1j * rng.uniform(1.8, 3.1))
    pairs *= np.exp(0.1j * rng.uniform(-1, 1, len(pairs)))
    growing = seed % 2
    roots = np.append(pairs, (0.05 if growing else -0.05) + 1j)
    den = np.poly(np.append(roots, roots.conj()))
    fleet = Fleet.checked([sf.Agent(1, 1, F=sf.TransferFunction([0], den))], 0)
    assert _core.count_poles(fleet.table, Contour(0.01), 1)[0] == 2 * growing
    assert _core.count_slow_modes(fleet.table, 1.5) == 2 * growing


@pytest.mark.parametrize("threads", [1, 2])
def test_a_large_hopeless_fleet_is_given_up_at_its_first_hopeless_agent(threads):
    # Each would use up the work limit, some minutes in all.
    late = sf.TransferFunction([4.999999], [1], 1e6)
    agents = [sf.Agent(10, 5)] * 40 + [sf.Agent(10, 5, F=late)] * 2000
    found = sf.certify(agents, 100, radius=0.75, threads=threads)
    assert (found.verdict, found.witness.agents) == ("undecided", (40,))
