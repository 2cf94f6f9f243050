"""The report's section on connection requests."""

import decimal
from functools import partial

import numpy as np

from .._arrays import Flags, Indices
from .._plots.screening import plot_screening, refusal_causes
from .._scalable.grid_code import GridCode
from .._screening.result import Screening
from .markup import (
    MOST_ROWS,
    Cell,
    Markup,
    Section,
    figure,
    figures,
    note,
    spoken,
    table,
    tag,
)

_HEADINGS = {
    "id": "Request",
    "bus": "Bus",
    "verdict": "Verdict",
    "reason": "Cause",
    "frequency_hz": "At (Hz)",
    "margin": "Margin (rad)",
    "gamma_mw_per_rad": "γ used (MW/rad)",
    "max_gamma_mw_per_rad": "Largest γ (MW/rad)",
    "max_delay_s": "Largest delay (s)",
    "max_gain_factor": "Largest gain factor",
    "min_added_damping_mw_per_hz": "Damping to add (MW/Hz)",
    "headroom_capped": "No limit up to the search's cap",
    "warning": "Warning",
}
# A limit is rounded towards the values that pass.
_ROUNDING = {"max_": decimal.ROUND_FLOOR, "min_": decimal.ROUND_CEILING}


def _cells(found: Screening, name: str, rows: Indices) -> list[Cell]:
    values = found[name][rows].tolist()
    if found[name].dtype.kind == "f":
        digits = decimal.Context(3, _ROUNDING.get(name[:4], decimal.ROUND_HALF_EVEN))
        return [float(digits.create_decimal(repr(value))) for value in values]
    if name == "verdict":
        return [tag("span", spoken(value), class_=value) for value in values]
    return [str(value) for value in values] if name == "id" else list(values)


def _listing(found: Screening, title: str, chosen: Flags) -> list[Markup]:
    rows = np.flatnonzero(chosen)
    if not len(rows):
        return []
    columns = {n: _cells(found, n, rows[:MOST_ROWS]) for n in _HEADINGS if n in found.columns}
    columns = {n: cells for n, cells in columns.items() if any(cell != "" for cell in cells)}
    cells = zip(*columns.values(), strict=True)
    return [tag("h3", title), table([_HEADINGS[n] for n in columns], cells, len(rows))]


def requests_section(found: Screening, code: GridCode) -> Section:
    passed = found.passed
    body = [
        figures(
            figure(partial(plot_screening, found, "counts"), "Verdicts, with refusals by cause."),
            figure(
                partial(plot_screening, found, "margins"),
                "Where each request fails the grid code, or comes nearest to it.",
            ),
        )
    ]
    if len(found) - passed.sum() > MOST_ROWS and (causes := refusal_causes(found)):
        body += [tag("h3", "Causes of refusal"), table(["Cause", "Requests"], causes, len(causes))]
    body += _listing(found, "Refused", ~passed) + _listing(found, "Accepted", passed)
    if "max_delay_s" in found.columns:
        body.append(
            note(
                "Each limit changes one quantity alone. "
                "An empty cell means that no value was found that passes."
            )
        )
    body.append(tag("details", tag("summary", "The grid code"), tag("pre", str(code))))
    counts = ", ".join(f"{n:,} {spoken(verdict)}" for verdict, n in found.counts.items() if n)
    headline = f"{passed.sum():,} of {len(found):,} accepted"
    return Section("Connection requests", "plain", headline, [counts] * bool(counts), body)
