"""A MATPOWER case is a MATLAB program. This finds what reading it as plain tables would miss."""

import re

from ..._errors import InputError
from ..._grid.notes import Notes

SAVE_AS_NUMBERS = "write it as plain numbers with MATPOWER's savecase(name, loadcase(name))"

_CONVERTER_FUELS = ("wind", "solar", "ess")
_BLOCK_COMMENT = re.compile(r"^[ \t]*%\{[ \t]*$(?s:.*?)(?:^[ \t]*%\}|\Z)", re.MULTILINE)
_TABLE = re.compile(r"mpc\.(bus|gen|branch|dcline)[ \t]*=[ \t]*\[([^\[\]]*)\][ \t]*([^;,\n]*)")
_HEADING = re.compile(r"^[ \t]*function\b[^=\n]*=", re.MULTILINE)
_ASSIGNMENT = re.compile(
    r"(mpc(?<![\w.]mpc)(?:\.(?:baseMVA|bus|gen|branch|dcline))?[ \t]*"
    r"(?:\((?:[^()\n]|\((?:[^()\n]|\([^()\n]*\))*\))*\))?)[ \t]*[-+*/]?=(?!=)[ \t]*([^;\n]*)"
)
# The conversions from ohms and kW, without spaces or commas. The reader applies or reports them.
_CUSTOMARY = (
    "mpc.branch(:[BR_RBR_X])=mpc.branch(:[BR_RBR_X])/(Vbase^2/Sbase)",
    "mpc.bus(:[PDQD])=mpc.bus(:[PDQD])/1e3",
)
_LIMITS_ONLY = re.compile(r"mpc\.gen\(\s*[\w:]+\s*,\s*[PQ]M(IN|AX)\s*\)")


def plain(text: str) -> str:
    """The same program in the layout that the reader relies on."""
    text = _BLOCK_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    text = re.sub(r"=[ \t]*\.\.\..*\n\s*", "= ", text)
    text = re.sub(r"(%.*)|;(?=[ \t]*mpc\.)", lambda found: found[1] or ";\n", text)
    return re.sub(r"(?m)^([ \t]*mpc\.baseMVA[ \t]*=[^;%\n]*)", r"\1;", text)


def without_comments(text: str) -> str:
    return re.sub(r"%.*", "", text)


def check_tables(code: str) -> None:
    """Refuse a row with a value too many or too few, which would shift its columns."""
    for table in _TABLE.finditer(code):
        name, body, rest = table.groups()
        if rest.strip():
            raise InputError(
                f"changes mpc.{name} in MATLAB code that cannot be run here (]{rest[:40]}); "
                + SAVE_AS_NUMBERS
            )
        rows = re.sub(r"\.\.\..*\n", " ", body).replace(",", " ").replace(";", "\n").split("\n")
        sizes = [size for row in rows if (size := len(row.split()))]
        for number, size in enumerate(sizes, 1):
            if size != sizes[0]:
                raise InputError(
                    f"mpc.{name}: row {number} has {size} values, but row 1 has {sizes[0]}"
                )


def refuse_code(code: str, notes: Notes, *, converted: bool) -> None:
    """Refuse MATLAB code that changes the network after the tables, as it is never run."""
    seen, unread, conversions = set(), [], []
    for found in _ASSIGNMENT.finditer(_HEADING.sub("", code)):
        target = found[1].strip()
        if found[2].startswith("struct"):
            continue
        if re.sub(r"[\s,]", "", found[0]) in _CUSTOMARY:
            conversions.append(target)
        elif _LIMITS_ONLY.fullmatch(target):
            notes.say("MATLAB code that sets the generators' limits was not run")
        elif "(" in target or target in seen or target == "mpc":
            unread.append(target)
        seen.add(target)
    unread += [] if converted else conversions
    if unread:
        raise InputError(
            f"changes its data in MATLAB code that cannot be run here ({unread[0][:60]} = ...); "
            + SAVE_AS_NUMBERS
        )


def converters(code: str) -> list[bool]:
    """For each entry of `mpc.genfuel`, whether such a plant connects through a converter."""
    table = re.search(r"mpc\.genfuel\s*=\s*\{([^}]*)", code)
    fuels = re.findall(r"'([^']*)'", table[1]) if table else []
    return [fuel.lower() in _CONVERTER_FUELS for fuel in fuels]
