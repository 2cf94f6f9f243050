"""`snyq analyze` on a planner's grid."""

import json

import pytest

from grid_peers import TWO_AREA, files_of

GRID = TWO_AREA[0], "--dyr", TWO_AREA[1]


def test_text_shows_the_least_damped_modes_unasked(snyq):
    status, out, err = snyq("analyze", *GRID)
    assert (status, err) == (0, "")
    assert out.startswith("stable: every mode decays")
    assert "least damped modes from 0.1 to 2.5 Hz" in out
    assert "least damped" not in snyq("analyze", *GRID, "--least-damped", 0).out


def test_json_has_the_keys_of_a_case(snyq, nordic5):
    of_case = json.loads(snyq("analyze", nordic5 / "hydro.toml", "--json").out)
    found = json.loads(snyq("analyze", *GRID, "--least-damped", 2, "--modes", 1, "--json").out)
    assert found.keys() == of_case.keys()
    assert (found["left_out"], found["outages"], found["unstable_modes"]) == ([], [], [])
    assert [mode.keys() for mode in found["least_damped"]] == [found["modes"][0].keys()] * 2


def test_the_exit_status_follows_the_verdict(snyq):
    raw, dyr = files_of("npcc")
    assert snyq("analyze", raw, "--dyr", dyr).status == 1
    status, out, _ = snyq("analyze", raw, "--dyr", dyr, "--radius-hz", 0.01)
    assert status == 0
    assert "warning: a slower mode grows" in out
    status, out, _ = snyq("analyze", *GRID, "--damping-ratio", 0.5)
    assert (status, out.split(":")[0]) == (1, "under_damped")


def test_outages(snyq, tmp_path):
    table = tmp_path / "outages.csv"
    table.write_text("id,from,to,circuit\ntie,7,8,1\n")
    assert snyq("analyze", *GRID, "--outages", table).status == 0
    table.write_text("id,from,to,circuit\ntypo,1,9,1\ntie,7,8,1\n")
    status, out, _ = snyq("analyze", *GRID, "--outages", table, "--json", "--strict")
    typo, tie = json.loads(out)["outages"]
    assert status == 1
    assert (typo["id"], typo["verdict"], typo["damping_ratio"]) == (
        "typo",
        "invalid",
        None,
    )
    assert (tie["verdict"], tie["unstable_count"]) == ("stable", 0)
    assert tie["damping_ratio"] > 0
    assert 0.1 < tie["frequency_hz"] < 2.5


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (GRID[:1], "--dyr FILE"),
        ((*GRID[:2], "missing.dyr"), "missing.dyr"),
        ((*GRID, "--band-hz", 2, 1), "band_hz"),
        ((*GRID, "--outages", "missing.csv"), "missing.csv"),
        ((*GRID, "--scheduler", "unused"), "--outages"),
    ],
)
def test_bad_input(snyq, words, cause):
    status, out, err = snyq("analyze", *words)
    assert (status, out) == (2, "")
    assert cause in err


@pytest.mark.parametrize(
    "words", [("--least-damped", 1), ("--damping-ratio", 0.03), ("--outages", "all")]
)
def test_a_case_refuses_the_flags_of_a_grid(snyq, nordic5, words):
    status, _, err = snyq("analyze", nordic5 / "hydro.toml", *words)
    assert status == 2
    assert f"{words[0]}: is for a planner's grid" in err
