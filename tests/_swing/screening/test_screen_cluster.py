"""Screening on a real Dask cluster of processes on this machine."""

import os
import signal

import polars
import pytest

import snyq_fast as sf
from request_tables import columns_of, random_table, write_csv
from snyq_fast._studies.batch import run

distributed = pytest.importorskip("distributed")

RECORDS = random_table(0, 600, (None, None, "bus1", "bus3", "nowhere"))


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            local_directory=str(tmp_path_factory.mktemp("dask")),
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture
def case(nordic5, monkeypatch):
    monkeypatch.setattr(run, "BLOCK_ROWS", 64)
    return sf.read_case(nordic5 / "hydro-wind-loads.toml")


@pytest.mark.parametrize("options", [{}, {"queue": True}, {"headroom": True}])
def test_a_cluster_gives_identical_results(client, case, options):
    table = polars.DataFrame(columns_of(RECORDS[:400]))
    with distributed.get_task_stream(client) as stream:
        spread = sf.screen(case, table, client=client, **options)
    assert spread.to_dict() == sf.screen(case, table, **options).to_dict()
    assert len(stream.data) > 5


def test_the_command_line(client, snyq, nordic5, tmp_path):
    words = "screen", nordic5 / "hydro-wind-loads.toml", write_csv(tmp_path / "in.csv", RECORDS)
    here = snyq(*words, "-o", tmp_path / "here.csv")
    there = snyq(*words, "-o", tmp_path / "there.csv", "--scheduler", client.scheduler.address)
    assert (there.status, there.out) == (here.status, here.out)
    assert (tmp_path / "there.csv").read_bytes() == (tmp_path / "here.csv").read_bytes()
    bad = snyq(*words, "-o", tmp_path / "there.csv", "--scheduler", "nonsense://127.0.0.1")
    assert (bad.status, "--scheduler" in bad.err) == (2, True)


def test_a_worker_that_is_killed_changes_nothing(client, case, tmp_path):
    source = write_csv(tmp_path / "in.csv", random_table(1, 1500))
    workers = client.run(os.getpid)
    killed = []

    def kill_one(share):
        if share > 0.2 and not killed:
            # The one that holds most results, so that some must be worked out again.
            held = client.has_what()
            killed.append(max(workers, key=lambda address: len(held[address])))
            os.kill(workers[killed[0]], getattr(signal, "SIGKILL", signal.SIGTERM))

    sf.screen_file(case, source, tmp_path / "there.csv", client=client, progress=kill_one)
    sf.screen_file(case, source, tmp_path / "here.csv")
    assert (tmp_path / "there.csv").read_bytes() == (tmp_path / "here.csv").read_bytes()
    assert killed[0] not in client.nthreads()
