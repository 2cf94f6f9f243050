"""Wording for the warnings of an import."""

from collections.abc import Iterable

_MOST_LISTED = 30

# Stored cases are recognised by these words, so they must stay as they are.
EXCITERS_LEFT_OUT = "exciters and their limiters are outside the criterion's scope, and left out"
STABILISERS_LEFT_OUT = "stabilisers are outside the criterion's scope, and left out"
_FULL_ORDER = (
    "without its exciters and stabilisers a verdict on this case can be wrong either way; "
    "`snyq analyze GRID --dyr FILE` and `snyq screen GRID REQUESTS --dyr FILE` keep them "
    "(read_grid in Python)"
)


def pointing_to_full_order(warnings: tuple[str, ...]) -> tuple[str, ...]:
    """A swing-model case's warnings, with the commands that keep the controls that it left out."""
    left_out = any(text.startswith((EXCITERS_LEFT_OUT, STABILISERS_LEFT_OUT)) for text in warnings)
    return (*warnings, _FULL_ORDER) if left_out and _FULL_ORDER not in warnings else warnings


def counted(count: int, noun: str, plural: str = "") -> str:
    plural = plural or noun + ("es" if noun.endswith(("s", "ch")) else "s")
    return f"{count} {noun if count == 1 else plural}"


def listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    rest = len(distinct) - _MOST_LISTED
    return ", ".join(distinct[:_MOST_LISTED]) + (f" and {rest} more" if rest > 0 else "")


def at_buses(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return f"at bus{'es' * (len(distinct) > 1)} {listed(distinct)}"


class Notes:
    """Warnings in the order that they arose, with the items of one kind gathered in one."""

    def __init__(self) -> None:
        self._topics: dict[str, dict[str, list[str]]] = {}
        self._caveats: set[str] = set()

    def say(self, text: str) -> None:
        self._topics.setdefault(text, {})

    def caveat(self, text: str, kind: str = "", bus: str = "") -> None:
        """A short warning that a verdict leans on. A `kind` counts an item, as in `add`."""
        self.say(text)
        if kind:
            self.add(text, kind, bus)
        self._caveats.add(text)

    def withdraw(self, text: str) -> bool:
        """Take back what was said, and tell whether it was."""
        return self._topics.pop(text, None) is not None

    def remove(self, topic: str, kind: str, bus: str) -> None:
        """Take back one item, if it was counted."""
        buses = self._topics.get(topic, {}).get(kind, [])
        if bus in buses:
            buses.remove(bus)
            self._topics[topic] = {k: each for k, each in self._topics[topic].items() if each}
            if not self._topics[topic]:
                self.withdraw(topic)

    def caveats(self) -> tuple[str, ...]:
        """Those of `texts` that go with every result."""
        pairs = zip(self._topics, self.texts(), strict=True)
        return tuple(text for topic, text in pairs if topic in self._caveats)

    def add(self, topic: str, kind: str, bus: str = "") -> None:
        """Count one item, which reads as `topic: 2 GENROU at buses 1, 7`, or `2 generators`."""
        self._topics.setdefault(topic, {}).setdefault(kind, []).append(bus)

    def texts(self) -> tuple[str, ...]:
        def items(kind: str, buses: list[str]) -> str:
            known = [bus for bus in buses if bus]
            # The name of a model is in capitals, and has no plural.
            what = counted(len(buses), kind, "" if kind != kind.upper() else kind)
            return f"{what} {at_buses(known)}" if known else what

        return tuple(
            f"{topic}: {'; '.join(items(*kind) for kind in kinds.items())}" if kinds else topic
            for topic, kinds in self._topics.items()
        )
