"""Writing a file whole or not at all."""

import contextlib
import errno
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ._errors import InputError
from ._text import PathLike, checked_path


@contextlib.contextmanager
def atomic_writer(path: PathLike) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` only if the block ends without an error.

    So an interrupt or a full disk leaves no partial file, and an earlier one stays as it was.
    """
    given = checked_path("path", path)
    # A link keeps pointing at the result.
    target = Path(os.path.realpath(given))
    partial = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.partial")
    try:
        if given.exists() and not given.is_file():
            # A device or a pipe cannot be replaced, and holds nothing to lose.
            with given.open("wb") as stream:
                yield stream
            return
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        with partial.open("xb") as file:
            with contextlib.suppress(OSError):
                shutil.copymode(target, partial)
            yield file
        # The block may have closed the file, as wrappers of it do.
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        if error.errno is not None and error.filename in (None, str(partial)):
            raise OSError(error.errno, error.strerror, str(given)) from None
        raise
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text, whole or not at all."""
    with atomic_writer(path) as file:
        file.write(text.encode("utf-8", "replace"))


def refuse_overwriting(output: PathLike, *inputs: PathLike | None) -> None:
    """Raise `InputError` if the output is one of the inputs, under any name."""
    target = Path(output)
    for source in inputs:
        if source and target.is_file() and Path(source).exists() and target.samefile(source):
            raise InputError(f"{output}: is also an input; write the result to another file")
