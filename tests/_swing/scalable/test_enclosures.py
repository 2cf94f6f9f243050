"""The Taylor models behind every proof hold the true function, computed with 90 digits."""

import itertools
import math

import mpmath
import numpy as np
import pytest

import snyq_fast as sf
from fleets import KINDS, between, build, rescaled
from snyq_fast import _core
from snyq_fast._devices.table import AgentTable, Role
from snyq_fast._stability.contour import Contour

pytestmark = pytest.mark.usefixtures("isa")


@pytest.fixture(autouse=True)
def _digits():
    with mpmath.workdps(90):
        yield


def exact_point(contour, segment, t):
    """The point of the contour at t in [-1, 1], from its definition."""
    on_arc, start, end = segment
    x = (mpmath.mpf(start) * (1 - t) + mpmath.mpf(end) * (1 + t)) / 2
    ratio = mpmath.mpf(contour.damping_ratio)
    if on_arc:
        angle = mpmath.acos(mpmath.mpf(contour.tolerance) / contour.radius - ratio)
        return contour.radius * mpmath.expj(x * angle)
    lean = ratio / mpmath.sqrt(1 - ratio**2) * min(x, contour.damping_up_to)
    return mpmath.mpc(contour.tolerance - lean, x)


def exact_pair(agent, s, cleared):
    """(1/g, 1), or both times every denominator and the delay that leaves no advance."""
    sums, common = [0, 0], 1
    for role, (num, den, delay) in agent._terms:
        num = [*num, 0] if role == Role.FREQUENCY else list(num)
        den = list(den)
        while len(num) > 1 and num[-1] == den[-1] == 0:
            num, den = num[:-1], den[:-1]
        below = sum(c * s**k for k, c in enumerate(reversed(den)))
        above = sum(c * s**k for k, c in enumerate(reversed(num)))
        sums[role == Role.NUMERATOR] += above / below * mpmath.exp(-s * delay)
        common *= below
    common *= mpmath.exp(s * min(0, *(term.delay for _, term in agent._terms)))
    p, q = sums[0], sums[1] or mpmath.mpc(1)
    return (p * common, q * common) if cleared else (p, q)


def factors_that_fit(value, model, t):
    """The real k for which k · value lies within the model's remainder, as an interval."""
    c0, c1, c2, rest = model
    quotient = (mpmath.mpc(c0) + t * (mpmath.mpc(c1) + t * mpmath.mpc(c2))) / value
    room = (rest / abs(value)) ** 2 - quotient.imag**2
    assert room >= 0
    return quotient.real - mpmath.sqrt(room), quotient.real + mpmath.sqrt(room)


def check(agent, contour, segments, *, cleared=False, thickness=0.0):
    """Returns each segment's remainder over |P|, which is infinite where there is no bound."""
    region = contour.radius, contour.tolerance, contour.damping_ratio, contour.damping_up_to
    found = _core.enclose(AgentTable.of([agent._packed]), region, segments, thickness, cleared)
    if found is None:
        return [math.inf] * len(segments)
    factor, cleared, *pair = found
    widths = []
    for segment, *models in zip(segments, *pair, strict=True):
        if not all(math.isfinite(model[3]) for model in models):
            widths.append(math.inf)
            continue
        # The cleared form has an unknown factor, which must be the same all along a segment.
        low, high = (-mpmath.inf, mpmath.inf) if cleared else (factor, factor)
        for t in (-1, mpmath.mpf(-0.55), 0, mpmath.mpf(0.6), 1):
            s = exact_point(contour, segment, t) + thickness * abs(t)
            p, q = exact_pair(agent, s, cleared)
            for value, model in zip((p, q / factor), models[: 1 + cleared], strict=False):
                fits = factors_that_fit(value, model, t)
                low, high = max(low, fits[0]), min(high, fits[1])
        assert low <= high, (agent._terms, contour, segment)
        widths.append(models[0][3] / (abs(models[0][0]) or math.nan))
    return widths


def random_contour(rng, unit=1.0):
    radius = between(rng, 0.05, 3) * unit
    return [
        Contour(radius),
        Contour(radius, radius * between(rng, 1e-8, 0.5)),
        Contour(radius, 0, between(rng, 1e-3, 0.99), radius * between(rng, 2, 50)),
    ][rng.integers(3)]


def random_segments(rng, contour, *, longest=0.5, highest=300):
    """Eight, from those long enough to test truncation to those that leave only rounding."""
    segments, arcs = [], rng.choice([0, 3])
    for lane in range(8):
        width = between(rng, 1e-3, 1) * longest if lane % 4 else between(rng, 1e-15, 1e-5)
        if lane < arcs:
            start = rng.uniform(0, 1 - width / 3)
            segments.append((True, start, start + width / 3))
            continue
        start = contour.radius * between(rng, 1, highest)
        corner = contour.damping_up_to if start < contour.damping_up_to else math.inf
        segments.append((False, start, min(start * (1 + width), corner)))
    return segments


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_each_kind_of_agent_is_enclosed_and_the_bound_is_of_use(kind):
    rng, widths = np.random.default_rng(1), []
    for cleared, _ in itertools.product([False, True], range(4)):
        contour = random_contour(rng)
        thickness = rng.choice([0, 2e-7])
        [agent] = build([kind(rng)])
        segments = random_segments(rng, contour)
        widths += check(agent, contour, segments, cleared=cleared, thickness=thickness)
    assert np.nanmedian(widths) < 1e-3


@pytest.mark.parametrize("time", [1e-30, 1e-9, 1e5])
@pytest.mark.parametrize("power", [1e-50, 1e200])
def test_extreme_units_are_enclosed(power, time):
    rng, widths = np.random.default_rng(2), []
    for kind in KINDS:
        [agent] = build([rescaled(kind(rng), power=power, time=time)])
        contour = random_contour(rng, 1 / time)
        widths += check(agent, contour, random_segments(rng, contour), cleared=rng.random() < 0.5)
    assert np.isfinite(widths).mean() > 0.25


@pytest.mark.parametrize("radius", [1e-100, 1e-50, 1e-20, 1e20, 1e50, 1e97])
def test_underflow_and_overflow_give_a_true_bound_or_none(radius):
    rng, widths = np.random.default_rng(3), []
    for order, cleared in itertools.product([0, 1, 3, 7], [False, True]):
        num, den = rng.normal(size=(2, order + 1)) * 10.0 ** rng.integers(-40, 40, (2, order + 1))
        agent = sf.Agent(1.0, 0.5, sf.TransferFunction(num, den, min(1, 1 / radius)))
        contour = random_contour(rng, max(radius, 1e-98))
        widths += check(agent, contour, random_segments(rng, contour), cleared=cleared)
    assert np.isfinite(widths).any()


@pytest.mark.parametrize("delay", [1e-3, 1, 50, 1e6])
def test_a_pure_delay_is_enclosed_however_far_it_turns(delay):
    rng, widths = np.random.default_rng(4), []
    agent = sf.Agent(R=sf.TransferFunction([1], [1], delay))
    for highest in [10, 10, 30, 30, 1e3, 1e7, 1e13]:
        contour = random_contour(rng, 1 / delay)
        widths += check(agent, contour, random_segments(rng, contour, longest=1, highest=highest))
    assert np.nanmin(widths) < 1e-12


@pytest.mark.parametrize("cleared", [False, True])
@pytest.mark.parametrize("order", [2, 8, 24])
def test_cancellation_near_a_repeated_root_is_allowed_for(order, cleared):
    # Near ±3j these coefficients cancel to far below their rounding.
    rng, contour, widths = np.random.default_rng(5), Contour(1.0), []
    repeated = np.poly([-1e-4 + 3j, -1e-4 - 3j] * (order // 2)).real
    for term in (sf.TransferFunction(repeated, [1]), sf.TransferFunction([1], repeated)):
        starts = 3 + np.geomspace(1e-6, 20, 8) * rng.uniform(0.5, 1, 8)
        for width in (1e-14, 1e-6, 0.2):
            segments = [(False, x, x + width * (x - 3) + 1e-15 * x) for x in starts.tolist()]
            widths += check(sf.Agent(R=term), contour, segments, cleared=cleared)
    assert np.nanmin(widths) < 1e-9


@pytest.mark.parametrize("lag", [1e-3, 1])
def test_a_long_polynomial_is_enclosed_round_each_centre(lag):
    rng, widths = np.random.default_rng(6), []
    lags = np.poly([-1 / lag] * 64) * lag**64
    mixed = np.append(rng.normal(size=30), [0, 0])
    for num, den in (([1], lags), (mixed, [1, 1])):
        contour = random_contour(rng, 0.1 / lag)
        segments = random_segments(rng, contour, longest=0.05, highest=30)
        widths += check(sf.Agent(R=sf.TransferFunction(num, den)), contour, segments)
    assert np.nanmedian(widths) < 1e-2
