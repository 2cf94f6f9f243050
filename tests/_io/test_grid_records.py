"""What a case keeps of each record, and what its reader says of the rest."""

import math

import numpy as np
import pytest

import snyq_fast as sf
from fault_files import TWO_AREA, VERDICTS
from grid_peers import SAMPLES
from snyq_fast._grid.flow_case import Load, Shunt
from snyq_fast._io.grids.sources import frequency, read_sources
from snyq_fast._notes import Notes

RAW = (SAMPLES / "small.raw").read_text("utf-8")
DATA = VERDICTS.with_name("data")
UNLIMITED = -math.inf, math.inf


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


def swing_modes(raw):
    """Frequency in Hz and damping in percent, of dense eigenvalues, from the slowest."""
    grid = sf.read_grid(raw, dyr=TWO_AREA / "two-area.dyr")
    roots = np.linalg.eigvals(grid.state_space().A)
    roots = roots[(roots.imag > 3) & (-roots.real < 0.4 * abs(roots))]
    return sorted(zip(roots.imag / 2 / np.pi, -100 * roots.real / abs(roots), strict=True))


def test_a_quoted_zero_ends_a_section():
    hz, percent = swing_modes(DATA / "quoted-zero.raw")[0]
    assert (round(hz, 3), round(percent, 2)) == (0.628, 18.41)


def test_revision_34_corrects_the_impedances_between_windings():
    """1.2 times 0.125 is the example's own step-up reactance, and the third winding is idle."""
    modes = swing_modes(DATA / "zcod-34.raw")
    assert round(modes[1][0], 3) == 1.307
    np.testing.assert_allclose(modes, swing_modes(TWO_AREA / "two-area.raw"), rtol=1e-4)


def test_a_raw_file_without_revision_and_frequency_is_read_with_a_caveat(tmp_path):
    text = "0, 100.0\n" + (TWO_AREA / "two-area.raw").read_text("utf-8").split("\n", 1)[1]
    (tmp_path / "bare.raw").write_text(text, "utf-8")
    assert swing_modes(tmp_path / "bare.raw") == swing_modes(TWO_AREA / "two-area.raw")
    for stated, hz, caveats in ((None, 60, 1), (60, 60, 0), (50, 50, 0)):
        notes = Notes()
        case = read_sources(tmp_path / "bare.raw", None, notes).case
        assert frequency(stated, case.nominal_hz, notes) == hz
        assert ["60 Hz is assumed" in text for text in notes.caveats()] == [True] * caveats
        assert len(notes.texts()) == 1 + caveats
        assert "revision 33" in notes.texts()[0]


UNIT = "1,'1',50,0,99,-99,1.02,0,100\n0\n"
OLD_TAP = "1,-2,'1',0.01,0.1,0,0,0,0,1.05,10,0,0,0,0.02,1\n0\n1,2,'1',2,1.1,0.9,1.1,0.9,0.01,1\n0\n"
NEW_TAP = "0\n1,2,0,'1'\n0.01,0.1,100\n1.05,0,10,0,0,0,0,0,1.1,0.9,1.1,0.9,33,1\n1,0\n0\n"
BUSES = "1,'A',230,3,0,0,1,1,1.02,0,1\n2,'B',230,1,0,{},4,5,0.98,-3,1\n0\n2,'1',1,4,5,50,10\n0\n"
OLD_FILES = {
    23: (
        "1,3,0,0,0,0,1,1.02,0,'A',230,1\n2,1,50,10,0,7,4,0.98,-3,'B',230,5\n0\n" + UNIT + OLD_TAP,
        "",
    ),
    26: (BUSES.format(7) + UNIT + OLD_TAP, ""),
    27: (BUSES.format(9) + UNIT + NEW_TAP, ""),
    28: (BUSES.format(9) + UNIT + NEW_TAP, "'',"),
}


@pytest.mark.parametrize("revision", OLD_FILES)
def test_early_revisions_are_told_from_their_rows(read, revision):
    network, name = OLD_FILES[revision]
    rest = f"0\n0\n2,1,1.1,0.9,0,{name}30,1,30\n0\n1,0.9,2,1.1,2\n0\n"
    notes = Notes()
    case = read(f"0 100.0\n\n\n{network}{rest}", notes=notes)
    assert f"revision {revision}" in notes.texts()[0]
    assert case.loads == [Load("2", "1", 1, 0.5 + 0.1j, area=4, zone=5)]
    assert case.voltage == pytest.approx([1.02, 0.98 * np.exp(-3j * np.pi / 180)])
    y, ratio = 1 / (0.02 + 0.2j), 1.05 * np.exp(10j * np.pi / 180)
    expected = [[y / 1.05**2, -y / ratio.conjugate()], [-y / ratio, y + 0.39j]]
    np.testing.assert_allclose(case.admittance().toarray(), expected)


def test_rows_that_show_no_revision_are_refused(read):
    with pytest.raises(sf.InputError, match=r"line 1: gives no PSS/E revision .* add it"):
        read("0, 100.0\n\n\n1,'A',230,3\n0\n0\n0\n" + UNIT + "0\n0\nQ")


@pytest.mark.parametrize(
    ("power", "limits", "mode", "expected", "warned"),
    [
        ("80,5", "30,-20", "", (-20, 30), False),
        ("80,5", "30,-20", "1,0.8", (-20, 30), False),
        ("80,5", "0,0", "2,0.8", (-60, 60), False),
        ("80,-60", "0,0", "3,-0.8", (-60, -60), False),
        ("80,5", "30,-20", "4", (5, 5), False),
        ("80,5", "5,5", "", (5, 5), False),
        ("80,0", "0,0", "", (0, 0), False),
        ("80,25", "0,0", "", UNLIMITED, True),
        ("80,5", "-20,30", "", UNLIMITED, True),
    ],
)
def test_reactive_limits_follow_the_control_mode(read, power, limits, mode, expected, warned):
    row = f"3,'2',{power},{limits},1.01,0,100,0,0.2,0,0,1,1,100,95,0,1,1,0,1,0,1,0,1,{mode}"
    notes = Notes()
    unit = read(with_rows(RAW, "GENERATOR", row), notes=notes).generators[-1]
    assert (unit.min_mvar, unit.max_mvar) == pytest.approx(expected)
    assert ("taken as unlimited" in "".join(notes.texts())) == warned


@pytest.mark.parametrize("count", [1, 3], ids=["at the swing bus", "at every unit"])
def test_zeros_for_limits_are_placeholders(read, count):
    units = read(RAW.replace("999.0,-999.0", "0,0", count)).generators
    expected = [UNLIMITED] * count + [(-999, 999)] * (3 - count)
    assert [(unit.min_mvar, unit.max_mvar) for unit in units] == expected


def test_a_matpower_generator_at_a_load_bus_keeps_its_q(read):
    text = """mpc.version = '2'; mpc.baseMVA = 100;
    mpc.bus = [1 3 0 0 0 0 1 1 0 230; 2 1 50 5 0 9 1 1 0 230];
    mpc.gen = [1 0 0 40 -30 1 100 1 99 0; 2 10 4 40 -30 1 100 1 99 0];
    mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1];"""
    case = read(text, "grid.m")
    assert [(unit.min_mvar, unit.max_mvar) for unit in case.generators] == [(-30, 40), (4, 4)]
    assert (case.loads, case.shunts) == (
        [Load("2", "1", 1, 0.5 + 0.05j)],
        [Shunt("2", "1", 1, 0.09j)],
    )


def test_a_unit_at_a_load_bus_runs_if_the_stored_voltages_carry_its_output(read):
    text = (TWO_AREA / "two-area.raw").read_text("utf-8")
    unit = read(text.replace("'G2          ',  20.0, 2", "'G2', 20.0, 1")).generators[1]
    assert (unit.in_service, unit.min_mvar, unit.max_mvar) == (True, 234.586, 234.586)


@pytest.mark.parametrize(
    ("section", "rows", "caveat"),
    [
        ("MULTI-TERMINAL DC", ["'A',1,0,0,1", "5,2"], "multi-terminal dc data"),
        ("MULTI-TERMINAL DC", ["'A',1,0,0,0", "5,2", "'B',0,0,0,1"], "multi-terminal dc data"),
        ("MULTI-TERMINAL DC", ["'A',1,0,0,0", "5,2"], ""),
        ("FACTS DEVICE", ["'A',5,7,1"], "1 series FACTS device at bus 5"),
        ("FACTS DEVICE", ["'A',5,7,0"], ""),
        ("GNE DEVICE", ["'A','MODEL',1,5"], "gne device data"),
    ],
)
def test_what_is_left_out_is_a_caveat_if_it_runs(read, section, rows, caveat):
    notes = Notes()
    read(with_rows(RAW, section, *rows), notes=notes)
    assert [caveat in text for text in notes.caveats()] == ([True] if caveat else [])


@pytest.mark.parametrize("status", [0, 1])
def test_an_induction_machine_is_a_caveat_if_it_runs(read, status):
    notes = Notes()
    read(RAW.replace("\nQ", f"\n5,'1',{status},1\n0\nQ"), notes=notes)
    assert ["induction machine" in text for text in notes.caveats()] == [True] * status


def records_of(tmp_path, text, notes):
    (tmp_path / "grid.dyr").write_text(text, "utf-8")
    records = read_sources(SAMPLES / "small.raw", tmp_path / "grid.dyr", notes).records
    return [(record.bus, *record.fields) for record in records]


def test_a_record_that_comes_again_word_for_word_counts_once(tmp_path):
    notes = Notes()
    text = "".join(f"1 'GENCLS' 1 {inertia} 0 /\n" for inertia in (3, 4, 3))
    assert records_of(tmp_path, text, notes) == [("1", "4", "0"), ("1", "3", "0")]
    assert notes.texts() == ("not needed, as the same record comes again: 1 GENCLS at bus 1",)


def test_a_record_whose_first_line_is_commented_out_goes_whole(tmp_path):
    text = "// 1 'GENCLS' 1\n 3\n 0.0/\n# 2 'GENCLS' 1 4\n3 'GENCLS' 1\n# 3 'OLD'\n 5 0 /\n"
    assert records_of(tmp_path, text, Notes()) == [("3", "5", "0")]
    with pytest.raises(sf.InputError, match="line 2: a record must begin with a bus"):
        records_of(tmp_path, "// 1 'GENCLS' 1 3 0 /\n 3 0 /\n", Notes())
