# mypy: allow-untyped-defs
"""An exciter that the library lacks. docs/own-models.md explains it."""

from snyq_fast.language import Role, model, numbers, positive, seconds


@model(Role.EXCITER, seconds("TR"), positive("KA"), seconds("TA"), numbers("EMIN EMAX"))
def myexc(d, p, u):
    error = d.reference(name="Vref") - d.lag(u.sensed_voltage, p.tr) + u.stabiliser
    return d.lag(error, p.ta, p.ka, p.emin, p.emax, name="Efd")
