"""The result of the exact criterion."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import Complexes
from .._errors import InputError
from .._results import Result, Verdict, plain
from .._stability.contour import Contour
from .._stability.counting import Count
from .._stability.full_order import GridSystem
from .._stability.modes import Mode
from .._stability.region import BAND_HZ
from .._swing.exact.classes import AverageFrequency, ModeLoop, mode_loops
from .._swing.exact.closed_loop import ClosedLoop
from .._swing.exact.eigenloci import Eigenloci, eigenloci
from .._swing.exact.modes import describe, slowest_modes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PRINTED = 10
_WORDS = {True: "yes", False: "no", None: "not proved"}
# From the best to the worst. A proved fault outranks a doubt.
SEVERITY = (
    Verdict.STABLE,
    Verdict.MARGINAL,
    Verdict.INVALID,
    Verdict.UNDECIDED,
    Verdict.UNDER_DAMPED,
    Verdict.UNSTABLE,
)


class _Unasked(str):
    """A default that can be told from the same text given by the caller."""


_USUAL_KIND = _Unasked("eigenloci")


@dataclass(frozen=True)
class OutageAnalysis(Result):
    """The grid after one outage.

    Attributes:
        id: As in the list of outages.
        verdict: As for the intact grid. It is `undecided` also if the outage leaves an island or
            no power flow, and `invalid` if it names nothing that can be taken out.
        unstable_count: The growing roots, or None if that is unknown.
        damping_ratio: Of the least damped mode in the band, or None if there is none or no proof.
        frequency_hz: Of that mode.
        reason: The verdict in words.
        caveats: The voltage, reactive and control limits that its operating point breaks.
    """

    id: str
    verdict: Verdict
    unstable_count: int | float | None
    damping_ratio: float | None
    frequency_hz: float | None
    reason: str
    caveats: tuple[str, ...] = ()

    @property
    def _badness(self) -> tuple[int, float]:
        ratio = self.damping_ratio
        return SEVERITY.index(self.verdict), -1.0 if ratio is None else -ratio

    def __str__(self) -> str:
        if not self.verdict.passed or self.damping_ratio is None:
            return f"{self.id}: {self.verdict}: {self.reason}"
        least = f"{self.damping_ratio:.3%} at {self.frequency_hz:.4f} Hz"
        return f"{self.id}: {self.verdict}, least damping {least}"


def _shortened(heading: str, items: Sequence[object], rest: str) -> list[str]:
    lines = [heading, *(f"  {item}" for item in items[:_MOST_PRINTED])] if items else []
    more = len(items) - _MOST_PRINTED
    return [*lines, f"  and {more} more, {rest}"] if more > 0 else lines


def growing_modes(system: GridSystem, roots: Complexes) -> tuple[Mode, ...]:
    """By rising frequency."""
    return system.modes(roots[np.lexsort((roots.real, roots.imag))])


@dataclass(frozen=True)
class Analysis(Result):
    """What `analyze` found.

    The three classes speak of all modes, whatever the radius. Each is None if it could not be
    proved either way, as with an undamped mode.

    Attributes:
        verdict: `stable`, `marginal`, `unstable`, `undecided` or, on a grid, `under_damped`. With
            outages it is the worst of those studied, but counts and modes are the intact grid's.
        unstable_count: The closed-loop roots with Re s > 0 and |s| > radius, with multiplicity,
            and never one at the origin. It is None if unknown, and may be `math.inf`.
        reason: The verdict in words.
        contour: The region that was counted. Its radius is 0 if only the origin is left out.
        exponentially_stable: Every angle returns to zero. A free common angle rules that out.
        synchronises: Every difference between angles decays.
        frequency_stable: It synchronises, and the average frequency is stable.
        average_frequency: The model of the average mode, or None with islands or on a grid.
        modes: The slowest oscillations outside the radius, if asked for.
        warnings: What the case leaves out or assumes, and what the verdict does not show.
        least_damped: On a grid, the modes of least damping in the band, if asked for.
        left_out: On a grid, the dyr records that are not modelled.
        outages: On a grid, one for each outage, in input order.
        caveats: On a grid, what the verdict leans on. A clean study has none.
    """

    verdict: Verdict
    unstable_count: int | float | None
    reason: str
    contour: Contour
    exponentially_stable: bool | None
    synchronises: bool | None
    frequency_stable: bool | None
    average_frequency: AverageFrequency | None
    modes: tuple[Mode, ...]
    warnings: tuple[str, ...]
    _subject: ClosedLoop | GridSystem = field(repr=False, compare=False)
    _count: Count = field(repr=False, compare=False)
    # None if locating them was put off.
    _unstable: tuple[Mode, ...] | None = field(repr=False)
    _threads: int = field(repr=False, compare=False)
    least_damped: tuple[Mode, ...] = ()
    left_out: tuple[str, ...] = ()
    outages: tuple[OutageAnalysis, ...] = ()
    # The verdict and the reason before the outages and `left_out` are taken in.
    _intact: tuple[Verdict, str] | None = field(default=None, repr=False)
    _band_hz: tuple[float, float] = field(default=BAND_HZ, repr=False)
    caveats: tuple[str, ...] = ()

    @property
    def _on_grid(self) -> bool:
        return isinstance(self._subject, GridSystem)

    @property
    def _loop(self) -> ClosedLoop:
        if isinstance(self._subject, GridSystem):
            raise InputError(
                "eigenloci and loops belong to the paper's model, and this is a grid at full "
                'order; see `least_damped`, or plot the kinds "modes" and "shape"'
            )
        return self._subject

    @property
    def _span(self) -> tuple[float, float]:
        """The radii between which the contour was walked."""
        return self._count.inner, self._count.outer

    @cached_property
    def unstable_modes(self) -> tuple[Mode, ...]:
        """The roots that were counted, by rising frequency.

        On a large grid they are located only when this is first read, which can take minutes.
        """
        if self._unstable is not None:
            return self._unstable
        if isinstance(self._subject, GridSystem):
            return growing_modes(self._subject, self._subject.roots(self._count))
        system = self._loop.system(self._threads)
        return describe(self._loop, system, system.growing_roots(self._count))

    def to_dict(self) -> dict[str, Any]:
        """As for other results. `unstable_modes` is None if locating them was put off."""
        return super().to_dict() | {"unstable_modes": plain(self._unstable)}

    @property
    def buses(self) -> tuple[str, ...]:
        """The names of the buses with dynamics, or of a grid's plants, as in a mode's shape."""
        if isinstance(self._subject, GridSystem):
            return self._subject.equations.plants
        return self._loop.names

    def eigenloci(self) -> Eigenloci:
        """Sample the eigenvalues of G L along the contour. Each point costs O(n³)."""
        loop, roots = self._loop, [mode.s for mode in self.unstable_modes]
        return eigenloci(loop, self._span, self.contour.tolerance, roots, self.unstable_count)

    def loops(self) -> tuple[ModeLoop, ...]:
        """For proportional agents, the single loop of each network mode, by rising gain."""
        return mode_loops(self._loop, self.contour.radius)

    def plot(
        self,
        *,
        kind: str = _USUAL_KIND,
        mode: Mode | int = 0,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw the "eigenloci", their "zoom", the "modes" or one's "shape", and return the axes.

        A number for `mode` counts in `modes`, or without those in `unstable_modes`, or without
        either in the slowest oscillations. A grid has no eigenloci. It shows its least damped
        modes unasked.
        """
        from .._plots.analysis import plot_analysis

        kind = "modes" if self._on_grid and isinstance(kind, _Unasked) else kind
        return plot_analysis(self, kind, mode, ax)

    def _slowest(self, wanted: int) -> tuple[Mode, ...]:
        """The modes to show unasked. On a grid they are the least damped."""
        if isinstance(self._subject, GridSystem):
            if len(self.least_damped) >= wanted:
                return self.least_damped
            return self._subject.least_damped(wanted, self._band_hz)[0]
        return slowest_modes(self._loop, self._loop.system(1), self._span, wanted)[0]

    def _classes(self) -> list[str]:
        lines = [
            f"exponentially stable: {_WORDS[self.exponentially_stable]}",
            f"synchronises: {_WORDS[self.synchronises]}",
        ]
        if (average := self.average_frequency) is not None:
            model = "exact" if average.exact else "in the limit of a stiff network"
            lines.append(f"stable average frequency: {_WORDS[average.stable]} ({model})")
        return lines

    def __str__(self) -> str:
        lines = [f"{self.verdict}: {self.reason}", *([] if self._on_grid else self._classes())]
        lines += [f"caveat: {text}" for text in self.caveats]
        worst = sorted(self._unstable or (), key=lambda mode: mode.damping_ratio)
        lines += _shortened("unstable modes:", worst, "which are damped better")
        for heading, modes in (
            ("least damped modes from {:g} to {:g} Hz:".format(*self._band_hz), self.least_damped),
            ("slowest oscillations:", self.modes),
        ):
            lines += [heading, *(f"  {mode}" for mode in modes)] if modes else []
        open_ = (Verdict.UNDECIDED, Verdict.INVALID)
        decided = [outage for outage in self.outages if outage.verdict not in open_]
        decided.sort(key=lambda outage: outage._badness, reverse=True)
        others = [outage for outage in self.outages if outage.verdict in open_]
        lines += _shortened("worst outages:", decided, "which are no worse")
        lines += _shortened("outages without a verdict:", others, "which the JSON lists")
        lines += _shortened("left out:", self.left_out, "which the JSON lists")
        lines += [f"warning: {text}" for text in self.warnings if text not in self.caveats]
        return "\n".join(lines)
