"""The sections that end every report: what was left out, and what the verdicts mean."""

from collections.abc import Sequence

from .._notes import counted
from .markup import Markup, Section, bullets, definitions, table, tag

LARGE_DISTURBANCES = (
    "The depth of a frequency dip, or anything else after a fault or another large disturbance: "
    "the verdicts are for small swings, which meet no limit and no protection."
)
_TERMS = {
    "Mode": "One of the ways in which a grid swings by itself after a small push, with its own "
    "frequency. The grid is stable if every mode dies out.",
    "Damping ratio": "How fast a mode dies out. At 5% each swing is 27% smaller than the one "
    "before, and at 2% only 12%. Below 0 the swings grow.",
    "Shape, taking part": "A mode's shape shows how far each plant swings, and against which "
    "others. The plants that take part most are those whose settings move the mode most.",
    "Root": "The number that gives a mode's frequency and growth. An oscillation has two roots, "
    "and a drift without oscillation has one.",
    "Origin": "Turning every angle of the grid by the same amount changes nothing. That gives a "
    "root at the origin, which is no fault.",
    "Radius": "Modes slower than this are left out of a verdict.",
    "Marginal": "No mode grows by more than a tiny tolerance, but one may never die out.",
    "Undecided, invalid": "Nothing was proved either way, or the entry could not be used. "
    "Neither is a pass.",
}
TERMS_OF_GRID = _TERMS | {
    "Stable, unstable": "Proved of the grid with the request connected: every mode dies out, or "
    "at least one grows.",
    "Under damped": "Stable, but the request leaves a mode below the damping ratio asked for, or "
    "takes more than the allowed loss from one that was below it already.",
    "Harmless": "Proved to add no growing or under-damped mode, and to take no more than the "
    "allowed loss from those that the grid has without it.",
    "Caveat": "Something that a verdict leans on, such as a record that was left out, or a limit "
    "that is reached. A strict study passes nothing that has one.",
    "Full order": "With every equation of the machines, exciters, stabilisers, governors and "
    "converters that could be modelled, and with exact delays.",
    "The proof": "The growing roots are counted by following one function of the grid's equations "
    "round a closed path, with a bound on every error. The frequencies, damping ratios and shapes "
    "are computed estimates.",
}
TERMS_OF_CASE = _TERMS | {
    "Certified": "Proved stable in every network within γ. Not certified means only that this "
    "proof fails: the plant may still be stable on a given network.",
    "γ (gamma)": "A bound on how stiffly a bus is tied to the rest: twice the synchronising power "
    "of its lines. At a bus of the case, the γ used covers the bus with the request added.",
    "Fleet, agent": "The plants that are there already, and any one of them.",
    "Contour": "The path of frequencies along which the proof runs. It goes round every mode that "
    "would count as growing.",
    "Vertex": "A plant's response at one frequency, times its γ, as a point in a plane.",
    "Field of values": "The smallest convex shape that holds 0 and every vertex. If it never "
    "touches the ray to the left of −1, no network within γ can make a mode grow.",
    "Margin": "The angle to spare before that happens, or before a request breaks the grid code. "
    "It is not a damping ratio.",
    "Grid code": "A rule on the vertex, by which each plant can be checked alone.",
    "Pole": "A mode of one plant alone, with no line.",
    "Eigenloci": "The curves that decide stability on one given network, by their turns round −1.",
}


def left_out_section(
    records: Sequence[str], warnings: Sequence[str], caveats: Sequence[str] = ()
) -> list[Section]:
    """All of them, however many."""
    body: list[Markup] = []
    counts = []
    for items, noun, title in (
        (caveats, "caveat", "Caveats of the verdict without any request"),
        (records, "dyr record", "Dyr records that are not modelled, and in no verdict"),
        (warnings, "warning", "Warnings, and what was assumed"),
    ):
        if items:
            counts.append(counted(len(items), noun))
            body.append(table([title], ([item] for item in items), len(items)))
    summary = ["every verdict is for the grid without these records"] * bool(records)
    return [Section("Left out", body, "doubt", ", ".join(counts), summary)] * bool(body)


def meaning_section(
    proved: Sequence[str], left_open: Sequence[str], terms: dict[str, str], *theory: Markup
) -> Section:
    promises = tag(
        "div",
        tag("div", tag("h3", "What is guaranteed"), bullets(proved or ["Nothing."])),
        tag("div", tag("h3", "What is not guaranteed"), bullets(left_open)),
        class_="columns",
    )
    body = [promises, tag("h3", "Terms"), definitions(terms.items()), *theory]
    return Section("What the verdicts mean", body)
