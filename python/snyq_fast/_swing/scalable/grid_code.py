"""Grid codes: a contour and an angle along it, against which each plant is checked alone."""

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks
from ..._checks import Range
from ..._errors import FleetNotCertified, InputError
from ..._results import Result
from ..._stability.contour import Contour
from ..._stability.wording import frequency_text
from ..agent import Agent
from ..case import Case
from ..fleet import Fleet
from .case_network import listed
from .causes import CAUSES
from .certificate import Pieces
from .certify import bare_certificate
from .code_design import designed_rules
from .kernel_code import PLAIN_ARC, Rules
from .reasons import guarantee

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_PIECES = 100_000
# In 1/s. A `marginal` mode then takes at least eight days to double.
MAX_TOLERANCE = 1e-6
# Those of a code that is not derived from a fleet, in rad/s and 1/s.
_INDENTATION = 1e-6
_TOLERANCE = 1e-7


def _pieces(place: str, given: object, start: float, end: float) -> Pieces:
    pairs = list(given) if isinstance(given, Iterable) else []
    if not 0 < len(pairs) <= MAX_PIECES:
        raise _checks.wrong_type(place, f"1 to {MAX_PIECES} pairs (until, angle)", given)
    pieces = []
    for k, pair in enumerate(pairs):
        here = f"{place}[{k}]"
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise _checks.wrong_type(here, "a pair (until, angle)", pair)
        last = k == len(pairs) - 1
        if last and pair[0] != end:
            raise InputError(f"{here}: the last piece must run until {end:g}, got {pair[0]!r}")
        until = end if last else _checks.number(f"{here}: until", pair[0])
        if not last and not start < until < min(end, 1e100):
            raise InputError(f"{here}: must end between {start:.12g} and {end:g}, got {until:.12g}")
        angle = _checks.number(f"{here}: angle", pair[1])
        if abs(angle) > math.pi / 2:
            raise InputError(
                f"{here}: angle: must lie within ±{math.pi / 2!r} (π/2), got {angle:.17g}"
            )
        pieces.append((until, angle))
        start = until
    return tuple(pieces)


@dataclass(frozen=True)
class GridCode(Result):
    """A rule that plants meet one by one, such that any set of them is safe together.

    A plant meets it if it has no pole beyond the radius, and Re(e^{jθ} (1 + γ g(s))) > 0 along the
    whole contour. θ = π/2 says "below the real axis", and θ = 0 says "right of -1".

    Attributes:
        radius_rad_s: Modes slower than this are left out.
        arc: Pairs (until, θ) along the arc, with `until` a fraction of it. The last ends at 1.
        line: Pairs (until, θ) from there up, with `until` in rad/s. The last ends at infinity.
        tolerance_per_s: A plant that only meets the code along Re s = this is `marginal`.
        marginal: The fleet behind the code is, so no plant gets better than `marginal`.
        damping_ratio: The damping ratio that the code guarantees,
        damping_up_to_rad_s: up to this frequency.
        nominal_hz: The grid's frequency, which turns a request's kinetic energy into inertia.
    """

    radius_rad_s: float
    arc: Pieces
    line: Pieces
    _: KW_ONLY
    tolerance_per_s: float = 0.0
    marginal: bool = False
    damping_ratio: float = 0.0
    damping_up_to_rad_s: float = 0.0
    nominal_hz: float = 50.0

    def __post_init__(self) -> None:
        for name, allowed in (
            ("radius_rad_s", Range.POSITIVE),
            ("tolerance_per_s", Range.NON_NEGATIVE),
            ("damping_ratio", Range.RATIO),
            ("damping_up_to_rad_s", Range.NON_NEGATIVE),
            ("nominal_hz", Range.POSITIVE),
        ):
            object.__setattr__(self, name, _checks.number(name, getattr(self, name), allowed))
        if not isinstance(self.marginal, bool):
            raise _checks.wrong_type("marginal", "true or false", self.marginal)
        radius = self.radius_rad_s
        most = 0.0 if self.damping_ratio else min(MAX_TOLERANCE, radius / 2)
        for holds, complaint in (
            (1e-100 <= radius <= 1e100, "radius_rad_s: must lie between 1e-100 and 1e100"),
            (self.tolerance_per_s <= most, f"tolerance_per_s: must be at most {most:g} here"),
            (self.tolerance_per_s or not self.marginal, "marginal: needs a tolerance_per_s"),
            (
                not self.damping_ratio or radius < self.damping_up_to_rad_s <= 1e100,
                "damping_up_to_rad_s: must lie above the radius, and below 1e100",
            ),
        ):
            if not holds:
                raise InputError(complaint)
        object.__setattr__(self, "arc", _pieces("arc", self.arc, 0.0, 1.0))
        object.__setattr__(self, "line", _pieces("line", self.line, 0.0, math.inf))
        if abs(self.line[-1][1]) == math.pi / 2:
            raise InputError("line: the last angle must be below π/2 in size: vertices tend to 0")

    @property
    def _contour(self) -> Contour:
        return Contour(
            self.radius_rad_s, self.tolerance_per_s, self.damping_ratio, self.damping_up_to_rad_s
        )

    @property
    def _rules(self) -> Rules:
        return Rules(self._contour, self.marginal, self.arc, self.line)

    @classmethod
    def from_fleet(
        cls,
        agents: Iterable[Agent],
        gamma: ArrayLike,
        *,
        radius: float = 0.0,
        damping_ratio: float = 0.0,
        nominal_hz: float = 50.0,
        threads: int = 1,
    ) -> "GridCode":
        """A code that this fleet is proved to meet, shaped to accept many other plants.

        Raises `FleetNotCertified` if the fleet does not pass `certify`, as no code can then exist.
        """
        found = bare_certificate(agents, gamma, radius, damping_ratio, threads)
        return cls._of(designed_rules(found, threads), nominal_hz)

    @classmethod
    def from_case(cls, case: Case, *, threads: int = 1) -> "GridCode":
        """As `from_fleet`, with the fleet, the radius and the damping ratio of a case."""
        if not isinstance(case, Case):
            raise _checks.wrong_type("case", "a Case", case)
        found = bare_certificate(case, None, None, None, threads)
        return cls._of(designed_rules(found, threads), case.nominal_hz)

    @classmethod
    def from_line(
        cls, radius: float, max_delay: float, *, angle: float = 0.0, nominal_hz: float = 50.0
    ) -> "GridCode":
        """The paper's rules in their sound form.

        Vertices stay below the real axis up to π / (2 max_delay), and after it right of the line
        through -1 that leans `angle` clockwise from upright. The arc is covered too.
        """
        radius = _checks.number("radius", radius, Range.NON_NEGATIVE) or _INDENTATION
        switch = math.pi / 2 / _checks.number("max_delay", max_delay, Range.POSITIVE)
        if not abs(angle := _checks.number("angle", angle)) < math.pi / 2:
            raise InputError(f"angle: must lie between -π/2 and π/2, got {angle:.12g}")
        if not radius < switch < 1e100:
            raise InputError(
                f"max_delay: gives a switch frequency of {switch:.4g} rad/s, which must lie above "
                f"the radius of {radius:.4g} rad/s"
            )
        contour = Contour(radius, min(_TOLERANCE, radius / 100))
        line = (switch, math.pi / 2), (math.inf, angle)
        return cls._of(Rules(contour, False, PLAIN_ARC, line), nominal_hz)

    @classmethod
    def _of(cls, rules: Rules, nominal_hz: float) -> "GridCode":
        return cls(
            rules.contour.radius,
            rules.arc,
            rules.line,
            tolerance_per_s=rules.contour.tolerance,
            marginal=rules.marginal,
            damping_ratio=rules.contour.damping_ratio,
            damping_up_to_rad_s=rules.contour.damping_up_to,
            nominal_hz=nominal_hz,
        )

    def _met_by(self, fleet: Fleet, threads: int) -> "GridCode":
        """This code, made marginal if the fleet is. Raises `FleetNotCertified` if it fails."""
        judged = self._rules.judge(fleet.table, fleet.gamma, threads)
        failing = np.flatnonzero(~judged.passed).tolist()
        if failing:
            first, others = failing[0], tuple(map(fleet.label, failing[1:]))
            frequency = judged.frequency[first]
            raise FleetNotCertified(
                f"the fleet does not meet the grid code: at bus {fleet.label(first)!r}, "
                + CAUSES[judged.cause[first]]
                + (f", at {frequency_text(frequency)}" if frequency > 0 else "")
                + (f"; also at {listed(others)}" if others else "")
            )
        return dataclasses.replace(self, marginal=True) if judged.any_marginal else self

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the phases that the code allows a vertex, against frequency, and return the axes."""
        from ..._plots.code import plot_code

        return plot_code(self, ax)

    def __str__(self) -> str:
        promised = self._contour
        if not self.marginal:
            promised = Contour(promised.radius, 0.0, promised.damping_ratio, promised.damping_up_to)
        lines = [f"Among plants that meet this code, {guarantee(promised)}. Their vertices stay"]
        for until, angle in self.line if len(self.line) <= 24 else self.line[:12] + self.line[-1:]:
            side = {math.pi / 2: "below the real axis", 0.0: "right of -1"}.get(
                angle, f"under a line through -1 that rises at {90 - math.degrees(angle):.3g}°"
            )
            reach = f"up to {frequency_text(until)}" if until < math.inf else "in the last band"
            lines.append(f"  {side}, {reach}")
        return "\n".join(lines)
