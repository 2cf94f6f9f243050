"""Programs written against a release, and files stored with it, keep working.

`release_surface.py` made each record and its files with that release. They are never made anew.
"""

import json
from pathlib import Path

import pytest

import release_surface
import snyq_fast as sf

DATA = Path(__file__).parent / "data"
RECORDS = {
    release: json.loads((DATA / release / "record.json").read_text())
    for release in release_surface.RELEASES
}


def each(section):
    return [(release, entry) for release, record in RECORDS.items() for entry in record[section]]


@pytest.fixture(scope="module")
def signatures():
    return release_surface.signatures()


def lost(then, now):
    gone = {owner: sorted({*names} - {*now.get(owner, ())}) for owner, names in then.items()}
    return {owner: names for owner, names in gone.items() if names}


@pytest.mark.parametrize("release", RECORDS)
def test_every_name_and_flag_is_still_there(release):
    assert lost(RECORDS[release]["names"], release_surface.names()) == {}


@pytest.mark.parametrize(("release", "function"), each("signatures"))
def test_every_call_binds_as_it_did(release, function, signatures):
    then, now = RECORDS[release]["signatures"][function], signatures[function]

    def kept(old, new):
        # An argument may gain a default, and one that needed its name may lose that need.
        return any(old in (word, word.partition("=")[0]) for word in (new, f"*{new}"))

    placed = [word for word in then if not word.startswith("*")]
    assert all(map(kept, placed, now)) and len(now) >= len(placed), now  # noqa: PT018
    assert [old for old in then if not any(kept(old, new) for new in now)] == []
    added = [new for new in now if not any(kept(old, new) for old in then)]
    assert [new for new in added if "=" not in new and not new.startswith(("**", "..."))] == []


@pytest.mark.parametrize(("release", "command"), each("commands"))
def test_commands_on_stored_files(release, command):
    then = RECORDS[release]["commands"][command]
    now = release_surface.command_outcome(command, DATA / release)
    assert (now["status"], now["verdicts"]) == (then["status"], then["verdicts"])
    assert sorted({*then["keys"]} - {*now["keys"]}) == []
    # A script may take columns by their places.
    assert now["columns"][: len(then["columns"])] == then["columns"]


@pytest.mark.parametrize("release", RECORDS)
def test_calls_on_stored_files(release):
    now = release_surface.RELEASES[release].calls(DATA / release)
    assert lost(RECORDS[release]["python names"], now["names"]) == {}
    assert now["values"] == RECORDS[release]["python values"]


def test_stored_files_read_the_same_in_both_forms():
    folder = DATA / "release-1.0"
    assert sf.read_case(folder / "case.json") == sf.read_case(folder / "case.toml")
    assert sf.read_code(folder / "code.json") == sf.read_code(folder / "code.toml")


@pytest.mark.parametrize("name", ["site-code.toml", "site-code.json"])
def test_a_stored_site_code_opens_whole(name, tmp_path):
    folder = DATA / "release-1.1"
    sf.write_code(sf.read_code(folder / name), tmp_path / "again.json")
    then, now = (
        json.loads(path.read_text())
        for path in (folder / "site-code.json", tmp_path / "again.json")
    )

    def holds(new, old):
        if isinstance(old, dict):
            return all(key in new and holds(new[key], old[key]) for key in old)
        if isinstance(old, list) and old and isinstance(old[0], dict):
            return len(new) == len(old) and all(map(holds, new, old))
        return new == old

    assert then.pop("format") == 2
    assert [key for key in then if not holds(now.get(key), then[key])] == []
