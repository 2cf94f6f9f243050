"""Frequency reserves: the devices of Björk and Johansson's study, a droop, and a converter."""

from collections.abc import Mapping

from ..._checks import Range
from .device_model import DeviceModel, Formula, Parameter, Value, product

# The turbine's zero lies at this multiple of the wind speed when the rotor may slow to 80%.
WIND_ZERO_PER_SPEED = 5.8e-3

_GAIN = Parameter("gain_mw_per_hz", Range.NON_NEGATIVE)
_DELAY = Parameter("delay_s", Range.DELAY, 0.0)
_RATING = Parameter("rating_mw", Range.POSITIVE, simulation_only=True)
_TARGET = (
    Parameter("lead_s", Range.NON_NEGATIVE, 6.5),
    Parameter("fast_lag_s", Range.NON_NEGATIVE, 2.0),
    Parameter("slow_lag_s", Range.NON_NEGATIVE, 17.0),
)


def _fcr_target(
    gain_mw_per_hz: Value, lead_s: Value, fast_lag_s: Value, slow_lag_s: Value, delay_s: Value
) -> list[Formula]:
    num = [gain_mw_per_hz * lead_s, gain_mw_per_hz]
    return [(num, product([fast_lag_s, 1.0], [slow_lag_s, 1.0]), delay_s)]


def _hydro(water_time_s: Value, gate_opening_pu: Value, **target: Value) -> list[Formula]:
    # The model-matched controller inverts the turbine's minimum-phase part. That cancels the servo
    # and the water pole, both real and stable, and leaves the target times an all-pass.
    ((num, den, delay),) = _fcr_target(**target)
    time = gate_opening_pu * water_time_s
    return [(product(num, [-time, 1.0]), product(den, [time, 1.0]), delay)]


def _wind(
    gain_mw_per_hz: Value, wind_speed_m_per_s: Value, washout_s: Value, delay_s: Value
) -> list[Formula]:
    zero = WIND_ZERO_PER_SPEED * wind_speed_m_per_s
    slope = gain_mw_per_hz * washout_s
    return [([slope, -slope * zero, 0.0], product([washout_s, 1.0], [1.0, zero]), delay_s)]


def hydro_gate_formula(given: Mapping[str, float]) -> Formula:
    """The hydro's controller and servo, from Hz to the gate's closing in per unit."""
    keys = ("gain_mw_per_hz", *(parameter.name for parameter in (*_TARGET, _DELAY)))
    ((num, den, delay),) = _fcr_target(*(given[key] for key in keys))
    time = given["gate_opening_pu"] * given["water_time_s"]
    return product(num, [time / 2, 1.0]), product(den, [time, 1.0], [given["rating_mw"]]), delay


def wind_request_formula(given: Mapping[str, float]) -> Formula:
    """The wind farm's controller, from Hz to the cut in power that it asks for, in MW."""
    washout = given["washout_s"]
    return [given["gain_mw_per_hz"] * washout, 0.0], [washout, 1.0], given["delay_s"]


def _droop(gain_mw_per_hz: Value, lag_s: Value, delay_s: Value) -> list[Formula]:
    return [([gain_mw_per_hz], [lag_s, 1.0], delay_s)]


def _grid_forming(gain_mw_per_hz: Value, filter_s: Value, delay_s: Value) -> list[Formula]:
    # The converter sets its frequency from the filtered, delayed power. F is the inverse of that.
    return [([gain_mw_per_hz * filter_s, gain_mw_per_hz], [1.0], -delay_s)]


RESERVES = (
    DeviceModel("fcr_target", (_GAIN, *_TARGET, _DELAY), _fcr_target),
    DeviceModel(
        "hydro",
        (
            _GAIN,
            Parameter("water_time_s", Range.POSITIVE),
            Parameter("gate_opening_pu", Range.FRACTION, 0.8),
            *_TARGET,
            _DELAY,
            Parameter("servo_time_s", Range.POSITIVE, 0.2, simulation_only=True),
            _RATING,
        ),
        _hydro,
    ),
    DeviceModel(
        "wind",
        (
            _GAIN,
            Parameter("wind_speed_m_per_s", Range.POSITIVE),
            Parameter("washout_s", Range.POSITIVE, 5.0),
            _DELAY,
            _RATING,
        ),
        _wind,
    ),
    DeviceModel("droop", (_GAIN, Parameter("lag_s", Range.NON_NEGATIVE, 0.0), _DELAY), _droop),
    DeviceModel(
        "grid_forming",
        (
            Parameter("gain_mw_per_hz", Range.POSITIVE),
            Parameter("filter_s", Range.NON_NEGATIVE, 0.0),
            _DELAY,
        ),
        _grid_forming,
    ),
)
