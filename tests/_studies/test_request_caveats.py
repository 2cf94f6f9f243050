"""What a verdict leans on in the table itself travels with each request."""

import zipfile

import numpy as np
import openpyxl
import pandas
import polars
import pytest

import snyq_fast as sf
from fault_files import INPUTS, TWO_AREA, grid_of, rows_of
from snyq_fast._api.screen_on_grid import read_requests_for
from snyq_fast._io.tables.columns import Labels
from snyq_fast._io.tables.header import read_header
from snyq_fast._studies.batch import run
from snyq_fast._studies.requests.columns import GRID_REQUESTS

pytestmark = pytest.mark.kernel

SOLAR = {"id": "a", "bus": 8, "model": "solar", "rating_mw": 300, "power_mw": 200}
UNREAD = "the numbers under 'Setting' were not read"
BARE = "has no model, and was studied as constant power"


@pytest.fixture(scope="module")
def grid():
    return grid_of()


def texts(labels):
    return labels.to_numpy().tolist()


def caveats_of(grid, table):
    requests = read_requests_for(grid, table)
    assert requests.faults == {}
    return texts(requests.caveats)


def test_caveats_are_joined_row_by_row_and_keep_few_words():
    first, second = Labels.of(["", "a", "a", "", "a"]), Labels.of(["", "", "b", "b", "b"])
    both = first.followed_by(second)
    assert texts(both) == ["", "a", "a; b", "b", "a; b"]
    assert len(both.words) == 4
    assert both.take(np.array([4, 2])).words == ("a; b",)
    assert texts(Labels.of([]).followed_by(Labels.same("a", 0))) == []


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (
            "hybrid.csv",
            {
                "per-row": (
                    "stable",
                    "power_mw is on the rows of several plants, and was counted once",
                ),
                "summed": ("unstable", ""),
            },
        ),
        (
            "implausible.csv",
            {
                "right": ("unstable", ""),
                "ms-typed-as-s": ("stable", "voltage_response_time_s is over 90 (is it in ms?)"),
                "rating-under-power": ("stable", "power_mw is above the rating"),
                "power-given": ("unstable", ""),
                "power-empty": ("stable", "has no power_mw, and was studied at 0 MW"),
            },
        ),
        ("pgen.csv", {"a": ("unstable", "")}),
        ("vdroop.csv", {"a": ("unstable", "")}),
        ("wrong-hint.csv", {"a": ("unstable", "")}),
    ],
)
def test_tables_that_release_1_1_misread(grid, name, expected):
    rows = rows_of(sf.screen(grid, INPUTS / name))
    assert {id: row["verdict"] for id, row in rows.items()} == {
        id: verdict for id, (verdict, _) in expected.items()
    }
    assert caveats_of(grid, INPUTS / name) == [caveat for _, caveat in expected.values()]
    # The operating point may add its own.
    assert all(expected[id][1] in row["caveats"] for id, row in rows.items())
    assert not sf.screen(grid, INPUTS / name, strict=True).passed.any()


@pytest.mark.parametrize("options", [{}, {"queue": True}, {"outages": "all"}])
def test_a_caveat_reaches_the_results_of_every_study(grid, options):
    table = {"id": ["a", "b"], "bus": [7, 9], "model": "battery", "rating_mw": 20}
    table |= {"Setting": ["5", "slow"], "Data": [None, "b.dyr"]}
    caveats = sf.screen(grid, table, **options)["caveats"].tolist()
    assert [(UNREAD in text, "'Data' was not read" in text) for text in caveats] == [
        (True, False),
        (True, True),
    ]


def test_the_example_has_no_caveat(grid):
    assert set(sf.screen(grid, TWO_AREA / "requests.csv")["caveats"]) == {""}


@pytest.mark.parametrize(
    "table",
    [
        TWO_AREA / "requests.csv",
        {"bus": 7, "model": "battery", "rating_mw": 100},
        {"bus": 7, "model": "battery", "rating_mw": 100, "power_mw": -100},
        {"bus": 7, "power_mw": 100},
        SOLAR | {"power_mw": 0},
        SOLAR | {"note on cost": 12, "Owner": "4 Winds", "Filed": "2024-01-05", "Case": "1.2.3"},
        SOLAR | {"Filed": np.datetime64("2024-01-05", "ns")[None], "Firm": True, "Link": object()},
        SOLAR | {"model": ["solar", "battery"], "rating_mw": [0.1, 0.7], "power_mw": [0.8, None]},
        {
            "id": "a",
            "bus": 7,
            "power_mw": 50,
            "model": "transfer_function",
            "num": "9",
            "den": "1 1",
        }
        | {"loop": ["frequency", "voltage"]},
    ],
)
def test_a_clean_table_has_no_caveat(grid, table):
    assert set(caveats_of(grid, table)) == {""}


@pytest.mark.parametrize(
    ("change", "caveat"),
    [
        ({"delay_s": 100}, "delay_s is over 5 (is it in ms?)"),
        ({"response_time_s": 500}, "response_time_s is over 30 (is it in ms?)"),
        ({"measuring_filter_s": 20}, "measuring_filter_s is over 2 (is it in ms?)"),
        ({"droop_percent": 0.05}, "droop_percent is under 0.1 (is it in per unit?)"),
        ({"droop_percent": 500}, "droop_percent is over 50"),
        ({"Vdroop": 0.02}, "voltage_droop_percent is under 0.2 (is it in per unit?)"),
        ({"reactive_range_pu": 44}, "reactive_range_pu is over 2 (is it in percent or Mvar?)"),
        ({"rating_mw": 3e5}, "rating_mw is over 10,000 (is it in kW?)"),
        ({"reactive_mvar": -400}, "reactive_mvar is above the rating"),
        ({"power_mw": -200}, "power_mw is negative, for a plant without storage"),
        ({"Pgen": 800}, "the numbers under 'Pgen' were not read"),
        ({"Vendor data": "Plant.DYR"}, "the model's file under 'Vendor data' was not read"),
        (
            {"delay_s": 100, "power_mw": None},
            "has no power_mw, and was studied at 0 MW; delay_s is over 5 (is it in ms?)",
        ),
    ],
)
def test_a_doubtful_value_is_a_caveat(grid, change, caveat):
    assert caveats_of(grid, SOLAR | change) == [caveat]


def test_an_applicants_own_plant_has_a_rating_too(grid, monkeypatch):
    monkeypatch.chdir(INPUTS.with_name("verdicts"))
    table = {"bus": 7, "dyr": "own-machine.dyr", "rating_mva": 300, "power_mw": [300, 301, None]}
    assert caveats_of(grid, table) == ["", "power_mw is above the rating", ""]


def test_power_without_a_model_beside_an_unread_column(grid):
    table = {"bus": [8] * 3, "power_mw": 200, "PSSE data": ["plant.dyr", "REGCA1", None]}
    file = "the model's file under 'PSSE data' was not read"
    assert caveats_of(grid, table) == [f"{file}; {BARE}", BARE, ""]


def stored(frame, kind, path):
    if kind == "xlsx":
        book = openpyxl.Workbook()
        for row in (frame.columns, *frame.rows()):
            book.active.append(row)
        book.save(path)
    elif kind in ("csv", "parquet"):
        getattr(frame, f"write_{kind}")(path)
    else:
        lists = frame.to_dict(as_series=False)
        in_memory = {"polars": frame, "arrow": frame.to_arrow(), "pandas": pandas.DataFrame(lists)}
        return in_memory.get(kind, lists)
    return path


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet", "lists", "pandas", "polars", "arrow"])
@pytest.mark.parametrize(
    ("cells", "flagged"),
    [
        ([None, None, 2], [1, 1, 1]),
        ([0.5, None, -1e-7], [1, 1, 1]),
        (["n/a", "2,5 %", "300 ms"], [1, 1, 1]),
        (["[5, 1]", None, None], [1, 1, 1]),
        (["fast", "7", "slow"], [0, 1, 0]),
        (["fast", None, "Unit 2"], [0, 0, 0]),
    ],
)
def test_an_unread_column_of_numbers_is_every_requests_caveat(
    grid, tmp_path, monkeypatch, kind, cells, flagged
):
    monkeypatch.setattr(run, "BLOCK_ROWS", 1)
    frame = polars.DataFrame(SOLAR | {"id": list("abc"), "Setting": cells})
    table = stored(frame, kind, tmp_path / "table")
    assert caveats_of(grid, table) == [UNREAD if flag else "" for flag in flagged]


@pytest.mark.parametrize("values", [2.5, [1, 2, 3], np.ones((1, 2)), [[5, 1]]])
def test_unread_numbers_in_memory_may_have_any_shape(grid, values):
    assert caveats_of(grid, SOLAR | {"Setting": values}) == [UNREAD]


@pytest.mark.parametrize(
    ("title", "meant"),
    [
        ("V droop", "voltage_droop_percent"),
        ("V droop (pu)", "voltage_droop_percent"),
        ("U droop (%)", "voltage_droop_percent"),
        ("Droop, volt/var (%)", "voltage_droop_percent"),
        ("Q droop (%)", "voltage_droop_percent"),
        ("Power droop (%)", "droop_percent"),
        ("V response time (ms)", "voltage_response_time_s"),
        ("AVR response time (s)", "voltage_response_time_s"),
        ("Governor response time (s)", "response_time_s"),
    ],
)
def test_a_hint_names_the_loop_that_the_title_does(title, meant):
    with pytest.raises(sf.InputError, match=f"did you mean '{meant}'"):
        read_header(["id", "bus", title], GRID_REQUESTS)


@pytest.mark.parametrize(
    ("saved", "settings", "verdict"),
    [
        ("", "", "invalid"),
        ("<v/>", '<calcPr fullCalcOnLoad="1"/>', "invalid"),
        ("<v>0.5</v>", "", "unstable"),
        # As Excel saves a formula that gives "": the cell is empty, and the default holds.
        ("<v></v>", "", "stable"),
    ],
)
def test_a_formula_needs_its_saved_value(grid, tmp_path, saved, settings, verdict):
    path = tmp_path / "table.xlsx"
    with (
        zipfile.ZipFile(INPUTS / "formula-no-value.xlsx") as old,
        zipfile.ZipFile(path, "w") as new,
    ):
        for name in old.namelist():
            xml = old.read(name).decode().replace("</f>", f"</f>{saved}")
            new.writestr(name, xml.replace("</sheets>", f"</sheets>{settings}"))
    result = sf.screen(grid, path)
    assert result.verdict.tolist() == [verdict]
    assert ("delay_s" in result.reason[0]) == (verdict == "invalid")
