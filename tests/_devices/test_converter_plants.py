"""Wind turbines, controls that several units share, and applicants' plants of several units."""

import dataclasses

import numpy as np
import pytest

import snyq_fast as sf
from converter_cases import assert_as_reference
from fault_files import TWO_AREA, VERDICTS, grid_of, rows_of
from small_grids import Line, Plant, record, three_machines
from snyq_fast._devices.generator import Generator
from snyq_fast._grid.plants import applicant
from snyq_fast._grid.wiring import Setting
from snyq_fast._io.grids.dyr import read_records
from snyq_fast._io.grids.sources import read_sources
from snyq_fast._notes import Notes
from snyq_fast._stability.full_order import GridSystem
from snyq_fast._stability.walking import Leg

DATA = VERDICTS.with_name("data")
CONVERTER = [record("REGCA1"), record("REECA1")]
BLADES = [record("WTARA1"), record("WTPTA1")]


@pytest.mark.parametrize(
    "records",
    [
        [*CONVERTER, record("WTTQA1"), record("WTDTA1"), *BLADES, record("REPCA1")],
        [*CONVERTER, record("WTTQA1", tflag=0), record("WTDTA1"), *BLADES],
        [*CONVERTER, record("WTTQA1", tflag=0, trate=170), record("WTDTA1", htfrac=0)],
        [*CONVERTER, record("WTTQA1", trate=170), record("REPCA1")],
        [*CONVERTER, record("WTTQA1", tflag=0)],
        [record("REGCA1"), record("REECA1", pflag=1), record("WTTQA1"), record("WTDTA1")],
        [record("REGCA1"), record("REECD1", pflag=1), record("WTDTA1"), *BLADES],
    ],
    ids=repr,
)
def test_a_wind_turbine_matches_the_reference(records, tmp_path):
    assert_as_reference(three_machines(*records), tmp_path)


def test_blades_without_a_drive_train_are_not_needed(tmp_path):
    grid = three_machines(*CONVERTER, record("WTTQA1"), *BLADES)
    assert_as_reference(grid, tmp_path, like=three_machines(*CONVERTER, record("WTTQA1")))
    assert any("1 WTARA1 at bus 2; 1 WTPTA1" in text for text in grid.read(tmp_path).warnings)


@pytest.mark.parametrize("plant", [[], [record("REPCA1")]], ids=["alone", "in a plant"])
@pytest.mark.parametrize("htfrac", [0, 0.86])
def test_a_speed_that_is_free_to_drift_is_proved_to_be_at_the_origin(htfrac, plant, tmp_path):
    turbine = [record("WTTQA1"), record("WTDTA1", damp=0, htfrac=htfrac)]
    small = three_machines(*CONVERTER, *turbine, record("WTARA1", theta0=0), BLADES[1], *plant)
    found = assert_as_reference(small, tmp_path)
    assert np.sum(abs(found) < 1e-5) == 2
    assert found[abs(found) > 1e-5].real.max() < 0
    assert sf.analyze(small.read(tmp_path)).verdict == "stable"


def test_a_speed_curve_whose_powers_do_not_rise_keeps_its_order(tmp_path):
    """At 0.7 pu, the first point that is not below it is the second."""
    odd = record("WTTQA1", tflag=0, p2=0.8, p3=0.5)
    same = record("WTTQA1", tflag=0, p2=0.8, p3=0.85)
    like = three_machines(*CONVERTER, same, record("WTDTA1"))
    assert_as_reference(three_machines(*CONVERTER, odd, record("WTDTA1")), tmp_path, like=like)


def test_controls_that_the_file_gives_nothing_to_act_on_are_idle(tmp_path):
    small = three_machines(record("REGCA1"), record("WTTQA1"), record("REPCA1"))
    assert_as_reference(small, tmp_path, like=three_machines(record("REGCA1")))
    assert "has no electrical control for their unit: 1 unit" in small.read(tmp_path).warnings[0]


def test_controls_whose_electrical_control_is_unknown_are_left_out(tmp_path):
    raw, dyr = three_machines(*CONVERTER, record("WTTQA1")).write(tmp_path)
    dyr.write_text(dyr.read_text().replace("REECA1", "NOVEL"))
    _, text = sf.read_grid(raw, dyr=dyr).left_out
    assert "WTTQA1 at bus 2: its unit has no electrical control" in text


def shared(**values):
    """Units at buses 2 and 6, whose outputs pass from bus 2 to bus 5."""
    control = record("PLNTBU1", bus1=2, bus2=5, ckt=2, **values)
    grid = three_machines(*CONVERTER, record("WTTQA1"), control, record("REAX3BU1"), mw=80.0)
    second = Plant(6, 50.0, [record("REGCA1"), record("REECB1"), record("REAX4BU1")], 70.0, 1.025)
    return dataclasses.replace(
        grid, plants=[*grid.plants, second], lines=[*grid.lines, Line(6, 2, 0.1, 0.01)]
    )


@pytest.mark.parametrize(
    "values",
    [{}, {"refflag": 0, "fflag": 0}, {"refflag": 2, "mva": 270}, {"vcflag": 1, "busr": 5}],
    ids=repr,
)
def test_a_shared_control_matches_the_reference(values, tmp_path):
    assert_as_reference(shared(**values), tmp_path)


def test_a_shared_control_serves_the_unit_that_an_outage_leaves(tmp_path):
    raw, dyr = shared().write(tmp_path)
    (tmp_path / "units.con").write_text(
        "CONTINGENCY first\nREMOVE UNIT 1 FROM BUS 2\nEND\nEND\n", "utf-8"
    )
    result = sf.analyze(sf.read_grid(raw, dyr=dyr), outages=tmp_path / "units.con")
    assert result.verdict == "stable"


def test_a_follower_without_its_shared_control_is_left_out(tmp_path):
    raw, dyr = shared().write(tmp_path)
    dyr.write_text(dyr.read_text().replace("2 'PLNTBU1'", "5 'PLNTBU1'"))
    causes = [text.split(": ", 1)[1] for text in sf.read_grid(raw, dyr=dyr).left_out]
    assert causes == [
        "PLNTBU1 at bus 5: no model of a unit follows it",
        "REAX3BU1 at bus 2: bus 2 has no shared plant control that is modelled",
        "REAX4BU1 at bus 6: bus 2 has no shared plant control that is modelled",
    ]


def test_a_shared_control_of_too_many_units_is_refused():
    def text(bus, name, **values):
        return f"{bus} '{name}' 1 {' '.join(map(str, record(name, **values).values.values()))} /\n"

    units = [text(bus, name) for bus in range(1, 10) for name in ("REGCA1", "REECA1", "REAX3BU1")]
    assert len(applied(text(2, "PLNTBU1") + "".join(units[:24])).members) == 8
    with pytest.raises(sf.InputError, match="more than the limit of 8 units follow it"):
        applied(text(2, "PLNTBU1") + "".join(units))


def test_a_user_model_of_a_bus_has_no_id():
    (text,) = sf.read_grid(TWO_AREA / "two-area.raw", dyr=DATA / "usrbus.dyr").left_out
    assert text == "line 17: PLNTBU1 at bus 7: no model of a unit follows it"


def test_a_plant_control_whose_branch_is_missing_is_kept():
    grid = sf.read_grid(DATA / "repca.raw", dyr=DATA / "repca-missing.dyr")
    assert grid.left_out == ()
    assert any("watch their own output: 1 REPCA1 at bus 12" in text for text in grid.warnings)


def test_applicants_with_drive_trains_relays_and_two_units_are_studied():
    rows = rows_of(sf.screen(grid_of(), DATA / "applicants.csv"))
    assert {id: row["verdict"] for id, row in rows.items()} == dict.fromkeys(rows, "stable")


def applied(text, power_mva=100.0, rating_mva=110.0):
    case = read_sources(TWO_AREA / "two-area.raw", None, Notes()).case
    unit = Generator("", "", case.bus_place("7"), power_mva, rating_mva, step_up_pu=0.1j)
    return applicant(Setting(case, 60.0, "torque"), read_records(text), unit, "A")


def test_what_is_assumed_for_an_applicant_is_a_caveat():
    remote = (DATA / "remote-bus.dyr").read_text()
    assert applied(remote).caveats == (
        "REPCA1 regulates the point of interconnection in place of bus 77777",
    )
    assert applied(remote.replace("77777", "7")).caveats == ()
    assert applied((DATA / "relays.dyr").read_text()).caveats == ()
    assert applied((DATA / "two-units.dyr").read_text()).caveats == (
        "its 2 units are taken to share its rating and output equally",
    )


def test_a_shared_control_of_a_flow_keeps_the_steps_round_the_origin_long(tmp_path):
    """With the flow and the integrators folded into the buses' rows, it took over 1,000."""
    system = GridSystem(shared().read(tmp_path)._equations)
    assert len(system.walk([Leg(1e-4 + 0j, -1e-4 + 0j, True)])[2]) < 50
