"""Each bound of the joint proofs, on a case that only that bound refuses."""

import dataclasses

import mpmath
import numpy as np
import pytest

from site_cases import loops_of
from small_grids import Plant, Request, record, three_machines
from snyq_fast import _core
from snyq_fast._api.screen_on_grid import read_requests_for
from snyq_fast._grid.grid import Connection
from snyq_fast._stability.region import Region
from snyq_fast._studies.joint.budget_search import Sets
from snyq_fast._studies.joint.gains import EnclosedGains, Gains
from snyq_fast._studies.joint.path import Path
from snyq_fast._studies.joint.response import sampled
from snyq_fast._studies.joint.site_code import Budgets
from snyq_fast._studies.joint.subsets import proves

pytestmark = pytest.mark.kernel
SMALL = three_machines()
EYE = np.eye(2)
PATH = Path(Region(1e-3, 0.05, 15.0))


def enclosed(terms, rest=0.0, error=0.0):
    terms = np.multiply.outer(terms, EYE) + 0j
    return _core.EnclosedMatrix(terms, rest * EYE, np.full(2, error), np.ones(2))


def passes(k=(1, 0, 0), z=(0, 0, 0), k_rest=0.0, z_rest=0.0, error=0.0, copies=1, d=1.0):
    """Each case below has 1 + copies · K Z = 0 somewhere once its last figure is 10% larger."""
    stack = np.ones((copies, 1, 1)) * EYE
    gains = EnclosedGains(np.multiply.outer(k, stack) + 0j, k_rest * stack)
    return proves(gains, enclosed(z, z_rest, error), np.zeros(copies, np.int64), d * stack + 0j)


CASES = {
    "slope": lambda x: passes(z=(-0.5, 0.5 * x, 0)),
    "other_slope": lambda x: passes(z=(-0.5, -0.5 * x, 0)),
    "curvature": lambda x: passes(z=(-x, 0, x / 100)),
    "rest_of_z": lambda x: passes(z=(-0.5, 0, 0), z_rest=0.5 * x),
    "rest_of_k": lambda x: passes(z=(-0.5, 0, 0), k_rest=x),
    "both_rests": lambda x: passes(k=(0, 0, 0), k_rest=1.0, z_rest=x),
    "third_order": lambda x: passes(k=(0, 1, 0), z=(0, 0, x)),
    "fourth_order": lambda x: passes(k=(0, 0, 1), z=(0, 0, -x)),
    "error_of_enclosure": lambda x: passes(z=(-0.5, 0, 0), error=0.5 * x),
    "shared_site": lambda x: passes(error=x / 4, copies=4),
}


@pytest.mark.parametrize("name", CASES)
def test_a_piece_is_proved_up_to_its_limit_and_no_further(name):
    assert CASES[name](0.95)
    assert not CASES[name](1.05)


def test_a_multiplier_must_itself_be_positive():
    # At full size 1 + K Z is -2, so at a third of it there is a root.
    assert not passes(z=(-3, 0, 0), d=np.exp(1.5j))
    one, terms = EYE[None] + 0j, np.multiply.outer([1, 0, 0], EYE[None]) + 0j
    assert not _core.multiplier_serves(terms, 0 * one.real, enclosed([-3]), [0], -one, one)


def serves_as_it_is(z, k=None):
    """Whether Herm(I + K Z) is proved positive, with D = I and a site for each request."""
    count = len(z) // 2
    eyes, terms = np.tile(EYE + 0j, (count, 1, 1)), np.zeros((3, count, 2, 2), complex)
    terms[0] = eyes if k is None else k
    grid = _core.EnclosedMatrix(z[None], np.zeros(z.shape), np.zeros(len(z)), np.ones(len(z)))
    return _core.multiplier_serves(terms, 0 * eyes.real, grid, list(range(count)), eyes, eyes)


@pytest.mark.parametrize("size", [2, 6, 8, 10, 34, 90])
def test_a_matrix_is_positive_up_to_its_least_eigenvalue_and_no_further(size, isa):
    z = np.random.default_rng(size).normal(size=(size, size, 2)) @ [1, 1j]
    z /= -np.linalg.eigvalsh(z + z.conj().T)[0] / 2
    assert serves_as_it_is(z * (1 - 1e-9))
    assert not serves_as_it_is(z * (1 + 1e-12))
    z /= 2
    for broken in (np.nan, np.inf):
        z[0, -1] = broken
        assert not serves_as_it_is(z)


def test_no_singular_matrix_is_positive(isa):
    vectors = np.random.default_rng(0).integers(-9, 9, (200, 6, 5)) + 0j
    assert not any(_core.is_positive(each @ each.T, [0.0] * 6) for each in vectors)


def test_a_matrix_that_only_rounding_makes_positive_is_refused(isa):
    """Large entries that cancel in the Hermitian part leave it singular, but for their rounding."""
    rng, passed = np.random.default_rng(0), 0
    with mpmath.workdps(40):
        for _ in range(60):
            k, noise = rng.uniform(0.5, 2), rng.normal(size=(2, 2))
            gain = np.array([[1e6, k], [-k, 1e6]]) / 1e6 + noise / 9
            wanted = np.array([[0, 1e6], [-1e6, 0]]) + np.ones((2, 2)) - EYE
            for shift in (0, 1e-6):
                z = np.linalg.solve(gain, wanted + shift * EYE) + 0j
                product = mpmath.eye(2) + mpmath.matrix(gain) * mpmath.matrix(z.real)
                is_proved = serves_as_it_is(z, gain)
                assert not is_proved or mpmath.det(product + product.T) > 0
                passed += is_proved
    assert passed == 60


@pytest.mark.parametrize(
    "grid",
    [
        lambda x: enclosed([-x / 1.5]),
        lambda x: enclosed([2 * x]),
        lambda x: enclosed([0, x / 1.5]),
        lambda x: enclosed([0], rest=x / 1.5),
        lambda x: enclosed([0], error=x / 1.5),
    ],
)
def test_a_set_is_borne_only_if_all_its_gains_are(grid):
    # The gains run from -0.5 to 1.5.
    sets = Sets(np.full(2, 0.5 + 0j), np.ones(2), np.ones(2))
    assert _core.bears(sets, grid(0.4))
    assert not _core.bears(sets, grid(1.02))


@pytest.mark.parametrize(("rightmost", "passes"), [(0.0, True), (0.5, True), (3.0, False)])
def test_a_budget_must_hold_as_far_right_as_its_band_says(rightmost, passes):
    # Its size is under 0.03 on the axis near 2j, 0.20 at 0.5 + 2j, and 0.52 at 3 + 2j.
    loops = loops_of([Request(1, voltage=[([1, 0, 4], [1, 4, 4])])])
    path, radius = Path(Region(1e-3)), np.array([2, 0.3, 2])[:, None, None] * np.ones(2)
    edges, reach = np.array([1.95, 2.05, 100]), np.array([0, rightmost, 0])
    radius = np.concatenate([radius, radius[:1]])
    budgets = Budgets(path, edges, 0j * radius, radius, radius[..., 0], reach)
    ((excess, _, _, unclear),) = Gains(path, loops, {}).kernel.check_budgets(
        budgets, path.kernel, [0], 1
    )
    assert (not excess and not unclear) == passes


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return SMALL.read(tmp_path_factory.mktemp("grid"))


@pytest.mark.parametrize("records", [("GENROU", "SEXS", "TGOV1"), ("GENCLS",)])
def test_an_own_plant_has_the_full_gain_that_it_has_in_the_grid(grid, tmp_path, records):
    plant = Plant(901, 0, [record(records[0], d=25.0), *map(record, records[1:])])
    (tmp_path / "own.dyr").write_text(dataclasses.replace(SMALL, plants=[plant]).dyr())
    table = tmp_path / "own.csv"
    table.write_text("id,bus,power_mw,dyr,rating_mva,source_reactance_pu\nA,5,30,own.dyr,70,0.3\n")
    requests = read_requests_for(grid, table)
    bus, own = requests.loops.bus, requests.plants[0]
    plant = grid._applicant(own.records, 4, 70, 30, own.step_up_pu, "A", own.source_pu)
    built = grid._after([Connection(4, 30, plant)])
    fed = grid._with_injections(bus, requests.injection_mva)
    gains, refusals = Gains.of(requests, PATH, fed._point.state[2 * bus + 1], grid)
    assert not refusals

    def exact(s):
        closed, open_ = (sampled(g._equations, bus, s, g.base_mva) for g in (built, fed))
        return np.linalg.inv(closed) - np.linalg.inv(open_)

    for piece in map(PATH.point, (0.002, 0.3, 6, 50)):
        np.testing.assert_allclose(gains.at(piece)[0], exact(PATH.at(piece)), rtol=1e-6)
