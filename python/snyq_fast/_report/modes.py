"""The section on the modes of a case or a grid, without any request."""

import math
from collections.abc import Sequence
from functools import partial

from .._api.analysis import Analysis
from .._plots.analysis import plot_modes, plot_shape
from .._results import Verdict
from .._stability.modes import Mode
from .markup import Number, Section, figure, figures, note, number_text, spoken, table, tag

# Where no damping ratio is asked for, a mode with less than this is marked.
USUAL_DAMPING = 0.05
_SHAPES = 3
_SHAPE = "Those on one side swing together, against those on the other."


def damping_cell(ratio: float | None, least: float) -> Number:
    if ratio is None or math.isnan(ratio):
        return Number()
    text = number_text(100 * ratio, 3)
    kind = Verdict.UNSTABLE if ratio < 0 else "poor"
    return Number(text if ratio >= least else tag("b", text, class_=kind))


def shortfall(ratio: float, asked: float) -> str:
    """The end of a sentence on a damping ratio, if it is low."""
    if not 0 <= ratio < (asked or USUAL_DAMPING):
        return ""
    if asked:
        return f", which is under the {100 * asked:g}% asked for"
    return f", which is under the {USUAL_DAMPING:.0%} that is often asked for"


def by_damping(found: Analysis, listed: Sequence[Mode]) -> list[Mode]:
    """The modes that grow, and the others among those listed."""
    growing = found.unstable_modes
    rest = [mode for mode in listed if mode.s.real <= found.contour.tolerance or not growing]
    return sorted([*growing, *rest], key=lambda mode: mode.damping_ratio)


def modes_section(
    title: str, found: Analysis, modes: Sequence[Mode], asked: float, among: str, parts: str
) -> Section:
    """`among` says which modes were sought, and `parts` what takes part in them."""
    verdict, reason = found._intact or (found.verdict, found.reason)
    kind, headline, summary = str(verdict), spoken(verdict), [reason]
    # What the radius hides must not wait for the list of warnings.
    if verdict.passed and (hidden := [text for text in found.warnings if "radius" in text]):
        kind, summary = "doubt", [reason, *hidden]
    body = [note(f"Without any request: the modes that grow, and {among}.")]
    if not modes:
        return Section(title, [*body, tag("p", "None was found.")], kind, headline, summary)
    worst, least = modes[0], asked or USUAL_DAMPING
    if worst.damping_ratio >= 0:
        low = shortfall(worst.damping_ratio, asked)
        summary.append(
            f"the least damping found is {100 * worst.damping_ratio:.3g}%, at "
            f"{worst.frequency_hz:.3g} Hz{low}"
        )
        if low and verdict == Verdict.STABLE:
            kind, headline = "poor", "stable, but poorly damped"
    rows = (
        (
            Number(number_text(mode.frequency_hz, 4)),
            damping_cell(mode.damping_ratio, least),
            Number(number_text(math.log(2) / abs(mode.s.real) if mode.s.real else math.inf, 3)),
            "doubles" if mode.s.real > 0 else "halves",
            ", ".join(f"{name} ({share:.0%})" for name, share in mode.participation),
        )
        for mode in modes
    )
    header = [
        "Frequency (Hz)",
        "Damping (%)",
        "Time (s)",
        "in which it",
        f"{parts} that take part most",
    ]
    plots = [figure(lambda ax: plot_modes(ax, found, modes, least), "The modes of the table.")]
    swings = [mode for mode in modes if mode.frequency_hz and mode.shape.any()][:_SHAPES]
    plots += [figure(partial(plot_shape, result=found, mode=mode), _SHAPE) for mode in swings]
    body += [table(header, rows, len(modes)), figures(*plots)]
    return Section(title, body, kind, headline, summary)
