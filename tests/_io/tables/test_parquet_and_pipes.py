"""Parquet files and folders, and tables that come or go through a pipe."""

import contextlib
import itertools
import math
import os
import threading

import polars
import pyarrow
import pyarrow.parquet
import pytest

import snyq_fast as sf
from request_tables import EXAMPLE, HEADER, MACHINE, QUICK, rows_of
from snyq_fast._io.tables import pipe_copy

pytestmark = pytest.mark.kernel

BATTERY = {
    "id": "A",
    "gamma_mw_per_rad": 2000.0,
    "kinetic_energy_mws": 4000.0,
    "damping_mw_per_hz": 15.0,
    "model": "droop",
    "gain_mw_per_hz": 120.0,
    "lag_s": 0.05,
    "delay_s": 0.02,
}


@pytest.fixture(scope="module")
def code(nordic5):
    return sf.GridCode.from_case(sf.read_case(nordic5 / "hydro-wind-loads.toml"))


@pytest.fixture
def stored(code, tmp_path):
    def screen(table, **options):
        table = pyarrow.Table.from_pylist(table) if isinstance(table, list) else table
        pyarrow.parquet.write_table(table, tmp_path / "in.parquet", **options)
        return sf.screen(code, tmp_path / "in.parquet")

    return screen


@pytest.mark.parametrize("name", ["delay_s", "lag_s", "damping_mw_per_hz"])
def test_nan_in_a_file_is_invalid_and_null_is_empty(stored, name):
    result = stored([BATTERY | {name: math.nan}, BATTERY | {"id": "B", name: None}])
    assert result.verdict.tolist() == ["invalid", "certified"]
    assert result.reason[0].startswith(f"row 0: {name}: must be a plain number, got NaN")


def test_nan_may_pad_the_cells_that_do_not_apply(stored):
    first = BATTERY | {"water_time_s": math.nan, "gain_mw_per_hz": 60.0}
    second = first | {"gamma_mw_per_rad": math.nan, "kinetic_energy_mws": math.nan}
    assert stored([first, second]).verdict.tolist() == ["certified"]


def test_a_folder_is_read_in_the_order_of_its_parts(code, tmp_path):
    folder = tmp_path / "requests.parquet"
    folder.mkdir()
    (folder / "_SUCCESS").touch()
    table = polars.read_csv(EXAMPLE).to_arrow()
    for k in range(len(table) + 1):
        # Each part infers its own types, as when Dask has no schema to go by.
        rows = [row | {"__null_dask_index__": k} for row in table[k : k + 1].to_pylist()]
        part = pyarrow.Table.from_pylist(rows) if rows else table[:0]
        pyarrow.parquet.write_table(part, folder / f"part.{k}.parquet")
    result = sf.screen(code, folder)
    assert (rows_of(result), result.warnings) == (
        rows_of(expected := sf.screen(code, EXAMPLE)),
        expected.warnings,
    )
    with pytest.raises(sf.InputError, match="is inside the input"):
        sf.screen_file(code, folder, folder / "results.parquet")
    pyarrow.parquet.write_table(table.drop_columns("delay_s"), folder / "part.99.parquet")
    with pytest.raises(sf.InputError, match=r"part\.99\.parquet has other columns"):
        sf.screen(code, folder)
    (folder / "part.99.parquet").write_text(HEADER)
    with pytest.raises(sf.InputError, match=r"part\.99\.parquet in it is not a Parquet file"):
        sf.screen(code, folder)


def test_a_column_in_the_names_of_folders_is_kept(code, tmp_path):
    table = pyarrow.Table.from_pylist([BATTERY, BATTERY | {"id": "B", "delay_s": 0.3}])
    pyarrow.parquet.write_to_dataset(table, tmp_path, ["model", "delay_s"])
    assert sf.screen(code, tmp_path).verdict.tolist() == ["certified", "not_certified"]


def test_a_small_file_that_unpacks_to_a_huge_one_is_refused(stored):
    repeated = pyarrow.DictionaryArray.from_arrays([0] * 30_000, ["x" * 500_000])
    for name, column in [
        ("id", pyarrow.array(["x" * 2**25])),
        ("model", repeated),
        ("num", pyarrow.ListArray.from_arrays([0, 2**22], pyarrow.repeat(1.0, 2**22))),
    ]:
        table = pyarrow.table({name: column, "gamma_mw_per_rad": [1.0] * len(column)})
        with pytest.raises(sf.InputError, match=f"'{name}' unpacks to more than the limit"):
            stored(table, store_schema=False, write_statistics=False)


@contextlib.contextmanager
def piped(folder, pieces):
    """A named pipe that gives the pieces until its reader closes it."""
    pipe = folder / "pipe"
    os.mkfifo(pipe)

    def write():
        with contextlib.suppress(BrokenPipeError), pipe.open("wb") as stream:
            stream.writelines(pieces)

    writer = threading.Thread(target=write, daemon=True)
    writer.start()
    yield pipe
    writer.join()


@pytest.mark.parametrize(
    ("start", "piece", "cause"),
    [
        ("", "x", "has no header"),
        (f"{HEADER}\n", "x", "line 2: .* 16 MiB"),
        (f"{HEADER}\n", f"A,,,,{QUICK}\n", "line 2: .* 16 MiB"),
        ("PAR1", "x", "limit of 1 MiB"),
    ],
    ids=range(4),
)
def test_an_endless_pipe_is_refused(code, tmp_path, monkeypatch, start, piece, cause):
    monkeypatch.setattr(pipe_copy, "MOST_PACKED_BYTES", 2**20)
    pieces = itertools.chain([start.encode()], itertools.repeat(piece.encode() * 2**16))
    with piped(tmp_path, pieces) as pipe, pytest.raises(sf.InputError, match=cause):
        sf.screen(code, pipe)


def test_a_pipe_is_read_to_its_end_and_can_be_read_again(code, tmp_path, monkeypatch):
    monkeypatch.setattr(pipe_copy, "_AHEAD", 64)
    monkeypatch.setattr(pipe_copy, "_PIECE", 64)
    lines = [f"{HEADER},note", *(f"{k % 999},{MACHINE},{QUICK},{'x' * 5000}" for k in range(1000))]
    with piped(tmp_path, ["\n".join(lines).encode()]) as pipe:
        counts = sf.screen(code, pipe).counts
    assert (counts["certified"], counts["invalid"]) == (998, 2)


def test_results_on_standard_output_are_appended(snyq_process, nordic5, tmp_path):
    gathered = tmp_path / "all.csv"
    gathered.write_text("earlier\n")
    with gathered.open("ab") as file:
        case = nordic5 / "hydro-wind-loads.toml"
        assert snyq_process("screen", case, EXAMPLE, "-o", "/dev/stdout", stdout=file).status == 0
    lines = gathered.read_text().splitlines()
    assert (lines[0], lines[1][:3], len(lines)) == ("earlier", "id,", 11)
