"""PSS/E's free format, and a `.raw` file put in the form that the reader relies on."""

import re

from ..._errors import InputError

_TOKEN = re.compile(r"""'([^']*)'|"([^"]*)"|(/)|(,)|([^\s,/'"]+)|(['"])""")
_END_OF_SECTION = re.compile(r"\s*0\s*,?\s*(/.*)?")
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


def with_named_sections(text: str) -> str:
    """The file with each section named in the comment that ends the one before.

    PSS/E goes by the order of the sections. `powerio` goes by these comments, and without them
    returns the buses alone. It also takes a file that is cut short as a whole one.
    """
    lines = [line for line in text.lstrip("\n").split("\n") if not line.lstrip().startswith("@!")]
    header = fields_of(lines[0])[0] if lines else []
    if len(header) < 3 or not re.fullmatch(r"3[2-5](\.0*)?", header[2]):
        raise InputError(
            "line 1: must give a PSS/E revision from 32 to 35 as its third field; "
            "save the case again in one of those"
        )
    if header[0] not in ("0", ""):
        raise InputError("line 1: marks the file as changes to another case; give a whole case")
    recent = float(header[2]) >= 34
    body = [line for line in lines[3:] if line.strip()]
    sections = [name for name in _SECTIONS if recent or name != "SYSTEM SWITCHING DEVICE"]
    if body and (re.match(r"\s*[A-Za-z]", body[0]) or _END_OF_SECTION.fullmatch(body[0])):
        sections.insert(0, "SYSTEM-WIDE")

    result = lines[:3]
    for line in body:
        if line.split("/")[0].strip().upper() == "Q":
            break
        if _END_OF_SECTION.fullmatch(line) and len(sections) > 1:
            ended = sections.pop(0)
            if ended == "BRANCH" and recent and "BEGIN TRANSFORMER" in line.upper():
                sections.pop(0)
            if "BEGIN" not in line.upper():
                line = f"0 / END OF {ended} DATA, BEGIN {sections[0]} DATA"
        elif _END_OF_SECTION.fullmatch(line) and "BEGIN SUBSTATION DATA" in result[-1].upper():
            line = "0 / END OF SUBSTATION DATA"
        elif sections[0] == "BRANCH":
            line = _METERED_END.sub(r"\1", line)
        result.append(line)
    else:
        if "TRANSFORMER" in sections:
            raise InputError(f"is cut short: it ends within its {sections[0].lower()} data")
    return "\n".join([*result, "Q\n"])
