"""A user's file of models."""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import snyq_fast as sf
from fault_files import TWO_AREA, grid_of

RAW, EXAMPLE = TWO_AREA / "two-area.raw", TWO_AREA.with_name("own_models.py")
HEAD = "from snyq_fast.language import *\n"


@pytest.fixture
def dyr(tmp_path):
    """The example's exciters, as records of the example's own model."""
    text = (TWO_AREA / "two-area.dyr").read_text()
    path = tmp_path / "own.dyr"
    path.write_text(re.sub(r"'EXST1'.*", "'MYEXC' 1 0.01 200 0 -6.4 7 /", text))
    return path


def response(grid):
    A, B, C, D = grid.state_space()
    return C @ np.linalg.solve(4j * np.eye(len(A)) - A, B) + D


def test_a_model_of_the_file_acts_as_the_library_s_and_only_in_that_grid(dyr):
    grid = sf.read_grid(RAW, dyr=dyr, models=EXAMPLE)
    assert grid.left_out == ()
    assert "own_models.py" in grid.files
    assert "modelled as own_models.py has them: 4 MYEXC at buses 1, 2, 3, 4" in grid.warnings
    np.testing.assert_allclose(response(grid), response(grid_of()), atol=1e-9)
    assert len(sf.read_grid(RAW, dyr=dyr).left_out) == 8


def test_the_grid_is_pickled_with_the_code_and_needs_no_file(dyr, tmp_path):
    copy = tmp_path / "copy.py"
    copy.write_text(EXAMPLE.read_text())
    grid = sf.read_grid(RAW, dyr=dyr, models=copy)
    stored = pickle.dumps(grid)
    copy.unlink()
    np.testing.assert_allclose(response(pickle.loads(stored)), response(grid), atol=1e-12)


def test_the_manual_shows_the_example():
    page = (Path(__file__).parents[2] / "docs" / "own-models.md").read_text("utf-8")
    assert EXAMPLE.read_text().split("\n\n\n")[1] in page


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("x = 1\n", "has no model"),
        ("x = (\n", "SyntaxError"),
        ("\nimport no_such_module\n", "line 2: ModuleNotFoundError"),
        ("raise SystemExit(0)\n", "line 1: SystemExit"),
        (HEAD + "@model(Role.EXCITER, numbers('K k'))\ndef a(d, p, u): ...", "declared twice"),
        (HEAD + "@model(Role.DRIVE_TRAIN)\ndef a(d, p, u): ...", "its role must be one of"),
    ],
)
def test_a_file_that_gives_no_models_is_refused(code, cause, dyr, tmp_path):
    (tmp_path / "bad.py").write_text(code)
    with pytest.raises(sf.InputError, match=f"bad.py: .*{cause}"):
        sf.read_grid(RAW, dyr=dyr, models=tmp_path / "bad.py")


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("pass", "must return one signal"),
        ("return u.p, u.q", "must return one signal"),
        ("return p.gain", "line 4: AttributeError"),
        ("return 1 if u.p else 0", "choose with `where`"),
    ],
)
def test_a_model_that_fails_is_left_out_with_its_line(body, cause, dyr, tmp_path):
    code = f"{HEAD}@model(Role.EXCITER, numbers('a b c d e'))\ndef myexc(d, p, u):\n    {body}\n"
    (tmp_path / "bad.py").write_text(code)
    assert cause in sf.read_grid(RAW, dyr=dyr, models=tmp_path / "bad.py").left_out[0]


def test_the_flag_serves_applicants_too(dyr, tmp_path, snyq):
    own = [line for line in dyr.read_text().splitlines() if line.startswith("1 ")]
    (tmp_path / "plant.dyr").write_text("\n".join(own))
    table, output = tmp_path / "requests.csv", tmp_path / "results.csv"
    table.write_text("id,bus,power_mw,dyr,rating_mva\nown,7,50,plant.dyr,80\n")
    command = "screen", RAW, table, "--dyr", TWO_AREA / "two-area.dyr", "-o", output
    snyq(*command, "--models", EXAMPLE)
    assert "own,stable" in output.read_text()
    snyq(*command)
    assert "MYEXC at bus 1: the library has no such model" in output.read_text()
