"""Injections, outages and applicants' plants, each at its own operating point."""

import dataclasses
import re

import numpy as np
import pytest

import snyq_fast as sf
from grid_equations import assert_same_roots, matrix_at, roots_of
from small_grids import Line, Load, Plant, Request, SmallGrid, record, three_machines
from snyq_fast._devices.generator import Generator
from snyq_fast._grid.grid import Connection
from snyq_fast._grid.lone_plant import at_voltage, lone_plant
from snyq_fast._grid.outages import Outage
from snyq_fast._grid.power_flow import Islanded, PowerFlowFailed
from snyq_fast._io.grids.dyr import read_records

SMALL = three_machines()


def without(grid, branches, units):
    return grid._after(Outage("lost", tuple(map(int, branches)), tuple(units)))


def with_plant(grid, records, bus, rating_mva, power_mva, *more):
    plant = grid._applicant(records, bus, rating_mva, power_mva, *more)
    return grid._after([Connection(bus, power_mva, plant)])


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return SMALL.read(tmp_path_factory.mktemp("grid"))


def rows(grid, start, end, circuit=None):
    return [row for row, _ in grid._case.branch_rows(start, end, circuit)]


def records(*parts):
    return read_records(SmallGrid([Plant(9, 0.0, list(parts))], [], []).dyr())


def test_injections_accumulate_as_constant_power(grid):
    moved = grid._with_injections([3], [60 + 10j])._with_injections([4, 3], [-20, 15])
    requests = [Request(4, 75, 10), Request(5, -20)]
    assert_same_roots(roots_of(moved), SMALL.roots(requests))


@pytest.mark.parametrize(
    ("mva", "cause"),
    [(900, "900 MW at bus 5 is more than the"), (-9000j, "does not converge: at best, bus 5")],
)
def test_an_injection_that_the_grid_cannot_take_names_its_bus(grid, mva, cause):
    with pytest.raises(PowerFlowFailed, match=cause):
        grid._with_injections([4], [mva])


def test_the_factor_comes_from_the_outputs_that_the_file_states(tmp_path):
    """As in other tools, also where the swing machine's is stale."""
    raw, dyr = SMALL.write(tmp_path)
    raw.write_text(re.sub(r"\n1,'1',[^,]*,", "\n1,'1',270,", SMALL.raw()))
    moved = sf.read_grid(raw, dyr=dyr)._with_injections([3], [100])
    assert 100 * moved._point.output.real[1:] == pytest.approx([0.8 * 140, 0.8 * 90])


def test_a_lost_branch_gives_the_grid_without_it(grid):
    rest = dataclasses.replace(SMALL, lines=SMALL.lines[:-1])
    assert_same_roots(roots_of(without(grid, rows(grid, "4", "5", "5"), [])), rest.roots())


@pytest.mark.parametrize("lost", [0, 2])
def test_the_other_machines_share_a_lost_one_s_output(tmp_path, lost):
    light = dataclasses.replace(SMALL, loads=[Load(4, 80.0, 10.0), Load(5, 230.0, 30.0)])
    grid = light.read(tmp_path)
    outputs = 100 * grid._point.output.real
    factor = outputs.sum() / (outputs.sum() - outputs[lost])
    plants = [
        dataclasses.replace(plant, mw=factor * output)
        for k, (plant, output) in enumerate(zip(SMALL.plants, outputs, strict=True))
        if k != lost
    ]
    rest = dataclasses.replace(light, plants=plants)
    assert_same_roots(roots_of(without(grid, [], [lost])), rest.roots())


def test_a_plant_that_is_cut_off_is_lost_but_a_split_grid_is_refused(grid):
    cut_off = without(grid, rows(grid, "3", "5"), [])
    lost = without(grid, [], [2])
    assert_same_roots(roots_of(cut_off), roots_of(lost))
    with pytest.raises(Islanded, match="island"):
        without(grid, [*rows(grid, "4", "5", "4"), *rows(grid, "4", "5", "5")], [])
    with pytest.raises(Islanded, match="no machine at buses 1, 2"):
        without(grid, [], [0, 1, 2])


def test_a_three_winding_transformer_goes_out_with_its_star_point(tmp_path):
    raw, dyr = SMALL.write(tmp_path)
    windings = "1,0,0,0,0,0,0,0,1.1,0.9,1.1,0.9,33,0,0,0,0\n" * 3
    third = f"3,4,5,'T',1,1,1,0,0,2,'',1,1,1\n0,9,100,0,9,100,0,9,100,1,0\n{windings}"
    raw.write_text(SMALL.raw().replace("4,1,0,'1'", third + "4,1,0,'1'"))
    grid = sf.read_grid(raw, dyr=dyr)
    lost = np.flatnonzero(abs(grid._case.branches.impedance) > 1)
    assert len(lost) == 3
    assert_same_roots(roots_of(without(grid, lost, [])), SMALL.roots())


def test_a_step_up_is_the_same_as_a_branch_to_the_terminals(tmp_path):
    parts = record("GENROU"), record("IEEEVC"), record("EXST1"), record("PSS2A"), record("GGOV1")
    apart = three_machines(*parts)
    at_terminals = apart.read(tmp_path)
    own = at_terminals._point.output[1]
    current = abs(own) / at_terminals._point.state[3]
    delivered = 100 * (own - complex(0.002, 0.07) * current**2)

    # The same unit, moved to bus 5 with its line as the record's own step-up.
    held = at_terminals._point.state[9]
    plant = dataclasses.replace(apart.plants[1], bus=5, mw=delivered.real, voltage=held)
    merged = dataclasses.replace(apart, plants=[apart.plants[0], plant, apart.plants[2]])
    raw, dyr = merged.write(tmp_path)
    raw.write_text(merged.raw().replace("200.0,0.003,0.25,0,0,1", "200.0,0.003,0.25,0.004,0.14,1"))
    assert_same_roots(roots_of(sf.read_grid(raw, dyr=dyr)), apart.roots())


def test_an_applicant_alone_gives_what_it_adds_to_the_grid(grid):
    parts = records(record("GENROU"), record("SEXS"), record("TGOV1"))
    joined = with_plant(grid, parts, 3, 80.0, 50 + 5j, 0.004 + 0.12j, "A")
    assert joined._equations.plants[-1] == "A"
    assert joined._equations.buses == 5
    unit, s = Generator("", "", 0, 50 + 5j, 80.0, step_up_pu=0.004 + 0.12j), 0.2 + 5j
    alone = at_voltage(
        lone_plant(parts, unit, grid.nominal_hz, grid.shaft, "open"), joined._point.state[7]
    )
    expected = matrix_at(grid._with_injections([3], [50 + 5j])._equations, s)
    drawn = np.linalg.inv(np.linalg.inv(matrix_at(alone, s))[:2, :2])
    expected[6:8, 6:8] += 80 / grid.base_mva * drawn
    np.testing.assert_allclose(
        np.linalg.inv(matrix_at(joined._equations, s))[:10, :10],
        np.linalg.inv(expected)[:10, :10],
        atol=1e-11,
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("9 'SEXS' 1 .1 10 100 .1 0 9 /", "SEXS at bus 9: its unit has no machine"),
        ("9 'GENCLS' 1 3 0 /\n9 'NOVEL' 1 /", "line 2: NOVEL at bus 9: the library has no"),
        ("9 'GENCLS' 1 3 0 /\n8 'SEXS' 1 .1 10 100 .1 0 9 /", "bus 8: its unit has no machine"),
        ("1 'VTGTPAT' 3 3 1 0.9 1.1 1 0 /", "must describe 1 to 16 units, but has none"),
    ],
)
def test_no_record_of_an_applicant_is_dropped(grid, text, cause):
    with pytest.raises(sf.InputError, match=cause):
        with_plant(grid, read_records(text), 3, 80.0, 50, 0.1j, "A", 0.2j)


def cross_compound(low_share):
    governor = record("IEEEG1", jbus=2, m=1, k1=0.3, k3=0.2, k5=0, k7=0, k6=low_share)
    plants = [
        Plant(1, 0.0, [record("GENCLS"), governor]),
        Plant(2, 60.0, [record("GENCLS")], 100.0),
    ]
    return SmallGrid(plants, [Line(1, 3, 0.1), Line(2, 3, 0.1)], [Load(3, 120)])


def test_a_second_shaft_adds_its_share_to_the_droop(tmp_path):
    """Lossless and at constant power, a steady step moves the speed by the sum of the gains."""
    grid = cross_compound(0.5).read(tmp_path, loads="power")
    s = 1e-6
    speed = s * np.linalg.inv(matrix_at(grid._equations, s))[4, 4] / (2 * np.pi * 60)
    # The first shaft's gain is on its 200 MVA. The second, with the same 60 MW, moves as much.
    assert 1 / speed.real == pytest.approx(2 * (2 * 20 * (0.3 + 0.2)) + 2 * (2 + 1), rel=1e-4)
    assert grid._equations.plants == ("G1-1", "G2-1")
    alone = without(grid, [], [1])
    assert alone._equations.plants == ("G1-1",)
    assert "drive nothing" in alone.warnings[0]


def test_each_island_turns_alone_and_one_without_a_machine_is_left_out(tmp_path):
    raw, dyr = SMALL.write(tmp_path)
    text = SMALL.raw()
    for bus in (7, 6):
        text = text.replace("1,'B1'", f"{bus},'B{bus}',230.0,3,1,1,1,1,0\n1,'B1'")
        unit = f"{bus},'1',0,0,99,-99,1,0,100,0,0.2,0,0,1,1,100,99,0,1,1"
        text = text.replace("\n2,'1',", f"\n{unit}\n2,'1',")
    raw.write_text(text)
    converter = "7 'REGCA1' 1 0 .02 10 .9 .4 1.2 1.2 .8 .4 -1.3 .02 .7 99 -99 1 /"
    dyr.write_text(f"{SMALL.dyr()}6 'GENCLS' 1 3 0 /\n{converter}")
    grid = sf.read_grid(raw, dyr=dyr)
    assert grid.left_out == ("line 9: REGCA1 at bus 7: its island has no machine",)
    assert sf.analyze(grid)._subject.assess().at_origin == 3
    assert_same_roots(roots_of(grid), np.r_[SMALL.roots(), 0, 0])
