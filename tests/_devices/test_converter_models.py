"""The converter models against the slow reference, published eigenvalues, pydae and ANDES."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import snyq_fast as sf
from andes_pencil import roots_by_andes
from converter_cases import (
    against_a_source,
    assert_among,
    assert_as_reference,
    roots_of,
    solar_plant,
    three_buses,
)
from small_grids import Load, Plant, Record, record, three_machines

ELECTRICAL = ["REECA1", "REECB1", "REECC1", "REECD1"]


def following(electrical="REECB1", local=None, **plant):
    records = [record("REGCA1"), record(electrical, **local or {}), record("REPCA1", **plant)]
    return three_machines(*records)


@pytest.mark.parametrize("name", ELECTRICAL)
@pytest.mark.parametrize(("pfflag", "vflag", "qflag"), list(itertools.product([0, 1], repeat=3)))
def test_each_way_of_local_control_matches_the_reference(name, pfflag, vflag, qflag, tmp_path):
    local = {"pfflag": pfflag, "vflag": vflag, "qflag": qflag, "pqflag": vflag}
    assert_as_reference(following(name, local), tmp_path)
    assert_as_reference(three_machines(record("REGCA1"), record(name, **local)), tmp_path)


# No branch, then lines and a transformer from either end, and with the flow turned round.
BRANCHES = [(0, 0, 0), (2, 5, 2), (-5, 2, 2), (5, 4, 4), (4, 1, 1), (1, 4, 1)]


@pytest.mark.parametrize(("bus1", "bus2", "ckt"), BRANCHES)
@pytest.mark.parametrize(
    ("refflag", "vcflag", "busr"), [(0, 0, 0), (1, 0, 5), (1, 1, 0), (1, 1, 5)]
)
def test_each_way_of_plant_control_matches_the_reference(
    bus1, bus2, ckt, refflag, vcflag, busr, tmp_path
):
    flags = {"refflag": refflag, "vcflag": vcflag, "fflag": 1 - refflag + vcflag}
    assert_as_reference(following(busr=busr, bus1=bus1, bus2=bus2, ckt=ckt, **flags), tmp_path)


@pytest.mark.parametrize(
    "records",
    [
        [record("REGCA1")],
        [record("DERA1")],
        [record("DERA1", pfflag=0, freqflag=0, pqflag=1)],
        [record("REGCB1"), record("REECD1", qflag=1, vcmpflag=1), record("REPCA1")],
        [record("REGCB1", rateflag=1, pqflag=1), record("REECA1")],
        [record("REGCB1", te=0), record("REECD1", qflag=1, vflag=0, tr1=0)],
        [record("REGCA1", lvpnt1=1.1, volim=1.0), record("REECB1")],
        [record("REGCA1"), record("REECB1", busr=5, vref0=1.05)],
        [record("REGCA1"), record("REECA1", trv=0, tiq=0, tpord=0), record("REPCA1", tft=0, tfv=0)],
        [record("REGCA1"), record("REECB1", qflag=1, kqi=0, kvi=0), record("REPCA1", ki=0, kig=0)],
        [record("REGCA1"), record("REECB1", qflag=1, kqp=0, kvp=0), record("REPCA1", kp=0, kpg=0)],
    ],
    ids=repr,
)
def test_odd_data_matches_the_reference(records, tmp_path):
    assert_as_reference(three_machines(*records), tmp_path)


@pytest.mark.parametrize("mw", [-100.0, 0.0])
def test_a_battery_that_charges_or_idles_matches_the_reference(mw, tmp_path):
    records = [record("REGCA1"), record("REECC1"), record("REPCA1")]
    assert_as_reference(three_machines(*records, mw=mw), tmp_path)


FORMING = [
    *(record("REGFMA1", vflag=v, qvflag=q) for v, q in itertools.product([0, 1], repeat=2)),
    record("REGFMA1", tqf=0, tvf=0, kpv=0),
    record("REGFMB1"),
    record("REGFMB1", wflag=1, vdrpflag=1),
    record("REGFMB1", fflag=0, qvflag=0, vdrpflag=1),
    record("REGFMB1", wflag=1, tp=0, d1=0, d2=0, kpv=0),
]


@pytest.mark.parametrize("converter", FORMING, ids=repr)
@pytest.mark.parametrize("plant", [[], [record("REPCA1", busr=5)]], ids=["alone", "in a plant"])
def test_grid_forming_converters_match_the_reference(converter, plant, tmp_path):
    grid = three_machines(converter, *plant)
    found, expected = roots_of(grid, tmp_path), grid.roots()
    assert_among(found, expected, 1e-4)
    # A PLL that nothing reads has no part in the grid's modes.
    if converter.model == "REGFMB1":
        values = converter.values
        if not (values["wflag"] or (values["vdrpflag"] and values["qvflag"])):
            gain = 120 * np.pi * grid.plants[1].voltage
            found = np.r_[found, np.roots([1, gain * values["kppll"], gain * values["kipll"]])]
    assert_among(expected[expected.imag > 1e-3], found, 1e-4)
    assert len(expected) - len(found) <= 1


# From test/results/results_eigenvalues.jl of NREL's PowerSimulationsDynamics.jl, where a dead band
# is shut. Left off are those of the lags and integrators that this leaves idle.
PUBLISHED = [
    ({"refflag": 1}, [-59.73638, -45.13181 + 8.69592j]),
    ({"refflag": 1, "qflag": 1}, [-48.55051 + 43.27151j, -2.76792, -0.13129]),
    ({"fflag": 1}, [-59.77222, -51.04479 + 7.0658j, -45.18266 + 8.61499j, -5.87388 + 6.34717j]),
]


@pytest.mark.parametrize(("flags", "expected"), PUBLISHED)
def test_a_solar_plant_has_the_published_eigenvalues(flags, expected, tmp_path):
    converter, local, plant = solar_plant(band=1.0, **flags)
    shut = Record(local.model, local.values | {"dbd1": -1.0, "dbd2": 1.0})
    assert_among(expected, roots_of(three_buses([converter, shut, plant]), tmp_path), 5e-4)


def test_distributed_generation_has_the_published_eigenvalues(tmp_path):
    """Test 42 of PowerSimulationsDynamics.jl, without frequency control."""
    lags = dict.fromkeys(["trv", "tiq", "tg"], 0.02)
    unit = Plant(2, 100.0, [record("DERA1", freqflag=0, dbd1=-99, dbd2=99, **lags)], 100.0, 1.0)
    grid = three_buses()
    source = replace(grid.plants[0], voltage=1.0, xs=5e-6)
    grid = replace(grid, plants=[source, unit], loads=[Load(3, 250.0, 30.0)])
    assert_among([-65.15705, -42.42147 + 13.53063j], roots_of(grid, tmp_path), 1e-4)


def test_a_virtual_machine_has_the_eigenvalues_of_pydae(tmp_path):
    """Of the Jacobian of pydae's `weccs.regfm_b1` with these values, and its PLL's gains at 0."""
    expected = [-65.07916, -50, -45.263, -41.08937, -22.79738, -6.21354 + 13.72323j, -2.77322]
    found = roots_of(against_a_source([record("REGFMB1")]), tmp_path)
    assert len(found) == 8
    assert_among(expected, found, 1e-5)


@pytest.mark.parametrize("pfflag", [0, 1])
def test_a_wind_plant_has_the_roots_of_andes(pfflag, tmp_path):
    """ANDES divides by the unfiltered voltage, and centres VMIN and VMAX on zero."""
    local = record("REECA1", pfflag=pfflag, trv=0, vmin=-9, vq4=1.5, iq4=1.2)
    grid = three_machines(record("REGCA1"), local)
    assert_among(roots_of(grid, tmp_path), roots_by_andes(*grid.write(tmp_path)), 1e-6)


def test_narrow_dead_bands_are_open(tmp_path):
    banded = following("REECB1", {"dbd1": -0.05, "dbd2": 0.05}, dbd2=0.01, fdbd1=-0.0006)
    assert_as_reference(banded, tmp_path, like=following())
    assert any("taken as open" in text for text in banded.read(tmp_path).warnings)


def test_dead_bands_that_no_swing_crosses_are_shut(tmp_path):
    banded = following(dbd1=-1, dbd2=1, fdbd1=-1, fdbd2=1, kp=18)
    assert_as_reference(banded, tmp_path, like=following(kp=0, ki=0, ddn=0, dup=0))
    assert any("taken as shut" in text for text in banded.read(tmp_path).warnings)


def test_the_greater_of_two_droops_counts(tmp_path):
    assert_as_reference(following(ddn=0), tmp_path, like=following())
    assert any("Ddn and Dup differ" in text for text in following(ddn=0).read(tmp_path).warnings)


@pytest.mark.parametrize(("bus1", "bus2"), [(2, 4), (-2, 4), (2, 77)])
def test_a_plant_control_whose_branch_is_not_there_watches_its_own_unit(bus1, bus2, tmp_path):
    grid = following(bus1=bus1, bus2=bus2, ckt=1)
    assert_as_reference(grid, tmp_path, like=following())
    assert any("watch their own output" in text for text in grid.read(tmp_path).warnings)


def test_a_current_source_s_reactance_is_refused_for_a_grid_forming_converter(tmp_path):
    grid = three_machines(record("REGFMA1"), xs=9999.0)
    (left_out,) = grid.read(tmp_path).left_out
    assert "coupling reactance" in str(left_out)


@pytest.mark.parametrize(
    ("records", "limit"),
    [
        ([record("REGFMA1", pmax=0.5)], "REGFMA1 P limit"),
        ([record("REGFMB1", imaxss=0.5, wflag=1)], "REGFMB1 current limit"),
        ([record("REGCA1"), record("REECB1", imax=0.5)], "REECB1 Ipcmd limit"),
        ([record("REGCA1"), record("REECC1", socini=0.1)], "REECC1 Ipcmd limit"),
        ([record("REGCA1"), record("REECA1", ip3=0.5, ip4=0.5, vp4=0)], "REECA1 Ipcmd limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_start_beyond_a_limit_is_named_and_keeps_the_loop(records, limit, tmp_path):
    grid = three_machines(*records)
    assert_as_reference(grid, tmp_path)
    (warning,) = grid.read(tmp_path).warnings
    assert "outside" in warning
    assert f"{limit} at bus 2" in warning


def test_a_voltage_beyond_vup_freezes_the_integrators_and_starts_the_injection(tmp_path):
    frozen = following("REECA1", {"vup": 1.0, "qflag": 1, "tpord": 0}, vfrz=1.1, fflag=0)
    same = following("REECB1", {"kqi": 0, "kvi": 0, "qflag": 1, "tpord": 0}, ki=0, fflag=0)
    assert_as_reference(frozen, tmp_path, like=same)


def test_a_droop_converter_is_read_in_each_of_its_forms(tmp_path):
    grid = three_machines(record("REGFMA1", qvflag=0), record("REPCA1"))
    expected = roots_of(grid, tmp_path)
    raw, dyr = grid.write(tmp_path)
    text, start = dyr.read_text(), "'REGFMA1' 1 1 0 "
    assert start in text
    for other in [
        "'REGFMA1' 1 1 ",
        "'REGFM_A1' 1 1 0 ",
        "'USRMDL' 1 'REGFMA1U' 101 1 2 18 9 8 1 0 ",
    ]:
        dyr.write_text(text.replace(start, other))
        assert_among(expected, np.linalg.eigvals(sf.read_grid(raw, dyr=dyr).state_space().A), 1e-6)
