"""The first time step to try, and the times to report."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..._arrays import Floats
from ..._devices.table import Term
from ..._errors import InputError
from ..case import Bus, Case, Disturbance

_USUAL_STEP_S = 0.04
# Past this many buses, where steps are dear, the first try is twice as bold.
_MANY_BUSES = 200
_USUAL_SAMPLE_S = 0.01
# Values kept from a run: the default interval grows to stay under the first, and past the second
# a run is refused.
_USUAL_VALUES = 2e7
_MOST_VALUES = 2e8
_USUAL_SAMPLES = 100_000


def sample_times(duration_s: float, sample_s: float | None, series: int) -> Floats:
    """Evenly spaced times from 0 to the duration, for that many recorded series."""
    if sample_s is None:
        least = duration_s / max(200, min(_USUAL_SAMPLES, _USUAL_VALUES / series))
        wanted = max(least, min(_USUAL_SAMPLE_S, duration_s / 200))
        decade = 10 ** math.floor(math.log10(wanted))
        sample_s = next(k * decade for k in (1, 2, 5, 10) if k * decade >= wanted * (1 - 1e-9))
    if duration_s / sample_s * series > _MOST_VALUES:
        raise InputError(
            f"sample_s: {sample_s:g} s over {duration_s:g} s gives more than {_MOST_VALUES:.0e} "
            "values; sample less often or shorten the run"
        )
    return np.linspace(0.0, duration_s, max(1, math.ceil(duration_s / sample_s - 1e-9)) + 1)


def _leading(terms: Sequence[Term], excess: int) -> list[float]:
    """The high-frequency gains of the terms that grow as s to that power."""
    return [t.num[0] / t.den[0] for t in terms if len(t.num) - len(t.den) == excess]


def _fastest_rate(case: Case, live: Sequence[Bus]) -> float:
    """About the fastest oscillation or growth, in rad/s, of a bus on its lines or of a device."""
    stiffness = dict.fromkeys(case._index, 0.0)
    for line in case.lines:
        weight = max(abs(line.sync_mw_per_rad), abs(line.reverse_sync_mw_per_rad or 0.0))
        stiffness[line.from_bus] += weight
        stiffness[line.to_bus] += weight
    rates = [0.0]
    denominators = set()
    for bus in live:
        terms = [term for device in bus.devices for term in device._terms]
        denominators |= {term.den for term in terms if len(term.den) > 1}
        inertia = 2 * bus.kinetic_energy_mws / case.nominal_hz + sum(map(abs, _leading(terms, 1)))
        damping = bus.damping_mw_per_hz + sum(_leading(terms, 0))
        spring = 2 * math.tau * stiffness[bus.name]
        if inertia:
            rates += [math.sqrt(spring / inertia), -damping / inertia]
        elif damping < 0:
            rates.append(-spring / damping)
    # A pole that mostly decays does so without being resolved.
    poles = [pole for den in denominators for pole in np.roots(den)]
    return max(rates + [float(abs(pole)) for pole in poles if abs(pole.imag) > -pole.real])


def _felt_delays(bus: Bus, nominal_hz: float) -> set[float]:
    """The delays that could cause a fast mode: those at whose rate inertia does not rule."""
    terms = [term for device in bus.devices for term in device._terms]

    def felt(delay: float) -> bool:
        with np.errstate(all="ignore"):
            gains = [
                abs(np.polyval(t.num, 1j / delay) / np.polyval(t.den, 1j / delay)) for t in terms
            ]
        return not 10 * sum(gains) * delay < 2 * bus.kinetic_energy_mws / nominal_hz

    return set(filter(felt, {abs(term.delay) for term in terms} - {0.0}))


def first_step(
    case: Case, live: Sequence[Bus], disturbance: Disturbance, duration_s: float, least: float
) -> float:
    """A step, not much below `least`, that sees every oscillation that the case could have.

    The method damps what it cannot resolve, so halving too long a step could miss a fast growing
    mode twice, and the two runs would agree.
    """
    delays = {delay for bus in live for delay in _felt_delays(bus, case.nominal_hz)}
    step = min(_USUAL_STEP_S, duration_s / 100, *(delay / 2 for delay in delays))
    boldness = 2 if len(live) > _MANY_BUSES else 1
    step = max(least, boldness / max(1 / step, _fastest_rate(case, live)))
    # Jumps are followed exactly when they fall between steps: at the pulse's end, and at each
    # delay after that.
    pulse = [disturbance.duration_s] if disturbance.duration_s else []
    for spans in ([*pulse, *delays], pulse):
        ratios = [Fraction(span).limit_denominator(10**6) for span in spans]
        unit = math.lcm(*(ratio.denominator for ratio in ratios))
        common = math.gcd(*(int(ratio * unit) for ratio in ratios)) / unit
        if len(spans) == 1:
            common = spans[0]
        if max(least, step / 8) <= common < 1e9:
            return common / math.ceil(common / step - 1e-9)
    return step
