"""The result of the scalable criterion."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, Protocol

from ..._results import Result, Verdict
from ..._stability.contour import Contour
from ..._stability.wording import frequency_text
from ..fleet import Fleet

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Pairs (until, θ): θ holds from the end of the pair before.
Pieces = tuple[tuple[float, float], ...]


class AnyGridCode(Protocol):
    """Stands for `GridCode`, which is built on certificates and so cannot be named here."""

    @property
    def line(self) -> Pieces: ...


@dataclass(frozen=True)
class Witness:
    """Where the criterion fails, or where the proof got stuck.

    Attributes:
        cause: "hull", "unstable_pole", "hidden_pole", "delay_dominates", "high_frequency_gain",
            "encirclement", "work_limit" or "precision".
        agents: The index of the agent, or of both of a pair. In a case, only buses with dynamics
            are counted.
        names: Their names.
        frequency: In rad/s. It is infinite for a cause that lies beyond every frequency.
        s: The point of the contour, or the pole. None if there is neither.
    """

    cause: str
    agents: tuple[int, ...]
    names: tuple[str, ...]
    frequency: float
    s: complex | None


@dataclass(frozen=True)
class Certificate(Result):
    """What `certify` found.

    Attributes:
        verdict: `certified`, `marginal`, `not_certified` or `undecided`.
        margin: The least of π minus the phase spread along the contour, in rad. It is an estimate
            that no verdict rests on, and is never above 0 without a pass.
        frequency: Where the margin is least, in rad/s.
        reason: The verdict in words.
        witness: Where the criterion fails. None for a pass.
        contour: The region that the verdict speaks of.
        connectivity: The lower bound on μ₂ that the verdict assumes, or 0.
        warnings: What the case leaves out or assumes, and what the radius hides from a pass.
    """

    verdict: Verdict
    margin: float
    frequency: float
    reason: str
    witness: Witness | None
    contour: Contour
    connectivity: float
    warnings: tuple[str, ...]
    _fleet: Fleet = field(repr=False, compare=False)
    # The θ with which a pass was proved, as in `GridCode`; empty without a pass.
    _arc: Pieces = field(repr=False, compare=False)
    _line: Pieces = field(repr=False, compare=False)
    # The frequency past which a bound closes the tail.
    _top: float = field(repr=False, compare=False)
    # The tolerance that a marginal verdict has, or would have had.
    _tolerance: float = field(repr=False, compare=False)

    def plot(
        self,
        *,
        kind: Literal["vertices", "zoom", "margin", "phases", "poles"] = "vertices",
        code: AnyGridCode | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw the fleet along the contour, with a grid code if given, and return the axes."""
        from ..._plots.certificate import plot_certificate

        return plot_certificate(self, kind, code, ax)

    def __str__(self) -> str:
        lines = [f"{self.verdict}: {self.reason}"]
        if self.verdict == Verdict.CERTIFIED:
            lines.append(f"margin: {self.margin:.3g} rad at {frequency_text(self.frequency)}")
        return "\n".join([*lines, *(f"warning: {warning}" for warning in self.warnings)])
