"""The words that people use for columns and requests."""

from pathlib import Path

import numpy as np
import pandas
import pyarrow
import pytest

import snyq_fast as sf
from request_tables import HEADER, MACHINE, QUICK
from snyq_fast._io.tables.header import read_header
from snyq_fast._studies.batch import run
from snyq_fast._studies.batch.case_columns import CASE_REQUESTS
from table_reading import SHARES, read_table

pytestmark = pytest.mark.kernel

PLANT = {"gamma_mw_per_rad": 2000, "kinetic_energy_mws": 4000, "damping_mw_per_hz": 15}


@pytest.fixture(scope="module")
def code(nordic5):
    return sf.GridCode.from_case(sf.read_case(nordic5 / "hydro-wind-loads.toml"))


@pytest.mark.parametrize(
    ("title", "name"),
    [
        ("γ (MW/rad)", "gamma_mw_per_rad"),
        ("Γ [MW/rad]", "gamma_mw_per_rad"),
        ("Dead-time, sec", "delay_s"),
        ("Delay in seconds", "delay_s"),
        ("Latency\n(s)", "delay_s"),
        ("Kinetic energy (MW·s)", "kinetic_energy_mws"),
        ("Ek (MJ)", "kinetic_energy_mws"),
        ("Gate opening (p.u.)", "gate_opening_pu"),
        ("Numerator", "num"),
    ],
)
def test_other_words_for_a_column(title, name):
    header = read_header(["Request ID", "bus", title], CASE_REQUESTS)
    assert (header.names, header.warnings) == (("id", "bus", name), ())


@pytest.mark.parametrize(
    "title",
    [
        *("Dead time", "Converter dead time", "Td", "τ (s)", "Response time", "Totzeit"),
        *("Delay (ms)", "Delay (µs)", "Dead time (cycles)", "Filter time", "Time constant"),
        *("γ", "γ (kW/rad)", "γ (MW/deg)", "Ek (GWs)", "K (MW/0.1 Hz)", "Rating (kW)"),
        *("r_pu (%)", "Gate opening (%)", "Wind speed (km/h)", "num (kW/Hz)"),
    ],
)
def test_a_parameter_in_another_unit_or_none_is_never_read_or_dropped(title):
    with pytest.raises(sf.InputError, match="unknown column"):
        read_header(["id", "bus", title], CASE_REQUESTS)


@pytest.mark.parametrize(
    "title",
    ["Request ID", "Study cycle", "Project lead", "Power company", "Submit time", "Area (km)"],
)
def test_other_columns_stay_a_warning(title):
    header = read_header(["id", "bus", title], CASE_REQUESTS)
    assert header.warnings == (f"unknown columns were left out: {title!r}",)


def test_two_words_for_one_column_are_refused():
    with pytest.raises(sf.InputError, match="'delay_s' is there twice"):
        read_header(["id", "bus", "delay_s", "Dead time (s)"], CASE_REQUESTS)


def test_other_words_in_a_file_and_percent_signs(code, tmp_path):
    path = tmp_path / "requests.csv"
    path.write_text("Request ID;γ (MW/rad);Ek (MWs);D (MW/Hz)\nA;2000;4000;15\n", encoding="utf-8")
    assert sf.screen(code, path).verdict.tolist() == ["certified"]
    path.write_text("id;Droop (%)\nA;4,5 %\nB;5\nC;%\n")
    for table in (path, {"id": list("ABC"), "droop_percent": ["4.5%", 5, "%"]}):
        rows = read_table(table, SHARES)
        assert (rows.numbers["droop_percent"][:2].tolist(), list(rows.faults)) == ([4.5, 5], [2])


def test_a_mistyped_id_passes_in_neither_spelling(code):
    result = sf.screen(code, Path(__file__).parents[2] / "data" / "tables" / "id-case.csv")
    assert result.verdict.tolist() == ["invalid"] * 2
    assert "letter case" in result.reason[0]


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("Plant 2", "plant2", True),
        ("a\u00a0b", "A  B", True),
        ("Älv", "älv", True),
        ("Волга", "ВОЛГА", True),
        ("Ｒ2", "r2", True),
        ("R\u200b2", "R2", True),
        ("1 11", "11 1", False),
        ("Älv", "Alv", False),
        ("R-2", "R2", False),
    ],
)
@pytest.mark.parametrize("block_rows", [1, 1000])
def test_ids_that_differ_in_case_or_spacing(code, monkeypatch, one, other, same, block_rows):
    monkeypatch.setattr(run, "BLOCK_ROWS", block_rows)
    result = sf.screen(code, PLANT | {"id": np.array([one, "between", other])})
    assert result.passed.tolist() == [not same, True, not same]


def test_nan_in_memory_warns_where_the_model_has_delays(code):
    def warnings(models, delays, frame=dict):
        table = {name: [value] * 2 for name, value in (PLANT | {"gain_mw_per_hz": 120}).items()}
        result = sf.screen(code, frame(table | {"model": models, "delay_s": delays}))
        assert result.verdict[0] == "certified"
        return [text for text in result.warnings if "NaN" in text]

    for frame in (dict, pandas.DataFrame, pyarrow.table):
        assert "'droop'" in warnings(["droop", "Droop"], [np.nan, 0.3], frame)[0]
    assert not warnings(["droop", "grid_forming"], [np.nan, 0.3])
    assert not warnings(["droop", "droop"], [np.nan, 0])
    assert not warnings(["droop", "droop"], [None, 0.3])
    assert not warnings(["droop", "droop"], [None, 0.3], pyarrow.table)


def test_a_million_empty_rows_are_no_endless_request(code, tmp_path):
    path = tmp_path / "requests.csv"
    empty = "," * 20
    path.write_text(f"{HEADER}\nA,{MACHINE},{QUICK}\n" + f"{empty}\n" * 2**20 + "B,-1,,,,,,\n")
    result = sf.screen(code, path)
    assert result.verdict.tolist() == ["certified", "invalid"]
    assert result.reason[1].startswith(f"line {2**20 + 3}: ")
