"""A report, read as a browser would parse it."""

import itertools
from html.parser import HTMLParser

import snyq_fast as sf
from snyq_fast._report import case_meaning, markup, modes, on_case, on_grid, requests


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.elements, self.rows, self.text, self.inside = [], [], "", None
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, name, attributes):
        self.elements.append((name, dict(attributes)))
        if name == "tr":
            self.rows.append([])
        elif name in ("td", "th"):
            self.rows[-1].append("")
        if name in ("td", "th", "script", "style"):
            self.inside = name

    def handle_endtag(self, name):
        self.inside = None if name == self.inside else self.inside

    def handle_data(self, data):
        self.text += data * (self.inside not in ("script", "style"))
        if self.inside in ("td", "th"):
            self.rows[-1][-1] += data.replace("\xa0", " ")

    def table(self, title):
        """The rows of the first table with this column, by their cell in it."""
        start = next(k for k, row in enumerate(self.rows) if title in row)
        header = self.rows[start]
        rows = itertools.takewhile(lambda row: len(row) == len(header), self.rows[start + 1 :])
        return {row[header.index(title)]: dict(zip(header, row, strict=True)) for row in rows}

    def values(self, attribute, name):
        return [
            found[attribute] for tag, found in self.elements if tag == name and attribute in found
        ]


def plotless_writer(folder, monkeypatch):
    """Writes a report without its plots, which take most of the time."""
    for module in (case_meaning, modes, on_case, on_grid, requests):
        monkeypatch.setattr(module, "figure", lambda draw, caption: markup.Markup())

    def write(case, **options):
        verdict = sf.write_report(case, folder / "report.html", **options)
        return verdict, Page(folder / "report.html")

    return write
