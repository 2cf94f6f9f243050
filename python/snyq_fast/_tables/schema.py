"""What a kind of table holds: its columns, and the other names that people give them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum

# Every kind of table has an id, and the rest are shared by the tables of requests.
ID, BUS, MODEL = "id", "bus", "model"
NUM, DEN, DELAY = "num", "den", "delay_s"


class Kind(IntEnum):
    """What a column holds, numbered as in `cpp/src/tables/cells.hpp`."""

    IGNORED = 0
    UNNAMED = 1
    TEXT = 2
    NUMBER = 3
    LIST = 4


@dataclass(frozen=True)
class Schema:
    """The columns of one kind of table. A number's name ends in its unit, as `delay_s` does.

    Attributes:
        noun: What the rows with one id are, such as "request".
        kinds: Every known column, `ID` among them.
        example: The start of a typical header, for messages.
        required: The header needs at least one column of each group.
        other_words: Words and symbols that mean just the same as a column, without its unit and
            in lower case with underscores, as "dead_time" for `delay_s`. A title of such a word
            and the column's unit is read as that column. With another unit or none, it is refused.
        telling_words: A title with such a word probably holds something that a verdict depends
            on, so it is refused rather than left out.
    """

    noun: str
    kinds: Mapping[str, Kind]
    example: str
    required: tuple[tuple[str, ...], ...] = ()
    other_words: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    telling_words: frozenset[str] = frozenset()


# The columns that every table of requests has, for a schema to add its own to.
REQUEST_KINDS: Mapping[str, Kind] = (
    dict.fromkeys((ID, BUS, MODEL), Kind.TEXT)
    | dict.fromkeys((NUM, DEN), Kind.LIST)
    | {DELAY: Kind.NUMBER}
)
REQUEST_WORDS: Mapping[str, tuple[str, ...]] = {
    ID: ("request_id", "request_no", "request_number", "application_id", "queue_id"),
    NUM: ("numerator",),
    DEN: ("denominator",),
    DELAY: ("dead_time", "deadtime", "time_delay", "delay_time", "latency", "transport_delay"),
}
REQUEST_TELLING_WORDS = frozenset(
    {"bus", "damping", "deadtime", "delay", "denominator", "gain", "inertia", "kinetic", "lag"}
    | {"latency", "numerator", "tau", "τ"}
)
