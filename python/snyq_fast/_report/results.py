"""The report's sections on the case itself."""

from functools import partial

from .._exact.result import Analysis
from .._plots.analysis import plot_analysis, plot_modes, plot_shape
from .._plots.certificate import scene_of, suspects
from .._plots.nyquist import plot_margin, plot_phases, plot_vertices, plot_zoom
from .._plots.poles import plot_poles
from .._plots.simulation import kinds_of, plot_simulation
from .._results import Verdict
from .._scalable.certificate import Certificate, frequency_text
from .._scalable.grid_code import GridCode
from .._simulation.result import Simulation
from .markup import Section, figure, figures, note, spoken, table

_SWEPT = (
    (
        plot_vertices,
        "Each curve is a plant's vertex. At every point of the contour, the field of values, "
        "their convex hull with 0, must keep off the red ray. The scales bend straight lines.",
    ),
    (plot_zoom, "The same on linear scales, with the imaginary part stretched."),
    (plot_margin, "The angle by which the field of values misses −1. It must stay above 0."),
    (
        plot_phases,
        "At every frequency, these angles and 0 must fit within 180°. A grid code fixes which "
        "180°, so that each plant can be checked alone.",
    ),
)
_POLES = (
    "No plant may have a pole of its own in the shaded region. Those inside the arc are left out."
)
_LOCI = (
    "The eigenvalues of the loop, along the upper half of the contour. The unstable roots number "
    "the plants' own unstable poles, less the anticlockwise turns round −1. Of a large "
    "network, only the eigenvalues nearest to −1 are drawn."
)
_SIMULATED = {
    "frequency": "The frequency at each plant, and their mean weighted by kinetic energy.",
    "swings": "What is left when that mean is taken away.",
    "flows": "The power that leaves each line's first bus.",
    "devices": "The power that each device gives its bus.",
    "rotors": "A rotor slows while it gives reserve. Below the dashed line its power is cut back.",
}


def certificate_section(
    found: Certificate, code: GridCode | None, advice: tuple[str, ...]
) -> Section:
    summary = [found.reason, *advice]
    if found.verdict == Verdict.CERTIFIED:
        summary.append(
            f"the margin is {found.margin:.3g} rad, at {frequency_text(found.frequency)}"
        )
    scene = scene_of(found, code)
    poles = partial(plot_poles, fleet=found._fleet, contour=found.contour, suspects=suspects(found))
    plots = [figure(partial(draw, scene=scene), caption) for draw, caption in _SWEPT]
    body = [
        note("The plots are drawn from samples. The verdict does not rest on them."),
        figures(*plots, figure(poles, _POLES)),
    ]
    return Section("Scalable criterion", found.verdict, spoken(found.verdict), summary, body)


def analysis_section(found: Analysis) -> Section:
    stable = [mode for mode in found.modes if mode.s.real <= found.contour.tolerance]
    modes = sorted(found.unstable_modes, key=lambda mode: mode.damping_ratio) + stable
    rows = (
        (
            float(f"{mode.frequency_hz:.4g}"),
            float(f"{100 * mode.damping_ratio:.3g}"),
            float(f"{mode.s.real:.3g}"),
            ", ".join(f"{name} {share:.0%}" for name, share in mode.participation),
        )
        for mode in modes
    )
    header = ["Frequency (Hz)", "Damping ratio (%)", "Growth (1/s)", "Buses that take part most"]
    plots = [figure(partial(plot_analysis, found, "eigenloci", 0), _LOCI)]
    body = [note("This holds for the case's own lines, and for no others.")]
    if modes:
        body.append(table(header, rows, len(modes)))
        plots += [
            figure(lambda ax: plot_modes(ax, found, found.modes), "The modes of the table."),
            figure(lambda ax: plot_shape(ax, found, modes[0]), "The shape of the first of them."),
        ]
    body.append(figures(*plots))
    return Section("This network", found.verdict, found.verdict, [found.reason], body)


def simulation_section(found: Simulation) -> Section:
    opening, _, *details = (line.strip() for line in found._lines())
    plots = [figure(partial(plot_simulation, found, k), _SIMULATED[k]) for k in kinds_of(found)]
    body = [note("A simulation shows one event, and proves nothing."), figures(*plots)]
    headline = (
        f"lowest deviation {found.coi_nadir_hz:+.3g} Hz" if found.complete else "stopped early"
    )
    kind = "plain" if found.complete else "missing"
    return Section("Simulation", kind, headline, ["; ".join([opening, *details])], body)
