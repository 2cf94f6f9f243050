"""A table of requests, from whatever source, as blocks of rows that hold whole requests."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Protocol

from ..._arrays import Floats, Indices
from ..._errors import InputError
from .columns import Lists, Texts
from .header import Header
from .schema import Kind

# Far more than the limit on terms allows. It bounds the memory that one id can take.
MAX_ROWS_OF_REQUEST = 1 << 18


class Problem(IntEnum):
    """Why a row could not be read, numbered as in `cpp/src/tables/cells.hpp`."""

    NOT_A_NUMBER = 1
    AMBIGUOUS_MARK = 2
    OTHER_MARK = 3
    CELL_COUNT = 4
    STRAY_QUOTE = 5
    UNNAMED_COLUMN = 6


def cell_complaint(name: str, kind: Kind, problem: int, cell: bytes) -> str:
    text = repr(cell.decode(errors="replace"))
    if problem == Problem.AMBIGUOUS_MARK:
        return f"{name}: {text} can be read in two ways; state the decimal mark with --decimal"
    expected = "numbers with spaces between them" if kind is Kind.LIST else "a plain number"
    if problem == Problem.OTHER_MARK:
        expected += ", with this table's decimal mark and no thousands separator"
    return f"{name}: must be {expected}, got {text}"


def endless_request(place: str) -> InputError:
    return InputError(
        f"{place}: one request runs on past the limit of {MAX_ROWS_OF_REQUEST} rows or 16 MiB; "
        "give each request its own id, and end each row with a line break"
    )


@dataclass
class Rows:
    """The known columns of some rows. An empty number is NaN."""

    # What messages call a row, and each row's number.
    unit: str
    places: Indices
    texts: dict[str, Texts] = field(default_factory=dict)
    numbers: dict[str, Floats] = field(default_factory=dict)
    lists: dict[str, Lists] = field(default_factory=dict)
    # The first thing found wrong in a row.
    faults: dict[int, str] = field(default_factory=dict)
    # The user's own columns by their titles, and which of those are no notes.
    others: dict[str, Texts] = field(default_factory=dict)
    unread: tuple[str, ...] = ()
    # Whether they come from an operator's queue list, and the rows that had to be interpreted.
    published: bool = False
    caveats: set[tuple[int, str]] = field(default_factory=set)

    @property
    def size(self) -> int:
        return len(self.places)

    def read(self) -> "Rows":
        return self

    def take(self, at: Indices) -> "Rows":
        """Some of them, in rising order. A row that comes twice has its fault and caveats once."""
        new = {row: k for k, row in reversed(list(enumerate(at.tolist())))}
        return replace(
            self,
            places=self.places[at],
            texts={name: cells.take(at) for name, cells in self.texts.items()},
            numbers={name: values[at] for name, values in self.numbers.items()},
            lists={name: lists.take(at) for name, lists in self.lists.items()},
            faults={new[row]: cause for row, cause in self.faults.items() if row in new},
            others={title: cells.take(at) for title, cells in self.others.items()},
            caveats={(new[row], text) for row, text in self.caveats if row in new},
        )

    def refuse(self, rows: Indices, cause: str) -> None:
        for row in rows.tolist():
            self.faults.setdefault(row, cause)


class Block(Protocol):
    """Rows that are not yet converted, so that the work can be done on another thread or host."""

    def read(self) -> Rows: ...


class Source(Protocol):
    """A table that can be gone through more than once."""

    header: Header
    # Roughly how many rows it has.
    size: int

    def blocks(self, rows: int) -> Iterator[tuple[Block, float]]:
        """At least one block, of about that many rows, each with the share read so far."""

    def warnings(self) -> tuple[str, ...]:
        """What reading has shown so far."""
