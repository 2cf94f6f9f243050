"""What a program that embeds the library can rely on."""

import copy
import multiprocessing
import os
import pickle
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import snyq_fast as sf
from fleets import build, realistic_fleet
from request_tables import columns_of, random_request

POINTS = 1j * np.geomspace(0.1, 100, 1500)


@pytest.fixture(scope="module")
def case(nordic5):
    return sf.read_case(nordic5 / "hydro-wind-loads.toml")


@pytest.fixture(scope="module")
def calls(case):
    """Each call that reaches compiled code, as a function of the thread count."""
    rng = np.random.default_rng(3)
    fleets = [realistic_fleet(rng) for _ in range(25)]
    agents = build([agent for fleet, _ in fleets for agent in fleet])
    gamma = np.concatenate([gamma for _, gamma in fleets])
    table = columns_of([row for k in range(300) for row in random_request(rng, f"r{k}")])
    return [
        lambda n: sf.vertices(agents, gamma, POINTS, threads=n).tobytes(),
        lambda n: sf.support(agents, gamma, POINTS, [0.0, 2.0], threads=n).tobytes(),
        lambda n: sf.certify(agents, gamma, radius=0.75, threads=n).to_json(),
        lambda n: sf.certify(agents, gamma, radius=20, threads=n).to_json(),
        lambda n: sf.min_radius(agents[:70], gamma[:70], threads=n),
        lambda n: sf.GridCode.from_fleet(agents, gamma, radius=20, threads=n),
        lambda n: sf.screen(case, table, headroom=True, threads=n).to_json(),
        lambda n: sf.analyze(case, modes=2, threads=n).to_json(),
        lambda n: sf.analyze(case).eigenloci().values.tobytes(),
        lambda n: sf.simulate(case, duration_s=3).coi_frequency_hz.tobytes(),
    ]


@pytest.fixture(scope="module")
def answers(calls):
    return [call(1) for call in calls]


def in_new_python(program, **options):
    done = subprocess.run(
        [sys.executable, "-W", "error", "-c", program], capture_output=True, text=True, **options
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_importing_and_certifying_load_nothing_heavy():
    program = """
import sys
import snyq_fast as sf
agents = [sf.Agent(1.0, 1.0)]
sf.certify(agents, 1.0)
code = sf.GridCode.from_fleet(agents, 1.0)
sf.screen(code, {"id": ["a"], "gamma_mw_per_rad": [1.0], "kinetic_energy_mws": [1.0]})
print(sorted({"matplotlib", "numba", "pandas", "pyarrow", "scipy"} & set(sys.modules)))
"""
    assert in_new_python(program) == "[]\n"


def test_results_do_not_depend_on_the_thread_count(calls, answers):
    assert [call(3) for call in calls] == answers


def test_calls_from_many_threads_at_once(calls, answers):
    with ThreadPoolExecutor(8) as pool:
        found = pool.map(lambda call: call(2), [call for call in calls for _ in range(2)])
        assert list(found) == [answer for answer in answers for _ in range(2)]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_calls_after_fork(calls, answers):
    assert calls[0](2) == answers[0]
    child = multiprocessing.get_context("fork").Process(
        target=lambda: os._exit([call(2) for call in calls] != answers), daemon=True
    )
    child.start()
    child.join(120)
    assert child.exitcode == 0


def test_every_model_and_result_pickles_and_copies(case, nordic5, tmp_path):
    lag, requests = sf.TransferFunction([1], [1, 1], 0.1), nordic5 / "requests.csv"
    analysis, failure = sf.analyze(case, modes=1), sf.certify(case, radius=0)
    folder = nordic5.parent / "two-area"
    grid = sf.read_grid(folder / "two-area.raw", dyr=folder / "two-area.dyr")
    plant = {"bus": [7], "model": "battery", "rating_mw": [50], "power_mw": [10]}
    samples = [
        *(grid, sf.analyze(grid), sf.screen(grid, plant), sf.site_code(grid, plant)),
        sf.hosting_capacity(grid, plant, buses=[7], max_mw=20),
        lag + 2,
        sf.Agent(1, 1, lag, name="a"),
        sf.Agent.from_response(lag),
        *(case, case.buses[0], case.buses[0].devices[0], case.lines[0], case.disturbance),
        sf.Network([[1, -1], [-1, 1]]),
        *(sf.certify(case), failure, failure.verdict),
        sf.GridCode.from_case(case),
        sf.screen(case, requests),
        sf.screen_file(case, requests, tmp_path / "results.csv"),
        *(analysis, analysis.modes[0], analysis.eigenloci()),
        sf.simulate(case, duration_s=2),
        *(sf.InputError("cause"), sf.FleetNotCertified("cause")),
    ]
    public = {kind for name in sf.__all__ if isinstance(kind := getattr(sf, name), type)}
    assert public <= set(map(type, samples))
    for sample in samples:
        for twin in (pickle.loads(pickle.dumps(sample)), copy.deepcopy(sample)):
            assert (type(twin), str(twin)) == (type(sample), str(sample))
            if hasattr(sample, "to_json"):
                assert twin.to_json() == sample.to_json()
    assert sf.certify(pickle.loads(pickle.dumps(case))) == sf.certify(case)


def _long_calls(case, threads):
    """Each would take far longer than the test allows."""
    # Its delays never outweigh its damping, but only following each of their turns shows that.
    droops = [sf.TransferFunction([0.04], [1], delay) for delay in [1, 2] * 20]
    slow, points = sf.Agent(3e-3, 1, sum(droops)), 1j * np.geomspace(1e6, 1e7, 100_000)
    count = 20_000
    table = {
        "id": np.arange(count),
        "gamma_mw_per_rad": np.full(count, 100.0),
        "kinetic_energy_mws": np.full(count, 10.0),
        "damping_mw_per_hz": np.full(count, 100.0),
        "model": ["droop"] * count,
        "gain_mw_per_hz": np.full(count, 90.0),
        "delay_s": np.full(count, 10.0),
    }
    # One of these alone takes long, and a block of them keeps a thread from reporting back.
    den = np.poly(-np.linspace(0.5, 20, 64))
    costly = {"gamma_mw_per_rad": 2000, "kinetic_energy_mws": 4000, "damping_mw_per_hz": 15}
    costly |= {"model": "transfer_function", "num": 10 * den[-1], "den": np.tile(den, (2000, 1))}
    code = sf.GridCode.from_line(0.5, 0.1)
    size = 400
    ring = 2 * np.eye(size) - np.roll(np.eye(size), 1, 0) - np.roll(np.eye(size), -1, 0)
    return {
        "vertices": lambda: sf.vertices([slow] * 200, 1.0, points, threads=threads),
        "support": lambda: sf.support([slow] * 200, 1.0, points, [0.0], threads=threads),
        "certify": lambda: sf.certify([slow] * 10_000, 1.0, radius=0.1, threads=threads),
        "screen": lambda: sf.screen(code, table, headroom=True, threads=threads),
        "costly": lambda: sf.screen(code, costly, headroom=True, threads=threads),
        "analyze": lambda: sf.analyze([slow] * size, 1e4 * ring, radius=0.1, threads=threads),
        "simulate": lambda: sf.simulate(case, duration_s=1e5, sample_s=100),
    }


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an interval timer")
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    "name", ["vertices", "support", "certify", "screen", "costly", "analyze", "simulate"]
)
def test_ctrl_c_stops_a_long_call(case, name, threads):
    call = _long_calls(case, threads)[name]
    # The timer counts CPU time, so a busy machine changes nothing.
    previous = signal.signal(signal.SIGPROF, signal.default_int_handler)
    start = time.process_time()
    signal.setitimer(signal.ITIMER_PROF, 0.3)
    try:
        with pytest.raises(KeyboardInterrupt):
            call()
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)
    assert time.process_time() - start < 5


def test_a_read_only_install_with_no_home(nordic5, tmp_path):
    # Permissions do not bind root, so a file stands wherever a cache folder could be made.
    ignored = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(Path(sf.__file__).parent, tmp_path / "snyq_fast", ignore=ignored)
    for folder in {file.parent for file in package.rglob("*.py")}:
        (folder / "__pycache__").touch()
    (tmp_path / "home").touch()
    before = set(tmp_path.rglob("*"))
    program = f"""
import snyq_fast as sf
case = sf.read_case({str(nordic5 / "hydro-wind-loads.toml")!r})
print(sf.__file__, sf.certify(case).verdict, sf.analyze(case).eigenloci().winding)
"""
    home = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(tmp_path / "home"))
    out = in_new_python(program, cwd=tmp_path, env=os.environ | home)
    assert out == f"{package / '__init__.py'} certified 0\n"
    assert set(tmp_path.rglob("*")) == before
