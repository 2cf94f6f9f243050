"""Either side of each limit of the harm rule, at the sites and on the whole grid."""

import dataclasses
import math

import numpy as np
import pytest

import grid_peers
import snyq_fast as sf
from fault_files import VERDICTS, grid_of
from grid_equations import roots_of
from site_cases import equations_of, lone_machine
from small_grids import (
    Line,
    Load,
    Plant,
    Request,
    SmallGrid,
    growing,
    random_grid,
    record,
    request_table,
    three_machines,
)
from snyq_fast import _core
from snyq_fast._stability.full_order import GridSystem
from snyq_fast._studies.screening import method

pytestmark = pytest.mark.kernel


@pytest.fixture(params=["sites", "whole grid"])
def first_row(request, monkeypatch):
    monkeypatch.setattr(method, "WORTH_ENCLOSING", 1 if request.param == "sites" else math.inf)

    def screened(grid, table, **options):
        result = sf.screen(grid, table, **options)
        return result.verdict[0], result["harmless"][0], result.reason[0]

    return screened


def test_a_weak_spring_to_a_fixed_angle_is_no_common_angle():
    # s² + 0.4 s - 2e-4 has a root at +5e-4, inside the circle round the origin.
    found = GridSystem(lone_machine(0.4, [(2, 2, 0, -2e-4)])).assess()
    assert (found.verdict, found.at_origin) == ("unstable", 0)


def test_roots_are_isolated_only_if_none_is_missing():
    # The roots are 0.1 ± j, 0.2 ± 3j and twice 0.5.
    factors = [[1.01, -0.2, 1], [9.04, -0.4, 1], [-0.5, 1], [-0.5, 1]]
    terms = [(k, k, power, c) for k, f in enumerate(factors, 2) for power, c in enumerate(f)]
    system = GridSystem(equations_of(1, [(0, 0, 0, 1), (1, 1, 0, 1), *terms]))
    count, roots = system.count(), [0.1 + 1j, 0.2 + 3j, 0.5]
    squares = _core.isolate(system, count, roots)
    assert [s for s, _ in squares] == np.repeat(roots, 2).tolist()
    assert max(error for _, error in squares) < 1e-5
    assert _core.isolate(system, count, roots[1:]) == []
    assert _core.isolate(system, count, [*roots[1:], 0.101 + 1j]) == []


def least_damping(roots):
    roots = roots[roots.imag > 1]
    return np.min(-roots.real / np.abs(roots))


def test_the_edge_of_the_allowance_is_that_of_the_eigenvalues(first_row, tmp_path):
    small = three_machines()
    late = Request(5, frequency=[([400], [0.002, 0.12, 1], 0.2)])
    before = least_damping(small.roots())
    loss = before - least_damping(small.roots([late]))
    assert 0.002 < loss < before
    (tmp_path / "late.csv").write_text(request_table([late]))
    given = small.read(tmp_path), tmp_path / "late.csv"
    verdicts = [
        first_row(*given, damping_ratio=before + 0.003, allowed_loss=share * loss)[0]
        for share in (0.98, 1.02)
    ]
    assert verdicts == ["under_damped", "stable"]


def test_a_drift_may_rise_by_the_allowance_in_its_own_unit(first_row):
    grid = grid_of("two-units")
    table = {"bus": ["7"], "model": ["transfer_function"], "num": ["-5"], "den": ["0.002 0.12 1"]}
    assert roots_of(grid).real.max() > 0
    found = [first_row(grid, table, allowed_loss=loss)[:2] for loss in (1e-4, 0.5)]
    assert found == [("unstable", "no"), ("unstable", "yes")]


def test_a_cured_mode_may_not_be_swapped_for_one_within_its_allowance(first_row):
    """The request cures 3.43% at 0.65 Hz, and leaves 1.50% at 2.27 Hz."""
    raw, dyr = grid_peers.files_of("kundur")
    given = sf.read_grid(raw, dyr=dyr), VERDICTS / "damping.csv"
    assert first_row(*given, damping_ratio=0.05, allowed_loss=0.03)[:2] == ("under_damped", "no")


def test_no_request_passes_beyond_a_singularity(first_row):
    verdict, _, reason = first_row(grid_of(), VERDICTS / "singular.csv")
    assert verdict == "undecided"
    assert "singularity" in reason


def test_two_singularities_do_not_cancel(tmp_path):
    """A load of constant power behind a large reactance, and then two such pockets with a tie.

    With a lag of 1 ms in each load, the slow reference has roots at +233 and +423 /s.
    """
    plant = Plant(1, 0.0, [record("GENCLS", d=2), record("TGOV1")], 100.0, 1.05, 0, 1.5)
    lines, loads = [Line(1, 2, 0.3), Line(3, 4, 0.3), Line(1, 3, 10)], [Load(2, 90), Load(4, 90)]
    both = SmallGrid([plant, dataclasses.replace(plant, bus=3, mw=90)], lines, loads)
    for small in (SmallGrid([plant], lines[:1], loads[:1]), both):
        assert not sf.analyze(small.read(tmp_path, loads="power")).verdict.passed
        assert sf.analyze(small.read(tmp_path)).verdict == "stable"


def test_a_cured_drift_leaves_no_room_for_a_new_mode(first_row, tmp_path):
    """It cures real roots at +0.935 and +0.702, but has its own at 0.56 ± 0.57j."""
    small = random_grid(np.random.default_rng(7091))
    request = Request(2, frequency=[([1], [1, -1.12, 0.63])], voltage=[([20000], [0.1, 1])])
    assert growing(small.roots()) == growing(small.roots([request])) == 4
    (tmp_path / "own.csv").write_text(request_table([request]))
    assert first_row(small.read(tmp_path), tmp_path / "own.csv")[1] != "yes"
