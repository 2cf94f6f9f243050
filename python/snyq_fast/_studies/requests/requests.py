"""Many requests on a grid, as flat arrays."""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np

from ..._arrays import Complexes, Flags, Floats, Indices
from ..._devices.named.converter_plants import PLANT_TIMES
from ..._devices.records import Record
from ..._devices.table import AgentTable
from ..._grid.loops import Loops
from ..._io.tables.columns import Digests, Labels, ResultRows, Texts
from ..batch.agent_tables import chosen, end_to_end
from ..batch.result import GridFacts, ScreeningSummary

_Value = TypeVar("_Value")
# JSON has the summary's keys beside the columns, and reports and plots look for the rest.
_OUR_NAMES = {
    *(key.name for kind in (ScreeningSummary, GridFacts) for key in dataclasses.fields(kind)),
    *("added_unstable", "advice", "harmless", "headroom_capped", "margin", "max_delay_s"),
    *("max_gain_factor", "damping_ratio", "mode_hz", "warning", "worst_outage", "caveats"),
}


class OwnPlant(NamedTuple):
    """An applicant's own dynamic data. `file` is as the table names it."""

    file: str
    records: tuple[Record, ...]
    rating_mva: float
    # Impedances on its rating. A raw file would give the source's, which only some models use.
    step_up_pu: complex
    source_pu: complex | None


def chosen_loops(loops: Loops, at: Indices) -> Loops:
    return Loops(loops.bus[at], chosen(loops.frequency, at), chosen(loops.voltage, at))


def _chosen_entries(entries: Mapping[int, _Value], at: Indices) -> dict[int, _Value]:
    kept = np.flatnonzero(np.isin(at, list(entries))) if entries else at[:0]
    return {k: entries[old] for k, old in zip(kept.tolist(), at[kept].tolist(), strict=True)}


def _joined_entries(
    parts: Sequence[Mapping[int, _Value]], sizes: Sequence[int]
) -> dict[int, _Value]:
    starts = itertools.accumulate(sizes, initial=0)
    return {
        start + k: value
        for part, start in zip(parts, starts, strict=False)
        for k, value in part.items()
    }


@dataclass(frozen=True)
class GridRequests:
    ids: Texts
    digests: Digests
    loops: Loops
    # What each feeds in: as constant power, or through its own plant if it has one.
    injection_mva: Complexes
    # Whether its first frequency term is its inertia and damping, and so no device.
    has_swing: Flags
    # For a request whose one device is a battery, solar or wind plant, the response times of its
    # two loops and the time constant of its measuring filter. NaN for any other.
    plant_times_s: Floats
    plants: dict[int, OwnPlant]
    # Why a request is invalid. Such a request's other entries mean nothing.
    faults: dict[int, str]
    # What a verdict leans on in the table itself, joined by "; ". Empty where there is nothing.
    caveats: Labels
    # The table's other columns by their titles, which travel to the results.
    others: Mapping[str, Texts] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return len(self.digests)

    def valid(self) -> Flags:
        flags = np.ones(self.size, bool)
        flags[list(self.faults)] = False
        return flags

    def take(self, at: Indices) -> "GridRequests":
        """Some of them, in any order and any number of times. They share the pools of terms."""
        return GridRequests(
            self.ids.take(at),
            self.digests[at],
            chosen_loops(self.loops, at),
            self.injection_mva[at],
            self.has_swing[at],
            self.plant_times_s[at],
            _chosen_entries(self.plants, at),
            _chosen_entries(self.faults, at),
            self.caveats.take(at),
            {title: cells.take(at) for title, cells in self.others.items()},
        )

    def with_others(self, rows: ResultRows) -> ResultRows:
        """The result's columns, and then the table's own, whose titles may not hide them."""
        found = dict(rows)
        for title, cells in self.others.items():
            name = title
            while name in found or name in _OUR_NAMES:
                name += " (input)"
            found[name] = cells
        return found

    @classmethod
    def of_injection(cls, bus: int, mva: complex) -> "GridRequests":
        """One request that only feeds in constant power."""
        no_terms = AgentTable(np.empty(0), np.empty(0, np.int64), np.zeros(2, np.int64))
        return cls(
            Texts.of([""]),
            np.zeros(1, np.uint64),
            Loops(np.array([bus]), no_terms, no_terms),
            np.array([mva], complex),
            np.zeros(1, bool),
            np.full((1, len(PLANT_TIMES)), np.nan),
            {},
            {},
            Labels.same("", 1),
        )

    @classmethod
    def joined(cls, parts: Sequence["GridRequests"]) -> "GridRequests":
        sizes = [part.size for part in parts]
        return cls(
            Texts.joined([part.ids for part in parts]),
            np.concatenate([part.digests for part in parts]),
            Loops(
                np.concatenate([part.loops.bus for part in parts]),
                end_to_end([part.loops.frequency for part in parts]),
                end_to_end([part.loops.voltage for part in parts]),
            ),
            np.concatenate([part.injection_mva for part in parts]),
            np.concatenate([part.has_swing for part in parts]),
            np.concatenate([part.plant_times_s for part in parts]),
            _joined_entries([part.plants for part in parts], sizes),
            _joined_entries([part.faults for part in parts], sizes),
            Labels.joined([part.caveats for part in parts]),
            {
                title: Texts.joined([part.others[title] for part in parts])
                for title in parts[0].others
                if all(title in part.others for part in parts)
            },
        )
