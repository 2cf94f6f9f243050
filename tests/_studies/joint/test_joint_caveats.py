"""What a joint pass leans on, and slow modes. The right verdicts are those of the plain screen."""

import pytest

import snyq_fast as sf
from fault_files import grid_of, rows_of
from joint_plants import table_of
from small_grids import Request, three_machines

MACHINE = "1 'GENROU' 1 8 0.03 0.4 0.05 5 0 1.8 1.7 0.3 0.55 0.25 0.2 0.08 0.35 /\n"
# Its stabiliser has the wrong sign, and only its governor makes up for that.
HELD_BY_GOVERNOR = f"""{MACHINE}1 'EXST1' 1 0.01 99 -99 1 1 200 0 7 -6.4 0 0 1 /
1 'WSIEG1' 1 0 0 25 0 0 0.05 1 -1 1.2 -1 0.05 1 0 0 0 0 0 0 0 0 0 0 0.0006 {"0 " * 13}/
1 'IEEEST' 1 1 0 0 0 0 0 0 0 0.05 0.02 3.0 5.4 10 10 -3 0.2 -0.2 0 0 /
"""


def applicant(folder, records):
    (folder / "own.dyr").write_text(records)
    (folder / "own.csv").write_text(
        "id,bus,dyr,rating_mva,power_mw,step_up_pu\nm,9,own.dyr,50,45,0.3"
    )
    return folder / "own.csv"


def stored_code(folder, grid, samples, **options):
    sf.write_code(sf.site_code(grid, samples, **options), folder / "code.toml")
    return sf.read_code(folder / "code.toml")


def test_an_applicants_dead_bands_are_taken_as_the_grids_are(tmp_path):
    table = applicant(tmp_path, HELD_BY_GOVERNOR)
    shut, opened = grid_of(dead_bands="shut"), grid_of()
    assert sf.screen(shut, table).verdict[0] == "unstable"
    assert sf.screen(stored_code(tmp_path, shut, table), table).verdict[0] == "not_certified"
    row = rows_of(sf.screen(stored_code(tmp_path, opened, table), table))["m"]
    assert (row["verdict"], "dead bands open" in row["caveats"]) == ("certified", True)


def test_an_applicants_own_limit_is_a_caveat_under_a_code(tmp_path):
    table = applicant(tmp_path, f"{MACHINE}1 'TGOV1' 1 0.05 0.5 0.5 0 2.1 7 0.2 /")
    assert "limit" in sf.screen(stored_code(tmp_path, grid_of(), table), table)["caveats"][0]


@pytest.mark.parametrize(("lag", "radius"), [(20, 0.1), (3000, None)])
def test_requests_that_make_a_slow_mode_grow_together_do_not_all_pass(tmp_path, lag, radius):
    small, requests = three_machines(), [Request(4, voltage=[([-1500], [lag, 1])])] * 3
    assert small.roots(requests).real.max() > 1e-4
    table = table_of(tmp_path, requests)
    assert not sf.screen(small.read(tmp_path), table, together=True, radius=radius).passed.all()


@pytest.mark.parametrize(
    ("loop", "radius"), [(([1], [1, -0.08]), 0.1), (([-30], [1, 0]), 0.1), (([-1], [1, 0]), None)]
)
def test_a_strict_code_passes_no_plant_that_makes_a_slow_mode_grow(tmp_path, loop, radius):
    small, requests = three_machines(), [Request(4, voltage=[loop])]
    assert small.roots(requests).real.max() > 1e-4
    table = table_of(tmp_path, requests)
    code = stored_code(tmp_path, small.read(tmp_path), table, radius=radius)
    assert not sf.screen(code, table, strict=True).passed[0]


def test_a_pass_on_an_unstable_grid_says_so(tmp_path):
    """This power cures the mode, so that no band of the code holds it."""
    grid, table = grid_of("growth"), {"bus": [9], "model": "battery", "rating_mw": 50}
    table |= {"power_mw": 50}
    code = stored_code(tmp_path, grid, table)
    for result in (sf.screen(grid, table, together=True), sf.screen(code, table)):
        assert (result.verdict[0], "without any request" in result.reason[0]) == ("certified", True)


def test_a_site_is_not_taken_for_another_voltage_of_its_substation(tmp_path):
    code = stored_code(
        tmp_path, grid_of(), {"bus": [7], "model": "battery", "rating_mw": 50, "power_mw": 50}
    )
    rows = (f"Q{kv},WEST CITY {kv} kV,50,BESS" for kv in (500, 230))
    (tmp_path / "queue.csv").write_text("\n".join(["Queue ID,POI,Capacity (MW),Fuel", *rows]))
    assert sf.screen(code, tmp_path / "queue.csv").verdict.tolist() == ["invalid", "certified"]
