"""What a case keeps of each load, shunt and generator record."""

import pytest

from grid_peers import SAMPLES
from snyq_fast._grid.flow_case import Load, Shunt
from snyq_fast._io.grids.sources import read_sources
from snyq_fast._notes import Notes

RAW = (SAMPLES / "small.raw").read_text("utf-8")


@pytest.fixture
def read(tmp_path):
    def case_of(text, name="grid.raw", notes=None):
        (tmp_path / name).write_text(text, "utf-8")
        return read_sources(tmp_path / name, None, notes or Notes()).case

    return case_of


def with_rows(text, section, *rows):
    end = f"0 / END OF {section} DATA"
    assert end in text
    return text.replace(end, "\n".join([*rows, end]))


def test_loads_and_shunts_follow_their_buses_through_cleaning(read):
    text = RAW.replace("1,'NORTH'", "20,'DEAD',400.0,1\n21,'TIED',400.0,1,7,8,9\n1,'NORTH'")
    text = with_rows(text, "BRANCH", "21,7,'1',0,0")
    text = with_rows(text, "LOAD", "20,'1',1,1,1,5,1", "7,'a',1,2,3,10,20,30,40,50,-60,4")
    text = with_rows(text, "LOAD", "21,'1',1,,,8,2", "7,'B',0,1,1,99,9")
    text = with_rows(text, "SWITCHED SHUNT", "7,1,0,1,1.1,0.9,0,100,'',25")
    case = read(text)
    at = case.bus_place("7")
    assert case.bus_place("21") == at
    assert case.loads[2:] == [
        Load("20", "1", -1, 0.05 + 0.01j),
        Load("7", "A", at, 0.1 + 0.2j, 0.3 + 0.4j, 0.5 - 0.6j, 2, 3, 4),
        Load("21", "1", at, 0.08 + 0.02j, area=7, zone=8, owner=9),
        Load("7", "B", -1, 0.99 + 0.09j),
    ]
    assert case.shunts == [
        Shunt("5", "1", case.bus_place("5"), 0.3j),
        Shunt("7", "1", at, 0.25j, True),
    ]
    assert case.load[at] == pytest.approx(0.48 + 0.62j)
    assert case.shunt[at] == pytest.approx(0.5 - 0.35j)


def test_a_caveat_is_also_a_warning():
    notes = Notes()
    notes.say("plain")
    notes.caveat("left out")
    notes.add("left out", "link", "7")
    assert notes.caveats() == ("left out: 1 link at bus 7",)
    assert notes.texts() == ("plain", *notes.caveats())
