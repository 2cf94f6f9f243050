"""The models against outside figures, and the slow reference against the same.

The cases are those of NREL's PowerSimulationsDynamics.jl: the parameters and PSS/E's traces in
test/benchmarks/psse, and its own eigenvalues in test/results/results_eigenvalues.jl.
"""

from dataclasses import replace

import numpy as np
import pytest

import snyq_fast as sf
from small_grids import Line, Load, Plant, SmallGrid, record

SOURCE = [record("GENCLS", 0, 0)]
ROUND = 8, 0.03, 0.4, 0.05, 6.175, 0.05, 1.8, 1.7, 0.3, 0.55, 0.25, 0.2
SALIENT = 5, 0.05, 0.2, 5, 0, 1, 0.75, 0.4, 0.25, 0.1, 0.11, 0.62
GENROU, UNSATURATED = record("GENROU", *ROUND, 0.1, 0.8), record("GENROU", *ROUND, 0, 1)
GENSAL, GENSAE = record("GENSAL", *SALIENT), record("GENSAE", *SALIENT)
SEXS = record("SEXS", 0.4, 5, 20, 1, -50, 50)
AC1A = 0.01, 0.1, 0, 200, 0.05, 7, -7, 1.333, 0.02, 0.8, 0, 0, 1
ESAC1A = record("ESAC1A", *AC1A, 0, 0, 0, 0, 10, -10)
ESAC1A_SATURATED = record("ESAC1A", *AC1A, 4, 0.4, 5, 0.5, 10, -10)
TGOV1 = record("TGOV1", 0.05, 0.2, 1.2, 0.1, 0.3, 0.8, 0)
HYGOV = record("HYGOV", 0.05, 0.075, 12, 0.5, 20.5, 0.1, 1, 0, 15, 1.5, 0, 0.08)
# The published AT = 1 puts the load limiter on its edge. PSS/E's trace rings as if it were free.
GAST = record("GAST", 0.05, 0.2, 0.2, 2, 1.05, 2.5, 1.1, 0.01, 0)
EXST1 = record("EXST1", 0.01, 5, -5, 10, 20, 200, 0.1, 6, 0, 0, 0, 0.1)
EXAC1 = record("EXAC1", 0.01, 1, 1, 200, 0.2, 10, -10, 0.1, 0.001, 0.1, 1, 1, 1, 1, 0, 1.2, 0)
ESST1A = record(
    "ESST1A", 1, 1, 0.01, 5, -5, *[14.142, 20] * 2, 200, 0.1, 6.3, 2.1, 6, 0, 0.5, *[0.01] * 3, 2.8
)
STAB1 = record("STAB1", 6, 1.5, 13.3, 0.0447, 13.3, 0.0447, 0.2)
DUAL = 1, 0, 3, 0, 5, 1, 1.5, 1.5, 0, 1.5, 0, 1.5, 0.1875, 1, 0.5, 0.1, 2, *[0.59451, 0.0447] * 2
PSS2A = record("PSS2A", *DUAL, 0.1, -0.1)
PSS2B = record("PSS2B", *DUAL, 1, 1, 0.00035, -0.00055, 0.915, 0.895, 0.1, -0.1)
PSS2C = record("PSS2C", *PSS2B.values.values(), 1, 1, 0.885, 0.895, 1, 1)
PIDGOV = (
    0.05,
    0.01,
    5,
    1,
    0.1,
    0.5,
    0.99,
    0.001,
    0.1,
    0.7,
    0.3,
    0.9,
    0.5,
    0.9,
    1,
    0.05,
    1,
    0.6,
    0.04,
    -0.04,
)
DEGOV1 = 0.1905, 0.0476, 0.018, 1, 5.1, 0.322, 0, 0, 99.99, -99.99, 0.07, 0.05
ST6B = record(
    "ST6B",
    0,
    0.012,
    50.038,
    45.094,
    0,
    0,
    4.81,
    -3.85,
    1,
    1,
    1.0577,
    17.33,
    2.15,
    4.81,
    -3.85,
    1,
    0.02,
)
ST8C = record(
    "ST8C",
    0,
    0,
    0,
    0,
    0.01,
    5,
    5,
    99.99,
    0,
    4,
    0.1,
    99,
    -99,
    1.35,
    0.003,
    99,
    -99,
    0.5,
    0.005,
    0.1,
    4,
    0,
    0,
    0,
    99,
    0,
    0,
    99,
)


def three_buses(*records, voltage=1.02, load=1.0, tripped=False):
    plants = [Plant(1, 0, SOURCE, 100, 1.05, xs=1e-5), Plant(2, 100, records, 100, voltage)]
    lines = [Line(*ends, 0.12, 0.01) for ends in [(1, 2), (1, 3), (2, 3)][tripped:]]
    return SmallGrid(plants, lines, [Load(3, 250 * load, 30 * load)])


def lightly_loaded(*records):
    grid = three_buses(*records)
    plants = [grid.plants[0], replace(grid.plants[1], mw=70)]
    return replace(grid, plants=plants, loads=[Load(3, 200, 30)])


def four_buses(exciter, voltages=(1.08, 1.01), load=1.0, tripped=False):
    machine = record("GENSAL", 8, 999, 999, 3.5, 4, 2.1, 2.1, 0.4, 0.4, 0.1, 0, 0)
    governor = record("HYGOV", 0.04, 0.5, 1, 0.05, 0.2, 0.1, 1, 0, 1, 1, 0, 0)
    plants = [Plant(1, 0, SOURCE, 10000, voltages[0], xs=1)]
    plants += [Plant(2, 300, [machine, exciter, governor], 500, voltages[1])]
    lines = [Line(1, 4, 0.0554)] * (2 - tripped)
    lines += [Line(4, 2, 0.016, tap=1.04), Line(4, 3, 0.004, tap=0.99)]
    # The load takes in a capacitor of 600 Mvar.
    return SmallGrid(plants, lines, [Load(3, 1500 * load, (750 - 600 * 1.02393**2) * load)])


def two_buses(stabiliser, gain, voltage=1.0):
    machine = record("GENROU", 7, 999, 0.4, 999, 4, 0, 2.2, 2.2, 0.3, 0.3, 0.3, 0.2, 0, 0)
    records = [machine, record("SEXS", 1, 1, gain, 0.4, -10, 10), stabiliser]
    plants = [Plant(2, 0, SOURCE, 1e5, 0.95512, xs=0.01), Plant(1, 90, records, 100, voltage)]
    return SmallGrid(plants, [Line(1, 2, 0.45)], [])


@pytest.fixture(params=["product", "reference"])
def roots(request, tmp_path):
    def of(small, **options):
        if request.param == "reference":
            return small.roots(**options)
        grid = small.read(tmp_path, **options)
        assert not grid.left_out
        return np.linalg.eigvals(grid.state_space().A)

    return of


# That program divides a governor's output by the speed, and takes a fixed one as a torque.
PSSE = {"shaft": "psse"}
SPREAD_LOAD = replace(three_buses(GENROU), loads=[Load(2, 50, 30), Load(3, 200, 60)])
CASES = {
    "genrou": (three_buses(GENROU), {}),
    "genrou_unsaturated": (three_buses(UNSATURATED), {}),
    "genrou_saturated": (three_buses(record("GENROU", *ROUND, 0.5, 1.3)), {}),
    "genroe": (three_buses(record("GENROE", *ROUND, 0.0392, 0.2672)), {}),
    "gensal": (three_buses(GENSAL), {}),
    "gensae": (three_buses(GENSAE), {}),
    "current_load": (SPREAD_LOAD, {"loads": "current"}),
    "power_load": (SPREAD_LOAD, {"loads": "power"}),
    "esac1a": (three_buses(GENROU, ESAC1A), {}),
    "esac1a_saturated": (three_buses(GENROU, ESAC1A_SATURATED), {}),
    "tgov1": (three_buses(UNSATURATED, ESAC1A, TGOV1), PSSE),
    "sexs": (three_buses(GENROU, SEXS), {}),
    "hygov": (three_buses(UNSATURATED, SEXS, HYGOV), PSSE),
    "scrx": (three_buses(GENROU, record("SCRX", *SEXS.values.values(), 0, 0)), {}),
    "exst1": (four_buses(EXST1), PSSE),
    "exac1": (four_buses(EXAC1), PSSE),
    "stab1": (two_buses(STAB1, 130), {}),
    "pidgov_power": (lightly_loaded(UNSATURATED, SEXS, record("PIDGOV", 0, *PIDGOV)), PSSE),
    "pidgov_gate": (lightly_loaded(UNSATURATED, SEXS, record("PIDGOV", 1, *PIDGOV)), PSSE),
    "degov1_throttle": (three_buses(GENROU, record("DEGOV1", 0, *DEGOV1)), {}),
    "degov1_power": (three_buses(GENROU, record("DEGOV1", 1, *DEGOV1)), {}),
    "st8c": (lightly_loaded(GENROU, ST8C), {}),
}
# One of each conjugate pair. Those of blocks that do nothing are left off.
EIGENVALUES = {
    "genrou": "-39.2252+0.237075j -8.16204 -0.689446+8.59645j -0.208293",
    "genrou_unsaturated": "-41.2806 -38.7712 -6.08078 -0.67162+8.71302j -0.121357",
    "genrou_saturated": "-38.9092+0.59909j -8.71699 -0.780202+8.3447j -0.341085",
    "genroe": "-40.8649 -38.7983 -6.57471 -0.682307+8.67501j -0.144262",
    "gensal": "-28.6932 -9.84238 -1.70318+8.62917j -0.764055",
    "gensae": "-28.7686 -11.0709 -1.6656+8.57207j -0.492857",
    "current_load": "-39.1541+0.306888j -7.78087 -0.932077+8.47605j -0.536696",
    "power_load": "-39.4576 -38.8002 -7.78168 -0.935583+8.47295j -0.535018",
    "esac1a": "-100 -39.2371+0.30959j -22.6498 -8.54326 -4.26832+5.27183j -0.684886+8.58151j "
    "-0.312963+0.545432j",
    "esac1a_saturated": "-100 -39.2374+0.311185j -23.5317 -8.41003 -4.08326+6.72906j "
    "-0.680974+8.58116j -0.288799+0.463703j",
    "tgov1": "-100 -41.2798 -38.7883 -22.6949 -6.30233 -4.93127 -4.31726+5.20083j -1.23293 "
    "-0.746311+8.85884j -0.285793+0.602548j",
    "sexs": "-39.2261+0.244359j -8.15326 -0.938714 -0.688661+8.59626j -0.239046+0.178198j",
    "hygov": "-41.2803 -38.7721 -6.0735 -3.29592 -0.933411 -0.714334+8.7129j -0.196671+0.199295j "
    "-0.179084 -0.0491683 -0.0333652",
    "scrx": "-39.235+0.308751j -8.13592 -0.93916 -0.689101+8.59447j -0.22808+0.182229j",
    "exst1": "-100.453 -21.355 -5.46317 -4.914+4.48502j -3.14958 -0.345843+9.4349j -0.0971998 "
    "-0.0741266",
    "exac1": "-99.9414 -21.3552 -11.2311+9.5756j -5.44048 -3.15702 -1.49156+4.8364j "
    "-0.559255+9.48581j -0.0741125",
    "stab1": "-36.4653 -9.12365 -5.47298 -2.64486+15.663j -0.673796 -0.110954+3.26551j",
    "pidgov_power": "-100 -41.1748 -38.7899 -5.64743 -3.89829+1.57543j -0.949255 "
    "-0.868668+8.49611j -0.282821+1.10978j -0.197507+0.179568j -0.11698",
    "pidgov_gate": "-100 -41.1748 -38.7899 -5.71824 -3.79357 -2.04542 -1.22286+0.720005j -0.965521 "
    "-0.900133+8.44784j -0.198499+0.179396j -0.0423852",
    "degov1_throttle": "-39.2252+0.237066j -13.4035 -8.12275 -5.3915+2.24184j -0.646614+8.62416j "
    "-0.208249 -0.0524303",
    "degov1_power": "-39.2249+0.237352j -19.8503 -13.3236 -7.52174 -5.90569+2.37102j "
    "-0.547984+8.27632j -0.208241 -0.0525269",
    "st8c": "-351.668 -163.486 -98.3227 -49.9078 -39.6348 -10.8789 -2.75217+8.05738j -1.58981 "
    "-0.364444 -0.0251194",
}


@pytest.mark.parametrize("case", CASES)
def test_published_eigenvalues(case, roots):
    small, options = CASES[case]
    found = roots(small, **options)
    for published in map(complex, EIGENVALUES[case].split()):
        assert np.abs(found - published).min() < 2e-5 * abs(published), published


def test_published_eigenvalues_of_st6b(roots):
    """That program feeds the bridge from the sensed voltage, which lags by 12 ms."""
    found = roots(three_buses(GENROU, ST6B))
    for published in (
        -99.6992,
        -84.0512,
        -39.7968,
        -8.55015,
        -0.67727 + 8.63774j,
        -0.36823 + 0.56492j,
    ):
        assert np.abs(found - published).min() < 5e-4 * abs(published), published


def after_trip(voltage, load, *records):
    return three_buses(*records, voltage=voltage, load=load, tripped=True)


# Each grid is at the point where PSS/E's trace ends, after a line trips or Vref steps. Each mode
# was fitted to the trace's tail by the matrix pencil method, and is good to about 0.01.
RING_DOWNS = {
    "gensal": (after_trip(0.97708, 0.95873, GENSAL), -0.937 + 7.063j),
    "gensae": (after_trip(0.97752, 0.95913, GENSAE), -0.931 + 7.040j),
    "sexs": (after_trip(1.00642, 0.98639, GENROU, SEXS), -0.497 + 7.178j),
    "esac1a": (after_trip(1.01803, 0.99742, GENROU, ESAC1A), -0.517 + 7.177j),
    "tgov1": (after_trip(1.01887, 0.99822, UNSATURATED, ESAC1A, TGOV1), -0.542 + 7.464j),
    "gast": (after_trip(1.01887, 0.99822, UNSATURATED, ESAC1A, GAST), -0.369 + 7.524j),
    "hygov": (after_trip(1.01008, 0.98986, UNSATURATED, SEXS, HYGOV), -0.492 + 7.287j),
    "esst1a": (four_buses(ESST1A, (1.0714, 1.005425), 0.92174, True), -0.311 + 8.988j),
    "stab1": (two_buses(STAB1, 130, 1.02599), -0.160 + 3.303j),
    "pss2a": (two_buses(PSS2A, 120, 1.025), -0.449 + 4.125j),
    "pss2c": (two_buses(PSS2C, 120, 1.025), -0.449 + 4.125j),
    "pss2b": (two_buses(PSS2B, 120, 1.025), -0.449 + 4.125j),
}


@pytest.mark.parametrize("case", RING_DOWNS)
def test_ring_down_of_psse(case, roots):
    small, fitted = RING_DOWNS[case]
    miss = np.abs(roots(small, shaft="psse") - fitted).min()
    assert miss < 0.02
    assert np.abs(roots(small, shaft="torque") - fitted).min() > 2 * miss


@pytest.mark.parametrize(("delay", "fitted"), [(0, 0.093 + 6.862j), (1, 0.115 + 6.798j)])
def test_growing_swing_of_degov(delay, fitted, tmp_path):
    """The traces are large swings, so their fits are good to about 0.03."""
    diesel = record("DEGOV", 0, 0, 0, 18, 12, 5, 0.2, delay, 2, -0.1)
    grid = after_trip(0.99121, 0.97201, record("GENCLS", 8, 0.03), diesel).read(tmp_path)
    (mode,) = sf.analyze(grid).unstable_modes
    assert abs(mode.s - fitted) < 0.03
