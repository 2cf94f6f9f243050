"""WECC's grid-following converter, and its electrical controls for wind, solar and batteries."""

import itertools
from collections.abc import Sequence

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
    seconds,
    sqrt,
    where,
)
from .converter_blocks import frozen, past_dead_band, regulator

_SOURCE = "WECC generic models"
# Stands for no limit where a signal is needed: far above any converter's current.
_UNLIMITED_PU = 1e3
# Below this output a power factor means nothing, and the reactive power is held.
_IDLE_PU = 1e-6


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
    """What the three electrical controls have in common."""

    def __init__(self, d: Diagram, p: Values, u: Unit) -> None:
        self.d, self.p, self.u = d, p, u
        sensed = u.bus(p.busr).voltage
        self.dip = where(p.vdip - sensed, 1.0, sensed - p.vup)
        self.voltage = d.lag(sensed, p.trv, name="Vt filter")

    def injection(self) -> Value:
        """The reactive current that answers a change of voltage at once."""
        d, p = self.d, self.p
        if not p.kqv:
            return 0.0
        error = (p.vref0 or at_rest(self.voltage)) - self.voltage
        return d.limit(p.kqv * past_dead_band(d, error, p.dbd1, p.dbd2), p.iql1, p.iqh1, name="Iqv")

    def table(self, axis: str) -> Value:
        """The current limit of a VDL table, which ends where its voltages stop rising."""
        values = vars(self.p)
        points: Sequence[tuple[float, float]] = [
            (values[f"v{axis}{k}"], values[f"i{axis}{k}"]) for k in range(1, 5)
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
        charges: bool = False,
    ) -> tuple[Value, Value]:
        """(Ipcmd, Iqcmd). The one that PQFLAG favours takes what it needs of Imax."""
        d, p, u = self.d, self.p, self.u
        orders_voltage = p.qflag and not p.vflag
        pref, qext = u.power_orders(self.voltage - bias if orders_voltage else u.q)
        order: Value = qext
        if p.pfflag:
            ratio = at_rest(where(abs(u.p) - _IDLE_PU, u.q / u.p, 0.0))
            offset = d.reference(self.voltage - bias - u.q if orders_voltage else 0.0)
            order = ratio * d.lag(u.p, p.tp, name="Pe filter") + offset
        power = frozen(self.dip, d.lag(pref, p.tpord, low=p.pmin, high=p.pmax, name="Pord"))

        def active(room: Value) -> Value:
            high = _lesser(room, most[0])
            limits = -high if charges else 0.0, high if discharges else 0.0
            return d.limit(power / self.voltage, *limits, name="Ipcmd")

        def reactive(room: Value) -> Value:
            high = _lesser(room, most[1])
            regulated = self._reactive(order, bias, high, u.q / u.voltage - injection)
            return d.limit(regulated + injection, -high, high, name="Iqcmd")

        whole = p.imax if p.imax > 0 else _UNLIMITED_PU
        if p.pqflag:
            first = active(whole)
            return first, reactive(_left_by(first, whole))
        first = reactive(whole)
        return active(_left_by(first, whole)), first

    def _reactive(self, order: Value, bias: float, high: Value, start: Value) -> Value:
        d, p, voltage, dip = self.d, self.p, self.voltage, self.dip
        if not p.qflag:
            return frozen(dip, d.lag(order / voltage, p.tiq, name="Iq order"))
        if p.vflag:
            error = d.limit(order, p.qmin, p.qmax, name="Q order") - self.u.q
            order = regulator(d, error, (p.kqp, p.kqi), start=voltage, freeze=dip, name="Q PI")
        else:
            order += bias
        error = d.limit(order, p.vmin, p.vmax, name="V order") - voltage
        gains = p.kvp, p.kvi
        return regulator(d, error, gains, (-high, high), start=start, freeze=dip, name="V PI")


def _lesser(a: Value, b: Value) -> Value:
    return where(b - a, a, b)


def _left_by(current: Value, whole: float) -> Value:
    square = whole * whole - current * current
    return where(square, sqrt(abs(square)), 0.0)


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
    """Injects only in a dip. With no drive train the speed is 1, so PFLAG changes nothing."""
    control = _Control(d, p, u)
    injection = where(control.dip, control.injection(), 0.0)
    return control.currents(injection, bias=p.vbias, most=(control.table("p"), control.table("q")))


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
    control = _Control(d, p, u)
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
    control = _Control(d, p, u)
    return control.currents(
        control.injection(),
        most=(control.table("p"), control.table("q")),
        discharges=p.socini > p.socmin,
        charges=p.socini < p.socmax,
    )
