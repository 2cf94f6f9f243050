"""The stabiliser with a low, an intermediate and a high band."""

from ..._errors import InputError
from ..language import Diagram, Role, Unit, Value, Values, model, numbers, seconds
from ..language.definition import Parameter
from .blocks import lead_lag, usable_lead


def _band_fields(band: str) -> list[Parameter]:
    upper, lower = (" ".join(f"T{band}{k}" for k in range(first, first + 6)) for first in (1, 7))
    return [
        *numbers(f"K{band}1 K{band}11"),
        *seconds(upper),
        *numbers(f"K{band}2 K{band}17"),
        *seconds(lower),
        *numbers(f"K{band} V{band}MAX V{band}MIN"),
    ]


def _notches(d: Diagram, x: Value, *notches: tuple[float, float]) -> Value:
    """Each has a width and a centre in rad/s. A zero takes it out."""
    for width, centre in notches:
        if width and centre:
            x = d.rational(x, [1.0, 0.0, centre**2], [1.0, width, centre**2], name="notch")
    return x


def _branch(d: Diagram, p: Values, x: Value, band: str, first: int) -> Value:
    """(K + s T1) / (1 + s T2), and two lead-lags."""
    values, name = vars(p), f"{band.upper()} band"
    t1, t2, t3, t4, t5, t6 = (values[f"t{band}{first + k}"] for k in range(6))
    num = [usable_lead(d, t1, t2, name), values[f"k{band}1{first}"]]
    x = d.rational(x, num, [t2, 1.0], name=name)
    return lead_lag(d, lead_lag(d, x, t3, t4, name), t5, t6, name)


def _band(d: Diagram, p: Values, x: Value, band: str) -> Value:
    gain, k1, k2 = (vars(p)[f"k{band}{suffix}"] for suffix in ("", "1", "2"))
    low, high = (vars(p)[f"v{band}{end}"] for end in ("min", "max"))
    difference = k1 * _branch(d, p, x, band, 1) - k2 * _branch(d, p, x, band, 7)
    return d.limit(gain * difference, low, high, name=f"V{band.upper()}")


@model(
    Role.STABILISER,
    numbers("CLI DLI ALI BLI"),
    numbers("BWLI1 WLI1 BWLI2 WLI2", "rad/s"),
    seconds("TH"),
    numbers("AH BH"),
    seconds("M"),
    numbers("BWH1 WH1 BWH2 WH2", "rad/s"),
    *map(_band_fields, "LIH"),
    numbers("VSTMAX VSTMIN"),
    source="IEEE Std 421.5 type PSS4B, as in InterPSS and VeraGrid",
    check="slow reference",
)
def pss4b(d: Diagram, p: Values, u: Unit) -> Value:
    """The two lower bands see the speed, and the high one the power through 1 / (1 + s M)."""
    speed = d.rational(u.speed, [p.cli, p.dli, 1.0], [p.ali, p.bli, 1.0], name="speed meter")
    speed = _notches(d, speed, (p.bwli1, p.wli1), (p.bwli2, p.wli2))
    output = _band(d, p, speed, "l") + _band(d, p, speed, "i")
    if p.kh:
        if not (p.m and p.ah):
            raise InputError("M, which is 2H, and AH must be above zero where KH is not 0")
        d.note("its high band takes the power with a plus sign, so check the sign of KH")
        power = d.rational(u.p, [1.0, 0.0, 0.0], [p.ah, p.bh, 1.0], name="power meter")
        power = d.lag(d.lag(power, p.th, name="power meter"), p.m, name="inertia")
        output = output + _band(d, p, _notches(d, power, (p.bwh1, p.wh1), (p.bwh2, p.wh2)), "h")
    return d.limit(output, p.vstmin, p.vstmax, name="VS")
