"""A text file of any size and encoding as pieces of UTF-8."""

import codecs
import math
from collections.abc import Iterator
from pathlib import Path

from ... import _checks
from ..._errors import InputError
from ..._text import LEGACY_ENCODING, composed, marked_encoding
from .pipe_copy import PipeCopy

# Each piece is read on to the end of its line, but no further than this.
_LINE_REACH = 1 << 16
# What `surrogateescape` makes of a byte that is not UTF-8, and that byte in the legacy code page.
_LEGACY = {
    0xDC00 + byte: bytes([byte]).decode(LEGACY_ENCODING, "ignore") or chr(byte)
    for byte in range(0x80, 0x100)
}


def checked_encoding(encoding: object) -> str:
    try:
        if isinstance(encoding, str) and isinstance(b"    ".decode(encoding, "ignore"), str):
            return codecs.lookup(encoding).name
    except (LookupError, ValueError):
        pass
    raise _checks.wrong_type("encoding", "a text encoding, such as 'cp1251'", encoding)


class TableText:
    """A byte-order mark decides the encoding, then the one given, and otherwise it is UTF-8."""

    def __init__(self, path: Path, encoding: str | None, pipe: PipeCopy | None) -> None:
        self._path, self._pipe = path, pipe
        with path.open("rb") as file:
            marked = marked_encoding(file.read(1024))
        self._encoding = (marked or encoding or "utf-8").removesuffix("-sig")
        self._tolerant = encoding is None and self._encoding == "utf-8"
        self.guessed_code_page = False

    def _as_utf8(self, text: str) -> bytes:
        text = composed(text)
        try:
            return text.encode()
        except UnicodeEncodeError:
            self.guessed_code_page = True
            return text.translate(_LEGACY).encode(errors="backslashreplace")

    def pieces(self, size: int) -> Iterator[tuple[bytes, float]]:
        """Pieces of about `size` bytes, each with the share of the file read so far."""
        errors = "surrogateescape" if self._tolerant else "strict"
        decoder = codecs.getincrementaldecoder(self._encoding)(errors)
        with self._path.open("rb") as file:
            while True:
                whole = self._pipe is None or self._pipe.reach(file.tell() + size + _LINE_REACH)
                total = max(self._path.stat().st_size, 1) if whole else math.inf
                data = file.read(size) + file.readline(_LINE_REACH)
                if not data.isascii() or self._encoding != "utf-8" or decoder.getstate()[0]:
                    try:
                        piece = self._as_utf8(decoder.decode(data, final=not data))
                    except UnicodeError:
                        raise InputError(
                            f"is not {self._encoding} text, or is damaged or cut short before "
                            f"byte {file.tell()}; save it again as UTF-8"
                        ) from None
                else:
                    piece = data
                yield piece, file.tell() / total
                if not data:
                    return
