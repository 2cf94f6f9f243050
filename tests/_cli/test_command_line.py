"""What every command shares: help, statuses, and endings without a traceback."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import snyq_fast as sf
from snyq_fast._cli import certify, main
from snyq_fast._cli.commands import COMMANDS


def test_version(snyq_process):
    assert snyq_process("--version") == (0, f"snyq {sf.__version__}\n", "")


@pytest.mark.parametrize("name", [command.name for command in COMMANDS])
def test_every_command_has_help(snyq, name):
    assert name in snyq("--help").out
    status, out, _ = snyq(name, "--help")
    assert status == 0
    assert "--threads" in out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "COMMAND"),
        (["certfy"], "invalid choice"),
        (["certify"], "CASE"),
        (["certify", "missing.toml"], "missing.toml: No such file"),
        (["certify", "."], "Is a directory"),
        (["certify", ""], "path"),
        (["certify", __file__], "not valid TOML"),
        (["certify", "case.toml", "--threads", "0"], "--threads: must be"),
        (["certify", "case.toml", "--radius-hz", "nan"], "--radius-hz: must be"),
        (["certify", "case.toml", "--damping-ratio", "3"], "--damping-ratio: must be"),
        (["certify", "case.toml", "--radius-hz", "1", "--radius-rad-s", "1"], "not allowed with"),
    ],
)
def test_bad_input_exits_2_with_a_message(snyq, words, message):
    status, out, err = snyq(*words)
    assert (status, out) == (2, "")
    assert message in err


def test_a_fault_of_ours_is_never_taken_for_a_verdict(monkeypatch, capsys):
    monkeypatch.setattr(certify, "run", lambda args: 1 / 0)
    assert main(["certify", "case.toml"]) == 3
    assert "internal error: ZeroDivisionError" in capsys.readouterr().err


def test_a_name_cannot_send_control_codes_to_the_terminal(snyq, tmp_path):
    name = "a\x1b[2J\x9b\u202eb"
    case = sf.Case([sf.Bus(name, 1000, -50, 100)], name=name, warnings=[name], radius_rad_s=0.1)
    sf.write_case(case, tmp_path / "case.toml")
    _, out, err = snyq("certify", tmp_path / "case.toml")
    assert r"a\x1b[2J" in out
    assert not set(out + err) & set("\x1b\x9b\u202e")


def test_an_ascii_terminal_gets_greek_spelled_out(snyq_process):
    status, out, _ = snyq_process("--help", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert status == 0
    assert "gamma" in out


def test_a_closed_pipe_ends_quietly(snyq_process, nordic5):
    reader, writer = os.pipe()
    os.close(reader)
    status, _, err = snyq_process("certify", nordic5 / "hydro-loads.toml", stdout=writer)
    os.close(writer)
    assert (status, err) == (128 + signal.SIGPIPE, "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_reported(snyq_process, nordic5):
    with Path("/dev/full").open("w") as full:
        status, _, err = snyq_process("certify", nordic5 / "hydro-loads.toml", stdout=full)
    assert (status, err) == (2, "snyq: error: No space left on device\n")


@pytest.mark.parametrize(
    ("number", "message"), [(signal.SIGINT, "snyq: interrupted\n"), (signal.SIGTERM, "")]
)
def test_a_signal_ends_without_a_traceback(tmp_path, number, message):
    pipe = tmp_path / "case.toml"
    os.mkfifo(pipe)
    # A process started in the background inherits an ignored Ctrl-C.
    program = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "from snyq_fast._cli import main; raise SystemExit(main())"
    )
    command = [sys.executable, "-c", program, "certify", pipe]
    # Opening the pipe waits until the command has opened it too.
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process, pipe.open("w"):
        # A signal that lands just before the read starts is not seen until the read ends.
        time.sleep(0.3)
        process.send_signal(number)
        assert process.communicate(timeout=60)[1] == message
    assert process.returncode == 128 + number
