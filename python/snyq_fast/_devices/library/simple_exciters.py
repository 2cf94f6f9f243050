"""Exciters that stand for no particular equipment."""

from ..language import Diagram, Role, Unit, Value, Values, flags, model, numbers, positive, seconds
from .excitation import voltage_error

_FIELDS = numbers("TA_TB") + seconds("TB") + positive("K") + seconds("TE") + numbers("EMIN EMAX")


@model(
    Role.EXCITER,
    _FIELDS,
    source="PSS/E model library",
    check="ANDES, published eigenvalues, PSS/E trace",
)
def sexs(d: Diagram, p: Values, u: Unit) -> Value:
    error = voltage_error(d, u) + u.stabiliser
    reduced = d.lead_lag(error, p.ta_tb * p.tb, p.tb, name="gain reduction")
    return d.lag(reduced, p.te, p.k, p.emin, p.emax, name="Efd")


@model(
    Role.EXCITER,
    _FIELDS,
    flags("CSWITCH"),
    numbers("RC_RFD"),
    source="PSS/E model library",
    check="published eigenvalues",
)
def scrx(d: Diagram, p: Values, u: Unit) -> Value:
    """SEXS, fed from the terminals if CSWITCH is 0. RC_RFD acts on a negative field current."""
    bridge: Value = sexs.wire(d, p, u)
    return bridge if p.cswitch else bridge * u.voltage
