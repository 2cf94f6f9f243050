"""True counts that once made a pass which hid harm, or what the verdict leaned on.

The figures are dense eigenvalues: see `fault_files`.
"""

import json
import shutil

import numpy as np
import pytest

import grid_peers
import snyq_fast as sf
from fault_files import TWO_AREA, VERDICTS, files_of, grid_of, rows_of
from grid_equations import roots_of
from small_grids import Line, Load, Plant, SmallGrid, record

OUTAGES = TWO_AREA / "outages.csv"


def screened(table, name="two-area", grid=None, **options):
    return rows_of(sf.screen(grid or grid_of(name), VERDICTS / f"{table}.csv", **options))


def kundur():
    """ANDES's case, whose interarea mode has 3.43% damping."""
    raw, dyr = grid_peers.files_of("kundur")
    return sf.read_grid(raw, dyr=dyr)


@pytest.mark.parametrize("ratio", [0.03, 0.05])
def test_a_mode_that_misses_the_ratio_may_neither_be_swapped_nor_lowered(ratio):
    rows = screened("damping", grid=kundur(), damping_ratio=ratio, least_damped=True)
    assert [(row["verdict"], row["harmless"]) for row in rows.values()] == [
        ("under_damped", "no")
    ] * 2
    assert rows["swap"]["frequency_hz"] == pytest.approx(2.27, abs=0.01)
    assert rows["swap"]["damping_ratio"] == pytest.approx(0.0150, abs=1e-4)
    assert rows["worse"]["damping_ratio"] == pytest.approx(0.0008, abs=1e-4)
    assert ("already misses 5%" in rows["worse"]["reason"]) == (ratio == 0.05)


def test_a_mode_that_an_outage_makes_poor_may_not_be_lowered():
    (row,) = screened("damping-after-outage", damping_ratio=0.15, outages=OUTAGES).values()
    assert (row["verdict"], row["worst_outage"]) == ("under_damped", "plant 2")


def test_a_growing_mode_may_not_grow_faster():
    assert roots_of(grid_of("growth")).real.max() == pytest.approx(0.0049, abs=1e-4)
    row = screened("growth", "growth")["faster"]
    assert (row["verdict"], row["added_unstable"], row["harmless"]) == ("unstable", 0, "no")
    assert "faster" in row["reason"]


def test_voltages_and_limits_at_a_requests_own_flows_are_caveats():
    rows = screened("limits")
    assert [row["verdict"] for row in rows.values()] == ["stable"] * 2
    assert "0.66" in rows["low-voltage"]["caveats"]
    assert "TGOV1" in rows["over-limit"]["caveats"]
    strict = screened("limits", strict=True)
    assert [(row["verdict"], row["harmless"]) for row in strict.values()] == [("undecided", "")] * 2


def test_what_an_outage_does_to_limits_is_a_caveat():
    table = {"id": ["heavy"], "bus": ["7"], "model": ["battery"], "rating_mw": [200]}
    table |= {"power_mw": [-200]}
    alone = rows_of(sf.screen(grid_of(), table))["heavy"]
    lost = {"id": ["plant 2"], "bus": ["2"], "unit": ["1"]}
    row = rows_of(sf.screen(grid_of(), table, outages=lost))["heavy"]
    assert (alone["caveats"], row["verdict"]) == ("", "stable")
    assert "with outage plant 2" in row["caveats"]


def test_a_grid_that_lost_half_its_machines_is_undecided():
    grid = grid_of("unknown-machines")
    assert sf.analyze(grid).verdict == "undecided"
    assert {row["verdict"] for row in screened("charging", grid=grid).values()} == {"undecided"}


def test_dropped_exciters_are_a_caveat_in_every_file(tmp_path, snyq):
    raw, dyr = files_of("unknown-exciters")
    grid, table = (raw, "--dyr", dyr), VERDICTS / "charging.csv"
    snyq("screen", *grid, table, "-o", tmp_path / "results.csv")
    snyq("capacity", *grid, table, "-o", tmp_path / "capacity.csv")
    snyq("report", *grid, "--requests", table, "-o", tmp_path / "report.html")
    for name in ("results.csv", "capacity.csv", "report.html"):
        assert "EXXYZ1" in (tmp_path / name).read_text("utf-8"), name
    assert "EXXYZ1" in str(json.loads(snyq("analyze", *grid, "--json").out)["caveats"])
    strict = snyq("screen", *grid, table, "--strict", "-o", tmp_path / "results.csv")
    assert strict.out.startswith("1 request: 1 undecided")
    assert snyq("analyze", *grid, "--strict").status == 1


def test_a_request_is_undecided_where_no_outage_could_be_studied():
    outages = VERDICTS / "no-circuit.csv"
    row = screened("no-circuit-request", outages=outages)["a"]
    assert row["verdict"] == "undecided"
    assert "west tie" in row["reason"]
    whole = sf.analyze(grid_of(), outages=outages)
    assert whole.verdict == "undecided"
    assert "west tie" in whole.reason
    named = {"id": ["west tie"], "from": ["7"], "to": ["8"], "circuit": ["1"]}
    assert screened("no-circuit-request", outages=named)["a"]["verdict"] == "unstable"


def test_analyze_and_screen_agree_on_every_outage():
    nothing = {"id": ["nothing"], "bus": ["7"], "model": ["transfer_function"]}
    nothing |= {"num": ["0"], "den": ["1"]}
    whole = sf.analyze(grid_of(), outages="all")
    result = sf.screen(grid_of(), nothing, outages="all")
    assert result.verdict[0] == whole.verdict
    assert "not studied" in result["caveats"][0]
    assert any("not studied" in caveat for caveat in whole.caveats)


def test_a_verdict_that_hangs_on_the_dead_bands_says_so():
    opened, shut = (sf.analyze(grid_of("dead-band", dead_bands=way)) for way in ("open", "shut"))
    assert (opened.verdict, shut.verdict) == ("unstable", "stable")
    assert opened.caveats == ("with the dead bands shut it is stable",)
    assert shut.caveats == ("with the dead bands open it is unstable",)
    assert sf.analyze(grid_of("dead-band", dead_bands="shut"), strict=True).verdict == "undecided"


def test_a_second_island_changes_no_verdict():
    one, two = (
        sf.screen(grid_of(name), TWO_AREA / "requests.csv") for name in ("two-area", "islands")
    )
    assert two.verdict.tolist() == one.verdict.tolist()
    assert one.verdict.tolist().count("stable") == 6


@pytest.mark.parametrize("name", ["lone-bus", "one-machine", "stiff-source"])
def test_a_lone_machine_or_a_stiff_source_is_decided(name):
    grid = grid_of(name)
    roots = roots_of(grid)
    result = sf.analyze(grid)
    assert roots[np.abs(roots) > 1e-6].real.max() < 0
    assert result.verdict == "stable"


def test_a_reason_names_the_intact_grid_where_the_harm_is_there():
    rows = rows_of(sf.screen(grid_of(), TWO_AREA / "requests.csv", outages=OUTAGES))
    assert "intact grid" in rows["reserve-battery-remote"]["reason"]


@pytest.mark.parametrize("write", [sf.Grid.write_equations, sf.write_grid])
def test_a_grids_own_files_are_not_overwritten(tmp_path, write):
    raw, dyr = (shutil.copy(path, tmp_path) for path in files_of())
    grid = sf.read_grid(raw, dyr=dyr)
    for path, original in zip((raw, dyr), files_of(), strict=True):
        with pytest.raises(sf.InputError):
            write(grid, path)
        assert (tmp_path / original.name).read_bytes() == original.read_bytes()


GENTLE = {"id": ["a"], "bus": ["9"], "model": ["battery"], "rating_mw": [10]}


def with_dyr(folder, name, edit, **options):
    raw, dyr = files_of(name)
    (folder / "edited.dyr").write_text(edit(dyr.read_text()))
    return sf.read_grid(raw, dyr=folder / "edited.dyr", **options)


def only_buses(*buses):
    def edit(text):
        records = [record for record in text.split("/") if record.strip()]
        return "".join(f"{r}/" for r in records if int(r.split()[0]) in buses)

    return edit


def test_the_dead_bands_are_tried_the_other_way_under_every_outage(tmp_path):
    def milder(text):
        return text.replace("0.44 -0.44", "2 -2").replace("0.02 18 1 0", "0.02 4.68 1 0")

    ties = {"id": ["west", "east"], "from": [7, 8], "to": [8, 9], "circuit": [1, 1]}
    opened, shut = (with_dyr(tmp_path, "dead-band", milder, dead_bands=w) for w in ("open", "shut"))
    assert sf.analyze(opened).verdict == "stable"
    assert sf.screen(opened, GENTLE, outages=ties).verdict[0] == "unstable"
    row = rows_of(sf.screen(shut, GENTLE, outages=ties))["a"]
    assert (row["verdict"], "open it is unstable" in row["caveats"]) == ("stable", True)


def test_growth_inside_the_radius_is_a_caveat():
    grid = grid_of("two-units")
    assert "slower than the radius" in sf.screen(grid, GENTLE, radius=0.1)["caveats"][0]
    assert sf.analyze(grid, radius=0.1).verdict == "stable"
    assert sf.analyze(grid, radius=0.1, strict=True).verdict == "undecided"


def test_a_request_that_is_cut_off_has_the_same_caveats_in_any_table():
    step_up = {"id": ["step-up"], "from": [2], "to": [6]}
    table = {"bus": ["2", "9"], "model": "battery", "rating_mw": 10}
    alone, first = (
        sf.screen(grid_of(), some, outages=step_up)["caveats"][0]
        for some in (table | {"bus": ["2"]}, table)
    )
    assert alone == first == ""


def test_a_queue_hands_on_the_caveats_of_an_applicants_dyr_file(tmp_path):
    remote = "1 'IEEEST' 1 2 55 0 0 0 0 0 0 0.05 0.02 3 5.4 10 10 1 0.2 -0.2 0 0 /\n"
    (tmp_path / "m.dyr").write_text((VERDICTS / "own-machine.dyr").read_text() + remote)
    rows = [
        "id,bus,dyr,rating_mva,power_mw,model,rating_mw",
        "m,7,m.dyr,100,50,,",
        "b,9,,,0,battery,50",
    ]
    (tmp_path / "queue.csv").write_text("\n".join(rows))
    first, second = sf.screen(grid_of(), tmp_path / "queue.csv", queue=True)["caveats"]
    assert "bus 55" in first
    assert "judged with m" in second


def test_a_partial_dyr_file_gives_the_share_without_a_model(tmp_path):
    grid = with_dyr(tmp_path, "two-area", only_buses(1, 3, 4))
    assert "(700 MW, 25% of the generation)" in sf.analyze(grid).caveats[0]


def test_machines_that_are_lost_with_their_whole_island_deny_a_pass(tmp_path):
    def unknown(text):
        first = only_buses(1, 2, 3, 4)(text)
        return first + text.removeprefix(first).replace("GENCLS", "GENXYZ").replace(
            "GENROU", "GENXYZ"
        )

    result = sf.analyze(with_dyr(tmp_path, "islands", unknown))
    assert (result.verdict, "lost their machine" in result.reason) == ("undecided", True)


def test_an_island_without_a_modelled_machine_is_a_caveat(tmp_path):
    grid = with_dyr(tmp_path, "islands", only_buses(1, 2, 3, 4))
    assert any("their island has no machine" in text for text in sf.analyze(grid).caveats)
    assert sf.analyze(grid, strict=True).verdict == "undecided"


def test_a_pass_says_that_the_grid_itself_misses_the_criterion():
    design = GENTLE | {"power_mw": [10]}
    row = rows_of(sf.screen(kundur(), design, damping_ratio=0.05))["a"]
    (bus,) = sf.hosting_capacity(
        kundur(), design, buses=[9], max_mw=10, step_mw=10, damping_ratio=0.05
    ).buses
    assert row["verdict"] == "stable"
    for reason in (row["reason"], bus.reason):
        assert "3.43% damping without any request" in reason


@pytest.mark.parametrize("reactance", [1e-3, 1e-8])
def test_an_infinite_bus_without_any_machine_is_decided(tmp_path, reactance):
    source = Plant(1, 0.0, [record("GENCLS", h=0, d=0)], 100.0, 1.02, 0, reactance)
    lines = [Line(1, 2, 0.1, 0.01), Line(2, 3, 0.1, 0.01), Line(1, 3, 0.1, 0.01)]
    grid = SmallGrid([source], lines, [Load(2, 90, 10), Load(3, 20)]).read(tmp_path)
    assert sf.analyze(grid).verdict == "stable"
