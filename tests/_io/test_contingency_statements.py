"""What a `.con` file's statements change in small.raw, worked out by hand."""

import numpy as np
import pytest

import snyq_fast as sf
from grid_peers import SAMPLES
from snyq_fast._grid.outages import Outage
from snyq_fast._io.grids.outages import read_outages
from snyq_fast._io.grids.sources import read_sources
from snyq_fast._notes import Notes

# Bus 5 has 250 MW and 60 Mvar of load and a 30 Mvar shunt. Buses 1 to 3 make 140, 120 and 80 MW.
MORE = {
    "LOAD": "7,'A',1,1,1,10,2,20,4,40,-8\n7,'B',1,1,1,10,0\n7,'C',0,1,1,99,0",
    "GENERATOR": "3,'2',20,0,99,-99,1.01,0,100",
    "SWITCHED SHUNT": "5,1,0,1,1.1,0.9,0,100,'',25",
}


@pytest.fixture(scope="module")
def outage(tmp_path_factory):
    folder, text = tmp_path_factory.mktemp("con"), (SAMPLES / "small.raw").read_text("utf-8")
    for section, rows in MORE.items():
        text = text.replace(f"0 / END OF {section}", f"{rows}\n0 / END OF {section}")
    text = text.replace("'D',400.0,1,1,1,1,1.0", "'D',400.0,1,1,1,1,0.5")
    (folder / "grid.raw").write_text(text, "utf-8")
    case = read_sources(folder / "grid.raw", None, Notes()).case

    def read(statements):
        lines = statements.replace(";", "\n")
        (folder / "list.con").write_text(f"CONTINGENCY x\n{lines}\nEND\nEND\n", "utf-8")
        (only,) = read_outages(folder / "list.con", case)
        return only

    return read


@pytest.mark.parametrize(
    ("statements", "demand"),
    [
        ("REMOVE LOAD 1 FROM BUS 5", [(4, -2.5 - 0.6j, 0, 0)]),
        ("REMOVE LOAD 1 FROM BUS 5; trip load 1 at bus 5", [(4, -2.5 - 0.6j, 0, 0)]),
        ("REMOVE LOAD a FROM BUS 7", [(6, -0.2 - 0.04j, -0.2 - 0.04j, -0.4 + 0.08j)]),
        ("REMOVE LOAD FROM BUS 7", [(6, -0.3 - 0.04j, -0.2 - 0.04j, -0.4 + 0.08j)]),
        ("REMOVE SHUNT 1 FROM BUS 5", [(4, 0, 0, -0.3j)]),
        ("REMOVE SWSHUNT FROM BUS 5", [(4, 0, 0, -0.25j)]),
        ("DECREASE BUS 5 LOAD BY 10 PERCENT", [(4, -0.25 - 0.06j, 0, 0)]),
        ("INCREASE BUS 5 LOAD BY 25 MW", [(4, 0.25 + 0.06j, 0, 0)]),
        ("SET BUS 5 LOAD TO 50%; CHANGE BUS 5 LOAD BY -50 %", [(4, -1.875 - 0.45j, 0, 0)]),
        ("SET BUS 7 LOAD TO 20 MW", [(6, -0.15 - 0.02j, -0.1 - 0.02j, -0.2 + 0.04j)]),
        ("SET BUS 4 LOAD TO 20 MW", [(3, 0.2, 0, 0)]),
        ("SET BUS 5 SHUNT TO -10 MVAR", [(4, 0, 0, -0.4j)]),
        ("RAISE BUS 4 SHUNT BY 10 MVAR", [(3, 0, 0, 0.1j)]),
        (
            "MOVE 50 PERCENT LOAD FROM BUS 5 TO BUS 4",
            [(3, 1.25 + 0.3j, 0, 0), (4, -1.25 - 0.3j, 0, 0)],
        ),
        ("MOVE 50 MW ACTIVE LOAD FROM BUS 5 TO BUS 4", [(3, 0.5, 0, 0), (4, -0.5, 0, 0)]),
        ("MOVE 6 MVAR REACTIVE LOAD FROM BUS 5 TO BUS 4", [(3, 0.06j, 0, 0), (4, -0.06j, 0, 0)]),
    ],
)
def test_loads_and_shunts(outage, statements, demand):
    found = outage(statements)
    assert found._replace(demand=()) == Outage("x")
    np.testing.assert_allclose(found.demand, demand, atol=1e-12)


@pytest.mark.parametrize(
    ("statements", "units", "outputs"),
    [
        ("SET BUS 3 GENERATION TO 50 MW", (), [(2, -0.4), (3, -0.1)]),
        ("MOVE 10 PERCENT GENERATION FROM BUS 1 TO BUS 2", (), [(0, -0.14), (1, 0.14)]),
        (
            "REMOVE UNIT 1 FROM BUS 2 DISPATCH; BUS 1 3; BUS 3 1; END",
            (1,),
            [(0, 0.9), (2, 0.24), (3, 0.06)],
        ),
        ("REMOVE UNIT 2 FROM BUS 3 DISPATCH; BUS 3 100; END", (3,), [(2, 0.2)]),
        ("REDUCE BUS 5 LOAD BY 30 MW DISPATCH; BUS 1 1; END", (), [(0, -0.3)]),
        ("DISCONNECT BUS 8 DISPATCH; BUS 1 1; END", (), [(0, -0.9)]),
        ("RAISE BUS 2 GENERATION BY 9 MW; REMOVE UNIT 1 FROM BUS 2", (1,), []),
        ("REMOVE UNIT 1 FROM BUS 2 DISPATCH", (1,), []),
    ],
)
def test_generation_and_dispatch(outage, statements, units, outputs):
    found = outage(statements)
    assert (found.fault, found.units) == ("", units)
    np.testing.assert_allclose(found.outputs, outputs)


def test_a_bus_takes_its_branches_its_units_and_its_own_winding(outage):
    assert outage("DISCONNECT BUS 3") == Outage("x", (9,), (2, 3))
    assert outage("DISCONNECT BUS B") == Outage("x", (0, 1, 2, 5))


@pytest.mark.parametrize(
    ("statements", "fault"),
    [
        ("REMOVE LOAD 2 FROM BUS 5", "line 2: bus 5 has no load '2'"),
        ("REMOVE SWSHUNT FROM BUS 7", "bus 7 has no switched shunt"),
        ("REMOVE LOAD C FROM BUS 7", "nothing that is in service"),
        ("DECREASE BUS 5 LOAD BY 251 MW", "less load than is taken"),
        ("DECREASE BUS 1 GENERATION BY 101 PERCENT", "generates less"),
        ("SET BUS 5 GENERATION TO 5 MW", "no unit in service"),
        ("SET BUS 5 LOAD BY 5 MW", "'SET BUS 5 LOAD BY 5 MW' neither"),
        ("SET BUS 5 LOAD TO NAN MW", "neither"),
        ("SET BUS 1 GENERATION TO 5 MVAR", "neither"),
        ("REMOVE UNIT 1 FROM BUS 2 DISPATCH; BUS 2 1; END", "bus 2 has no unit in service"),
        ("REMOVE UNIT 1 FROM BUS 2 DISPATCH; BUS 1 0; END", "all zero"),
        ("REMOVE UNIT 1 FROM BUS 2 DISPATCH; SUBSYSTEM A; BUS 1 1; END", "line 3: 'SUBSYSTEM A'"),
    ],
)
def test_what_cannot_be_done_is_the_outage_s_fault(outage, statements, fault):
    found = outage(statements)
    assert fault in found.fault
    assert found == Outage("x", fault=found.fault)


def test_a_load_with_a_dynamic_model_goes_with_its_unit(tmp_path):
    dyr = (SAMPLES / "small.dyr").read_text(
        "utf-8"
    ) + "\n5 'IEELBL' 1 1 0 0 1 0 0 0 0 1 0 0 2 0 0 /"
    (tmp_path / "grid.dyr").write_text(dyr, "utf-8")
    statements = "REMOVE LOAD 1 FROM BUS 5", "SET BUS 5 LOAD TO 0 MW", "SET BUS 5 LOAD TO 9 MW"
    text = "".join(f"CONTINGENCY {k}\n{each}\nEND\n" for k, each in enumerate(statements))
    (tmp_path / "list.con").write_text(text, "utf-8")
    grid = sf.read_grid(SAMPLES / "small.raw", dyr=tmp_path / "grid.dyr")
    *gone, changed = read_outages(tmp_path / "list.con", grid)
    assert gone == [Outage(k, units=(3,)) for k in "01"]
    assert "can only be removed whole" in changed.fault
