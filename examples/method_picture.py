"""Draw the README's picture: `python examples/method_picture.py [docs/images/method.png]`.

The curves, eigenvalues and verdicts in it are computed, from the Nordic 5 example.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial import ConvexHull

import snyq_fast as sf

CASE = sf.read_case(Path(__file__).parent / "nordic5" / "hydro-wind-loads.toml")
PLANTS = [agent for agent in CASE.agents() if agent is not None]
LINES = [(line.from_bus, line.to_bus, line.sync_mw_per_rad) for line in CASE.lines]
GAMMA = sf.Network.from_lines(LINES).kron_reduce([plant.name for plant in PLANTS]).gamma
AXIS = 1j * np.geomspace(CASE.radius_rad_s, 60, 2000)

COLOURS = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9"
RED, PURPLE, GREEN, INK, GREY = "#d5340a", "#5d3a9b", "#00845f", "#222222", "#7d868e"


def plants(ax):
    places = 0.92 * np.exp(1j * np.radians([90, 162, 234, 306, 18]))
    kinds = ["hydro\n+ wind"] * 3 + ["thermal"] * 2
    for k, (place, kind, colour) in enumerate(zip(places, kinds, COLOURS, strict=True)):
        for other in places[:k]:
            ax.plot([place.real, other.real], [place.imag, other.imag], "--", color=GREY, lw=1)
        ax.plot(place.real, place.imag, "o", ms=50, mfc="white", mec=colour, mew=3.5, zorder=3)
        ax.text(place.real, place.imag, kind, ha="center", va="center", fontsize=10)
    ax.text(0, 0, "any\nnetwork", ha="center", va="center", color=GREY, fontsize=11)
    ax.set(xlim=(-1.35, 1.35), ylim=(-1.15, 1.25), aspect="equal")
    ax.axis("off")


def plane(ax, left, bottom, top):
    ax.axhline(0, color=GREY, lw=0.6)
    ax.plot([left, -1], [0, 0], color=RED, lw=4, solid_capstyle="butt")
    ax.plot(-1, 0, "o", color=RED, ms=10, mec="white", zorder=5)
    ax.annotate("−1", (-1, 0), (0, 9), textcoords="offset points", ha="center", color=RED, size=13)
    ax.set(xlim=(left, 0.3), ylim=(bottom, top), xlabel="Re γ g(jω)", ylabel="Im γ g(jω)")
    ax.locator_params(nbins=5)
    ax.spines[["top", "right"]].set_visible(False)


def random_network(rng):
    """The Laplacian of a random graph, with 2 L_ii ≤ γ_i."""
    weights = np.triu(rng.exponential(size=(len(GAMMA), len(GAMMA))) ** 4, 1)
    weights += weights.T
    room = GAMMA / (2 * weights.sum(axis=1))
    weights *= np.minimum.outer(room, room)
    return np.diag(weights.sum(axis=1)) - weights


def hull(ax, frequency_hz=0.8):
    plane(ax, -4.8, -0.42, 0.07)
    corners = sf.vertices(PLANTS, GAMMA, 2j * np.pi * frequency_hz).ravel()
    points = np.column_stack([[0, *corners.real], [0, *corners.imag]])
    outline = points[ConvexHull(points).vertices]
    ax.fill(*outline.T, fc="#dbe7f3", ec=INK, lw=1, label=f"hull at {frequency_hz} Hz")
    curves = sf.vertices(PLANTS, GAMMA, AXIS)
    for curve, corner, colour in zip(curves, corners, COLOURS, strict=True):
        ax.plot(curve.real, curve.imag, color=colour, lw=1.5)
        ax.plot(corner.real, corner.imag, "o", color=colour, ms=10, mec="white", zorder=4)
    rng = np.random.default_rng(0)
    loops = np.array([(corners / GAMMA)[:, None] * random_network(rng) for _ in range(100)])
    loci = np.linalg.eigvals(loops).ravel()
    ax.plot(loci.real, loci.imag, ".", color=INK, ms=2.5, label="eigenvalues, 100 networks")
    ax.legend(loc="lower right", edgecolor="none", framealpha=0.95, fontsize=10)


def requests(ax):
    plane(ax, -4.8, -0.25, 0.25)
    ax.axhspan(-1, 0, color=GREEN, alpha=0.1, lw=0)
    ax.text(0.2, -0.235, "allowed by the grid code\nat swing frequencies", ha="right", color=GREEN)
    plant = {"kinetic_energy_mws": 5000, "damping_mw_per_hz": 20}
    for delay, place in ((0.05, (-2.2, -0.14)), (0.4, (-2.55, 0.17))):
        droop = {"gain_mw_per_hz": 150, "lag_s": 0.2, "delay_s": delay}
        table = {"id": ["battery"], "gamma_mw_per_rad": 3000, "model": "droop"} | plant | droop
        accepted = sf.screen(CASE, table).passed[0]
        agent = sf.Agent.from_plant(**plant, devices=[sf.Device("droop", **droop)])
        (curve,) = sf.vertices([agent], 3000, AXIS)
        colour, word = (GREEN, "accepted") if accepted else (PURPLE, "refused")
        ax.plot(curve.real, curve.imag, color=colour, lw=2)
        ax.text(*place, f"{1000 * delay:.0f} ms delay:\n{word}", color=colour, weight="bold")


STEPS = (
    (
        plants,
        "1  Model each plant alone",
        "All it takes is its response g, and a\nbound γ on its connection's strength.",
    ),
    (
        hull,
        "2  Keep the hull off −1",
        "For any network within γ, the loop's\neigenvalues lie in the hull of 0 and the γ g.",
    ),
    (
        requests,
        "3  Screen requests one by one",
        "Plants on one side of a line through −1\nare safe together, in any number.",
    ),
)

if __name__ == "__main__":
    figure = Figure(figsize=(12.6, 4.5), layout="constrained")
    columns = figure.subfigures(1, 3, width_ratios=(0.85, 1, 1), wspace=0.03)
    for column, (draw, title, caption) in zip(columns, STEPS, strict=True):
        column.suptitle(title, size=15, weight="bold", color=INK)
        column.supxlabel(caption, size=12, color=INK)
        draw(column.add_subplot())
    figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "docs/images/method.png", dpi=130)
