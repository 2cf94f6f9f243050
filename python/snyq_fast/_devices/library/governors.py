"""The turbine governors' records. Their diagrams are shared with the devices of the same names."""

from ..._checks import Range
from ..._errors import InputError
from ..language import (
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
)
from ..named import governor_diagrams as diagrams

_SOURCE = "PSS/E model library"


def _shaft(u: Unit, scale: float = 1.0) -> diagrams.Shaft:
    return diagrams.Shaft(u.speed, scale * at_rest(u.electrical_torque), scale * u.p)


@model(
    Role.GOVERNOR,
    positive("R") + seconds("T1") + numbers("Vmax Vmin") + seconds("T2 T3") + numbers("Dt"),
    source=_SOURCE,
    check="ANDES, published eigenvalues, PSS/E trace",
)
def tgov1(d: Diagram, p: Values, u: Unit) -> Value:
    power: Value = diagrams.tgov1(d, p, _shaft(u))
    return power


@model(
    Role.GOVERNOR,
    positive("R") + seconds("T1 T2 T3") + numbers("AT KT Vmax Vmin Dturb"),
    source=_SOURCE,
    check="ANDES, PSS/E trace",
)
def gast(d: Diagram, p: Values, u: Unit) -> Value:
    power: Value = diagrams.gast(d, p, _shaft(u))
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
    power: Value = diagrams.hygov(d, p, _shaft(u))
    return power


@model(
    Role.GOVERNOR,
    seconds("T1 T2 T3 T4 T5 T6") + numbers("K1 K2 K3 Pmax Pmin"),
    source=_SOURCE,
    check="slow reference",
)
def ieesgo(d: Diagram, p: Values, u: Unit) -> Value:
    power: Value = diagrams.ieesgo(d, p, _shaft(u))
    return power


@model(
    Role.GOVERNOR,
    buses("Jbus") + ids("M") + numbers("K") + seconds("T1 T2 T3"),
    numbers("Uo Uc", "pu/s") + numbers("Pmax Pmin"),
    *(seconds(f"T{k + 4}") + numbers(f"K{2 * k + 1} K{2 * k + 2}") for k in range(4)),
    source=_SOURCE,
    check="ANDES",
    second_machine="Jbus M",
)
def ieeeg1(d: Diagram, p: Values, u: Unit) -> Value:
    """A second machine keeps its own output at rest, whatever its share."""
    shafts: tuple[Value, Value] = diagrams.ieeeg1_shafts(d, p, _shaft(u))
    second = u.other(p.jbus, p.m)
    if second is None or second is u:
        if any((p.k2, p.k4, p.k6, p.k8)):
            d.note("with no second machine in service, K2, K4, K6 and K8 drive nothing")
        return shafts[0]
    d.note("a governor of two machines is taken on the sum of their ratings")
    both = u.rating_mva + second.rating_mva
    second.drive("mechanical_power", shafts[1] * (both / second.rating_mva) + d.reference())
    return shafts[0] * (both / u.rating_mva)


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
    scale = u.rating_mva / p.trate if p.trate > 0 else 1.0
    shaft = _shaft(u, scale)
    power: Value = diagrams.ggov1(d, p, shaft._replace(speed=d.dead_band(shaft.speed, p.db)))
    return power / scale
