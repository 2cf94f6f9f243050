"""Versioned TOML and JSON documents: the layer under case files and grid code files."""

import contextlib
import json
import re
import tomllib
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from .. import _checks
from .._atomic import write_text
from .._errors import InputError
from .._text import PathLike, checked_path, read_text

FORMAT = 1
MAX_BYTES = 256 * 2**20
MAX_NESTING = 32
# Ten times what the largest public grid takes. Parsing needs up to 1 KB for each table.
MAX_TABLES = 2_000_000
MAX_VALUES = 20_000_000

_TOO_DEEP = f"is nested past the limit of {MAX_NESTING} levels"
# The TOML parser takes quadratic time on these, so they are refused before it runs.
_LONG_DOTTED_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{2 * MAX_NESTING}}}"""
)
# Python parses these at any length, and then cannot print them.
_LONG_INTEGER = re.compile(r"0[xob][0-9a-fA-F_]{1000}")
_TOO_LONG = "holds a number with too many digits"
_COMMENT = re.compile(r"\n[ \t]*#.*")
_JSON_START = re.compile(r"\s*(\{|\[\s*\{|/[/*])")
# What word processors and web pages put in place of quotes, spaces and the minus sign.
_TYPOGRAPHY = str.maketrans("“”„‘’\xa0\u202f\u2009−", '"""\'\'   -', "\u200b\ufeff")
_HINTS = (
    (r"""[=:]\s*[-+]?\d+[,' ]\d""", "write numbers with a decimal point and no separators"),
    (r"[=:\[,]\s*[-+]?(\.\d|\d+\.(?!\d))", "a decimal point needs a digit on each side"),
    (r"=\s*(True|False|TRUE|FALSE)", "write true and false in lower case"),
    (r"=\s*[-+]?[\d.]+\s*[A-Za-z%]", "leave the unit out: it is part of the key"),
    (r"^/[/*]", "JSON has no comments"),
    (r"^```", "remove the lines of backticks round the text"),
    (r"^[}\]],?$|,\s*[}\]]", "look for a comma after the last entry"),
    (r"=\s*[^\W\d]", "put text in quotes"),
    (r"^\s*\[(bus|line|bus\.device)\]", "an entry of a list begins with double brackets"),
)


class Document(NamedTuple):
    """The top-level table without its `format`, the encoding that it was read in, and that."""

    content: dict[str, Any]
    encoding: str
    format: int


@contextlib.contextmanager
def located(place: object) -> Iterator[None]:
    """Put the place in front of the message of any `InputError` from the block."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def has_more_keys(text: str, key: str, limit: int) -> bool:
    """Whether a key is given more often than that, in a text in lower case that is not parsed."""
    if text.count(key) <= limit:
        return False
    uncommented = _COMMENT.sub("\n", text) if "#" in text else text
    return len(re.findall(rf"""{key}["']?[ \t]*[=:]""", uncommented)) > limit


def _check_counts(text: str) -> None:
    if text.count("{") + text.count("\n[") > MAX_TABLES:
        raise InputError(f"has more than the limit of {MAX_TABLES:,} tables")
    if sum(map(text.count, ",=[")) > MAX_VALUES:
        raise InputError(f"has more than the limit of {MAX_VALUES:,} values")


def read_document(
    path: PathLike, check_size: Callable[[str], None] | None = None, newest: int = FORMAT
) -> Document:
    """Read TOML or JSON, whichever the text is. A document with no `format` is of format 1.

    Parsing takes about a second a megabyte, so `check_size` first gets the text in lower case.
    """
    file = checked_path("path", path)
    with located(file):
        text, encoding = read_text(file, MAX_BYTES)
        if check_size is not None:
            check_size(text.lower())
        _check_counts(text)
        content = _parse(text)
        _check_nesting(content)
        if not isinstance(content, dict):
            raise InputError("must hold one table of keys and values, not a list")
        content = table(content)
        if not content:
            raise InputError("is empty")
        version = content.pop("format", FORMAT)
        if isinstance(version, bool) or version not in range(FORMAT, newest + 1):
            known = " or ".join(map(str, range(FORMAT, newest + 1)))
            newer = isinstance(version, int) and version > newest
            raise _checks.wrong_type(
                "format", f"{known}{' (this file needs a newer snyq_fast)' * newer}", version
            )
    return Document(content, encoding, int(version))


def _parse(text: str) -> object:
    try:
        return _parse_strictly(text)
    except InputError:
        plain = text.translate(_TYPOGRAPHY)
        if plain == text:
            raise
        return _parse_strictly(plain)


def _parse_strictly(text: str) -> object:
    try:
        if _JSON_START.match(text):
            return json.loads(text, object_pairs_hook=_without_repeats)
        if _LONG_DOTTED_KEY.search(text):
            raise InputError(_TOO_DEEP)
        if _LONG_INTEGER.search(text):
            raise InputError(_TOO_LONG)
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except json.JSONDecodeError as error:
        raise _syntax_error("JSON", error.msg, text, error.lineno) from None
    except tomllib.TOMLDecodeError as error:
        cause, _, where = str(error).partition(" (at ")
        found = re.match(r"line (\d+)", where)
        line = int(found[1]) if found else text.rstrip("\n").count("\n") + 1
        cause = cause.replace("Cannot overwrite a value", "this key is given twice")
        raise _syntax_error("TOML", cause, text, line) from None
    except InputError:
        raise
    except ValueError:
        raise InputError(_TOO_LONG) from None


def _syntax_error(language: str, cause: str, text: str, line: int) -> InputError:
    source = text.split("\n", line)[line - 1].strip()[:80]
    hint = next((f"; {hint}" for pattern, hint in _HINTS if re.search(pattern, source)), "")
    return InputError(f"line {line}: is not valid {language} ({cause[:200]}): {source!r}{hint}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"{key[:100]}: is given twice in one table")
        result[key] = value
    return result


def _check_nesting(content: object) -> None:
    level = [content]
    for _ in range(MAX_NESTING):
        level = [
            child
            for item in level
            for child in (item.values() if isinstance(item, dict) else item)  # type: ignore[attr-defined]
            if isinstance(child, dict | list)
        ]
    if level:
        raise InputError(_TOO_DEEP)


def table(value: object) -> dict[str, Any]:
    """A table with its keys trimmed and in lower case."""
    if not isinstance(value, dict):
        raise _checks.wrong_type("entry", "a table of keys and values", value)
    return _without_repeats([(key.strip().lower(), item) for key, item in value.items()])


def fields(
    value: object, *, required: Collection[str] = (), optional: Collection[str] = ()
) -> dict[str, Any]:
    """A table that has every required key and no unknown one."""
    given = table(value)
    for key in given:
        if key not in required and key not in optional:
            raise InputError(_checks.unknown("key", key, {*required, *optional}))
    for key in required:
        if key not in given:
            raise InputError(f"{key}: is missing")
    return given


def entries(place: str, value: object) -> list[Any]:
    """A list of tables. A lone table, written with single brackets, is a list of one."""
    if isinstance(value, dict):
        return [value]
    if not isinstance(value, list):
        raise _checks.wrong_type(place, "a list of tables", value)
    return value


def write_document(content: Mapping[str, Any], path: PathLike, version: int = FORMAT) -> None:
    """Write JSON if the path ends in `.json`, else TOML, with the `format` first."""
    file = checked_path("path", path)
    versioned = {"format": version, **content}
    write_text(file, _json_text(versioned) if _is_json(file) else _toml_text(versioned))


def _is_json(file: Path) -> bool:
    return file.suffix.lower() == ".json"


def _is_table_list(value: object) -> bool:
    return isinstance(value, list | tuple) and bool(value) and isinstance(value[0], Mapping)


def _json_text(content: Mapping[str, Any]) -> str:
    # One entry a line: short, easy to compare, and written by the compiled encoder.
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode

    def member(key: str, value: Any) -> str:
        if _is_table_list(value):
            return f"  {encode(key)}: [\n    " + ",\n    ".join(map(encode, value)) + "\n  ]"
        return f"  {encode(key)}: {encode(value)}"

    return "{\n" + ",\n".join(member(*item) for item in content.items()) + "\n}\n"


def _toml_value(value: object) -> str:
    if isinstance(value, float):
        return repr(float(value))
    if isinstance(value, list | tuple):
        items = [_toml_value(item) for item in value]
        if sum(len(item) + 2 for item in items) <= 80:
            return f"[{', '.join(items)}]"
        return "[\n" + "".join(f"    {item},\n" for item in items) + "]"
    # JSON's strings, integers and booleans are TOML's too, except that DEL needs an escape.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _toml_text(content: Mapping[str, Any], prefix: str = "") -> str:
    values, tables = [], []
    for key, value in content.items():
        name = prefix + key
        if isinstance(value, Mapping):
            tables.append(f"\n[{name}]\n{_toml_text(value, f'{name}.')}")
        elif _is_table_list(value):
            tables += [f"\n[[{name}]]\n{_toml_text(item, f'{name}.')}" for item in value]
        else:
            values.append(f"{key} = {_toml_value(value)}\n")
    return "".join(values + tables)
