"""What a kind of table holds: its columns, and the other names that people give them."""

import functools
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum

from .units import spellings, split_unit

# Every kind of table has an id, and the rest are shared by the tables of requests.
ID, BUS, MODEL = "id", "bus", "model"
NUM, DEN, DELAY = "num", "den", "delay_s"
# What a title may stand for beside a column: a remark, and a column that is merely not read.
NOTE, UNREAD = "note", ""


class Kind(IntEnum):
    """What a column holds, numbered as in `cpp/src/tables/cells.hpp`."""

    IGNORED = 0
    UNNAMED = 1
    TEXT = 2
    NUMBER = 3
    LIST = 4
    OTHER = 5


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
        telling_titles: The same for symbols, which count only as a whole title.
        parameters: The columns that each model takes. In a file, NaN may stand for an empty cell
            only where this shows that no value would be used.
        keeps_others: Whether the columns that are not read are kept as text.
        own_titles: What some titles of one table stand for, whatever the rest says: a column,
            `UNREAD`, or for a note any other word. They are as `plain_name` gives them.
        published: Whether the table is an operator's, with many columns that were never meant for
            us. A title is then refused for what it says, and not for how it is spelt.
        fitted: Gives the schema for a table with these plain titles, where that depends on them.
    """

    noun: str
    kinds: Mapping[str, Kind]
    example: str
    required: tuple[tuple[str, ...], ...] = ()
    other_words: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    telling_words: frozenset[str] = frozenset()
    telling_titles: frozenset[str] = frozenset({"t", "td", "t_d", "tdel", "θ", "h", "r"})
    parameters: Mapping[str, Collection[str]] = field(default_factory=dict)
    keeps_others: bool = False
    own_titles: Mapping[str, str] = field(default_factory=dict)
    published: bool = False
    fitted: "Callable[[Schema, Sequence[str]], Schema] | None" = None

    def for_titles(self, plain: Sequence[str]) -> "Schema":
        return self if self.fitted is None else self.fitted(self, plain)

    def meanings(self, plain: Sequence[str]) -> list[str]:
        """What each title stands for. An unknown one stands for itself."""
        own = {title: self.own_titles[title] for title in plain if title in self.own_titles}
        own = {t: name if name in self.kinds or name == UNREAD else NOTE for t, name in own.items()}
        usual = (self.titles.get(title, title) for title in plain)
        return [
            own.get(title, UNREAD if name in own.values() and name != NOTE else name)
            for title, name in zip(plain, usual, strict=True)
        ]

    @functools.cached_property
    def quantities(self) -> list[tuple[str, str]]:
        """Each word for what a column holds, with that column."""
        own = [(split_unit(name)[0], name) for name in self.kinds]
        others = self.other_words.items()
        return own + [
            (word, name) for name, words in others if name in self.kinds for word in words
        ]

    @functools.cached_property
    def titles(self) -> dict[str, str]:
        """The column that each title means, where the title is as `plain_name` gives it."""
        return {
            f"{word}{joint}{unit}" if unit else word: name
            for word, name in reversed(self.quantities)
            for unit in spellings(split_unit(name)[1])
            for joint in ("_", "_in_")
        } | {name: name for name in self.kinds}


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
    DELAY: (
        "dead_time",
        "deadtime",
        "time_delay",
        "delay_time",
        "latency",
        "transport_delay",
        "communication_delay",
        "totzeit",
    ),
}
REQUEST_TELLING_WORDS = frozenset(
    {"bus", "damping", "deadtime", "delay", "denominator", "gain", "inertia", "kinetic", "lag"}
    | {"latency", "numerator", "tau", "τ", "dead_time", "delays", "delayed", "time_constant"}
    | {"response_time", "reaction_time", "activation_time", "totzeit", "verzögerung", "retard"}
    | {"fördröjning", "dödtid", "forsinkelse", "dødtid", "viive", "retardo", "ritardo"}
)
