"""The page of any report: its findings side by side, and then its sections."""

import base64
import hashlib
from collections.abc import Sequence
from datetime import datetime
from importlib import resources
from typing import NamedTuple

from .._results import Verdict
from .._version import __version__
from .markup import Markup, Section, note, sentence, tag

_WITHOUT_SCRIPT = Markup("tbody[hidden] { display: table-row-group; }")
_CREDIT = (
    "The method builds on J. Björk and K. H. Johansson, “A Scalable Nyquist Stability Criterion "
    "with Application to Power System Small-Signal Stability”."
)


class Report(NamedTuple):
    title: str
    sections: Sequence[Section]
    # Of the case or the grid without any request.
    verdict: Verdict
    # For the terminal: the answer in a few words, and what qualifies it.
    outcome: str
    warnings: Sequence[str]


def _asset(name: str) -> Markup:
    return Markup(resources.files(__package__).joinpath(name).read_text("utf-8"))


def _anchor(section: Section) -> str:
    return section.title.lower().replace(" ", "-")


def _finding(section: Section) -> Markup:
    title = tag("a", section.title, href=f"#{_anchor(section)}") if section.body else section.title
    lines = (tag("p", sentence(line)) for line in section.summary)
    first = tag("p", title, ": ", tag("b", section.headline))
    return tag("div", first, *lines, class_=f"finding {section.kind}")


def page(report: Report, files: Sequence[str]) -> str:
    script = _asset("tables.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    # The page may load nothing and run only that script, whatever a name in it holds.
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
    policy += f"script-src 'sha256-{digest}'"
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", **{"http-equiv": "Content-Security-Policy"}, content=policy),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", report.title),
        tag("style", _asset("report.css")),
        tag("noscript", tag("style", _WITHOUT_SCRIPT)),
    )
    written = f"{datetime.now().astimezone():%Y-%m-%d at %H:%M %Z}"
    source = f", from {', '.join(files)}" if files else ""
    body = tag(
        "body",
        tag("h1", report.title),
        note(f"Small-signal study. Written on {written} by snyq_fast {__version__}{source}."),
        tag("div", *(_finding(s) for s in report.sections if s.headline), class_="findings"),
        *(
            tag("section", tag("h2", section.title, id=_anchor(section)), *section.body)
            for section in report.sections
            if section.body
        ),
        tag("footer", _CREDIT),
        tag("script", script),
    )
    return "<!DOCTYPE html>\n" + tag("html", head, body, lang="en")
