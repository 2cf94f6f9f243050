"""What a worksheet's number formats say about a number: that it is a date, a share or in a unit."""

import re
from enum import IntEnum

from ..._errors import InputError
from .schema import Kind
from .units import is_unit, plain_name, spellings, split_unit

_PLAIN, _DATE, _PERCENT = "", "a date", "a percentage"
# A format that divides by 1000 shows its unit with another number than the one stored.
_SCALED = "shown in thousands as "
_MOST_LABELS = 256
# The formats that a file names by number alone. Those from 27 and from 50 are East Asian dates.
_BUILT_IN = dict.fromkeys((9, 10), _PERCENT) | dict.fromkeys(
    (*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)), _DATE
)
# Text in quotes, an escaped character, padding, and a colour or a currency.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)


class Shown(IntEnum):
    """Numbered as in `cpp/src/tables/sheet_reader.hpp`."""

    AS_STORED = 0
    TIMES_100 = 1
    AS_DATE = 2
    WITH_LABEL = 3


def _label(code: str) -> str:
    # The later sections are for negative numbers, zero and text.
    code = code[:256].partition(";")[0]
    pattern = _LITERAL.sub("", code)
    if re.search("[dmyhs]", pattern, re.IGNORECASE):
        return _DATE
    if "%" in pattern:
        return _PERCENT
    words = "".join(quoted + escaped for quoted, escaped in _LITERAL.findall(code)).strip()
    if not is_unit(plain_name(words)):
        return _PLAIN
    return _SCALED * bool(re.search(r"[0#],(?![0#?])", pattern)) + words


def _shown(label: str, name: str, kind: Kind) -> Shown:
    unit = split_unit(name)[1]
    if label == _DATE:
        return Shown.AS_DATE
    if label == _PERCENT:
        # A cell typed as 5% holds 0.05, which is right as it is for a value in per unit.
        return Shown.TIMES_100 if unit == "percent" else Shown.AS_STORED
    if label == _PLAIN or kind is not Kind.NUMBER or plain_name(label) in spellings(unit):
        return Shown.AS_STORED
    return Shown.WITH_LABEL


class NumberFormats:
    def __init__(self) -> None:
        self.labels = [_PLAIN]
        self.label_of_style: list[int] = []
        self._by_number = dict(_BUILT_IN)
        self._section = ""

    def note(self, tag: str, given: dict[str, str]) -> None:
        """Takes each element of the workbook's styles."""
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            self._section = tag
        elif tag == "numFmt" and self._section == "numFmts":
            self._by_number[int(given["numFmtId"])] = _label(given["formatCode"])
        elif tag == "xf" and self._section == "cellXfs":
            label = self._by_number.get(int(given.get("numFmtId", 0)), _PLAIN)
            if label not in self.labels:
                if len(self.labels) > _MOST_LABELS:
                    raise InputError(
                        f"has formats with more than the limit of {_MOST_LABELS} units"
                    )
                self.labels.append(label)
            self.label_of_style.append(self.labels.index(label))

    def shown(self, name: str, kind: Kind) -> bytes:
        """A `Shown` for each label, in this column."""
        return bytes(_shown(label, name, kind) for label in self.labels)
