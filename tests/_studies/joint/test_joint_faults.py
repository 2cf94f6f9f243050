"""Inputs on which release 1.1's joint proofs gave no verdict, or a wrong one."""

import dataclasses
import itertools
import json
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import snyq_fast as sf
from fault_files import VERDICTS, files_of, grid_of, rows_of
from small_grids import Plant, record, three_machines
from snyq_fast._stability.region import Region
from snyq_fast._studies.joint.path import Path as JointPath
from snyq_fast._studies.joint.response import Response


def andes_grid(name):
    if not (andes := find_spec("andes")):
        pytest.skip("the grid is in ANDES's wheel")
    folder = Path(andes.origin).parent / "cases" / name
    return sf.read_grid(folder / f"{name}.raw", dyr=folder / f"{name}_full.dyr")


def test_an_applicants_machine_is_certified_together():
    result = sf.screen(grid_of(), VERDICTS / "own-machine.csv", together=True)
    assert result.verdict.tolist() == ["certified"]


def test_a_code_from_applicants_dyr_files_passes_its_samples(tmp_path):
    controls = [("SEXS", "TGOV1"), ("EXST1", "TGOV1"), ("IEEET1", "GAST"), ("ESST4B", "IEEEG1")]
    for k, names in enumerate(controls):
        plant = Plant(1, 0, [record("GENROU", h=3.0 + k), *map(record, names)])
        (tmp_path / f"{k}.dyr").write_text(
            dataclasses.replace(three_machines(), plants=[plant]).dyr()
        )
    (tmp_path / "4.dyr").write_text((VERDICTS.with_name("data") / "wind.dyr").read_text())
    choices = itertools.product(range(5), (7, 9), (60, 200))
    rows = [f"{k}-{bus}-{mva},{bus},{k}.dyr,{mva},30,0.25" for k, bus, mva in choices]
    table = tmp_path / "samples.csv"
    table.write_text("\n".join(["id,bus,dyr,rating_mva,power_mw,source_reactance_pu", *rows]))
    assert sf.screen(sf.site_code(grid_of(), table), table).passed.mean() >= 0.9


def test_a_radius_that_meets_the_pole_of_an_exciter():
    """Some of NPCC's exciters have KE / TE = -0.1."""
    grid = andes_grid("npcc")
    table = {"bus": [3, 41], "model": "battery", "rating_mw": 100}
    result = sf.screen(grid, table, together=True, radius=0.1)
    assert result.verdict.tolist() == ["certified"] * 2
    assert "slower than 0.1 rad/s" in str(result)


def test_a_battery_that_speeds_up_a_growing_mode_is_refused():
    """It takes the growth from 0.0049 to 0.543 /s."""
    grid, table = grid_of("growth"), VERDICTS / "growth.csv"
    assert sf.screen(grid, table, together=True).verdict.tolist() == ["not_certified"]
    code = sf.site_code(grid, table)
    assert (code.allowed_loss, sf.screen(code, table).verdict.tolist()) == (
        0.005,
        ["not_certified"],
    )


def test_batteries_that_swap_or_worsen_a_poor_mode_are_refused():
    """One makes a new mode of 1.50%, and the other takes Kundur's 3.43% to 0.08%."""
    grid, table = andes_grid("kundur"), VERDICTS / "damping.csv"
    assert not sf.screen(grid, table, together=True, damping_ratio=0.05).passed.any()
    assert not sf.screen(sf.site_code(grid, table, damping_ratio=0.05), table).passed.any()
    loose = sf.screen(grid, table, together=True, damping_ratio=0.05, allowed_loss=0.04)
    assert loose.passed.tolist() == [False, True]


def worse(rating_mw):
    """The second battery of damping.csv, of which 400 MW take 3.35 points of damping."""
    settings = {"droop_percent": 4, "response_time_s": 1, "delay_s": 0.2}
    voltage = {"voltage_droop_percent": 4, "voltage_response_time_s": 2}
    return (
        {"bus": [6] * len(rating_mw), "model": "battery", "rating_mw": rating_mw}
        | settings
        | voltage
    )


def test_small_losses_do_not_add_up_past_the_allowed_one():
    grid, table = andes_grid("kundur"), worse([20] * 9)
    together = sf.screen(grid, table, together=True, damping_ratio=0.05)
    count = int(together.passed.sum())
    alone = sf.screen(grid, worse([20 * count, 20 * count + 20]), damping_ratio=0.05)
    assert alone["harmless"].tolist() == ["yes", "no"]
    assert "as it is poor already" in together.reason[count]
    code = sf.site_code(grid, worse([20, 40]), damping_ratio=0.05)
    assert sf.screen(code, worse([20, 20 * count + 20])).passed.tolist() == [True, False]


def test_a_battery_that_cures_a_poor_mode_passes_at_its_full_size():
    grid, table = andes_grid("kundur"), {"bus": [4], "model": "battery", "rating_mw": 600}
    table |= {"droop_percent": 1, "response_time_s": 0.05, "delay_s": 0.0}
    assert sf.screen(grid, table, damping_ratio=0.05, least_damped=True)["damping_ratio"][0] > 0.05
    result = sf.screen(grid, table, together=True, damping_ratio=0.05)
    assert result.verdict.tolist() == ["certified"]
    assert "full size only" in result.reason[0]


def test_many_cells_do_not_shorten_the_leaves_of_the_ray():
    grid, region = andes_grid("wecc"), Region(1e-3, 0.03)
    segments = tuple((complex(1, k), complex(2, k)) for k in range(1, 13))
    alone, with_cells = (
        Response(grid._equations, np.array([5]), path, grid.base_mva).leaves
        for path in (JointPath(region), JointPath(region, segments))
    )
    assert len(with_cells) < 1.5 * len(alone)


def test_a_plant_that_needs_anothers_power_is_refused():
    """Without east-solar, the other two leave a mode with -4.6% damping."""
    result = sf.screen(grid_of(loads="power"), VERDICTS / "subset-flows.csv", together=True)
    assert result.verdict.tolist() == ["certified", "certified", "not_certified"]
    assert result.reason[2].startswith("with only west-solar, at their flows: makes a mode")


@pytest.mark.parametrize(("power_mw", "words"), [(0, "with all and with none"), (1, "only these")])
def test_a_long_table_says_which_subsets_were_counted(power_mw, words):
    table = {"bus": [6, 9, 8] + [7] * 8, "model": "solar", "rating_mw": [400] * 3 + [2] * 8}
    table["power_mw"] = [400] * 3 + [power_mw] * 8
    result = sf.screen(grid_of(loads="power"), table, together=True)
    assert result.passed.tolist() == [True, True, False] + [True] * 8
    assert words in result.reason[0]
    assert words in str(result)


def test_no_code_holds_where_a_site_needs_anothers_power():
    """Built alone, west has the root 0.024 ± 1.93j."""
    with pytest.raises(sf.FleetNotCertified, match="by the power at 7 alone: makes a mode"):
        sf.site_code(grid_of(loads="power"), VERDICTS / "code-samples.csv")


def test_records_that_were_left_out_are_a_caveat_of_every_pass(snyq, tmp_path):
    (raw, dyr), table = files_of("unknown-exciters"), VERDICTS / "charging.csv"
    grid, file = grid_of("unknown-exciters"), tmp_path / "code.json"
    (row,) = rows_of(sf.screen(grid, table, together=True)).values()
    assert row["verdict"] == "certified"
    assert "left out" in row["caveats"]
    assert sf.screen(grid, table, together=True, strict=True).verdict.tolist() == ["undecided"]

    assert row["caveats"] in snyq("code", raw, "--dyr", dyr, "--like", table, "-o", file).out
    content = json.loads(file.read_text("utf-8"))
    assert (content["format"], content["caveats"]) == (3, [row["caveats"]])
    result = sf.screen(sf.read_code(file), table)
    assert (result.verdict[0], result["caveats"][0]) == ("certified", row["caveats"])
    ran = snyq("screen", table, "--code", file, "--strict", "-o", tmp_path / "out.csv")
    assert "1 undecided" in ran.out
    with pytest.raises(sf.FleetNotCertified, match="strict"):
        sf.site_code(grid, table, strict=True)


def test_a_clean_study_has_no_caveats(tmp_path):
    table = {"bus": [7, 9], "model": "battery", "rating_mw": 50}
    assert sf.screen(grid_of(), table, together=True)["caveats"].tolist() == ["", ""]
    sf.write_code(code := sf.site_code(grid_of(), table), tmp_path / "code.json")
    assert json.loads((tmp_path / "code.json").read_text("utf-8"))["format"] == 3
    assert sf.screen(code, table, strict=True).passed.all()


def test_a_file_of_format_2_says_what_it_does_not_bound(tmp_path):
    table, file = (
        {"bus": [7, 9], "model": "battery", "rating_mw": 1, "power_mw": 1},
        tmp_path / "a.json",
    )
    sf.write_code(sf.site_code(grid_of("growth"), table), file)
    content = json.loads(file.read_text("utf-8"))
    del content["contour"][0]["rightmost_per_s"]
    file.write_text(json.dumps(content), "utf-8")
    with pytest.raises(sf.InputError, match="rightmost_per_s"):
        sf.read_code(file)
    del content["allowed_loss"], content["caveats"], content["dead_bands"]
    file.write_text(json.dumps(content | {"format": 2}), "utf-8")
    result = sf.screen(sf.read_code(file), table)
    assert result.passed.all()
    assert "does not record what" in result["caveats"][0]
    assert "does not bound the damping" in result["caveats"][0]
    assert "only with every site feeding in" in result["caveats"][0]


def test_a_request_that_an_outage_cuts_off_is_judged_in_the_other_cases():
    outages = {"id": ["step-up"], "from": [2], "to": [6]}
    table = {"bus": [2, 7], "model": "battery", "rating_mw": 30, "power_mw": [10, 0]}
    result = sf.screen(grid_of(), table, together=True, outages=outages)
    assert result.passed.all()
    assert "under each of 1 outage" in str(result)
    assert sf.screen(sf.site_code(grid_of(), table, outages=outages), table).passed.all()


def test_a_stored_file_of_format_3_opens_whole(tmp_path):
    """It is the code of growth.dyr for a battery of 1 MW at bus 7."""
    stored = VERDICTS.parents[1] / "code-format-3.toml"
    sf.write_code(code := sf.read_code(stored), tmp_path / "again.toml")
    assert (tmp_path / "again.toml").read_text("utf-8") == stored.read_text("utf-8")
    table = {"bus": [7, 7], "model": "battery", "rating_mw": [1, 600], "power_mw": 1}
    assert sf.screen(code, table).verdict.tolist() == ["certified", "not_certified"]
