"""WECC's grid-following converters, and their electrical controls for wind, solar and batteries."""

import itertools
from collections.abc import Sequence

from ..._errors import InputError
from ..language import (
    NO_LIMIT,
    Diagram,
    Role,
    Unit,
    Value,
    Values,
    at_rest,
    buses,
    flags,
    look_up,
    model,
    numbers,
    positive,
    seconds,
    where,
)
from .converter_blocks import (
    compensated,
    frozen,
    left_by,
    past_dead_band,
    reactive_ratio,
    regulator,
    source_impedance,
    within_current,
)

_SOURCE = "WECC generic models"
# Stands for no limit where a signal is needed: far above any converter's current.
_UNLIMITED_PU = 1e3


@model(
    Role.CONVERTER,
    flags("Lvplsw"),
    seconds("Tg"),
    numbers("Rrpwr", "pu/s"),
    numbers("Brkpt Zerox Lvpl1 Volim Lvpnt1 Lvpnt0 Iolim"),
    seconds("Tfltr"),
    numbers("Khv"),
    numbers("Iqrmax Iqrmin", "pu/s"),
    numbers("Accel"),
    source=_SOURCE,
    check="ANDES, published eigenvalues, PSS/E trace",
    aliases="REGCAU1",
)
def regca1(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    active_order, reactive_order = u.current_orders()
    most_active: Value = NO_LIMIT
    if p.lvplsw and p.zerox < p.brkpt:
        sensed = d.lag(u.voltage, p.tfltr, name="LVPL voltage")
        ramp = look_up(sensed, [(p.zerox, 0.0), (p.brkpt, p.lvpl1)])
        most_active = where(p.brkpt - sensed, ramp, _UNLIMITED_PU)
    active = d.lag(active_order, p.tg, high=most_active, name="Ip")
    active *= look_up(u.voltage, [(p.lvpnt0, 0.0), (p.lvpnt1, 1.0)])
    reactive = d.lag(reactive_order, p.tg, name="Iq")
    excess = u.voltage - p.volim
    reactive -= where(excess, p.khv * excess, 0.0)
    return u.voltage * active, u.voltage * d.limit(reactive, low=-abs(p.iolim), name="Iolim")


@model(
    Role.CONVERTER,
    flags("RateFlag PQFlag"),
    seconds("Tg Tfltr"),
    numbers("Iqrmax Iqrmin Rrpwr", "pu/s"),
    seconds("Te"),
    positive("Imax"),
    source="WECC's REGC_B, as InterPSS has it",
    check="slow reference",
    aliases="REGCBU1 REGCB",
)
def regcb1(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    """A voltage behind the source impedance, which turns with the terminals and lags by Te."""
    orders = within_current(d, *u.current_orders(), p.imax, p.pqflag)
    sensed = d.lag(u.voltage, p.tfltr, name="V filter") if p.rateflag else 1.0
    active = d.lag(orders[0] * sensed, p.tg, name="Ip") / sensed
    reactive = d.lag(orders[1], p.tg, name="Iq")
    z = source_impedance(d, u)
    if not z:
        raise InputError("needs a source impedance (ZR and ZX in the raw file), but that is zero")
    along = d.lag(u.voltage + z.real * active + z.imag * reactive, p.te, name="Ed") - u.voltage
    across = d.lag(z.imag * active - z.real * reactive, p.te, name="Eq")
    scale = u.voltage / abs(z) ** 2
    return scale * (z.real * along + z.imag * across), scale * (z.imag * along - z.real * across)


_DIP = [*numbers("Vdip Vup"), *seconds("Trv"), *numbers("dbd1 dbd2 Kqv Iqh1 Iql1 Vref0")]
_REGULATORS = [*seconds("Tp"), *numbers("QMax QMin VMAX VMIN Kqp Kqi Kvp Kvi")]
_ORDERS = [
    *seconds("Tiq"),
    *numbers("dPmax dPmin", "pu/s"),
    *numbers("PMAX PMIN Imax"),
    *seconds("Tpord"),
]
_TABLES = numbers("Vq1 Iq1 Vq2 Iq2 Vq3 Iq3 Vq4 Iq4 Vp1 Ip1 Vp2 Ip2 Vp3 Ip3 Vp4 Ip4")


class _Control:
    """What the electrical controls have in common."""

    def __init__(self, d: Diagram, p: Values, u: Unit, bus: str) -> None:
        self.d, self.p, self.u = d, p, u
        sensed = u.bus(bus).voltage
        self.dip = where(p.vdip - sensed, 1.0, sensed - p.vup)
        self.voltage = d.lag(sensed, p.trv, name="Vt filter")
        self.regulated = self.voltage

    def injection(self) -> Value:
        """The reactive current that answers a change of voltage at once."""
        d, p = self.d, self.p
        if not p.kqv:
            return 0.0
        error = (p.vref0 or at_rest(self.voltage)) - self.voltage
        return d.limit(p.kqv * past_dead_band(d, error, p.dbd1, p.dbd2), p.iql1, p.iqh1, name="Iqv")

    def table(self, axis: str, size: int = 4) -> Value:
        """The current limit of a VDL table, which ends where its voltages stop rising."""
        values = vars(self.p)
        points: Sequence[tuple[float, float]] = [
            (values[f"v{axis}{k}"], values[f"i{axis}{k}"]) for k in range(1, size + 1)
        ]
        rising = itertools.takewhile(
            lambda pair: pair[1][0] > pair[0][0], itertools.pairwise(points)
        )
        points = [points[0], *(point for _, point in rising)]
        return look_up(self.voltage, points) if any(i for _, i in points) else _UNLIMITED_PU

    def currents(
        self,
        injection: Value,
        *,
        bias: float = 0.0,
        most: tuple[Value, Value] = (_UNLIMITED_PU, _UNLIMITED_PU),
        discharges: bool = True,
        charges: float = 0.0,
        with_speed: bool = False,
        limits_every_order: bool = False,
    ) -> tuple[Value, Value]:
        """(Ipcmd, Iqcmd). The one that PQFLAG favours takes what it needs of Imax.

        `charges` is the share of its active current with which it can charge.
        """
        d, p, u = self.d, self.p, self.u
        orders_voltage = p.qflag and not p.vflag
        pref, qext = u.power_orders(self.regulated - bias if orders_voltage else u.q)
        order: Value = qext
        if p.pfflag:
            ratio = reactive_ratio(u.p, u.q)
            offset = d.reference(self.regulated - bias - u.q if orders_voltage else 0.0)
            order = ratio * d.lag(u.p, p.tp, name="Pe filter") + offset
        if limits_every_order or (p.qflag and p.vflag):
            order = d.limit(order, p.qmin, p.qmax, name="Q order")
        power = pref if u.turbine.power_order is None else u.turbine.power_order
        power *= u.turbine.generator_speed if with_speed else 1.0
        power = frozen(self.dip, d.lag(power, p.tpord, low=p.pmin, high=p.pmax, name="Pord"))
        u.turbine.filtered_order = power

        def active(room: Value) -> Value:
            high = _lesser(room, most[0])
            limits = -charges * high, high if discharges else 0.0
            return d.limit(power / self.voltage, *limits, name="Ipcmd")

        def reactive(room: Value) -> Value:
            high = _lesser(room, most[1])
            regulated = self._reactive(order, bias, high, u.q / u.voltage - injection)
            return d.limit(regulated + injection, -high, high, name="Iqcmd")

        whole = p.imax if p.imax > 0 else _UNLIMITED_PU
        if p.pqflag:
            first = active(whole)
            return first, reactive(left_by(first, whole))
        first = reactive(whole)
        return active(left_by(first, whole)), first

    def _reactive(self, order: Value, bias: float, high: Value, start: Value) -> Value:
        d, p, voltage, dip = self.d, self.p, self.regulated, self.dip
        if not p.qflag:
            return frozen(dip, d.lag(order / self.voltage, p.tiq, name="Iq order"))
        if p.vflag:
            error = order - self.u.q
            order = regulator(d, error, (p.kqp, p.kqi), start=voltage, freeze=dip, name="Q PI")
        else:
            order += bias
        error = d.limit(order, p.vmin, p.vmax, name="V order") - voltage
        gains = p.kvp, p.kvi
        return regulator(d, error, gains, (-high, high), start=start, freeze=dip, name="V PI")


def _lesser(a: Value, b: Value) -> Value:
    return where(b - a, a, b)


@model(
    Role.ELECTRICAL_CONTROL,
    buses("BUSR"),
    flags("PFFLAG VFLAG QFLAG PFLAG PQFLAG"),
    _DIP,
    numbers("Iqfrz"),
    numbers("Thld Thld2", "s"),
    _REGULATORS,
    numbers("Vbias"),
    _ORDERS,
    _TABLES,
    source=_SOURCE,
    check="ANDES, slow reference",
    aliases="REECAU1",
)
def reeca1(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    """Injects only in a dip. With no model of the turbine the speed is 1, and PFLAG idle."""
    control = _Control(d, p, u, p.busr)
    injection = where(control.dip, control.injection(), 0.0)
    most = control.table("p"), control.table("q")
    return control.currents(injection, bias=p.vbias, most=most, with_speed=p.pflag)


@model(
    Role.ELECTRICAL_CONTROL,
    buses("BUSR"),
    flags("PFFLAG VFLAG QFLAG PQFLAG"),
    _DIP,
    _REGULATORS,
    _ORDERS,
    source=_SOURCE,
    check="published eigenvalues, PSS/E trace",
    aliases="REECBU1",
)
def reecb1(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    control = _Control(d, p, u, p.busr)
    return control.currents(control.injection())


@model(
    Role.ELECTRICAL_CONTROL,
    buses("BUSR"),
    flags("PFFLAG VFLAG QFLAG PQFLAG"),
    _DIP,
    _REGULATORS,
    _ORDERS,
    _TABLES,
    numbers("T", "s"),
    numbers("SOCini SOCmax SOCmin"),
    source=_SOURCE,
    check="slow reference",
    aliases="REECCU1",
)
def reecc1(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    """The state of charge acts only through the limits, so it adds no state."""
    control = _Control(d, p, u, p.busr)
    return control.currents(
        control.injection(),
        most=(control.table("p"), control.table("q")),
        discharges=p.socini > p.socmin,
        charges=1.0 if p.socini < p.socmax else 0.0,
    )


@model(
    Role.ELECTRICAL_CONTROL,
    flags("PFFLAG VFLAG QFLAG PFLAG PQFLAG VCMPFLAG"),
    _DIP,
    numbers("Iqfrz"),
    numbers("Thld Thld2", "s"),
    _REGULATORS,
    numbers("Vbias"),
    _ORDERS,
    *(numbers(f"V{axis}{k} I{axis}{k}") for axis in "qp" for k in range(1, 11)),
    numbers("Rc Xc") + seconds("Tr1") + numbers("Kc Ke Vblkl Vblkh") + numbers("Tblk", "s"),
    source="WECC's REEC_D, as InterPSS has it",
    check="slow reference",
    aliases="REECDU1 REECD",
)
def reecd1(d: Diagram, p: Values, u: Unit) -> tuple[Value, Value]:
    """Regulates a compensated voltage, and injects at any voltage."""
    control = _Control(d, p, u, "")
    held = compensated(p, p.vcmpflag, u.voltage, u.p, u.q)
    control.regulated = d.lag(held, p.tr1, name="Vcomp filter")
    return control.currents(
        control.injection(),
        bias=p.vbias,
        most=(control.table("p", 10), control.table("q", 10)),
        charges=p.ke,
        with_speed=p.pflag,
        limits_every_order=True,
    )
