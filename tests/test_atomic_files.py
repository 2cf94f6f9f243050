"""A file is written whole or not at all."""

import errno
import os
import stat

import pytest

import snyq_fast as sf
from snyq_fast._atomic import atomic_writer, refuse_overwriting, write_text


@pytest.fixture
def earlier(tmp_path):
    path = tmp_path / "result.csv"
    path.write_text("earlier")
    return path


def write_half_and_raise(path, error):
    with atomic_writer(path) as file:
        file.write(b"half")
        raise error


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left")])
def test_a_failure_keeps_the_earlier_file_and_leaves_nothing_else(earlier, error):
    with pytest.raises(type(error)):
        write_half_and_raise(earlier, error)
    assert earlier.read_text() == "earlier"
    assert list(earlier.parent.iterdir()) == [earlier]


def test_an_error_names_the_file_that_was_asked_for(tmp_path):
    with pytest.raises(FileNotFoundError) as caught:
        write_text(tmp_path / "missing" / "result.csv", "new")
    assert caught.value.filename == str(tmp_path / "missing" / "result.csv")


def test_links_and_permissions_survive(earlier):
    earlier.chmod(0o640)
    link = earlier.with_name("link.csv")
    link.symlink_to(earlier)
    write_text(link, "new")
    assert link.is_symlink()
    assert earlier.read_text() == "new"
    assert stat.S_IMODE(earlier.stat().st_mode) == 0o640


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_text(pipe, "new")
    assert os.read(reader, 10) == b"new"
    os.close(reader)
    assert pipe.is_fifo()


def test_an_input_is_never_the_output(earlier):
    refuse_overwriting(earlier.with_name("other.csv"), earlier, None)
    with pytest.raises(sf.InputError, match="is also an input"):
        refuse_overwriting(earlier.parent / ".." / earlier.parent.name / earlier.name, earlier)


def test_an_open_file_is_appended_to_under_any_name_or_left_alone(earlier):
    with earlier.open("ab") as file:
        link = earlier.with_name("link.csv")
        link.symlink_to(f"/dev/fd/{file.fileno()}")
        write_text(f"/dev/fd/{file.fileno()}", ", one")
        with pytest.raises(KeyboardInterrupt):
            write_half_and_raise(link, KeyboardInterrupt())
        write_text(link, ", two")
    assert earlier.read_text() == "earlier, one, two"
