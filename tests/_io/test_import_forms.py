"""One grid of three machines, in the forms that programs and people save it."""

import re

import numpy as np
import pytest

import snyq_fast as sf
from grid_peers import DEFAULTS, MATPOWER_CASES, SAMPLES, swing_roots
from snyq_fast._devices.library import models
from snyq_fast._devices.records import Kind
from snyq_fast._io.grids.dyr import kind_of, read_records
from snyq_fast._io.grids.pandapower_reader import read_pandapower
from snyq_fast._io.grids.raw import read_raw
from snyq_fast._notes import Notes

FOLDER = SAMPLES / "plain"
RAW, DYR = ((FOLDER / f"plain.{end}").read_text("utf-8") for end in ("raw", "dyr"))
PLAIN_HZ = [1.4903, 1.8056]


def imported(grid, dyr="plain.dyr", **options):
    return sf.import_grid(FOLDER / grid, dyr=FOLDER / dyr, network_model="classical", **options)


def modes_hz(case):
    return pytest.approx(list(swing_roots(case).imag / 2 / np.pi), abs=1e-4)


@pytest.fixture
def written(tmp_path):
    def write(text, name="grid.raw"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("raw", "dyr"), [("unit-order.raw", "unit-order.dyr"), ("plain.raw", "load-controller.dyr")]
)
def test_each_machine_keeps_its_own_records(raw, dyr):
    assert swing_roots(imported(raw, dyr))[1] == pytest.approx(0.02902 + 9.2957j, abs=1e-5)


@pytest.mark.parametrize(
    ("grid", "dyr", "expected", "warning"),
    [
        ("machine-at-load-bus.raw", "machine-at-load-bus.dyr", PLAIN_HZ, "bus of type 1"),
        ("revision-34.raw", "plain.dyr", PLAIN_HZ, ""),
        ("blank-field.raw", "plain.dyr", PLAIN_HZ, ""),
        ("continued-row.m", "continued-row.dyr", PLAIN_HZ, ""),
        ("vsc-link.raw", "plain.dyr", [1.4871, 1.8014], "1 HVDC link at bus 4"),
        ("lcc-link.raw", "plain.dyr", [1.4923, 1.80895], "1 HVDC link at bus 4"),
    ],
)
def test_the_modes_are_right_and_the_stored_flow_balances(grid, dyr, expected, warning):
    case = imported(grid, dyr, nominal_hz=60, solve_power_flow=True)
    assert expected == modes_hz(case)
    assert warning in "".join(case.warnings)
    assert "not a solved" not in "".join(case.warnings)


def test_a_grid_of_converters_alone_is_called_so():
    with pytest.raises(sf.InputError, match="every generator counts as a converter"):
        sf.import_grid(FOLDER / "wind-mode.raw", **DEFAULTS)


def in_revision(revision):
    """The plain grid, with 30 Mvar of fixed shunt that a switched one cancels."""
    raw = (FOLDER / "revision-34.raw").read_text("utf-8") if revision >= 34 else RAW
    raw = re.sub(" 3[34],", f" {revision},", raw, count=1)
    parts = [part.splitlines() for part in re.split(r"(?m)^0 /.*\n", raw)]
    fixed = ["5,'1',1,0,30"]
    if revision <= 30:
        head, buses = parts[0][:3], [row.split(",") for row in parts[0][3:]]
        buses = [[*b[:4], "0", "30" * (b[0] == "5"), *b[4:6], *b[7:9], "1"] for b in buses]
        switched = ["5,1,1.1,0.9,0," + "100," * (revision == 30) + "' ',-30,1,-30"]
        parts = [head + list(map(",".join, buses)), parts[1], *parts[3:9], switched]
    elif revision == 31:
        parts = [*parts[:2], fixed, *parts[3:16], ["5,1,1.1,0.9,0,100,' ',-30,1,-30"]]
    else:
        units = [re.sub(r"^((?:[^,]*,){8})", r"\g<1>0,", row) for row in parts[4]]
        switched = ["5,'1',1,0,1,1.1,0.9,0,0,100,' ',-30,1,1,-30"]
        middle = [[], units, ["'SET',''"]] if revision == 36 else [units]
        parts = [*parts[:3], fixed, *middle, *parts[5:18], switched]
    return "".join("\n".join([*part, "0\n"]) for part in parts) + "Q\n"


FORMS = {
    **{f"revision {k}": in_revision(k) for k in (29, 30, 31, 35, 36)},
    "revision in a comment": "0 100.0 / PSS/E-29.0\n" + in_revision(29).split("\n", 1)[1],
    **{
        f"revision {k} unstated": "0, 100.0\n" + in_revision(k).split("\n", 1)[1]
        for k in (29, 30, 31, 35, 36)
    },
    **{
        f"revision {k} stated as {wrong}": in_revision(k).replace(f" {k},", f" {wrong},", 1)
        for k, wrong in ((29, 30), (30, 29), (30, 33), (31, 30), (31, 33), (35, 26))
    },
    "revision 33 unstated": "0, 100.0\n" + RAW.split("\n", 1)[1],
    "revision 34 unstated": (FOLDER / "revision-34.raw").read_text("utf-8").replace(" 34,", ",", 1),
    "quoted zeros": RAW.replace("\n0 /", "\n'0 ' /"),
    "marked as changes": "1" + RAW[1:],
    "exponents in D": RAW.replace("0.09,", "9.0D-02,"),
    "whole numbers with a point": RAW.replace("230,1,", "230,1.0,"),
    "awkward names": RAW.replace("NODE 1", "O'HARE").replace("NODE 2", "A/B, 1'' C"),
    "awkward titles": RAW.replace("title one", "0 / it's").replace("title two", "Q"),
    "no titles": RAW.replace("title one\ntitle two\n", ""),
    "buses by name": RAW.replace("\n4,5,", "\n'NODE 4      230.00',-5,"),
    "a ratio of 0": RAW.replace("\n1,0\n", "\n0,0\n").replace("\n0,0\n", "\n0.0,0\n"),
    "tabs": RAW.replace(",", "\t"),
    "a long bus number": re.sub(r"(?m)(^|(?<=^\d,))8,", "999997,", RAW),
}


@pytest.mark.parametrize("raw", FORMS.values(), ids=FORMS)
def test_other_forms_give_the_plain_modes(written, raw):
    case = imported(written(raw), nominal_hz=60)
    assert modes_hz(case) == PLAIN_HZ
    assert "not a solved" not in "".join(case.warnings)


def test_a_case_that_pss_e_solved_in_revision_29_balances():
    case = read_raw((MATPOWER_CASES.parent / "lib/t/t_psse_case2.raw").read_text("utf-8"), Notes())
    surplus = case.voltage * (case.admittance() @ case.voltage).conj() + case.load
    for unit in case.running():
        surplus[unit.bus] -= unit.power_mva / case.base_mva
    assert abs(surplus).max() < 1e-3


def test_each_part_of_a_load_follows_the_voltage_in_its_own_way():
    case = read_raw(RAW.replace("60.0000,20.0000,0,0,0,0", "10,1,20,2,30,-3"), Notes())
    assert case.at(0.5 * np.ones(8)).load[6] == pytest.approx(0.1 + 0.01j + (0.2 + 0.02j) / 2)
    assert case.shunt[6] == pytest.approx(0.3 - 0.03j)


@pytest.mark.parametrize("section", ["MULTI-TERMINAL DC", "GNE DEVICE", "INDUCTION MACHINE"])
def test_sections_that_are_not_read_are_named(written, section):
    case = imported(written(RAW.replace(f"0 / END OF {section}", f"5,'1'\n0 / END OF {section}")))
    assert f"{section.lower()} data, from line" in "".join(case.warnings)


def test_every_model_is_of_the_kind_that_the_library_gives_it():
    # Roles are finer than kinds. Of the SVCs, only CSVGN1 stands on a generator's record.
    kinds = {
        "ELECTRICAL_CONTROL": "CONVERTER_CONTROL",
        "SHARED_CONTROL": "PLANT_CONTROL",
        **dict.fromkeys(("TORQUE_CONTROL", "AERODYNAMICS", "PITCH_CONTROL"), "DRIVE_TRAIN"),
        **dict.fromkeys(("LOAD", "SHUNT"), "OTHER"),
    }
    for name, model in models().items():
        expected = "CONVERTER" if name == "CSVGN1" else kinds.get(model.role.name, model.role.name)
        assert kind_of(name).name == expected, name
    others = "EXTLBL", "CLODBL", "IEELBL", "CIM5BL", "VTGTPAT", "CDC4T", "SVSMO1T2"
    assert {kind_of(name) for name in others} == {Kind.OTHER}


def test_records_keep_their_fields_and_fail_alone():
    text = "1 'GENCLS' 1 x /\n2 'USRMDL' b 'REGCAU1' 101 1 1 1 3 4 0,\n,2D0\n,3 /"
    bad, user = read_records(text)
    assert (user.id, user.model, user.fields) == ("B", "REGCAU1", ("0", "", "2D0", "3"))
    with pytest.raises(sf.InputError, match="line 1: GENCLS at bus 1: H: must be a finite"):
        bad.numbers(["H"])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("long.raw", RAW.replace("120.0000", "1," * 6000), "line 13: .*limit of 10,000"),
        ("tall.m", "\n" * 2_000_001, "limit of 2,000,000 lines"),
        ("endless.dyr", "1 'SEXS' 1\n" + "0 0\n" * 3000, "within 5,000 values"),
        ("huge.raw", "", "limit of 128 MiB"),
    ],
    ids=range(4),
)
def test_limits(written, name, text, message):
    path = written(text, name)
    if not text:
        with path.open("r+b") as file:
            file.truncate(2**27 + 1)
    with pytest.raises(sf.InputError, match=message):
        imported("plain.raw", path) if name.endswith("dyr") else imported(path)


@pytest.mark.parametrize("as_release_1", [False, True])
@pytest.mark.parametrize(
    ("command", "damping"),
    [
        ("certify", 2),
        ("certify", -2),
        ("analyze", 2),
        ("analyze", -2),
        ("screen", 2),
        ("screen", -2),
    ],
)
def test_commands_point_to_the_full_order(snyq, written, as_release_1, command, damping):
    dyr = written(DYR.replace("0.0 /", f"{damping} /") + "1 'SEXS' 1 1 1 9 1 0 9 /", "x.dyr")
    path = written("", "case.toml")
    sf.write_case(sf.import_grid(FOLDER / "plain.raw", dyr=dyr), path)
    if as_release_1:
        text, count = re.subn(r'"without its exciters[^"]*",?', "", path.read_text("utf-8"))
        path.write_text(text, "utf-8")
        assert count == 1
    table = written("id,gamma_mw_per_rad,kinetic_energy_mws,damping_mw_per_hz\nA,9,90,9", "r.csv")
    _, out, err = snyq(command, path, *[table, "-o", table.with_stem("o")] * (command == "screen"))
    assert (out + err).count("snyq screen GRID REQUESTS --dyr FILE") == 1


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
class TestPandapower:
    @pytest.fixture
    def net(self):
        import pandapower as pp

        case = read_raw(RAW, Notes())
        net = pp.create_empty_network(f_hz=60, sn_mva=100)
        pp.create_buses(net, 8, 230, index=range(1, 9))
        for unit in case.generators:
            mw, bus = unit.power_mva.real, unit.bus + 1
            pp.create_gen(net, bus, mw, unit.setpoint_pu, unit.rating_mva, slack=bus == 1)
        pp.create_loads(net, range(1, 9), 100 * case.load.real, 100 * case.load.imag)
        for start, end, z, _, half, *_ in zip(*case.branches, strict=True):
            own = 529 * z.real, 529 * z.imag, 2e9 * half.imag / 529 / (120 * np.pi)
            pp.create_line_from_parameters(net, start + 1, end + 1, 1, *own, 1)
        return net

    @pytest.mark.parametrize("algorithm", ["nr", "fdbx", "bfsw", "iwamoto_nr"])
    def test_stored_solver_options_change_nothing(self, net, algorithm):
        net.user_pf_options = {"algorithm": algorithm, "calculate_voltage_angles": False}
        case = sf.import_grid(net, dyr=FOLDER / "continued-row.dyr", network_model="classical")
        assert modes_hz(case) == PLAIN_HZ

    def test_each_part_of_a_load_and_each_shunt_is_kept(self, net):
        import pandapower as pp

        parts = {"const_z_p_percent": 50, "const_i_p_percent": 30, "const_z_q_percent": 100}
        net.load = net.load[net.load.bus != 7]
        pp.create_load(net, 7, 120, 40, scaling=0.5, **parts)
        pp.create_shunt(net, 7, q_mvar=-5)
        case = read_pandapower(net, Notes())
        at = case.bus_place("7")
        assert case.loads[-1][3:6] == pytest.approx((0.12, 0.18, 0.3 - 0.2j))
        assert case.shunts[0].admittance == pytest.approx(0.05j)
        assert case.shunt[at] == pytest.approx(0.3 - 0.15j)
        assert case.at(0.5 * np.ones(8)).load[at] == pytest.approx(0.12 + 0.09, abs=1e-7)

    def test_reactive_limits_are_read(self, net):
        net.gen["min_q_mvar"], net.gen["max_q_mvar"] = [np.nan, -5, 0], [np.nan, 70, 0]
        limits = [(g.min_mvar, g.max_mvar) for g in read_pandapower(net, Notes()).generators]
        assert limits == [(-np.inf, np.inf), (-5, 70), (-np.inf, np.inf)]

    @pytest.mark.parametrize("algorithm", ["nr", "fdbx"])
    def test_a_stored_limit_on_iterations_is_kept(self, algorithm):
        """A line of 0.2 per unit carries 250 MW at most, at a voltage of the root of a half."""
        import pandapower as pp

        net = pp.create_empty_network(sn_mva=100)
        pp.create_buses(net, 2, 100)
        pp.create_ext_grid(net, 0)
        pp.create_line_from_parameters(net, 0, 1, 1, 0, 20, 0, 1)
        pp.create_load(net, 1, 249.99999)
        net.user_pf_options = {"algorithm": algorithm, "max_iteration": 20}
        assert abs(read_pandapower(net, Notes()).voltage[1]) == pytest.approx(0.7072, abs=1e-4)

    def test_a_tcsc_is_a_series_reactance(self, net):
        import pandapower as pp

        pp.create_tcsc(net, 4, 6, 20, -200, 0, 100, controllable=False)
        with_tcsc = sf.import_grid(net, **DEFAULTS)
        pp.runpp(net, numba=False)
        net.tcsc["in_service"] = False
        pp.create_line_from_parameters(net, 4, 6, 1, 0, net.res_tcsc.x_ohm[0], 0, 1)
        expected = swing_roots(sf.import_grid(net, **DEFAULTS))
        np.testing.assert_allclose(swing_roots(with_tcsc), expected, rtol=1e-6)

    def test_a_zero_base_voltage_names_its_bus(self, net):
        net.bus.loc[7, "vn_kv"] = 0
        with pytest.raises(sf.InputError, match="bus 7: its base voltage"):
            sf.import_grid(net, **DEFAULTS)
