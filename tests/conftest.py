import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from snyq_fast import _core
from snyq_fast._cli import main

settings.register_profile(
    "repeatable",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
# `pytest --hypothesis-profile=explore` looks for new failures.
settings.register_profile(
    "explore", settings.get_profile("repeatable"), derandomize=False, max_examples=2000
)
# For the sanitizers, under which the slow reference is slower still.
settings.register_profile("brief", settings.get_profile("repeatable"), max_examples=10)
settings.load_profile("repeatable")

os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "isa" in item.fixturenames:
            item.add_marker(pytest.mark.kernel)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session")
def nordic5():
    """The folder of the Nordic 5 examples."""
    return Path(__file__).parents[1] / "examples" / "nordic5"


@pytest.fixture(params=_core.available_isas())
def isa(request, monkeypatch):
    """Runs the test once on each SIMD path that this CPU has."""
    monkeypatch.setenv("SNYQ_FAST_ISA", request.param)
    assert _core.chosen_isa() == request.param
    return request.param


@pytest.fixture
def snyq(capsys):
    """Runs the command line in this process: `snyq("certify", path).status`."""

    def run(*words):
        capsys.readouterr()
        outcome = Outcome(main([str(word) for word in words]), *capsys.readouterr())
        assert "internal error" not in outcome.err, outcome.err
        return outcome

    return run


@pytest.fixture(scope="session")
def snyq_process():
    """Runs the command line as a process of its own. Options go to `subprocess.run`."""

    def run(*words, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 300} | options
        command = [sys.executable, "-m", "snyq_fast", *map(str, words)]
        done = subprocess.run(command, encoding="utf-8", check=False, **options)
        assert "Traceback" not in (done.stderr or ""), done.stderr
        return Outcome(done.returncode, done.stdout, done.stderr)

    return run
