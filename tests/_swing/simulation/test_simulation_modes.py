"""Growth and decay in time, against the modes that `analyze` finds. The two share no solver."""

import dataclasses

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

import snyq_fast as sf

SAMPLE_S = 0.05
KICK = sf.Disturbance("bus3", -1e-3, duration_s=0.3)


def with_wind_delay(case, delay):
    def delayed(device):
        changed = {"delay_s": delay} if device.model == "wind" else {}
        return sf.Device(device.model, **device.parameters | changed)

    buses = [dataclasses.replace(bus, devices=map(delayed, bus.devices)) for bus in case.buses]
    return dataclasses.replace(case, buses=buses)


def fitted_rates(case, nonlinear=False):
    """The s of each exp(s t) in the free response, by the matrix pencil method."""
    result = sf.simulate(
        case, disturbance=KICK, nonlinear=nonlinear, duration_s=40, sample_s=SAMPLE_S
    )
    windows = sliding_window_view(result.bus_frequency_hz[:5, result.time_s > 4], 100, axis=1)
    _, sizes, rows = np.linalg.svd(windows[:, ::3].reshape(-1, 100), full_matrices=False)
    basis = rows[sizes > 1e-6 * sizes[0]].T
    steps = np.linalg.eigvals(np.linalg.lstsq(basis[:-1], basis[1:], rcond=None)[0])
    return np.log(steps.astype(complex)) / SAMPLE_S


def assert_rates_match(modes, rates, share=0.005):
    for mode in modes:
        nearest = rates[abs(rates - mode.s).argmin()]
        assert nearest.real == pytest.approx(mode.s.real, rel=share)
        assert nearest.imag == pytest.approx(mode.s.imag, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "grows"), [("hydro", True), ("hydro-loads", False), ("hydro-wind", False)]
)
def test_swings_grow_or_decay_as_the_modes_say(nordic5, name, grows):
    case = sf.read_case(nordic5 / f"{name}.toml")
    modes = sf.analyze(dataclasses.replace(case, radius_rad_s=2), modes=4).modes
    assert [mode.s.real > 0 for mode in modes] == [grows] * 4
    assert_rates_match(modes, fitted_rates(case))


@pytest.mark.parametrize(
    ("delay", "verdict"), [(0.185, "stable"), (0.2, "unstable"), (0.3, "unstable")]
)
def test_a_long_delay_starts_the_instability_that_analyze_predicts(nordic5, delay, verdict):
    case = with_wind_delay(sf.read_case(nordic5 / "hydro-wind.toml"), delay)
    found, rates = sf.analyze(case, modes=4), fitted_rates(case)
    assert found.verdict == verdict
    assert (rates.real[abs(rates) > case.radius_rad_s] > 0).sum() == found.unstable_count
    assert_rates_match(found.modes + found.unstable_modes, rates)


def test_the_nonlinear_plants_grow_at_nearly_that_rate(nordic5):
    case = with_wind_delay(sf.read_case(nordic5 / "hydro-wind.toml"), 0.3)
    fastest = max(sf.analyze(case).unstable_modes, key=lambda mode: mode.s.real)
    # The linear wind model is taken at 80% speed, so it is not quite the tangent.
    assert_rates_match([fastest], fitted_rates(case, nonlinear=True), share=0.03)
