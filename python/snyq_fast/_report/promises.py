"""What a report's verdicts guarantee, and what they do not."""

from .._results import Verdict
from .._scalable.certificate import Certificate, frequency_text
from .markup import Markup, bullets, sentence, tag
from .study import Study

_ALWAYS_OPEN = (
    "The depth of a frequency dip, or anything else after a large disturbance: the verdicts are "
    "for linear models, without gate, rate or current limits.",
    "Anything that the models leave out, such as voltage dynamics, or a plant that differs from "
    "its model.",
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
        "This holds for every symmetric network with 0 ⪯ L ⪯ diag(γ), so lines may be switched "
        "while each bus keeps within its γ below. It is proved over the whole contour, between "
        "samples too, with exact delays.",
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


def promises(found: Study) -> Markup:
    proved, left_open = _of_certificate(found.certificate) if found.certificate else ([], [])
    if (exact := found.analysis) is not None and exact.verdict.passed:
        proved.append(f"On the case's own lines, {exact.reason}.")
        if exact.contour.radius and not (found.certificate and found.certificate.verdict.passed):
            left_open.append(f"Modes slower than {frequency_text(exact.contour.radius)}.")
        if found.case.damping_ratio and found.verdict != Verdict.CERTIFIED:
            left_open.append(
                f"The damping ratio of {found.case.damping_ratio:g} that the case asks for."
            )
    if found.screening is not None and found.code is not None:
        together = (
            "at different buses or in their queue's order" if found.queue else "at different buses"
        )
        proved.append(
            f"Accepted requests, {together}, meet one grid code with the fleet. So together they "
            f"have no growing mode faster than {frequency_text(found.code.radius_rad_s)}"
            + (
                ", beyond a marginal verdict's tolerance."
                if found.screening.counts[Verdict.MARGINAL]
                else "."
            )
        )
        left_open.append(
            "That a refused request would be unstable; that a bus keeps within its γ once a new "
            "line ends there, unless the request names that end; or that these requests are safe "
            "together with those of another table."
        )
    return tag(
        "div",
        tag("div", tag("h3", "What is guaranteed"), bullets(proved or ["Nothing."])),
        tag("div", tag("h3", "What is not guaranteed"), bullets([*left_open, *_ALWAYS_OPEN])),
        class_="columns",
    )
