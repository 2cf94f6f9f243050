"""`certify` and `min_radius` on inputs whose answers are known, on every SIMD path.

Roots are state-space eigenvalues, and margins and radii come from very dense sampling.
"""

import math

import numpy as np
import pytest

import snyq_fast as sf
from fleets import NORDIC_GAMMA, build, hydro, nordic
from reference import hulls
from reference.responses import vertices
from reference.state_space import closed_loop_roots, unstable_roots

pytestmark = pytest.mark.usefixtures("isa")

PAIR = np.array([[1, -1], [-1, 1]]) / 2


def certify(agents, gamma, **options):
    return sf.certify(build(agents), gamma, **options)


def test_hydro_alone_fails_until_past_the_interarea_modes():
    # On the axis the hull leaves -1 at 6.0207 rad/s. The arc meets it further out, as it must:
    # the Nordic network has an unstable mode at 8.07 rad/s.
    on_axis = hulls.reach(sf.vertices(build(nordic()), NORDIC_GAMMA, [6.0206j, 6.0208j]))
    assert on_axis[0] > 1 > on_axis[1]
    for radius in (0.75, 6.01, 6.03, 8.0):
        assert certify(nordic(), NORDIC_GAMMA, radius=radius).verdict == "not_certified"
    least = sf.min_radius(build(nordic()), NORDIC_GAMMA)
    assert hulls.furthest_reach(nordic(), NORDIC_GAMMA, least)[0] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("bus", [1, 2])
def test_the_hydro_poles_are_counted(bus):
    # With γ = 0 only the poles can fail. They are at 0.005403 ± 0.345585j.
    agent = nordic()[bus]
    assert certify([agent], 0.0, radius=0.3456).verdict == "not_certified"
    assert certify([agent], 0.0, radius=0.3457).verdict == "certified"
    assert "0.3456" in certify([agent], 0.0, radius=0.1).reason


def test_the_first_hydro_bus_has_no_unstable_pole():
    assert certify(nordic()[:1], 0.0).verdict == "certified"


def test_load_damping_is_certified_from_the_papers_radius():
    agents = nordic(loads=True)
    assert certify(agents, NORDIC_GAMMA, radius=0.75).verdict == "not_certified"
    assert certify(agents, NORDIC_GAMMA, radius=0.37 * math.tau).verdict == "certified"


def test_the_least_radius_with_load_damping():
    agents = nordic(loads=True)
    radius = sf.min_radius(build(agents), NORDIC_GAMMA)
    assert radius == pytest.approx(2.3133, abs=2e-4)
    assert certify(agents, NORDIC_GAMMA, radius=radius).verdict.passed


@pytest.mark.parametrize(
    ("delay", "verdict"),
    [(0.1, "marginal"), (0.1496, "marginal"), (0.1498, "not_certified"), (0.2, "not_certified")],
)
def test_wind_with_undamped_machines_is_marginal_up_to_a_delay(delay, verdict):
    assert certify(nordic(wind_delay=delay), NORDIC_GAMMA, radius=0.75).verdict == verdict


def test_the_wind_vertices_cross_the_axis_right_of_minus_one():
    crossings = 1j * np.array([15.815, 15.827, 15.834])
    found = sf.vertices(build(nordic(wind_delay=0.1)[:3]), NORDIC_GAMMA[:3], crossings).diagonal()
    assert found.real == pytest.approx([-0.118, -0.290, -0.443], abs=6e-4)
    assert found.imag == pytest.approx(0, abs=1e-6)


def test_wind_and_load_damping_is_certified_with_its_margin():
    certificate = certify(nordic(loads=True, wind_delay=0.1), NORDIC_GAMMA, radius=0.75)
    assert certificate.verdict == "certified"
    assert certificate.margin == pytest.approx(0.0395, abs=1e-4)
    assert certificate.frequency == pytest.approx(3.45, abs=0.05)


def test_the_pair_that_the_papers_three_rules_pass_is_refused():
    agents = [
        {"inertia": 200, "damping": 0.2},
        {"inertia": 1400, "F": [([2000], [0.5, 1], 0.1)]},
    ]
    gamma = 4000 * np.pi
    roots = unstable_roots(closed_loop_roots(agents, gamma * PAIR))
    assert roots.max() == pytest.approx(0.008453 + 6.020706j, abs=1e-6)
    certificate = certify(agents, gamma, radius=0.75)
    assert certificate.verdict == "not_certified"
    assert "agent 0" in certificate.reason
    assert "agent 1" in certificate.reason
    assert hulls.reach(vertices(agents, gamma, [1j * certificate.frequency])) >= 1


@pytest.mark.parametrize(("zeta", "growth"), [(1e-3, 0.018166), (1e-4, 0.003063), (1e-5, 0.000345)])
@pytest.mark.parametrize("radius", [0, 0.75])
def test_a_resonance_between_grid_points_is_found(zeta, growth, radius):
    agents = [{"inertia": 1000, "damping": 50, "F": [([-4000 * zeta, 0], [1, 10 * zeta, 25])]}] * 2
    assert closed_loop_roots(agents, 25000 * PAIR).real.max() == pytest.approx(growth, abs=1e-6)
    certificate = certify(agents, 25000, radius=radius)
    assert certificate.verdict == "not_certified"
    assert certificate.frequency == pytest.approx(5, abs=0.05)


@pytest.mark.parametrize("delay", [1e-4, 0.1, 1, 300])
@pytest.mark.parametrize("gap", [0.5, 1e-2, 1e-4, 1e-6])
def test_consensus_is_certified_exactly_below_a_quarter_turn(delay, gap):
    agents = [{"g": [([1], [1, 0], delay)]}] * 2
    limit = np.pi / 2 / delay
    assert certify(agents, limit * (1 - gap)).verdict == "certified"
    assert certify(agents, limit * (1 + gap)).verdict == "not_certified"


@pytest.mark.parametrize("gamma", [1e-6, 1, 1e6])
@pytest.mark.parametrize("radius", [0, 0.75, 1e3])
def test_agents_without_inertia(gamma, radius):
    def verdict(damping, gain):
        agent = {"damping": damping, "F": [([gain], [1], 0.1)]}
        return certify([agent] * 2, gamma, radius=radius).verdict

    assert verdict(0, 1) == "not_certified"
    assert verdict(1, 0.9) == "certified"
    assert verdict(1, 1.1) == "not_certified"


def test_a_cancelled_pole_is_named():
    agent = {"inertia": 1, "damping": 1, "F": [([1, -1], np.poly([1, -2]))]}
    certificate = certify([agent], 1.0, radius=0.5)
    assert certificate.verdict == "not_certified"
    assert "cancel" in certificate.reason
    assert certify([agent], 1.0, radius=1.5).verdict == "certified"


@pytest.mark.parametrize(
    "agent",
    [
        {"g": [([1, -1], np.poly([1, 0, -2]))]},
        {"g": [([1], [1, 1, 0]), ([0], [1, -1])]},
        {"g": [([1], [1, 1, 0]), ([1], [1, -1], 0.1), ([-1], [1, -1], 0.1)]},
        {"inertia": 1, "damping": 1, "R": [([1], [1, -1]), ([-1], [1, -1])]},
        {"inertia": 1, "damping": 1, "F": [([1, -0.1, 4], np.convolve([1, -0.1, 4], [1, 1]))]},
        {"inertia": 1, "damping": 1, "F": [([1, 1, 1, 2], [1, 1, 1, 2])]},
        {"inertia": 1, "damping": 1, "F": [([1, 1, 1, 1, 1], [1, 1, 1, 1, 1])]},
    ],
)
def test_a_hidden_unstable_pole_never_passes(agent):
    assert certify([agent], 1.0, radius=0.5).verdict == "not_certified"


def test_an_undamped_machine_is_marginal_and_a_growing_one_fails():
    assert certify([{"inertia": 1}] * 2, 10.0, radius=0.5).verdict == "marginal"
    assert certify([{"inertia": 1}] * 2, 10.0).verdict == "marginal"
    # Its modes grow at half this rate, which is past any tolerance that `marginal` may state.
    growing = {"inertia": 1, "damping": -2.1e-6}
    assert certify([growing] * 2, 10.0, radius=0.5).verdict == "not_certified"


def test_the_damping_ratio_of_a_machine_is_that_of_its_fastest_mode():
    # The roots of M s² + D s + λ have the ratio D / (2 √(M λ)), which is least at λ = γ.
    agents, ratio = [{"inertia": 2, "damping": 1}] * 2, 1 / (2 * math.sqrt(2 * 50))
    assert certify(agents, 50.0, radius=0.5, damping_ratio=0.999 * ratio).verdict == "certified"
    assert certify(agents, 50.0, radius=0.5, damping_ratio=1.001 * ratio).verdict == "not_certified"


def test_a_pole_that_all_agents_share_is_refused():
    agents = [{"inertia": 900, "damping": 150, "F": [hydro(2 * 930, 1.4)]}] * 3
    certificate = certify(agents, 80000, radius=0.1)
    assert (certificate.verdict, certificate.witness.cause) == ("not_certified", "unstable_pole")
    assert certificate.witness.s == pytest.approx(0.032498 + 0.499353j, abs=1e-6)


# s⁴ + s³ + λ (s + 0.1)² is stable only for λ above 0.0625.
CONDITIONAL = [{"g": [([1, 0.2, 0.01], [1, 1, 0, 0, 0])]}] * 2


@pytest.mark.parametrize(
    ("connectivity", "verdict"),
    [(0, "not_certified"), (0.1249, "not_certified"), (0.1251, "certified"), (1, "certified")],
)
def test_a_connectivity_certifies_agents_that_need_a_strong_network(connectivity, verdict):
    assert certify(CONDITIONAL, 0.5, radius=1e-3, connectivity=connectivity).verdict == verdict


def test_a_hull_that_goes_round_minus_one_without_touching_it_is_refused():
    # γτ = 3 is unstable, and with μ₂ near 1 the hull is a short segment that never holds -1.
    certificate = certify([{"g": [([1], [1, 0], 1)]}] * 2, 3.0, connectivity=0.9)
    assert certificate.verdict == "not_certified"
    assert certificate.witness.cause == "encirclement"


@pytest.mark.parametrize(
    ("name", "verdict"),
    [
        ("hydro", "not_certified"),
        ("hydro-loads", "certified"),
        ("hydro-wind", "marginal"),
        ("hydro-wind-loads", "certified"),
        ("high-inertia", "certified"),
    ],
)
def test_the_example_cases(nordic5, name, verdict):
    assert sf.certify(sf.read_case(nordic5 / f"{name}.toml")).verdict == verdict


def test_the_examples_hold_the_papers_agents(nordic5):
    agents = sf.read_case(nordic5 / "hydro-wind-loads.toml").agents()[:5]
    s = 1j * np.geomspace(0.01, 100, 20)
    expected = vertices(nordic(loads=True, wind_delay=0.1), NORDIC_GAMMA, s)
    assert sf.vertices(agents, NORDIC_GAMMA / math.tau, s) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"gamma": [1.0, 2.0]}, "gamma"),
        ({"gamma": -1.0}, "gamma"),
        ({"gamma": math.nan}, "gamma"),
        ({"gamma": None}, "gamma"),
        ({"radius": -1.0}, "radius"),
        ({"radius": math.nan}, "radius"),
        ({"radius": math.inf}, "radius"),
        ({"damping_ratio": -0.1}, "damping_ratio"),
        ({"damping_ratio": 1.0}, "damping_ratio"),
        ({"damping_ratio": 0.1, "radius": 2.0, "damping_up_to": 1.0}, "damping_up_to"),
        ({"connectivity": 1.5}, "connectivity"),
        ({"connectivity": math.nan}, "connectivity"),
        ({"connectivity": True}, "connectivity"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_input_names_its_field(options, field):
    with pytest.raises(sf.InputError, match=field):
        sf.certify([sf.Agent(1.0, 1.0)], **({"gamma": 1.0} | options))


def test_the_least_radius_is_found_where_much_larger_ones_fail():
    # A larger radius carries the damping ratio further up, to the roots that the delay gives.
    agents = build([{"damping": 1, "F": [([0.5], [1], 0.1)]}, {"inertia": 1, "damping": 0.1}])
    radius = sf.min_radius(agents, 25.0, damping_ratio=0.02)
    assert sf.certify(agents, 25.0, radius=radius, damping_ratio=0.02).verdict == "certified"
    assert sf.certify(agents, 25.0, radius=300.0, damping_ratio=0.02).verdict == "not_certified"
