"""`snyq screen`, and what an interrupted or failing job leaves behind."""

import io
import json
import os
import subprocess
import sys

import pytest

import snyq_fast as sf
from request_tables import EXAMPLE, HEADER, MACHINE, QUICK, random_table, read_results, write_csv
from snyq_fast._cli import progress
from snyq_fast._studies.batch import run

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files and limits")


@pytest.fixture
def case(nordic5):
    return nordic5 / "hydro-wind-loads.toml"


@pytest.fixture
def output(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out" / "results.csv"


def test_the_example(snyq, case, output):
    status, out, err = snyq("screen", case, EXAMPLE, "-o", output)
    assert (status, err) == (0, "")
    assert out.startswith("9 requests: 6 certified, 3 not_certified")
    assert output.read_bytes().startswith(b"id,verdict,margin,frequency_hz,reason\n")
    result = sf.screen(sf.read_case(case), EXAMPLE)
    rows = read_results(output)
    assert [row["reason"] for row in rows] == result.reason.tolist()
    assert float(rows[0]["margin"]) == result.margin[0]


def test_an_applicant_needs_only_the_code(snyq, case, output, tmp_path):
    code = tmp_path / "code.toml"
    assert snyq("code", case, "-o", code).status == 0
    written = set()
    for words in ([case], [case, "--code", code], ["--code", code]):
        assert snyq("screen", *words, EXAMPLE, "-o", output).status == 0
        written.add(output.read_bytes())
    assert len(written) == 1
    assert snyq("screen", EXAMPLE, "-o", output).status == 2


def test_an_invalid_row_gives_status_2_after_all_rows(snyq, case, output, tmp_path):
    source = tmp_path / "in.csv"
    source.write_text(f"{HEADER}\nA,x,1,1,,,,\nB,{MACHINE},{QUICK}\n")
    status, out, _ = snyq("screen", case, source, "-o", output, "--json")
    assert status == 2
    assert json.loads(out)["first_invalid"][0].startswith("'A', line 2: gamma_mw_per_rad")
    assert [row["verdict"] for row in read_results(output)] == ["invalid", "certified"]


def test_a_fleet_that_fails_gives_status_1(snyq, nordic5, output):
    status, _, err = snyq("screen", nordic5 / "hydro.toml", EXAMPLE, "-o", output)
    assert status == 1
    assert "No request was screened" in err
    assert not output.exists()


def test_bad_paths(snyq, case, output, tmp_path):
    source = write_csv(tmp_path / "in.csv", random_table(0, 2))
    for requests, target, cause in [
        (source, source, "is also an input"),
        (tmp_path / "none.csv", output, "none.csv"),
        (tmp_path, output, "is inside the input"),
        (case.parent, output, "directory"),
        (source, tmp_path / "no" / "out.csv", "out.csv"),
        (source, output.with_suffix(".xls"), "CSV, Parquet or xlsx"),
    ]:
        status, _, err = snyq("screen", case, requests, "-o", target)
        assert (status, cause in err) == (2, True)
    assert not list(output.parent.iterdir())


def test_threads_write_the_same_bytes(snyq, case, output, tmp_path, monkeypatch):
    source = write_csv(tmp_path / "in.csv", random_table(0, 400, (None, "bus1")))
    snyq("screen", case, source, "-o", output, "--threads", 1)
    expected = output.read_bytes()
    monkeypatch.setattr(run, "BLOCK_ROWS", 50)
    snyq("screen", case, source, "-o", output, "--threads", 3)
    assert output.read_bytes() == expected


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_an_interrupt_keeps_the_earlier_result(case, output, monkeypatch, threads, suffix):
    def interrupt(share):
        if share > 0.5:
            raise KeyboardInterrupt

    output = output.with_suffix(suffix)
    output.write_text("earlier")
    monkeypatch.setattr(run, "BLOCK_ROWS", 2)
    with pytest.raises(KeyboardInterrupt):
        sf.screen_file(sf.read_case(case), EXAMPLE, output, threads=threads, progress=interrupt)
    assert [path.read_text() for path in output.parent.iterdir()] == ["earlier"]


@posix
@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_a_full_disk_keeps_the_earlier_result(
    snyq_process, case, output, tmp_path, suffix, monkeypatch
):
    import resource

    # The limit would cut short any bytecode that the process caches, and so break later imports.
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    source = write_csv(tmp_path / "in.csv", random_table(0, 1000))
    output = output.with_suffix(suffix)
    output.write_text("earlier")
    status, _, err = snyq_process("screen", case, source, "-o", output, preexec_fn=limit)
    assert (status, output.name in err) == (2, True)
    assert [path.read_text() for path in output.parent.iterdir()] == ["earlier"]


@posix
def test_pipes(snyq_process, case):
    table = f"{HEADER}\nA,{MACHINE},{QUICK}\nB,{MACHINE},{QUICK}\nA,,,,{QUICK}\n"
    status, out, err = snyq_process("screen", case, "/dev/stdin", "-o", "/dev/stdout", input=table)
    assert (status, err[:10]) == (2, "3 requests")
    verdicts = [line.split(",")[1] for line in out.splitlines()]
    assert verdicts == ["verdict", "invalid", "certified", "invalid"]


def test_a_terminal_shows_a_progress_bar(snyq, case, output, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(progress, "_PERIOD_S", 0)
    monkeypatch.setattr(sys, "stderr", Terminal())
    assert snyq("screen", case, EXAMPLE, "-o", output).status == 0
    assert "100% screening" in sys.stderr.getvalue()


def test_csv_and_numpy_need_no_extra(case, output):
    script = f"""
import sys
sys.modules.update(dict.fromkeys(["pyarrow", "pandas", "polars", "openpyxl", "distributed"]))
import snyq_fast as sf
case = sf.read_case({str(case)!r})
assert len(sf.screen_file(case, {str(EXAMPLE)!r}, {str(output)!r})) == 9
assert sf.screen(case, {{"bus": ["bus1"]}}).passed.all()
try:
    sf.screen_file(case, {str(EXAMPLE)!r}, {str(output.with_suffix(".parquet"))!r})
except ImportError as error:
    print(error)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert "snyq_fast[parquet]" in done.stdout
