"""The benchmarks' figures as a Markdown page with a plot."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

import matplotlib.figure
from matplotlib.ticker import FuncFormatter

from measure import Figure
from snyq_fast import _core

PACKAGES = ("snyq_fast", "numpy", "scipy", "numba", "control")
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


def draw(figures: list[Figure], path: Path) -> None:
    compared = [figure for figure in reversed(figures) if figure.ratio is not None]
    canvas = matplotlib.figure.Figure((12, 1.6 + 0.27 * len(compared)), layout="constrained")
    ax = canvas.subplots()
    labels = [f"{figure.task} / {figure.peer_name}" for figure in compared]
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
    canvas.suptitle(machine(), fontsize=9)
    canvas.savefig(path, dpi=100)


def write_results(results: dict[str, list[Figure]], folder: Path) -> Path:
    lines = [
        "# Benchmark results",
        "",
        "`scripts/benchmark` wrote this page. `docs/benchmarks.md` gives the methods. A ratio is "
        "the peer's figure over ours.",
        "",
        machine(),
        "",
        f"![Each figure beside its peer]({PLOT})",
    ]
    for title, figures in results.items():
        lines += ["", f"## {title}", "", "| Task | Ours | Peer | Ratio | Aim | Difference |"]
        lines += ["| --- " * 6 + "|", *map(row, figures)]
    (folder / PLOT).parent.mkdir(parents=True, exist_ok=True)
    page = folder / "benchmark-results.md"
    page.write_text("\n".join(lines) + "\n", "utf-8")
    draw([figure for figures in results.values() for figure in figures], folder / PLOT)
    return page
