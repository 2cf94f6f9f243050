"""Small converter cases with published eigenvalues or traces, and how roots are compared."""

import numpy as np

from reference import full_order_converters, full_order_wind  # noqa: F401
from small_grids import ORIGIN, Line, Load, Plant, SmallGrid, record


def roots_of(grid, folder):
    read = grid.read(folder)
    assert not read.left_out
    return np.linalg.eigvals(read.state_space().A)


def assert_among(expected, found, tolerance):
    """Each expected root has a found one of its own."""
    found = list(found)
    for root in expected:
        nearest = min(found, key=lambda other: abs(other - root))
        assert abs(nearest - root) <= tolerance * max(1, abs(root)), (root, nearest)
        found.remove(nearest)


def assert_as_reference(grid, folder, like=None):
    """The reference also has lags whose input is constant or whose output is unused."""
    found, expected = roots_of(grid, folder), (like or grid).roots()
    assert_among(found, expected, 1e-4)
    times = [x for plant in grid.plants for r in plant.records for x in r.values.values() if x > 0]
    idle = np.isclose(expected[:, None], -1 / np.array(times), rtol=1e-4).any(axis=1)
    assert_among(expected[~idle & (np.abs(expected) > ORIGIN)], found, 1e-4)
    return found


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
