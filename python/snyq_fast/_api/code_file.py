"""Grid code files. Format 1 holds a `GridCode`, and formats 2 and 3 a `SiteCode`."""

import math
from typing import Any

from .._errors import InputError
from .._io.document import entries, fields, has_more_keys, located, read_document, write_document
from .._studies.joint.code_file import content_of, site_code_of
from .._studies.joint.site_code import SiteCode
from .._swing.scalable.certificate import Pieces
from .._swing.scalable.grid_code import MAX_PIECES, GridCode
from .._text import PathLike

_NEWEST = 3
_SETTINGS = ("nominal_hz", "tolerance_per_s", "marginal", "damping_ratio", "damping_up_to_rad_s")
# Each list of pieces, its key for where a piece ends, and where the last one does.
_LEGS = (("arc", "until_fraction", 1.0), ("line", "until_rad_s", math.inf))


def _read_pieces(name: str, given: object, key: str, end: float) -> Pieces:
    listed = entries(name, given)
    pieces = []
    for k, entry in enumerate(listed):
        with located(f"{name}[{k}]"):
            piece = fields(entry, required=["angle_rad"], optional=[key])
            if (key in piece) == (k == len(listed) - 1):
                raise InputError(f"{key}: every piece needs it but the last, which runs to the end")
            pieces.append((piece.get(key, end), piece["angle_rad"]))
    return tuple(pieces)


def _check_size(text: str) -> None:
    if has_more_keys(text, "angle_rad", len(_LEGS) * MAX_PIECES):
        raise InputError(f"has more than the limit of {MAX_PIECES:,} pieces on the arc or the line")


def read_code(path: PathLike) -> GridCode | SiteCode:
    """Read a grid code or a site code from a TOML or JSON file."""
    content, _, version = read_document(path, _check_size, _NEWEST)
    with located(path):
        if version > 1:
            return site_code_of(content, version)
        if "bus" in content:
            raise InputError("is a case, not a grid code; `snyq code` derives one from it")
        given = fields(content, required=["radius_rad_s", "arc", "line"], optional=_SETTINGS)
        for name, key, end in _LEGS:
            given[name] = _read_pieces(name, given[name], key, end)
        return GridCode(**given)


def write_code(code: GridCode | SiteCode, path: PathLike) -> None:
    """Write a code as JSON if the path ends in `.json`, else as TOML. It holds no model."""
    if not isinstance(code, GridCode):
        write_document(content_of(code), path, code._format)
        return
    content: dict[str, Any] = {"radius_rad_s": code.radius_rad_s}
    content |= {key: value for key in _SETTINGS if (value := getattr(code, key))}
    for name, key, end in _LEGS:
        content[name] = [
            {"angle_rad": angle} if until == end else {key: until, "angle_rad": angle}
            for until, angle in getattr(code, name)
        ]
    write_document(content, path)
