"""The section on connection requests, for a case or a grid."""

import decimal
import functools
from collections.abc import Sequence

from .._io.tables.schema import BUS, MODEL
from .._plots.screening import plot_screening, refusal_causes
from .._results import Verdict
from .._studies.batch.case_columns import BUS_LEVEL
from .._studies.batch.result import Screening
from .markup import (
    Cell,
    Number,
    Section,
    bullets,
    figure,
    figures,
    note,
    number_text,
    spoken,
    table,
    tag,
    verdict_cell,
)
from .modes import damping_cell
from .screened import Entered, Screened, setting_text

TITLE = "Connection requests"
_OWN_COLUMNS = {BUS: "Bus", "rating_mw": "Rating (MW)", "power_mw": "Output (MW)"}
_FIGURES = {
    "added_unstable": "Growing roots added",
    "damping_ratio": "Least damping (%)",
    "mode_hz": "At (Hz)",
    "frequency_hz": "At (Hz)",
    "margin": "Margin (rad)",
    "gamma_mw_per_rad": "γ used (MW/rad)",
    "max_gamma_mw_per_rad": "Largest γ (MW/rad)",
    "max_delay_s": "Largest delay (s)",
    "max_gain_factor": "Largest gain factor",
}
_CHANGES = {
    "max_delay_s": "shorten its longest delay to {} s",
    "max_gain_factor": "lower the gain of its controls by the factor {}",
    "max_gamma_mw_per_rad": "lower the γ of its bus to {} MW/rad",
    "min_added_damping_mw_per_hz": "add {} MW/Hz of damping",
}
# A limit is rounded towards the values that pass. On a grid it was proved with these four digits.
_LIMIT_DIGITS = {
    "max_": decimal.Context(4, decimal.ROUND_FLOOR),
    "min_": decimal.Context(4, decimal.ROUND_CEILING),
}
_HEADROOM = (
    "Each largest value changes one quantity alone, so screen the design that you settle on. After "
    "≥ the search stopped at its cap or at a doubt, and more may pass. An empty cell means that no "
    "value was found to pass, or that the request has no such quantity."
)
# Up to this many, the table says it all.
_FEW = 12
_MOST_CAUSES = 10


def _column(found: Screened, name: str) -> list[Cell]:
    known = name in found.result.columns
    return found.result[name][found.listed].tolist() if known else [""] * len(found.listed)


def _rounded(found: Screened, name: str) -> list[str]:
    digits = _LIMIT_DIGITS.get(name[:4], decimal.Context(3))
    values = _column(found, name)
    return [v if v == "" else number_text(float(digits.create_decimal(repr(v)))) for v in values]


def _figures(found: Screened, name: str, least: float) -> list[Cell]:
    if name == "damping_ratio":
        return [damping_cell(ratio, least) for ratio in found.result[name][found.listed].tolist()]
    pairs = zip(_rounded(found, name), _column(found, "headroom_capped"), strict=True)
    return [Number("≥ " * (name in str(capped).split()) + text) for text, capped in pairs]


def _changes(found: Screened) -> list[Cell]:
    """On a case, the headroom of a refused request is the advice."""
    if "margin" not in found.result.columns or "max_delay_s" not in found.result.columns:
        return _column(found, "advice")
    limits = zip(*(_rounded(found, name) for name in _CHANGES), strict=True)
    return [
        ", or ".join(w.format(v) for w, v in zip(_CHANGES.values(), values, strict=True) if v)
        or "no single change of delay, gain, γ or damping was found to pass"
        if verdict == Verdict.NOT_CERTIFIED
        else ""
        for verdict, values in zip(_column(found, "verdict"), limits, strict=True)
    ]


def _inputs(entered: Entered, apart: Sequence[str]) -> str:
    """A line for the bus and one for each device, less the first row's columns `apart`."""

    def listed(row: dict[str, object], skipped: Sequence[str]) -> str:
        return ", ".join(setting_text(*pair) for pair in row.items() if pair[0] not in skipped)

    lines = [listed({n: entered[0][n] for n in BUS_LEVEL if n in entered[0]}, ())]
    for k, row in enumerate(entered):
        settings = listed(row, (MODEL, BUS, *BUS_LEVEL, *(() if k else apart)))
        lines.append(": ".join(filter(None, (row.get(MODEL), settings))))
    return "\n".join(filter(None, lines))


def _columns(found: Screened, least: float) -> dict[str, Sequence[Cell]]:
    result = found.result
    on_case = "margin" in result.columns
    apart = [BUS] if on_case else list(_OWN_COLUMNS)
    beside_growth = excused(result) > 0
    why = zip(_column(found, "reason"), _column(found, "warning"), strict=True)
    columns: dict[str, Sequence[Cell]] = {
        "No.": (found.listed + 1).tolist(),
        "Request": [str(name) for name in _column(found, "id")],
        "Verdict": [
            tag("b", "unstable", class_="doubt")
            if pair == ("unstable", "yes")
            else verdict_cell(str(pair[0]))
            for pair in zip(_column(found, "verdict"), _column(found, "harmless"), strict=True)
        ],
        "Harmless": _column(found, "harmless") if beside_growth else [],
        "Why": ["\n".join(str(text) for text in pair if text) for pair in why],
        "Caveats": _column(found, "caveats"),
        "What to change": _changes(found),
        **{_OWN_COLUMNS[n]: [rows[0].get(n, "") for rows in found.entered] for n in apart},
        "As entered": [_inputs(rows, apart) for rows in found.entered],
        "Worst outage": _column(found, "worst_outage"),
    }
    # On a grid the reason names the frequency.
    hidden = ["added_unstable"] * (not beside_growth) + ["frequency_hz"] * (not on_case)
    for name, title in _FIGURES.items():
        if name in result.columns and name not in hidden:
            columns[title] = _figures(found, name, least)
    if any(found.others):
        # A list's text for the point of interconnection is among them, so the bus is as resolved.
        buses = zip(_column(found, BUS), columns["Bus"], strict=True)
        columns |= {"Bus": [bus or typed for bus, typed in buses], "Other columns": found.others}
    return {title: cells for title, cells in columns.items() if any(c != "" for c in cells)}


def excused(found: Screening) -> int:
    """How many add nothing to a grid that has a growing mode without them, and so do not pass."""
    known = "harmless" in found.columns
    return int(((found["harmless"] == "yes") & ~found.passed).sum()) if known else 0


def passes(found: Screening) -> str:
    count, others = int(found.passed.sum()), excused(found)
    words = f"request{'s' * (len(found) != 1)} pass{'es' * (count == 1 or len(found) == 1)}"
    return f"{count:,} of {len(found):,} {words}" + f", {others:,} harmless" * bool(others)


def requests_section(
    found: Screened, least: float, summary: Sequence[str], cautions: Sequence[str]
) -> Section:
    """`least` is the damping ratio under which a mode is marked. `cautions` qualify a pass."""
    result, columns = found.result, _columns(found, least)
    body = [tag("div", bullets(cautions), class_="warnings")] * bool(cautions)
    if len(result):
        body.append(table(list(columns), zip(*columns.values(), strict=True), len(result)))
    notes = ["Those that do not pass come first. A setting that was not entered has its default."]
    if "max_delay_s" in result.columns:
        notes.append(_HEADROOM)
    elif "margin" in result.columns and result.counts[Verdict.NOT_CERTIFIED]:
        notes.append("With --headroom, the report also says what to change.")
    body.append(note(" ".join(notes)))
    if len(result) > _FEW:
        if causes := refusal_causes(result)[:_MOST_CAUSES]:
            body += [
                tag("h3", "The commonest causes of refusal"),
                table(["Cause", "Requests"], causes),
            ]
        plots = [figure(functools.partial(plot_screening, result, "counts"), "")]
        if {"margin", "damping_ratio"} & set(result.columns):
            caption = "Each request where it is weakest. Those that coincide share a dot."
            plots.append(figure(functools.partial(plot_screening, result, "margins"), caption))
        body.append(figures(*plots))
    counts = ", ".join(f"{n:,} {spoken(verdict)}" for verdict, n in result.counts.items() if n)
    kind = "plain" if result.passed.any() or not len(result) else Verdict.NOT_CERTIFIED
    kind = "doubt" if excused(result) else kind
    return Section(TITLE, body, kind, passes(result), [counts] * bool(counts) + [*summary])
