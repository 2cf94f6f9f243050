"""Redraw the figures of Björk and Johansson's paper: `python examples/paper_figures.py [FOLDER]`.

It also prints the verdicts and dips that docs/paper.md sets beside the paper's.
"""

import math
import sys
from pathlib import Path

from matplotlib.figure import Figure

import snyq_fast as sf

NORDIC = Path(__file__).parent / "nordic5"
SMALL_RADIUS, LARGE_RADIUS = 0.75, 0.37 * math.tau
DELAY_S = 0.1


def read(name):
    return sf.read_case(NORDIC / f"{name}.toml")


def page(rows):
    return Figure(figsize=(12, 4.7 * rows), layout="constrained")


def certified(figure, case, radius, kinds, code=None):
    found = sf.certify(case, radius=radius)
    title = f"{case.name}, r = {radius:.3g} rad/s: {found.verdict}"
    print(title)
    figure.suptitle(title, weight="bold")
    axes = figure.subplots(1, 2)
    for kind, ax in zip(kinds, axes, strict=True):
        found.plot(kind=kind, code=code, ax=ax)
    return axes


def hydro():
    figure = page(1)
    certified(figure, read("hydro"), SMALL_RADIUS, ("poles", "vertices"))
    return figure


def hydro_loads():
    figure, case = page(2), read("hydro-loads")
    for part, radius in zip(figure.subfigures(2), (SMALL_RADIUS, LARGE_RADIUS), strict=True):
        certified(part, case, radius, ("poles", "vertices"))
    print(f"  least radius: {sf.min_radius(case):.4f} rad/s")
    return figure


def hydro_wind():
    figure, case = page(1), read("hydro-wind")
    code = sf.GridCode.from_line(SMALL_RADIUS, DELAY_S)
    _, zoom = certified(figure, case, SMALL_RADIUS, ("vertices", "zoom"), code)
    plants = [agent for agent in case.agents() if agent is not None]
    lines = [(line.from_bus, line.to_bus, line.sync_mw_per_rad) for line in case.lines]
    gamma = sf.Network.from_lines(lines).kron_reduce([plant.name for plant in plants]).gamma
    marks = sf.vertices(plants, gamma, 1j * math.pi / 2 / DELAY_S)
    zoom.plot(marks.real, marks.imag, "kx", zorder=7)
    zoom.set(xlim=(-1.6, 0.2), ylim=(-0.012, 0.006))
    zoom.set_title("× marks ω = π/2τ", loc="right", fontsize=9)
    return figure


def simulation():
    figure = Figure(figsize=(16, 9), layout="constrained")
    for part, name, kinds in zip(
        figure.subfigures(2),
        ("hydro-loads", "hydro-wind-loads"),
        (("frequency", "flows", "devices", "swings"), ("frequency", "flows", "devices", "rotors")),
        strict=True,
    ):
        case = read(name)
        result = sf.simulate(case)
        print(f"{case.name}: {result}")
        part.suptitle(case.name, weight="bold")
        for kind, ax in zip(kinds, part.subplots(1, 4), strict=True):
            result.plot(kind=kind, ax=ax)
    for upper, lower in zip(figure.axes[:3], figure.axes[4:], strict=False):
        lower.set_ylim(upper.get_ylim())
    return figure


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
    folder.mkdir(parents=True, exist_ok=True)
    for draw in (hydro, hydro_loads, hydro_wind, simulation):
        draw().savefig(folder / f"paper-{draw.__name__.replace('_', '-')}.png", dpi=90)
