"""The report on a grid at full order, and the plots of a grid's results."""

import base64
import datetime
import hashlib
import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import snyq_fast as sf
from drawing import axes, curve, rendered
from report_pages import Page, plotless_writer
from snyq_fast._report import markup, screened

FOLDER = Path(__file__).parents[2] / "examples" / "two-area"
RAW, DYR, TABLE = (FOLDER / name for name in ("two-area.raw", "two-area.dyr", "requests.csv"))
OUTAGES = {"id": ["tie", "typo"], "from": [8, 1], "to": [9, 7], "circuit": 1}
BATTERIES = {"id": ["a", "b"], "bus": [7, 9], "model": "battery", "rating_mw": 100}


@pytest.fixture
def report(tmp_path, monkeypatch):
    return plotless_writer(tmp_path, monkeypatch)


@pytest.fixture(scope="module")
def grid():
    return sf.read_grid(RAW, dyr=DYR)


def edited(folder, edit):
    (folder / "edited.dyr").write_text("".join(edit(DYR.read_text().splitlines(keepends=True))))
    return sf.read_grid(RAW, dyr=folder / "edited.dyr")


def test_the_command_opens_with_the_requests_and_their_advice_passes(snyq, grid, tmp_path):
    path = tmp_path / "report.html"
    status, out, _ = snyq("report", RAW, "--dyr", DYR, TABLE, "-o", path)
    assert (status, out.split(":")[0]) == (0, "6 of 8 requests pass, each judged alone")
    page = Page(path)
    sections = ["connection-requests", "the-intact-grid", "inputs", "what-the-verdicts-mean"]
    assert page.values("id", "h2") == sections
    assert f"{sf.__version__}, from two-area.raw, two-area.dyr, requests.csv" in page.text
    assert str(datetime.datetime.now().astimezone().year) in page.text
    assert all(source.startswith("data:") for source in page.values("src", "img"))
    assert "stable together" in page.text.partition("What is not guaranteed")[2]
    assert "vertex" not in page.text.lower()

    row = next(iter(page.table("Request").values()))
    assert (row["Request"], row["Verdict"]) == ("reserve-battery-remote", "unstable")
    assert (row["No."], row["Bus"], row["Rating (MW)"]) == ("5", "5", "500")
    assert "droop 0.25%, response time 1 s, delay 0.35 s" in row["As entered"]
    delay = float(row["What to change"].removeprefix("shorten its longest delay to ")[:-2])
    mended = {"bus": [5], "model": "battery", "rating_mw": 500, "droop_percent": 0.25}
    assert sf.screen(grid, mended | {"delay_s": delay}).passed.all()

    roots = np.linalg.eigvals(grid.state_space().A)
    roots = roots[roots.imag > 0.7]
    weakest = roots[np.argmax(roots.real / abs(roots))]
    mode = next(iter(page.table("Frequency (Hz)").values()))
    assert float(mode["Frequency (Hz)"]) == pytest.approx(weakest.imag / 2 / np.pi, abs=1e-4)
    assert float(mode["Damping (%)"]) == pytest.approx(-100 * weakest.real / abs(weakest), abs=0.05)


def test_an_outage_that_was_not_studied_is_not_covered(report, grid):
    verdict, page = report(grid, requests=BATTERIES, outages=OUTAGES, damping_ratio=0.03)
    assert verdict == "stable"
    assert "1 of 2 outages not studied (typo)" in page.text
    rows = page.table("Outage")
    assert [row["Verdict"] for row in rows.values()] == ["stable", "invalid"]
    assert "not studied" in rows["typo"]["Why"]
    assert "No verdict covers the 1 outage that could not be studied" in page.text
    assert "finding doubt" in page.values("class", "div")


def test_a_grid_that_is_unstable_as_it_stands_passes_nobody(report, tmp_path):
    weak = edited(
        tmp_path, lambda lines: [x.replace("200.0", "50") for x in lines if "EEST" not in x]
    )
    verdict, page = report(weak, requests=BATTERIES)
    assert verdict == "unstable"
    assert "0 of 2 requests pass, 2 harmless" in page.text
    assert [row["Harmless"] for row in page.table("Request").values()] == ["yes", "yes"]
    assert "finding unstable" in page.values("class", "div")
    assert "stable" not in page.values("class", "b")


def test_passes_are_said_to_hold_together_only_where_that_was_proved(report, grid):
    def promised(**options):
        text = report(grid, requests=BATTERIES, **options)[1].text
        return text.partition("What is guaranteed")[2].partition("What is not")[0]

    assert "together" not in promised() + promised(queue=True)
    assert "judged together, at the flows" in promised(together=True)


def test_every_record_that_is_left_out_is_listed(report, tmp_path):
    unknown = [f"{k % 4 + 1} 'USR{k}' 1 0.0 /\n" for k in range(40)]
    partial = edited(tmp_path, lambda lines: lines + unknown)
    _, page = report(partial, requests=BATTERIES)
    assert len(partial.left_out) == 40
    assert all([text] in page.rows for text in partial.left_out)
    assert "Left out: 1 caveat, 40 dyr records" in page.text
    assert "--json" not in page.text


def test_inputs_stay_beside_their_request_across_blocks(report, grid, monkeypatch):
    monkeypatch.setattr(screened, "_BLOCK_ROWS", 7)
    ids = [f"r{k // 2}" for k in range(60)]
    ratings = [-1 if k == 41 else 10 + k for k in range(60)]
    _, page = report(grid, requests={"id": ids, "bus": 7, "model": "solar", "rating_mw": ratings})
    rows = page.table("Request")
    assert (next(iter(rows)), rows["r20"]["Verdict"]) == ("r20", "invalid")
    for k in range(30):
        assert rows[f"r{k}"]["Rating (MW)"] == str(ratings[2 * k])
        assert rows[f"r{k}"]["As entered"] == f"solar\nsolar: rating {ratings[2 * k + 1]} MW"


def test_no_input_is_overwritten(snyq, tmp_path):
    raw, dyr = (shutil.copy(path, tmp_path) for path in (RAW, DYR))
    own, table, outages = (tmp_path / name for name in ("own.dyr", "table.csv", "outages.csv"))
    own.write_text("1 'GENCLS' 1 5 2 /\n")
    table.write_text("id,bus,dyr,rating_mva\na,7,own.dyr,100\n")
    outages.write_text("id,from,to,circuit\ntie,8,9,1\n")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for target in before:
        status, _, err = snyq(
            "report", raw, table, "--dyr", dyr, "--outages", outages, "-o", target
        )
        assert (status, "also an input" in err) == (2, True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_an_option_that_does_not_apply_is_refused(report, grid):
    case = sf.Case([sf.Bus("a", 9000, 50, 3000)])
    for subject, options, words in [
        (grid, {"code": sf.GridCode.from_line(1, 0.1)}, "code: is for a case"),
        (grid, {"together": True}, "together: is about a table"),
        (case, {"outages": "all"}, "outages: is for a Grid"),
    ]:
        with pytest.raises(sf.InputError, match=words):
            report(subject, **options)


def test_a_grid_s_results_draw(grid):
    found = sf.analyze(grid, least_damped=2, outages=OUTAGES)
    spots = [mode.frequency_hz + 100j * mode.damping_ratio for mode in found.least_damped]
    assert curve(rendered(found.plot(ax=axes())), "least damped") == pytest.approx(spots)
    names = [label.get_text() for label in found.plot(kind="shape", ax=axes()).get_yticklabels()]
    assert {name[:2] for name in names[:2]} == {"G3", "G4"}
    (bar,) = rendered(found.plot(kind="outages", ax=axes())).patches
    assert bar.get_width() == pytest.approx(100 * found.outages[0].damping_ratio)

    result = sf.screen(grid, TABLE, least_damped=True)
    assert sum(bar.get_width() for bar in rendered(result.plot(ax=axes())).patches) == 8
    dots = curve(rendered(result.plot(kind="margins", ax=axes())), "unstable")
    assert dots.imag == pytest.approx(100 * result["damping_ratio"][~result.passed])
    with pytest.raises(sf.InputError, match="least_damped=True"):
        sf.screen(grid, BATTERIES).plot(kind="margins")


def test_an_image_grows_to_hold_long_labels():
    def width(label):
        image = markup.figure(lambda ax: ax.set_yticks([0], [label]), "").split("base64,")[1]
        return int.from_bytes(base64.b64decode(image[:32])[16:20], "big")

    assert width("W" * 60) > width("W") + 900


_CLICKS = """<script>
const table = document.querySelector("table"), seen = [];
const column = (title) => [...table.rows[0].cells].findIndex((c) => c.textContent === title);
const look = () => seen.push([...table.tBodies[0].rows].map((r) => r.cells[1].textContent));
function type(title, value) {
  const filter = table.rows[1].cells[column(title)].firstChild;
  filter.value = value;
  filter.oninput();
}
look();
for (const _ of [1, 2]) table.rows[0].cells[column("Rating (MW)")].click();
look();
type("Rating (MW)", "<=1,000"); type("Bus", "9");
look();
dispatchEvent(new Event("beforeprint"));
look();
document.body.textContent = "SEEN" + JSON.stringify(seen) + "SEEN";
</script>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_tables_sort_filter_and_page_in_a_browser(report, grid, tmp_path):
    ratings = list(range(10, 1210, 10))
    report(
        grid, requests={"id": ratings, "bus": [7, 9] * 60, "model": "solar", "rating_mw": ratings}
    )
    path = tmp_path / "report.html"
    # The page's policy must let its own script run, and this test's beside it.
    digest = base64.b64encode(hashlib.sha256(_CLICKS[8:-9].encode()).digest()).decode()
    text = path.read_text("utf-8").replace("script-src", f"script-src 'sha256-{digest}'", 1)
    path.write_text(text + _CLICKS, "utf-8")
    flags = ["--headless", "--no-sandbox", "--disable-background-networking", "--dump-dom"]
    flags.append("--host-resolver-rules=MAP * ~NOTFOUND")
    command = ["chromium", *flags, f"--user-data-dir={tmp_path / 'profile'}", path.as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    seen = [list(map(int, ids)) for ids in json.loads(shown.split("SEEN")[1])]
    chosen = list(range(1000, 0, -20))
    assert seen == [ratings[:25], ratings[:-26:-1], chosen[:25], chosen]
