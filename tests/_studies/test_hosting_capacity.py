"""Hosting capacity, against the slow reference's eigenvalues at the sizes that it names."""

import csv
import json

import numpy as np
import pytest

import snyq_fast as sf
from andes_pencil import damping_ratio, frequency_hz, in_band
from grid_peers import TWO_AREA, files_of
from reference import full_order
from small_grids import Request, growing, request_table, three_machines

SMALL = three_machines()
REQUESTS = TWO_AREA[0].with_name("requests.csv")
GRID = TWO_AREA[0], "--dyr", TWO_AREA[1]


def plant(bus, mw):
    loop = [([40.0 * mw], [0.004, 0.22, 1], 0.2)]
    return Request(bus, mw, 0.1 * mw, frequency=loop, voltage=[([5.0 * mw], [1, 1], 0.1)])


@pytest.fixture
def grid(tmp_path):
    return SMALL.read(tmp_path)


@pytest.fixture
def design(tmp_path):
    path = tmp_path / "design.csv"
    path.write_text(request_table([plant(1, 10.0)]))
    return path


def test_the_limit_lies_between_the_two_sizes_and_has_that_mode(grid, design):
    result = sf.hosting_capacity(grid, design, buses=[5, "B3"], max_mw=200, threads=2)
    assert [row.bus for row in result.buses] == ["5", "3"]
    for row in result.buses:
        assert row.limit == "growth"
        assert row.capacity_mw < row.refused_mw <= row.capacity_mw + 0.01 * max(row.capacity_mw, 10)
        assert not growing(SMALL.roots([plant(int(row.bus), row.capacity_mw)]))
        roots = SMALL.roots([plant(int(row.bus), row.refused_mw)])
        assert growing(roots)
        assert row.mode_hz == pytest.approx(frequency_hz(in_band(roots)[0]), rel=1e-4)


def test_a_damping_ratio_gives_a_nearer_limit(grid, design):
    ratio = 0.5 * damping_ratio(in_band(SMALL.roots())[0])
    (row,) = sf.hosting_capacity(grid, design, buses=[3], max_mw=200, damping_ratio=ratio).buses
    assert row.limit == "damping"
    below, above = (
        damping_ratio(in_band(SMALL.roots([plant(3, mw)]))[0])
        for mw in (row.capacity_mw, row.refused_mw)
    )
    assert above < ratio < below


def test_the_cap_and_a_failed_power_flow_are_told_from_a_mode(grid):
    load = {"id": ["load"], "bus": [4], "power_mw": [-10]}
    result = sf.hosting_capacity(grid, load, buses=[4], max_mw=25, step_mw=10)
    (row,) = result.buses
    assert (row.capacity_mw, row.limit, row.refused_mw) == (25, "cap", None)
    assert "at least 25 MW" in str(result)
    (row,) = sf.hosting_capacity(grid, load | {"power_mw": [10]}, buses=[1], step_mw=200).buses
    assert (row.limit, row.mode_hz) == ("power_flow", None)
    assert row.capacity_mw <= 100 * full_order.power_flow(SMALL)[1].real.sum() < row.refused_mw


def test_it_agrees_with_screening_under_outages():
    grid = sf.read_grid(TWO_AREA[0], dyr=TWO_AREA[1])
    outages = {"id": ["tie", "typo"], "from": [7, 1], "to": [8, 9], "circuit": [1, 1]}

    def solar(sizes):
        fixed = {"bus": 8, "model": "solar", "delay_s": 0.3, "voltage_response_time_s": 0.5}
        table = {name: [value] * len(sizes) for name, value in fixed.items()}
        return table | {"id": sizes, "rating_mw": 1.5 * np.array(sizes), "power_mw": sizes}

    (intact,) = sf.hosting_capacity(grid, solar([100]), buses=[8], step_mw=100).buses
    result = sf.hosting_capacity(grid, solar([100]), buses=[8], step_mw=100, outages=outages)
    (row,) = result.buses
    assert row.outage == "tie"
    assert row.capacity_mw < intact.capacity_mw
    assert "1 outage not studied" in str(result).splitlines()[0]
    screened = sf.screen(grid, solar([row.capacity_mw, row.refused_mw]), outages=outages)
    assert screened.passed.tolist() == [True, False]


def test_an_applicants_own_plant_is_scaled_with_its_rating(grid, tmp_path):
    (tmp_path / "unit.dyr").write_text("1 'GENCLS' 1 4 -3 /\n")
    table = tmp_path / "own.csv"

    def own(mw):
        header = "id,bus,dyr,rating_mva,power_mw,source_reactance_pu"
        table.write_text(f"{header}\nG,5,unit.dyr,{2 * mw},{mw},0.3\n")
        return table

    first, second = (sf.hosting_capacity(grid, own(mw), buses=[5], max_mw=100) for mw in (1, 64))
    assert first.buses == second.buses
    assert (first.buses[0].capacity_mw, first.buses[0].limit) == (0, "growth")


def test_a_mode_that_grows_without_the_plant_is_named():
    raw, dyr = files_of("npcc")
    design = {"id": ["P"], "bus": [1], "power_mw": [10]}
    result = sf.hosting_capacity(sf.read_grid(raw, dyr=dyr), design, buses=[1], max_mw=5, step_mw=5)
    assert "without the plant, in the intact grid" in result.warnings[0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"buses": [99]}, "buses: the grid has no bus '99'"),
        ({"buses": "45"}, "buses: must be a list"),
        ({"buses": []}, "buses: is empty"),
        ({"max_mw": 0}, "max_mw"),
        ({"step_mw": 1e-9}, "step_mw"),
        ({"design_id": "R2"}, "unknown id 'R2'"),
        ({"grid": "small.raw"}, "grid: must be a Grid"),
        ({"design": {"id": ["A", "B"], "bus": [4, 5], "power_mw": [1, 1]}}, "choose one"),
        ({"design": {"id": ["A"], "bus": [4], "model": ["solar"], "rating_mw": [9]}}, "power_mw"),
        ({"design": {"id": ["A"], "bus": [4], "model": ["solar"], "power_mw": [9]}}, "rating_mw"),
    ],
    ids=str,
)
def test_bad_input_is_named(grid, design, change, words):
    with pytest.raises(sf.InputError, match=words):
        sf.hosting_capacity(**{"grid": grid, "design": design} | change)


def test_the_command_writes_a_table_and_a_picture(snyq, tmp_path):
    table, picture = tmp_path / "capacity.csv", tmp_path / "capacity.png"
    words = "capacity", *GRID, REQUESTS, "--design-id", "midway-solar-fast", "--buses", 8, 4
    status, out, _ = snyq(*words, "--max-mw", 300, "-o", table, "--plot", picture, "--json")
    assert status == 0
    rows, listed = list(csv.DictReader(table.read_text().splitlines())), json.loads(out)["buses"]
    assert [(row["bus"], row["limit"]) for row in rows] == [("8", "growth"), ("4", "cap")]
    assert [float(row["capacity_mw"]) for row in rows] == [bus["capacity_mw"] for bus in listed]
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_the_command_refuses_bad_files(snyq, nordic5, design, tmp_path):
    before = design.read_bytes()
    for words, cause in (
        ((*GRID, design, "-o", design), "is also an input"),
        ((*GRID, design, "-o", tmp_path / "a.svg", "--plot", tmp_path / "a.svg"), "also the table"),
        ((*GRID, REQUESTS, "-o", tmp_path / "out.csv"), "choose one"),
        ((nordic5 / "hydro.toml", design), "is a case"),
    ):
        status, _, err = snyq("capacity", *words)
        assert (status, cause in err) == (2, True), err
    assert list(tmp_path.iterdir()) == [design]
    assert design.read_bytes() == before
