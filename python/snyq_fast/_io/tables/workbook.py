"""The parts of an xlsx file, and what they say about its sheets."""

import codecs
import contextlib
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote
from xml.parsers import expat

from ... import _core
from ..._errors import InputError
from ..._text import marked_encoding
from .number_formats import NumberFormats

# Sheets are streamed, but the other parts are held in memory. Each limit is on the unpacked size.
MOST_BYTES_OF_SHEET = 1 << 31
MOST_SHARED_BYTES = 1 << 28
MOST_BYTES_OF_PART = 1 << 26
MOST_SHEETS = 1 << 12
MOST_MERGES = 1 << 21
_MOST_BYTES_OF_TAG = 1 << 20
_PIECE = 1 << 18

_MERGE = re.compile(
    rb"""mergeCell\s+ref\s*=\s*["']\$?([A-Z]{1,3})\$?(\d{1,7}):\$?([A-Z]{1,3})\$?(\d{1,7})["']"""
)
_COLUMN = re.compile(rb"""[<:]col\s[^<>]*?hidden\s*=\s*["'](?:1|true)[^<>]*""")
_TRUE = ("1", "true")


class Sheet(NamedTuple):
    name: str
    part: str
    hidden: bool


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1


def _refuse_document_type(*_: object) -> None:
    raise ValueError("its XML has a document type")


@contextlib.contextmanager
def opened_archive(path: Path) -> Iterator["Archive"]:
    with path.open("rb") as file:
        try:
            yield Archive(zipfile.ZipFile(file))
        except InputError:
            raise
        # An encrypted part raises RuntimeError, and a wrong offset OSError.
        except (
            zipfile.BadZipFile,
            zlib.error,
            expat.ExpatError,
            EOFError,
            LookupError,
            OSError,
            RuntimeError,
            ValueError,
        ) as error:
            raise InputError(f"is not an Excel workbook that can be read ({error})") from None


class Archive:
    def __init__(self, file: zipfile.ZipFile) -> None:
        self._file = file
        self.parts = {part.filename.replace("\\", "/").lower(): part for part in file.infolist()}

    def pieces(self, name: str, limit: int) -> Iterator[bytes]:
        """A part as UTF-8. `zipfile` unpacks no more than the stated size."""
        if name not in self.parts:
            raise ValueError(f"it has no {name}; save it as xlsx or CSV")
        if self.parts[name].file_size > limit:
            raise InputError(
                f"its part {name} unpacks to more than the limit of {limit >> 20} MiB; "
                "save it as CSV"
            )
        with self._file.open(self.parts[name]) as part:
            pieces = iter(lambda: part.read(_PIECE), b"")
            first = next(pieces, b"")
            encoding = marked_encoding(first)
            if encoding is None:
                yield first
                yield from pieces
                return
            decoder = codecs.getincrementaldecoder(encoding)()
            yield decoder.decode(first).encode()
            yield from (decoder.decode(piece).encode() for piece in pieces)

    def feed(self, name: str, limit: int, read: Callable[[bytes], int]) -> Iterator[None]:
        """Yields after each `read`, which gives the number of bytes that it has left unread."""
        rest = b""
        for piece in self.pieces(name, limit):
            rest += piece
            while rest and (left := read(rest)) < len(rest):
                rest = rest[len(rest) - left :]
                yield
            if len(rest) > _MOST_BYTES_OF_TAG:
                raise ValueError("a cell or tag is longer than the limit of 1 MiB")

    def visit(self, name: str, visitor: Callable[[str, dict[str, str]], object]) -> None:
        """Calls the visitor with each element's name and attributes, without their namespaces."""
        parser = expat.ParserCreate("UTF-8")
        parser.StartDoctypeDeclHandler = _refuse_document_type
        parser.StartElementHandler = lambda tag, attributes: visitor(
            tag.rpartition(":")[2], {key.rpartition(":")[2]: v for key, v in attributes.items()}
        )
        for piece in self.pieces(name, MOST_BYTES_OF_PART):
            parser.Parse(piece, False)
        parser.Parse(b"", True)

    def relations(self, name: str) -> dict[str, tuple[str, str]]:
        """By id, the type and the name of each part that this one refers to."""
        folder, file = posixpath.split(name)
        found = {}

        def note(tag: str, given: dict[str, str]) -> None:
            if tag == "Relationship":
                target = posixpath.normpath(posixpath.join("/", folder, unquote(given["Target"])))
                found[given["Id"]] = posixpath.basename(given["Type"]), target.lstrip("/").lower()

        self.visit(posixpath.join(folder, "_rels", f"{file}.rels"), note)
        return found

    def merged_cells(self, sheet: Sheet) -> list[tuple[int, int, int, int]]:
        """Top, left, bottom and right. They stand after the rows, so this is a pass of its own."""
        found: set[tuple[bytes, ...]] = set()
        tail = b""
        for piece in self.pieces(sheet.part, MOST_BYTES_OF_SHEET):
            found.update(_MERGE.findall(tail + piece))
            tail = piece[-256:]
            if len(found) > MOST_MERGES:
                raise InputError(f"has more than the limit of {MOST_MERGES} merged ranges")
        return sorted(
            (int(top), _column_number(left), int(bottom), _column_number(right))
            for left, top, right, bottom in found
        )

    def hidden_columns(self, sheet: Sheet) -> list[range]:
        head = next(self.pieces(sheet.part, MOST_BYTES_OF_SHEET))
        ends = (dict(re.findall(rb"(min|max)\s*=\s*.(\d+)", tag)) for tag in _COLUMN.findall(head))
        return [range(int(end[b"min"]) - 1, int(end[b"max"])) for end in ends]


class Workbook:
    """All but the cells."""

    def __init__(self, archive: Archive) -> None:
        roots = dict(archive.relations("").values()) if "_rels/.rels" in archive.parts else {}
        main = roots.get("officeDocument", "xl/workbook.xml")
        if main.endswith(".bin"):
            raise InputError("is a binary Excel workbook; save it as xlsx or CSV")
        self.sheets: list[Sheet] = []
        self.uncalculated = self.calculated_by_hand = self.dates_from_1904 = False
        self._related = archive.relations(main)
        archive.visit(main, self._note)
        parts = dict(self._related.values())
        self.formats = NumberFormats()
        if parts.get("styles") in archive.parts:
            archive.visit(parts["styles"], self.formats.note)
        self.strings = _core.SharedStrings()
        if (shared := parts.get("sharedStrings", "xl/sharedstrings.xml")) in archive.parts:
            for _ in archive.feed(shared, MOST_SHARED_BYTES, self.strings.feed):
                pass

    def _note(self, tag: str, given: dict[str, str]) -> None:
        if tag == "sheet":
            kind, part = self._related.get(given.get("id", ""), ("", ""))
            if kind == "worksheet":
                hidden = given.get("state", "visible") != "visible"
                self.sheets.append(Sheet(given["name"], part, hidden))
            if len(self.sheets) > MOST_SHEETS:
                raise InputError(f"has more than the limit of {MOST_SHEETS} sheets")
        elif tag == "calcPr":
            self.uncalculated = given.get("fullCalcOnLoad") in _TRUE
            self.calculated_by_hand = given.get("calcMode") == "manual"
        elif tag == "workbookPr" and "date1904" in given:
            self.dates_from_1904 = given["date1904"] in _TRUE
