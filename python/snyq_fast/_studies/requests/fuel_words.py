"""The built-in plants that a queue list's words for a fuel or a technology stand for."""

import functools
import re
import reprlib

from ..._errors import InputError
from ..._io.tables.columns import folded

_WORDS = {
    "solar": "solar pv sol sun photovoltaic photovoltaics",
    "wind_plant": "wind win wnd wt osw",
    "battery": "battery batteries bess bat ba storage ess es",
}
_PLANT_OF = {word: plant for plant, words in _WORDS.items() for word in words.split()}
# Any other word refuses its cell, so that pumped storage is no battery, nor solar thermal PV.
_FILLER = re.compile(
    "and|plus|with|energy|power|system|plant|farm|turbines?|o(ff|n)shore|li|lithium|ion|hybrid"
)
# ERCOT files a battery under "other", and its technology tells more.
_SAYS_NOTHING = re.compile(r"^(?:oth|other|ot|mwh)(?: - |$)")
# NYISO's letters, which count only under its title.
NYISO_TITLE = "type_per_fuel"
_OF_NYISO = {"s": "solar", "w": "wind", "cr": "solar + storage"}
_AMBIGUOUS = {"hyd": "is hydrogen at ERCOT and hydro elsewhere, and neither has a built-in plant"}
_REMEDY = "give the plant's dyr file, or say what the word means with --columns"


def _plants_in(title: str, cell: str, lettered: bool) -> frozenset[str]:
    text = _SAYS_NOTHING.sub("", folded(cell))
    words = re.findall(r"[^\W_]+", _OF_NYISO.get(text, text) if lettered else text)
    if not all(word in _PLANT_OF or _FILLER.fullmatch(word) for word in words):
        cause = _AMBIGUOUS.get(text, "is no solar, wind or battery plant")
        raise InputError(f"{title}: {reprlib.repr(cell)} {cause}; {_REMEDY}")
    return frozenset(_PLANT_OF[word] for word in words if word in _PLANT_OF)


@functools.lru_cache(maxsize=1024)
def plants_of(cells: tuple[tuple[str, str], ...], lettered: bool = False) -> tuple[str, ...]:
    """`cells` are the titles and texts that describe one thing. Raises `InputError` if in doubt."""
    found = [_plants_in(title, cell, lettered) for title, cell in cells]
    plants = max(found, key=len)
    said = " with ".join(f"{title}: {reprlib.repr(cell)}" for title, cell in cells if cell)
    if not all(some <= plants for some in found):
        raise InputError(f"{said} names two different plants; correct one")
    if len(plants) <= any("hybrid" in folded(cell) for _, cell in cells):
        raise InputError(f"{said} does not say what the plant is made of; {_REMEDY}")
    return tuple(plant for plant in _WORDS if plant in plants)
