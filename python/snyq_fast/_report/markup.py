"""HTML in which plain text is always escaped."""

import base64
import html
import io
import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

Cell = str | float | None
# About 25 MB of requests, which a browser still opens in a few seconds.
MOST_ROWS = 50_000
_FIRST_PAGE = 25
_FIGURE_INCHES = (6.2, 3.7)
_MARGINS = (0.14, 0.13, 0.83, 0.78)
_DOTS_PER_INCH = 140
_INLINE = ("a", "b", "span", "td", "th")
# A choice is filtered by picking a value, since "stable" is also a part of "unstable".
_COLUMN_KINDS = {
    **dict.fromkeys(("Verdict", "Bus", "Harmless", "Worst outage"), "choice"),
    **dict.fromkeys(("Why", "What to change", "As entered", "Other columns"), "wide"),
}
_OPENINGS = {
    "a",
    "at",
    "every",
    "floating",
    "infinitely",
    "it",
    "least",
    "no",
    "slow",
    "some",
    "the",
}


class Markup(str):
    """Text that is already HTML."""


class Number(Markup):
    """A cell that sorts as the number in its text."""


class Section(NamedTuple):
    """A part of the report. With a headline it also has a finding, which `kind` colours."""

    title: str
    body: Sequence[Markup]
    kind: str = "plain"
    headline: str = ""
    summary: Sequence[str] = ()


def no_result(title: str, why: str) -> Section:
    return Section(title, (), "missing", "no result", [why])


def sentence(text: str) -> str:
    """With a full stop, and a capital unless the first word may be a name."""
    word = text.partition(" ")[0]
    return (text[0].upper() + text[1:] if word in _OPENINGS else text).rstrip(".") + "."


def spoken(verdict: str) -> str:
    return verdict.replace("_", " ")


def _escaped(content: str) -> str:
    if isinstance(content, Markup):
        return content
    if not content.isprintable():
        content = "".join(c if c.isprintable() or c.isspace() else ascii(c)[1:-1] for c in content)
    return html.escape(content)


def tag(name: str, /, *children: str, **attributes: str) -> Markup:
    """An element. A trailing underscore is dropped from an attribute's name, as in `class_`."""
    opening = name + "".join(f' {k.rstrip("_")}="{_escaped(v)}"' for k, v in attributes.items())
    if name in ("img", "meta"):
        return Markup(f"<{opening}>\n")
    end = "" if name in _INLINE else "\n"
    return Markup(f"<{opening}>{''.join(map(_escaped, children))}</{name}>{end}")


def bullets(items: Iterable[str]) -> Markup:
    return tag("ul", *(tag("li", item) for item in items))


def note(text: str) -> Markup:
    return tag("p", text, class_="note")


def verdict_cell(verdict: str) -> Markup:
    return tag("b", spoken(verdict), class_=verdict)


def number_text(value: float, digits: int = 6) -> str:
    """NaN is empty. Large numbers are written out."""
    rounded = value if isinstance(value, int) else float(f"{value:.{digits}g}")
    text = f"{rounded:,.15g}"
    return {"nan": "", "inf": "∞", "-0": "0"}.get(text, text)


def _cell(value: Cell) -> Markup:
    if value is None or (isinstance(value, str) and not isinstance(value, Number)):
        return tag("td", value or "")
    return tag("td", value if isinstance(value, str) else number_text(value), class_="number")


def table(header: Sequence[str], cells: Iterable[Sequence[Cell]], total: int = 0) -> Markup:
    """A table that sorts and filters. Of `total` rows the first are shown."""
    rows = list(itertools.islice(cells, MOST_ROWS))
    heads = []
    for k, title in enumerate(header):
        numeric = any(isinstance(row[k], int | float | Number) for row in rows)
        heads.append(tag("th", title, class_=_COLUMN_KINDS.get(title, "number" * numeric)))
    body = [tag("tr", *map(_cell, row)) for row in rows]
    # Laying out every row would take a browser seconds, so the script pages through the rest.
    rest = tag("tbody", *body[_FIRST_PAGE:], hidden="") if len(body) > _FIRST_PAGE else ""
    whole = tag("table", tag("thead", tag("tr", *heads)), tag("tbody", *body[:_FIRST_PAGE]), rest)
    cut = note(f"The report holds the first {len(rows):,} of {total:,}.") * (total > len(rows))
    return Markup(tag("div", whole, class_="table") + cut)


def definitions(pairs: Iterable[tuple[str, str]]) -> Markup:
    return tag("dl", *(Markup(tag("dt", term) + tag("dd", text)) for term, text in pairs))


def figure(draw: Callable[[Axes], object], caption: str) -> Markup:
    """A plot as an embedded image, which grows to hold every label."""
    canvas = Figure(figsize=_FIGURE_INCHES)
    canvas.set_layout_engine("none")
    FigureCanvasAgg(canvas)
    ax = canvas.add_axes(_MARGINS)
    draw(ax)
    box = Bbox.union([canvas.bbox_inches, canvas.get_tightbbox().padded(0.05)])
    image = io.BytesIO()
    canvas.savefig(
        image, format="png", dpi=_DOTS_PER_INCH, bbox_inches=box, metadata={"Software": None}
    )
    source = "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
    return tag(
        "figure", tag("img", src=source, alt=ax.get_title("left")), tag("figcaption", caption)
    )


def figures(*items: Markup) -> Markup:
    return tag("div", *items, class_="figures")
