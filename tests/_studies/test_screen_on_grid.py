"""Screening on a full-order grid: known answers, each option, and bad requests."""

import dataclasses
import json
import math
import re

import numpy as np
import pytest

import snyq_fast as sf
from grid_peers import ANDES_CASES
from reference.full_order import power_flow
from small_grids import (
    Line,
    Plant,
    Request,
    growing,
    record,
    request_table,
    three_machines,
)

SMALL = three_machines()
GENTLE = Request(4, frequency=[([50], [0.002, 0.12, 1], 0.05)])
# A fast and stiff voltage loop with a delay rings by itself.
RINGING = Request(5, voltage=[([9000], [0.3, 1], 0.2)])


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return SMALL.read(tmp_path_factory.mktemp("grid"))


def andes_grid(raw, dyr):
    return sf.read_grid(ANDES_CASES / raw, dyr=ANDES_CASES / dyr)


def written(folder, text, name="requests.csv"):
    (folder / name).write_text(text if isinstance(text, str) else request_table(text))
    return folder / name


def least_damping(roots):
    roots = roots[(roots.imag > math.tau * 0.1) & (roots.imag < math.tau * 2.5)]
    return (-roots.real / abs(roots)).min()


def test_constant_power_moves_kundurs_inter_area_mode():
    kundur = andes_grid("kundur/kundur.raw", "kundur/kundur_full.dyr")
    result = sf.screen(kundur, {"bus": [5, 9], "power_mw": [400, 200]}, least_damped=True)
    assert result.verdict.tolist() == ["stable", "stable"]
    assert result["mode_hz"] == pytest.approx([0.606, 0.661], abs=1e-3)
    assert result["damping_ratio"] == pytest.approx([0.0421, 0.0324], abs=1e-4)
    strict = sf.screen(kundur, {"bus": [5, 9], "power_mw": [400, 200]}, damping_ratio=0.033)
    assert strict.verdict.tolist() == ["stable", "under_damped"]
    assert strict.reason[1] == "leaves a mode near 0.66 Hz with less than 3.3% damping"
    assert strict.passed.tolist() == [True, False]


def test_a_base_case_that_drifts_is_screened_all_the_same():
    npcc = andes_grid("npcc/npcc.raw", "npcc/npcc_full.dyr")
    table = {"bus": 1, "model": "battery", "rating_mw": [50, 5000], "voltage_response_time_s": 0.1}
    result = sf.screen(npcc, table)
    assert result.verdict.tolist() == ["unstable", "unstable"]
    assert result["harmless"].tolist() == ["yes", "no"]
    assert result["added_unstable"][0] == 0 < result["added_unstable"][1]
    assert "0.0112" in str(result)
    assert sf.screen(npcc, table, radius=0.05).verdict.tolist() == ["stable", "unstable"]


@pytest.mark.parametrize("copies", [1, 30])
def test_a_radius_does_not_hide_a_slow_mode_that_a_request_makes_grow(grid, tmp_path, copies):
    drifting = Request(4, voltage=[([0.001], [1, -0.3])])
    result = sf.screen(grid, written(tmp_path, [drifting, GENTLE] * copies), radius=1.0)
    assert result.verdict.tolist() == ["unstable", "stable"] * copies
    assert result["added_unstable"].tolist() == [1, 0] * copies
    assert "slower than the radius" in result.reason[0]


@pytest.mark.parametrize("copies", [1, 30])
def test_curing_one_mode_does_not_hide_that_another_grows(tmp_path, copies):
    small = three_machines(record("GENCLS", d=-4.0))
    cure = Request(2, frequency=[([60], [0.0002, 0.03, 1], 0.0)])
    swap = dataclasses.replace(cure, voltage=[([5000], [0.3, 1], 0.3)])
    assert [growing(small.roots(some)) for some in ([], [cure], [swap])] == [2, 0, 2]
    requests = [cure, swap, Request(1, voltage=[([10], [1, 1])])] * copies
    result = sf.screen(small.read(tmp_path), written(tmp_path, requests))
    assert result["added_unstable"].tolist() == [-2, 0, 0] * copies
    assert result["harmless"].tolist() == ["yes", "no", "yes"] * copies
    assert "another grows" in result.reason[1]


@pytest.mark.parametrize(
    ("cells", "request_"),
    [
        (
            {"model": "battery", "rating_mw": 120, "droop_percent": 4, "power_mw": 30},
            Request(
                5,
                30,
                frequency=[([50], np.convolve([1 / math.log(10), 1], [0.02, 1]), 0.1)],
                voltage=[([880], np.convolve([5 / math.log(10), 1], [0.02, 1]), 0.1)],
            ),
        ),
        (
            {"model": "wind_plant", "rating_mw": 300, "reactive_range_pu": 0, "delay_s": 0},
            Request(5, frequency=[([100], np.convolve([5 / math.log(10), 1], [0.02, 1]))]),
        ),
        (
            {"model": "droop", "gain_mw_per_hz": 20, "lag_s": 0.1, "delay_s": 0.1},
            Request(5, frequency=[([20], [0.002, 0.12, 1], 0.1)]),
        ),
        (
            {"kinetic_energy_mws": 300, "damping_mw_per_hz": 20},
            Request(5, frequency=[([10, 20], [1e-12, 2e-6, 1])]),
        ),
    ],
)
def test_named_models_are_the_loops_that_the_docs_state(grid, cells, request_):
    result = sf.screen(grid, {"bus": ["B5"], **cells}, least_damped=True)
    assert result["damping_ratio"][0] == pytest.approx(
        least_damping(SMALL.roots([request_])), abs=1e-4
    )


def test_a_delayed_loop_without_a_filter_does_not_pass(grid):
    table = {"bus": [4], "model": "transfer_function", "num": "50", "den": "1", "delay_s": 0.1}
    result = sf.screen(grid, table)
    assert not result.passed[0]
    assert "filter" in result.reason[0]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("99,,battery,,50,,", "no bus '99'"),
        (",,battery,,50,,", "bus: is missing"),
        ("4,,battery,,,,", "rating_mw: is missing"),
        ("4,,batery,,50,,", "did you mean 'battery'"),
        ("4,inf,battery,,50,,", "power_mw: must be"),
        ("4,,battery,voltage,50,,", "choice of loop"),
        ("4,,transfer_function,volts,,1,1", "unknown loop"),
        ("4,,,,50,,", "model: is missing"),
        ("4,,,,,,", "changes nothing"),
        ("4,5,battery,,50,,\nbad,4,6,battery,,50,,", "differs from the first row"),
    ],
)
def test_a_bad_request_spoils_only_its_row(grid, tmp_path, row, cause):
    header = "id,bus,power_mw,model,loop,rating_mw,num,den"
    text = f"{header}\na,4.0,,battery,,50,,\nbad,{row}\nz, b5 ,10,,,,,\n"
    result = sf.screen(grid, written(tmp_path, text))
    assert result.verdict.tolist() == ["stable", "invalid", "stable"]
    assert cause in result.reason[1]
    assert result["bus"][[0, 2]].tolist() == ["4", "5"]


@pytest.mark.parametrize("options", [{}, {"queue": True}, {"outages": "all", "headroom": True}])
def test_a_table_without_valid_requests(grid, tmp_path, options):
    assert len(sf.screen(grid, written(tmp_path, "id,bus,model\n"), **options)) == 0
    result = sf.screen(grid, {"bus": [77], "power_mw": 1}, **options)
    assert result.verdict.tolist() == ["invalid"]


def test_a_planners_words_for_a_wind_farm(grid, tmp_path):
    text = "ID,Bus,Technology,Capacity (MW)\na,4,wind_plant,50\nb,4,Wind,50\n"
    result = sf.screen(grid, written(tmp_path, text))
    assert result.verdict.tolist() == ["stable", "invalid"]
    assert "'wind_plant'" in result.reason[1]


@pytest.mark.parametrize("gain", [1, 2, 4])
def test_a_refusal_among_many_names_the_mode_that_grows_fast(grid, tmp_path, gain):
    request = Request(5, voltage=[([9000 * gain], [0.3, 1], 0.2)])
    fastest = max(SMALL.roots([request]), key=lambda s: s.real)
    result = sf.screen(grid, written(tmp_path, [request] * 30))
    assert result.frequency_hz[0] == pytest.approx(abs(fastest.imag) / math.tau, rel=0.25)


def test_a_power_flow_that_fails_is_undecided(grid):
    result = sf.screen(grid, {"bus": 5, "power_mw": [-5000, 10]})
    assert result.verdict.tolist() == ["undecided", "stable"]
    assert "power flow" in result.reason[0]


def test_options_of_the_other_kind_are_refused(grid, nordic5):
    with pytest.raises(sf.InputError, match="exact: is for a case"):
        sf.screen(grid, {"bus": [4], "power_mw": 1}, exact=True)
    with pytest.raises(sf.InputError, match="damping_ratio: is for a Grid"):
        sf.screen(sf.read_case(nordic5 / "hydro.toml"), {"bus": ["bus1"]}, damping_ratio=0.03)


def test_a_queue_refuses_what_passes_alone(grid, tmp_path):
    half = Request(5, voltage=[([1500], [0.3, 1], 0.2)])
    fit = next(n for n in range(9) if growing(SMALL.roots([half] * (n + 1))))
    table = written(tmp_path, [half] * 60 + [GENTLE])
    assert sf.screen(grid, table).passed.all()
    result = sf.screen(grid, table, queue=True)
    assert result.passed.tolist() == [True] * fit + [False] * (60 - fit) + [True]
    assert "may be unstable together" in str(sf.screen(grid, table))


def test_headroom_gives_the_limit_or_says_that_it_is_a_cap(grid, tmp_path):
    faint = Request(4, voltage=[([1], [1, 1], 0.1)])
    result = sf.screen(grid, written(tmp_path, [RINGING, faint]), headroom=True)
    delay = result["max_delay_s"][0]
    for factor, grows in ((1, False), (1.01, True)):
        request = Request(5, voltage=[([9000], [0.3, 1], factor * delay)])
        assert bool(growing(SMALL.roots([request]))) == grows
    assert result["headroom_capped"].tolist() == ["", "max_gain_factor max_delay_s"]
    assert (result["max_gain_factor"][1], result["max_delay_s"][1]) == (100, 2)


def test_advice_passes_when_it_is_followed(grid):
    table = {"bus": 5, "model": "solar", "rating_mw": [20, 900, 900], "delay_s": [0.2, 0.2, 0.9]}
    table["voltage_response_time_s"] = [5, 0.5, 0.5]
    result = sf.screen(grid, table, advice=True)
    assert result.passed.tolist() == [True, False, False]
    assert result["advice"][0] == ""
    for k in (1, 2):
        advice = result["advice"][k]
        row = {name: [np.broadcast_to(cells, 3)[k]] for name, cells in table.items()}
        value = float(re.search(r"\d[\d.]*", advice)[0])
        if "gain" in advice:
            row["rating_mw"] = [900 * value]
        else:
            row["delay_s" if "delay" in advice else advice.split()[1]] = [value]
        assert sf.screen(grid, row).passed[0], advice


OUTAGES = "id,from,to,circuit\ntypo,3,4,\nweak,4,5,5\nstrong,4,5,4\n"


def without_line(place):
    return dataclasses.replace(SMALL, lines=SMALL.lines[:place] + SMALL.lines[place + 1 :])


def test_outages(grid, tmp_path):
    # One line alone carries the first with a growing mode, and the second not at all.
    requests = written(tmp_path, [GENTLE, Request(5, 400), Request(5, -700)])
    outages = written(tmp_path, OUTAGES, "outages.csv")
    shares = []
    result = sf.screen(grid, requests, outages=outages, least_damped=True, progress=shares.append)
    assert sf.screen(grid, requests).passed.all()
    assert result.verdict.tolist() == ["stable", "unstable", "undecided"]
    dampings = [least_damping(without_line(k).roots([GENTLE])) for k in (4, 3)]
    assert (
        result["worst_outage"].tolist()
        == [["weak", "strong"][np.argmin(dampings)]] + ["strong"] * 2
    )
    intact = least_damping(SMALL.roots([GENTLE]))
    assert result["damping_ratio"][0] == pytest.approx(min(intact, *dampings), abs=1e-5)
    assert result.reason[1].startswith("with outage strong: makes a mode near")
    assert "1 outage not studied" in str(result).splitlines()[0]
    assert result.to_dict()["outages_not_studied"][0].startswith("typo: ")
    assert shares == sorted(shares)
    assert (len(set(shares)) >= 4, shares[-1]) == (True, 1)
    queued = sf.screen(grid, requests, outages=outages, queue=True, threads=2)
    assert queued.verdict.tolist() == result.verdict.tolist()
    assert queued["worst_outage"][0] == result["worst_outage"][0]


OWN = [record("GENROU", h=3), record("SEXS")]


def own_dyr(records):
    return dataclasses.replace(SMALL, plants=[Plant(901, 0, records)]).dyr()


def test_an_applicants_own_machine(grid, tmp_path):
    (tmp_path / "models").mkdir()
    written(tmp_path, own_dyr(OWN), "models/own.dyr")
    written(tmp_path, own_dyr([record("GENCLS", d=-30.0)]), "models/wild.dyr")
    written(tmp_path, own_dyr(OWN) + "901 'NOSUCH' 1 1 2 /\n", "models/odd.dyr")
    rows = [f"{name},5,20,models\\{name}.dyr,100,0.3" for name in ("own", "wild", "odd", "lost")]
    table = written(
        tmp_path, "\n".join(["id,bus,power_mw,dyr,rating_mva,source_reactance_pu", *rows])
    )
    result = sf.screen(grid, table)
    assert result.verdict.tolist() == ["stable", "unstable", "invalid", "invalid"]
    assert "NOSUCH" in result.reason[2]
    assert "no such file" in result.reason[3]
    assert len(result.first_invalid) == 2
    assert sf.screen(grid, table, queue=True).verdict.tolist() == result.verdict.tolist()
    with pytest.raises(sf.InputError, match="is also an input"):
        sf.screen_file(grid, table, tmp_path / "models" / "own.dyr")


def test_an_own_machine_is_one_more_plant_behind_its_step_up(grid, tmp_path):
    records = [record("GENROU", h=3), record("EXST1", ka=200)]
    written(tmp_path, own_dyr(records), "own.dyr")
    table = written(tmp_path, "id,bus,dyr,rating_mva,step_up_pu\nR1,5,own.dyr,300,0.15")
    # At the voltage of its bus it feeds in nothing.
    idle = Plant(6, 0.0, records, 300.0, abs(power_flow(SMALL)[0][4]))
    built = dataclasses.replace(
        SMALL, plants=[*SMALL.plants, idle], lines=[*SMALL.lines, Line(6, 5, 0.05)]
    )
    found = sf.screen(grid, table, least_damped=True)["damping_ratio"][0]
    assert found == pytest.approx(least_damping(built.roots()), abs=1e-6)
    assert found != pytest.approx(least_damping(SMALL.roots()), abs=1e-4)


def test_a_dyr_file_must_lie_under_the_tables_folder(grid, tmp_path):
    outside = written(tmp_path, own_dyr(OWN), "own.dyr")
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner" / "link.dyr").symlink_to(outside)
    rows = [f"R{k},5,{name},100" for k, name in enumerate(["../own.dyr", outside, "link.dyr"])]
    result = sf.screen(
        grid, written(tmp_path / "inner", "\n".join(["id,bus,dyr,rating_mva", *rows]))
    )
    assert all("must lie under the table's folder" in reason for reason in result.reason)


def mixed_table(size):
    rng = np.random.default_rng(0)
    return {
        "bus": rng.choice([4, 5, 5, 5, 99], size),
        "model": "battery",
        "rating_mw": rng.uniform(50, 1500, size),
        "voltage_response_time_s": rng.uniform(0.1, 2, size),
        "power_mw": rng.choice([0, 0, 20], size) + (np.arange(size) < 3),
    }


def test_threads_and_a_cluster_change_nothing(grid, tmp_path):
    distributed = pytest.importorskip("distributed")
    table = mixed_table(160)
    with distributed.Client(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as client:
        for options in ({}, {"outages": "all"}):
            alone = sf.screen(grid, table, **options)
            assert {"stable", "unstable", "invalid"} <= set(alone.verdict)
            assert sf.screen(grid, table, threads=3, **options).to_dict() == alone.to_dict()
            assert sf.screen(grid, table, client=client, **options).to_dict() == alone.to_dict()


def test_the_command_line(snyq, tmp_path):
    raw, dyr = SMALL.write(tmp_path)
    dyr.write_text(dyr.read_text() + "2 'NOSUCH' 1 1 2 /\n")
    table, output = written(tmp_path, [GENTLE, RINGING]), tmp_path / "results.csv"
    words = "screen", raw, table, "--dyr", dyr, "-o", output
    done = snyq(*words)
    assert done.status == 0
    assert done.out.startswith("2 requests: 1 stable, 1 unstable (1 dyr record left out)\n")
    header, first, second = output.read_text().splitlines()
    assert header == "id,verdict,added_unstable,harmless,frequency_hz,reason,bus,caveats"
    assert first == "R1,stable,0,yes,,,4,1 dyr record left out (NOSUCH)"
    assert second.startswith("R2,unstable,2,no,")
    flags = "--json", "--radius-hz", 0.05, "--damping-ratio", 0.01, "--band-hz", 0.2, 2, "--advice"
    summary = json.loads(snyq(*words, *flags, "--loads", "current").out)
    assert summary["radius_rad_s"] == pytest.approx(math.tau * 0.05)
    assert "NOSUCH" in summary["left_out"][0]
    assert "--dyr" in snyq("screen", raw, table, "-o", output).err
    assert "also an input" in snyq(*words[:-1], dyr).err
    assert "--exact: is for a case" in snyq(*words, "--exact").err


def test_a_case_takes_no_flag_of_a_grid(snyq, nordic5, tmp_path):
    words = "screen", nordic5 / "hydro.toml", nordic5 / "requests.csv", "-o", tmp_path / "out.csv"
    for flags in (["--outages", "all"], ["--least-damped"], ["--loads", "power"]):
        done = snyq(*words, *flags)
        assert (done.status, f"{flags[0]}: is for a planner's grid" in done.err) == (2, True)


def test_the_plot_counts_each_verdict(grid, tmp_path):
    ax = sf.screen(grid, written(tmp_path, [GENTLE, RINGING, RINGING])).plot()
    assert sorted(bar.get_width() for bar in ax.patches) == [1, 2]


def test_a_growing_root_beside_the_origin_does_not_pass(grid, tmp_path):
    hidden = Request(4, voltage=[([0], [1, -1e-10])])
    result = sf.screen(grid, written(tmp_path, [hidden, GENTLE]))
    assert result.verdict.tolist() == ["undecided", "stable"]
    assert "of the origin" in result.reason[0]
