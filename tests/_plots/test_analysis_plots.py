"""Plots of the exact analysis."""

import numpy as np
import pytest
from matplotlib import pyplot

import snyq_fast as sf
from drawing import artist, axes, curve, labels, rendered
from snyq_fast._plots.nearest_loci import nearest_eigenvalues


@pytest.fixture(scope="module")
def hydro(nordic5):
    return sf.analyze(sf.read_case(nordic5 / "hydro.toml"))


def ring(size):
    """Machines on a ring, with a bus without dynamics between each two."""
    rng = np.random.default_rng(0)
    agents = [sf.Agent(rng.uniform(1, 2), 0.1) if k % 2 else None for k in range(2 * size)]
    lines = [(k, (k + 1) % (2 * size), rng.uniform(10, 30)) for k in range(2 * size)]
    return agents, sf.Network.from_lines(lines)


def test_each_unstable_mode_s_locus_passes_above_minus_one(hydro):
    ax = rendered(hydro.plot(kind="zoom", ax=axes()))
    assert ax.get_title("right") == "0 agent poles, −8 anticlockwise turns"
    assert len(labels(ax)) == 4
    for label, mode in zip(labels(ax), hydro.unstable_modes, strict=True):
        assert float(label.split()[2]) == pytest.approx(mode.frequency_hz, rel=0.01)
        locus = curve(ax, label)
        assert 0 < locus[abs(1 + locus).argmin()].imag < ax.get_ylim()[1]


def test_modes_are_placed_by_frequency_and_damping(hydro):
    ax = rendered(hydro.plot(kind="modes", ax=axes()))
    assert curve(ax, "unstable: 4")[0] == pytest.approx(0.608 - 0.1887j, abs=1e-3)
    assert len(labels(ax)) == 2


def test_the_slowest_mode_sets_buses_1_and_4_against_the_others(hydro):
    ax = rendered(hydro.plot(kind="shape", ax=axes()))
    names = [label.get_text() for label in ax.get_yticklabels()]
    against = [bar.get_width() < 0 for bar in artist(ax, "against")]
    assert set(np.array(names)[against]) == {"bus1", "bus4"}
    assert "1.28 Hz" in hydro.plot(kind="shape", mode=hydro.unstable_modes[3], ax=axes()).get_title(
        "left"
    )


def test_nearest_eigenvalues_are_true_ones_and_include_the_nearest():
    agents, network = ring(150)
    loop, s = sf.analyze(agents, network)._loop, 3j
    matrix = network.kron_reduce(range(1, 300, 2)).matrix.toarray()
    exact = np.linalg.eigvals(np.array([[agent(s)] for agent in agents[1::2]]) * matrix)
    found = nearest_eigenvalues(loop, s)
    assert (abs(found[:, None] - exact).min(axis=1) < 0.01 * abs(1 + found)).all()
    assert abs(1 + found).min() == pytest.approx(abs(1 + exact).min(), rel=1e-3)


def test_a_large_network_stays_readable():
    found = sf.analyze(*ring(70), radius=0.5)
    dots = curve(rendered(found.plot(ax=axes())), "at 80 frequencies")
    assert len(dots) > 80
    assert (dots.imag < 0).all()
    shape = rendered(found.plot(kind="shape", mode=2, ax=axes()))
    assert len(shape.get_yticklabels()) == 16
    assert sum(bar.get_width() < 0 for bar in artist(shape, "against")) == 8
    assert "16 of 70 shown" in shape.get_xlabel()


@pytest.mark.parametrize(
    ("agents", "matrix"),
    [
        ([sf.Agent(1, 1)], [[0.0]]),
        ([sf.Agent(1), sf.Agent(2)], [[1, -1], [-1, 1]]),
        ([sf.Agent(F=sf.TransferFunction([1], [1], 0.1))], [[1]]),
        ([sf.Agent(1, -3)], [[1]]),
    ],
    ids=["no loci", "undamped", "endless roots", "real roots"],
)
def test_awkward_systems_draw(agents, matrix):
    found = sf.analyze(agents, matrix)
    for kind in ("eigenloci", "modes"):
        ax = rendered(found.plot(kind=kind, ax=axes()))
        assert np.isfinite([ax.get_xlim(), ax.get_ylim()]).all()


def test_a_mode_that_is_not_there_is_named(hydro):
    foreign = sf.analyze([sf.Agent(1, 0.1)], [[1]], modes=1).modes[0]
    for mode, words in [(4, "number 4"), (-1, "mode"), ("a", "mode"), (foreign, "another network")]:
        with pytest.raises(sf.InputError, match=words):
            hydro.plot(kind="shape", mode=mode)
    assert not pyplot.get_fignums()


def test_a_growing_drift_is_named_and_does_not_flatten_the_swings():
    drifting = sf.Agent(1, 0.1, R=sf.TransferFunction([-0.1], [1]))
    found = sf.analyze([drifting, sf.Agent(1, 0.1)], [[9, -9], [-9, 9]], modes=1)
    ax = rendered(found.plot(kind="modes", ax=axes()))
    assert ax.get_title("right") == "not shown: 1 growing drift, at 0 Hz"
    assert ax.get_ylim()[0] > -5
