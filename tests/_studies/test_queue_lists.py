"""Queue lists as operators publish them. The titles and codes are theirs, and the projects ours."""

import csv
import io
import json
import tomllib

import numpy as np
import openpyxl
import polars
import pytest

import snyq_fast as sf
from fault_files import VERDICTS, grid_of
from snyq_fast._api.screen_on_grid import read_requests_for
from snyq_fast._io.tables.columns import Texts
from snyq_fast._io.tables.grouping import texts_by_group
from snyq_fast._studies.batch import run
from snyq_fast._studies.requests.bus_in_text import BusFinder, KnownBus

pytestmark = pytest.mark.kernel

# Each holds 200 MW of solar at bus 8, 50 MW of storage at bus 7, 120 MW of wind at bus 5, and
# where it has a status, a project that was withdrawn.
LISTS = {
    "plain": """\
Queue ID,Project Name,POI,Capacity (MW),Fuel,Status
1,Sun,Midway 230 kV,200,PV,Active
9,Gone,Nowhere,TBD,Gas,Withdrawn
2,Store,Bus 7,50,BESS,
3,Gale,5,120,Wind,Active
""",
    "technology": """\
Queue ID,Project Name,POI,Capacity (MW),Technology,Status
1,Sun,Midway 230 kV,200,Solar,Active
2,Store,Bus 7,50,BESS,
9,Gone,Nowhere,TBD,Gas,Cancelled
3,Gale,5,120,Wind,Active
""",
    "ERCOT": """\
Project Attributes,,,,,,,,
INR,Project Name,POI Location,Fuel,Technology,Capacity (MW),,IA Signed,Comment
,,,,,,"Change indicators: Proj Name, MW",,
1,Sun,8 Midway 230kV,SOL,PV,200,COD,2024-05-30,
2,Store,230 kV West City Substation (Bus# 7),OTH,BA,50,,,
3,Gale,#5 WEST HILLS 230,WIN,WT,120,,,
""",
    "CAISO": """\
Project Name,Queue Position,"Interconnection Request
Receive Date",Application Status,Type-1,Type-2,Fuel-1,Fuel-2,MW-1,MW-2,Net MWs to Grid,\
Station or Transmission Line,"Full Capacity, Partial or Energy Only (FC/P/EO)"
Sun,1,4/30/2021,ACTIVE,Photovoltaic,,Solar,,200,,200,Midway Substation 230 kV,Full Capacity
Store,2,4/30/2021,ACTIVE,Storage,,Battery,,50,,50,West City Substation 230kV Bus,Energy Only
Gale,3,4/30/2021,ACTIVE,Wind Turbine,,Wind Turbine,,120,,120,West Hills Switchyard,Partial
Gone,9,4/30/2021,WITHDRAWN,Storage,,Pumped-Storage hydro,,9,,9,Nowhere,Partial
""",
    "MISO": """\
projectNumber,applicationStatus,poiName,summerNetMW,winterNetMW,fuelType,facilityType
1,Active,Midway 230 kV substation,200,150,Solar,Photovoltaic
2,Active,West City,50,50,Battery Storage,
9,Withdrawn,Nowhere,1,1,Hybrid,
3,Done,West Hills,100,120,Wind,Wind Turbine
""",
    "NYISO": """\
Queue Pos.,Developer Name,Project Name,SP (MW),WP (MW),Type/ Fuel,Z,Points of Interconnection
1,A,Sun,200,200,S,C,Midway 230kV
2,B,Store,50,50,ES,J,West City 230kV Substation
3,C,Gale,120,,W,K,West Hills 230kV
""",
    "ISO-NE": """\
QP,Type,Alternative Name,Unit,Fuel Type,Net MW,Summer MW,Winter MW,ST,W/D Date,POI,Status
1,G,Sun,PV,SUN,200,250,250,MA,,Midway 230 kV,A
9,G,Gone,CT,NG,9,9,9,MA,3/31/2021,Nowhere,W
2,G,Store,OT,BAT,50,50,50,MA,,West City,A
3,G,Gale,WT,WND,120,120,120,MA,,West Hills,A
""",
}
PJM = """\
Project ID,Name,Status,MFO,MW Energy,MW Capacity,MW In Service,Fuel
1,Midway 230 kV,Active,900,200,120,,Solar
2,Old Mill,Active,50,50,50,,Cells
9,Nowhere,Retracted,9,9,9,,Coal
8,Nowhere,Dead,9,9,9,,Coal
3,West Hills 230 kV,Engineering and Procurement,120,120,20,,Offshore Wind
"""
PJM_MAP = """\
Name = "bus"
MFO = "note"

[words.bus]
"old mill" = 7

[words.fuel]
Cells = "battery"

[words.status]
Dead = "withdrawn"
"""
MEANT = {
    "id": ["1", "2", "3"],
    "bus": [8, 7, 5],
    "model": ["solar", "battery", "wind_plant"],
    "rating_mw": [200, 50, 120],
    "power_mw": [200, 50, 120],
}
# The role, the delay, two sizes, a gain, and a denominator of the second order.
SIZE_OF_TERM = 8
PROJECT = {"Queue ID": "Q", "POI": 8, "Capacity (MW)": 100}


@pytest.fixture(scope="module")
def grid():
    return grid_of()


def essence(requests):
    """All that a verdict depends on."""
    assert requests.faults == {}
    parts = []
    for k in range(requests.size):
        one = requests.take(np.array([k]))
        terms = [
            sorted(table.pool[at : at + SIZE_OF_TERM].tolist() for at in table.term_at)
            for table in (one.loops.frequency, one.loops.voltage)
        ]
        parts.append((one.ids.at(0), one.loops.bus[0], one.injection_mva[0], terms))
    return parts


def read(grid, table, **options):
    requests = read_requests_for(grid, table, **options)
    return essence(requests), requests.caveats.to_numpy().tolist()


def fault(grid, table):
    return read_requests_for(grid, table).faults[0]


def stored(text, kind, folder):
    path, rows = folder / f"list.{kind}", list(csv.reader(io.StringIO(text)))
    if kind == "csv":
        path.write_text(text)
    elif kind == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([int(cell) if cell.isdigit() else cell or None for cell in row])
        book.save(path)
    else:
        frame = polars.read_csv(text.encode(), skip_rows=text.startswith("Project Attributes"))
        if kind == "memory":
            return frame
        frame.write_parquet(path)
    return path


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet", "memory"])
@pytest.mark.parametrize("operator", LISTS)
def test_a_list_means_what_the_request_table_does(grid, tmp_path, monkeypatch, operator, kind):
    if kind == "xlsx":
        monkeypatch.setattr(run, "BLOCK_ROWS", 1)
    assert read(grid, stored(LISTS[operator], kind, tmp_path)) == read(grid, MEANT)


@pytest.mark.parametrize("suffix", ["toml", "json"])
def test_a_map_gives_the_sheets_own_titles_and_words(grid, tmp_path, suffix):
    table, path = stored(PJM, "csv", tmp_path), tmp_path / f"map.{suffix}"
    with pytest.raises(sf.InputError, match=r"has no column 'bus'.*--columns"):
        read(grid, table)
    given = tomllib.loads(PJM_MAP)
    path.write_text(PJM_MAP if suffix == "toml" else json.dumps(given))
    assert read(grid, table, columns=path) == read(grid, table, columns=given) == read(grid, MEANT)


def test_a_map_wins_over_the_usual_titles(grid):
    table = {"Nr": ["1", "2", "3"], "id": "x", "bus": 9, "Knoten": MEANT["bus"], "Delay": 3}
    table |= {"Art": ["Sonne", "Speicher", "Wind"], "Leistung": MEANT["rating_mw"]}
    titles = {"Nr": "id", "Knoten": "bus", "Art": "model", "Leistung": "Capacity (MW)"}
    words = {"model": {"Sonne": "solar", "speicher": "BESS"}}
    given = titles | {"Delay": "note", "id": "note", "words": words}
    expected = (
        essence(read_requests_for(grid, MEANT)),
        ["the numbers under 'bus' were not read"] * 3,
    )
    assert read(grid, table, columns=given) == expected


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"Name": "buss"}, "columns: 'Name': unknown column 'buss'; did you mean 'bus'"),
        ({"Name": 3}, "'Name': unknown column 3"),
        ({"Name": "bus", "NAME": "id"}, "is given twice"),
        ({"words": {"delay_s": {"a": "1"}}}, "words: unknown column 'delay_s'"),
        ({"words": {"fuel": "solar"}}, "words: fuel: must be a table"),
        ({"words": {"fuel": {"a": ["solar"]}}}, "fuel: 'a': must be a word"),
        ({"POI": "bus", "Fuel": "bus"}, "the column 'bus' is there twice"),
        (7, "columns: must be a mapping"),
    ],
)
def test_a_bad_map_is_refused(grid, given, message):
    with pytest.raises(sf.InputError, match=message):
        read(grid, PROJECT | {"Fuel": "PV"}, columns=given)


@pytest.mark.parametrize(
    "table",
    [
        {"id": "Q", "bus": 8, "model": "solar", "rating_mw": 100, "Fuel": "Gas", "Status": "W"},
        PROJECT | {"Technology": "Solar", "Status": "Withdrawn"},
        PROJECT | {"model": "solar", "Fuel": "PV"},
        PROJECT | {"Technology": "solar", "Fuel": "Sun", "Type": "new"},
    ],
)
def test_a_table_that_release_1_1_read_keeps_its_meaning(grid, table):
    plant = {"id": "Q", "bus": 8, "model": "solar", "rating_mw": 100}
    assert read(grid, table) == read(grid, plant)
    assert read(grid, table)[1] == ["has no power_mw, and was studied at 0 MW"]


def test_a_sheet_written_for_us_comes_before_a_list(grid, tmp_path):
    book = openpyxl.load_workbook(path := stored(LISTS["plain"], "xlsx", tmp_path))
    sheet = book.create_sheet("ours")
    for row in (["id", "bus", "power_mw"], ["ours", 7, 10]):
        sheet.append(row)
    book.save(path)
    assert read_requests_for(grid, path).ids.to_numpy().tolist() == ["ours"]


def test_a_list_may_have_our_columns_too(grid, monkeypatch):
    table = PROJECT | {"Queue ID": ["a", "b", "c"], "Fuel": ["PV", "PV", "Gas"]}
    table |= {"Pgen": [40, 0, None], "Delay (s)": 0.3, "Technology": [None, "PV", None]}
    meant = {"id": ["a", "b"], "bus": 8, "model": "solar", "rating_mw": 100, "delay_s": 0.3}
    requests = read_requests_for(grid, table)
    assert essence(requests.take(np.arange(2))) == read(grid, meant | {"power_mw": [40, 0]})[0]
    with pytest.raises(sf.InputError, match=r"unknown column 'Delay \(ms\)'"):
        read(grid, PROJECT | {"Fuel": "PV", "Delay (ms)": 300})
    monkeypatch.chdir(VERDICTS)
    own = read_requests_for(
        grid, PROJECT | {"Fuel": "Gas", "dyr": "own-machine.dyr", "rating_mva": 120}
    )
    assert (own.faults, own.injection_mva[0], own.plants[0].rating_mva) == ({}, 100, 120)


@pytest.mark.parametrize(
    ("cells", "ratings", "power", "caveat"),
    [
        ({"Fuel": "Solar + Storage"}, [100, 100], 100, "the list gives one capacity"),
        ({"Fuel": "Storage; Solar", "P (MW)": 60}, [100, 100], 60, "the list gives one capacity"),
        ({"Fuel": "SUN BAT"}, [100, 100], 100, "the list gives one capacity"),
        ({"Type/ Fuel": "CR"}, [100, 100], 100, "the list gives one capacity"),
        ({"Fuel": "Hybrid", "Technology": "PV/BESS"}, [100, 100], 100, "the list gives one"),
        ({"Fuel-1": "Solar", "Fuel-2": "Battery", "MW-1": 90, "MW-2": 40}, [90, 40], 100, ""),
        ({"Fuel": ["PV", "BESS"], "Capacity (MW)": [90, 40]}, [90, 40], 130, "the capacities in"),
    ],
)
def test_hybrids(grid, cells, ratings, power, caveat):
    meant = {"id": "Q", "bus": 8, "model": ["solar", "battery"], "rating_mw": ratings}
    found, (text,) = read(grid, PROJECT | cells)
    assert found == read(grid, meant | {"power_mw": [power, None]})[0]
    assert (text.startswith(caveat), bool(text), ";" in text) == (True, bool(caveat), False)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"Fuel": "HYD"}, "Fuel: 'HYD' is hydrogen at ERCOT and hydro elsewhere"),
        ({"Fuel": "Hybrid"}, "does not say what the plant is made of"),
        ({"Fuel": "Solar hybrid"}, "does not say what the plant is made of"),
        ({"INR": "Q", "Fuel": "OTH", "Technology": "OT"}, "does not say what the plant is made of"),
        ({"Fuel": "SOL", "Technology": "BA"}, "names two different plants"),
        (
            {"INR": "Q", "Fuel": "SOL", "Technology": "CP"},
            "Technology: 'CP' is no solar, wind or battery",
        ),
        ({"Fuel": ""}, "has a capacity, but no fuel"),
        *(
            ({"Fuel": word}, "is no solar, wind or battery plant")
            for word in ("Pumped Storage", "Solar Thermal", "Gas + Storage", "PV + Other", "S")
        ),
        ({"Fuel": "PV", "Capacity (MW)": "TBD"}, "must be a plain number"),
        ({"Fuel": "PV", "Capacity (MW)": None}, "rating_mw: is missing"),
    ],
)
def test_what_is_in_doubt_is_invalid(grid, cells, cause):
    project = {"POI": 8, "Capacity (MW)": 100} if "INR" in cells else PROJECT
    assert cause in fault(grid, project | cells)


def test_what_a_list_leaves_in_doubt_is_a_caveat(grid):
    table = PROJECT | {"Queue ID": list("abc"), "Fuel": "PV", "POI": [8, "Old Midway", 8]}
    assert read(grid, table | {"Status": ["In Service", "Not withdrawn", "Suspended"]})[1] == [
        "is listed as in service, so the grid may hold it already",
        "'Old Midway' was taken for bus 8 MIDWAY",
        "",
    ]
    caveat = "the numbers under 'Storage MW' were not read"
    assert read(grid, PROJECT | {"Fuel": "PV", "Storage MW": 30, "Queue Position": 4})[1] == [
        caveat
    ]


BUSES = BusFinder(
    [
        KnownBus(str(number), name, kv, place)
        for place, (number, name, kv) in enumerate(
            [
                (6, "ELM", 138),
                (8, "MIDWAY", 230),
                (230, "FORD TAP", 69),
                (4101, "OAK CREEK", 138),
                (4102, "OAK CREEK", 345),
                (4103, "OAK", 138),
                (59001, "BADGERCK_5", 345),
            ]
        )
    ]
    + [KnownBus("77", "IDLE", 138, -1)]
)


@pytest.mark.parametrize(
    ("text", "number", "sure"),
    [
        ("Midway 230 kV Substation", "8", True),
        ("MIDWAY 230 substation", "8", True),
        ("Bus 8 - Midway", "8", True),
        ("230-kV Midway (8)", "8", True),
        ("Oak Creek 345kV", "4102", True),
        ("oak 138 KV", "4103", True),
        ("Ford Tap 69 kV", "230", True),
        ("59001 Badger Creek 345kV", "59001", True),
        ("345 kV Badger Creek Switch (#59001)", "59001", True),
        (
            "Station: Oak Creek\nPTI Bus Number: 4101\nVoltage in kV (Transmission): 138",
            "4101",
            True,
        ),
        ("59001 Heron 345kV", "59001", False),
        ("North Midway 230 kV", "8", False),
        ("Harbour #6", "6", False),
    ],
)
def test_the_bus_in_a_longer_text(text, number, sure):
    bus, borne_out = BUSES.bus(text)
    assert (bus.number, borne_out) == (number, sure)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("tap 345kV 59001 Badger Creek - 4102 Oak Creek", "names a line"),
        ("Midway - Vincent 230 kV", "names a line"),
        ("Midway-Elm", "names several buses"),
        ("Midway 230 kV line", "names a line"),
        ("Badger Creek (Bus# 59001) - Heron 345kV", "names a line"),
        ("Badger Creek 345 kV [Bus # 59001 – 44444]", "names a line"),
        ("4101 Midway", "names several buses"),
        ("Midway 500 kV", "another voltage than bus 8 MIDWAY, of 230 kV"),
        ("8 Heron 138kV", "another voltage"),
        ("Oak Creek Substation", "any of the buses 4101, 4102"),
        ("Highway 6 Substation", "no bus's number or name"),
        ("Heron 230 kV", "no bus's number or name"),
        ("Elmwood", "no bus's number or name"),
        ("12345 Midway", "there is no bus 12345"),
        ("Idle 138 kV", "out of service"),
    ],
)
def test_a_text_that_names_no_one_bus_is_refused(text, cause):
    with pytest.raises(sf.InputError, match=cause):
        BUSES.bus(text)


def test_only_a_list_may_name_its_bus_loosely(grid):
    assert "no bus 'Old Midway'" in fault(grid, {"bus": "Old Midway", "power_mw": 5})


def test_other_columns_are_kept_by_request():
    cells = Texts.of(["above", "a", " a", "b", "", "", "", "é", "c"])
    joined = texts_by_group(cells, np.array([1, 4, 6, 8]))
    assert joined.to_numpy().tolist() == ["a; b", "", "é", "c"]
