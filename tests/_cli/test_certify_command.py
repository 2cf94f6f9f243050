"""`snyq certify` and `snyq demo`."""

import csv
import json
import math
import re

import pytest

import snyq_fast as sf


@pytest.fixture
def certify(snyq, nordic5):
    def run(name, *flags):
        status, out, err = snyq("certify", nordic5 / f"{name}.toml", "--json", *flags)
        assert err == ""
        return status, json.loads(out)

    return run


@pytest.mark.parametrize(
    ("name", "status", "verdict"),
    [("hydro", 1, "not_certified"), ("hydro-wind", 0, "marginal"), ("hydro-loads", 0, "certified")],
)
def test_the_status_follows_the_verdict(snyq, certify, nordic5, name, status, verdict):
    found = certify(name)
    assert (found[0], found[1]["verdict"]) == (status, verdict)
    text = snyq("certify", nordic5 / f"{name}.toml")
    assert text.status == status
    assert text.out.startswith(f"{verdict}: {found[1]['reason']}")


def test_a_failure_names_the_buses_and_the_frequency(certify):
    status, found = certify("hydro-loads", "--radius-rad-s", 0.75)
    assert status == 1
    assert 0.7 < found["witness"]["frequency"] < 2.4
    assert found["witness"]["names"][0] in found["reason"]


def test_the_radius_in_hertz(certify):
    assert certify("hydro-loads", "--radius-hz", 0.36)[0] == 1
    assert certify("hydro-loads", "--radius-hz", 0.38)[1]["contour"]["radius"] == 0.38 * math.tau


def test_the_damping_ratio(certify):
    flags = "--damping-ratio", 0.001, "--damping-up-to-hz", 3
    status, found = certify("hydro-wind-loads", *flags)
    assert (status, found["contour"]["damping_up_to"]) == (0, 3 * math.tau)
    assert certify("hydro-wind-loads", "--damping-ratio", 0.05)[0] == 1


def test_the_lines_connectivity_allows_a_smaller_radius(certify):
    assert certify("hydro-loads", "--radius-rad-s", 1)[0] == 1
    status, found = certify("hydro-loads", "--radius-rad-s", 1, "--connectivity", "lines")
    assert status == 0
    assert 0 < found["connectivity"] < 1
    assert "connectivity" in found["reason"]


def test_the_least_radius_as_printed_passes(snyq, certify, nordic5):
    status, found = certify("hydro-loads", "--min-radius", "--radius-hz", 0)
    assert status == 1
    assert found["min_radius_rad_s"] == pytest.approx(2.3133, abs=2e-4)
    assert found["slowest_mode_rad_s"] / math.tau == pytest.approx(0.60, abs=0.01)
    text = snyq("certify", nordic5 / "hydro-loads.toml", "--min-radius").out
    printed = re.search(r"least radius: (\S+) rad/s.*, below the slowest", text)[1]
    assert certify("hydro-loads", "--radius-rad-s", printed)[0] == 0


def test_a_radius_that_leaves_the_modes_out_is_pointed_out(snyq, certify, nordic5):
    status, found = certify("hydro", "--radius-hz", 3)
    assert status == 0
    assert "leaves out the slowest interarea mode" in found["warnings"][0]
    assert "too large" in snyq("certify", nordic5 / "hydro.toml", "--min-radius").out


def test_a_case_that_no_radius_helps(snyq, tmp_path):
    droop = sf.TransferFunction([100], [1], 0.1)
    sf.write_case(sf.Case([sf.Bus("a", 0, 10, 100, [droop])]), tmp_path / "case.toml")
    status, out, _ = snyq("certify", tmp_path / "case.toml", "--min-radius")
    assert status == 1
    assert "none is enough" in out
    found = json.loads(snyq("certify", tmp_path / "case.toml", "--min-radius", "--json").out)
    assert found["min_radius_rad_s"] is None


def test_a_plot_is_written(certify, tmp_path):
    certify("hydro", "--plot", tmp_path / "vertices.svg")
    assert "<svg" in (tmp_path / "vertices.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--connectivity", "2"], "must be 'lines', or above 0"),
        (["--connectivity", "0.99"], "that the lines give"),
        (["--damping-up-to-hz", "3"], "goes with a damping ratio"),
        (["--damping-ratio", "0.01", "--damping-up-to-hz", "0.01"], "must lie above the radius"),
        (["--radius-rad-s", "1e300"], "radius: must lie between"),
    ],
)
def test_flags_that_do_not_fit_the_case(snyq, nordic5, flags, message):
    status, out, err = snyq("certify", nordic5 / "hydro-loads.toml", *flags)
    assert (status, out) == (2, "")
    assert message in err


def test_the_demo_certifies_screens_and_keeps_edited_copies(snyq, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "snyq-demo"
    folder.mkdir()
    (folder / "hydro.toml").write_text("mine")
    status, out, _ = snyq("demo")
    assert status == 0
    verdicts = re.findall(r"^  (\w*certified|marginal):", out, re.MULTILINE)
    assert verdicts == ["not_certified", "certified", "marginal", "certified"]
    with (folder / "results.csv").open(encoding="utf-8-sig") as file:
        results = {row["id"]: row["verdict"] for row in csv.DictReader(file)}
    assert (results["hydro-with-wind"], results["hydro-alone"]) == ("certified", "not_certified")
    assert "hydro-with-slow-wind" in (folder / "report.html").read_text("utf-8")
    assert out.index("reserve-battery-remote") < out.index("Nordic 5")
    assert "shorten its longest delay" in (folder / "two-area" / "report.html").read_text("utf-8")
    assert (folder / "hydro.toml").read_text() == "mine"
    assert snyq("certify", folder / "hydro-wind-loads.toml").status == 0


def test_the_demo_says_when_it_cannot_write(snyq, tmp_path):
    (tmp_path / "taken").touch()
    status, out, err = snyq("demo", "-o", tmp_path / "taken")
    assert (status, out) == (2, "")
    assert "taken" in err
