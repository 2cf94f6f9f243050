"""WECC's grid-forming converters: a voltage behind the raw file's source impedance."""

import math

from ..._errors import InputError
from ..language import (
    Diagram,
    Role,
    Unit,
    Value,
    Values,
    at_rest,
    atan2,
    cos,
    flags,
    hypot,
    model,
    numbers,
    positive,
    seconds,
    sin,
    sqrt,
)
from .converter_blocks import regulator, source_impedance

# The specifications allow 0.4 pu at most. Raw files give current sources 999 pu and more.
_MOST_COUPLING_PU = 10.0


class _Source:
    """The internal voltage, with its magnitude and lead at rest."""

    def __init__(self, d: Diagram, u: Unit) -> None:
        self.d, self.u = d, u
        self.impedance = z = source_impedance(d, u)
        if not 0 < z.imag < _MOST_COUPLING_PU:
            raise InputError(
                "the source reactance (ZX in the raw file) is its coupling reactance, "
                f"which is about 0.04 to 0.4 pu, but is {z.imag:g}"
            )
        along = u.voltage + (z.real * u.p + z.imag * u.q) / u.voltage
        across = (z.imag * u.p - z.real * u.q) / u.voltage
        self.start, self.lead_start = hypot(along, across), atan2(across, along)
        self.lead = u.own_angle(self.lead_start)

    def output(self, magnitude: Value, most_current: float) -> tuple[Value, Value]:
        """(P, Q), from a current that is scaled down to `most_current`."""
        voltage, y = self.u.voltage, 1 / self.impedance
        along, across = magnitude * cos(self.lead) - voltage, magnitude * sin(self.lead)
        active, reactive = y.real * along - y.imag * across, -y.imag * along - y.real * across
        scale = voltage
        if most_current > 0:
            # In squares, since a root has no slope where an idle plant has no current.
            loading = (active * active + reactive * reactive) / most_current**2
            scale = voltage / sqrt(self.d.high_gate(1.0, loading, name="current"))
        return scale * active, scale * reactive


@model(
    Role.CONVERTER,
    flags("Vflag"),
    # Records from before PSS/E 36 lack it.
    flags("QVflag", default="0"),
    seconds("TPf TQf TVf"),
    numbers("ImaxF Emax Emin Pmax Pmin Qmax Qmin"),
    positive("mp"),
    numbers("mq kppmax kipmax kpqmax kiqmax kpv kiv"),
    source="PNNL-32278 (REGFM_A1)",
    check="PSS/E trace",
    aliases="REGFM_A1 REGFMA1U",
)
def regfma1(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    """Droop control. Within the limits of P and Q its four overload regulators stand at zero."""
    source = _Source(d, u)
    command = u.voltage if p.vflag else source.start
    power, order = u.power_orders(command + p.mq * u.q if p.qvflag else u.q)
    u.swing(0.0, power - d.lag(u.p, p.tpf, name="P filter") - u.speed / p.mp)
    # Beyond a limit it cannot rest, which a warning then says.
    d.require(d.limit(u.p, p.pmin, p.pmax, name="P") - u.p)
    d.require(d.limit(u.q, p.qmin, p.qmax, name="Q") - u.q)

    reactive = d.lag(u.q, p.tqf, name="Q filter")
    command = (order if p.qvflag else at_rest(command) + p.mq * order) - p.mq * reactive
    if p.vflag:
        error = command - d.lag(u.voltage, p.tvf, name="V filter")
        command = regulator(d, error, (p.kpv, p.kiv), start=source.start, name="V PI")
    return source.output(d.limit(command, p.emin, p.emax, name="E"), p.imaxf)


@model(
    Role.CONVERTER,
    flags("wFlag VdrpFlag QVFlag PQFlag FFlag ESFlag"),
    numbers("mq kpv kiv"),
    positive("mp"),
    numbers("dwmax dwmin kpPLL kiPLL dwPLLmax dwPLLmin"),
    seconds("Tp H"),
    numbers("D1 D2"),
    numbers("wD", "rad/s"),
    numbers("ImaxSS kf kI ImaxF"),
    seconds("TPf TQf TVf TIf"),
    numbers("Ke VPLLfrz"),
    source="NREL/TP-5D00-90260 (REGFM_B1)",
    check="pydae, slow reference",
    aliases="REGFM_B1 REGFMB1U",
)
def regfmb1(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    """A virtual synchronous machine. Below ImaxSS its angle limits stand open."""
    source = _Source(d, u)
    ahead_of_pll = d.state(source.lead_start, name="angle to PLL")
    slip = ahead_of_pll - source.lead
    pll_speed = d.pi(u.voltage * sin(slip), p.kppll, p.kipll, p.dwpllmin, p.dwpllmax, name="PLL")
    d.derive(ahead_of_pll, 1 / (math.tau * u.nominal_hz), u.speed - pll_speed)

    if p.vdrpflag and p.qvflag:
        unfiltered = (u.q * cos(slip) - u.p * sin(slip)) / u.voltage
        reactive = d.lag(unfiltered, p.tif, name="Iq filter")
    else:
        reactive = d.lag(u.q, p.tqf, name="Q filter")
    power, order = u.power_orders(u.voltage + p.mq * reactive if p.qvflag else u.q)

    droop = d.lag(pll_speed if p.wflag else u.speed, p.tp, p.fflag / p.mp, name="droop")
    damping = p.d1 * u.speed + d.rational(u.speed, [p.d2, 0.0], [1.0, p.wd], name="damping")
    u.swing(2 * p.h, power - droop - d.lag(u.p, p.tpf, name="P filter") - damping)

    command = order if p.qvflag else at_rest(u.voltage) + p.mq * order
    error = command - p.mq * reactive - d.lag(u.voltage, p.tvf, name="V filter")
    magnitude = regulator(d, error, (p.kpv, p.kiv), start=source.start, name="V PI")
    return source.output(magnitude, min(p.imaxss, p.imaxf) if p.imaxss > 0 else p.imaxf)
