"""HTML in which plain text is always escaped."""

import base64
import html
import io
import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

Cell = str | float | None
MOST_ROWS = 2000
_FIGURE_INCHES = (6.2, 4.7)
_DOTS_PER_INCH = 140
# Fixed margins, with room for a legend below: fitting them would draw every figure twice.
_MARGINS = (0.165, 0.275, 0.805, 0.66)


_OPENINGS = {"a", "at", "every", "floating", "infinitely", "least", "some", "no", "the"}


class Markup(str):
    """Text that is already HTML."""


class Section(NamedTuple):
    """A part of the report, with its finding for the top of the page. `kind` picks a colour."""

    title: str
    kind: str
    headline: str
    summary: Sequence[str]
    body: Sequence[Markup]


def sentence(text: str) -> str:
    """With a full stop, and a capital unless the first word may be a name."""
    word = text.partition(" ")[0]
    return (text[0].upper() + text[1:] if word in _OPENINGS else text).rstrip(".") + "."


def spoken(verdict: str) -> str:
    return verdict.replace("_", " ")


def _escaped(content: str) -> str:
    if isinstance(content, Markup):
        return content
    shown = (c if c.isprintable() or c.isspace() else ascii(c)[1:-1] for c in content)
    return html.escape("".join(shown))


def tag(name: str, /, *children: str, **attributes: str) -> Markup:
    """An element. A trailing underscore is dropped from an attribute's name, as in `class_`."""
    opening = name + "".join(f' {k.rstrip("_")}="{html.escape(v)}"' for k, v in attributes.items())
    if name in ("img", "meta"):
        return Markup(f"<{opening}>\n")
    end = "" if name in ("a", "b", "span", "td", "th") else "\n"
    return Markup(f"<{opening}>{''.join(map(_escaped, children))}</{name}>{end}")


def bullets(items: Iterable[str]) -> Markup:
    return tag("ul", *(tag("li", item) for item in items))


def note(text: str) -> Markup:
    return tag("p", text, class_="note")


def _cell(value: Cell) -> Markup:
    if value is None or isinstance(value, str):
        return tag("td", value or "")
    text = f"{value:,}" if isinstance(value, int) else f"{value:,.6g}"
    return tag("td", {"nan": "", "inf": "∞"}.get(text, text), class_="number")


def table(header: Sequence[str], cells: Iterable[Sequence[Cell]], total: int = 0) -> Markup:
    """Numbers are set to the right, and NaN is left empty. Of `total` rows the first are shown."""
    rows = list(itertools.islice(cells, MOST_ROWS))
    numeric = [any(isinstance(row[k], int | float) for row in rows) for k in range(len(header))]
    heads = (tag("th", h, class_="number" * n) for h, n in zip(header, numeric, strict=True))
    body = (tag("tr", *map(_cell, row)) for row in rows)
    whole = tag("table", tag("thead", tag("tr", *heads)), tag("tbody", *body))
    cut = note(f"The first {len(rows):,} of {total:,} are shown.") if total > len(rows) else ""
    return Markup(tag("div", whole, class_="table") + cut)


def figure(draw: Callable[[Axes], object], caption: str) -> Markup:
    """A plot as an embedded image."""
    canvas = Figure(figsize=_FIGURE_INCHES)
    canvas.set_layout_engine("none")
    ax = canvas.add_axes(_MARGINS)
    draw(ax)
    if ax.get_legend() is None:
        left, bottom, width, height = _MARGINS
        ax.set_position((left, 0.12, width, height + bottom - 0.12))
    image = io.BytesIO()
    canvas.savefig(image, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    source = "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
    return tag(
        "figure", tag("img", src=source, alt=ax.get_title("left")), tag("figcaption", caption)
    )


def figures(*items: Markup) -> Markup:
    return tag("div", *items, class_="figures")
