"""The report on a case of the paper's model."""

from functools import partial

from .._plots.simulation import kinds_of, lowest_frequency, plot_simulation
from .._results import Verdict
from .._swing.case import Case
from .._swing.scalable.certificate import Certificate
from .._swing.simulation.result import Simulation
from .case_inputs import inputs_section
from .case_meaning import case_meaning
from .case_study import study
from .closing import left_out_section
from .markup import Section, figure, figures, no_result, note, sentence, spoken
from .modes import USUAL_DAMPING, by_damping, modes_section
from .page import Report
from .requests import TITLE, passes, requests_section
from .screened import Order

_SIMULATED = {
    "frequency": "The frequency at each plant, and their mean weighted by kinetic energy.",
    "swings": "What is left when that mean is taken away.",
    "flows": "The power that leaves each line's first bus.",
    "devices": "The power that each device gives its bus.",
    "rotors": "A rotor slows while it gives reserve. Below the dashed line its power is cut back.",
}


def _certificate(found: Certificate, advice: tuple[str, ...]) -> Section:
    summary = [found.reason, *advice]
    if found.verdict == Verdict.CERTIFIED and not found.contour.damping_ratio:
        summary.append("it does not say how fast: no damping ratio was asked for")
    kind = "doubt" if found.verdict.passed and found.warnings else found.verdict
    summary += ["See the warnings"] * (kind == "doubt")
    return Section("Scalable criterion", (), kind, spoken(found.verdict), summary)


def _simulation(found: Simulation) -> Section:
    opening, _, *details = (line.strip() for line in found._lines())
    plots = [figure(partial(plot_simulation, found, k), _SIMULATED[k]) for k in kinds_of(found)]
    event = sentence("; ".join([opening, *details]))
    body = [note(f"{event} A simulation shows one event, and proves nothing."), figures(*plots)]
    if not found.complete:
        return Section("Simulation", body, "doubt", "stopped early", [opening])
    deviation, _, bus = lowest_frequency(found)
    where = f"At {bus}; the mean over the plants goes no lower than {found.coi_nadir_hz:+.3g} Hz"
    return Section("Simulation", body, "plain", f"lowest {deviation:+.3g} Hz", [where])


def case_report(case: Case, order: Order) -> Report:
    found = study(case, order)
    missing = {title: no_result(title, why) for title, why in found.missing.items()}
    sections, outcome, cautions = [], str(found.verdict), []
    if found.screened is not None:
        requests = found.screened.result
        cautions = [text for text in requests.warnings if text not in found.warnings]
        shown = [sentence(text) for text in cautions]
        sections.append(requests_section(found.screened, USUAL_DAMPING, [], shown))
        outcome = passes(requests)
    elif TITLE in missing:
        sections.append(missing.pop(TITLE))
        outcome = "no request was screened" + f", as the case is {found.verdict}" * (
            not found.verdict.passed
        )
    if (exact := found.analysis) is not None:
        modes, among = by_damping(exact, exact.modes), "the slowest, on the case's own lines"
        sections.append(
            modes_section("This network", exact, modes, case.damping_ratio, among, "Buses")
        )
    if found.certificate is not None:
        sections.append(_certificate(found.certificate, found.advice))
    if found.simulation is not None:
        sections.append(_simulation(found.simulation))
    sections += [*missing.values(), *left_out_section((), found.warnings)]
    sections += [inputs_section(found), case_meaning(found)]
    title = case.name or "Small-signal stability"
    return Report(title, sections, found.verdict, outcome, [*found.warnings, *cautions])
