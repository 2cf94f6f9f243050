"""Each bound of the joint proofs, on a case that only that bound refuses."""

import dataclasses

import numpy as np
import pytest

from joint_plants import table_of
from small_grids import Plant, Request, record, three_machines
from snyq_fast._api.screen_on_grid import read_requests_for
from snyq_fast._studies.joint.blocks import is_positive, largest_gain
from snyq_fast._studies.joint.budget_search import Sets
from snyq_fast._studies.joint.code_proof import bears
from snyq_fast._studies.joint.gains import Gains
from snyq_fast._studies.joint.path import Model, Path, Piece
from snyq_fast._studies.joint.response import Enclosed, Response, sampled
from snyq_fast._studies.joint.subsets import proves
from snyq_fast._studies.screening.scenario import connected

SMALL = three_machines()
EYE = np.eye(2)
PATH = Path(1e-3, 0.05, 15.0)


def enclosed(terms, rest=0.0, error=0.0):
    model = Model(np.multiply.outer(terms, EYE) + 0j, rest * EYE)
    return Enclosed(model, np.full(2, error), np.ones(2))


def passes(k=(1, 0, 0), z=(0, 0, 0), k_rest=0.0, z_rest=0.0, error=0.0, copies=1, d=1.0):
    """Each case below has 1 + copies · K Z = 0 somewhere once its last figure is 10% larger."""
    stack = np.ones((copies, 1, 1)) * EYE
    gains = Model(np.multiply.outer(k, stack) + 0j, k_rest * stack)
    return proves(gains, enclosed(z, z_rest, error), np.zeros(copies, np.int64), d * stack + 0j)


CASES = {
    "slope": lambda x: passes(z=(-0.5, 0.5 * x, 0)),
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


def test_a_matrix_that_only_rounding_makes_positive_is_refused():
    vectors = np.random.default_rng(0).integers(-9, 9, (200, 6, 5)) + 0j
    assert not any(is_positive(each @ each.T, 0.0) for each in vectors)


def test_the_norm_of_a_block():
    blocks = np.random.default_rng(0).normal(size=(50, 2, 2, 2)) @ [1, 1j]
    np.testing.assert_allclose(largest_gain(blocks), np.linalg.norm(blocks, 2, (1, 2)), rtol=1e-14)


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
    assert bears(sets, grid(0.4))
    assert not bears(sets, grid(1.02))


def assert_holds(model, exact, piece):
    for t in np.linspace(-1, 1, 5):
        place = piece.middle.start + t * (piece.end - piece.start) / 2
        polynomial = np.tensordot(t ** np.arange(len(model.terms)), model.terms, 1)
        truth = exact(PATH.at(Piece(piece.leg, place, place)))
        assert (np.abs(truth - polynomial) <= model.rest + 1e-9 * np.abs(truth).max()).all()


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return SMALL.read(tmp_path_factory.mktemp("grid"))


def test_the_grids_response_is_enclosed_on_every_leg(grid):
    buses = np.array([1, 4])
    response = Response(grid._equations, buses, PATH, 1 / grid.base_mva)
    past_the_top = Piece(response.leaves[-1].leg, 2 * response.top, 9 * response.top)
    for piece in [*response.leaves[::7], response.leaves[3].halves()[1], past_the_top]:
        model = response.over(piece, 2).entry_by_entry()
        assert_holds(model, lambda s: sampled(grid._equations, buses, s, grid.base_mva), piece)


def test_a_delayed_loop_is_enclosed_near_and_far(grid, tmp_path):
    request = Request(4, frequency=[([300], [0.1, 1], 0.2)], voltage=[([2, 700], [1, 1])])
    requests = read_requests_for(grid, table_of(tmp_path, [request]))
    gains, refusals = Gains.of(requests, PATH, np.ones(1), 60.0, "torque")
    assert not refusals

    def exact(s):
        return np.diag([300 / (0.1 * s + 1) * np.exp(-0.2 * s), (2 * s + 700) / (s + 1)])

    for low, high in [(0, 0.002), (2, 3), (14, 16), (300, 600)]:
        for piece in PATH.between(low, high):
            assert_holds(gains.over(piece), exact, piece)
    far = gains.beyond(1e4)
    for s in (1e4j - PATH.reach, 1e7j - PATH.reach, 1e4):
        assert (np.abs(exact(s) * [s / 1e4, 1] - far.terms[0, 0]) <= far.rest[0]).all()


@pytest.mark.parametrize("records", [("GENROU", "SEXS", "TGOV1"), ("GENCLS",)])
def test_an_own_plant_has_the_full_gain_that_it_has_in_the_grid(grid, tmp_path, records):
    plant = Plant(901, 0, [record(records[0], d=25.0), *map(record, records[1:])])
    (tmp_path / "own.dyr").write_text(dataclasses.replace(SMALL, plants=[plant]).dyr())
    table = tmp_path / "own.csv"
    table.write_text("id,bus,power_mw,dyr,rating_mva,source_reactance_pu\nA,5,30,own.dyr,70,0.3\n")
    requests = read_requests_for(grid, table)
    bus, built = requests.loops.bus, connected(grid, requests)
    fed = grid._with_injections(bus, requests.injection_mva)
    gains, refusals = Gains.of(requests, PATH, fed._point.state[2 * bus + 1], 60.0, "torque")
    assert not refusals

    def exact(s):
        closed, open_ = (sampled(g._equations, bus, s, g.base_mva) for g in (built, fed))
        return np.linalg.inv(closed) - np.linalg.inv(open_)

    for low, high in [(0.002, 0.0022), (0.3, 0.33), (6, 6.1), (50, 53)]:
        piece = PATH.between(low, high)[0]
        model = gains.over(piece)
        assert_holds(model, exact, piece)
        assert (model.rest < 0.05 * np.abs(model.terms[0]).max()).all()
        np.testing.assert_allclose(gains.at(piece)[0], exact(PATH.at(piece)), rtol=1e-6)
