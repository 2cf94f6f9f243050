"""All that the command line prints, and its exit statuses."""

import re
import sys
from enum import IntEnum
from typing import TextIO

from .._results import Result, Verdict

# Control codes and changes of writing direction, with which a name could rewrite the screen.
_UNSAFE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_SPELLED = str.maketrans(
    {"γ": "gamma", "μ": "mu", "θ": "theta", "σ": "sigma", "π": "pi", "₂": "2", "⪯": "<=", "±": "+-"}
)


class Status(IntEnum):
    DONE = 0
    DOES_NOT_PASS = 1
    BAD_INPUT = 2
    INTERNAL_ERROR = 3


def status_of(verdict: Verdict) -> Status:
    return Status.DONE if verdict.passed else Status.DOES_NOT_PASS


def printable(text: str, stream: TextIO) -> str:
    """The text with control codes as escapes, in characters that the stream can encode."""
    text = _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)
    encoding = stream.encoding or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return text.translate(_SPELLED).encode(encoding, "backslashreplace").decode(encoding)
    return text


def _write(text: object, stream: TextIO | None) -> None:
    # A stream that the caller has closed is None.
    if stream is not None:
        stream.write(printable(f"{text}\n", stream))
        stream.flush()


def show(text: object = "") -> None:
    """Print a line of the result to standard output."""
    _write(text, sys.stdout)


def tell(text: object) -> None:
    """Print a warning or an error to standard error."""
    _write(text, sys.stderr)


def show_result(result: Result, *, as_json: bool) -> None:
    show(result.to_json() if as_json else result)
