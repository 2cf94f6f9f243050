"""A grid's counts at one operating point, and its verdict in words."""

from typing import NamedTuple

from .._arrays import Complexes
from .._notes import counted
from .._results import Verdict
from .contour import Contour
from .counting import Count
from .region import Criterion
from .wording import mode_text, reason_of


class Assessment(NamedTuple):
    """See `cpp/src/stability/assessment.hpp`."""

    verdict: Verdict
    growth: Count
    damping: Count | None
    inside: Count | None
    # The circle round the origin, how fast a root within it may grow, and how many it holds.
    indentation: float
    origin_doubt: float
    within: int | None
    # The roots that are proved to lie at the origin, and those among them of common angles.
    at_origin: int
    common_angles: int
    past_singularity: bool

    @property
    def at_fault(self) -> Count:
        """That of the roots that grow, or else of those that miss the damping ratio."""
        return self.damping if self.damping and self.growth.verdict.passed else self.growth

    @property
    def hides_growth(self) -> bool:
        """Whether a mode inside the radius grows, or may."""
        return self.inside is not None and self.inside.roots != 0

    def contour(self, criterion: Criterion) -> Contour:
        radius = criterion.radius
        left_out = (
            max(radius, self.origin_doubt) if radius <= self.indentation else self.growth.inner
        )
        return Contour(left_out, self.growth.tolerance)

    def reason(self, criterion: Criterion, at_fault: Complexes) -> str:
        """It names the first of the roots at fault, if the grid does not pass."""
        radius = self.contour(criterion).radius if criterion.radius else 0.0
        contour = Contour(radius, self.growth.tolerance)
        text = reason_of(self.growth, contour)
        if self.growth.verdict.passed:
            if self.past_singularity:
                return (
                    "the algebraic equations are past a singularity, where any lag gives a fast "
                    "growing mode"
                )
            if self.origin_doubt:
                rate = max(self.origin_doubt, self.growth.tolerance)
                text = f"no mode grows by more than {rate:.2g} /s, but one near the origin may"
            ratio = f"{100 * criterion.damping_ratio:g}% damping"
            if self.damping and self.damping.roots is None:
                cause = reason_of(self.damping, contour)
                text = f"no mode grows, but {ratio} is not proved: {cause}"
            elif self.damping and self.damping.roots:
                missed = counted(int(self.damping.roots), "root")
                text = f"no mode grows, but {ratio} is missed by {missed}"
            elif self.damping:
                text += f", and has at least {ratio} up to {criterion.band_hz[1]:g} Hz"
        if self.verdict in (Verdict.UNSTABLE, Verdict.UNDER_DAMPED) and len(at_fault):
            text += f"; the worst is {mode_text(complex(at_fault[0]))}"
        return text

    def origin_warnings(self) -> list[str]:
        if self.origin_doubt:
            more = "roots" if self.within is None else counted(self.within - self.at_origin, "root")
            return [
                f"the count leaves out {more} within {self.origin_doubt:.2g} rad/s of the origin, "
                "beside those that are known to lie at it; floating point cannot settle them"
            ]
        if free := self.at_origin - self.common_angles:
            return [
                f"the origin holds {counted(free, 'more root')} than the common angle gives, as "
                "when no governor acts, or several units integrate one bus voltage; the frequency, "
                "or how they share the load, is then free to drift"
            ]
        return []
