"""The quirks of real machines' and controls' data. Figures are those of the fault files."""

from dataclasses import replace

import numpy as np
import pytest

import snyq_fast as sf
from fault_files import TWO_AREA, VERDICTS
from small_grids import assert_same_roots, models, record, three_machines

DATA = VERDICTS.with_name("data")
GENROU, SEXS = record("GENROU"), record("SEXS")


def fault(name):
    raw = DATA / f"{name}.raw"
    grid = sf.read_grid(
        raw if raw.exists() else TWO_AREA / "two-area.raw", dyr=DATA / f"{name}.dyr"
    )
    assert not grid.left_out
    return grid


def roots(grid):
    return np.linalg.eigvals(grid.state_space().A)


def inter_area_damping(grid):
    (mode,) = (root for root in roots(grid) if 3 < root.imag < 5)
    return -100 * mode.real / abs(mode)


def edited(small, folder, raw=("", ""), dyr=("", "")):
    paths = small.write(folder)
    for path, (old, new) in zip(paths, (raw, dyr), strict=True):
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new) if old else path.read_text())
    return sf.read_grid(paths[0], dyr=paths[1])


def test_type_j_machines_are_modelled_and_unstable():
    grid = fault("gentpj")
    assert sf.analyze(grid).verdict == "unstable"
    # With GENROU in their place it is 0.0612 ± 3.556j, or -1.7%.
    assert -2.5 < inter_area_damping(grid) < -1.5


def test_a_governors_lead_without_a_lag_is_bypassed():
    grid = fault("zero-lag-ieeeg1")
    assert inter_area_damping(grid) == pytest.approx(18.2, abs=0.1)
    (warning,) = grid.warnings
    assert "lead but no lag, so it is bypassed: 4 IEEEG1" in warning


def test_the_swing_model_bypasses_that_lead_too(tmp_path):
    dyr, plain = DATA / "zero-lag-ieeeg1.dyr", tmp_path / "plain.dyr"
    plain.write_text(dyr.read_text().replace("20 0.0 1.0 0.1", "20 0.0 0.0 0.1"))
    case, expected = (sf.import_grid(TWO_AREA / "two-area.raw", dyr=x) for x in (dyr, plain))
    assert case.buses == expected.buses
    assert any("lead without a lag" in warning for warning in case.warnings)


def test_a_cross_compound_governor_works_on_the_first_rating():
    assert inter_area_damping(fault("cross-compound")) == pytest.approx(16.8, abs=0.05)


def test_the_second_shaft_follows_its_own_output_whatever_its_share(tmp_path):
    dyr = tmp_path / "shares.dyr"
    dyr.write_text(
        (DATA / "cross-compound.dyr").read_text().replace("0.5 0.0 0.5 ", "0.5 0.0 0.9 ")
    )
    assert "0.5 0.0 0.9" in dyr.read_text()
    grid = sf.read_grid(DATA / "cross-compound.raw", dyr=dyr)
    assert inter_area_damping(grid) == pytest.approx(inter_area_damping(fault("cross-compound")))


def test_baseloaded_governors_are_blocked():
    grid = fault("baslod")
    assert inter_area_damping(grid) == pytest.approx(-0.3, abs=0.05)
    assert sf.analyze(grid).verdict == "unstable"
    assert grid.warnings == ("baseloaded governors are blocked: 4 TGOV1 at buses 1, 2, 3, 4",)


def test_a_governor_that_may_only_close_is_free_and_named(tmp_path):
    raw = tmp_path / "down-only.raw"
    raw.write_text((DATA / "baslod.raw").read_text().replace("0.0, 2, 1, 1.0", "0.0, 1, 1, 1.0"))
    grid = sf.read_grid(raw, dyr=DATA / "baslod.dyr")
    assert inter_area_damping(grid) == pytest.approx(0.8, abs=0.05)
    assert "may move only one way" in grid.warnings[0]


@pytest.mark.parametrize("name", models("governor"))
def test_every_blocked_governor_leaves_only_its_turbines_damping(name, tmp_path):
    values = record(name).values
    changes = {key: 0.0 for key in ("dt", "dturb", "d", "flag") if key in values}
    fields = " ".join(map(str, (values | changes).values()))
    lines = (DATA / "baslod.dyr").read_text().splitlines()
    others = [line for line in lines if "TGOV1" not in line]
    dyr = tmp_path / "blocked.dyr"
    dyr.write_text("\n".join([*others, f"2 '{name}' 1 {fields} /", ""]))
    grid = sf.read_grid(DATA / "baslod.raw", dyr=dyr)
    assert not grid.left_out
    assert inter_area_damping(grid) == pytest.approx(inter_area_damping(fault("baslod")))
    assert not any("valve" in state for state in grid.state_space().states)


def test_wsieg1_is_blocked_by_its_own_flag_or_a_shut_dead_band(tmp_path):
    bare = three_machines(GENROU, SEXS)
    blocked = three_machines(GENROU, SEXS, record("WSIEG1", iblock=3, pmax=0))
    assert_same_roots(roots(blocked.read(tmp_path)), bare)
    for band in ("db1", "db2"):
        small = three_machines(GENROU, SEXS, record("WSIEG1", **{band: 0.001}))
        shut = roots(small.read(tmp_path, dead_bands="shut"))
        assert all(np.abs(shut - root).min() < 1e-6 for root in bare.roots() if root.imag > 1)


@pytest.mark.parametrize(
    ("falling", "none"),
    [
        # Texas7k's EXAC2 at its line 662.
        (record("EXAC2", e1=3.4538, se1=0.015, e2=4.605, se2=0.0047), {"se1": 0}),
        (record("IEEET1", e1=2, se1=0.1, e2=2, se2=0.3), {"se1": 0}),
        *((record(name, s10=0.3, s12=0.1), {"s10": 0}) for name in models("machine")[1:]),
    ],
    ids=repr,
)
def test_saturation_that_does_not_rise_is_none(falling, none, tmp_path):
    def plant(tested):
        return three_machines(*([] if tested.model.startswith("GEN") else [GENROU]), tested)

    grid = plant(falling).read(tmp_path)
    assert not grid.left_out
    assert_same_roots(roots(grid), plant(replace(falling, values=falling.values | none)))
    (warning,) = grid.warnings
    assert "saturation does not rise" in warning


def test_a_stabiliser_is_idle_only_if_the_file_has_no_exciter_for_it(tmp_path):
    grid = three_machines(GENROU, record("IEEEST")).read(tmp_path)
    assert not grid.left_out
    assert "stabilisers are idle" in grid.warnings[0]
    small = three_machines(GENROU, SEXS, record("IEEEST"))
    for unknown in ("EXBAS", "MYAVR"):
        assert len(edited(small, tmp_path, dyr=("2 'SEXS'", f"2 '{unknown}'")).left_out) == 2


@pytest.mark.parametrize(
    ("name", "spelling"),
    [
        ("GENTPJ1", "'GENTPJ' 1"),
        ("GENTPJ1", "'USRMDL' 1 'GENTPJU1' 1 1 0 16 6 0"),
        ("GENQEC", "'USRMDL' 1 'GENQECU' 1 1 1 16 6 1"),
        ("EXAC4", "'ESAC4A' 1"),
    ],
)
def test_other_spellings(name, spelling, tmp_path):
    small = three_machines(*([] if name.startswith("GEN") else [GENROU]), record(name))
    assert_same_roots(roots(edited(small, tmp_path, dyr=(f"'{name}' 1", spelling))), small)


@pytest.mark.parametrize(
    ("tested", "cause"),
    [
        (record("WSIEG1", gv3=0.2), "must rise"),
        (record("PIDGOV", p2=0.1), "must rise"),
        (record("PSS4B", m=0), "M, which is 2H"),
        (record("PSS2C", ics1=7), "ICS1: must be one of"),
        (record("ST8C", ki2=1), "KI2: must be 0"),
    ],
    ids=repr,
)
def test_what_cannot_be_modelled_is_left_out_with_its_cause(tested, cause, tmp_path):
    others = [] if tested.model == "ST8C" else [SEXS]
    (line,) = three_machines(GENROU, *others, tested).read(tmp_path).left_out
    assert cause in line


@pytest.mark.parametrize("name", ["GENTPJ1", "GENQEC"])
def test_a_wecc_machine_rests_as_a_condenser(name, tmp_path):
    small = three_machines(record(name), SEXS, mw=0.0)
    assert_same_roots(roots(small.read(tmp_path)), small)
