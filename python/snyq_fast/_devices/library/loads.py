"""Models of loads. A load is a unit whose output is negative."""

import math
from collections.abc import Callable

from ..._errors import InputError
from ..language import (
    Diagram,
    Role,
    Unit,
    Value,
    Values,
    at_rest,
    flags,
    model,
    numbers,
    positive,
    seconds,
    sqrt,
    where,
)
from .load_parts import (
    J,
    Motor,
    Phasor,
    air_conditioners,
    frequency,
    induction_motor,
    polynomial,
    reactive_share,
    with_shunt,
)

# The composite model shortens its feeder until the far end has this voltage.
_LEAST_FAR_END_PU = 0.95


def _family(name: str, *versions: str) -> str:
    """Its names for the loads of a bus, an owner, a zone, an area, or all."""
    scopes = "BL", "OW", "ZN", "AR", "AL"
    return " ".join(name + scope + version for scope in scopes for version in versions or [""])


def _demand(u: Unit) -> Phasor:
    return Phasor(-u.p, -u.q).at_rest()


def _require_demand(u: Unit) -> None:
    if not u.stored_power < 0:
        raise InputError("it has motors, and so must draw active power")


def _output(drawn: Phasor) -> tuple[Value, Value]:
    return -drawn.real, -drawn.imag


@model(
    Role.LOAD,
    numbers("a1 a2 a3 a4 a5 a6 a7 a8 n1 n2 n3 n4 n5 n6"),
    source="PSS/E model library, as GridPACK has it",
    check="published eigenvalues, slow reference",
    aliases=_family("IEEL"),
)
def ieelbl(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    """The voltage is in per unit of its value at rest."""
    ratio, swing = u.voltage / at_rest(u.voltage), frequency(u)
    active = polynomial(ratio, [(p.a1, p.n1), (p.a2, p.n2), (p.a3, p.n3)]) * (1 + p.a7 * swing)
    reactive = polynomial(ratio, [(p.a4, p.n4), (p.a5, p.n5), (p.a6, p.n6)]) * (1 + p.a8 * swing)
    return d.reference(u.p) * active, d.reference(u.q) * reactive


_CIRCUIT = [
    *flags("IT", (1, 2)),
    *numbers("RA XA"),
    *positive("XM R1 X1"),
    *numbers("R2 X2 E1 SE1 E2 SE2"),
    *numbers("MBASE", "MVA"),
    *numbers("PMULT"),
    *positive("H", "s"),
    *numbers("VI"),
    *numbers("TI TB", "cycles"),
]


def _parallel(a: float, b: float) -> float:
    return a * b / (a + b)


def _cage_motor(
    d: Diagram, p: Values, u: Unit, torque: Callable[[Value], Value]
) -> tuple[Value, Value]:
    """Type 1 has its cages in parallel. In type 2, X1 is common to both."""
    _require_demand(u)
    if p.e1 and p.se1 and p.e2 and p.se2:
        d.note("motors are taken as unsaturated")
    size = p.mbase / u.rating_mva if p.mbase > 0 else -p.pmult * u.stored_power
    if not size > 0:
        raise InputError("MBASE or PMULT must be above zero")
    outer = inner = _parallel(p.xm, p.x1)
    slow, fast = (p.xm + p.x1) / p.r1, 0.0
    if p.r2 and p.x2 and p.it == 1:
        inner, fast = _parallel(outer, p.x2), (outer + p.x2) / p.r2
    elif p.r2 and p.x2:
        outer = _parallel(p.xm, p.x1 + p.x2)
        slow, fast = (p.xm + p.x1 + p.x2) / p.r2, _parallel(p.xm + p.x1, p.x2) / p.r1
    times = slow / (math.tau * u.nominal_hz), fast / (math.tau * u.nominal_hz)
    motor = Motor(p.ra, p.xa + p.xm, p.xa + outer, p.xa + inner, *times, p.h, torque, p.xa)
    demand, voltage = _demand(u), Phasor(u.voltage)
    drawn = induction_motor(d, motor, u, voltage, demand.real, size, "motor")
    return _output(with_shunt(d, drawn, voltage))


@model(
    Role.LOAD,
    _CIRCUIT,
    numbers("D Tnom"),
    source="PSS/E model library, as OpenIPSL has it",
    check="slow reference",
    aliases=_family("CIM5"),
)
def cim5bl(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    return _cage_motor(d, p, u, lambda speed: speed**p.d)


@model(
    Role.LOAD,
    _CIRCUIT,
    numbers("A B D E C0 Tnom"),
    source="PSS/E model library, as OpenIPSL has it",
    check="slow reference",
    aliases=_family("CIM6"),
)
def cim6bl(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    terms = [(p.a, 2), (p.b, 1), (p.c0, 0), (p.d, p.e)]
    return _cage_motor(d, p, u, lambda speed: polynomial(speed, terms))


_AIR_CONDITIONERS = [
    *numbers("Tstall Trestart", "s"),
    *seconds("Tv Tf"),
    *numbers("CompLF CompPF Vstall Rstall Xstall LFadj Kp1 Np1 Kq1 Nq1 Kp2 Np2 Kq2 Nq2 Vbrk"),
    *numbers("Frst Vrst CmpKpf CmpKqf Vc1off Vc2off Vc1on Vc2on Tth Th1t Th2t"),
    *numbers("Fuvr UVtr1 Ttr1 UVtr2 Ttr2"),
]


@model(
    Role.LOAD,
    _AIR_CONDITIONERS,
    source="WECC's single-phase motor, as GridPACK has it",
    check="slow reference",
    aliases=_family("ACMT", "U1"),
)
def acmtblu1(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    _require_demand(u)
    demand = _demand(u)
    drawn = air_conditioners(d, p, u, u.voltage, demand.real)
    return _output(with_shunt(d, drawn, Phasor(u.voltage)))


_MOTOR = "Mtyp", "LF", "Rs", "Ls", "Lp", "Lpp", "Tpo", "Tppo", "H", "Etrq"
_MOTOR_RELAYS = [f"{name}{k}" for k in (1, 2) for name in ("Vtr", "Ttr", "Ftr", "Vrc", "Trc")]


def _three_phase(
    d: Diagram, p: Values, u: Unit, letter: str, voltage: Phasor, active: Value
) -> Phasor:
    values = (vars(p)[f"{name.lower()}_{letter}"] for name in _MOTOR)
    kind, loading, rs, ls, lp, lpp, tpo, tppo, h, etrq = values
    name = f"motor {letter.upper()}"
    if kind != 3 or not loading > 0 or not h > 0:
        raise InputError(f"{name}: must be of type 3, with a loading and an inertia above zero")
    motor = Motor(rs, ls, lp, lpp if lpp and tppo else lp, tpo, tppo, h, lambda speed: speed**etrq)
    return induction_motor(d, motor, u, voltage, active, active / loading, name)


def _end_uses(d: Diagram, p: Values, u: Unit, voltage: Phasor, demand: Value) -> Phasor:
    shares = [p.fma, p.fmb, p.fmc, p.fmd, p.fel]
    if min(shares) < 0:
        raise InputError("its shares of motors and electronics must not be negative")
    *motors, cooling, electronic = (share / max(sum(shares), 1.0) for share in shares)
    drawn, magnitude = Phasor(0.0), voltage.magnitude()
    for letter, share in zip("abc", motors, strict=True):
        if share:
            drawn += _three_phase(d, p, u, letter, voltage, share * demand)
    if cooling:
        drawn += air_conditioners(d, p, u, magnitude, cooling * demand)
    if electronic:
        drawn += Phasor(1.0, reactive_share(p.pfel)) * (electronic * demand)
    if (static := 1 - sum(shares)) > 0:
        ratio, swing = magnitude / at_rest(magnitude), frequency(u)
        active = polynomial(ratio, [(p.p1c, p.p1e), (p.p2c, p.p2e), (1 - p.p1c - p.p2c, 0)])
        reactive = polynomial(ratio, [(p.q1c, p.q1e), (p.q2c, p.q2e), (1 - p.q1c - p.q2c, 0)])
        reactive *= reactive_share(p.pfs) * (1 + p.qfrq * swing)
        drawn += Phasor(active * (1 + p.pfrq * swing), reactive) * (static * demand)
    return with_shunt(d, drawn, voltage)


def _feeder_length(substation: Phasor, drop: Phasor) -> Value:
    """The least root k of |substation - k drop| = 0.95, where the whole feeder falls below that."""
    least = _LEAST_FAR_END_PU**2
    room, along = substation.square() - least, (substation * drop.conjugate()).real
    shortened = room / (along + sqrt(abs(along * along - drop.square() * room)))
    return where(least - (substation - drop).square(), where(room, shortened, 1.0), 1.0)


@model(
    Role.LOAD,
    # The first version lacks these two and Frcel.
    numbers("ICON1 ICON2", default="0"),
    numbers("MVA", "MVA") + numbers("Bss Rfdr Xfdr Fb Xxf Tfixhs Tfixls LTC Tmin Tmax Step"),
    numbers("Vmin Vmax Tdel Ttap Rcmp Xcmp FmA FmB FmC FmD Fel PFel Vd1 Vd2"),
    numbers("PFs P1e P1c P2e P2c Pfrq Q1e Q1c Q2e Q2c Qfrq"),
    *(numbers(f"{name}_{letter}") for letter in "ABC" for name in (*_MOTOR, *_MOTOR_RELAYS)),
    _AIR_CONDITIONERS,
    numbers("Frcel", default="0"),
    source="WECC's composite load, as InterPSS and GridPACK have it",
    check="slow reference",
    aliases=_family("CMLD", "U1", "U2"),
)
def cmldblu2(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    """End uses behind a transformer and a feeder, whose far end has all the compensation.

    The tap stands where the substation has the middle of Vmin and Vmax, and is taken as continuous.
    """
    _require_demand(u)
    size = p.mva / u.rating_mva if p.mva > 0 else u.stored_power / (p.mva or -0.8)
    leakage, shunt = J * (p.xxf * p.tfixhs**2 / size), J * (p.bss * size)

    terminal = Phasor(at_rest(u.voltage))
    taken = (_demand(u) / terminal).conjugate()
    primary = terminal - leakage * taken
    ratio: Value = 1.0
    if p.xxf:
        fixed = p.tfixls / p.tfixhs
        tap = (p.vmin + p.vmax) / 2 / (fixed * primary.magnitude())
        ratio = fixed * where(tap - p.tmax, p.tmax, where(p.tmin - tap, p.tmin, tap))
    substation = primary * ratio
    fed = taken * (1 / ratio) - shunt * substation
    feeder = Phasor(p.rfdr / size, p.xfdr / size)
    feeder *= _feeder_length(substation, feeder * fed)
    rest = substation - feeder * fed

    real, imag = d.known(rest.real, name="far end real"), d.known(rest.imag, name="far end imag")
    far = Phasor(real, imag)
    current = (_end_uses(d, p, u, far, (rest * fed.conjugate()).real) / far).conjugate()
    near = far + feeder * current
    current = (current + shunt * near) * ratio
    mismatch = near * (1 / ratio) + leakage * current - Phasor(u.voltage)
    d.derive(real, 0.0, mismatch.real)
    d.derive(imag, 0.0, mismatch.imag)
    return _output(current.conjugate() * u.voltage)
