"""Writing a file whole or not at all."""

import contextlib
import errno
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ._errors import InputError
from ._text import PathLike, checked_path

_MOST_LINKS = 40


def _descriptor(path: Path) -> int | None:
    """The open file of this process that a path such as /dev/stdout stands for."""
    own = re.compile(rf"(?:/dev|/proc/{os.getpid()}(?:/task/\d+)?)/fd/(\d{{1,9}})")
    for _ in range(_MOST_LINKS):
        path = Path(os.path.realpath(path.parent), path.name)
        if found := own.fullmatch(path.as_posix()):
            return int(found[1])
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _is_stream(path: Path) -> bool:
    return _descriptor(path) is not None or (path.exists() and not path.is_file())


def check_writable(path: Path) -> None:
    """Raise now the `OSError` that `atomic_writer` would raise once the work is done."""
    folder = Path(os.path.realpath(path)).parent
    if path.is_dir():
        code = errno.EISDIR
    elif _is_stream(path):
        return
    elif not folder.is_dir():
        code = errno.ENOTDIR if folder.exists() else errno.ENOENT
    elif all(os.access(each, os.W_OK) for each in (folder, path) if each.exists()):
        return
    else:
        code = errno.EACCES
    raise OSError(code, os.strerror(code), str(path))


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
        check_writable(given)
        if _is_stream(given):
            descriptor = _descriptor(given)
            # A device or a pipe cannot be replaced. Nor may a file behind a descriptor be opened
            # anew: that would erase what `>>` was to keep. They get nothing until all is written.
            stream = given.open("wb") if descriptor is None else os.fdopen(os.dup(descriptor), "wb")
            with stream, tempfile.TemporaryFile() as held:
                with os.fdopen(os.dup(held.fileno()), "wb") as file:
                    yield file
                held.seek(0)
                shutil.copyfileobj(held, stream)
            return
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
        if source and Path(os.path.realpath(source)) in Path(os.path.realpath(target)).parents:
            raise InputError(f"{output}: is inside the input {source}; write the result elsewhere")
