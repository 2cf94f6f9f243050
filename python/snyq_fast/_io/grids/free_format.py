"""The limits of every grid file, and the free format of PSS/E's."""

import re
from pathlib import Path

from ..._errors import InputError
from ..._text import read_text

# Both are several times what a grid of 100,000 buses needs.
_MOST_BYTES = 128 * 2**20
_MOST_LINES = 2_000_000
_LONGEST_LINE = 10_000

# A quote inside a name is doubled, or a letter follows it, as in 'O'HARE'.
_TOKEN = re.compile(
    r"""'((?:[^']|''|'(?=[A-Za-z]))*+)'|"([^"]*)"|(/)|(,)|([^\s,/'"]+)|(['"])""",
)
_COMMAS_ONLY = re.compile(r"""(?: *+(?:'[^',]*+'|[^\s,/'"]++) *+(?:,|$))++""")
_IN_QUOTES = re.compile(r""""[^"]*"|'(?:[^']|''|'(?=[A-Za-z]))*+'""")
# Word processors put these in place of plain quotes and minus signs.
_TYPOGRAPHY = str.maketrans("‘’“”−", "''\"\"-")

QUOTED = "?"
# Each with its number in the file.
Lines = list[tuple[int, str]]


def limited_text(path: Path, most_bytes: int = _MOST_BYTES) -> str:
    text = read_text(path, most_bytes).text
    if text.count("\n") > _MOST_LINES:
        raise InputError(f"has more than the limit of {_MOST_LINES:,} lines")
    return text


def fields_of(number: int, line: str) -> tuple[list[str], bool]:
    """The fields before any slash, and whether there is one. `,,` holds an empty field."""
    if len(line) > _LONGEST_LINE:
        raise InputError(f"line {number}: is longer than the limit of {_LONGEST_LINE:,} characters")
    if line.isascii() and _COMMAS_ONLY.fullmatch(line):
        return [field.strip(" '") for field in line.removesuffix(",").split(",")], False
    fields: list[str] = []
    after_comma = True
    for single, double, slash, comma, bare, stray in _TOKEN.findall(line.translate(_TYPOGRAPHY)):
        if slash:
            return fields, True
        if stray:
            raise InputError(f"line {number}: a quote ({stray}) is not closed")
        if not comma:
            fields.append((bare or single or double).strip())
        elif after_comma:
            fields.append("")
        after_comma = bool(comma)
    return fields, False


def marked_fields(number: int, line: str) -> list[str]:
    """The fields, with `QUOTED` for each that is in quotes."""
    return fields_of(
        number, _IN_QUOTES.sub(f" {QUOTED} ", line[:_LONGEST_LINE].translate(_TYPOGRAPHY))
    )[0]
