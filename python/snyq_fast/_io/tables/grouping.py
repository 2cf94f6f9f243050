"""Rows into groups by id. Whatever is wrong with a row spoils its whole group."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._arrays import Flags, Floats, Indices
from .columns import Digests, Texts, bounds_of
from .rows import Rows
from .schema import ID

_TOTALS = Texts.of(["total", "totals", "sum", "grand total"])


class Groups(NamedTuple):
    """Group k is the rows from `first[k]` up to the next group's first."""

    first: Indices
    ids: Texts
    digests: Digests


def is_filled(rows: Rows, name: str, at: Indices) -> Flags:
    if name in rows.texts:
        return np.diff(rows.texts[name].take(at).bounds) > 0
    if name in rows.lists:
        return np.diff(rows.lists[name].bounds)[at] > 0
    return ~np.isnan(rows.numbers[name][at]) if name in rows.numbers else np.zeros(len(at), bool)


def _first_rows(rows: Rows, openers: Sequence[str], noun: str) -> Indices:
    changes = _core.text_changes(rows.texts[ID])
    if changes.min(initial=0) < 0:
        nameless = np.flatnonzero(changes < 0)
        filled = np.isin(nameless, list(rows.faults))
        for name in (*rows.texts, *rows.numbers, *rows.lists):
            filled |= is_filled(rows, name, nameless)
        nameless = nameless[filled]
        rows.refuse(nameless, f"{ID}: is empty; every row needs the id of its {noun}")
        # A device row without an id may belong to the request above, so it stays with it.
        opening = np.zeros(len(nameless), bool)
        for name in openers:
            opening |= is_filled(rows, name, nameless)
        if nameless.size and not np.any(changes[: nameless[0]] > 0):
            opening[0] = True
        named = np.flatnonzero(changes >= 0)
        following = np.searchsorted(named, nameless[opening])
        changes[named[following[following < len(named)]]] = 1
        changes[nameless[opening]] = 1
    return np.flatnonzero(changes > 0)


def group_rows(
    rows: Rows, openers: Sequence[str], repeated: Digests, noun: str = "request"
) -> Groups:
    """Neighbouring rows with one id. What is wrong with an id goes into `rows.faults`.

    Args:
        openers: A row without an id begins a group if it fills one of these columns.
        repeated: The sorted digests that more than one group of the whole table has.
    """
    first = _first_rows(rows, openers, noun)
    ids = rows.texts[ID].take(first)
    digests = ids.digests()
    if repeated.size:
        found = repeated.take(np.searchsorted(repeated, digests), mode="clip")
        rows.refuse(
            first[found == digests],
            f"{ID}: is also used by rows that are not next to this one, or in another letter case "
            f"or spacing; put the rows of each {noun} together, under an id of its own",
        )
    return Groups(first, ids, digests)


def refuse_second_values(rows: Rows, first: Indices, name: str, column: Floats, at: Flags) -> None:
    """Later rows may repeat a bus-level value, as filling down does, but not change it."""
    if np.count_nonzero(at) > np.count_nonzero(at[first]):
        marked = np.flatnonzero(at)
        heads = first[np.searchsorted(first, marked, "right") - 1]
        cause = f"{name}: differs from the first row of the request, which carries it"
        rows.refuse(marked[column[marked] != column[heads]], cause)


def refuse_totals(rows: Rows, bare: Indices) -> None:
    """`bare` are the first rows that have no device."""
    cause = f"{ID}: this looks like a row of totals; remove it, or give the request another id"
    rows.refuse(bare[rows.texts[ID].take(bare).match(_TOTALS) >= 0], cause)


def texts_by_group(cells: Texts, first: Indices) -> Texts:
    """The texts in each group's rows, joined by "; ". One that is filled down counts once."""
    if len(first) in (0, cells.size):
        return cells.take(first)
    at = np.arange(first[0], cells.size)
    at = at[np.diff(cells.take(at).bounds) > 0]
    owners, digests = np.searchsorted(first, at, "right") - 1, cells.take(at).digests()
    later = np.diff(owners, prepend=-1) == 0
    new = ~later | (digests != np.roll(digests, 1))
    kept, later = cells.take(at[new]), later[new]
    joint = np.frombuffer(b"; ", np.uint8)
    starts = kept.bounds[:-1][later]
    data = np.insert(kept.data, np.repeat(starts, len(joint)), np.tile(joint, len(starts)))
    sizes = np.bincount(owners[new], np.diff(kept.bounds) + len(joint) * later, len(first))
    return Texts(data, bounds_of(sizes.astype(np.int64)))


def faults_by_group(rows: Rows, first: Indices) -> dict[int, str]:
    """The fault of each group's earliest faulty row, with its place."""
    at = np.array(sorted(rows.faults), np.int64)
    owners, earliest = np.unique(np.searchsorted(first, at, "right") - 1, return_index=True)
    at = at[earliest]
    return {
        group: f"{rows.unit} {place}: {rows.faults[row]}"
        for group, row, place in zip(
            owners.tolist(), at.tolist(), rows.places[at].tolist(), strict=True
        )
    }
