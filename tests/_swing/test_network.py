"""Networks, their Kron reduction, and the check that a certificate of a case makes.

The Nordic 5 network and its slowest mode follow from github.com/joakimbjork/Nordic5.
"""

import pickle

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import fleets
import networks
import snyq_fast as sf
from reference import state_space

ENERGIES = np.array([34000, 22500, 7500, 33000, 13000])


def test_nordic_network():
    network = sf.Network.from_lines(networks.NORDIC_LINES).kron_reduce(range(5))
    assert network.gamma == pytest.approx([6171, 10245, 5197, 7531, 3035], abs=0.6)
    slowest = network.slowest_mode(2 * ENERGIES / 50 / (2 * np.pi))
    assert slowest / (2 * np.pi) == pytest.approx(0.609, abs=0.001)
    assert pickle.loads(pickle.dumps(network)).gamma == pytest.approx(network.gamma)


@settings(max_examples=16)
@given(fleets.generators, st.sampled_from([8, 400]))
def test_reduction_matches_dense_algebra(rng, size):
    lines = networks.random_lines(rng, size)
    keep = rng.permutation(size)[: size // 2]
    expected = state_space.kron_reduce(state_space.laplacian(size, lines), keep)
    network = sf.Network.from_lines(lines).kron_reduce(keep)
    np.testing.assert_allclose(network.matrix.toarray(), expected, atol=1e-10)
    gamma = 2 * np.diag(expected)
    assert (network.gamma >= gamma * (1 - 1e-14)).all()
    np.testing.assert_allclose(network.gamma, gamma, rtol=1e-8)
    normalised = expected / np.sqrt(np.outer(gamma, gamma))
    np.testing.assert_allclose(network.normalised_laplacian().toarray(), normalised, atol=1e-8)
    second = np.linalg.eigvalsh(normalised)[1]
    assert second * (1 - 1e-4) <= network.connectivity() <= second
    inertia = rng.uniform(1, 5, len(keep))
    slowest = np.sort(np.linalg.eigvals(expected / inertia).real)[1] ** 0.5
    assert network.slowest_mode(inertia) == pytest.approx(slowest)


def test_constructors_agree():
    matrix = np.array([[3.0, -1, -2], [-1.5, 1.5, 0], [-2, 0, 2]])
    lines = [("a", "b", 1, 1.5), ("a", "c", 0.5), ("c", "a", 1.5)]
    for network in (
        sf.Network(matrix),
        sf.Network(scipy.sparse.coo_matrix(matrix)),
        sf.Network.from_lines(lines),
    ):
        assert np.array_equal(network.matrix.toarray(), matrix)
        assert not network.symmetric
    assert network.names == ("a", "b", "c")


def test_operating_point_is_the_derivative_of_the_power_flow():
    b = np.array([[0, 4, 2], [4, 0, -1], [2, -1, 0]])
    v, angles = np.array([1.0, 1.05, 0.97]), np.array([0.0, 0.4, -0.3])

    def power(delta):
        return (np.outer(v, v) * b * np.sin(delta[:, None] - delta)).sum(axis=1)

    derivative = np.array([power(angles + 1e-20j * step).imag * 1e20 for step in np.eye(3)]).T
    assert sf.Network.from_operating_point(b, v, angles).matrix.toarray() == pytest.approx(
        derivative
    )


def test_islands_are_named():
    network = sf.Network.from_lines([("a", "b", 1), ("c", "d", 1), ("d", "e", 1)])
    assert network.islands == (("c", "d", "e"), ("a", "b"))
    assert network.connectivity() == 0
    assert network.kron_reduce(["e", "c"]).islands == (("e", "c"),)


def test_network_keeps_its_own_copy():
    matrix = np.eye(2)
    network = sf.Network(matrix)
    matrix[0, 0] = network.gamma[0] = network.matrix.data[0] = 9
    assert network.gamma.tolist() == [2, 2]
    assert network.matrix.diagonal().tolist() == [1, 1]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sf.Network([[1, 2]]), "square"),
        (lambda: sf.Network([[1j]]), "real"),
        (lambda: sf.Network([[1, np.inf], [0, 1]]), r"matrix\[0, 1\]"),
        (lambda: sf.Network(np.eye(2), names=["a", "a"]), "used twice"),
        (lambda: sf.Network.from_lines([]), "at least one line"),
        (lambda: sf.Network.from_lines([(0, 0, 1)]), "to itself"),
        (lambda: sf.Network.from_lines([(0, "a", 1)]), "mix"),
        (lambda: sf.Network.from_lines([("north", "suoth", 1)], names=["north", "south"]), "mean"),
        (lambda: sf.Network(np.eye(2)).kron_reduce([2]), "no bus 2"),
        (lambda: sf.Network([[1, -1], [-2, 2]]).connectivity(), "symmetric"),
        (
            lambda: sf.Network.from_lines([(0, 1, 1), (1, 2, -1)]).kron_reduce([0, 2]).gamma,
            "cancel",
        ),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(sf.InputError, match=message):
        make()


def triangle(weight, reverse=None, gamma=None):
    buses = [sf.Bus(name, 5000, 50, gamma) for name in "abc"]
    lines = [sf.Line("a", "b", 1000), sf.Line("b", "c", 1000), sf.Line("a", "c", weight, reverse)]
    return sf.Case(buses, lines)


def test_negative_weight_raises_gamma_until_it_bounds_the_network():
    certificate = sf.certify(triangle(-400))
    matrix = state_space.laplacian(3, [(0, 1, 1000), (1, 2, 1000), (0, 2, -400)])
    assert certificate.verdict == "certified"
    assert np.linalg.eigvalsh(np.diag(certificate._fleet.gamma) - matrix).min() >= 0
    assert np.linalg.eigvalsh(np.diag(2 * np.diag(matrix)) - matrix).min() < 0


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (triangle(-600), "break 0 ⪯ L"),
        (triangle(100, 110), "not symmetric"),
        (triangle(100, gamma=3000), "below the 4000"),
    ],
)
def test_case_outside_the_criterion_is_refused(case, message):
    with pytest.raises(sf.InputError, match=message):
        sf.certify(case)
    assert sf.analyze(case).verdict == ("unstable" if "⪯" in message else "stable")


@pytest.mark.kernel
@given(fleets.generators)
def test_gamma_of_any_matrix(rng):
    """Random entries force the factorisation to exchange rows."""
    matrix = rng.normal(size=(9, 9)) * (rng.random((9, 9)) < 0.6) + np.diag(rng.normal(size=9) / 20)
    expected = 2 * np.diag(state_space.kron_reduce(matrix, [4, 0, 7]))
    assert sf.Network(matrix).kron_reduce([4, 0, 7]).gamma == pytest.approx(expected, rel=1e-8)
