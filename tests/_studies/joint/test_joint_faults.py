"""Inputs on which release 1.1's joint proofs gave no verdict, or a wrong one."""

import dataclasses
import itertools
from importlib.util import find_spec
from pathlib import Path

import pytest

import snyq_fast as sf
from fault_files import VERDICTS, grid_of
from small_grids import Plant, record, three_machines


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


@pytest.mark.skipif(not find_spec("andes"), reason="NPCC is in ANDES's wheel")
def test_a_radius_that_meets_the_pole_of_an_exciter():
    """Some of NPCC's exciters have KE / TE = -0.1."""
    folder = Path(find_spec("andes").origin).parent / "cases" / "npcc"
    grid = sf.read_grid(folder / "npcc.raw", dyr=folder / "npcc_full.dyr")
    table = {"bus": [3, 41], "model": "battery", "rating_mw": 100}
    result = sf.screen(grid, table, together=True, radius=0.1)
    assert result.verdict.tolist() == ["certified"] * 2
    assert "slower than 0.1 rad/s" in str(result)
