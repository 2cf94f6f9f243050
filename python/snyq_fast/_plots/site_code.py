"""A site code: the gain that a site allows against frequency."""

import math

import numpy as np
from matplotlib.axes import Axes

from .. import _checks
from .._arrays import Floats
from .._errors import InputError
from .._studies.joint.site_code import Budgets, SiteCode
from .plane import frequency_axis
from .style import checked_axes, finish

_SHOWN_HZ = 0.01, 20.0
_LOOPS = ("frequency loop (MW/Hz)", "voltage loop (Mvar/pu)")


def _largest_gain(budgets: Budgets, site: int, lag_degrees: float | None) -> Floats:
    """By band and loop, where a ray from 0 leaves the disc. Without a lag, the nearest of all."""
    centre, radius = budgets.centre[:, site], budgets.radius[:, site]
    if lag_degrees is None:
        return np.asarray(radius - np.abs(centre))
    turned = centre * np.exp(1j * math.radians(lag_degrees))
    return np.asarray(turned.real + np.sqrt(radius**2 - turned.imag**2))


def plot_site_code(code: SiteCode, site: str | int | None, ax: Axes | None) -> Axes:
    places = {name: k for k, each in enumerate(code._sites) for name in (*each.names, each.bus)}
    name = code.sites[0] if site is None else str(site)
    if name not in places:
        raise InputError(_checks.unknown("site", name, places))
    ax = checked_axes(ax)
    # The contours of one code have the same bands, unless its file was edited.
    edges = np.unique(np.concatenate([budgets.edges for budgets in code._budgets]))
    hz = np.clip(np.concatenate([[0.0], edges / math.tau]), *_SHOWN_HZ)
    shown = np.repeat(np.diff(hz) > 0, 2)
    for lag, style, words in (
        (0.0, "-", "no lag"),
        (60.0, "--", "60° lag"),
        (None, ":", "any phase"),
    ):
        limits = [
            _largest_gain(budgets, places[name], lag)[np.searchsorted(budgets.edges, edges)]
            for budgets in code._budgets
        ]
        for loop, gains in enumerate(np.min(limits, axis=0).T):
            x, y = np.repeat(hz, 2)[1:-1][shown], np.repeat(gains, 2)[shown]
            label = f"{_LOOPS[loop]}, {words}"
            ax.plot(x, y, style, color=f"C{loop}", linewidth=1.4, label=label)
    frequency_axis(ax)
    ax.set_yscale("log")
    title = f"What bus {code.sites[places[name]]} allows"
    return finish(ax, title, "frequency (Hz)", "largest gain", "below")
