"""The revision of a `.raw` file, as the layout of its rows shows it."""

from collections.abc import Callable

from ..._devices.records import number_in
from .free_format import QUOTED, Lines, marked_fields

# The file's sections, if it were of this revision.
Split = Callable[[int], dict[str, Lines]]

_SAMPLE = 200


def _rows(lines: Lines | None) -> list[list[str]]:
    return [marked_fields(*line) for line in (lines or [])[:_SAMPLE]]


def _value(row: list[str], column: int) -> float:
    """NaN if it is missing or no number."""
    return number_in("".join(row[column : column + 1]))


def _most(rows: list[list[str]], holds: Callable[[list[str]], bool]) -> bool:
    return 2 * sum(map(holds, rows)) > len(rows)


def _is_voltage(row: list[str], column: int) -> bool:
    return 0.5 < _value(row, column) < 1.5


def _has_zone(row: list[str]) -> bool:
    return "".join(row[7:8]).isdecimal()


def _by_name_column(shunts: Lines | None, revisions: dict[int, int]) -> int | None:
    """By the column of a switched shunt's quoted RMIDNT. Without one, these revisions agree."""
    for row in _rows(shunts):
        return next((revisions[k] for k in revisions if row[k : k + 1] == [QUOTED]), None)
    return max(revisions.values())


def _with_bus_shunts(split: Split) -> int | None:
    branches = _rows(split(26).get("BRANCH"))
    # A branch's ratio and angle move its status from column 13 to 15.
    if _most(branches, lambda row: _value(row, 13) == 0 and _value(row, 15) == 1):
        return 26
    sections = split(30)
    # Before there were VSC links, switched shunts stood in their place.
    if early := [row for row in _rows(sections.get("VSC DC LINE"))[:1] if row[:1] != [QUOTED]]:
        return 28 if QUOTED in early[0] else 27
    return _by_name_column(sections.get("SWITCHED SHUNT"), {5: 29, 6: 30})


def _with_fixed_shunts(split: Split) -> int | None:
    sections = split(33)
    units = _rows(sections.get("GENERATOR"))
    # Revision 36 has voltage droop controls, which begin with a name, where generators were.
    if not units or (units[0][:1] == [QUOTED] and units[0][1:2] != [QUOTED]):
        return 36 if split(36).get("GENERATOR") else 33
    # NREG moves a generator's MBASE to column 9, where its ZR was.
    if _most(units, lambda row: _value(row, 9) >= 1):
        # Its heading leads the split to revision 36's generators, wherever they stand.
        return 36 if "VOLTAGE DROOP CONTROL" in sections else 35
    if _most(_rows(sections.get("BRANCH")), lambda row: QUOTED in row[6:7] or len(row) > 24):
        return 34
    return _by_name_column(sections.get("SWITCHED SHUNT"), {6: 31, 8: 33})


def _bus_layout(buses: Lines | None) -> int | None:
    """The first revision that has it."""
    rows = _rows(buses)
    if _most(rows, lambda row: QUOTED in row[9:10] and QUOTED not in row[:9]):
        return 23
    # While a bus holds its shunt, it has 11 fields, and its zone stands where the voltage is now.
    if _most(rows, lambda row: len(row) < 12 and _has_zone(row) and _is_voltage(row, 8)):
        return 24
    if _most(rows, lambda row: _is_voltage(row, 7) and not (len(row) == 11 and _has_zone(row))):
        return 31
    return None


def revision_of(stated: int | None, split: Split) -> int | None:
    """One that lays out all that is read as the file does, or None if that is in doubt.

    Editors and converters leave a wrong revision in the first line, so the rows overrule it.
    """
    sections = split(stated or 23)
    layout = _bus_layout(sections.get("BUS"))
    if stated and layout in (None, 24 if stated < 31 else 31):
        shunts = sections.get("SWITCHED SHUNT")
        columns = {5: 29, 6: 30} if stated < 31 else {6: 31, 8: max(stated, 32)}
        return (_by_name_column(shunts, columns) if shunts and stated < 34 else None) or stated
    if layout == 24:
        return _with_bus_shunts(split)
    return _with_fixed_shunts(split) if layout == 31 else layout
