"""Small converter cases for which others have published eigenvalues or PSS/E's traces."""

from reference import full_order_converters  # noqa: F401
from small_grids import Line, Load, Plant, SmallGrid, record


def _infinite_bus(voltage, reactance):
    return Plant(1, 0.0, [record("GENCLS", h=0, d=0)], 100.0, voltage, xs=reactance)


def solar_plant(refflag=0, qflag=0, fflag=0, band=0.0):
    """The plant of test 29 of NREL's PowerSimulationsDynamics.jl. `band` is the plant's."""
    local = {"trv": 0.02, "dbd1": -0.01, "dbd2": 0.01, "kqv": 1, "tp": 0, "tiq": 0.02}
    local |= {"kqp": 0, "kqi": 0.01, "kvp": 10, "kvi": 60, "tpord": 0.02, "qflag": qflag}
    plant = {"tfltr": 0.02, "kp": 25, "ki": 15, "tft": 0, "tfv": 0.05, "kc": 0, "ddn": 0, "dup": 0}
    plant |= {"kpg": 1, "kig": 0.05, "tp": 0.25, "tg": 0.1, "dbd1": -band, "dbd2": band}
    return [
        record("REGCA1", lvplsw=0, tg=0.02, khv=0),
        record("REECB1", **local),
        record("REPCA1", refflag=refflag, fflag=fflag, **plant),
    ]


def three_buses(records=()):
    """That test's grid. Its buses 102, 101 and 103 are 1, 2 and 3 here."""
    plants = [_infinite_bus(1.01, 1e-4), Plant(3, 40.0, records, 100.0, 1.015)]
    lines = [Line(start, end, 0.12, 0.01) for start, end in [(1, 2), (1, 3), (2, 3)]]
    return SmallGrid(plants, lines, [Load(1, 30.0, 10.0), Load(2, 30.0, 10.0)])


def against_a_source(records):
    """40 MW from 100 MVA, through 0.1 pu to a stiff bus."""
    plants = [_infinite_bus(1.0, 1e-7), Plant(2, 40.0, records, 100.0, 1.02, xs=0.23)]
    return SmallGrid(plants, [Line(1, 2, 0.1)], [])
