"""The units in column titles and number formats. None is ever converted."""

import re
import unicodedata

# The ways of writing each unit that a column's name may end in, as `plain_name` gives them.
_SPELLINGS = {
    "s": ("sec", "secs", "second", "seconds"),
    "per_s": ("1_per_s",),
    "m_per_s": ("mps",),
    "mw": (),
    "mva": (),
    "mvar": (),
    "mws": ("mw_s", "mwsec", "mj"),
    "mw_per_hz": (),
    "mw_per_rad": (),
    "hz": (),
    "pu": ("p_u", "per_unit"),
    "percent": ("pct", "per_cent"),
}
TIME_UNITS = frozenset(
    {"s", *_SPELLINGS["s"], "ms", "msec", "millisecond", "milliseconds", "μs", "cycles"}
)
_UNIT_WORDS = (
    TIME_UNITS
    | {prefix + unit for prefix in ("", "k", "m", "g") for unit in ("w", "va", "var", "ws", "j")}
    | {"hz", "mhz", "rad", "deg", "pu", "p", "u", "percent", "pct", "per", "unit", "m", "km", "h"}
    | {"us", "min", "minutes", "mph", "knots"}
)


def plain_name(title: object) -> str:
    """`Gamma (MW/rad)` as `gamma_mw_per_rad`."""
    text = unicodedata.normalize("NFKC", str(title)[:200]).lower()
    for sign, word in (("/", " per "), ("%", " percent "), ("‰", " per 1000 ")):
        text = text.replace(sign, word)
    return "_".join(re.findall(r"[^\W_]+", text))


def split_unit(name: str) -> tuple[str, str]:
    """A known column's name as its quantity and its unit, which may be empty."""
    unit = max((unit for unit in _SPELLINGS if name.endswith(f"_{unit}")), key=len, default="")
    return name.removesuffix(f"_{unit}"), unit


def spellings(unit: str) -> tuple[str, ...]:
    return unit, *_SPELLINGS.get(unit, ())


def is_unit(plain: str) -> bool:
    """Whether it is any unit, such as `kw_per_0_1_hz`."""
    words = [word for word in plain.split("_") if not word.isdigit()]
    return bool(words) and _UNIT_WORDS.issuperset(words)
