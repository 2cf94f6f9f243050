"""`import_grid` and `snyq import`, on small files of our own."""

import contextlib
import dataclasses
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import snyq_fast as sf
from grid_peers import DEFAULTS, SAMPLES, swing_roots

RAW, DYR, M = ((SAMPLES / f"small.{end}").read_text("utf-8") for end in ("raw", "dyr", "m"))
EAST = "3,'1',80.0,0.0,999.0,-999.0,1.01,0,100.0,0.0,0.2,0.0,0.0,1.0,1,100.0,95.0,0.0,1,1.0\n"
GGOV1 = (
    "3 'GGOV1' 1 1 0 0.04 1 0.05 -0.05 10 2 0 1 1 0.15 0.5 1.5 0.2 0.1 0 {teng} 3 2 0.67 1 0 "
    "0.1 -0.1 0 0.1 10 0.1 {trate} 0 4 5 99 -99 /\n"
)


def changed(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def added(text, section, lines):
    return changed(text, f"0 / END OF {section} DATA", f"{lines}\n0 / END OF {section} DATA")


@pytest.fixture
def psse(tmp_path):
    def read(raw=RAW, dyr=DYR, encoding="utf-8", **options):
        (tmp_path / "small.raw").write_bytes(raw.encode(encoding))
        (tmp_path / "small.dyr").write_bytes(dyr.encode(encoding))
        return sf.import_grid(tmp_path / "small.raw", dyr=tmp_path / "small.dyr", **options)

    return read


@pytest.fixture
def matpower(tmp_path):
    def read(text=M, **options):
        (tmp_path / "small.m").write_text(text, "utf-8")
        return sf.import_grid(tmp_path / "small.m", **DEFAULTS | options)

    return read


def weights(case):
    total = {}
    for line in case.lines:
        ends = line.from_bus, line.to_bus
        total[ends] = total.get(ends, 0) + line.sync_mw_per_rad
    return total


def warns(case, text):
    return any(text in warning for warning in case.warnings)


def test_machines_are_converted_from_their_own_base(psse):
    case = psse()
    assert case.nominal_hz == 50
    assert case.buses[0].name == "G1-1"
    assert [bus.kinetic_energy_mws for bus in case.buses[:3]] == [1500, 800, 300]
    assert [bus.damping_mw_per_hz for bus in case.buses[:3]] == [12, 4, 1]
    assert case.buses[0].devices[0](0) == pytest.approx(300 / 50 / 0.05)
    assert psse(nominal_hz=60).buses[0].damping_mw_per_hz == 10


def test_lossless_weights_at_the_stored_voltages(psse):
    case = psse()
    assert warns(case, "not a solved power flow")
    assert warns(case, "negative reactances")
    expected = {
        ("G1-1", "1"): 300 / 0.3,
        ("4", "5"): 100 / 0.1 + 100 / 0.15,
        ("5", "7"): 100 / -0.05,
        ("4", "1"): 100 / 0.05 / 1.05,
        # The line beside the phase shifter is out of service.
        ("4", "6"): 100 / 0.2 * np.cos(np.radians(12)),
    }
    assert {ends: weights(case)[ends] for ends in expected} == pytest.approx(expected)
    arms = [weights(case)[bus, "star 6-8-3"] for bus in "683"]
    assert arms == pytest.approx([100 / 0.02 / 1.02, 100 / 0.08, 100 / 0.12], rel=0.02)


@pytest.mark.parametrize("model", ["lossless", "classical"])
def test_two_halves_of_a_machine_swing_as_the_whole_and_against_each_other(psse, model):
    half = EAST.replace("80.0", "40.0").replace(",0,100.0,", ",0,50.0,")
    raw = changed(RAW, EAST, half + half.replace("'1'", "'b '"))
    options = {"network_model": model, "solve_power_flow": True}
    halves = swing_roots(psse(raw, DYR + "3 'GENCLS' B 3.0 0.5 /", **options))
    np.testing.assert_allclose(halves[:-1], swing_roots(psse(**options)), rtol=1e-6)


def test_a_step_up_transformer_in_the_generator_record_adds_its_reactance(psse):
    case = psse(changed(RAW, "0.0,0.2,0.0,0.0,1.0,1,", "0.0,0.2,0.0,0.1,1.1,1,"))
    assert weights(case)["G3-1", "3"] == pytest.approx(100 / 0.3 / 1.1**2)


def tap(codes="1,1,1,0,0", impedance="0.001,0.05,100", first="1.05,0", second="1,0"):
    """The raw file with its first transformer written anew."""
    record = f"4,1,0,'1',{codes},2,'TAP',1\n{impedance}\n{first}\n{second}\n"
    return re.sub(r"4,1,0,'1'(.*\n){4}", record, RAW)


SHUNTED = added(RAW, "FIXED SHUNT", "4,'1',1,20,-30")
SWITCHED = "4,1,0,1,1.1,0.9,0,100,' ',-30,3,-10\n5,1,0,0,1.1,0.9,0,100,' ',-30,3,-10"
SAME_GRID = {
    "ratios in kV": (tap("2,1,1,0,0", first="420,0", second="20,0"), RAW),
    "ratios of the windings' own kV": (tap("3,1,1,0,0", first="1,420", second="1,20"), RAW),
    "the winding's base": (tap("1,2,1,0,0", "0.003,0.15,300"), RAW),
    "load loss in W": (tap("1,3,1,0,0", f"9e5,{np.hypot(0.003, 0.15)},300"), RAW),
    "two taps": (tap("1,1,1,0,0", f"{0.001 / 1.21},{0.05 / 1.21}", "1.155,0", "1.1,0"), RAW),
    "magnetising admittance": (tap("1,1,1,0.2,-0.3"), SHUNTED),
    "no-load loss in W": (tap(f"1,1,2,2e7,{np.hypot(0.2, 0.3)}"), SHUNTED),
    "an impedance load": (added(RAW, "LOAD", "4,'1',1,1,1,0,0,0,0,20,-30,1,1"), SHUNTED),
    "a line shunt": (changed(RAW, "0.1,0.1,0.0,0.0,0.0,0.0,0.0", "0.1,0.1,0,0,0,.2,-.3"), SHUNTED),
    "switched shunts": (
        added(SHUNTED.replace("20,-30", "20,0"), "SWITCHED SHUNT", SWITCHED),
        SHUNTED,
    ),
}


@pytest.mark.parametrize("files", SAME_GRID.values(), ids=SAME_GRID)
def test_one_grid_in_other_units_has_the_same_modes(psse, files):
    cases = [psse(raw, network_model="classical", solve_power_flow=True) for raw in files]
    np.testing.assert_allclose(*map(swing_roots, cases), rtol=1e-9)


def test_an_open_winding_and_a_correction_table(psse):
    raw = changed(RAW, "'THREE',1", "'THREE',2")
    raw = changed(raw, "12.0,0.0,0.0,0.0,0,0,1.1,0.9,1.1,0.9,33,0", "12,0,0,0,0,0,1,1,1,1,33,1")
    case = psse(added(raw, "IMPEDANCE CORRECTION", "1,-24.0,1.5,0.0,1.0,24.0,1.5"))
    assert weights(case)["4", "6"] == pytest.approx(weights(psse())["4", "6"] / 1.25)
    assert "8" not in [bus.name for bus in case.buses]
    assert warns(case, "no machine is connected to them: 1 node at bus 8")


def test_islands_with_machines_are_kept(psse):
    raw = added(RAW, "BUS", "9,'FAR',20.0,2,1,1,1,1.0,0.0\n10,'OFF',20.0,4,1,1,1,0.0,0.0")
    raw = added(raw, "GENERATOR", "9,'1',0,0,9,-9,1.0,0,50.0,0,0.3")
    case = psse(raw, DYR + "9 'GENCLS' 1 3 1 /", solve_power_flow=True)
    assert warns(case, "2 islands")
    assert case.radius_rad_s == psse(solve_power_flow=True).radius_rad_s > 0


def test_buses_with_no_impedance_between_them_are_one(psse):
    raw = added(RAW, "BUS", "9,'TIE',400.0,1,1,1,1,1.0,0.0")
    raw = changed(added(raw, "BRANCH", "5,9,'1',0.0,0.0"), "5,'1',1,1,1,250", "9,'1',1,1,1,250")
    case = psse(raw, solve_power_flow=True)
    assert warns(case, "1 node at bus 9")
    assert case.lines == psse(solve_power_flow=True).lines


def test_revision_35_with_its_switches_settings_and_distributed_generation(psse):
    import powerio

    raw = powerio.emit(powerio.parse(SAMPLES / "small.raw"), "psse35").text
    np.testing.assert_allclose(swing_roots(psse(raw)), swing_roots(psse()))
    switch = "4,5,'1',0.0001," + "0," * 12 + "{},1,1,2,'breaker'"
    opened, closed = (psse(added(raw, "SYSTEM SWITCHING DEVICE", switch.format(k))) for k in "01")
    assert len(closed.buses) == len(opened.buses) - 1
    bare = re.sub(r"(?m)^0 /.*", "0", raw)
    assert psse(bare) == psse(raw)
    with_generation = "300, 70, 0, 0, 0, 0, 1, 1, 0, 50, 10, 1"
    netted = changed(raw, "250.0, 60.0, 0.0, 0.0, 0.0, 0.0, 1, 1, 0, 0.0, 0.0, 0", with_generation)
    assert psse(added(netted, "SYSTEM-WIDE", "GENERAL, THRSHZ=0.0001, PQBRAK=0.7")) == psse(raw)


@pytest.mark.parametrize(
    "change",
    [
        lambda raw: re.sub(r"(?m)^0 /.*", "0", raw),
        lambda raw: raw.replace("\n4,5,", "\n4,-5,"),
        lambda raw: raw.replace(",", " "),
        lambda raw: raw.replace("\n", "\r\n"),
        lambda raw: raw.replace("\n0 /", "\n\n0 /"),
        lambda raw: raw[: raw.index("0 / END OF AREA")],
        lambda raw: raw.replace("BEGIN BRANCH", "BEGIN NON-TRANSFORMER BRANCH"),
        lambda raw: raw.replace("BEGIN FIXED SHUNT", "BEGIN FIXED BUS SHUNT"),
        lambda raw: raw.replace("0 / END OF LOAD", "0,0 / END OF LOAD"),
        lambda raw: raw.replace("0 / END", "0 End"),
        lambda raw: raw.replace("\n5,7,", "\n/ a comment\n5,7,"),
        lambda raw: raw.replace("'1',140.0,0.0,999.0,-999.0,1.03,0,", "'1',140.0,,,,1.03,,"),
        lambda raw: re.sub(r"VSC DC LINE DATA\n.*BEGIN ", "", raw),
        lambda raw: "@!IC,SBASE,REV\n" + raw,
    ],
)
def test_other_spellings_of_a_raw_file_give_the_same_case(psse, change):
    assert psse(change(RAW)) == psse()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(psse, encoding):
    assert psse(encoding=encoding) == psse()


@pytest.mark.parametrize(
    "dyr",
    [
        DYR.replace(" ", ", ").replace(", , , , ", ""),
        DYR.replace("'", '"').lower(),
        DYR.replace("'", "").replace("5.0", "0.5D+01"),
        DYR.replace("' 1 ", " ' '1 ' ").replace(" /", "/"),
        "/ it's a comment\n// another\n@! a third\n" + DYR,
    ],
)
def test_other_spellings_of_a_dyr_file_give_the_same_case(psse, dyr):
    assert psse(dyr=dyr) == psse()


def test_round_and_salient_machines_give_their_transient_reactance(psse):
    dyr = "1 'GENROU' 1 8 .03 .4 .05 6.5 1 1.8 1.7 .4 .55 .25 .06 0 0 /\n"
    case = psse(dyr=dyr + "2 'GENSAL' 1 7 .04 .1 4.5 2 .9 .5 .5 .23 .1 0 0 /")
    assert [(b.kinetic_energy_mws, b.damping_mw_per_hz) for b in case.buses[:2]] == [
        (1950, 6),
        (900, 8),
    ]
    assert [weights(case)["G1-1", "1"], weights(case)["G2-1", "2"]] == pytest.approx([750, 400])
    assert warns(case, "negative loads with no inertia: 1 generator at bus 3")


def test_defaults_fill_in_for_machines_but_not_for_converters(psse):
    case = psse(dyr="1 'GENCLS' 1 5 2 /\n3 'REGCA1' 1 0 0.02 /", default_inertia_s=3)
    assert [bus.kinetic_energy_mws for bus in case.buses[:3]] == [1500, 600, 0]
    assert weights(case)["G2-1", "2"] == pytest.approx(200 / 0.25)
    assert warns(case, "unknown converter models are left out: 1 REGCA1 at bus 3")
    assert warns(case, "H = 3 s")


def test_an_infinite_bus_holds_still(psse):
    infinite = psse(dyr=changed(DYR, "3.0 0.5", "0 0"))
    heavy = psse(dyr=changed(DYR, "3.0 0.5", "1e12 0"))
    assert warns(infinite, "infinite bus")
    np.testing.assert_allclose(swing_roots(infinite), swing_roots(heavy), rtol=1e-4)


def test_ggov1_takes_the_turbine_rating_as_its_base(psse):
    (device,) = psse(dyr=DYR + GGOV1.format(teng=0, trate=150)).buses[2].devices
    assert device(0) == pytest.approx(150 / 50 / 0.04 - 1)
    assert (device.parameters["h_s"], device.parameters["kigov_per_s"]) == (2, 2)


@pytest.mark.parametrize(
    ("record", "warning"),
    [
        ("2 'WEHGOV' 1 1 2 / \n3 'WEHGOV' 1 /", "unknown governor models are left out: 2 WEHGOV"),
        ("2 'USRMDL' 1 'MYGOV' 5 0 0 2 1 0 1.0 2.0 /", "governor models are left out: 1 MYGOV"),
        ("2 'SEXS' 1 0.1 10 /", "outside the criterion's scope, and left out: 1 SEXS at bus 2"),
        ("5 'CLODBL' * 1 2 /", "other unknown models are left out: 1 CLODBL at bus 5"),
        ("7 'GENCLS' 1 3 0 /", "no such generator: 1 GENCLS at bus 7"),
        ("2 'GENCLS' 1 3 0 /", "replaced by a later record"),
        ("3 'TGOV1' 1 0.05 0.5 0.8 0 2 7 0 /", "on a limit"),
        ("3 'IEEEG1' 1 2 1 20 0 0 1 1 -1 1 0 1 .5 .5" + " 0" * 9 + "/", "second shaft"),
        (GGOV1.format(teng=0.1, trate=0), "Teng delays the output only"),
    ],
)
def test_nothing_is_dropped_silently(psse, record, warning):
    assert warns(psse(dyr=DYR + record), warning)


def test_what_the_reader_skips_is_reported(psse):
    assert warns(psse(added(RAW, "FACTS DEVICE", "'F',5,0,1")), "FACTS")
    stopped = psse(changed(RAW, "1.0,1,100.0,95.0", "1.0,0,100.0,95.0"))
    assert warns(stopped, "out of service: 1 GENCLS at bus 3")


@pytest.mark.parametrize(
    ("dyr", "message"),
    [
        ("", "small.dyr: has no records"),
        (DYR.replace("4.0 1.0 /", "4.0 1.0"), "line 2: runs on into a GENCLS record"),
        (DYR.replace("4.0", "4,0"), "line 2: .*needs 2 values after its id, but has 3"),
        (DYR.replace("4.0", "nan"), "line 2: .*H: must be a finite number, got 'nan'"),
        (DYR.replace("4.0", "-4.0"), "line 2: .*H: must be .*zero or more"),
        (DYR.replace("0.05", "0"), "line 4: TGOV1 at bus 1: r_pu: must be"),
        (DYR.replace("'TGOV1'", "'TGOV1"), "line 4: a quote"),
        (DYR + "2 'SEXS' 1 0.1", "line 6: the last record does not end"),
        ("2 'SEXS' 1 0.1\n" + DYR, "line 1: runs on into a GENCLS record"),
        ("'WEST' 'GENCLS' 1 5 2 /", "needs a bus number"),
        (RAW, "line 1: a record must begin with a bus and a model"),
        ("9 'GENCLS' 1 5 2 /", "inertia is missing for its 3 generators at buses 1, 2, 3"),
    ],
)
def test_a_bad_dyr_file_is_refused_with_its_line(psse, dyr, message):
    with pytest.raises(sf.InputError, match=message):
        psse(dyr=dyr)


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        ("", "revision from 29 to 36"),
        (RAW.replace(" 33,", " 37,"), "revision 37; save the case in revision 36"),
        (RAW[: RAW.index("5,7,")], "cut short: it ends within its branch data"),
        (RAW.replace("130.0,1,1,1,1,1.0", "130.0,1,1,1,1,0.0"), "bus 8: its voltage is zero"),
        (RAW.replace("0.001,0.05,", "0.0,0.0,"), "branch 4 to 1: is a transformer with no"),
        (RAW.replace("7,6,'1'", "7,66,'1'"), "66"),
        (re.sub(".*END OF LOAD.*\n", "", RAW), "line 16: ends the fixed shunt data, but no line"),
        (RAW.replace("0.001,0.05,", "0.001,,"), "line 29: X1-2: must be a finite number"),
        (RAW.replace("250.0", "9" * 5000), r"line 13: .{,200}$"),
        (RAW.replace(EAST, EAST * 2), "several generators with that id"),
    ],
)
def test_a_bad_raw_file_is_refused(psse, raw, message):
    with pytest.raises(sf.InputError, match=f"small.raw.*{message}"):
        psse(raw)


@pytest.mark.parametrize(
    "code",
    [
        "mpc.branch(2, 11) = 0;",
        "mpc = scale_load(2, mpc);",
        "mpc.baseMVA = mpc.baseMVA * 2;",
        "if 1, mpc.gen(1, PG) = 5; end",
        "for k = 1:3 mpc.bus(k, 3) = 5; end",
        "mpc.bus(mpc.bus(:, 2) == max(1, 0), 3) *= 2;",
        "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 10;",
    ],
)
def test_matlab_code_that_changes_the_network_is_refused_unless_commented(matpower, code):
    with pytest.raises(sf.InputError, match="MATLAB code"):
        matpower(M + code)
    assert matpower(f"{M}% {code}\n%{{\n{code}\n%}}\n") == matpower()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("= 100;", "= 100"),
        (";\nmpc.baseMVA", "; mpc.baseMVA"),
        ("mpc.bus = [", "mpc.bus = ...\n["),
        ("150.5", "150.5 ...\n"),
        ("\t1\t2\t0.02", "%{\n1 2 0 0.1 0 0 0 0 0 0 1 -360 360;\n%}\n\t1\t2\t0.02"),
    ],
)
def test_other_spellings_of_a_matpower_file_give_the_same_case(matpower, old, new):
    assert matpower(changed(M, old, new)) == matpower()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("150.5", "151 -0.5", "mpc.bus: row 3 has 14 values, but row 1 has 13"),
        ("150.5", "150o5", "line 8: .*150o5"),
        ("360;\n];", "360;\n] * 2;", "changes mpc.branch in MATLAB code"),
    ],
)
def test_a_bad_matpower_table_is_refused(matpower, old, new, message):
    with pytest.raises(sf.InputError, match=message):
        matpower(changed(M, old, new))


def test_a_classical_machine_needs_a_reactance_from_somewhere(matpower):
    options = {"dyr": SAMPLES / "small.dyr", "default_inertia_s": None}
    assert warns(matpower(**options), "X'd = 0.3 stands for a missing source reactance: 2 GENCLS")
    with pytest.raises(sf.InputError, match="GENCLS at bus 1: has no reactance; state one"):
        matpower(**options, default_reactance_pu=None)


def test_an_inertia_that_overflows_the_modes_gives_no_radius(psse):
    case = psse(dyr=changed(DYR, "3.0 0.5", "5e-324 0.5"), network_model="classical")
    assert (case.radius_rad_s, warns(case, "no slowest oscillation")) == (0, True)


def test_a_flow_that_cannot_be_solved_is_refused(matpower):
    with pytest.raises(sf.InputError, match="does not converge"):
        matpower(changed(M, "150.5", "15000"), solve_power_flow=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nominal_hz": None}, "--nominal-hz"),
        ({"default_inertia_s": None}, "--default-inertia-s"),
        ({"default_reactance_pu": None}, "--default-reactance-pu"),
        ({"default_inertia_s": -1}, "default_inertia_s: must be"),
        ({"network_model": "clasical"}, "did you mean 'classical'"),
        ({"solve_power_flow": "no"}, "solve_power_flow: must be"),
    ],
)
def test_missing_or_bad_options_are_named(matpower, options, message):
    with pytest.raises(sf.InputError, match=message):
        matpower(**options)


@st.composite
def damaged(draw, text):
    pieces = re.split(r"([\s,;]+)", text)
    hostile = ["", "0", "-1", "1e308", "1e-308", "nan", "inf", "'", "/", ",", "\n", "x", "9" * 30]
    for _ in range(draw(st.integers(1, 3))):
        pieces[draw(st.integers(0, len(pieces) - 1))] = draw(st.sampled_from(hostile))
    return "".join(pieces)


@settings(max_examples=2 * settings.default.max_examples)
@given(damaged(RAW), damaged(DYR + GGOV1.format(teng=0, trate=0)), damaged(M), st.booleans())
def test_damaged_files_give_a_case_or_an_input_error(psse, matpower, raw, dyr, m, other):
    options = {"solve_power_flow": other, "network_model": "classical" if other else "lossless"}
    for read, files in ((psse, (raw, DYR)), (psse, (RAW, dyr)), (matpower, (m,))):
        with contextlib.suppress(sf.InputError):
            assert 0 <= read(*files, **options).radius_rad_s < np.inf


def test_the_command_writes_the_case_and_prints_the_warnings(snyq, psse, tmp_path):
    files = SAMPLES / "small.raw", "--dyr", SAMPLES / "small.dyr"
    status, out, err = snyq("import", *files, "--network-model", "classical", "-o", tmp_path / "c")
    case = sf.read_case(tmp_path / "c")
    assert (status, case) == (0, psse(network_model="classical"))
    assert "3 machines, 1 governor" in out
    assert all(warning in err for warning in case.warnings)


def test_the_command_takes_defaults(snyq, matpower, tmp_path):
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in DEFAULTS.items()]
    flags += ["--default-damping-pu=3", "--solve-power-flow", "-o", tmp_path / "c.json"]
    assert snyq("import", SAMPLES / "small.m", *flags).status == 0
    case = sf.read_case(tmp_path / "c.json")
    assert case == matpower(default_damping_pu=3, solve_power_flow=True)
    assert dataclasses.astuple(case.buses[0])[:3] == ("G1-1", 800, 10)


def test_the_command_refuses_and_writes_nothing(snyq, tmp_path):
    grid, output = tmp_path / "small.m", tmp_path / "case.toml"
    grid.write_text(M, "utf-8")
    for words, message in (
        ((grid, "-o", output), "inertia is missing"),
        ((grid, "-o", grid), "is also an input"),
        ((tmp_path / "none.raw", "-o", output), "No such file"),
        ((SAMPLES / "small.dyr", "-o", output), "must end in .m"),
    ):
        status, _, err = snyq("import", *words)
        assert (status, message in err) == (2, True)
    assert not output.exists()
