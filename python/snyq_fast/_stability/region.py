"""Where roots are counted, and what a grid and each request on it are held to."""

import math
from typing import NamedTuple

from .. import _checks, _core
from .._checks import Range
from .._errors import InputError
from .walking import Leg

BAND_HZ = (0.1, 2.5)
ALLOWED_LOSS = 0.005
# In rad/s, as in `cpp/src/stability/grid_system.hpp`.
LARGEST_INDENTATION = 1e-3
# No phasor model holds anywhere near this, in Hz.
_HIGHEST_HZ = 1e4


class Region(NamedTuple):
    """See `cpp/src/stability/region.hpp`."""

    radius: float = 0.0
    damping_ratio: float = 0.0
    up_to: float = math.tau * BAND_HZ[1]

    def legs(self) -> list[Leg]:
        """The upper half of its edge, from the real axis to where it runs straight up."""
        return list(map(Leg._make, _core.region_legs(self)))


class Criterion(NamedTuple):
    """The damping ratio holds up to the band's high end, and past it the decay rate there."""

    radius: float = 0.0
    damping_ratio: float = 0.0
    band_hz: tuple[float, float] = BAND_HZ
    allowed_loss: float = ALLOWED_LOSS
    strict: bool = False

    @property
    def band(self) -> tuple[float, float]:
        """In rad/s."""
        return math.tau * self.band_hz[0], math.tau * self.band_hz[1]

    @property
    def region(self) -> Region:
        return Region(self.radius, self.damping_ratio, self.band[1])


def checked_radius(radius: object) -> float:
    value = 0.0 if radius is None else _checks.number("radius", radius, Range.NON_NEGATIVE)
    if value > 1e50:
        raise InputError(f"radius: must be at most 1e50, got {value:g}")
    return value


def checked_criterion(
    radius: object,
    damping_ratio: object,
    band_hz: object,
    allowed_loss: object = None,
    strict: object = False,
) -> Criterion:
    """None stands for the default."""
    ends = _checks.reals("band_hz", BAND_HZ if band_hz is None else band_hz, Range.NON_NEGATIVE)
    # A band from 0 starts outside the disc that every contour goes round.
    if len(ends) != 2 or not (low := max(ends[0], LARGEST_INDENTATION)) < ends[1] <= _HIGHEST_HZ:
        raise InputError(
            f"band_hz: must be a low and a higher frequency, between {LARGEST_INDENTATION:g} and "
            f"{_HIGHEST_HZ:g} Hz, got {ends.tolist()}"
        )
    ratio = 0.0 if damping_ratio is None else damping_ratio
    loss = ALLOWED_LOSS if allowed_loss is None else allowed_loss
    return Criterion(
        checked_radius(radius),
        _checks.number("damping_ratio", ratio, Range.RATIO),
        (float(low), float(ends[1])),
        _checks.number("allowed_loss", loss, Range.RATIO),
        _checks.flag("strict", strict),
    )
