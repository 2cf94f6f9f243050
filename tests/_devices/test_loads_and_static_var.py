"""Loads, SVCs and STATCOMs against the slow reference, and how their records find them."""

import dataclasses
import re

import numpy as np
import pytest

import snyq_fast as sf
from converter_cases import assert_among
from fault_files import TWO_AREA, grid_of, rows_of
from reference import full_order, full_order_loads  # noqa: F401
from small_grids import Line, Load, Plant, record, three_machines


def with_device(device, mw):
    """The reference has it as a plant at bus 6."""
    grid = three_machines()
    plant = Plant(6, mw, [device], voltage=0.99)
    return dataclasses.replace(
        grid, plants=[*grid.plants, plant], lines=[*grid.lines, Line(6, 5, 0.08, 0.01)]
    )


def read_as_device(small, folder, **options):
    """With that plant's generator turned into a load, a switched shunt or a FACTS device."""
    name = small.plants[-1].records[0].model
    voltage, output = (column[5] for column in full_order.power_flow(small))
    raw, dyr = small.write(folder)
    sections, text = raw.read_text().split("0 /\n"), dyr.read_text()
    if name != "CSVGN1":
        sections[3] = re.sub(r"^6,.*\n", "", sections[3], flags=re.MULTILINE)
    if name == "SVSMO1T2":
        sections[16] += f"6,2,0,1,1.1,0.9,0,100,' ',{100 * output.imag / abs(voltage) ** 2}\n"
        text = text.replace("'SVSMO1T2' 1 ", "'SVSMO1T2' ")
    elif name == "SVSMO3T2":
        sections[15] += "'North 1',6,0,1,0,0,1,150\n"
        text = text.replace("6 'SVSMO3T2' 1 ", "'NORTH 1' 'SVSMO3T2' ")
    elif name != "CSVGN1":
        sections[1] += f"6,'1',1,1,1,{-100 * output.real},{-100 * output.imag},0,0,0,0,1,1\n"
    raw.write_text("0 /\n".join(sections))
    dyr.write_text(text)
    return sf.read_grid(raw, dyr=dyr, **options)


def roots_of(grid):
    assert grid.left_out == ()
    return np.linalg.eigvals(grid.state_space().A)


def assert_same_modes(found, expected):
    """Either side may have more of the lags that filter the frequency, or that nothing reads."""
    assert_among(expected[expected.imag > 1e-3], found, 1e-5)
    assert_among(
        found[abs(found) > 1e-4][np.abs(found[abs(found) > 1e-4] + 25) > 1e-3], expected, 1e-5
    )


DEVICES = [
    (record("CSVGN1"), 0),
    (record("SVSMO1T2"), 0),
    (record("SVSMO1T2", busr=5, flag=1, tc2=0, tb2=0), 0),
    (record("SVSMO3T2"), 0),
    (record("SVSMO3T2", busr=5, flag2=1), 0),
    (record("IEELBL"), -60),
    (record("IEELBL", a7=0, a8=0), -60),
    (record("CIM5BL"), -60),
    (record("CIM5BL", r2=0, x2=0, mbase=90), -60),
    (record("CIM6BL"), -60),
    (record("ACMTBLU1"), -60),
    (record("CMLDBLU2"), -60),
    (record("CMLDBLU2", mva=70, rfdr=0.1, tmax=1.02), -60),
]


@pytest.mark.parametrize(("device", "mw"), DEVICES, ids=repr)
def test_a_device_matches_the_reference(device, mw, tmp_path):
    small = with_device(device, mw)
    grid, expected = read_as_device(small, tmp_path), small.roots()
    assert_same_modes(roots_of(grid), expected)
    assert not any("without" in text for text in grid.warnings)
    growing = np.sum((expected.real > 0) & (abs(expected) > 1e-4))
    assert sf.analyze(grid).unstable_count == growing


def test_a_motor_of_type_2_is_that_of_type_1_with_the_same_reactances_and_times(tmp_path):
    xm, r1, x1, r2, x2 = 3.2, 0.06, 0.05, 0.015, 0.09
    # Both have the same X' and T' if the first cage of type 1 is X1 + X2 and R2.
    outer = xm * (x1 + x2) / (xm + x1 + x2)
    second = 1 / (1 / xm + 1 / x1 - 1 / outer)
    fast = (xm + x1) * x2 / (xm + x1 + x2) / r1
    same = record("CIM5BL", r1=r2, x1=x1 + x2, x2=second, r2=(outer + second) / fast)
    small = with_device(same, -60)
    read_as_device(small, tmp_path)
    other = with_device(record("CIM5BL", it=2, r1=r1, x1=x1, r2=r2, x2=x2), -60)
    assert_same_modes(roots_of(read_as_device(other, tmp_path)), small.roots())


def two_area_with(folder, extra):
    dyr = folder / "more.dyr"
    dyr.write_text((TWO_AREA / "two-area.dyr").read_text() + extra)
    return sf.read_grid(TWO_AREA / "two-area.raw", dyr=dyr)


def ieel(start, exponent):
    return f"{start} 1 0 0 1 0 0 0 0 {exponent} 0 0 {exponent} 0 0 /\n"


@pytest.mark.parametrize(
    "extra",
    [
        ieel("0 'IEELAL' *", 1),
        ieel("1 'IEELAR' *", 1) + ieel("2 'IEELAR' *", 1) + ieel("0 'IEELAL' *", 0),
        ieel("7 'IEELBL' 1", 1) + ieel("1 'IEELOW' *", 0) + ieel("9 'IEELBL' *", 1),
    ],
)
def test_the_narrowest_record_gives_a_load_its_model(extra, tmp_path):
    found = roots_of(two_area_with(tmp_path, extra))
    assert_same_modes(found, roots_of(grid_of(loads="current")))


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        (ieel("1 'IEELBL' 1", 1), "IEELBL at bus 1: the grid has no load 1 there"),
        ("0 'IEELAL' * 1 2 /", "IEELAL at bus 0: needs 14 values"),
        ("7 'IEELBL' 1 0 0 0 1 0 0 0 0 2 0 0 2 0 0 /", "add up to zero"),
    ],
)
def test_a_load_s_record_that_is_not_modelled_is_listed_and_changes_nothing(extra, cause, tmp_path):
    grid = two_area_with(tmp_path, extra)
    (text,) = grid.left_out
    assert cause in text
    assert_same_modes(np.linalg.eigvals(grid.state_space().A), roots_of(grid_of()))


def test_a_request_may_be_a_large_load(tmp_path):
    values = " ".join(map(str, record("CMLDBLU2").values.values()))
    (tmp_path / "load.dyr").write_text(f"1 'USRLOD' 1 'CMLDBLU2' 12 1 2 133 27 146 48 {values} /")
    table = tmp_path / "requests.csv"
    table.write_text(
        "id,bus,power_mw,dyr,rating_mva\nload,7,-100,load.dyr,120\nno,7,5,load.dyr,9\n"
    )
    rows = rows_of(sf.screen(grid_of(), table))
    assert rows["load"]["verdict"] == "stable"
    assert "must draw active power" in rows["no"]["reason"]


def test_a_load_with_a_model_keeps_its_power_in_every_flow(tmp_path):
    """One stands at the swing bus, and a request moves the flows."""
    small = three_machines()
    small = dataclasses.replace(small, loads=[*small.loads, Load(1, 80.0, 20.0)])
    raw, dyr = small.write(tmp_path)
    table = tmp_path / "requests.csv"
    table.write_text("id,bus,power_mw,reactive_mvar\nload,5,-60,-30\n")
    plain = sf.read_grid(raw, dyr=dyr, loads="current")
    dyr.write_text(small.dyr() + ieel("0 'IEELAL' *", 1))
    found, expected = (
        sf.screen(grid, table, least_damped=True)["damping_ratio"][0]
        for grid in (sf.read_grid(raw, dyr=dyr), plain)
    )
    assert found == pytest.approx(expected, abs=1e-8)
