"""The result of the exact criterion."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from .._results import Result, Verdict, plain
from .._scalable.contour import Contour
from .classes import AverageFrequency, ModeLoop, mode_loops
from .closed_loop import ClosedLoop
from .counting import Count
from .eigenloci import Eigenloci, eigenloci
from .locating import unstable_roots
from .modes import Mode, describe, slowest_modes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PRINTED = 10
_WORDS = {True: "yes", False: "no", None: "not proved"}


@dataclass(frozen=True)
class Analysis(Result):
    """What `analyze` found.

    The three classes speak of all modes, whatever the radius. Each is None if it could not be
    proved either way, as with an undamped mode.

    Attributes:
        verdict: `stable`, `marginal`, `unstable` or `undecided`.
        unstable_count: The closed-loop roots with Re s > 0 and |s| > radius, with multiplicity,
            and never one at the origin. It is None if unknown, and may be `math.inf`.
        reason: The verdict in words.
        contour: The region that was counted. Its radius is 0 if only the origin is left out.
        exponentially_stable: Every angle returns to zero. A free common angle rules that out.
        synchronises: Every difference between angles decays.
        frequency_stable: It synchronises, and the average frequency is stable.
        average_frequency: The model of the average mode, or None for a network with islands.
        modes: The slowest oscillations outside the radius, if asked for.
        warnings: What the case leaves out or assumes, and what the verdict does not show.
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
    _loop: ClosedLoop = field(repr=False, compare=False)
    _count: Count = field(repr=False, compare=False)
    # None if locating them was put off.
    _unstable: tuple[Mode, ...] | None = field(repr=False)
    _threads: int = field(repr=False, compare=False)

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
        system = self._loop.system(self._threads)
        return describe(self._loop, system, *unstable_roots(system, self._count))

    def to_dict(self) -> dict[str, Any]:
        """As for other results. `unstable_modes` is None if locating them was put off."""
        return super().to_dict() | {"unstable_modes": plain(self._unstable)}

    @property
    def buses(self) -> tuple[str, ...]:
        """The names of the buses with dynamics, in the order of a mode's shape."""
        return self._loop.names

    def eigenloci(self) -> Eigenloci:
        """Sample the eigenvalues of G L along the contour. Each point costs O(n³)."""
        roots = [mode.s for mode in self.unstable_modes]
        return eigenloci(self._loop, self._span, self.contour.tolerance, roots, self.unstable_count)

    def loops(self) -> tuple[ModeLoop, ...]:
        """For proportional agents, the single loop of each network mode, by rising gain."""
        return mode_loops(self._loop, self.contour.radius)

    def plot(
        self,
        *,
        kind: Literal["eigenloci", "zoom", "modes", "shape"] = "eigenloci",
        mode: Mode | int = 0,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw the eigenloci, the modes or the shape of one, and return the axes.

        A number for `mode` counts in `modes`, or without those in `unstable_modes`, or without
        either in the slowest oscillations.
        """
        from .._plots.analysis import plot_analysis

        return plot_analysis(self, kind, mode, ax)

    def _slowest(self, wanted: int) -> tuple[Mode, ...]:
        return slowest_modes(self._loop, self._loop.system(1), self._span, wanted)[0]

    def __str__(self) -> str:
        lines = [
            f"{self.verdict}: {self.reason}",
            f"exponentially stable: {_WORDS[self.exponentially_stable]}",
            f"synchronises: {_WORDS[self.synchronises]}",
        ]
        if (average := self.average_frequency) is not None:
            model = "exact" if average.exact else "in the limit of a stiff network"
            lines.append(f"stable average frequency: {_WORDS[average.stable]} ({model})")
        if self._unstable:
            worst = sorted(self._unstable, key=lambda mode: mode.damping_ratio)
            lines += ["unstable modes:", *(f"  {mode}" for mode in worst[:_MOST_PRINTED])]
            if len(worst) > _MOST_PRINTED:
                lines.append(f"  and {len(worst) - _MOST_PRINTED} more, which are damped better")
        if self.modes:
            lines += ["slowest oscillations:", *(f"  {mode}" for mode in self.modes)]
        return "\n".join([*lines, *(f"warning: {warning}" for warning in self.warnings)])
