"""Lists of outages, resolved against small.raw."""

import pytest

import snyq_fast as sf
from grid_peers import SAMPLES
from snyq_fast._grid.outages import Outage
from snyq_fast._io.grids.outages import read_outages
from snyq_fast._io.grids.sources import read_sources
from snyq_fast._notes import Notes

CASE = read_sources(SAMPLES / "small.raw", None, Notes()).case
# The rows are 4-5 twice, 5-7, 7-6, three transformers, and the windings at buses 6, 8 and 3.
EXPECTED = [
    Outage("second", (1,)),
    Outage("both", (2,), (1,)),
    Outage("three", (7, 8, 9)),
]
CON = """COM it's a list
/* of three */
CONTINGENCY 'second' / a comment
 OPEN LINE FROM BUS 5 TO BUS 4 CKT '2 '
END
contingency both
 trip branch from bus 'B           400.00' to bus 7
 REMOVE MACHINE 1 FROM BUS 2
end
CONTINGENCY three
 DISCONNECT BRANCH FROM BUS 3 TO BUS 6 TO BUS 8 CIRCUIT 1
END
END
"""
TABLE = """id,from,to,third,circuit,bus,unit
second,5,4,,2.0,,
both,B,d,,,,
three,3,6,8,,,
both,,,,,south,1
"""


@pytest.fixture
def read(tmp_path):
    def read(text, name="list.csv", case=CASE):
        (tmp_path / name).write_text(text, "utf-8")
        return read_outages(tmp_path / name, case)

    return read


def test_a_table_and_a_con_file_name_the_same_places(read):
    assert read(TABLE) == read(CON, "list.CON") == EXPECTED
    assert read("Outage;From Bus;To Bus;CKT\nsecond;4;5;2\n") == EXPECTED[:1]
    assert read_outages({"id": ["second"], "from": [4], "to": [5], "circuit": [2]}, CASE) == [
        EXPECTED[0]
    ]


def test_one_winding_can_be_opened(read):
    text = "CONTINGENCY w\nOPEN THREEWINDING AT BUS 8 TO BUS 6 TO BUS 3\nEND"
    assert read(text, "list.con") == [Outage("w", (8,))]


def test_all_is_every_branch_and_machine_in_service():
    outages = read_outages("all", CASE)
    assert [row for outage in outages for row in outage.branches] == list(range(10))
    assert outages[7] == Outage("branch 6-8-3 circuit 1", (7, 8, 9))
    assert outages[8:] == [Outage(f"unit 1 at bus {k + 1}", units=(k,)) for k in range(3)]


def test_a_branch_takes_its_own_charging_with_it(tmp_path):
    raw = (SAMPLES / "small.raw").read_text("utf-8").splitlines()
    (tmp_path / "less.raw").write_text("\n".join(r for r in raw if r[:7] != "4,5,'2'"), "utf-8")
    less = read_sources(tmp_path / "less.raw", None, Notes()).case
    kept = CASE.branches.where(CASE.branches.element != 1)
    assert (less.shunt == CASE.shunt).all()
    assert (less.branches.start_shunt == kept.start_shunt).all()
    assert CASE.branches.start_shunt[1] == CASE.branches.end_shunt[1] == 0.05j


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("x,4,5,,,,", "circuits 1, 2 between buses 4 and 5; say which"),
        ("x,4,5,,3,,", "no circuit '3'"),
        ("x,4,7,,,,", "no branch between buses 4 and 7"),
        ("x,4,99,,,,", "no bus '99'"),
        ("x,4,6,,1,,", "nothing that is in service"),
        ("x,,,,,2,2", "bus 2 has no unit '2'"),
        ("x,5,7,,,2,1", "either from and to, or bus and unit"),
        ("x,5,7,,,,\nX,7,6,,,,", "differ only in case"),
    ],
)
def test_a_bad_row_spoils_only_its_outage(read, row, fault):
    *good, bad = read(TABLE + row)
    assert (good, bad.branches, bad.units) == (EXPECTED, (), ())
    assert fault in bad.fault


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("CONTINGENCY x\nOPEN LINE FROM BUS 5 TO BUS 7\nBLOCK TWOTERMDC 1\nEND", "BLOCK TWO"),
        ("CONTINGENCY x\nOPEN LINE FROM BUS 5 TO BUS 7 CKT 1 AT 50 PERCENT\nEND", "line 15"),
        ("DEFAULT DISPATCH\nSUBSYSTEM 'A'\nEND", "all units make up"),
        ("SINGLE BRANCH IN SUBSYSTEM 'A'", "subsystems are not read"),
    ],
)
def test_a_statement_that_is_not_understood_is_reported(read, text, fault):
    *good, bad = read(CON + text, "list.con")
    assert (good, fault in bad.fault) == (EXPECTED, True)


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (CON.replace("end\n", ""), "list.con", "line 9: the contingency of line 6 has no END"),
        ("SKIP\n4 TO 5\n" + CON, "list.con", "line 5: the SKIP of line 1 has no END"),
        (CON[:-8], "list.con", "cut short"),
        (TABLE, "list.con", "must begin a CONTINGENCY"),
        ("END", "list.con", "lists no outage"),
        (TABLE + ",7,6,,,,", "list.csv", "6: needs the id"),
        ("id,from,to\n" + "".join(f"{k},4,5\n" for k in range(200_001)), "list.csv", "limit"),
    ],
    ids=range(7),
)
def test_a_bad_list_is_refused(read, text, name, message):
    with pytest.raises(sf.InputError, match=message):
        read(text, name)


def test_a_tie_is_reported_and_both_its_buses_keep_their_names(tmp_path):
    raw = (SAMPLES / "small.raw").read_text("utf-8").replace("0.0,-0.05", "0.0,0.0")
    (tmp_path / "tied.raw").write_text(raw, "utf-8")
    case = read_sources(tmp_path / "tied.raw", None, Notes()).case
    assert case.bus_place("7") == case.bus_place("d") == case.bus_place("5")
    (fault,) = (outage.fault for outage in read_outages("all", case) if outage.fault)
    assert "branch 5-7 circuit 1 has no impedance" in fault
