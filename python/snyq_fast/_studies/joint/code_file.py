"""The content of a site code's file."""

from typing import Any

import numpy as np

from ... import _checks
from ..._arrays import Floats
from ..._checks import Range
from ..._errors import InputError
from ..._grid.wiring import DEAD_BANDS, SHAFTS
from ..._io.document import entries, fields, located
from ..._stability.region import LARGEST_INDENTATION, Region
from .path import Path
from .site_code import MOST_SITES, Budgets, Site, SiteCode

_MOST_BANDS, _MOST_VOLTAGES = 1000, 100_000
# In rad/s, and for a budget. Within these, no product of the check overflows.
_HIGHEST_EDGE, _EXTREME = 1e10, 1e60
_LOOPS = ("frequency_{}_mw_per_hz", "voltage_{}_mvar_per_pu")
_PARTS = ("real", "imag", "radius")
_RIGHTMOST = "rightmost_per_s"
_CROSS = "cross_mw_per_pu"
_COLUMNS = (*(loop.format(part) for loop in _LOOPS for part in _PARTS), _CROSS)


def _contour(budgets: Budgets, sites: tuple[Site, ...], is_bounded: bool) -> dict[str, Any]:
    region = budgets.path.region
    parts = np.stack([budgets.centre.real, budgets.centre.imag, budgets.radius], -1)
    table = np.concatenate([parts.reshape(*budgets.cross.shape, -1), budgets.cross[..., None]], -1)
    tilt = {"damping_ratio": region.damping_ratio, "damping_up_to_rad_s": region.up_to}
    return (tilt if region.damping_ratio else {}) | {
        "until_rad_s": budgets.edges.tolist(),
        **({_RIGHTMOST: budgets.rightmost.tolist()} if is_bounded else {}),
        "budget": [
            {"bus": site.bus, **dict(zip(_COLUMNS, table[:, k].T.tolist(), strict=True))}
            for k, site in enumerate(sites)
        ],
    }


def content_of(code: object) -> dict[str, Any]:
    if not isinstance(code, SiteCode):
        raise _checks.wrong_type("code", "a GridCode or a SiteCode", code)
    return {
        "flows": code.flows,
        "outages": code.outages,
        "grid_has_poor_modes": code._has_faults,
        **({} if code.allowed_loss is None else {"allowed_loss": code.allowed_loss}),
        **({"caveats": code.caveats, "dead_bands": code.dead_bands} if code._format > 2 else {}),
        "nominal_hz": code.nominal_hz,
        "shaft": code.shaft,
        "radius_rad_s": code.radius_rad_s,
        "site": [
            {
                "bus": site.bus,
                "names": site.names,
                "power_mw": site.power_mva.real,
                "reactive_mvar": site.power_mva.imag,
                "voltages_pu": site.voltages_pu,
                **({"base_kv": site.base_kv} if site.base_kv else {}),
            }
            for site in code._sites
        ],
        "contour": [
            _contour(budgets, code._sites, code.allowed_loss is not None)
            for budgets in code._budgets
        ],
    }


def _text(name: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise _checks.wrong_type(name, "text in quotes that is not empty", value)
    return value


def _texts(name: str, value: object) -> tuple[str, ...]:
    if not isinstance(value, list):
        raise _checks.wrong_type(name, "a list of texts", value)
    return tuple(_text(name, each) for each in value)


def _numbers(name: str, value: object, allowed: Range, least: int, most: int) -> Floats:
    if not isinstance(value, list) or not least <= len(value) <= most:
        count = least if least == most else f"{least} to {most}"
        raise _checks.wrong_type(name, f"a list of {count} numbers", value)
    numbers = np.array([_checks.number(f"{name}[{k}]", x, allowed) for k, x in enumerate(value)])
    too_small = allowed is Range.POSITIVE and numbers.min() < 1 / _EXTREME
    if too_small or np.abs(numbers).max() > _EXTREME:
        raise InputError(f"{name}: has a number beyond {1 / _EXTREME:g} to {_EXTREME:g}")
    return numbers


def _listed(name: str, value: object, least: int, most: int) -> list[Any]:
    listed = entries(name, value)
    if not least <= len(listed) <= most:
        count = least if least == most else f"{least} to {most}"
        raise InputError(f"{name}: must have {count} entries, got {len(listed):,}")
    return listed


def _sites(given: object) -> tuple[Site, ...]:
    sites: dict[str, Site] = {}
    least, most = 1, _MOST_VOLTAGES
    for k, entry in enumerate(_listed("site", given, 1, MOST_SITES)):
        with located(f"site[{k}]"):
            powers = "power_mw", "reactive_mvar"
            site = fields(
                entry, required=["bus", *powers, "voltages_pu"], optional=["names", "base_kv"]
            )
            if (bus := _text("bus", site["bus"])) in sites:
                raise InputError(f"bus: {bus[:40]!r} is given twice")
            power = complex(*(_checks.number(name, site[name]) for name in powers))
            voltages = _numbers("voltages_pu", site["voltages_pu"], Range.POSITIVE, least, most)
            least = most = len(voltages)
            names = _texts("names", site.get("names", []))
            base_kv = _checks.number("base_kv", site.get("base_kv", 0.0), Range.NON_NEGATIVE)
            sites[bus] = Site(bus, names, power, tuple(voltages.tolist()), base_kv)
    return tuple(sites.values())


def _columns(entry: object, site: Site, bands: int) -> Floats:
    budget = fields(entry, required=["bus", *_COLUMNS])
    if budget["bus"] != site.bus:
        raise _checks.wrong_type(
            "bus", f"{site.bus!r}, as the sites have that order", budget["bus"]
        )
    ranges = (Range.FINITE, Range.FINITE, Range.POSITIVE) * 2 + (Range.POSITIVE,)
    pairs = zip(_COLUMNS, ranges, strict=True)
    table = np.array(
        [_numbers(name, budget[name], allowed, bands, bands) for name, allowed in pairs]
    )
    for loop, (real, imag, radius) in zip(_LOOPS, (table[:3], table[3:6]), strict=True):
        if len(bad := np.flatnonzero(np.hypot(real, imag) >= radius)):
            raise InputError(f"{loop.format('radius')}[{bad[0]}]: its disc must hold a gain of 0")
    return table


def _budgets(entry: object, radius: float, sites: tuple[Site, ...], is_bounded: bool) -> Budgets:
    tilt = "damping_ratio", "damping_up_to_rad_s"
    given = fields(
        entry,
        required=["until_rad_s", "budget", *([_RIGHTMOST] if is_bounded else [])],
        optional=tilt,
    )
    ratio = _checks.number(tilt[0], given.get(tilt[0], 0.0), Range.RATIO)
    up_to = _checks.number(tilt[1], given.get(tilt[1], 0.0), Range.NON_NEGATIVE)
    if bool(ratio) != bool(up_to):
        raise InputError(f"{tilt[0]} and {tilt[1]}: go together")
    edges = _numbers("until_rad_s", given["until_rad_s"], Range.POSITIVE, 1, _MOST_BANDS)
    if not (np.diff([radius, *edges, _HIGHEST_EDGE]) > 0).all() or edges[-1] < 2 * up_to:
        raise InputError(
            f"until_rad_s: must rise from the radius to at most {_HIGHEST_EDGE:g}, and end well "
            f"above {tilt[1]}"
        )
    tables = []
    for k, budget in enumerate(_listed("budget", given["budget"], len(sites), len(sites))):
        with located(f"budget[{k}]"):
            tables.append(_columns(budget, sites[k], len(edges) + 1))
    table = np.transpose(tables, (2, 0, 1))
    centre = table[..., [0, 3]] + 1j * table[..., [1, 4]]
    rightmost = 0 * edges
    if is_bounded:
        rightmost = _numbers(
            _RIGHTMOST, given[_RIGHTMOST], Range.NON_NEGATIVE, len(edges), len(edges)
        )
    path = Path(Region(radius, ratio, up_to) if ratio else Region(radius))
    return Budgets(path, edges, centre, table[..., [2, 5]], table[..., 6], rightmost)


def _caveats_of_format_2(has_faults: bool, sites: tuple[Site, ...]) -> tuple[str, ...]:
    caveats = ["the code does not record what its grid left out (format 2)"]
    if has_faults:
        caveats.append("the code does not bound the damping that a poor mode loses (format 2)")
    if len(sites) > 1 and any(site.power_mva for site in sites):
        caveats.append("the code holds only with every site feeding in its power (format 2)")
    return tuple(caveats)


def site_code_of(content: dict[str, Any], version: int) -> SiteCode:
    required = ["flows", "nominal_hz", "shaft", "radius_rad_s", "site", "contour"]
    optional = [
        "outages",
        "grid_has_poor_modes",
        *(["caveats", "allowed_loss", "dead_bands"] if version > 2 else []),
    ]
    given = fields(content, required=required, optional=optional)
    radius = _checks.number("radius_rad_s", given["radius_rad_s"], Range.POSITIVE)
    if radius < LARGEST_INDENTATION:
        raise InputError(f"radius_rad_s: must be at least {LARGEST_INDENTATION:g}, got {radius:g}")
    if given["shaft"] not in tuple(SHAFTS):
        raise _checks.wrong_type("shaft", " or ".join(map(repr, SHAFTS)), given["shaft"])
    if (dead_bands := given.get("dead_bands", "open")) not in tuple(DEAD_BANDS):
        raise _checks.wrong_type("dead_bands", " or ".join(map(repr, DEAD_BANDS)), dead_bands)
    if not isinstance(has_faults := given.get("grid_has_poor_modes", False), bool):
        raise _checks.wrong_type("grid_has_poor_modes", "true or false", has_faults)
    loss = None
    if version > 2 and has_faults != ("allowed_loss" in given):
        raise InputError("grid_has_poor_modes and allowed_loss: go together")
    if "allowed_loss" in given:
        loss = _checks.number("allowed_loss", given["allowed_loss"], Range.RATIO)
    sites, budgets = _sites(given["site"]), []
    for k, entry in enumerate(_listed("contour", given["contour"], 1, 2)):
        with located(f"contour[{k}]"):
            budgets.append(_budgets(entry, radius, sites, loss is not None))
    caveats = _texts("caveats", given.get("caveats", []))
    return SiteCode(
        _text("flows", given["flows"]),
        _texts("outages", given.get("outages", [])),
        _checks.number("nominal_hz", given["nominal_hz"], Range.POSITIVE),
        given["shaft"],
        sites,
        tuple(budgets),
        has_faults,
        caveats=caveats if version > 2 else _caveats_of_format_2(has_faults, sites),
        allowed_loss=loss,
        dead_bands=dead_bands,
        _format=version,
    )
