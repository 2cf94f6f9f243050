"""The batch interface: tables in memory, and the result object."""

import json
import pickle

import numpy as np
import pandas
import polars
import pyarrow
import pyarrow.csv
import pytest

import snyq_fast as sf
from request_tables import EXAMPLE, columns_of, example_records, random_table, rows_of
from snyq_fast._devices.named.catalogue import MODELS
from snyq_fast._io.tables.array_table import ArrayTable
from snyq_fast._studies.batch import run
from snyq_fast._studies.batch.case_columns import CASE_REQUESTS
from snyq_fast._swing.screening.agents import agent_at
from snyq_fast._swing.screening.plan import make_plan
from snyq_fast._swing.screening.requests import read_requests

SWITCHES = {"rselect": 1, "flag": 0}
PLANT = {"gamma_mw_per_rad": 2000, "kinetic_energy_mws": 4000, "damping_mw_per_hz": 15}


@pytest.fixture(scope="module")
def case(nordic5):
    return sf.read_case(nordic5 / "hydro-wind-loads.toml")


@pytest.fixture(scope="module")
def code(case):
    return sf.GridCode.from_case(case)


def as_lists(frame):
    split = polars.col("num", "den").str.split(" ").cast(polars.List(polars.Float64))
    return frame.with_columns(split)


def as_numpy(frame):
    columns = {name: frame[name].to_numpy() for name in frame.columns}
    for name in ("id", "model"):
        columns[name] = np.array([text or "" for text in frame[name]])
    for name in ("num", "den"):
        lists = as_lists(frame)[name].to_list()
        columns[name] = np.array([[*(x or []), *[np.nan] * (4 - len(x or []))] for x in lists])
    return columns


FORMS = {
    "lists of text": lambda: columns_of(example_records()),
    "numpy": lambda: as_numpy(polars.read_csv(EXAMPLE)),
    "structured": lambda: pandas.read_csv(EXAMPLE).to_records(index=False),
    "pandas": lambda: pandas.read_csv(EXAMPLE),
    "pandas, nullable": lambda: pandas.read_csv(EXAMPLE, dtype_backend="numpy_nullable"),
    "pandas, arrow": lambda: pandas.read_csv(EXAMPLE, dtype_backend="pyarrow"),
    "pandas, categories": lambda: pandas.read_csv(EXAMPLE, dtype="category"),
    "pandas, indexed": lambda: pandas.read_csv(EXAMPLE, index_col="id"),
    "pandas, lists": lambda: as_lists(polars.read_csv(EXAMPLE)).to_pandas(),
    "polars": lambda: polars.read_csv(EXAMPLE),
    "polars, lists": lambda: as_lists(polars.read_csv(EXAMPLE)),
    "polars, categories": lambda: polars.read_csv(EXAMPLE).cast({"model": polars.Categorical}),
    "arrow": lambda: pyarrow.csv.read_csv(EXAMPLE),
    "arrow, in chunks": lambda: pyarrow.Table.from_batches(
        pyarrow.csv.read_csv(EXAMPLE).to_batches(3)
    ),
    "arrow, a batch": lambda: pyarrow.csv.read_csv(EXAMPLE).to_batches()[0],
}


@pytest.mark.kernel
@pytest.mark.parametrize("block_rows", [1, 1000])
@pytest.mark.parametrize("form", FORMS)
def test_every_kind_of_table_gives_the_same_result(code, monkeypatch, form, block_rows):
    expected = rows_of(sf.screen(code, EXAMPLE))
    monkeypatch.setattr(run, "BLOCK_ROWS", block_rows)
    assert rows_of(sf.screen(code, FORMS[form]())) == expected


def test_the_example(case):
    result = sf.screen(case, EXAMPLE)
    refused = ["hydro-alone", "hydro-with-slow-wind", "battery-on-slow-link"]
    assert result.id[~result.passed].tolist() == refused
    assert all(result.reason[~result.passed])
    assert np.all(result.frequency_hz[~result.passed] > 0)
    assert np.all(result.margin[result.passed] > 0)


def test_a_case_its_code_and_both_give_the_same_verdicts(case, code):
    table = columns_of(random_table(1, 200))
    expected = rows_of(sf.screen(case, table))
    assert rows_of(sf.screen(code, table)) == rows_of(sf.screen(case, table, code=code)) == expected


def test_threads_and_block_sizes_change_nothing(case, monkeypatch):
    table = columns_of(random_table(2, 500, (None, "bus1", "bus3", "nowhere")))
    expected = sf.screen(case, table).to_dict()
    monkeypatch.setattr(run, "BLOCK_ROWS", 37)
    shares = []
    assert sf.screen(case, table, threads=3, progress=shares.append).to_dict() == expected
    assert shares[-1] == 1


@pytest.mark.parametrize("model", MODELS)
def test_each_named_model_gives_the_agent_that_a_case_gives(code, model):
    rng = np.random.default_rng(0)
    rows = [
        {
            p.name: SWITCHES.get(p.name, rng.uniform(0.1, 0.9))
            for p in MODELS[model].parameters
            if p.required or rng.random() < 0.5
        }
        for _ in range(30)
    ]
    ((block, _),) = ArrayTable(columns_of(rows) | PLANT | {"model": model}, CASE_REQUESTS).blocks(
        100
    )
    with np.errstate(all="ignore"):
        requests = read_requests(block.read(), make_plan(code, None, False, False, False, None, 1))
    assert len(requests.faults) < len(rows)
    s = np.array([0.3j, 1 + 2j, 20j])
    for k, row in enumerate(rows):
        if k in requests.faults:
            with pytest.raises(sf.InputError):
                sf.Device(model, **row)
            continue
        expected = sf.Agent.from_plant(
            4000, damping_mw_per_hz=15, devices=[sf.Device(model, **row)]
        )
        np.testing.assert_allclose(agent_at(requests.agents, k, "")(s), expected(s), rtol=1e-12)


def test_a_short_table_is_shared_out_among_the_threads(code):
    shares = []
    sf.screen(code, PLANT | {"id": np.arange(2000)}, threads=2, progress=shares.append)
    assert len(shares) >= 8


def test_the_literal_rules_are_reported_and_decide_nothing():
    # These two are unstable together.
    pair = {
        "gamma_mw_per_rad": 2000,
        "kinetic_energy_mws": [5000, 35000],
        "damping_mw_per_hz": [0.2, 0],
        "model": [None, "droop"],
        "gain_mw_per_hz": [None, 2000],
        "lag_s": [None, 0.5],
        "delay_s": [None, 0.1],
    }
    result = sf.screen(sf.GridCode.from_line(0.75, 0.1), pair, literal_rules=0.1)
    assert result["literal_rules_no_guarantee"].tolist() == ["met", "met"]
    assert result.passed.tolist() == [True, False]


def test_no_request_is_certified_beside_a_marginal_fleet(nordic5):
    undamped = sf.read_case(nordic5 / "hydro-wind.toml")
    assert sf.screen(undamped, PLANT).verdict[0] == "marginal"
    code = sf.GridCode.from_line(0.75, 0.11)
    assert sf.screen(code, PLANT).verdict[0] == "certified"
    assert sf.screen(undamped, PLANT, code=code).verdict[0] == "marginal"


def test_without_ids_each_row_is_a_request(code):
    result = sf.screen(code, PLANT | {"damping_mw_per_hz": np.array([15, -15, np.inf])})
    assert result.id.tolist() == [0, 1, 2]
    assert result.verdict.tolist() == ["certified", "not_certified", "invalid"]
    assert result.reason[2].startswith("row 2: damping_mw_per_hz")


@pytest.mark.kernel
def test_numpy_ids_in_any_script(code):
    ids = ["a", "Älv", "东", "\U0001d6fe"]
    assert sf.screen(code, PLANT | {"id": np.array(ids)}).id.tolist() == ids


def test_cells_that_are_no_numbers_are_invalid(code):
    result = sf.screen(code, PLANT | {"damping_mw_per_hz": [15, True, "much", 15j, "15"]})
    assert result.passed.tolist() == [True, False, False, False, True]
    assert result.counts["invalid"] == 3


def test_a_gap_among_coefficients_is_invalid(code):
    den = np.array([[1, np.nan, 1], [np.nan, 1, 1]])
    result = sf.screen(code, PLANT | {"model": "transfer_function", "num": 1.0, "den": den})
    assert result.verdict.tolist() == ["invalid", "certified"]


def test_empty_rows_and_an_empty_table(code):
    table = {"id": [None, 7, None, 8], **{k: [None, v, None, v] for k, v in PLANT.items()}}
    result = sf.screen(code, pandas.DataFrame(table))
    assert (result.id.tolist(), result.counts["certified"]) == (["7", "8"], 2)
    empty = sf.screen(code, {name: [] for name in table})
    assert (len(empty), len(empty.verdict), len(empty.to_arrow())) == (0, 0, 0)
    assert str(empty) == "0 requests"


def test_the_result_prints_pickles_and_converts(code):
    result = sf.screen(code, columns_of(random_table(3, 25)))
    assert result.columns == ("id", "verdict", "margin", "frequency_hz", "reason")
    assert "and 15 more" in str(result)
    assert json.loads(result.to_json())["verdict"] == result.verdict.tolist()
    assert rows_of(pickle.loads(pickle.dumps(result))) == rows_of(result)
    assert polars.from_arrow(result.to_arrow()).rows() == rows_of(result)
    assert result.to_pandas()["id"].tolist() == result.id.tolist()
    with pytest.raises(ValueError, match="read-only"):
        result.margin[0] = 1


@pytest.mark.parametrize(
    ("requests", "options", "cause"),
    [
        ([1, 2], {}, "requests: must be a path, a mapping"),
        ({"gamma_mw_per_rad": [1, 2], "kinetic_energy_mws": [1]}, {}, "has length 1"),
        (PLANT | {"delay_s": np.ones((2, 2))}, {}, "delay_s: must have one value a row"),
        (PLANT | {"delay_s": pandas.NaT}, {}, "delay_s: must be an array"),
        (PLANT | {"delay_s": pandas.DataFrame({"a": [1]})}, {}, "delay_s: must be one column"),
        (PLANT | {"delay": 0.1}, {}, "did you mean 'delay_s'"),
        (PLANT, {"threads": 0}, "threads"),
        (PLANT, {"queue": "no"}, "queue"),
        (PLANT, {"client": "tcp://x"}, "client"),
        (PLANT, {"exact": True}, "needs a case with lines"),
        (EXAMPLE, {"encoding": "rot13"}, "encoding"),
        (EXAMPLE, {"decimal": ";"}, "decimal"),
    ],
)
def test_bad_arguments(code, requests, options, cause):
    with pytest.raises(sf.InputError, match=cause):
        sf.screen(code, requests, **options)
