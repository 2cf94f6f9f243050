"""Text as people save it: with a byte-order mark, in UTF-16 or in a legacy code page."""

import codecs
import os
import unicodedata
from pathlib import Path
from typing import NamedTuple

from . import _checks
from ._errors import InputError

PathLike = str | os.PathLike[str]

# Nothing in a file names its code page. Numbers and keys read the same in all of them.
LEGACY_ENCODING = "cp1252"
_LEGACY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode(LEGACY_ENCODING, "replace") for byte in range(128, 256)
}

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Decoded(NamedTuple):
    text: str
    encoding: str


def checked_path(place: str, path: object) -> Path:
    name = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(name, str) or not name or "\0" in name:
        raise _checks.wrong_type(place, "the path of a file", path)
    return Path(name)


def composed(text: str) -> str:
    """macOS stores accents apart from their letters, and the same id must stay the same."""
    return unicodedata.normalize("NFC", text)


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes show. None means UTF-8 or a legacy code page."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Mostly ASCII text in UTF-16 has a zero in every second byte.
    even, odd = head[0:1024:2], head[1:1024:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 10 * others.count(0) <= len(others):
            return encoding
    return None


def decode(data: bytes) -> Decoded:
    """The text of a whole file, with every kind of line ending as a newline."""
    marked = marked_encoding(data)
    encoding = marked or "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(
                f"begins as {marked.removesuffix('-sig').upper()} text, but is damaged or cut "
                f"short at byte {error.start}; save it again as UTF-8"
            ) from None
        encoding = LEGACY_ENCODING
        # Only the bytes that are not UTF-8 are read as legacy ones: pasting mixes the two.
        text = data.decode("utf-8", "surrogateescape").translate(_LEGACY_BYTES)
    # Some exporters pad the end with zeros or the DOS end-of-file mark.
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError("is not a text file")
    return Decoded(text.replace("\r\n", "\n").replace("\r", "\n"), encoding)


def read_text(path: Path, max_bytes: int) -> Decoded:
    """The decoded file. Messages leave naming the path to the caller."""
    with path.open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        data = b"" if size > max_bytes else file.read(size + 1)
        # A pipe has no size, so the rest is bounded too.
        if len(data) > size:
            data += file.read(max_bytes - size)
    if size > max_bytes or len(data) > max_bytes:
        raise InputError(f"is larger than the limit of {max_bytes // 2**20} MiB")
    return decode(data)
