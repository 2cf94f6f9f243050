"""The governors whose diagrams are shared with the devices that tables name."""

from ..._checks import Range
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
    ids,
    model,
    numbers,
    positive,
    seconds,
    where,
)
from ..named import governor_diagrams as diagrams
from .blocks import note_unfiltered, usable_lead
from .turbines import GateCurve, shaft_of

_SOURCE = "PSS/E model library"


def _with(p: Values, **changes: float) -> Values:
    return Values(**vars(p) | changes)


@model(
    Role.GOVERNOR,
    positive("R") + seconds("T1") + numbers("Vmax Vmin") + seconds("T2 T3") + numbers("Dt"),
    source=_SOURCE,
    check="ANDES, published eigenvalues, PSS/E trace",
)
def tgov1(d: Diagram, p: Values, u: Unit) -> Value:
    p = _with(p, t2=usable_lead(d, p.t2, p.t3, "turbine"))
    power: Value = diagrams.tgov1(d, p, shaft_of(d, u))
    return power


@model(
    Role.GOVERNOR,
    positive("R") + seconds("T1 T2 T3") + numbers("AT KT Vmax Vmin Dturb"),
    source=_SOURCE,
    check="ANDES, PSS/E trace",
)
def gast(d: Diagram, p: Values, u: Unit) -> Value:
    power: Value = diagrams.gast(d, p, shaft_of(d, u))
    return power


@model(
    Role.GOVERNOR,
    numbers("R") + positive("r_temporary") + positive("Tr", "s") + seconds("Tf Tg"),
    numbers("Velm", "pu/s") + numbers("Gmax Gmin") + seconds("Tw"),
    positive("At") + numbers("Dturb qNL"),
    source=_SOURCE,
    check="published eigenvalues, PSS/E trace",
)
def hygov(d: Diagram, p: Values, u: Unit) -> Value:
    if u.stored_power / p.at + p.qnl < 0:
        raise InputError("its unit is pumping, and the model holds for a turbine")
    power: Value = diagrams.hygov(d, p, shaft_of(d, u))
    return power


@model(
    Role.GOVERNOR,
    seconds("T1 T2 T3 T4 T5 T6") + numbers("K1 K2 K3 Pmax Pmin"),
    source=_SOURCE,
    check="slow reference",
)
def ieesgo(d: Diagram, p: Values, u: Unit) -> Value:
    p = _with(p, t2=usable_lead(d, p.t2, p.t3, "governor"))
    power: Value = diagrams.ieesgo(d, p, shaft_of(d, u))
    return power


_IEEEG1 = [
    *buses("Jbus"),
    *ids("M"),
    *numbers("K"),
    *seconds("T1 T2 T3"),
    *numbers("Uo Uc", "pu/s"),
    *numbers("Pmax Pmin"),
    *(x for k in range(4) for x in seconds(f"T{k + 4}") + numbers(f"K{2 * k + 1} K{2 * k + 2}")),
]
# Below this output, the ratio of two shafts' powers means nothing.
_IDLE_PU = 1e-6


def _steam_turbine(d: Diagram, p: Values, u: Unit, shaft: diagrams.Shaft) -> Value:
    """On the first machine's rating. A second one's power moves in proportion to its output."""
    p = _with(p, t2=usable_lead(d, p.t2, p.t1, "governor"))
    high, low = diagrams.ieeeg1_shafts(d, p, shaft)
    power: Value = high
    second, share = u.other(p.jbus, p.m), p.k2 + p.k4 + p.k6 + p.k8
    if share and (second is None or second is u):
        d.note("with no second machine in service, K2, K4, K6 and K8 drive nothing")
    elif share and second is not None:
        d.note("a governor of two machines is taken on the first one's rating")
        own = at_rest(u.electrical_torque)
        scale = at_rest(second.electrical_torque) / own * ((p.k1 + p.k3 + p.k5 + p.k7) / share)
        scale = where(abs(own) - _IDLE_PU, scale, u.rating_mva / second.rating_mva)
        second.drive("mechanical_power", low * scale + d.reference())
    return power


@model(Role.GOVERNOR, _IEEEG1, source=_SOURCE, check="ANDES", second_machine="Jbus M")
def ieeeg1(d: Diagram, p: Values, u: Unit) -> Value:
    return _steam_turbine(d, p, u, shaft_of(d, u))


@model(
    Role.GOVERNOR,
    _IEEEG1,
    numbers("db1 err db2"),
    *(numbers(f"GV{k} PGV{k}") for k in range(1, 6)),
    flags("IBLOCK", (0, 1, 2, 3)),
    source="PSS/E model library, as in OpenIPSL and InterPSS",
    check="slow reference",
    second_machine="Jbus M",
)
def wsieg1(d: Diagram, p: Values, u: Unit) -> Value:
    """IBLOCK puts a zero limit at the valve's position: 1 the lower, 2 the upper and 3 both."""
    falls, rises = bool(p.pmin) or p.iblock in (0, 2), bool(p.pmax) or p.iblock in (0, 1)
    p = _with(p, pmin=p.pmin if falls else -NO_LIMIT, pmax=p.pmax if rises else NO_LIMIT)
    curve = GateCurve([(vars(p)[f"gv{k}"], vars(p)[f"pgv{k}"]) for k in range(1, 6)])
    shaft = shaft_of(d, u, rises=rises, falls=falls)
    shaped = shaft._replace(
        speed=d.dead_band(shaft.speed, p.db1),
        power=curve.opening(shaft.power / (p.k1 + p.k3 + p.k5 + p.k7)),
        admitted=lambda valve: shaft.admitted(curve.power(d.dead_band(valve, p.db2))),
    )
    return _steam_turbine(d, p, u, shaped)


@model(
    Role.GOVERNOR,
    flags("Rselect", (1, 0, -1, -2)) + flags("Flag") + numbers("R") + seconds("Tpelec"),
    numbers("maxerr minerr Kpgov") + numbers("Kigov", "1/s") + seconds("Kdgov Tdgov"),
    numbers("Vmax Vmin") + seconds("Tact") + positive("Kturb") + numbers("Wfnl"),
    seconds("Tb Tc") + numbers("Teng", "s", Range.DELAY) + seconds("Tfload"),
    numbers("Kpload") + numbers("Kiload", "1/s") + numbers("Ldref Dm"),
    numbers("Ropen Rclose", "pu/s") + numbers("Kimw", "1/s") + numbers("Aset", "pu/s"),
    numbers("Ka") + seconds("Ta") + numbers("Trate", "MW") + numbers("db") + seconds("Tsa Tsb"),
    numbers("Rup Rdown", "pu/s"),
    source=_SOURCE,
    check="slow reference",
)
def ggov1(d: Diagram, p: Values, u: Unit) -> Value:
    """On the base Trate, where that is given."""
    p = _with(p, tc=usable_lead(d, p.tc, p.tb, "turbine"))
    note_unfiltered(d, p.kdgov, p.tdgov, "derivative")
    scale = u.rating_mva / p.trate if p.trate > 0 else 1.0
    shaft = shaft_of(d, u, scale)
    power: Value = diagrams.ggov1(d, p, shaft._replace(speed=d.dead_band(shaft.speed, p.db)))
    return power / scale
