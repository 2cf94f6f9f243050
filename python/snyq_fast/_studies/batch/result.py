"""What screening returns."""

import dataclasses
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from ... import _checks
from ..._arrays import Flags, Floats
from ..._io.tables.arrow_output import arrow_table, joined_column
from ..._io.tables.columns import Labels, ResultRows
from ..._notes import counted
from ..._results import Result, Verdict, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROWS_SHOWN = 10


@dataclass(frozen=True)
class GridFacts:
    """What a summary adds for requests on a full-order grid."""

    # The dyr records that were not modelled.
    left_out: tuple[str, ...] = ()
    # Each outage that could not be studied, with the reason.
    outages_not_studied: tuple[str, ...] = ()
    # The growing roots of the grid without any request, or None if they are not known.
    base_unstable_count: int | None = None
    # The requests that are proved to add no growing or under-damped mode.
    harmless_count: int | None = None
    # What the verdicts cover, in sentences.
    scope: tuple[str, ...] = ()


@dataclass(frozen=True)
class ScreeningSummary(Result):
    """How a table of requests fared.

    Attributes:
        counts: The number of requests with each verdict.
        radius_rad_s: Modes slower than this are left out.
        first_invalid: The id and the reason of the first few invalid requests.
        warnings: Those of the case, and any about the table or the accepted requests.
    """

    counts: dict[str, int]
    radius_rad_s: float
    first_invalid: tuple[str, ...]
    warnings: tuple[str, ...]
    _on_grid: GridFacts | None = field(default=None, repr=False, kw_only=True)

    @property
    def left_out(self) -> tuple[str, ...]:
        """The dyr records of a grid that were not modelled."""
        return self._on_grid.left_out if self._on_grid else ()

    def to_dict(self) -> dict[str, Any]:
        """The public fields. On a grid, also what was left out and what the verdicts cover."""
        return super().to_dict() | (plain(self._on_grid) or {})

    def __len__(self) -> int:
        return sum(self.counts.values())

    def plot(
        self, *, kind: Literal["counts", "margins"] = "counts", ax: "Axes | None" = None
    ) -> "Axes":
        """Draw the verdicts, and return the axes. Only a `Screening` has the rows for "margins"."""
        from ..._plots.screening import plot_screening

        return plot_screening(self, kind, ax)

    def _lines(self) -> list[str]:
        counts = ", ".join(f"{n:,} {verdict}" for verdict, n in self.counts.items() if n)
        lines = [f"{len(self):,} request{'s' * (len(self) != 1)}{': ' * bool(counts)}{counts}"]
        if (facts := self._on_grid) is not None:
            gaps = [
                f"{counted(len(items), noun)} {what}"
                for items, noun, what in (
                    (facts.left_out, "dyr record", "left out"),
                    (facts.outages_not_studied, "outage", "not studied"),
                )
                if items
            ]
            return [lines[0] + f" ({'; '.join(gaps)})" * bool(gaps), *facts.scope]
        if self.counts[Verdict.CERTIFIED] or self.counts[Verdict.MARGINAL]:
            lines.append(
                f"A pass covers the modes faster than {self.radius_rad_s:.4g} rad/s, in any "
                "network that keeps every bus within its γ. Passes hold together only within one "
                "table."
            )
        return lines

    def __str__(self) -> str:
        lines = self._lines() + [f"invalid: {text}" for text in self.first_invalid]
        return "\n".join(lines + [f"warning: {text}" for text in self.warnings])


@dataclass(frozen=True, eq=False)
class Screening(ScreeningSummary):
    """The summary, and one row for each request in input order.

    `result[name]` gives any of the `columns` as a NumPy array. An empty number is NaN.
    """

    _blocks: tuple[ResultRows, ...] = field(repr=False)
    _integer_ids: bool = field(repr=False)
    _arrays: dict[str, NDArray[Any]] = field(default_factory=dict, repr=False)

    __eq__ = object.__eq__
    __hash__ = object.__hash__
    # Without this, Python would iterate by calling `__getitem__` with 0, 1, ...
    __iter__ = None

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self._blocks[0])

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self.columns:
            raise KeyError(_checks.unknown("column", name, self.columns))
        if name not in self._arrays:
            column = joined_column(self._blocks, name)
            array = column if isinstance(column, np.ndarray) else column.to_numpy()
            array = array.astype(np.int64) if name == "id" and self._integer_ids else array
            array.flags.writeable = False
            self._arrays[name] = array
        return self._arrays[name]

    @property
    def id(self) -> NDArray[Any]:
        return self["id"]

    @property
    def verdict(self) -> NDArray[Any]:
        return self["verdict"]

    @property
    def passed(self) -> Flags:
        """True where the verdict is `certified`, `stable` or `marginal`."""
        verdicts = joined_column(self._blocks, "verdict")
        assert isinstance(verdicts, Labels)
        return passing(verdicts)

    @property
    def margin(self) -> Floats:
        return self["margin"]

    @property
    def frequency_hz(self) -> Floats:
        return self["frequency_hz"]

    @property
    def reason(self) -> NDArray[Any]:
        return self["reason"]

    def to_arrow(self) -> Any:
        """The rows as a `pyarrow.Table`, which `polars.from_arrow` also takes."""
        table = arrow_table(self._blocks)
        return table.set_column(0, "id", table["id"].cast("int64")) if self._integer_ids else table

    def to_pandas(self) -> Any:
        """The rows as a `pandas.DataFrame`."""
        import pandas

        return pandas.DataFrame({name: self[name] for name in self.columns})

    def to_dict(self) -> dict[str, Any]:
        """The summary, and each column as a list."""
        return super().to_dict() | {name: plain(self[name]) for name in self.columns}

    def __str__(self) -> str:
        blocks: list[ResultRows] = []
        size = 0
        for block in self._blocks:
            if size < _ROWS_SHOWN or not blocks:
                blocks.append(block)
                size += len(block["frequency_hz"])
        head = dataclasses.replace(self, _blocks=tuple(blocks), _arrays={})
        ids = [str(name) for name in head.id[:_ROWS_SHOWN]]
        width = max(map(len, ids), default=0)
        caveats = head["caveats"] if "caveats" in self.columns else [""] * len(ids)
        lines = []
        for name, verdict, reason, caveat in zip(
            ids, head.verdict, head.reason, caveats, strict=False
        ):
            lines.append(f"  {name:{width}}  {verdict:13}  {reason}".rstrip())
            lines += [f"  {'':{width}}  caveat: {caveat}"] if caveat else []
        more = [f"  and {len(self) - len(ids):,} more"] * (len(self) > len(ids))
        warnings = [f"warning: {text}" for text in self.warnings]
        return "\n".join(self._lines() + lines + more + warnings)


def passing(verdicts: Labels) -> Flags:
    passes = [bool(word) and Verdict(word).passed for word in verdicts.words]
    return np.array(passes, bool)[verdicts.codes]
