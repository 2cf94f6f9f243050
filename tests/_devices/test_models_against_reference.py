"""Every machine, governor, exciter and stabiliser gives the eigenvalues of the slow reference."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reference.full_order_blocks import MODELS, pade_poles
from small_grids import Request, assert_same_roots, grids, growing, models, random_grid, record
from small_grids import three_machines as grid_with
from snyq_fast._devices.library import models as library

ROLES = ("machine", "compensator", "governor", "exciter", "stabiliser")
NAMES = [name for role in ROLES for name in models(role)]


def plant(tested, *others):
    """The tested record, with the others that it needs to act on the grid."""
    records = {"machine": record("GENROU"), "exciter": record("SEXS"), "governor": record("TGOV1")}
    records |= {MODELS[each.model].role: each for each in (*others, tested)}
    if records["machine"].model == "GENCLS":
        del records["exciter"]
    if records["machine"].values["h"] == 0:
        del records["governor"]
    return grid_with(*records.values())


def check(small, folder, **options):
    grid = small.read(folder, **options)
    assert not grid.left_out
    assert_same_roots(np.linalg.eigvals(grid.state_space().A), small, **options)
    return grid


@pytest.mark.parametrize("name", NAMES)
def test_typical_values(name, tmp_path):
    assert len(library()[name].parameters) == len(MODELS[name].typical)
    check(plant(record(name)), tmp_path)


@pytest.mark.parametrize("name", NAMES)
def test_fields_are_in_the_same_order(name, tmp_path):
    """No two values are alike, so a swap of two fields would show."""
    rng = np.random.default_rng(len(name))
    whole = {each.name.lower() for each in library()[name].parameters if each.choices}
    whole |= {"rselect", "flag", "cswitch"}
    changes = {
        key: value * rng.uniform(0.95, 1.05)
        for key, value in MODELS[name].typical.items()
        if key not in whole
    }
    check(plant(record(name, **changes)), tmp_path)


def variants(name, *changes):
    """Each change is "field=value ...", where a bare field is set to 0."""
    for change in changes:
        pairs = (word.partition("=") for word in change.split())
        values = {key: float(value or 0) for key, _, value in pairs}
        yield pytest.param(record(name, **values), id=f"{name} {change}")


NO_SATURATION = "e1 se1 e2 se2"
DC = ["tr ta", "kf", "ke", "ke vrmax", "ke=-0.05", "vrmax", "te", NO_SATURATION, "se1"]
AC = ["tr tb tc ta", "kc kd", "kc=1.2", "kc=4", NO_SATURATION]
DUAL = ["tw2 tw4 t6", "m n", "m=2 n=2", "m=4 n=2 t8", "ics1=2 ib1=4 ics2=4", "ics2 ks3", "t3 t4"]
NO_CURVE = " ".join(f"gv{k} pgv{k}" for k in range(1, 6))
SATURABLE = ["s10 s12", "tq1 xq1=1.7", "tq1", "d=2"]
VARIANTS = [
    *variants("GENCLS", "d", "h d"),
    *variants("GENROU", "s10 s12", "s10 s12=1", "d=2", "xq1=0.25"),
    *variants("GENROE", "s10 s12", "d=2"),
    *variants("GENSAL", "s10 s12", "d=2", "xd1=0.25"),
    *variants("GENSAE", "s10 s12"),
    *variants("GENTPF", *SATURABLE, "xq1=0.27", "xd1=0.23", "xq1"),
    *variants("GENTPJ1", *SATURABLE, "kis"),
    *variants("GENQEC", *SATURABLE, "satflag", "kw", "kw=2"),
    *variants("IEEEVC", "rc", "xc=-0.05"),
    *variants("TGOV1", "t1", "t2 t3", "dt"),
    *variants("GAST", "t1", "t2", "dturb"),
    *variants("HYGOV", "tf", "tg", "dturb qnl"),
    *variants("IEEEG1", "t1 t2", "t4 t7 k7", "t5 t6 t7 k1=1 k3 k5 k7", "k1=0.1"),
    *variants("IEESGO", "t1 t2", "t2 t3 t6", "k2 k3"),
    *variants("GGOV1", "rselect", "rselect=-1", "rselect=-2", "flag", "kdgov=2", "kimw=0.01"),
    *variants("GGOV1", "trate=170", "dm=0.5", "dm=-1", "tpelec tb", "tc=0.3", "kigov"),
    *variants("IEEEG1", "t1"),
    *variants("TGOV1", "t3"),
    *variants("IEESGO", "t3"),
    *variants("GGOV1", "tb tc=0.3"),
    *variants("WSIEG1", NO_CURVE, "gv4 pgv4 gv5 pgv5", "t1", "db1=0.001 db2=0.01", "iblock=1"),
    *variants("IEEEG2", "t3", "t1", "t4"),
    *variants("IEEEG3", "tp", "tw", "delta"),
    *variants("PIDGOV", "feedback=1", "kd ta", "tb treg", "g0 g1 p1 g2 p2", "p2=0.6 p3=0.65"),
    *variants("DEGOV", "t1 t2 t3", "t1", "t6"),
    *variants("DEGOV1", "feedback=1", "feedback=1 te", "t2"),
    *variants("SEXS", "te", "ta_tb", "tb", "ta_tb=1"),
    *variants("SCRX", "cswitch=1", "ta_tb te"),
    *variants("EXST1", "tr ta", "tb tc", "tb", "kf", "kf tf", "tr ta tb tc kf"),
    *variants("ESST1A", "vos=2", "ilr=1", "vos=2 ilr=1 ta", "tb1 tc1 kf", "uel=3"),
    *variants("ESST3A", "tr ta", "tm", "kg", "ki xl thetap", "kc", "kc=1.2", "vbmax=3", "vgmax=1"),
    *variants("ESST4B", "tr ta kim kg ki xl thetap", "kir", "kir kim", "kg", "ta", "vbmax=4"),
    *variants("EXPIC1", "kp ki", "te", "ta1", "ta2", "ta3 ta4", "tf2"),
    *variants("EXPIC1", "tr ta2 ta3 ta4 kf tf2 efdmin ke te e1=1 se1 e2=1.2 se2 ki"),
    *variants("IEEET1", *DC),
    *variants("IEEET2", *DC, "tf2"),
    *variants("IEEEX1", "tr tb tc", "ke=-0.05", "tc"),
    *variants("EXDC2", "tb=1 tc=1 e1 se1 e2=1 se2=1", "ke"),
    *variants("ESDC1A", "tr tb tc ke", "tb"),
    *variants("ESDC2A", "tc ke vrmax", "kf"),
    *variants("DC4B", "ki", "kd td", "kf ta tr", "ke", "oel=2 uel=2"),
    *variants("EXAC1", *AC),
    *variants("ESAC1A", *AC, "kf"),
    *variants("EXAC2", *AC, "kh", "kl"),
    *variants("ESAC6A", *AC[1:], "tr tk", "vfelim=1", "vfelim=1 th tj", "vfelim=1 vhmax=1", "kh"),
    *variants("EXDC1", "tr tb tc ke=0.1"),
    *variants("EXAC4", "tr tb tc"),
    *variants("ESAC5A", "tf2", "tf3", "ke", NO_SATURATION),
    *variants("AC7B", "tr kdr tdr kf2 kf3", "kp", "kia", "kir", "kc=1.2", "vfemax"),
    *variants("AC8B", "kir", "kdr tdr ta", "kc kd"),
    *variants("ESAC8B", "ki", "tr ta", NO_SATURATION),
    *variants("ESST2A", "kp ki", "kc=1.2", "te", "kf"),
    *variants("IEEET3", "ki kp=0.5", "tr kf"),
    *variants("ST6B", "kda tda", "km kg", "tg", "klr"),
    *variants("ST7B", "kia=1", "kia", "tr tg tf tc tb"),
    *variants("ST8C", "sw1=2", "kia"),
    *variants("PSS2C", "t12 t13", "psson=-1", "psson=0.9"),
    *variants("PSS4B", "kh", "wli1 bwli2 wh1 wh2", "kl11 kl17", "ti3 ti4 ti9 ti10"),
    *variants("IEEEST", *(f"ics={code} ks=0.5" for code in range(7))),
    *variants("IEEEST", "ics=2 ib=4", "ics=5 ib=4", "ics=6 ib=1", "ics=1 ib=4"),
    *variants("IEEEST", "a1 a2 a3 a4 a5 a6", "a1 a2 a3 a4", "a3 a4", "a2 a4 a6", "t1 t2", "t2"),
    *variants("IEEEST", "t5", "ks", "vcu=1.2 vcl=0.8", "vcu=1", "vcl=1.1", "ics=3 t5"),
    *variants("ST2CUT", "ics2 k2", "ics1=2 ib1=5 ics2=5 ib2=4", "ics1=4 ics2=6", "t1 t2"),
    *variants("ST2CUT", "t3 ics2", "t5 t9 t10", "k1 k2", "vcu=0.1 vcl=-0.1", "vcl=0.1 vcu=0.2"),
    *variants("IEEEST", "lsmax lsmin"),
    *variants("STAB1", "t3", "t2_t4", "hlim"),
    *variants("STAB2A", "k3", "t5", "k4"),
    *variants("PSS2A", *DUAL),
    *variants("PSS2B", *DUAL[:2], "t10 t11", "vs2max=0.5"),
]


@pytest.mark.parametrize("tested", VARIANTS)
def test_flags_zeros_and_active_limits(tested, tmp_path):
    # A stabiliser shows where an exciter adds its signal.
    others = [record("STAB1")] if MODELS[tested.model].role == "exciter" else []
    check(plant(tested, *others), tmp_path)


@pytest.mark.parametrize(
    "tested",
    [
        *variants("SEXS", "emax=1"),
        *variants("EXST1", "vrmax=1", "vimax=0.001"),
        *variants("ESST4B", "vmmax=0.1"),
        *variants("IEEET1", "vrmax=1"),
        *variants("EXAC2", "vlr=1"),
        *variants("AC7B", "vfemax=1", "vrmax=0.1"),
        *variants("AC8B", "vfemax=1"),
        *variants("ST6B", "ilr=1"),
        *variants("ST7B", "vrmax=1"),
        *variants("IEEET3", "vbmax=1"),
        *variants("PIDGOV", "gmax=0.3"),
        *variants("DEGOV1", "tmax=0.3"),
    ],
)
def test_a_start_outside_the_limits_is_named_and_taken_as_free(tested, tmp_path):
    grid = check(plant(tested), tmp_path)
    assert any(tested.model in warning and "limit" in warning for warning in grid.warnings)


@pytest.mark.parametrize(
    ("tested", "words"),
    [
        (record("ESST4B", vbmax=4), "active at rest"),
        (record("ESST3A", vgmax=1), "active at rest"),
        (record("IEEEST", vcu=1), "active at rest"),
        (record("ST2CUT", vcl=0.1, vcu=0.2), "active at rest"),
        (record("PSS2C", psson=0.9), "active at rest"),
        (record("EXST1", tb=0), "bypassed"),
        (record("EXPIC1", ta2=0, ta4=0), "bypassed"),
        (record("TGOV1", t3=0), "bypassed"),
        (record("IEESGO", t3=0), "bypassed"),
        (record("GGOV1", tb=0, tc=0.3), "bypassed"),
        (record("DEGOV", t1=0), "bypassed"),
        (record("GGOV1", kdgov=1, tdgov=0), "pure derivative"),
        (record("IEEET1", tf=0), "pure derivative"),
        (record("WSIEG1", iblock=1), "only one way"),
        (record("IEEEST", a1=0, a2=0, a3=0, a4=0), "bypassed"),
    ],
    ids=repr,
)
def test_a_path_that_is_cut_or_bypassed_is_named(tested, words, tmp_path):
    (warning,) = plant(tested).read(tmp_path).warnings
    assert words in warning
    assert tested.model in warning


def test_a_bridge_without_a_supply_is_left_out(tmp_path):
    (line,) = plant(record("ESST4B", kp=0, ki=0)).read(tmp_path).left_out
    assert "ESST4B at bus 2: KP and KI are both 0" in line


@pytest.mark.parametrize(
    "tested",
    [
        *variants("GGOV1", "teng=0.15", "teng=0.15 rselect=-1 tpelec"),
        *variants("DEGOV1", "td=0.15"),
    ],
)
def test_the_engine_delay(tested, tmp_path):
    """det T(s) is the reference's characteristic polynomial over Padé's denominator."""
    small = plant(tested)
    equations, roots = small.read(tmp_path)._equations, small.roots()
    ratios = []
    for s in 0.1 + 1j * np.geomspace(0.1, 30, 12):
        matrix = np.zeros((equations.size, equations.size), complex)
        terms = equations.value * s**equations.power * np.exp(-s * equations.delay)
        np.add.at(matrix, (equations.row, equations.column), terms)
        ratios.append(np.linalg.det(matrix) * np.prod(s - pade_poles(0.15)) / np.prod(s - roots))
    np.testing.assert_allclose(ratios, ratios[0], rtol=1e-6)


@pytest.mark.parametrize("loads", ["impedance", "power"])
def test_an_injection_moves_the_operating_point(loads, tmp_path):
    small, request = grid_with(), Request(5, power_mw=80, reactive_mvar=-20)
    grid = small.read(tmp_path, loads=loads)
    moved = grid._with_injections([grid._bus_places("5")], [80 - 20j])
    assert_same_roots(
        np.linalg.eigvals(moved.state_space().A), small, requests=[request], loads=loads
    )


@pytest.mark.parametrize("shaft", ["torque", "psse"])
@pytest.mark.parametrize("loads", ["impedance", "current", "power"])
def test_loads_and_shafts(loads, shaft, tmp_path):
    check(plant(record("GENROU", d=2), record("IEEEST", ics=4)), tmp_path, loads=loads, shaft=shaft)


@pytest.mark.parametrize("name", ["GENTPJ1", "GENQEC", "DEGOV1"])
def test_models_that_see_the_shaft_of_psse(name, tmp_path):
    check(plant(record(name)), tmp_path, shaft="psse")


@settings(max_examples=30)
@given(grids(), st.sampled_from(["impedance", "current"]), st.sampled_from(["torque", "psse"]))
def test_random_grids(tmp_path, small, loads, shaft):
    check(small, tmp_path, loads=loads, shaft=shaft)


def test_stable_and_unstable_random_grids_are_both_common():
    unstable = [growing(random_grid(np.random.default_rng(k)).roots()) > 0 for k in range(30)]
    assert 0.25 < np.mean(unstable) < 0.75
