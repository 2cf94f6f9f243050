"""`read_grid`: what it models, what it leaves out, and what it refuses."""

import dataclasses
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import signal

import snyq_fast as sf
from grid_equations import assert_same_roots, matrix_at, roots_of
from small_grids import Line, Load, Plant, SmallGrid, record, three_machines


def read_with(folder, extra="", small=None, raw=lambda text: text, **options):
    small = small or three_machines()
    paths = small.write(folder)
    paths[0].write_text(raw(small.raw()))
    paths[1].write_text(small.dyr() + extra)
    return sf.read_grid(paths[0], dyr=paths[1], **options)


def test_a_grid_knows_its_files_and_bases(tmp_path):
    grid = read_with(tmp_path)
    assert (grid.name, grid.files) == ("small", ("small.raw", "small.dyr"))
    assert (grid.base_mva, grid.nominal_hz, grid.left_out, grid.warnings) == (100, 60, (), ())
    assert grid._bus_places("B4") == grid._bus_places("4") == grid._bus_labels.index("4")
    with pytest.raises(dataclasses.FrozenInstanceError):
        grid.loads = "power"


@pytest.mark.parametrize("loads", ["impedance", "current", "power"])
@pytest.mark.parametrize("shaft", ["torque", "psse"])
def test_the_roots_are_those_of_the_reference(tmp_path, loads, shaft):
    small = dataclasses.replace(three_machines(), nominal_hz=50.0)
    grid = small.read(tmp_path, loads=loads, shaft=shaft)
    assert_same_roots(roots_of(grid), small.roots(loads=loads, shaft=shaft))


def test_turning_all_angles_changes_nothing_and_each_machine_has_four_ports(tmp_path):
    equations = read_with(tmp_path)._equations
    turn = np.zeros(equations.size)
    turn[: 2 * equations.buses : 2] = turn[equations.angle] = 1
    assert abs(matrix_at(equations, 0) @ turn).max() < 1e-13
    assert np.bincount(equations.owner[equations.port] + 1).tolist() == [10, 4, 4, 4]
    assert np.all(equations.value != 0)


@pytest.mark.parametrize(
    ("first", "expected"),
    [
        ([record("GENCLS", d=0)], 2),
        ([record("GENROU"), record("SEXS"), record("PSS2A")], 2),
        ([record("GENCLS", d=1)], 1),
        ([record("GENROU"), record("TGOV1")], 1),
        ([record("GENCLS", h=0)], 0),
    ],
)
def test_the_roots_at_the_origin_are_counted(tmp_path, first, expected):
    plants = [Plant(1, 0.0, first), Plant(2, 50.0, [record("GENCLS", d=0)])]
    grid = SmallGrid(plants, [Line(1, 3, 0.1), Line(2, 3, 0.1)], [Load(3, 120)]).read(tmp_path)
    assert (
        sf.analyze(grid)._subject.assess().at_origin
        == np.sum(abs(roots_of(grid)) < 1e-5)
        == expected
    )


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        ("3 'NOVEL' 1 1 2 /", "NOVEL at bus 3: the library has no such model"),
        ("4 'GENCLS' 1 3 0 /", "GENCLS at bus 4: the grid has no generator '1' there"),
        ("3 'TGOV1' 1 0.05 /", "needs 7 values after its id, but has 1"),
        ("3 'TGOV1' 1 0 1 1 0 1 1 0 /", "R: must be a finite number above zero, got 0"),
        ("3 'TGOV1' 1 .05 nan 1 0 1 1 0 /", "T1: must be a finite number, got 'nan'"),
        ("3 'SEXS' 1 .1 10 100 .1 0 9 /", "no model of its unit takes its field voltage"),
        ("3 'IEEEVC' 1 0 .1 /", "its unit has no exciter that is modelled"),
        ("2 'IEEEST' 1 5 77 0 0 0 0 0 0 1 1 1 1 9 9 5 1 -1 0 0 /", "the grid has no bus '77'"),
    ],
)
def test_a_record_that_is_not_modelled_is_listed_and_changes_nothing(tmp_path, extra, cause):
    grid = read_with(tmp_path, extra)
    (text,) = grid.left_out
    assert text.startswith("line 8: ")
    assert cause in text
    assert_same_roots(roots_of(grid), three_machines().roots())


def test_an_event_is_no_model_and_gives_a_warning(tmp_path):
    grid = read_with(tmp_path, "Line 'Toggle' Line_1 2.0 /")
    assert grid.left_out == ()
    assert "not applied, as they are events of a simulation: 1 TOGGLE" in grid.warnings


@pytest.mark.parametrize(
    ("extra", "name"),
    [
        ("3 'VTGTPAT' 3 3 1 0.9 1.1 1 0 /", "VTGTPAT"),
        ("31 'USRMSC' 'FRQTPA' 512 2 6 4 0 1 3 3 '1' 0 0 0 57 62 0.1 0 /", "FRQTPA"),
        ("4 'LDSHBL' 1 59 0.1 0.1 0 0 0 0 0 0 0.1 /", "LDSHBL"),
    ],
)
def test_a_relay_cannot_move_a_mode_and_gives_a_warning(tmp_path, extra, name):
    grid = read_with(tmp_path, extra)
    assert grid.left_out == ()
    assert f"not needed, as relays and monitors cannot move a mode: 1 {name}" in grid.warnings


def test_the_later_of_two_records_counts(tmp_path):
    grid = read_with(tmp_path, "3 'GENCLS' 1 9 2 /")
    assert grid.left_out == ("line 7: GENCLS at bus 3: line 8 gives its unit another machine",)


def test_a_machine_that_is_refused_takes_its_controls_with_it(tmp_path):
    grid = three_machines(record("GENROU", xl=0.4), record("SEXS")).read(tmp_path)
    assert grid.left_out == (
        "line 4: GENROU at bus 2: X'd must be above Xl, but is 0.3 against 0.4",
        "line 5: SEXS at bus 2: its unit has no machine or converter that is modelled",
    )
    assert "negative loads: 1 generator at bus 2" in grid.warnings[0]


def test_a_device_that_cannot_rest_names_its_bus(tmp_path):
    dead = record("IEEEG1", k1=0, k3=0, k5=0, k7=0)
    with pytest.raises(sf.InputError, match=r"small.dyr: line 5: IEEEG1 at bus 2: is not at rest"):
        three_machines(record("GENROU"), dead).read(tmp_path)


def test_gains_that_overflow_are_refused(tmp_path):
    with pytest.raises(sf.InputError, match=r"ESST3A at bus 2: its values overflow"):
        three_machines(record("GENROU"), record("ESST3A", km=1e300)).read(tmp_path)


def test_a_power_flow_that_fails_names_a_bus(tmp_path):
    with pytest.raises(sf.InputError, match=r"does not converge: at best, bus 4 stays .* MVA"):
        read_with(tmp_path, raw=lambda text: text.replace("300.0,60.0", "30000.0,60.0"))


def test_stored_voltages_that_are_no_solution_are_said_to_move(tmp_path):
    grid = read_with(tmp_path, raw=lambda text: text.replace("300.0,60.0", "350.0,60.0"))
    assert grid.warnings[0].startswith("the stored voltages are not a solved power flow")


def test_a_grid_needs_a_machine(tmp_path):
    raw, dyr = three_machines().write(tmp_path)
    dyr.write_text("1 'GENXYZ' 1 3 /")
    with pytest.raises(sf.InputError, match=r"has no machine .*\(line 1: GENXYZ at bus 1: "):
        sf.read_grid(raw, dyr=dyr)


@pytest.mark.parametrize(
    "options", [{"loads": "zip"}, {"shaft": None}, {"nominal_hz": 0}, {"dyr": None}]
)
def test_a_bad_option_is_named(tmp_path, options):
    raw, dyr = three_machines().write(tmp_path)
    with pytest.raises(sf.InputError, match=next(iter(options))):
        sf.read_grid(raw, **{"dyr": dyr} | options)


def test_a_grid_survives_pickling_and_threads(tmp_path):
    grid = read_with(tmp_path)
    copy = pickle.loads(pickle.dumps(grid))
    with ThreadPoolExecutor(4) as pool:
        moved = list(pool.map(lambda g: g._with_injections([3], [40]), [grid, copy] * 8))
    assert all(np.array_equal(g._equations.value, moved[0]._equations.value) for g in moved)


@pytest.mark.parametrize("governor", [record("HYGOV"), record("IEEEG1", t1=0)])
def test_the_state_space_form_has_the_response_of_the_equations(tmp_path, governor):
    grid = three_machines(record("GENSAL"), record("SEXS"), governor).read(tmp_path)
    form, s = grid.state_space(), 0.3 + 4j
    a, b, c, d = form
    response = c @ np.linalg.solve(s * np.eye(len(a)) - a, b) + d
    expected = np.linalg.inv(matrix_at(grid._equations, s))[:10, :10]
    np.testing.assert_allclose(response, expected, atol=1e-10)
    assert signal.StateSpace(*form).inputs == len(form.inputs) == len(form.outputs)
    assert (form.inputs[1], form.outputs[1]) == ("bus 1 Q", "bus 1 voltage")
    assert len(form.states) == len(a)
    assert "G2-1 GENSAL rotor speed" in form.states


def test_a_delay_has_no_state_space_form(tmp_path):
    grid = three_machines(record("GENROU"), record("GGOV1", teng=0.2)).read(tmp_path)
    with pytest.raises(sf.InputError, match=r"G2-1 GGOV1 turbine has a delay of 0\.2 s"):
        grid.state_space()
