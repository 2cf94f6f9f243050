"""The converters' slow reference against PSS/E's own runs, which no code of ours produced."""

from dataclasses import replace

import numpy as np
import pytest

from converter_cases import solar_plant, three_buses
from reference import full_order
from reference.full_order_converters import response
from small_grids import record

# Seconds after the loss of line 1-3, and PSS/E's values then. They are from NREL's
# PowerSimulationsDynamics.jl, under test/benchmarks/psse/RENA.
TIMES = [0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5]
POWER, REACTIVE_POWER, VOLTAGE = 1, 2, 3
AFTER_A_TRIP = {
    "plant voltage control": (
        solar_plant(refflag=1),
        VOLTAGE,
        [1.024517, 1.020885, 1.013001, 1.016401, 1.020151, 1.015332, 1.016676],
    ),
    "local and plant voltage control": (
        solar_plant(refflag=1, qflag=1),
        VOLTAGE,
        [1.021499, 1.018421, 1.018006, 1.017525, 1.017108, 1.016474, 1.015745],
    ),
    "plant power control": (
        solar_plant(fflag=1, band=0.01),
        POWER,
        [0.40264, 0.401032, 0.400014, 0.39979, 0.399741, 0.399796, 0.39997],
    ),
}


@pytest.mark.parametrize("name", AFTER_A_TRIP)
def test_a_solar_plant_follows_psse_through_the_loss_of_a_line(name):
    records, column, expected = AFTER_A_TRIP[name]
    whole = three_buses()
    voltage, output = full_order.power_flow(whole)
    loads = np.array([0.3 - 0.1j, 0.3 - 0.1j, 0]) / np.abs(voltage) ** 2
    source = whole.plants[0].xs * 1j
    inner = voltage[0] + source * np.conj(output[0] / voltage[0])

    def seen_by_plant(grid):
        y = full_order.admittance(grid) + np.diag(loads)
        y[0, 0] += 1 / source
        impedance = np.linalg.inv(y)
        return impedance[2, 0] * inner / source, impedance[2, 2]

    tripped = replace(whole, lines=whole.lines[:-1])
    stages = [(0.0, *seen_by_plant(whole)), (0.5, *seen_by_plant(tripped))]
    rows = response(records, voltage[2], output[2], 0j, stages, 0.005)
    # PSS/E's steps of 5 ms are coarse beside lags of 20 ms, so allow 6% of the largest swing.
    swing = np.abs(np.array(expected) - rows[0, column]).max()
    assert np.interp(TIMES, rows[:, 0], rows[:, column]) == pytest.approx(
        expected, abs=0.06 * swing
    )


# Seconds after a fault of j1 pu that lasts 50 ms, and PSS/E 36's P and Q then, on 100 MVA. They
# are from the InterPSS project's records of its own PSS/E runs ("fault00" and "fault11").
FAULT_TIMES = [0.005, 0.025, 0.0495, 0.075, 0.1, 0.15, 0.25]
THROUGH_A_FAULT = {
    0: (
        [0.188980, 0.191439, 0.195359, 0.206768, 0.203502, 0.200616, 0.200013],
        [0.239069, 0.232710, 0.231303, 0.104155, 0.105516, 0.105872, 0.105921],
    ),
    1: (
        [0.190678, 0.195886, 0.199781, 0.205858, 0.202219, 0.200063, 0.199771],
        [0.250447, 0.267810, 0.280647, 0.130223, 0.127261, 0.124815, 0.121007],
    ),
}


@pytest.mark.parametrize("flag", THROUGH_A_FAULT)
def test_a_droop_converter_follows_psse_through_a_fault(flag):
    """50 MVA, through 0.1 pu to the faulted bus, and 0.1 pu more to a source behind 0.01 pu."""
    voltage = 1.02 * np.exp(1j * np.arcsin(0.2 * 0.2 / 1.02))
    current = (voltage - 1) / 0.2j
    inner, share = 1 - 0.01j * current, 1j / (1j + 0.11j)
    sound, faulted = (inner, 0.21j / 2), (share * inner, (0.1j + share * 0.11j) / 2)
    stages = [(0.0, *sound), (0.05, *faulted), (0.2, *sound)]
    records = [record("REGFMA1", vflag=flag, qvflag=flag)]
    rows = response(records, voltage, 2 * voltage * np.conj(current), 0.015 + 0.23j, stages, 0.001)
    for column, expected in zip((POWER, REACTIVE_POWER), THROUGH_A_FAULT[flag], strict=True):
        found = np.interp(FAULT_TIMES, rows[:, 0], rows[:, column] / 2)
        assert found == pytest.approx(expected, abs=2e-5)
