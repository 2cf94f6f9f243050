"""The report on a planner's grid at full order."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

from .._api.analysis import Analysis
from .._api.analyze import analyze
from .._devices.named.converter_plants import grid_models
from .._grid.grid import Grid
from .._io.tables.schema import MODEL
from .._notes import counted
from .._plots.analysis import plot_analysis
from .._progress import stage
from .._results import Verdict
from .._stability.region import ALLOWED_LOSS
from .._stability.wording import frequency_text
from .._studies.batch.options import Options
from .._studies.batch.result import Screening
from .._studies.screening.summary import grid_warnings
from .closing import LARGE_DISTURBANCES, TERMS_OF_GRID, left_out_section, meaning_section
from .markup import (
    Number,
    Section,
    definitions,
    figure,
    figures,
    note,
    number_text,
    sentence,
    spoken,
    table,
    verdict_cell,
)
from .modes import USUAL_DAMPING, by_damping, damping_cell, modes_section, shortfall
from .page import Report
from .requests import excused, passes, requests_section
from .screened import Order, Screened, setting_text

_MODES = 8
_SHAFTS = {"torque": "torque", "psse": "power, divided by speed as in PSS/E"}


def _how_judged(options: Options) -> str:
    if options.together:
        return "judged together, at the flows with all that pass"
    return "each with the accepted ones before it" if options.queue else "each judged alone"


def _requests(found: Screened, grid: Grid, options: Options) -> Section:
    result, facts = found.result, found.result._on_grid
    assert facts is not None
    summary = [_how_judged(options).capitalize()]
    if excused(result):
        summary.append("A harmless one adds no poor mode, and worsens none by more than is allowed")
    # The sections on outages and on what was left out have these in full.
    elsewhere = {*grid_warnings(grid), *facts.outages_not_studied}
    own = [
        sentence(text)
        for text in result.warnings
        if text not in elsewhere and not text.endswith(("it was not studied", "--json lists all"))
    ]
    if facts.outages_not_studied:
        count = counted(len(facts.outages_not_studied), "outage")
        own.append(f"No verdict covers the {count} that could not be studied: see Outages.")
    if not options.damping_ratio and result.passed.any():
        own.append("No damping ratio was asked for, so a pass may leave a mode poorly damped.")
    least = options.damping_ratio or USUAL_DAMPING
    scope = [text.replace("added_unstable", "growing roots added") for text in facts.scope]
    return requests_section(found, least, summary, [*scope, *own])


def _outages(found: Analysis, asked: float) -> Section:
    worst = sorted(found.outages, key=lambda outage: outage._badness, reverse=True)
    # Those without a verdict would bury the least damped.
    worst.sort(key=lambda outage: outage.verdict in (Verdict.UNDECIDED, Verdict.INVALID))
    rows = (
        (
            outage.id,
            verdict_cell(outage.verdict),
            damping_cell(outage.damping_ratio, asked or USUAL_DAMPING),
            Number(number_text(outage.frequency_hz, 4) if outage.frequency_hz else ""),
            outage.reason,
        )
        for outage in worst
    )
    header = ["Outage", "Verdict", "Least damping (%)", "At (Hz)", "Why"]
    body = [
        note("Without any request. The worst come first, and those without a verdict last."),
        table(header, rows, len(worst)),
    ]
    counts = Counter(outage.verdict for outage in worst)
    summary = [", ".join(f"{n:,} {spoken(verdict)}" for verdict, n in counts.items())]
    passing = sum(n for verdict, n in counts.items() if verdict.passed)
    kind = (
        str(worst[0].verdict) if passing == len(worst) or not worst[0].verdict.passed else "doubt"
    )
    if ratios := [(o.damping_ratio, o.id) for o in worst if o.damping_ratio is not None]:
        ratio, name = min(ratios)
        low = shortfall(ratio, asked)
        summary.append(f"the least damping is {100 * ratio:.3g}%, with outage {name}{low}")
        kind = "poor" if low and kind == Verdict.STABLE else kind
        body.append(figures(figure(partial(plot_analysis, found, "outages", 0), "")))
    return Section("Outages", body, kind, f"{passing:,} of {len(worst):,} pass", summary)


def _settings(grid: Grid, found: Analysis, order: Order) -> Iterator[tuple[str, str]]:
    options, radius = order.options, found.contour.radius
    yield "Grid files", ", ".join(grid.files)
    yield "Size", f"{len(grid._bus_labels):,} buses, {len(found.buses):,} plants"
    yield "Nominal frequency", f"{grid.nominal_hz:g} Hz"
    yield "Loads", f"constant {grid.loads}"
    yield "Governors give", _SHAFTS[grid.shaft]
    yield "Damping ratio asked for", f"{100 * r:g}%" if (r := options.damping_ratio) else "none"
    loss = ALLOWED_LOSS if options.allowed_loss is None else options.allowed_loss
    yield "Allowed loss of damping", f"{100 * loss:g}%"
    yield "A pass with a caveat", "is undecided" if options.strict else "stands"
    yield "Dead bands", grid.dead_bands
    yield "Reactive limits", "enforced" if grid.reactive_limits else "not enforced"
    yield "Band of least damping", "{:g} to {:g} Hz".format(*found._band_hz)
    yield "Radius", frequency_text(radius) if radius else "none"
    yield "Outages", f"{len(found.outages):,}" if found.outages else "none: the intact grid only"


def _defaults(grid: Grid, found: Screened | None) -> Iterator[tuple[str, str]]:
    used = {row.get(MODEL, "").lower() for rows in (found.entered if found else ()) for row in rows}
    for name, model in grid_models(grid.nominal_hz).items():
        values = [
            setting_text(p.name, p.default) for p in model.parameters if p.default is not None
        ]
        if name in used and values:
            yield f"Defaults of {name}", ", ".join(values)


def _meaning(grid: Grid, found: Analysis, requests: Screening | None, options: Options) -> Section:
    assert found._intact is not None
    proved, left_open = [], []
    if found._intact[0].passed:
        proved.append(f"On the intact grid without any request, {found._intact[1]}.")
    if requests is not None and (requests.passed.any() or excused(requests)):
        subject = "request that passes" + " or is harmless" * bool(excused(requests))
        proved.append(f"A {subject} adds no growing mode: {_how_judged(options)}.")
    if options.together:
        left_open += [
            "Other flows. If a request that feeds in power withdraws, one that passes may become "
            "unstable, even alone.",
            "That a request which is not certified would be unstable.",
        ]
    elif options.queue:
        left_open.append("That a pass still holds once an earlier request withdraws or trips.")
    elif requests is not None:
        left_open.append("That two requests which pass are stable together.")
    if radius := max(found.contour.radius, 0 if requests is None else requests.radius_rad_s):
        left_open.append(f"Modes slower than {frequency_text(radius)}.")
    if not options.damping_ratio:
        left_open.append("How fast a mode dies out, since no damping ratio was asked for.")
    left_open += [
        "Any other dispatch or load than that of the files, and any outage "
        + ("without a verdict, or not on the list." if found.outages else "at all."),
        LARGE_DISTURBANCES,
        "Thermal, voltage and fault-level limits, fast electromagnetic effects in the network, "
        "and a plant that differs from its model.",
    ]
    if grid.left_out:
        left_open.insert(0, "The grid with the dyr records that were left out.")
    certified = {
        "Certified": "Proved to add no growing mode with any subset of the other certified "
        "requests, at the flows that were solved. Not certified means only that this proof fails."
    }
    return meaning_section(
        proved, left_open, TERMS_OF_GRID | (certified if options.together else {})
    )


def grid_report(grid: Grid, order: Order) -> Report:
    options = order.options
    if options.code is not None:
        options.refuse_all_but((), "is for a case, and this is a grid")
    # The requests come first, so that a table that cannot be read costs no analysis.
    split = 0.0 if order.table is None else 0.8
    screened = None
    if order.table is not None:
        screened = order._replace(progress=stage(order.progress, 0.0, split)).screened(grid)
    found = analyze(
        grid,
        least_damped=_MODES,
        radius=options.radius,
        damping_ratio=options.damping_ratio,
        band_hz=options.band_hz,
        outages=options.outages,
        strict=options.strict,
        threads=order.threads,
        client=order.client,
        progress=stage(order.progress, split, 1.0),
    )
    asked = options.damping_ratio or 0.0
    among = "the least damped from {:g} to {:g} Hz".format(*found._band_hz)
    modes = by_damping(found, found.least_damped)
    settings = definitions([*_settings(grid, found, order), *_defaults(grid, screened)])
    requests = screened.result if screened else None
    sections = [
        *([_requests(screened, grid, options)] if screened else []),
        modes_section("The intact grid", found, modes, asked, among, "Plants"),
        *([_outages(found, asked)] if found.outages else []),
        *left_out_section(grid.left_out, found.warnings, found.caveats),
        Section("Inputs", [settings]),
        _meaning(grid, found, requests, options),
    ]
    outcome = str(found.verdict)
    if requests is not None:
        outcome = f"{passes(requests)}, {_how_judged(options)}"
        if not found.verdict.passed:
            outcome += f"; without any request the grid is {found.verdict}"
            outcome += ", intact or under some outage" * bool(found.outages)
    if grid.left_out:
        outcome += f" ({counted(len(grid.left_out), 'dyr record')} left out)"
    elif found.caveats:
        outcome += f" ({counted(len(found.caveats), 'caveat')})"
    warnings = [*found.warnings, *(requests.warnings if requests is not None else ())]
    warnings = [text.replace("--json lists", "the report lists") for text in warnings]
    return Report(grid.name, sections, found.verdict, outcome, list(dict.fromkeys(warnings)))
