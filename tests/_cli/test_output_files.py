"""No command writes over an input, works for an output that it cannot write, or leaves a part."""

import argparse
import importlib
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import snyq_fast as sf
from fault_files import TWO_AREA, VERDICTS
from snyq_fast._cli import entry, files
from snyq_fast._cli.commands import COMMANDS

GRID = "two-area.raw --dyr two-area.dyr --outages outages.csv"
OF_GRID = ("two-area.raw", "two-area.dyr", "outages.csv", "own.csv", "own-machine.dyr")
# Each line lacks only its output, and comes with the files that it reads.
LINES = {
    f"screen {GRID} own.csv -o": OF_GRID,
    f"screen {GRID} own.csv --together -o": OF_GRID,
    f"report {GRID} own.csv -o": OF_GRID,
    f"report {GRID} --requests own.csv -o": OF_GRID,
    f"capacity {GRID} own.csv -o": OF_GRID,
    f"capacity {GRID} own.csv --plot": OF_GRID,
    f"code {GRID} --like own.csv -o": OF_GRID,
    "import two-area.raw --dyr two-area.dyr -o": OF_GRID[:2],
    "screen own.csv --code case.toml -o": ("own.csv", "case.toml"),
    "code case.toml -o": ("case.toml",),
    "report case.toml -o": ("case.toml",),
    "certify case.toml --plot": ("case.toml",),
    "simulate case.toml -o": ("case.toml",),
    "simulate case.toml --plot": ("case.toml",),
}


@pytest.fixture
def folder(tmp_path, nordic5, monkeypatch):
    shutil.copytree(TWO_AREA, tmp_path, dirs_exist_ok=True)
    shutil.copy(VERDICTS / "own-machine.dyr", tmp_path)
    shutil.copy(nordic5 / "hydro-loads.toml", tmp_path / "case.toml")
    (tmp_path / "own.csv").write_text(
        "id,bus,dyr,rating_mva,power_mw\nm,7,own-machine.dyr,300,99\n"
    )
    monkeypatch.chdir(tmp_path)
    return tmp_path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(("line", "name"), [(k, name) for k in LINES for name in LINES[k]])
def test_no_output_replaces_an_input_under_any_name(snyq, folder, line, name):
    Path("link.svg").symlink_to(name)
    before = contents(folder)
    for output in ("link.svg",) if line.endswith("--plot") else ("link.svg", name):
        status, _, err = snyq(*line.split(), output)
        assert (status, f"{output}: is also an input" in err) == (2, True), err
    assert contents(folder) == before


def test_every_argument_that_names_a_file_is_checked():
    of_files = {"FILE", "FILE.py", "CASE", "GRID", "CODE", "REQUESTS", "TABLE", "DESIGN", "IMAGE"}
    named = set()
    for command in COMMANDS:
        actions = entry._parser([command.name])._actions
        (commands,) = (a for a in actions if isinstance(a, argparse._SubParsersAction))
        named |= {a.dest for a in commands.choices[command.name]._actions if a.metavar in of_files}
    assert {"dyr", "plot"} <= named <= {*files.INPUTS, *files.OUTPUTS}


@pytest.mark.parametrize("name", OF_GRID)
def test_no_call_replaces_an_input(folder, name):
    grid, before = sf.read_grid("two-area.raw", dyr="two-area.dyr"), contents(folder)
    with pytest.raises(sf.InputError, match="is also an input"):
        sf.screen_file(grid, "own.csv", name, outages="outages.csv")
    with pytest.raises(sf.InputError, match="is also an input"):
        sf.write_report(grid, name, requests="own.csv", outages="outages.csv")
    assert contents(folder) == before


@pytest.mark.parametrize(
    "rows",
    [
        "m,7,broken.dyr,300",
        "m,7,{folder}/broken.dyr,300",
        "m,7,own-machine.dyr,300\nm,,broken.dyr,",
    ],
    ids=["unreadable", "absolute", "in a later row"],
)
def test_an_applicants_file_is_kept_even_if_its_request_is_invalid(snyq, folder, rows):
    Path("broken.dyr").write_text("1 'GENROU")
    Path("own.csv").write_text(f"id,bus,dyr,rating_mva\n{rows.format(folder=folder)}\n")
    assert "is also an input" in snyq("screen", *GRID.split(), "own.csv", "-o", "broken.dyr").err
    assert Path("broken.dyr").read_text() == "1 'GENROU"


@pytest.mark.parametrize("line", LINES)
def test_an_output_that_cannot_be_written_is_found_before_the_work(snyq, folder, line, monkeypatch):
    module = next(command.module for command in COMMANDS if command.name == line.split()[0])
    monkeypatch.setattr(importlib.import_module(f"snyq_fast._cli.{module}"), "run", pytest.fail)
    Path("folder.svg").mkdir()
    causes = {"none/a.svg": "No such file", "own.csv/a.svg": "", "folder.svg": "Is a directory"}
    if line.endswith("--plot"):
        causes["a.jpg"] = "a plot's name must end with"
    for output, cause in causes.items():
        status, _, err = snyq(*line.split(), output)
        assert (status, f"{output}: {cause}" in err) == (2, True), err


@pytest.mark.parametrize(
    ("number", "hangup", "status"),
    [("SIGHUP", "SIG_DFL", 129), ("SIGTERM", "SIG_DFL", 143), ("SIGHUP", "SIG_IGN", 0)],
    ids=["hangup", "kill", "nohup"],
)
def test_a_signal_leaves_no_partial_file(folder, number, hangup, status):
    table = Path("own.csv").read_bytes()
    Path("own.csv").unlink()
    os.mkfifo("own.csv")
    before = set(folder.iterdir())
    program = (
        f"import signal; signal.signal(signal.SIGHUP, signal.{hangup}); "
        "from snyq_fast._cli import main; raise SystemExit(main())"
    )
    line = "capacity two-area.raw --dyr two-area.dyr own.csv --buses 7 --max-mw 20 -o out.csv"
    with subprocess.Popen([sys.executable, "-c", program, *line.split()]) as process:
        # The command opens its output, and then waits for the table.
        with Path("own.csv").open("wb", buffering=0) as pipe:
            pipe.write(table)
            assert [path.suffix for path in set(folder.iterdir()) - before] == [".partial"]
            # A signal that lands just before the read starts is not seen until the read ends.
            time.sleep(0.2)
            process.send_signal(getattr(signal, number))
        assert process.wait(timeout=60) == status
    assert set(folder.iterdir()) - before == (set() if status else {folder / "out.csv"})
