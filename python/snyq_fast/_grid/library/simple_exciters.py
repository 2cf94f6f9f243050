"""Exciters that stand for no particular equipment."""

from ..language import Diagram, Role, Unit, Value, Values, model, numbers, positive, seconds


@model(
    Role.EXCITER,
    numbers("TA_TB"),
    seconds("TB"),
    positive("K"),
    seconds("TE"),
    numbers("EMIN EMAX"),
    source="PSS/E model library",
    check="ANDES",
)
def sexs(d: Diagram, p: Values, u: Unit) -> Value:
    error = d.reference(name="Vref") - u.sensed_voltage + u.stabiliser
    reduced = d.lead_lag(error, p.ta_tb * p.tb, p.tb, name="gain reduction")
    return d.lag(reduced, p.te, p.k, p.emin, p.emax, name="Efd")
