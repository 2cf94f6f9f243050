"""The report on a case."""

import base64
import dataclasses
import subprocess
import sys

import pytest

import snyq_fast as sf
from report_pages import Page, plotless_writer
from snyq_fast import Bus, Case, Device, Line
from snyq_fast._report import screened

PLAIN = Case([Bus("a", 9000, 50, 3000), Bus("b", 5000, 30, 3000)], radius_rad_s=1)
LATE = Device("droop", gain_mw_per_hz=400, lag_s=0.5, delay_s=0.3)


@pytest.fixture
def report(tmp_path, monkeypatch):
    return plotless_writer(tmp_path, monkeypatch)


def test_command_writes_one_file_with_every_part(snyq, nordic5, tmp_path):
    path = tmp_path / "report.html"
    case, table = nordic5 / "hydro-wind-loads.toml", nordic5 / "requests.csv"
    status, out, _ = snyq("report", case, "--requests", table, "--headroom", "-o", path)
    assert (status, out.split(":")[0]) == (0, "6 of 9 requests pass")
    assert list(tmp_path.iterdir()) == [path]

    page = Page(path)
    images = [found for name, found in page.elements if name == "img"]
    assert len({image["alt"] for image in images}) == len(images) == 15
    for image in images:
        encoded = image["src"].removeprefix("data:image/png;base64,")
        assert base64.b64decode(encoded, validate=True).startswith(b"\x89PNG")
    anchors = {"#" + found["id"] for _, found in page.elements if "id" in found}
    assert {found["href"] for _, found in page.elements if "href" in found} <= anchors
    assert "Every mode faster than 0.75 rad/s" in page.text
    assert "Modes slower than 0.75 rad/s" in page.text.partition("What is not guaranteed")[2]
    assert page.values("id", "h2")[0] == "connection-requests"
    assert page.values("id", "h2")[-1] == "what-the-verdicts-mean"
    assert "from hydro-wind-loads.toml, requests.csv" in page.text
    assert "This network: stable, but poorly damped" in page.text
    assert "least damping found is 1.82%" in page.text
    run = sf.simulate(sf.read_case(case))
    assert f"lowest {run.bus_frequency_hz.min():.3g} Hz" in page.text
    assert f"mean over the plants goes no lower than {run.coi_nadir_hz:.3g} Hz" in page.text
    bus = page.table("Bus")["bus1"]
    assert list(bus.values())[:4] == ["bus1", "34,000", "150", "6,170.55"]

    found, rows = sf.screen(sf.read_case(case), table, headroom=True), page.table("Request")
    assert list(rows) == [*found.id[~found.passed], *found.id[found.passed]]
    for k in (~found.passed).nonzero()[0]:
        row = rows[found.id[k]]
        assert (row["Verdict"], row["Why"]) == ("not certified", found.reason[k])
        damping = float(row["What to change"].split()[-4])
        assert 1 <= damping / found["min_added_damping_mw_per_hz"][k] < 1.001
        assert not float(row["Largest gain factor"] or "nan") > found["max_gain_factor"][k]
    assert rows["grid-forming"]["Largest gain factor"] == "≥ 1,000,000"
    assert rows["hydro-with-slow-wind"]["As entered"].splitlines() == [
        "γ 5200 MW/rad, kinetic energy 7500 MWs, damping 20 MW/Hz",
        "hydro: gain 310 MW/Hz, water time 1.4 s",
        "wind: gain 100 MW/Hz, wind speed 7 m/s, delay 0.4 s",
    ]


@pytest.mark.usefixtures("report")
def test_the_command_answers_for_the_requests_if_it_has_any(snyq, snyq_process, tmp_path):
    case, path = tmp_path / "case.toml", tmp_path / "report.html"
    sf.write_case(PLAIN, case)
    assert snyq("report", case, "-o", path).out.startswith("certified: ")
    table = "id,bus,gamma_mw_per_rad,model,gain_mw_per_hz,delay_s\nlate,a,500,droop,4000,0.9\n"
    status, out, _ = snyq_process("report", case, "-o", path, "/dev/stdin", input=table)
    assert (status, out) == (0, f"0 of 1 request passes: the report is in {path}\n")
    row = Page(path).table("Request")["late"]
    assert (row["Bus"], row["γ used (MW/rad)"]) == ("a", "3,500")
    assert "gain 4000 MW/Hz" in row["As entered"]


def test_a_failing_fleet_is_promised_nothing_and_screens_nobody(report, nordic5):
    case = Case([Bus("a", 9000, 0, 3000), Bus("b", 5000, 0, 3000, [LATE])], radius_rad_s=2)
    verdict, page = report(case, requests=nordic5 / "requests.csv")
    assert verdict == "not_certified"
    assert "What is guaranteed\nNothing." in page.text
    assert "Connection requests: no result" in page.text
    least = float(page.text.partition("Least radius: ")[2].split()[0])
    assert least == pytest.approx(sf.min_radius(case), rel=1e-4)


def test_a_radius_that_hides_the_swings_is_warned_of(report):
    case = dataclasses.replace(PLAIN, lines=[Line("a", "b", 1000)], radius_rad_s=30)
    assert "leaves out the slowest interarea mode" in report(case)[1].text


def test_a_pass_that_hides_a_growing_mode_is_not_green(report):
    buses = [Bus("a", 9000, -900, 3000), Bus("b", 900, 400, 3000)]
    _, page = report(Case(buses, [Line("a", "b", 1000)], radius_rad_s=3))
    findings = page.text.partition("Without any request")[0]
    assert "This network: stable" in findings
    assert "grows" in findings.partition("Scalable criterion")[0]
    assert "finding stable" not in page.values("class", "div")


def test_an_unstable_network_lists_its_growing_modes(report, nordic5):
    verdict, page = report(sf.read_case(nordic5 / "hydro.toml"))
    assert verdict == "not_certified"
    assert "This network: unstable" in page.text
    assert list(page.table("Frequency (Hz)")["0.608"].values())[1:4] == [
        "-0.189",
        "96.1",
        "doubles",
    ]
    assert "What is guaranteed\nNothing." in page.text


def test_an_unsymmetric_network_gets_the_exact_verdict_alone(report, nordic5):
    case = dataclasses.replace(PLAIN, lines=[Line("a", "b", 1000, 900)], damping_ratio=0.5)
    verdict, page = report(case, requests=nordic5 / "requests.csv")
    assert verdict == "stable"
    assert "Scalable criterion: no result" in page.text
    assert "Connection requests: no result" in page.text
    assert "in any network" not in page.text
    assert "damping ratio of 0.5" in page.text.partition("What is not guaranteed")[2]


def test_a_marginal_fleet_is_not_said_to_decay(report):
    verdict, page = report(Case([Bus("a", 9000, 0, 3000)], radius_rad_s=1))
    assert verdict == "marginal"
    assert "may have no damping at all" in page.text
    assert "decays" not in page.text


def test_a_code_that_the_fleet_misses_is_said_to_be_missed(report):
    case = dataclasses.replace(PLAIN, buses=[Bus("b", 5000, 30, 3000, [LATE])], radius_rad_s=12)
    verdict, page = report(case, code=sf.GridCode.from_line(2, 0.1))
    assert verdict == "certified"
    assert "does not meet the grid code" in page.text


def test_users_text_stays_text(report):
    text = "</title><script>x</script><img src='a'>&amp;\"\u202e\udc80"
    shown = text.replace("\u202e\udc80", "\\u202e\\udc80")
    case = Case([Bus(text, 9000, 50, 3000)], radius_rad_s=1, name=text, warnings=[text])
    table = {"id": [text[:-2], "2"], "gamma_mw_per_rad": 100, "model": ["<i>", "droop"]}
    _, page = report(case, requests=table)
    names = [name for name, _ in page.elements]
    assert [names.count(name) for name in ("script", "img", "i")] == [1, 0, 0]
    assert page.text.count(shown) == 4
    assert page.table("Request")[text[:-2]]["Verdict"] == "invalid"


def test_a_long_list_is_cut_and_its_causes_are_all_counted(report, monkeypatch):
    monkeypatch.setattr(screened, "MOST_ROWS", 2000)
    table = {"gamma_mw_per_rad": 3000, "kinetic_energy_mws": [5000] * 2500, "model": "droop"}
    _, page = report(PLAIN, requests=table | LATE.parameters)
    assert "holds the first 2,000 of 2,500" in page.text
    assert list(page.table("Requests")) == ["2,500"]
    assert "0 of 2,500 requests pass" in page.text


def test_bad_input_leaves_every_file_as_it_was(snyq, tmp_path):
    case, table, old = tmp_path / "case.toml", tmp_path / "table.csv", tmp_path / "old.html"
    sf.write_case(PLAIN, case)
    table.write_text("id,gama\n1,2\n")
    old.write_text("earlier")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for flags, words in [
        (["-o", case], "also an input"),
        (["-o", table, "--requests", table], "also an input"),
        (["-o", old, "--requests", table], "has no header"),
        (["-o", old, table, "--requests", table], "give it once"),
        (["-o", old, table, "--together"], "is for a planner's grid"),
        (["-o", old, "--headroom"], "headroom: is about a table"),
        (["-o", tmp_path / "nowhere" / "a.html"], "No such file"),
    ]:
        status, _, err = snyq("report", case, *flags)
        assert status == 2
        assert words in err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_gamma_below_the_network_s_is_bad_input(report):
    with pytest.raises(sf.InputError, match="gamma_mw_per_rad is 3000"):
        report(dataclasses.replace(PLAIN, lines=[Line("a", "b", 9000)]))


def test_importing_the_report_does_not_load_matplotlib():
    code = "import sys; from snyq_fast import write_report; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
