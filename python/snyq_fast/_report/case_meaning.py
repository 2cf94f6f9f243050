"""What the verdicts on a case guarantee and what they do not, with the plots of the proof."""

from collections.abc import Iterator
from functools import partial

from .._plots.analysis import plot_analysis
from .._plots.certificate import scene_of, suspects
from .._plots.nyquist import plot_margin, plot_phases, plot_vertices, plot_zoom
from .._plots.poles import plot_poles
from .._results import Verdict
from .._stability.wording import frequency_text
from .._swing.scalable.certificate import Certificate
from .case_study import Study
from .closing import LARGE_DISTURBANCES, TERMS_OF_CASE, meaning_section
from .markup import Markup, Section, figure, figures, note, sentence, tag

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


def _of_certificate(found: Certificate) -> tuple[list[str], list[str]]:
    if not found.verdict.passed:
        why = (
            "The criterion is sufficient, not necessary: a fleet that fails it can still be stable "
            "on its own network."
            if found.verdict == Verdict.NOT_CERTIFIED
            else "The proof ran out of work or precision, and found neither a pass nor a failure."
        )
        return [], [f"Stability in every network within γ. {why}"]
    proved = [
        sentence(found.reason),
        "So lines may be switched while each bus keeps within its γ: the proof covers every "
        "symmetric network with 0 ⪯ L ⪯ diag(γ), at every frequency, with exact delays.",
    ]
    left_open = [
        f"Modes slower than {frequency_text(found.contour.radius)}, where the common frequency "
        "of the grid may lie. The slowest interarea mode must be faster than this.",
        "A network that takes any bus past its γ, or one whose losses make L unsymmetric.",
    ]
    if found.verdict == Verdict.MARGINAL:
        left_open.insert(0, "That oscillations die out: a mode may have no damping at all.")
    elif not found.contour.damping_ratio:
        left_open.append("How fast a mode decays, since the case asks for no damping ratio.")
    return proved, left_open


def _promises(found: Study) -> tuple[list[str], list[str]]:
    proved, left_open = _of_certificate(found.certificate) if found.certificate else ([], [])
    if (exact := found.analysis) is not None and exact.verdict.passed:
        proved.append(f"On the case's own lines, {exact.reason}.")
        if exact.contour.radius and not (found.certificate and found.certificate.verdict.passed):
            left_open.append(f"Modes slower than {frequency_text(exact.contour.radius)}.")
        if found.case.damping_ratio and found.verdict != Verdict.CERTIFIED:
            left_open.append(
                f"The damping ratio of {found.case.damping_ratio:g} that the case asks for."
            )
    if found.screened and found.code is not None and found.screened.result.passed.any():
        queue = " or in their queue's order" * found.queue
        marginal = found.screened.result.counts[Verdict.MARGINAL] > 0
        proved.append(
            f"Requests that pass, at different buses{queue}, meet one grid code with the fleet. So "
            f"together they have no growing mode faster than "
            f"{frequency_text(found.code.radius_rad_s)}"
            + (", beyond a marginal verdict's tolerance." if marginal else ".")
        )
        left_open += [
            "Slower modes with several requests built. Each request was checked for them with the "
            "fleet, unless a warning above the requests says otherwise; but all buses share them.",
            "That a bus keeps within its γ once a new line ends there, unless the request names "
            "that end; or that these requests are safe together with those of another table.",
        ]
    left_open += ["That a refused request would be unstable."] * bool(found.screened)
    others = "What the models leave out, such as voltage dynamics, or a plant unlike its model."
    return proved, [*left_open, LARGE_DISTURBANCES, others]


def _plots(found: Study) -> Iterator[Markup]:
    if (proof := found.certificate) is not None:
        scene = scene_of(proof, found.code)
        yield from (figure(partial(draw, scene=scene), caption) for draw, caption in _SWEPT)
        poles = partial(plot_poles, fleet=proof._fleet, contour=proof.contour)
        yield figure(partial(poles, suspects=suspects(proof)), _POLES)
    if found.analysis is not None:
        yield figure(partial(plot_analysis, found.analysis, "eigenloci", 0), _LOCI)


def case_meaning(found: Study) -> Section:
    theory = [
        tag("h3", "The proof in pictures"),
        note("The plots are drawn from samples. No verdict rests on them."),
        figures(*_plots(found)),
    ]
    if found.code is not None:
        theory += [tag("h3", "The grid code"), tag("pre", str(found.code))]
    return meaning_section(*_promises(found), TERMS_OF_CASE, *theory)
