"""How far one quantity of a request may move: its headroom, and advice for one that is refused.

Every value that is reported has itself been proved to pass. Those between the rungs have not.
"""

import dataclasses
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._arrays import Flags, Floats, Indices
from ..._devices.named.converter_plants import TIME_CONSTANTS_OF_RESPONSE
from ..._devices.table import AgentTable
from ..._grid.loops import Loops
from ..._io.tables.columns import Labels, ResultRows, ranges
from ..batch.agent_tables import RECORD_HEAD, compacted
from ..requests.requests import GridRequests

MOST_GAIN_FACTOR = 100.0
LONGEST_DELAY_S = 2.0
LONGEST_RESPONSE_S = 30.0
_LEAST_GAIN_FACTOR = 0.01
_SHORTEST_RESPONSE_S = 0.02
# Each rung is this many times the last.
_RUNG = 1.15
# Delays climb as `delay + _DELAY_OFFSET_S` does, so the first rung from zero is 15 ms.
_DELAY_OFFSET_S = 0.1
# The rung that holds the limit is narrowed to one part in this many: to 0.2% of the value.
_PARTS = 64
# In s. It gives a size to a change to or from zero.
_NEGLIGIBLE = 1e-3
# The values tried have this many digits, so that the text of a result is the value proved.
_DIGITS = 4

Change = Callable[[GridRequests, Floats], GridRequests]


class Prover(NamedTuple):
    passes: Callable[[GridRequests], Flags]
    # Whether each call prepares every outage, so that it pays to try many values and waste some.
    tries_many: bool


class Knob(NamedTuple):
    """A quantity, with each request's present value, or NaN where it has none."""

    present: Floats
    changed: Change
    least: float | Floats
    most: float | Floats
    offset: float = 0.0


def _device_terms(table: AgentTable, skipped: Flags | bool) -> tuple[Indices, Indices]:
    """Where the records of devices begin, and the request of each."""
    starts = table.first_term[:-1] + skipped
    sizes = table.first_term[1:] - starts
    return table.term_at[ranges(starts, sizes)], np.repeat(np.arange(len(sizes)), sizes)


def _edited(
    requests: GridRequests, edit: Callable[[int, Floats, Indices, Indices], None]
) -> GridRequests:
    """`edit(loop, pool, records, owners)` changes a copy of each loop's pool."""
    tables = compacted(requests.loops.frequency), compacted(requests.loops.voltage)
    edit(0, tables[0].pool, *_device_terms(tables[0], requests.has_swing))
    edit(1, tables[1].pool, *_device_terms(tables[1], False))
    return dataclasses.replace(requests, loops=Loops(requests.loops.bus, *tables))


def with_gain(requests: GridRequests, factor: Floats) -> GridRequests:
    def edit(_: int, pool: Floats, records: Indices, owners: Indices) -> None:
        sizes = pool[records + 2].astype(np.int64)
        pool[ranges(records + RECORD_HEAD, sizes)] *= np.repeat(factor[owners], sizes)

    return _edited(requests, edit)


def _longest_delay(requests: GridRequests) -> Floats:
    longest = np.full(requests.size, np.nan)
    _, frequency, voltage = requests.loops
    for table, skipped in ((frequency, requests.has_swing), (voltage, False)):
        records, owners = _device_terms(table, skipped)
        np.fmax.at(longest, owners, np.abs(table.pool[records + 1]))
    return longest


def _with_delay(requests: GridRequests, delay_s: Floats) -> GridRequests:
    longest = _longest_delay(requests)

    def edit(_: int, pool: Floats, records: Indices, owners: Indices) -> None:
        at = np.abs(pool[records + 1]) == longest[owners]
        # A delay in the forward path has a minus sign, even when it is zero.
        pool[records[at] + 1] = np.copysign(delay_s[owners[at]], pool[records[at] + 1])

    return _edited(requests, edit)


def _response_knob(requests: GridRequests, which: int) -> Knob:
    def changed(plants: GridRequests, response_s: Floats) -> GridRequests:
        lag, filter_s = response_s / TIME_CONSTANTS_OF_RESPONSE, plants.plant_times_s[:, -1]

        def edit(loop: int, pool: Floats, records: Indices, _: Indices) -> None:
            if loop == which:
                # A plant has one term a loop: a gain over (lag s + 1) (filter s + 1).
                pool[records + RECORD_HEAD + 1] = lag * filter_s
                pool[records + RECORD_HEAD + 2] = lag + filter_s

        return _edited(plants, edit)

    present = requests.plant_times_s[:, which]
    return Knob(present, changed, _SHORTEST_RESPONSE_S, LONGEST_RESPONSE_S, _SHORTEST_RESPONSE_S)


def _gain_and_delay(requests: GridRequests) -> tuple[Knob, Knob]:
    delay = _longest_delay(requests)
    gain = np.where(np.isnan(delay), np.nan, 1.0)
    return (
        Knob(gain, with_gain, _LEAST_GAIN_FACTOR, MOST_GAIN_FACTOR),
        Knob(delay, _with_delay, 0.0, LONGEST_DELAY_S, _DELAY_OFFSET_S),
    )


def _rounded(values: Floats) -> Floats:
    scale = 10.0 ** (_DIGITS - 1 - np.floor(np.log10(np.maximum(values, 1e-9))))
    return np.asarray(np.round(values * scale) / scale)


def _nearest_limit(
    requests: GridRequests, knob: Knob, passed: Flags, wanted: Flags, rising: Flags, prover: Prover
) -> tuple[Floats, Flags]:
    """The value that passes where the verdict first changes, or NaN, and whether it is a cap."""
    end = np.where(rising, np.fmax(knob.most, knob.present), np.fmin(knob.least, knob.present))
    # The verdict is the request's own at `near`, and the other one at `far`.
    near, far = knob.present.copy(), np.full(requests.size, np.nan)

    def climb(at: Indices, values: Floats) -> None:
        fresh = values != np.column_stack([near[at], values[:, :-1]])
        owners = np.broadcast_to(at[:, None], values.shape)[fresh]
        flips = np.zeros(values.shape, bool)
        if owners.size:
            tried = knob.changed(requests.take(owners), values[fresh])
            flips[fresh] = prover.passes(tried) != passed[owners]
        first = np.where(flips.any(axis=1), flips.argmax(axis=1), values.shape[1])
        path = np.column_stack([near[at], values, far[at]])
        near[at], far[at] = path[np.arange(len(at)), first], path[np.arange(len(at)), first + 1]

    wanted = wanted & ~np.isnan(near)
    at_once, cuts = (40, 8) if prover.tries_many else (3, 2)
    rungs = np.arange(1, at_once + 1)
    while (at := np.flatnonzero(wanted & np.isnan(far) & (near != end))).size:
        up, last = rising[at, None], end[at, None]
        values = (near[at, None] + knob.offset) * _RUNG ** np.where(up, rungs, -rungs)
        values = _rounded(np.maximum(values - knob.offset, 0.0))
        climb(at, np.where(up, np.minimum(values, last), np.maximum(values, last)))
    at = np.flatnonzero(~np.isnan(far))
    parts = np.arange(1, cuts) / cuts
    for _ in range(round(math.log(_PARTS, cuts))):
        climb(at, _rounded(near[at, None] + (far - near)[at, None] * parts))
    return np.where(wanted & passed, near, far), wanted & passed & np.isnan(far)


def headroom_columns(
    requests: GridRequests, passed: Flags, judged: Flags, prover: Prover
) -> ResultRows:
    """Upwards from a request that passes, and downwards from one that does not."""
    gain, delay = (
        _nearest_limit(requests, knob, passed, judged, passed, prover)
        for knob in _gain_and_delay(requests)
    )
    words = ("", "max_gain_factor", "max_delay_s", "max_gain_factor max_delay_s")
    return {
        "max_gain_factor": gain[0],
        "max_delay_s": delay[0],
        "headroom_capped": Labels(gain[1] + 2 * delay[1].astype(np.int64), words),
    }


def advice_column(requests: GridRequests, refused: Flags, prover: Prover, strict: bool) -> Labels:
    """The change by the smallest factor that makes a refused request pass."""
    gain, delay = _gain_and_delay(requests)
    frequency, voltage = (_response_knob(requests, loop) for loop in (0, 1))
    changes = [
        (gain, False, "lower the gain of its controls by the factor {:.4g}"),
        (delay, False, "shorten its longest delay to {:.4g} s"),
        (frequency, False, "shorten response_time_s to {:.4g}"),
        (frequency, True, "lengthen response_time_s to {:.4g}"),
        (voltage, False, "shorten voltage_response_time_s to {:.4g}"),
        (voltage, True, "lengthen voltage_response_time_s to {:.4g}"),
    ]
    advice = [""] * requests.size
    for k in np.flatnonzero(refused).tolist():
        advice[k] = "no single change of gain, delay or response time was found to pass"
        advice[k] += " without a caveat, as a strict study asks" if strict else ""
    smallest = np.full(requests.size, np.inf)
    nothing = np.zeros(requests.size, bool)
    for knob, rising, words in changes:
        # A change that is larger than the best so far is not sought.
        start = knob.present + _NEGLIGIBLE
        near = knob._replace(
            least=np.fmax(knob.least, _rounded(start / smallest - _NEGLIGIBLE)),
            most=np.fmin(knob.most, _rounded(np.fmin(start * smallest, knob.most))),
        )
        values, _ = _nearest_limit(requests, near, nothing, refused, nothing | rising, prover)
        size = np.exp(np.abs(np.log((values + _NEGLIGIBLE) / start)))
        for k in np.flatnonzero(size < smallest).tolist():
            smallest[k], advice[k] = size[k], words.format(values[k])
    return Labels.of(advice)
