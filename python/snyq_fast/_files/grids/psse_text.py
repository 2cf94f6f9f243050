"""PSS/E's free format, and a `.raw` file put in the form that the reader relies on."""

import re

from ..._errors import InputError

_TOKEN = re.compile(r"""'([^']*)'|"([^"]*)"|(/)|(,)|([^\s,/'"]+)|(['"])""")
_END_OF_SECTION = re.compile(r"\s*0\s*,?\s*(/.*|END\b.*|[0,\s]*/\s*END OF.*)?", re.IGNORECASE)
_METERED_END = re.compile(r"^(\s*\d+[\s,]+)-")
_SECTIONS = (
    *("BUS", "LOAD", "FIXED SHUNT", "GENERATOR", "BRANCH", "SYSTEM SWITCHING DEVICE"),
    *("TRANSFORMER", "AREA", "TWO-TERMINAL DC", "VSC DC LINE", "IMPEDANCE CORRECTION"),
    *("MULTI-TERMINAL DC", "MULTI-SECTION LINE", "ZONE", "INTER-AREA TRANSFER", "OWNER"),
    *("FACTS DEVICE", "SWITCHED SHUNT", "GNE DEVICE", "INDUCTION MACHINE", "SUBSTATION"),
)


def fields_of(line: str) -> tuple[list[str], bool]:
    """The fields before any slash, and whether there is one. `,,` holds an empty field."""
    fields: list[str] = []
    after_comma = False
    for found in _TOKEN.finditer(line):
        single, double, slash, comma, bare, stray = found.groups()
        if slash:
            return fields, True
        if stray:
            raise InputError(f"a quote ({stray}) is not closed")
        if not comma:
            fields.append((bare or single or double or "").strip())
        elif after_comma:
            fields.append("")
        after_comma = bool(comma)
    return fields, False


def _sections_of(header: list[str], first_line: str) -> list[str]:
    if len(header) < 3 or not re.fullmatch(r"3[2-5](\.0*)?", header[2]):
        raise InputError(
            "line 1: must give a PSS/E revision from 32 to 35 as its third field; "
            "save the case again in one of those"
        )
    if header[0] not in ("0", ""):
        raise InputError("line 1: marks the file as changes to another case; give a whole case")
    recent = float(header[2]) >= 34
    sections = [name for name in _SECTIONS if recent or name != "SYSTEM SWITCHING DEVICE"]
    if re.match(r"\s*[A-Za-z]", first_line) or _END_OF_SECTION.fullmatch(first_line):
        sections.insert(0, "SYSTEM-WIDE")
    return sections


def _named(after: str, line: str, sections: list[str]) -> str | None:
    words = " ".join(line.upper().split())
    return next((name for name in sections if f"{after} {name}" in words), None)


def with_named_sections(text: str) -> str:
    """The file with each section named in the comment that ends the one before.

    PSS/E goes by the order of the sections. `powerio` goes by these comments, and skips a section
    whose comment is missing or worded otherwise. It also takes a file that is cut short as whole.
    """
    first = text.count("\n", 0, len(text) - len(text.lstrip())) + 1
    lines = [
        (number, line)
        for number, line in enumerate(text.lstrip().split("\n"), first)
        if not line.lstrip().startswith("@!")
    ]
    result = [line for _, line in lines[:3]]
    body = [(number, line) for number, line in lines[3:] if line.split("/")[0].strip()]
    header = fields_of(result[0])[0] if result else []
    section, *ahead = _sections_of(header, body[0][1] if body else "")
    for number, line in body:
        if line.split("/")[0].strip().upper() == "Q":
            break
        # Substations hold sections of their own.
        if _END_OF_SECTION.fullmatch(line) and section != "SUBSTATION":
            if early := _named("END OF", line, ahead):
                raise InputError(
                    f"line {number}: ends the {early.lower()} data, but no line of 0 has ended "
                    f"the {section.lower()} data before it"
                )
            # Some writers leave out the sections that they never fill.
            ended, section = section, _named("BEGIN", line, ahead) or ahead[0]
            ahead.remove(section)
            # Those that were passed over go last, where a comment can still name them.
            ahead.sort(key=lambda name: _SECTIONS.index(name) < _SECTIONS.index(section))
            line = f"0 / END OF {ended} DATA, BEGIN {section} DATA"
        elif _END_OF_SECTION.fullmatch(line) and "BEGIN SUBSTATION DATA" in result[-1]:
            line = "0 / END OF SUBSTATION DATA"
        elif section == "TRANSFORMER" and line.lstrip().startswith(","):
            raise InputError(f"line {number}: its first field is empty; write the value out")
        elif section == "BRANCH":
            line = _METERED_END.sub(r"\1", line)
        result.append(line)
    else:
        if "TRANSFORMER" in (section, *ahead):
            raise InputError(f"is cut short: it ends within its {section.lower()} data")
    return "\n".join([*result, "Q\n"])
