"""Everything that a report says of a case, before any of it is put into words."""

from dataclasses import dataclass, field, replace

from .._api.analysis import Analysis
from .._api.analyze_network import analyze
from .._errors import CriterionDoesNotApply, FleetNotCertified, InputError
from .._plots.analysis import swing_count
from .._results import Verdict
from .._swing.case import Case
from .._swing.scalable.case_network import slowest_case_mode
from .._swing.scalable.certificate import Certificate
from .._swing.scalable.certify import certify, min_radius
from .._swing.scalable.grid_code import GridCode
from .._swing.scalable.radius_notes import radius_text
from .._swing.simulation.result import Simulation
from .._swing.simulation.simulate import simulate
from .requests import TITLE
from .screened import Order, Screened


@dataclass
class Study:
    case: Case
    certificate: Certificate | None = None
    # For a fleet that is not certified: the radius with which it would be.
    advice: tuple[str, ...] = ()
    analysis: Analysis | None = None
    # Only a code that the fleet meets.
    code: GridCode | None = None
    screened: Screened | None = None
    queue: bool = False
    simulation: Simulation | None = None
    # Why a part that was due is missing, by its title.
    missing: dict[str, str] = field(default_factory=dict)

    @property
    def verdict(self) -> Verdict:
        first = self.certificate or self.analysis
        return first.verdict if first else Verdict.UNDECIDED

    @property
    def warnings(self) -> list[str]:
        """But for those on the requests."""
        parts = self.case, self.certificate, self.analysis, self.simulation
        return list(dict.fromkeys(w for part in parts if part is not None for w in part.warnings))


def _certify(found: Study, threads: int) -> None:
    try:
        certificate = certify(found.case, threads=threads)
    except CriterionDoesNotApply:
        found.missing["Scalable criterion"] = (
            "it needs a symmetric network with 0 ⪯ L, and losses or negative lines break that here"
        )
        return
    found.certificate = certificate
    if certificate.verdict == Verdict.NOT_CERTIFIED:
        slowest = slowest_case_mode(found.case)
        found.advice = (radius_text(min_radius(found.case, threads=threads), slowest),)


def _screen(found: Study, order: Order) -> None:
    if order.options.code is None and order.table is None:
        return
    title = "Grid code" if order.table is None else TITLE
    if found.certificate is None:
        found.missing[title] = "a grid code needs the scalable criterion"
        return
    try:
        code = order.options.code or GridCode.from_case(found.case, threads=order.threads)
        if order.table is not None:
            options = replace(order.options, code=code)
            found.screened = order._replace(options=options).screened(found.case)
        found.code = code._met_by(found.certificate._fleet, order.threads)
    except FleetNotCertified as error:
        found.missing[title] = str(error)


def study(case: Case, order: Order) -> Study:
    cause = "is for a Grid, as `read_grid` gives it"
    order.options.refuse_all_but(("code", "headroom", "queue"), cause)
    found = Study(case, queue=order.options.queue)
    _certify(found, order.threads)
    _screen(found, order)
    if case.lines:
        modes = swing_count(sum(agent is not None for agent in case.agents()))
        found.analysis = analyze(case, modes=modes, threads=order.threads)
    if case.disturbance is not None:
        try:
            found.simulation = simulate(case)
        except InputError as error:
            found.missing["Simulation"] = str(error)
    return found
