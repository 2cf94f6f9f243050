"""A summary of a screening run."""

import textwrap
from collections import Counter

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, MaxNLocator

from .._errors import InputError
from .._results import Verdict
from .._studies.batch.result import Screening, ScreeningSummary
from .plane import frequency_axis, logarithmic
from .style import (
    COLOURS,
    CROWD,
    DANGER,
    INK,
    SAFE,
    checked_axes,
    chosen,
    draw_dots,
    finish,
    literal,
)

_VERDICT_COLOURS: dict[str, str] = {
    Verdict.CERTIFIED: SAFE,
    Verdict.STABLE: SAFE,
    Verdict.MARGINAL: COLOURS[4],
    Verdict.UNDER_DAMPED: COLOURS[3],
    Verdict.NOT_CERTIFIED: DANGER,
    Verdict.UNSTABLE: DANGER,
    Verdict.UNDECIDED: COLOURS[1],
    Verdict.INVALID: CROWD,
}
_MOST_CAUSES = 3
_REFUSALS = (Verdict.NOT_CERTIFIED, Verdict.UNSTABLE, Verdict.UNDER_DAMPED)
_LETTERS_IN_LINE = 80


def refusal_causes(result: Screening, *verdicts: str) -> list[tuple[str, int]]:
    """The reasons given for these verdicts, or for any refusal, the most common first."""
    rows = np.isin(result.verdict, [str(verdict) for verdict in verdicts or _REFUSALS])
    return Counter(result.reason[rows].tolist()).most_common()


def _bars(result: ScreeningSummary) -> list[tuple[str, str, int]]:
    """The verdict, the label and the count of each bar."""
    bars = []
    for verdict in _VERDICT_COLOURS:
        rest = result.counts.get(verdict, 0)
        label = verdict.replace("_", " ")
        if rest and verdict in _REFUSALS and isinstance(result, Screening):
            for cause, count in refusal_causes(result, verdict)[:_MOST_CAUSES]:
                words = textwrap.fill(f"{label}: {literal(cause, 400)}", _LETTERS_IN_LINE)
                bars.append((verdict, words, count))
                rest -= count
            label += ": other causes"
        if rest:
            bars.append((verdict, label, rest))
    return bars


def _counts(ax: Axes, result: ScreeningSummary) -> Axes:
    bars = _bars(result)
    # In lines of text: each bar lies under its label.
    row = 0.0
    for verdict, label, count in bars:
        row += label.count("\n") + 2.2
        bar = ax.barh(row, count, height=0.8, color=_VERDICT_COLOURS[verdict])
        ax.bar_label(bar, [f"{count:,} ({count / len(result):.1%})"], padding=4, fontsize=7)
        ax.annotate(label, (0, row - 0.5), (3, 0), textcoords="offset points", va="bottom", size=7)
    ax.set(yticks=[], ylim=(max(row, 10) + 1, 0))
    ax.set_xlim(0, 1.3 * max((count for *_, count in bars), default=1))
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    return finish(ax, f"Verdicts on {len(result):,} requests", "requests", "", None)


def _margins(ax: Axes, result: Screening) -> Axes:
    """On a grid, the margin of a request is the damping of its least damped mode."""
    if "margin" in result.columns:
        frequency, margin = result.frequency_hz, result.margin
        title, ylabel = "Least margin of each request", "margin (rad, log past ±0.001)"
        logarithmic(ax, "y", 1e-3)
        ax.set_ylim(-5, 5)
    else:
        frequency, margin = result["mode_hz"], 100 * result["damping_ratio"]
        title, ylabel = "Least damped mode with each request", "damping ratio (%)"
        known = margin[np.isfinite(margin)]
        ax.set_ylim(1.1 * known.min(initial=0) - 1, 1.1 * known.max(initial=0) + 1)
    placed = (frequency > 0) & np.isfinite(frequency) & np.isfinite(margin)
    if placed.any():
        ax.set_xlim(frequency[placed].min() / 1.6, frequency[placed].max() * 1.6)
    frequency_axis(ax)
    for verdict, colour in _VERDICT_COLOURS.items():
        if (rows := placed & (result.verdict == verdict)).any():
            draw_dots(ax, frequency[rows], margin[rows], colour, verdict.replace("_", " "))
    ax.axhline(0, color=INK, linewidth=0.8)
    share = "" if placed.sum() == len(result) else f" ({placed.sum():,} of {len(result):,})"
    return finish(ax, title + share, "frequency (Hz)", ylabel, "below")


def plot_screening(result: ScreeningSummary, kind: str, ax: Axes | None) -> Axes:
    if not isinstance(result, Screening):
        return chosen(kind, {"counts": _counts})(checked_axes(ax), result)
    draw = chosen(kind, {"counts": _counts, "margins": _margins})
    if draw is _margins and not {"margin", "damping_ratio"} & set(result.columns):
        raise InputError("kind: on a grid, 'margins' needs a screening with least_damped=True")
    return draw(checked_axes(ax), result)
