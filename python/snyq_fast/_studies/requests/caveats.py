"""What a verdict leans on in the table itself. The texts hold no figures, so they are few."""

import reprlib
from collections.abc import Collection
from enum import IntEnum

import numpy as np

from ... import _core
from ..._arrays import Flags, Floats, Indices
from ..._devices.named.converter_plants import RESPONSE_TIME, VOLTAGE_RESPONSE_TIME
from ..._io.tables.columns import Labels
from ..._io.tables.rows import Rows
from ..._io.tables.schema import DELAY
from ..batch.device_terms import Catalogue
from .columns import POWER, RATING, REACTIVE, STEP_UP
from .queue_titles import RATING_MW

# The range of each column's plausible values above zero, and the slip that would explain another.
# IEEE 1547-2018 lets the two response times be set up to 10 s and 90 s.
_PLAUSIBLE = {
    RESPONSE_TIME: (0, 30, "in ms"),
    VOLTAGE_RESPONSE_TIME: (0, 90, "in ms"),
    DELAY: (0, 5, "in ms"),
    "measuring_filter_s": (0, 2, "in ms"),
    "filter_s": (0, 10, "in ms"),
    "lag_s": (0, 60, "in ms"),
    "servo_time_s": (0, 10, "in ms"),
    "water_time_s": (0, 20, "in ms"),
    "droop_percent": (0.1, 50, "in per unit"),
    "voltage_droop_percent": (0.2, 50, "in per unit"),
    "reactive_range_pu": (0, 2, "in percent or Mvar"),
    "r_pu": (0, 0.5, "in percent"),
    STEP_UP: (0, 0.5, "in percent"),
    RATING_MW: (0, 10_000, "in kW"),
    RATING: (0, 10_000, "in kVA"),
}
# These have no output but what the table gives them, and take no power in.
_GENERATING = ("solar", "wind_plant")
# Sums of ratings are rounded.
_SLACK = 1 + 1e-9


class _Content(IntEnum):
    """Numbered as in `cpp/src/tables/cells.hpp`."""

    NOTHING = 0
    WORDS = 1
    NUMBERS = 2
    MODEL_FILE = 3


def number_cells(rows: Rows) -> dict[str, tuple[int, int]]:
    """For each unread column, how many cells hold numbers, and how many hold words."""
    counts = {
        title: np.bincount(_core.cell_contents(rows.others[title]), minlength=len(_Content))
        for title in rows.unread
    }
    return {t: (int(n[_Content.NUMBERS]), int(n[_Content.WORDS])) for t, n in counts.items()}


class Caveats:
    """Gathers `texts`, one for each request of a block."""

    def __init__(self, rows: Rows, first: Indices, models: Indices, catalogue: Catalogue) -> None:
        self._rows, self._first, self._models, self._names = rows, first, models, catalogue.names
        self.texts = Labels.same("", len(first))

    def _add(self, requests: Flags, text: str) -> None:
        if requests.any():
            self.texts = self.texts.followed_by(Labels(requests.astype(np.int64), ("", text)))

    def _sum(self, of_rows: Floats | Flags) -> Floats:
        if len(self._first) in (0, self._rows.size):
            return np.asarray(of_rows[: len(self._first)], float)
        return np.add.reduceat(of_rows, self._first, dtype=float)

    def _any(self, of_rows: Flags) -> Flags:
        return self._sum(of_rows) > 0

    def _column(self, name: str) -> Floats:
        given = self._rows.numbers.get(name)
        return np.full(self._rows.size, np.nan) if given is None else given

    def of_rows(self) -> None:
        """Those that reading a queue list gave."""
        found: dict[int, dict[str, None]] = {}
        for row, text in sorted(self._rows.caveats):
            found.setdefault(int(np.searchsorted(self._first, row, "right")) - 1, {})[text] = None
        if found:
            texts = ("; ".join(found.get(k, ())) for k in range(len(self._first)))
            self.texts = self.texts.followed_by(Labels.of(texts))

    def of_unread_columns(self, of_numbers: Collection[str], has_model: Flags) -> None:
        """A column of numbers may have been meant for any request, even where its cell is empty."""
        described = np.zeros(len(self._first), bool)
        for title in self._rows.unread:
            content, shown = _core.cell_contents(self._rows.others[title]), reprlib.repr(title)
            numbers = self._any(content == _Content.NUMBERS) | (title in of_numbers)
            self._add(numbers, f"the numbers under {shown} were not read")
            files = self._any(content == _Content.MODEL_FILE)
            self._add(files, f"the model's file under {shown} was not read")
            described |= files | self._any(content == _Content.WORDS)
        self._add(described & ~has_model, "has no model, and was studied as constant power")

    def of_output(self, power: Floats, reactive: Floats, has_dyr: Flags) -> None:
        # Several transfer functions are the loops of one plant.
        plants = self._models > 0
        plants[self._first[has_dyr]] = True
        for name in (POWER, REACTIVE):
            repeated = self._sum(plants & (np.abs(self._column(name)) > 0)) > 1
            self._add(repeated, f"{name} is on the rows of several plants, and was counted once")

        generating = np.isin(self._models, [self._names.index(name) for name in _GENERATING])
        idle = self._any(generating) & np.isnan(self._column(POWER)[self._first])
        self._add(idle, f"has no {POWER}, and was studied at 0 MW")
        only_those = self._sum(generating) == self._sum(self._models >= 0)
        taking = self._any(generating) & only_those & ~has_dyr & (power < 0)
        self._add(taking, f"{POWER} is negative, for a plant without storage")

        ratings = self._column(RATING_MW).copy()
        ratings[self._first[has_dyr]] = self._column(RATING)[self._first[has_dyr]]
        # It is NaN, and is passed by nothing, if some plant has no rating.
        rating = self._sum(np.where(plants, ratings, 0.0))
        for name, values in ((POWER, power), (REACTIVE, reactive)):
            self._add((rating > 0) & (abs(values) > _SLACK * rating), f"{name} is above the rating")

    def of_implausible_values(self) -> None:
        for name, (low, high, slip) in _PLAUSIBLE.items():
            if (values := self._rows.numbers.get(name)) is None:
                continue
            if low:
                self._add(
                    self._any((values > 0) & (values < low)),
                    f"{name} is under {low:g} (is it {slip}?)",
                )
            hint = "" if low else f" (is it {slip}?)"
            self._add(self._any(values > high), f"{name} is over {high:,g}{hint}")
