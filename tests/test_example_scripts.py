"""The scripts that draw the pictures of the docs."""

import runpy
import sys

from matplotlib.figure import Figure


def figures_of(script, monkeypatch, *words):
    """What the script saves, by name. Other tests render the same plots, which is the slow part."""
    saved = {}
    monkeypatch.setattr(Figure, "savefig", lambda self, path, dpi: saved.update({str(path): self}))
    monkeypatch.setattr(sys, "argv", [script.name, *map(str, words)])
    runpy.run_path(str(script), run_name="__main__")
    return saved


def test_the_readme_s_picture_accepts_one_request_and_refuses_one(nordic5, monkeypatch):
    saved = figures_of(nordic5.parent / "method_picture.py", monkeypatch)
    texts = {text.get_text() for text in saved["docs/images/method.png"].axes[-1].texts}
    assert {"50 ms delay:\naccepted", "400 ms delay:\nrefused"} <= texts


def test_the_paper_s_figures_are_those_in_the_docs(nordic5, monkeypatch, tmp_path, capsys):
    saved = figures_of(nordic5.parent / "paper_figures.py", monkeypatch, tmp_path)
    kept = (nordic5.parents[1] / "docs" / "images").glob("paper-*.png")
    assert set(saved) == {str(tmp_path / path.name) for path in kept}
    titles = [line for line in capsys.readouterr().out.splitlines() if ", r = " in line]
    verdicts = [title.split()[-1] for title in titles]
    assert verdicts == ["not_certified", "not_certified", "certified", "marginal"]
