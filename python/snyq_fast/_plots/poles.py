"""Agents' poles, with the contour."""

import functools
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from .._arrays import Complexes, Floats
from .._devices.table import Role
from .._stability.contour import Contour
from .._swing.agent import Agent
from .._swing.fleet import Fleet
from .style import COLOURS, CROWD, DANGER, FIELD, INK, finish, leading, literal, piles

_MOST_AGENTS = 1000
_GUESS_ORDER = 4


def _product(factors: Sequence[Sequence[float] | Floats]) -> Floats:
    return functools.reduce(np.convolve, factors, np.ones(1))


def _sum(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.polyadd(first, second), np.float64)


def _characteristic(agent: Agent) -> dict[float, Floats]:
    """1/g with its denominators cleared, as a polynomial for each delay."""
    terms = [(role, term) for role, term in agent._terms if role != Role.NUMERATOR]
    earliest = min(term.delay for _, term in terms)
    parts: dict[float, Floats] = defaultdict(lambda: np.zeros(1))
    for k, (role, term) in enumerate(terms):
        others = [other.den for j, (_, other) in enumerate(terms) if j != k]
        part = _product([term.num + (0.0,) * (role == Role.FREQUENCY), *others])
        parts[term.delay - earliest] = _sum(parts[term.delay - earliest], part)
    return parts


def _roots(polynomial: Floats) -> Complexes:
    try:
        return np.roots(polynomial).astype(complex)
    except np.linalg.LinAlgError:
        return np.empty(0, complex)


def _delay_fit(delay: float, sign: int) -> Floats:
    n = _GUESS_ORDER
    weights = [math.comb(n, k) / math.perm(2 * n, k) * (sign * delay) ** k for k in range(n + 1)]
    return np.array(weights[::-1])


def slow_poles(agent: Agent) -> Complexes:
    """The poles of g, hidden ones too. With a delay there is no end to them; these are the slowest.

    A rational fit of the delays only gives the first guesses: Newton's method uses the exact ones.
    """
    with np.errstate(all="ignore"):
        parts = _characteristic(agent)
        fitted: Floats = np.zeros(1)
        for delay, part in parts.items():
            fits = [_delay_fit(other, -1 if other == delay else 1) for other in parts if other]
            fitted = _sum(fitted, _product([part, *fits]))
        s = _roots(fitted)
        change = np.zeros_like(s)
        for _ in range(8 if len(parts) > 1 else 0):
            value = slope = np.zeros_like(s)
            for delay, part in parts.items():
                here, turn = np.polyval(part, s), np.exp(-s * delay)
                value = value + here * turn
                slope = slope + (np.polyval(np.polyder(part), s) - delay * here) * turn
            change = np.where(value == 0, 0, value / slope)
            s = s - change
            if not (abs(change) > 1e-6 * abs(s)).any():
                break
        given = [_roots(np.array(t.den)) for role, t in agent._terms if role == Role.NUMERATOR]
        return np.concatenate([s[abs(change) <= 1e-4 * abs(s)], *given])


def draw_region(ax: Axes, contour: Contour, size: float) -> None:
    """Shade the region that the contour bounds, as far as `size` from 0."""
    arc = contour._on_arc(np.linspace(0, 1, 60))
    far = 100 * size
    heights = np.unique(np.clip([contour.damping_up_to, far], arc[-1].imag, far))
    upper = np.concatenate([arc, contour._on_line(heights)])
    boundary = np.concatenate([upper[::-1].conj(), upper])
    region = np.append(boundary, [far + 1j * far, far - 1j * far])
    ax.fill(region.real, region.imag, color=FIELD, linewidth=0, label="region to clear")
    label = f"contour, r = {contour.radius:.3g} rad/s"
    ax.plot(boundary.real, boundary.imag, color=INK, linewidth=1.2, label=label)
    ax.axvline(0, color="#000000", alpha=0.25, linewidth=0.6)
    ax.set(xlim=(-1.8 * size, 1.8 * size), ylim=(-size, size))


def plot_poles(ax: Axes, fleet: Fleet, contour: Contour, suspects: Sequence[int]) -> Axes:
    """`suspects` are agents to draw, however large the fleet."""
    count = len(fleet.agents)
    shown = sorted({*range(0, count, -(-count // _MOST_AGENTS)), *suspects})
    poles = [slow_poles(fleet.agents[k]) for k in shown]
    everything = np.concatenate(poles)
    growing = everything[everything.real > 1e-9 * abs(everything)]
    moving = abs(everything[everything != 0])
    typical = np.quantile(moving, 0.3) if len(moving) else 1.0
    size = 1.5 * max(contour.radius, typical, np.median(abs(growing)) if len(growing) else 0)
    draw_region(ax, contour, float(size))

    rightmost = np.array([p.real[p != 0].max(initial=-math.inf) for p in poles])
    named = leading(np.where(np.isin(shown, suspects), math.inf, rightmost))
    others = [p for k, p in enumerate(poles) if k not in named]
    if others:
        crowd = np.concatenate(others)
        label = f"{len(others):,} others"
        ax.plot(crowd.real, crowd.imag, ".", color=CROWD, ms=2, label=label, rasterized=True)
    # Agents often share poles, and their marks would then hide each other.
    drawn = np.concatenate([poles[k] for k in named])
    owner = np.repeat(named, [len(poles[k]) for k in named])
    heads = piles(ax, drawn.real, drawn.imag)
    shared = np.isin(heads, heads[owner != owner[heads]])
    for k, colour in zip(named, COLOURS, strict=False):
        own, label = drawn[(owner == k) & ~shared], literal(fleet.label(shown[k]))
        ax.plot(own.real, own.imag, "x", color=colour, ms=7, mew=1.6, label=label)
    if len(common := drawn[np.unique(heads[shared])]):
        ax.plot(common.real, common.imag, "D", color=INK, ms=4, label="poles of several")
    if len(growing):
        ring = 12 if len(growing) < 50 else 3
        label = f"unstable: up to {growing.real.max():.2g} /s"
        ax.plot(growing.real, growing.imag, "o", mfc="none", color=DANGER, ms=ring, label=label)
    return finish(ax, "Agent poles near the contour", "Re s (1/s)", "Im s (rad/s)", "below")
