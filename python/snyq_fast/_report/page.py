"""The report's page: the findings first, and then a section for each."""

from importlib import resources

from .._version import __version__
from .inputs import inputs_section
from .markup import Markup, Section, bullets, sentence, tag
from .promises import promises
from .requests import requests_section
from .results import analysis_section, certificate_section, simulation_section
from .study import Study

# The page may load and run nothing, whatever a name in it holds.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_MOST_WARNINGS = 30


def _finding(title: Markup, kind: str, headline: str, *lines: str) -> Markup:
    first = tag("p", title, ": ", tag("b", headline))
    return tag(
        "div", first, *(tag("p", sentence(line)) for line in lines), class_=f"finding {kind}"
    )


def _warnings(warnings: list[str]) -> Markup:
    if not warnings:
        return Markup()
    more = len(warnings) - _MOST_WARNINGS
    shown = warnings[:_MOST_WARNINGS] + [f"and {more:,} more"] * (more > 0)
    return tag("div", tag("h3", "Warnings"), bullets(shown), class_="warnings")


def _sections(found: Study) -> list[Section]:
    sections = []
    if found.certificate is not None:
        sections.append(certificate_section(found.certificate, found.code, found.advice))
    if found.analysis is not None:
        sections.append(analysis_section(found.analysis))
    if found.screening is not None and found.code is not None:
        sections.append(requests_section(found.screening, found.code))
    if found.simulation is not None:
        sections.append(simulation_section(found.simulation))
    return sections


def page(found: Study) -> str:
    title = found.case.name or "Small-signal stability"
    findings, bodies = [], []
    for section in _sections(found):
        anchor = section.title.lower().replace(" ", "-")
        link = tag("a", section.title, href=f"#{anchor}")
        findings.append(_finding(link, section.kind, section.headline, *section.summary))
        bodies += [tag("h2", section.title, id=anchor), *section.body]
    findings += [
        _finding(tag("span", part), "missing", "no result", why)
        for part, why in found.missing.items()
    ]
    style = resources.files(__package__).joinpath("report.css").read_text("utf-8")
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", **{"http-equiv": "Content-Security-Policy"}, content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", Markup(style)),
    )
    credit = (
        f"Written by snyq_fast {__version__}. The method is from J. Björk and K. H. Johansson, "
        "“A Scalable Nyquist Stability Criterion with Application to Power System Small-Signal "
        "Stability”."
    )
    body = tag(
        "body",
        tag("h1", title),
        *findings,
        _warnings(found.warnings),
        promises(found),
        *bodies,
        *inputs_section(found),
        tag("footer", credit),
    )
    return "<!DOCTYPE html>\n" + tag("html", head, body, lang="en")
