"""A summary of a screening run."""

import textwrap
from collections import Counter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, MaxNLocator

from .._results import Verdict
from .._screening.result import Screening, ScreeningSummary
from .plane import frequency_axis, logarithmic
from .style import COLOURS, CROWD, DANGER, INK, SAFE, checked_axes, chosen, finish, literal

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
_MOST_CAUSES = 5
_MOST_DOTS = 20_000


def refusal_causes(result: Screening) -> list[tuple[str, int]]:
    """The reasons given for `not_certified`, the most common first."""
    return Counter(result.reason[result.verdict == Verdict.NOT_CERTIFIED].tolist()).most_common()


def _bars(result: ScreeningSummary) -> list[tuple[str, str, int]]:
    """The verdict, the label and the count of each bar."""
    bars = []
    for verdict in _VERDICT_COLOURS:
        rest = result.counts.get(verdict, 0)
        label = verdict.replace("_", " ")
        if verdict == Verdict.NOT_CERTIFIED and isinstance(result, Screening):
            for cause, count in refusal_causes(result)[:_MOST_CAUSES]:
                words = textwrap.shorten(cause, 72, placeholder="…")
                bars.append((verdict, f"{label}: {literal(words, 72)}", count))
                rest -= count
            label += ": other causes"
        if rest:
            bars.append((verdict, label, rest))
    return bars


def _counts(ax: Axes, result: ScreeningSummary) -> Axes:
    bars = _bars(result)
    for row, (verdict, label, count) in enumerate(bars):
        bar = ax.barh(row, count, height=0.36, color=_VERDICT_COLOURS[verdict])
        ax.bar_label(bar, [f"{count:,} ({count / len(result):.1%})"], padding=4, fontsize=8)
        ax.text(0, row - 0.22, " " + label, va="bottom", fontsize=8, color=INK, in_layout=False)
    ax.set(yticks=[], ylim=(max(len(bars), 3) - 0.5, -0.7))
    ax.set_xlim(0, 1.3 * max((count for *_, count in bars), default=1))
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    return finish(ax, f"Verdicts on {len(result):,} requests", "requests", "", None)


def _margins(ax: Axes, result: Screening) -> Axes:
    some = slice(None, None, max(1, -(-len(result) // _MOST_DOTS)))
    frequency, margin = result.frequency_hz[some], result.margin[some]
    placed = (frequency > 0) & np.isfinite(frequency) & np.isfinite(margin)
    size = float(np.clip(60 / np.sqrt(1 + placed.sum()), 1.5, 7))
    for verdict, colour in _VERDICT_COLOURS.items():
        rows = placed & (result.verdict[some] == verdict)
        if rows.any():
            style: dict[str, Any] = {"ms": size, "mew": 0, "alpha": 0.7, "rasterized": True}
            label = verdict.replace("_", " ")
            ax.plot(frequency[rows], margin[rows], "o", color=colour, label=label, **style)
    ax.axhline(0, color=INK, linewidth=0.8)
    logarithmic(ax, "y", 1e-3)
    ax.set_ylim(-5, 5)
    if placed.any():
        ax.set_xlim(frequency[placed].min() / 3, frequency[placed].max() * 3)
    frequency_axis(ax)
    share = "" if placed.sum() == len(result) else f" ({placed.sum():,} of {len(result):,})"
    title = f"Least margin of each request{share}"
    return finish(ax, title, "frequency (Hz)", "margin (rad, log past ±0.001)", "below")


def plot_screening(result: ScreeningSummary, kind: str, ax: Axes | None) -> Axes:
    if isinstance(result, Screening) and "margin" in result.columns:
        draw = chosen(kind, {"counts": _counts, "margins": _margins})
        return draw(checked_axes(ax), result)
    return chosen(kind, {"counts": _counts})(checked_axes(ax), result)
