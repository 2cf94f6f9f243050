"""The exact criterion on cases with known answers.

The known roots are state-space eigenvalues. The Nordic 5 agents are those of the paper's tables.
"""

import dataclasses
import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fleets
import networks
import snyq_fast as sf
from reference import state_space

TF = sf.TransferFunction
PAIR = np.array([[0.5, -0.5], [-0.5, 0.5]])
TRIANGLE = 3 * np.eye(3) - 1


def single_loop(*g, **options):
    return sf.analyze([sf.Agent.from_response(TF(*g))], [[1]], **options)


def roots(modes):
    return [mode.s for mode in modes]


@pytest.mark.parametrize(
    ("name", "count", "expected"),
    [
        (
            "hydro",
            8,
            [0.00721 + 3.82023j, 0.00888 + 4.74086j, 0.00402 + 6.17313j, 0.00315 + 8.06771j],
        ),
        (
            "hydro-loads",
            0,
            [-0.04121 + 3.81985j, -0.0407 + 4.74058j, -0.03381 + 6.17297j, -0.03074 + 8.06762j],
        ),
        (
            "hydro-wind",
            0,
            [-0.04877 + 3.84079j, -0.08939 + 4.77642j, -0.09937 + 6.23684j, -0.11383 + 8.18236j],
        ),
    ],
)
def test_nordic_modes(nordic5, isa, name, count, expected):
    result = sf.analyze(sf.read_case(nordic5 / f"{name}.toml"), modes=4)
    assert (result.verdict, result.unstable_count) == ("unstable" if count else "stable", count)
    assert roots(result.modes) == pytest.approx(expected, abs=3e-5)
    assert roots(result.unstable_modes) == pytest.approx(expected if count else [], abs=3e-5)
    assert [mode.participation[0][0] for mode in result.modes] == ["bus5", "bus4", "bus2", "bus3"]
    assert (result.synchronises, result.frequency_stable) == (not count, not count)
    assert result.exponentially_stable is False
    assert (result.average_frequency.stable, result.average_frequency.exact) == (True, False)
    assert result.warnings == ()


def test_high_inertia_slowest_mode(nordic5):
    (mode,) = sf.analyze(sf.read_case(nordic5 / "high-inertia.toml"), modes=1).modes
    assert mode.frequency_hz == pytest.approx(0.39, abs=0.005)
    assert mode.damping_ratio == pytest.approx(-mode.s.real / abs(mode.s))


@pytest.mark.parametrize(("delay", "verdict"), [(0.1926, "stable"), (0.1928, "unstable")])
def test_nordic_delay_limit(delay, verdict):
    agents = [*fleets.nordic(wind_delay=delay), *[None] * 5]
    matrix = math.tau * state_space.laplacian(10, networks.NORDIC_LINES)
    assert networks.analyze(agents, matrix).verdict == verdict


def test_pair_that_passes_the_three_rules():
    agents = [sf.Agent(200, 0.2), sf.Agent(1400, F=TF([2000], [0.5, 1], 0.1))]
    result = sf.analyze(agents, 4000 * np.pi * PAIR, radius=0.75)
    assert result.unstable_count == 2
    assert roots(result.unstable_modes) == pytest.approx([0.008453 + 6.020706j], abs=1e-6)


@pytest.mark.parametrize(("zeta", "growth"), [(1e-3, 0.018166), (1e-4, 0.003063), (1e-5, 0.000345)])
def test_resonance_between_grid_points(isa, zeta, growth):
    agent = sf.Agent(1000, 50, TF([-4000 * zeta, 0], [1, 10 * zeta, 25]))
    result = sf.analyze([agent] * 2, 25000 * PAIR)
    assert result.unstable_count == 2
    assert result.unstable_modes[0].s.real == pytest.approx(growth, abs=1e-6)


@pytest.mark.parametrize(("product", "count"), [(1.5707, 0), (1.5709, 2), (8, 4), (100, 32)])
def test_consensus_with_delay(product, count):
    """A pair crosses the axis at each γτ = π/2 + 2πk."""
    result = sf.analyze([sf.Agent.from_response(TF([1], [1, 0], 0.1))] * 2, 10 * product * PAIR)
    assert result.unstable_count == count == 2 * len(result.unstable_modes)


def test_only_the_slowest_of_very_many_roots_are_located():
    result = single_loop([6000], [1, 0], 1.0)
    assert result.unstable_count == 2 * math.ceil((6000 - math.pi / 2) / math.tau)
    assert 0 < len(result.unstable_modes) < result.unstable_count / 2
    assert "could be located" in result.warnings[0]


@pytest.mark.parametrize("gamma", [0.1, 10, 4000 * np.pi])
@pytest.mark.parametrize(("damping", "gain"), [(0, 1), (1, 1.1)])
@pytest.mark.kernel
def test_delay_without_inertia_has_endless_roots(gamma, damping, gain):
    result = sf.analyze([sf.Agent(0, damping, TF([gain], [1], 0.1))] * 2, gamma * PAIR)
    assert (result.verdict, result.unstable_count) == ("unstable", math.inf)
    assert "infinitely many" in result.reason
    assert json.loads(result.to_json())["unstable_count"] is None


@pytest.mark.parametrize("gamma", [0.1, 10, 4000 * np.pi])
def test_neutral_agent_below_the_limit(gamma):
    assert sf.analyze([sf.Agent(0, 1, TF([0.9], [1], 0.1))] * 2, gamma * PAIR).verdict == "stable"


def test_pure_delay_in_a_loop():
    assert single_loop([0.9], [1], 0.5).verdict == "stable"
    result = single_loop([1.2], [1], 0.5)
    assert (result.verdict, result.unstable_count) == ("unstable", None)
    assert single_loop([1], [1], 0.5).verdict == "undecided"


def test_shared_unstable_pole_still_synchronises():
    agents = [{"inertia": 900, "damping": 150, "F": [fleets.hydro(1860, 1.4)]}] * 3
    result = networks.analyze(agents, 20000 * TRIANGLE)
    assert result.unstable_count == 2
    (mode,) = result.unstable_modes
    assert mode.s == pytest.approx(0.032498 + 0.499353j, abs=1e-6)
    assert mode.shape == pytest.approx(np.ones(3))
    assert (result.synchronises, result.frequency_stable) == (True, False)
    average = result.average_frequency
    assert (average.stable, average.unstable_count, average.exact) == (False, 2, True)
    loops = [(loop.gain, loop.unstable_count) for loop in result.loops()]
    assert loops == [(0, 2), (pytest.approx(60000), 0), (pytest.approx(60000), 0)]
    loci = result.eigenloci()
    assert (loci.agent_poles, loci.winding) == (6, 4)

    outside = networks.analyze(agents, 20000 * TRIANGLE, radius=0.75)
    assert (outside.verdict, outside.synchronises) == ("stable", True)
    assert "leaves out 2 unstable roots" in outside.warnings[0]


def test_nearly_shared_pole_does_not_synchronise():
    agents = [{"inertia": m, "damping": 150, "F": [fleets.hydro(1860, 1.4)]} for m in (900, 901)]
    result = networks.analyze(agents, 20000 * PAIR)
    assert (result.unstable_count, result.synchronises) == (2, False)
    with pytest.raises(sf.InputError, match="not proportional"):
        result.loops()


def test_hidden_pole_is_counted_and_traced_to_its_bus():
    hidden = sf.Agent(1, 1, TF([1, -1], np.convolve([1, -1], [1, 2])), name="culprit")
    result = sf.analyze([sf.Agent(1, 1), hidden], PAIR, radius=0.5)
    assert result.unstable_count == 1
    (mode,) = result.unstable_modes
    assert (mode.s, mode.participation) == (pytest.approx(1), (("culprit", 1),))


FLEXIBLE = (
    0.25 * np.convolve([30, 0.6], [0.04, 1e-4, 1.1]),
    np.convolve([1, 0.03, 254.9], [1, 1, 0.25]),
    1.0,
)


@pytest.mark.parametrize(
    ("g", "verdict", "count"),
    [
        (([1, 11, 10], [0.01, 1, 0.01, 1]), "stable", 0),
        (([1], [1, 1, 0, 0, 0]), "unstable", 2),
        (([10, 30, 20], [1, -7, 12]), "stable", 0),
        (([60], [1, 6, 11, 6]), "marginal", 0),
        (([3, 36, 108], [1, 1e-4, 1, 0]), "stable", 0),
        (FLEXIBLE, "unstable", 2),
        # Zeros on the axis, hidden poles on it, a negative gain, and an improper response.
        (([1, 0, 4], [1, 3, 3, 1]), "stable", 0),
        (([1, 0, 4], np.convolve([1, 0, 4], [1, 1])), "marginal", 0),
        (([-3, 1], [1, 1]), "unstable", 1),
        (([1, 2], [1]), "stable", 0),
    ],
)
def test_single_loops(isa, g, verdict, count):
    result = single_loop(*g)
    assert (result.verdict, result.unstable_count, result.warnings) == (verdict, count, ())
    assert (0 < result.contour.tolerance <= 1e-6) == (verdict == "marginal")
    assert result.exponentially_stable is {"stable": True, "unstable": False}.get(verdict)


def test_zero_of_g_on_the_axis_is_no_mode():
    num, den = -np.array([1.0, 0, 400]), np.poly([-1, -2, -3])
    expected = state_space.unstable_roots(np.roots(np.polyadd(num, den)))
    networks.assert_same_roots(single_loop(num, den).unstable_modes, expected[expected.imag >= 0])


def test_flexible_loop_root():
    result = single_loop(*FLEXIBLE)
    assert roots(result.unstable_modes) == pytest.approx([0.10345 + 15.9441j], abs=1e-4)
    assert result.eigenloci().winding == -2


def test_undamped_machines_are_marginal():
    result = sf.analyze([sf.Agent(m) for m in (1, 2, 3)], TRIANGLE, modes=5)
    assert (result.verdict, result.unstable_count, result.contour.radius) == ("marginal", 0, 0)
    assert (result.synchronises, result.average_frequency.stable) == (None, False)
    exact = np.sort(np.linalg.eigvals(TRIANGLE / [1, 2, 3]))[1:] ** 0.5
    assert roots(result.modes) == pytest.approx(1j * exact)


def test_unstable_island_beside_an_undamped_one():
    agents = [sf.Agent(1), sf.Agent(2), sf.Agent(1, -0.1), sf.Agent(1, -0.1), None]
    network = sf.Network.from_lines([(0, 1, 1), (2, 3, 1)], names=list("abcde"))
    result = sf.analyze(agents, network)
    assert (result.unstable_count, len(result.unstable_modes)) == (3, 2)
    assert (result.synchronises, result.average_frequency) == (False, None)
    assert "(a, b), (c, d)" in result.warnings[0]


@pytest.mark.parametrize("rate", [1e-3, 1e-5, 1e-8, 1e-11])
def test_slow_growth_near_the_origin_is_seen(rate):
    result = sf.analyze([sf.Agent(1, 1, R=-rate)], [[0]])
    assert roots(result.unstable_modes) == pytest.approx([rate], rel=2e-3)
    assert sf.analyze([sf.Agent(1, 1, R=rate)], [[0]]).exponentially_stable


def test_singular_matrix_whose_rows_do_not_sum_to_zero():
    result = sf.analyze([sf.Agent(1, 1)] * 2, [[1, -2], [-2, 4]])
    assert (result.verdict, result.exponentially_stable) == ("stable", None)
    assert 0 < result.contour.radius <= 1e-6
    assert "origin" in result.warnings[0]


def test_root_on_the_arc_is_not_lost():
    assert sf.analyze([sf.Agent(0, 1)], [[-2]], radius=2).verdict == "unstable"


def test_ill_posed_loop_is_undecided():
    result = single_loop([-1, 1], [1, 2])
    assert (result.verdict, result.unstable_count) == ("undecided", None)


def test_average_frequency_is_the_stiff_limit():
    agents = [sf.Agent(1, 0.3), sf.Agent(2, 0.1, TF([1], [2, 1], 0.1)), sf.Agent(4, 1)]
    s = np.array([0.1j, 0.3 + 1j])
    for matrix in (TRIANGLE, np.array([[3, -1, -2], [-2, 2.5, -0.5], [-1, -1, 2]])):
        stiff = [np.diag([1 / agent(x) for agent in agents]) + 1e7 * matrix for x in s]
        response = s * np.array([np.linalg.solve(a, np.ones(3) / 3)[0] for a in stiff])
        assert sf.analyze(agents, matrix).average_frequency(s) == pytest.approx(response, rel=1e-5)


def test_loops_of_a_directed_ring_add_up():
    agents = [sf.Agent(k, 0.3 * k) for k in (1, 2, 1, 3)]
    result = sf.analyze(agents, np.eye(4) - np.roll(np.eye(4), 1, axis=1))
    assert any(loop.gain.imag for loop in result.loops())
    assert sum(loop.unstable_count for loop in result.loops()) == result.unstable_count == 2


@pytest.mark.kernel
def test_mode_shape_is_a_null_vector():
    agents, matrix = networks.lossy(np.random.default_rng(4))
    keep = [k for k, agent in enumerate(agents) if agent is not None]
    result = networks.analyze(agents, matrix, modes=2)
    assert result.buses == tuple(map(str, keep))
    assert len(result.modes) == 2
    for mode in result.modes:
        inverses = [1 / agent(mode.s) for agent in networks.build(agents) if agent]
        residual = (state_space.kron_reduce(matrix, keep) + np.diag(inverses)) @ mode.shape
        assert np.abs(residual).max() < 1e-7
        assert np.abs(mode.shape).max() == pytest.approx(1)


def test_reduced_network_gives_the_same_answer():
    agents = fleets.build(fleets.nordic())
    network = sf.Network(math.tau * state_space.laplacian(10, networks.NORDIC_LINES))
    order = [3, 0, 4, 1, 2]
    reduced = sf.analyze([agents[k] for k in order], network.kron_reduce(order))
    whole = sf.analyze(agents + [None] * 5, network)
    assert roots(reduced.unstable_modes) == pytest.approx(roots(whole.unstable_modes))
    assert reduced.unstable_count == 8


@pytest.mark.kernel
def test_large_mesh_on_any_number_of_threads():
    """Equal machines, so that each eigenvalue of the lattice is one quadratic."""
    side = 32
    lines = [(k, k + 1, 1.0) for k in range(side**2) if (k + 1) % side]
    lines += [(k, k + side, 1.3) for k in range(side**2 - side)]
    agent = sf.Agent(1, 0.2, TF([-0.21], [0.8, 1]))
    path = 2 - 2 * np.cos(np.pi * np.arange(side) / side)
    gains = np.add.outer(path, 1.3 * path).ravel()
    every = np.concatenate([np.roots([0.8, 1.16, 0.8 * gain - 0.01, gain]) for gain in gains])
    unstable = state_space.unstable_roots(every, 0.05)
    network, shares = sf.Network.from_lines(lines), []
    one = sf.analyze([agent] * side**2, network, radius=0.05, progress=shares.append)
    assert one.unstable_count == len(unstable) > 0
    networks.assert_same_roots(one.unstable_modes, unstable[unstable.imag >= 0])
    assert len(shares) > 2
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert sf.analyze([agent] * side**2, network, radius=0.05, threads=2) == one


def test_result_is_frozen_picklable_and_safe_from_threads(nordic5):
    case = sf.read_case(nordic5 / "hydro.toml")
    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(lambda _: sf.analyze(case, modes=2), range(8))
    assert others == [first] * 7
    copy = pickle.loads(pickle.dumps(first))
    assert copy == first
    assert copy.eigenloci().winding == -8
    with pytest.raises(dataclasses.FrozenInstanceError):
        first.verdict = "stable"


MACHINE = sf.Agent(1, 1)


@pytest.mark.parametrize(
    ("agents", "network", "options", "message"),
    [
        ([MACHINE], None, {}, "network: is missing"),
        ([MACHINE], PAIR, {}, "length 1, but the network has 2"),
        ([None, None], PAIR, {}, "at least one agent"),
        ([MACHINE, 3], PAIR, {}, r"agents\[1\]"),
        (MACHINE, [[1]], {}, "a list of agents"),
        ([MACHINE], [[np.nan]], {}, "finite"),
        ([MACHINE], [[1]], {"radius": -1}, "radius"),
        ([MACHINE], [[1]], {"radius": 1e300}, "radius"),
        ([MACHINE], [[1]], {"modes": 1.5}, "modes"),
        ([MACHINE], [[1]], {"progress": True}, "progress"),
        ([MACHINE, None, MACHINE], [[1, -1, 0], [-1, 0, 1], [0, 1, -1]], {}, "negative weights"),
    ],
)
def test_bad_input(agents, network, options, message):
    with pytest.raises(sf.InputError, match=message):
        sf.analyze(agents, network, **options)


def test_command(snyq, nordic5, tmp_path):
    status, out, _ = snyq("analyze", nordic5 / "hydro.toml", "--json", "--modes", 2)
    found = json.loads(out)
    assert (status, found["verdict"], found["unstable_count"]) == (1, "unstable", 8)
    assert [round(mode["frequency_hz"], 2) for mode in found["modes"]] == [0.61, 0.75]
    assert found["modes"][0]["damping_ratio"] == pytest.approx(-0.00189, abs=1e-5)

    status, out, _ = snyq("analyze", nordic5 / "hydro.toml", "--radius-hz", 2)
    assert (status, out.split(":")[0]) == (0, "stable")
    assert "leaves out 8 unstable roots" in out

    case = dataclasses.replace(sf.read_case(nordic5 / "hydro.toml"), lines=())
    sf.write_case(case, tmp_path / "bare.toml")
    status, _, err = snyq("analyze", tmp_path / "bare.toml")
    assert status == 2
    assert "no lines" in err


def test_a_large_grid_is_decided_first_and_its_modes_located_on_demand(nordic5, monkeypatch):
    case = sf.read_case(nordic5 / "hydro.toml")
    at_once = sf.analyze(case)
    monkeypatch.setattr("snyq_fast._api.analyze_network._MOST_ROOTS_BY_BUSES", 0)
    later = sf.analyze(case)
    assert (later.unstable_count, later.synchronises) == (8, False)
    assert "counted but not listed" in str(later)
    assert later.to_dict()["unstable_modes"] is None
    assert pickle.loads(pickle.dumps(later)).unstable_modes == at_once.unstable_modes
    assert len(sf.analyze(case, modes=1).to_dict()["unstable_modes"]) == 4
    # A pole that all agents share parts no buses, and the count alone cannot tell that.
    drifting = sf.Agent(1, 1, TF([-3], [1, 1]))
    together = sf.analyze([drifting] * 2, [[50, -50], [-50, 50]])
    assert (together.unstable_count, together.synchronises) == (1, True)
