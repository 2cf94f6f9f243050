"""A derived grid code accepts at least as many requests as the plain rule."""

import math

import numpy as np
import pytest

import snyq_fast as sf

# Ranges of γ, damping and wind gain, each per MWs of kinetic energy, and of the delay.
POPULATIONS = {
    "mixed": ((0.15, 0.7), (0.001, 0.005), (0.005, 0.02), (0.02, 0.2)),
    "weakly connected": ((0.1, 0.35), (0.001, 0.005), (0.005, 0.02), (0.02, 0.2)),
    "stiff": ((0.2, 1.5), (0.001, 0.005), (0.005, 0.02), (0.02, 0.2)),
    "much wind": ((0.15, 0.7), (0.001, 0.005), (0.02, 0.08), (0.02, 0.2)),
    "long delays": ((0.15, 0.7), (0.001, 0.005), (0.01, 0.05), (0.05, 0.3)),
    "hardly damped": ((0.15, 0.7), (0, 0.0005), (0.01, 0.07), (0.05, 0.17)),
}


def requests(ranges, count=500):
    rng = np.random.default_rng(0)
    energy = rng.uniform(3000, 35000, count)
    gamma, damping, wind, delay = (rng.uniform(*limits, count) for limits in ranges)

    def rows(first, second=np.nan):
        return np.stack(np.broadcast_arrays(first, second, energy)[:2], axis=1).ravel()

    return {
        "id": np.repeat(np.arange(count), 2),
        "model": np.tile(["hydro", "wind"], count),
        "kinetic_energy_mws": rows(energy),
        "gamma_mw_per_rad": rows(gamma * energy),
        "damping_mw_per_hz": rows(damping * energy),
        "gain_mw_per_hz": rows(rng.uniform(0.02, 0.06, count) * energy, wind * energy),
        "water_time_s": rows(rng.uniform(0.7, 1.6, count)),
        "wind_speed_m_per_s": rows(np.nan, 8.0),
        "delay_s": rows(np.nan, delay),
    }


@pytest.mark.parametrize("population", POPULATIONS)
@pytest.mark.parametrize("name", ["hydro-wind-loads", "hydro-wind", "hydro-loads"])
def test_a_derived_code_beats_the_best_plain_rule_that_the_fleet_meets(nordic5, name, population):
    case, table = sf.read_case(nordic5 / f"{name}.toml"), requests(POPULATIONS[population])
    plain = [
        sf.screen(case, table, code=sf.GridCode.from_line(case.radius_rad_s, math.pi / 2 / switch))
        for switch in (10.6, 11, 12, 13, 14, 15, 15.7)
    ]
    assert sf.screen(case, table).passed.sum() >= max(r.passed.sum() for r in plain) > 100
