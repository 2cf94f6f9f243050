"""Site verdicts against the whole grid's count and the slow reference, at the edge of passing."""

import math

import numpy as np
import pytest

import snyq_fast as sf
from grid_equations import matrix_at
from site_cases import BASE_MVA, connected, equations_of, lone_machine, loops_of, scaled
from small_grids import ORIGIN, Request, random_grid, random_request, three_machines
from snyq_fast._results import Verdict
from snyq_fast._stability.full_order import GridSystem
from snyq_fast._stability.sites import UNSETTLED, Sites
from snyq_fast._stability.walking import Blocked

pytestmark = pytest.mark.kernel
UP_TO = math.tau * 2.5
REGIONS = [(0.0, 0.0), (0.0, 0.02), (0.6, 0.0), (0.3, 0.06)]
FILTER = [0.002, 0.12, 1]

# Each has a gain, within a factor of 10,000 of this, at which the count changes.
KINDS = {
    "delayed droop": Request(5, frequency=[([300], FILTER, 0.25)]),
    "wrong sign": Request(3, frequency=[([-30], FILTER)]),
    "both loops": Request(5, frequency=[([300], FILTER, 0.1)], voltage=[([900], [0.5, 1], 0.2)]),
    "integrator": Request(4, voltage=[([300, 3000], [0.1, 1, 0], 0.1)]),
    "improper": Request(3, frequency=[([30], [1]), ([-100], [0.05, 1])]),
    "neutral": Request(5, frequency=[([-30], FILTER)], voltage=[([0.01], [1], 0.02)]),
    "unstable pole": Request(4, voltage=[([300], [1, -0.8])]),
    "hidden pair": Request(3, frequency=[([-30], FILTER), ([0], [1, -0.02, 49])]),
    "cancelled pole": Request(3, frequency=[([-30, 60], np.polymul(FILTER, [1, -2]))]),
    "narrow resonance": Request(5, frequency=[([-1, 0], np.polymul([1, 2e-3, 81], [0.1, 1]))]),
    "high order": Request(5, frequency=[([300], np.poly([-40] * 9) / 40.0**9)]),
}


def counted_by_reference(grid, request, radius, ratio):
    """None if a root is nearer to the edge than the reference is accurate."""
    roots = grid.roots([request])
    roots = roots[np.abs(roots) > ORIGIN]
    slope = ratio / math.sqrt(1 - ratio**2)
    past = roots.real + slope * np.minimum(np.abs(roots.imag), UP_TO)
    past = np.minimum(past, np.abs(roots) - radius)
    longest = max([sum(term[2:]) for term in [*request.frequency, *request.voltage]])
    # Its delays are Padé fits.
    if np.abs(past).min() < 1e-6 or (np.abs(roots[past > -0.1]) * longest > 10).any():
        return None
    return int(np.sum(past > 0))


def edges(sites, request, gains):
    """The two settled requests, with their changes, that lie nearest to where the change steps."""
    for step in range(12):
        added = sites.judge(loops_of([scaled(request, gain) for gain in gains]))[0]
        gains, added = gains[added != UNSETTLED], added[added != UNSETTLED]
        steps = np.flatnonzero(np.diff(added))
        if not len(steps):
            return []
        low, high = gains[steps[0] : steps[0] + 2]
        if step < 11:
            gains = np.geomspace(low, high, 10)
            gains[[0, -1]] = low, high
    return [(scaled(request, gains[k]), added[k]) for k in (steps[0], steps[0] + 1)]


def check_edges(grid, equations, requests, radius, ratio):
    """Returns how many verdicts the whole grid confirmed, and how many the reference."""
    base = GridSystem(equations).count(radius, ratio).roots
    sites = Sites(equations, np.arange(grid.buses), BASE_MVA, radius, ratio)
    confirmed = np.zeros(2, int)
    for request in requests:
        for pushed, added in edges(sites, request, np.geomspace(1e-4, 1e4, 17)):
            whole = connected(equations, pushed).count(radius, ratio)
            others = [None if whole.tolerance else whole.roots]
            others.append(counted_by_reference(grid, pushed, radius, ratio))
            assert all(other in (None, base + added) for other in others), (pushed, added, others)
            confirmed += [other is not None for other in others]
    return confirmed


@pytest.fixture(scope="module")
def equations(tmp_path_factory):
    return three_machines().read(tmp_path_factory.mktemp("grid"))._equations


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_loop_is_counted_rightly_on_both_sides_of_the_edge(kind, equations, isa):
    confirmed = sum(check_edges(three_machines(), equations, [KINDS[kind]], *r) for r in REGIONS)
    assert confirmed[0] >= 6
    assert confirmed[1] >= 1


@pytest.mark.parametrize("seed", range(12))
def test_random_requests_are_counted_rightly_on_both_sides_of_the_edge(seed, tmp_path):
    rng = np.random.default_rng(seed)
    grid = random_grid(rng, delays=True)
    requests = [random_request(rng, grid, power=False) for _ in range(5)]
    confirmed = check_edges(grid, grid.read(tmp_path)._equations, requests, *REGIONS[seed % 4])
    assert confirmed.min() >= 2


@pytest.mark.parametrize("damping", [1e-6, 1e-4])
@pytest.mark.parametrize("frequency", [0.7, 5.3, 27.0, 410.0])
def test_a_faint_loop_is_seen_to_undamp_a_narrow_mode_of_the_grid(frequency, damping, isa):
    machine = lone_machine(damping, [(2, 2, 0, frequency**2)])
    # The bus follows the rotor, and the filter is 1 at the mode: about `damping - gain` is left.
    gains = damping * np.array([0.1, 0.9, 1.1, 10]) * BASE_MVA * math.tau
    loops = [[([-2 * frequency * gain, 0], np.poly([-frequency] * 2))] for gain in gains]
    sites = Sites(machine, np.array([0]), BASE_MVA, 0.1)
    added, at = sites.judge(loops_of([Request(1, frequency=loop) for loop in loops]))
    assert added.tolist() == [0, 0, 2, 2]
    assert at[1:3] == pytest.approx(frequency, rel=1e-3)


@pytest.mark.parametrize("frequency", [3e3, 1e6])
def test_a_mode_far_up_is_not_lost_in_the_tail(frequency, isa):
    # With a gain K on the voltage, the mode's damping term is in proportion to 1 - 0.9 / (1 + K).
    damping = 1e-3 * frequency
    terms = [(0, 0, 0, 1), (1, 1, 0, 1), (1, 2, 1, -0.9 * damping), (2, 1, 0, -1)]
    terms += [(2, 2, 2, 1), (2, 2, 1, damping), (2, 2, 0, frequency**2)]
    sites = Sites(equations_of(1, terms, ports=[2]), np.array([0]), BASE_MVA, 1)
    requests = [Request(1, voltage=[([gain * BASE_MVA], [1])]) for gain in (-0.08, -0.12)]
    assert sites.judge(loops_of(requests))[0].tolist() == [0, 2]


@pytest.mark.parametrize(
    "request_",
    [
        Request(4, voltage=[([1], [0.1, 1], -0.01)]),
        Request(4, frequency=[([1], FILTER, -1e-4)]),
        Request(4, frequency=[([1e-3], [1], 0.1)]),
        Request(4, voltage=[([1e-3, 0], [1], 1e-3)]),
        Request(4, voltage=[([3000], [1], 0.05)]),
    ],
    ids=["advance", "slight advance", "delayed droop", "delayed rate", "strong neutral"],
)
@pytest.mark.parametrize(("radius", "ratio"), REGIONS)
def test_an_endless_chain_of_growing_roots_never_passes(request_, radius, ratio, equations):
    sites = Sites(equations, np.array([3]), BASE_MVA, radius, ratio)
    assert sites.judge(loops_of([request_]))[0].tolist() == [UNSETTLED]
    assert not connected(equations, request_).count(radius, ratio).verdict.passed


@pytest.mark.parametrize("share", [0.3, 1.001, 1.1, 3])
def test_a_neutral_loop_passes_only_if_its_gain_far_up_is_under_one(share, equations, isa):
    far_up = np.linalg.inv(matrix_at(equations, 1e7j))[7, 7].real
    request = Request(4, voltage=[([0.01 * share * BASE_MVA / far_up, 0], [0.01, 1], 1e-3)])
    added = Sites(equations, np.array([3]), BASE_MVA).judge(loops_of([request]))[0][0]
    whole = connected(equations, request).count()
    if share > 1:
        assert added == UNSETTLED
        assert not whole.verdict.passed
    else:
        assert added == whole.roots == 0


@pytest.mark.parametrize("rate", [1e-7, 1e-5, 0.9e-3, 0.999999e-3, 1e-3, 1.000001e-3, 1.1e-3])
def test_a_slowly_growing_mode_is_counted_inside_the_circle_or_outside_it(rate, equations, isa):
    sites = Sites(equations, np.array([3]), BASE_MVA)
    for request, roots in [
        (Request(4, voltage=[([0], [1, -rate])]), 1),
        (Request(4, voltage=[([0], [1, -0.2 * rate, rate**2])]), 2),
        (Request(4, voltage=[([rate], [1, -rate])]), 1),
        (Request(4, voltage=[([-1e3 * rate], [1, 0])]), 1),
        (Request(4, frequency=[([-1e3 * rate], [1, 0])]), 1),
    ]:
        assert sites.judge(loops_of([request]))[0][0] in (UNSETTLED, roots), request
        assert connected(equations, request).count()[:2] == (Verdict.UNSTABLE, roots), request


@pytest.mark.parametrize(
    "machine",
    [lone_machine(0, buses=2), lone_machine(1e-13)],
    ids=["beside a dead bus", "too near to settle"],
)
def test_a_common_speed_that_a_request_makes_grow_within_the_circle_never_passes(machine):
    request = Request(1, frequency=[([-5e-4 * BASE_MVA * math.tau], [0.1, 1])])
    assert connected(machine, request).count()[:2] == (Verdict.UNSTABLE, 1)
    try:
        added = Sites(machine, np.array([0]), BASE_MVA).judge(loops_of([request]))[0][0]
    except Blocked:
        added = UNSETTLED
    assert added in (UNSETTLED, 1)


def test_two_integrators_of_one_voltage_do_not_hide_a_slow_root(equations):
    twins = [([30], [1, 0]), ([50], [1, 0])]
    system = connected(equations, Request(4, voltage=twins))
    found = system.assess()
    assert (found.origin_doubt, found.within, found.growth.roots) == (0, 2, 0)
    system = connected(equations, Request(4, voltage=[*twins, ([0], [1, -1e-4])]))
    assert system.count()[:2] == (Verdict.UNSTABLE, 1)


@pytest.mark.parametrize(("gain", "roots"), [(20, 0), (-3000, 1)])
def test_a_64_fold_lag_is_decided_at_a_site_and_on_the_whole_grid(gain, roots, equations, isa):
    request = Request(4, voltage=[([gain], np.poly([-100] * 64) / 1e128)])
    added = Sites(equations, np.array([3]), BASE_MVA).judge(loops_of([request]))[0][0]
    assert added == connected(equations, request).count().roots
    assert added == 0 if roots == 0 else added > 0


@pytest.mark.parametrize("lag", [1e-3, 0.01, 0.1, 1])
@pytest.mark.parametrize("radius", [0, 0.75])
def test_analyze_decides_a_fleet_with_a_64_fold_lag(lag, radius):
    def verdict(gain):
        late = sf.TransferFunction([gain], np.poly([-1 / lag] * 64) * lag**64)
        agents = [sf.Agent(10, 5, F=late), sf.Agent(8, 3)]
        return sf.analyze(agents, [[500, -500], [-500, 500]], radius=radius).verdict

    # A damping of 5 outweighs a gain of 2. Against -50, the common speed has a real root above 0.
    assert verdict(2) == "stable"
    assert radius or verdict(-50) == "unstable"


def test_a_numerator_of_the_highest_order_is_counted(equations, isa):
    # Far up, 1 + Z K follows s^65, and so has about half of its roots on the right.
    request = Request(4, frequency=[(np.poly([-100] * 64) / 1e128, [1])])
    assert not connected(equations, request).count().verdict.passed


def test_threads_change_no_result(equations, isa):
    rng = np.random.default_rng(1)
    loops = loops_of([random_request(rng, three_machines(), power=False) for _ in range(700)])
    one = Sites(equations, np.arange(5), BASE_MVA, 0, 0.01)
    expected = one.judge(loops)
    assert 100 < np.count_nonzero(expected[0]) < 600
    three = Sites(equations, np.arange(5), BASE_MVA, 0, 0.01, threads=3)
    np.testing.assert_array_equal(three.judge(loops, threads=3), expected)
