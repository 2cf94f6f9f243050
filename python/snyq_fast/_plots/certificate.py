"""The plots of a certificate."""

import math

import numpy as np
from matplotlib.axes import Axes

from .. import _checks
from .._swing.scalable.certificate import Certificate
from .._swing.scalable.grid_code import GridCode
from .nyquist import Scene, plot_margin, plot_phases, plot_vertices, plot_zoom
from .poles import plot_poles
from .style import checked_axes, chosen

# The poles need no sweep of the contour, so they have no entry here.
SWEPT_KINDS = {
    "vertices": plot_vertices,
    "zoom": plot_zoom,
    "margin": plot_margin,
    "phases": plot_phases,
}


def suspects(certificate: Certificate) -> tuple[int, ...]:
    return certificate.witness.agents if certificate.witness else ()


def scene_of(certificate: Certificate, code: GridCode | None = None) -> Scene:
    contour, witness, at = certificate.contour, certificate.witness, None
    if witness and witness.cause == "hull":
        at = witness.s
    elif contour._line_start < certificate.frequency < math.inf:
        at = complex(contour._on_line(np.array(certificate.frequency)))
    return Scene.of(certificate._fleet, contour, at, suspects(certificate), code)


def plot_certificate(certificate: Certificate, kind: str, code: object, ax: Axes | None) -> Axes:
    draw = chosen(kind, {**SWEPT_KINDS, "poles": None})
    if not isinstance(code, GridCode | None):
        raise _checks.wrong_type("code", "a GridCode", code)
    ax = checked_axes(ax)
    if draw is None:
        return plot_poles(ax, certificate._fleet, certificate.contour, suspects(certificate))
    draw(ax, scene_of(certificate, code))
    if certificate.connectivity:
        # The verdict then rests on a smaller set than the field that is drawn.
        ax.set_title("without the credit for μ₂", loc="right", fontsize=8)
    return ax
