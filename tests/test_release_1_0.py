"""Programs written against release 1.0, and files stored with it, keep working.

`release_surface.py` made the record and the files with that release. They are never made anew.
"""

import json
from pathlib import Path

import pytest

import release_surface
import snyq_fast as sf

FOLDER = Path(__file__).parent / "data" / "release-1.0"
RECORD = json.loads((FOLDER / "record.json").read_text())


def lost(then, now):
    gone = {owner: sorted({*names} - {*now.get(owner, ())}) for owner, names in then.items()}
    return {owner: names for owner, names in gone.items() if names}


def test_every_name_and_flag_is_still_there():
    assert lost(RECORD["names"], release_surface.names()) == {}


@pytest.mark.parametrize("function", RECORD["signatures"])
def test_every_call_binds_as_it_did(function):
    then, now = RECORD["signatures"][function], release_surface.signatures()[function]

    def kept(old, new):
        # An argument may gain a default, and one that needed its name may lose that need.
        return any(old in (word, word.partition("=")[0]) for word in (new, f"*{new}"))

    placed = [word for word in then if not word.startswith("*")]
    assert all(map(kept, placed, now)) and len(now) >= len(placed), now  # noqa: PT018
    assert [old for old in then if not any(kept(old, new) for new in now)] == []
    added = [new for new in now if not any(kept(old, new) for old in then)]
    assert [new for new in added if "=" not in new and not new.startswith(("**", "..."))] == []


@pytest.mark.parametrize("command", RECORD["commands"])
def test_commands_on_stored_files(command):
    then, now = RECORD["commands"][command], release_surface.command_outcome(command, FOLDER)
    assert (now["status"], now["verdicts"]) == (then["status"], then["verdicts"])
    assert sorted({*then["keys"]} - {*now["keys"]}) == []
    # A script may take columns by their places.
    assert now["columns"][: len(then["columns"])] == then["columns"]


def test_calls_on_stored_files():
    now = release_surface.python_outcomes(FOLDER)
    assert lost(RECORD["python names"], now["names"]) == {}
    assert now["values"] == RECORD["python values"]


def test_stored_files_read_the_same_in_both_forms():
    assert sf.read_case(FOLDER / "case.json") == sf.read_case(FOLDER / "case.toml")
    assert sf.read_code(FOLDER / "code.json") == sf.read_code(FOLDER / "code.toml")
