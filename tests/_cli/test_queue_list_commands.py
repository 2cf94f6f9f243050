"""A queue list from end to end: its verdicts, what is said of it, and the columns that travel."""

import csv
import json

import openpyxl
import polars
import pytest

import snyq_fast as sf
from fault_files import files_of, grid_of, rows_of

RAW, DYR = files_of()
LIST = """\
Nr,Project Name,POI,Capacity (MW),Fuel,Status,V droop (%),Delay (s),V response time (s),"=a,b",\
margin
Q1,<b>Mesa</b>,Midway 230 kV,800,PV,Active,2,0.3,3,=1+1,old
Q2,Old Ridge,West Hills,120,Wind,Withdrawn,,,,,
Q3,Harbour,Bus 7,50,Akku,Active,,,,,
Q4,Spring,Bus 9,50,HYD,Active,,,,,
"""
OTHERS = ["Project Name", "POI", "Capacity (MW)", "Fuel", "Status", "=a,b", "margin (input)"]
MAP = {"Nr": "id", "words": {"fuel": {"Akku": "battery"}}}


@pytest.fixture
def files(tmp_path):
    (tmp_path / "list.csv").write_text(LIST)
    (tmp_path / "map.json").write_text(json.dumps(MAP))
    return tmp_path / "list.csv", "--columns", tmp_path / "map.json"


@pytest.mark.parametrize("options", [{}, {"queue": True}, {"threads": 2, "least_damped": True}])
def test_a_list_is_screened_at_its_capacities(files, options):
    result = sf.screen(grid_of(), files[0], columns=MAP, **options)
    rows = rows_of(result)
    # Q1 is the plant of `pgen.csv`, which is stable at no output.
    assert {id: (row["verdict"], row["bus"]) for id, row in rows.items()} == {
        "Q1": ("unstable", "8"),
        "Q3": ("stable", "7"),
        "Q4": ("invalid", "9"),
    }
    assert list(result.columns[-len(OTHERS) :]) == OTHERS
    assert [rows["Q3"][name] for name in OTHERS[:4]] == ["Harbour", "Bus 7", "50", "Akku"]
    assert "skipped 1 withdrawn project: Q2" in result.warnings
    assert result.to_dict()["Project Name"] == ["<b>Mesa</b>", "Harbour", "Spring"]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_other_columns_stay_text_in_every_results_file(snyq, files, tmp_path, suffix):
    output = tmp_path / f"results.{suffix}"
    status, out, _ = snyq("screen", RAW, "--dyr", DYR, *files, "-o", output)
    assert (status, "skipped 1 withdrawn project: Q2" in out) == (2, True)
    guard = "'" if suffix == "csv" else ""
    if suffix == "csv":
        titles, first, *_ = csv.reader(output.read_text().splitlines())
    elif suffix == "xlsx":
        titles, first, *_ = openpyxl.load_workbook(output, data_only=True).active.values
    else:
        titles, first = (frame := polars.read_parquet(output)).columns, frame.row(0)
    assert list(titles[-2:]) == [f"{guard}=a,b", "margin (input)"]
    assert list(first[-2:]) == [f"{guard}=1+1", "old"]


def test_the_report_shows_them(snyq, files, tmp_path):
    output = tmp_path / "report.html"
    assert snyq("report", RAW, "--dyr", DYR, *files, "--no-advice", "-o", output).status == 0
    page = output.read_text()
    assert "Project Name: &lt;b&gt;Mesa&lt;/b&gt;\nPOI: Midway 230 kV" in page
    assert "skipped 1 withdrawn project: Q2" in page
    assert "Old Ridge" not in page


def test_every_command_with_a_table_takes_the_map_and_keeps_it(snyq, files, tmp_path):
    table, _, path = files
    table.write_text("Nr,POI,Capacity (MW),Fuel\nQ3,West City 230 kV,20,Akku\n")
    code, grid = tmp_path / "code.toml", (RAW, "--dyr", DYR)
    for words, output in [
        (("code", *grid, "--like"), code),
        (("screen", "--code", code), tmp_path / "coded.csv"),
        (("screen", *grid, "--together"), tmp_path / "together.csv"),
        (
            ("capacity", *grid, "--buses", 7, "--max-mw", 20, "--step-mw", 20, "--json"),
            tmp_path / "c",
        ),
    ]:
        assert "is also an input" in snyq(*words, *files, "-o", path).err
        assert snyq(*words, *files, "-o", output).status == 0
    for name in ("coded.csv", "together.csv"):
        (row,) = csv.DictReader((tmp_path / name).read_text().splitlines())
        assert (row["verdict"], row["bus"], row["Fuel"]) == ("certified", "7", "Akku")
    with pytest.raises(sf.InputError, match="is also an input"):
        sf.screen_file(grid_of(), table, path, columns=path)


def test_a_map_serves_a_case_too(nordic5):
    case = sf.read_case(nordic5 / "hydro-wind-loads.toml")
    plant = {"gamma_mw_per_rad": 2000, "kinetic_energy_mws": 4000, "gain_mw_per_hz": 120}
    given = {"Typ": "model", "Laufzeit": "delay_s", "Fehlt": "bus"}
    result = sf.screen(
        case,
        plant | {"Typ": "Statik", "Laufzeit": [0.05, 2]},
        columns=given | {"words": {"model": {"statik": "droop"}}},
    )
    meant = sf.screen(case, plant | {"model": "droop", "delay_s": [0.05, 2]})
    assert (result.id.tolist(), result.passed.tolist()) == ([0, 1], [True, False])
    assert result.margin.tolist()[0] == meant.margin.tolist()[0]
    assert "columns: the table has no title 'fehlt'" in result.warnings
