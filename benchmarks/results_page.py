"""The benchmarks' figures as a Markdown page with a plot."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import matplotlib.figure
from matplotlib.ticker import FuncFormatter

from measure import Figure
from snyq_fast import _core

PACKAGES = ("snyq_fast", "numpy", "scipy", "numba", "control", "andes")
PLOT = "images/benchmarks.png"


def machine() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    cpu = named[1] if named else platform.processor() or platform.machine()
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    return (
        f"{cpu}, {os.cpu_count()} cores, {_core.chosen_isa()} path, {platform.system()}.\n"
        f"Python {platform.python_version()}, {versions}."
    )


def number(value: float | None) -> str:
    if value is None:
        return ""
    return f"{float(f'{value:.3g}'):,.0f}" if value >= 100 else f"{value:.3g}"


def row(figure: Figure) -> str:
    aims = [
        f"{word} {aim:,g}" + ("" if (figure.ratio or 0) >= aim else " (missed)")
        for word, aim in (("target", figure.target), ("goal", figure.goal))
        if aim
    ]
    cells = (
        figure.task,
        f"{number(figure.ours)} {figure.unit}",
        figure.peer_name and f"{figure.peer_name}: {number(figure.peer)}",
        number(figure.ratio),
        ", ".join(aims),
        figure.difference,
    )
    return f"| {' | '.join(cells)} |"


class Bar(NamedTuple):
    label: str
    ratio: float
    target: float | None
    goal: float | None


def bars_of(page: str) -> list[Bar]:
    """From the page's own rows, since some of them may come from an earlier run."""

    def value(pattern: str, cell: str) -> float | None:
        found = re.search(pattern + r"(\d[\d,.e+-]*)", cell)
        return float(found[1].replace(",", "")) if found else None

    rows = [line[2:].split(" | ") for line in page.splitlines() if line.startswith("| ")]
    return [
        Bar(
            f"{task} / {peer.rpartition(':')[0]}", ratio, value("target ", aim), value("goal ", aim)
        )
        for task, _, peer, cell, aim, *_ in rows
        if (ratio := value("^", cell))
    ]


def draw(bars: list[Bar], path: Path) -> None:
    compared = bars[::-1]
    canvas = matplotlib.figure.Figure((12, 1.6 + 0.27 * len(compared)), layout="constrained")
    ax = canvas.subplots()
    labels = [bar.label for bar in compared]
    ax.barh(
        range(len(compared)), [f.ratio - 1 for f in compared], left=1, color="#9ecae1", log=True
    )
    ax.set_yticks(range(len(compared)), labels, fontsize=8)
    for k, f in enumerate(compared):
        ax.text(1.15 * max(f.ratio, f.goal or 1), k, f"{number(f.ratio)}×", va="center", fontsize=8)
    for name, marker in (("target", "|"), ("goal", "d")):
        aims = [(aim, k) for k, f in enumerate(compared) if (aim := getattr(f, name))]
        if aims:
            ax.plot(*zip(*aims, strict=True), marker, color="#b2182b", markersize=6, label=name)
            ax.legend(loc="lower right")
    ax.axvline(1, color="black", linewidth=0.8)
    ax.margins(x=0.1, y=0.01)
    ax.use_sticky_edges = False
    ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:,g}×"))
    ax.set_xlabel("the peer's figure over ours: more is better")
    canvas.savefig(path, dpi=100)


def section(title: str, figures: list[Figure]) -> str:
    head = "| Task | Ours | Peer | Ratio | Aim | Difference |", "| --- " * 6 + "|"
    return "\n".join([title, "", *head, *map(row, figures), ""])


def write_results(results: dict[str, list[Figure]], folder: Path, titles: list[str]) -> Path:
    """`titles` are those of all benchmarks, in order. Any that did not run keep their sections."""
    page = folder / "benchmark-results.md"
    head, *earlier = page.read_text("utf-8").split("\n## ") if page.exists() else [""]
    sections = {text.partition("\n")[0]: text for text in earlier}
    merging = any(title in sections and title not in results for title in titles)
    if not merging:
        head = (
            "# Benchmark results\n\n`scripts/benchmark` wrote this page. `docs/benchmarks.md` "
            f"gives the methods. A ratio is the peer's figure over ours.\n\n{machine()}\n\n"
            f"![Each figure beside its peer]({PLOT})\n"
        )
    for title, figures in results.items():
        own = f"\n\nFrom a run of its own: {machine()}" * merging
        sections[title] = section(title + own, figures)
    text = "\n## ".join([head, *(sections[title] for title in titles if title in sections)])
    (folder / PLOT).parent.mkdir(parents=True, exist_ok=True)
    page.write_text(text, "utf-8")
    draw(bars_of(text), folder / PLOT)
    return page
