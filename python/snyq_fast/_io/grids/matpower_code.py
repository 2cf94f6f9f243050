"""The tables in a MATPOWER case's MATLAB code, and the code that reading them alone would miss."""

import re

import numpy as np

from ..._arrays import Floats
from ..._errors import InputError
from ..._notes import Notes

_SAVE_AS_NUMBERS = "write it as plain numbers with MATPOWER's savecase(name, loadcase(name))"
_BLOCK_COMMENT = re.compile(r"^[ \t]*[%#]\{[ \t]*$(?s:.*?)(?:^[ \t]*[%#]\}|\Z)", re.MULTILINE)
# A quote that follows a name or a bracket transposes, and opens no text.
_TEXT = r"""'(?<![\w\])}.]')(?:[^'\n]|'')*+'|"[^"\n]*+\""""
_COMMENT = re.compile(rf"({_TEXT})|[%#].*|(\.\.\.).*")
_HEADING = re.compile(r"^[ \t]*function\b[ \t\[]*(\w*)[^=\n]*=", re.MULTILINE)
_ASSIGNMENT = re.compile(
    r"(mpc(?<![\w.]mpc)(?:\.(?:baseMVA|bus|gen|branch|dcline))?[ \t]*"
    r"(?:\((?:[^()\n]|\((?:[^()\n]|\([^()\n]*\))*\))*\))?)[ \t]*[-+*/]?=(?!=)[ \t]*([^;\n]*)"
)
# The customary conversions from ohms and kW, without spaces or commas.
_FROM_OHMS = "mpc.branch(:[BR_RBR_X])=mpc.branch(:[BR_RBR_X])/(Vbase^2/Sbase)"
_BASES = "Vbase=mpc.bus(1BASE_KV)*1e3;", "Sbase=mpc.baseMVA*1e6;"
_FROM_KW = "mpc.bus(:[PDQD])=mpc.bus(:[PDQD])/1e3"
_LIMITS_ONLY = re.compile(r"mpc\.gen\(\s*[\w:]+\s*,\s*[PQ]M(IN|AX)\s*\)")
# Stands for the end of a continued line, so that the lines can still be counted.
_CONTINUED = "\v"


def _squeezed(code: str) -> str:
    return re.sub(r"[\s,]", "", code)


def _changed_in_code(name: str, how: str) -> InputError:
    return InputError(
        f"changes {name} in MATLAB code that cannot be run here ({how}); {_SAVE_AS_NUMBERS}"
    )


class MatlabCase:
    def __init__(self, text: str) -> None:
        if ".baseMVA" not in text:
            raise InputError("is not a MATPOWER case of version 2 (it has no mpc.baseMVA)")
        text = _BLOCK_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
        code = _COMMENT.sub(lambda found: found[1] or found[2] or "", text)
        code = code.replace("...\n", _CONTINUED)
        heading = _HEADING.search(code)
        # The function may call its result by another name.
        if heading and heading[1] not in ("", "mpc") and "mpc." not in code:
            code = re.sub(rf"\b{heading[1]}\b", "mpc", code)
        self._code = _HEADING.sub("", code)

    def _value(self, name: str, pattern: str) -> re.Match[str] | None:
        return re.search(rf"mpc(?<![\w.]mpc)\.{name}\s*=\s*{pattern}", self._code)

    def _required(self, name: str, pattern: str) -> re.Match[str]:
        if found := self._value(name, pattern):
            return found
        if self._value(name, ""):
            raise _changed_in_code(f"mpc.{name}", "it is no plain table")
        raise InputError(f"is not a MATPOWER case of version 2 (it has no mpc.{name})")

    def _number(self, word: str, position: int) -> float:
        try:
            return float(re.sub(r"(?<=[\d.])[dD](?=[-+\d])", "e", word.replace("_", "?")))
        except ValueError:
            line = sum(self._code.count(end, 0, position) for end in ("\n", _CONTINUED)) + 1
        if re.search(r"[\w)][-+*/^(]", word):
            cause = f"holds MATLAB expressions (line {line}: {word[:40]}); {_SAVE_AS_NUMBERS}"
            raise InputError(cause)
        raise InputError(f"line {line}: must hold numbers, got {word[:40]!r}")

    def has(self, name: str) -> bool:
        return bool(self._value(name, r"[\[{]\s*+[^\]}]"))

    def base_mva(self) -> float:
        found = self._required("baseMVA", r"\[?([^;,\n\]]*)")
        return self._number(found[1].strip(), found.start(1))

    def texts(self, name: str) -> list[str]:
        found = self._value(name, rf"\{{((?:{_TEXT}|[^}}])*+)")
        quoted = re.findall(_TEXT, found[1]) if found else []
        return [text[1:-1].replace("''", "'").strip() for text in quoted]

    def table(self, name: str, columns: int) -> Floats:
        """Its first columns. A row with a value too many or too few would shift them."""
        found = self._required(name, r"\[([^\[\]]*+)(\]?)[ \t]*([^;,\n]*)")
        body, closed, rest = found.groups()
        if not closed and not rest:
            raise InputError(f"is cut short: it ends within mpc.{name}")
        if rest.strip():
            raise _changed_in_code(f"mpc.{name}", f"{closed}{rest[:40]}")
        lines = body.replace(",", " ").replace(";", "\n").split("\n")
        sizes = [size for line in lines if (size := len(line.split()))]
        for count, size in enumerate(sizes, 1):
            if size != sizes[0]:
                raise InputError(
                    f"mpc.{name}: row {count} has {size} values, but row 1 has {sizes[0]}"
                )
        if sizes and sizes[0] < columns:
            raise InputError(f"mpc.{name}: needs {columns} columns, but has {sizes[0]}")
        try:
            values = list(map(float, " ".join(lines).replace("_", "?").split()))
        except ValueError:
            words = re.finditer(r"[^\s,;]+", body)
            values = [self._number(word[0], found.start(1) + word.start()) for word in words]
        return np.reshape(values, (-1, sizes[0] if sizes else columns))[:, :columns]

    def conversions(self, notes: Notes) -> tuple[bool, bool]:
        """Whether it converts from ohms, and from kW. Other code that changes data is refused."""
        seen = set()
        for found in _ASSIGNMENT.finditer(self._code.replace(_CONTINUED, " ")):
            target, statement = found[1].strip(), _squeezed(found[0][:200])
            if found[2].startswith("struct"):
                continue
            if statement == _FROM_OHMS and statement not in seen:
                bases = _squeezed("".join(re.findall(r"[VS]base\s*=[^;\n]*;", self._code)))
                if bases not in ("".join(_BASES), "".join(reversed(_BASES))):
                    raise _changed_in_code("its data", "Vbase = ...")
                target = statement
            elif statement == _FROM_KW and statement not in seen:
                target = statement
            elif _LIMITS_ONLY.fullmatch(target):
                notes.say("MATLAB code that sets the generators' limits was not run")
            elif "(" in target or target in seen or target == "mpc":
                raise _changed_in_code("its data", f"{target[:60]} = ...")
            seen.add(target)
        return _FROM_OHMS in seen, _FROM_KW in seen
