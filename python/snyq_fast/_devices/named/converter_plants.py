"""The models that a request may name on a full-order grid, where a converter measures its bus."""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence

from ..._checks import Range
from .catalogue import MODELS
from .device_model import DeviceModel, Formula, Parameter, Value, product

RESPONSE_TIME, VOLTAGE_RESPONSE_TIME = "response_time_s", "voltage_response_time_s"
# A response time is that to 90% of a step, which a first-order lag takes ln 10 time constants for.
TIME_CONSTANTS_OF_RESPONSE = math.log(10)

# The network is algebraic, so a bus's angle follows its power at once. A loop that differentiates
# that angle without a filter is improper, and with any delay it has growing roots without end.
_FILTER = Parameter("measuring_filter_s", Range.NON_NEGATIVE, 0.02)
PLANT_TIMES = (RESPONSE_TIME, VOLTAGE_RESPONSE_TIME, _FILTER.name)
# These follow the measured frequency. `grid_forming` sets its own, and measures power.
_MEASURING = ("droop", "wind")
# The default response time of each plant. The slower one is that of IEEE 1547-2018.
PLANTS = {"battery": 1.0, "solar": 5.0, "wind_plant": 5.0}


def _measured(
    formulas: Callable[..., Sequence[Formula]], measuring_filter_s: Value, **given: Value
) -> list[Formula]:
    lag = [measuring_filter_s, 1.0]
    return [(num, product(den, lag), delay) for num, den, delay in formulas(**given)]


def _plant(
    nominal_hz: float,
    rating_mw: Value,
    droop_percent: Value,
    response_time_s: Value,
    voltage_droop_percent: Value,
    reactive_range_pu: Value,
    voltage_response_time_s: Value,
    delay_s: Value,
    measuring_filter_s: Value,
) -> list[Formula]:
    def loop(gain: Value, response_s: Value) -> Formula:
        lag = [response_s / TIME_CONSTANTS_OF_RESPONSE, 1.0]
        return [gain], product(lag, [measuring_filter_s, 1.0]), delay_s

    mw_per_hz = 100 * rating_mw / (droop_percent * nominal_hz)
    mvar_per_pu = 100 * reactive_range_pu * rating_mw / voltage_droop_percent
    return [loop(mw_per_hz, response_time_s), loop(mvar_per_pu, voltage_response_time_s)]


def _plant_model(name: str, nominal_hz: float) -> DeviceModel:
    # The droops, the reactive range and the voltage's response time are the defaults of
    # IEEE 1547-2018 for category B, as EPRI's OpenDER lists them.
    parameters = (
        Parameter("rating_mw", Range.POSITIVE),
        Parameter("droop_percent", Range.POSITIVE, 5.0),
        Parameter(RESPONSE_TIME, Range.NON_NEGATIVE, PLANTS[name]),
        Parameter("voltage_droop_percent", Range.POSITIVE, 6.0),
        Parameter("reactive_range_pu", Range.NON_NEGATIVE, 0.44),
        Parameter(VOLTAGE_RESPONSE_TIME, Range.NON_NEGATIVE, 5.0),
        Parameter("delay_s", Range.DELAY, 0.1),
        _FILTER,
    )
    return DeviceModel(name, parameters, functools.partial(_plant, nominal_hz), voltage_terms=1)


def grid_models(nominal_hz: float) -> dict[str, DeviceModel]:
    """The models of a case, those of converters with their filter, and the planner's plants."""
    models = dict(MODELS)
    for name in _MEASURING:
        plain = models[name]
        models[name] = dataclasses.replace(
            plain,
            parameters=(*plain.parameters, _FILTER),
            formulas=functools.partial(_measured, plain.formulas),
        )
    return models | {name: _plant_model(name, nominal_hz) for name in PLANTS}
