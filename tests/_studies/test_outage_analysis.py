"""`analyze` under outages, against the slow reference and ANDES's pencil."""

import dataclasses

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import snyq_fast as sf
from andes_pencil import Pencil, damping_ratio, frequency_hz, in_band, started_by_andes
from grid_peers import as_andes_takes_it, files_of
from small_grids import clear_of_axis, grids, growing, three_machines


def lost_line(start, end, circuit):
    return {"id": ["lost"], "from": [start], "to": [end], "circuit": [circuit]}


@pytest.fixture(scope="module")
def kundur():
    raw, dyr = files_of("kundur")
    return sf.read_grid(raw, dyr=dyr)


@settings(max_examples=20)
@given(grids(delays=True), st.sampled_from([0.0, 0.05]))
def test_the_loss_of_a_line_on_random_grids(tmp_path, grid, ratio):
    line = grid.lines[-1]
    doubled = dataclasses.replace(grid, lines=[*grid.lines, line])
    roots = grid.roots()
    assume(clear_of_axis(roots))
    table = lost_line(line.start, line.end, len(doubled.lines))
    (found,) = sf.analyze(doubled.read(tmp_path), outages=table, damping_ratio=ratio).outages
    assert found.unstable_count == growing(roots)
    assert found.verdict == sf.analyze(grid.read(tmp_path), damping_ratio=ratio).verdict
    assert found.damping_ratio == pytest.approx(damping_ratio(in_band(roots)[0]), abs=2e-5)


def test_a_mode_that_the_intact_grid_gives_no_hint_of_is_found(tmp_path, monkeypatch):
    small = three_machines()
    roots = in_band(dataclasses.replace(small, lines=small.lines[:-1]).roots())
    monkeypatch.setattr(sf._core, "guide_from", lambda *_: (roots[1:].tolist(), [], True))
    (found,) = sf.analyze(small.read(tmp_path), outages=lost_line(4, 5, 5)).outages
    assert found.damping_ratio == pytest.approx(damping_ratio(roots[0]))


def as_andes(name, folder, **change):
    """Our grid with the data that ANDES uses, and its least damped root after the change."""
    raw, dyr = files_of(name)
    system = started_by_andes(raw, dyr, **change)
    dyr = as_andes_takes_it(system, dyr, folder) if name == "wecc" else dyr
    return sf.read_grid(raw, dyr=dyr), in_band(Pencil.of(system).roots())[0]


@pytest.mark.parametrize(("name", "start", "end"), [("kundur", 7, 8), ("wecc", 118, 122)])
def test_least_damping_after_the_loss_of_a_line_is_that_of_andes(name, start, end, tmp_path):
    grid, root = as_andes(name, tmp_path, lost_branch=(start, end))
    result = sf.analyze(grid, least_damped=1, outages=lost_line(start, end, 1))
    assert result.outages[0].damping_ratio == pytest.approx(damping_ratio(root), abs=5e-4)
    assert result.outages[0].frequency_hz == pytest.approx(frequency_hz(root), rel=1e-3)
    assert abs(result.least_damped[0].damping_ratio - damping_ratio(root)) > 1e-3


@pytest.mark.parametrize(("name", "bus", "power_mw"), [("kundur", 5, 400), ("wecc", 118, 500)])
def test_least_damping_after_the_power_of_a_request_is_that_of_andes(name, bus, power_mw, tmp_path):
    grid, root = as_andes(name, tmp_path, injection=(bus, power_mw))
    result = sf.screen(grid, {"id": ["R"], "bus": [bus], "power_mw": [power_mw]}, least_damped=True)
    assert result["damping_ratio"][0] == pytest.approx(damping_ratio(root), abs=5e-4)
    assert result["mode_hz"][0] == pytest.approx(frequency_hz(root), rel=1e-3)
    before = sf.analyze(grid, least_damped=1).least_damped[0]
    assert abs(before.damping_ratio - damping_ratio(root)) > 1e-3


def test_what_cannot_be_studied_is_a_caveat_and_the_rest_go_on(kundur):
    table = {
        "id": ["step-up", "typo", "line", "collapse"],
        "from": ["1", "7", "7", ""],
        "to": ["5", "77", "8", ""],
        "circuit": ["", "", "1", ""],
        "bus": ["", "", "", "3"],
        "unit": ["", "", "", "1"],
    }
    result = sf.analyze(kundur, outages=table)
    assert [outage.id for outage in result.outages] == table["id"]
    assert [o.verdict for o in result.outages] == ["stable", "invalid", "stable", "undecided"]
    for outage, cause in zip(result.outages, ("decays", "77", "decays", "power flow"), strict=True):
        assert cause in outage.reason
    assert (result.verdict, result.unstable_count) == ("stable", 0)
    assert "2 of 4 outages not studied (typo, collapse)" in result.caveats
    assert sf.analyze(kundur, outages=table, strict=True).verdict == "undecided"
    assert "the intact grid is stable" in result.reason
    assert sf.analyze(kundur, outages=lost_line(7, 8, 1)).verdict == "stable"
    assert sf.analyze(kundur, outages=lost_line(7, 77, 1)).verdict == "undecided"


def test_a_table_may_hold_numpy_strings_of_unequal_lengths(kundur):
    table = {"id": ["a", "long"], "from": ["9", "7"], "to": ["10", "8"], "circuit": ["1", "1"]}
    result = sf.analyze(kundur, outages={name: np.array(cells) for name, cells in table.items()})
    assert [(o.id, o.verdict) for o in result.outages] == [("a", "stable"), ("long", "stable")]


def test_the_verdict_is_that_of_the_worst_outage(kundur):
    assert sf.analyze(kundur, damping_ratio=0.03).verdict == "stable"
    result = sf.analyze(kundur, damping_ratio=0.03, outages="all")
    assert result.verdict == "under_damped"
    # The loss of its step-up cuts the same unit off.
    poor = [o.id for o in result.outages if o.verdict == "under_damped"]
    assert poor == ["branch 4-10 circuit 1", "unit 1 at bus 4"]
    assert "unit 1 at bus 4: under_damped" in str(result).partition("worst outages:")[2]


def test_a_radius_does_not_hide_what_grows_after_an_outage():
    raw, dyr = files_of("npcc")
    grid, table = sf.read_grid(raw, dyr=dyr), lost_line(1, 2, 1)
    assert sf.analyze(grid, outages=table).outages[0].unstable_count == 1
    result = sf.analyze(grid, outages=table, radius=0.1)
    assert "a slower mode grows" in result.outages[0].reason
    assert any("after 1 outage: lost" in text for text in result.warnings)


def test_threads_and_a_cluster_give_the_same_outages(kundur):
    distributed = pytest.importorskip("distributed")
    alone, shares = sf.analyze(kundur, outages="all"), []
    assert sf.analyze(kundur, outages="all", threads=3, progress=shares.append) == alone
    assert shares == sorted(shares)
    assert len(set(shares)) >= len(alone.outages)
    with distributed.Client(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as client:
        assert sf.analyze(kundur, outages="all", client=client) == alone
