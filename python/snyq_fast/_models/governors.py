"""The standard turbine governors of planners' data, linearised at an operating point.

Each gives F = -ΔP / Δf from its block diagram, with every limiter taken as free. The parameters
keep the names of the PSS/E data sheets. A time constant of zero leaves a leading zero in a
polynomial, and so takes its block out.
"""

from collections.abc import Callable

import numpy as np

from .._checks import Range
from .device_model import DeviceModel, Formula, Parameter, Polynomial, Value, product


def _sum(*polynomials: Polynomial) -> Polynomial:
    size = max(map(len, polynomials))
    padded = [[0.0] * (size - len(polynomial)) + polynomial for polynomial in polynomials]
    return [sum(column) for column in zip(*padded, strict=True)]


def _lags(*times: Value) -> Polynomial:
    return product(*([time, 1.0] for time in times))


def _proportional_integral(gain: Value, reset: Value) -> tuple[Polynomial, Polynomial]:
    """gain + reset / s. Without a reset there is no integrator, and so no pole at the origin."""
    on = 1.0 * (reset != 0)
    return [on * gain, reset + (1 - on) * gain], [on, 1 - on]


def _stages(times: list[Value], fractions: list[Value]) -> tuple[Polynomial, Polynomial]:
    """Lags in series, where each one's output adds its fraction to the shaft's power."""
    num = [fractions[0]]
    for time, fraction in zip(times[1:], fractions[1:], strict=True):
        num = _sum(product(num, [time, 1.0]), [fraction])
    return num, _lags(*times)


def _tgov1(r_pu: Value, t1_s: Value, t2_s: Value, t3_s: Value, dt_pu: Value) -> list[Formula]:
    return [([t2_s / r_pu, 1 / r_pu], _lags(t1_s, t3_s), 0.0), ([dt_pu], [1.0], 0.0)]


def _gast(r_pu: Value, t1_s: Value, t2_s: Value, dturb_pu: Value) -> list[Formula]:
    return [([1 / r_pu], _lags(t1_s, t2_s), 0.0), ([dturb_pu], [1.0], 0.0)]


def _steam(
    gain: Value, lead: Value, lags: Polynomial, times: list[Value], fractions: list[Value]
) -> list[Formula]:
    num, den = _stages(times, fractions)
    return [(product([gain * lead, gain], num), product(lags, den), 0.0)]


def _ieeeg1(k_pu: Value, t1_s: Value, t2_s: Value, t3_s: Value, **turbine: Value) -> list[Formula]:
    times = [turbine[f"t{k}_s"] for k in (4, 5, 6, 7)]
    fractions = [turbine[f"k{k}_pu"] for k in (1, 3, 5, 7)]
    return _steam(k_pu, t2_s, _lags(t1_s, t3_s), times, fractions)


def _ieesgo(k1_pu: Value, k2_pu: Value, k3_pu: Value, **times: Value) -> list[Formula]:
    t1, t2, t3, *turbine = (times[f"t{k}_s"] for k in range(1, 7))
    fractions = [1 - k2_pu, k2_pu * (1 - k3_pu), k2_pu * k3_pu]
    return _steam(k1_pu, t2, _lags(t1, t3), turbine, fractions)


def _hygov(
    power_pu: Value,
    r_pu: Value,
    r_temporary_pu: Value,
    tr_s: Value,
    tf_s: Value,
    tg_s: Value,
    tw_s: Value,
    at_pu: Value,
    dturb_pu: Value,
    qnl_pu: Value,
) -> list[Formula]:
    # The head is 1 at rest, so the gate equals the flow.
    useful_flow = power_pu / at_pu
    gate = useful_flow + qnl_pu
    reset = r_temporary_pu * tr_s
    governor = [reset * tf_s, reset + r_pu * tr_s, r_pu]
    num = product([tr_s, 1.0], [-at_pu * useful_flow * tw_s, at_pu])
    den = product(governor, _lags(tg_s, gate * tw_s / 2))
    return [(num, den, 0.0), ([dturb_pu * gate], [1.0], 0.0)]


def _ggov1(
    power_pu: Value,
    h_s: Value,
    d_pu: Value,
    rselect: Value,
    flag: Value,
    r_pu: Value,
    tpelec_s: Value,
    kpgov_pu: Value,
    kigov_per_s: Value,
    kdgov_s: Value,
    tdgov_s: Value,
    tact_s: Value,
    kturb_pu: Value,
    wfnl_pu: Value,
    tb_s: Value,
    tc_s: Value,
    teng_s: Value,
    dm_pu: Value,
    kimw_per_s: Value,
    delay_s: Value,
) -> list[Formula]:
    pi_num, pi_den = _proportional_integral(kpgov_pu, kigov_per_s)
    rate_lag = _lags(tdgov_s * (kdgov_s != 0))
    pid = _sum(product(pi_num, rate_lag), product([kdgov_s, 0.0], pi_den))
    # The valve is pid / valve_den times the error, with the droop on its position or its order.
    on_order = r_pu * (rselect == -2)
    valve_droop = [on_order * tact_s, on_order + r_pu * (rselect == -1)]
    valve_den = _sum(product(pi_den, rate_lag, _lags(tact_s)), product(pid, valve_droop))

    acts = kpgov_pu + kigov_per_s + kdgov_s != 0
    power_droop, power_reset = r_pu * (rselect == 1) * acts, kimw_per_s * acts
    uses_power = power_droop + power_reset != 0
    meter_num, meter_den = _proportional_integral(power_droop, power_reset)
    meter_den = product(meter_den, _lags(tpelec_s * uses_power))

    # The electrical power is the turbine's less (2 H s + D) times the speed, which closes the
    # power loop inside the machine. A negative Dm acts on the load limiter alone.
    dm = dm_pu * (dm_pu > 0)
    fuel_per_speed = flag * (power_pu / kturb_pu + wfnl_pu)
    turbine = [kturb_pu * tc_s, kturb_pu]
    fuel = _sum(
        product(_sum(pid, product([-fuel_per_speed], valve_den)), meter_den),
        product(pid, meter_num, [-2 * h_s, -d_pu - dm]),
    )
    den = _sum(product(_lags(tb_s), valve_den, meter_den), product(turbine, pid, meter_num))

    known = (rselect == 1) | (rselect == 0) | (rselect == -1) | (rselect == -2)
    # A delay inside the power loop would stand in the denominator, which no term can hold.
    valid = known & ((flag == 0) | (flag == 1)) & (teng_s * uses_power == 0)
    delay = teng_s + delay_s
    refusal = np.where(valid & Range.DELAY.holds(delay), 1.0, np.nan)[()]
    return [(product(turbine, fuel, [refusal]), den, delay), ([dm], [1.0], 0.0)]


def _governor(
    name: str, per_unit: Callable[..., list[Formula]], *parameters: Parameter, needs: str = ""
) -> DeviceModel:
    """The model in MW/Hz, from formulas in per unit of `base_mva` and of the nominal speed."""

    def formulas(base_mva: Value, nominal_hz: Value, **values: Value) -> list[Formula]:
        if "power_mw" in values:
            values["power_pu"] = values.pop("power_mw") / base_mva
        scale = [base_mva / nominal_hz]
        return [(product(num, scale), den, delay) for num, den, delay in per_unit(**values)]

    base = Parameter("base_mva", Range.POSITIVE), Parameter("nominal_hz", Range.POSITIVE)
    return DeviceModel(name, (*base, *parameters), formulas, needs)


def _needed(*names: str) -> list[Parameter]:
    return [Parameter(name, Range.NON_NEGATIVE) for name in names]


def _optional(*names: str, allowed: Range = Range.NON_NEGATIVE) -> list[Parameter]:
    return [Parameter(name, allowed, 0.0) for name in names]


_DROOP = Parameter("r_pu", Range.POSITIVE)

GOVERNORS = (
    _governor(
        "tgov1",
        _tgov1,
        _DROOP,
        *_needed("t1_s", "t2_s", "t3_s"),
        *_optional("dt_pu", allowed=Range.FINITE),
    ),
    _governor(
        "gast",
        _gast,
        _DROOP,
        *_needed("t1_s", "t2_s"),
        *_optional("dturb_pu", allowed=Range.FINITE),
    ),
    _governor(
        "ieeeg1",
        _ieeeg1,
        *_needed("k_pu"),
        *_optional("t1_s", "t2_s", "t3_s", "t4_s", "t5_s", "t6_s", "t7_s"),
        Parameter("k1_pu", Range.FINITE),
        *_optional("k3_pu", "k5_pu", "k7_pu", allowed=Range.FINITE),
    ),
    _governor(
        "ieesgo",
        _ieesgo,
        *_needed("k1_pu"),
        *_optional("t1_s", "t2_s", "t3_s", "t4_s", "t5_s", "t6_s"),
        *_optional("k2_pu", "k3_pu", allowed=Range.FINITE),
    ),
    _governor(
        "hygov",
        _hygov,
        *_needed("power_mw", "r_pu", "r_temporary_pu", "tr_s", "tf_s", "tg_s", "tw_s"),
        Parameter("at_pu", Range.POSITIVE, 1.0),
        *_optional("dturb_pu", allowed=Range.FINITE),
        *_optional("qnl_pu"),
    ),
    _governor(
        "ggov1",
        _ggov1,
        Parameter("power_mw", Range.FINITE),
        Parameter("rselect", Range.FINITE),
        *_needed("h_s", "r_pu", "kpgov_pu", "kigov_per_s", "tact_s"),
        Parameter("kturb_pu", Range.POSITIVE),
        *_optional("flag", "tpelec_s", "kdgov_s", "tdgov_s", "wfnl_pu", "tb_s", "tc_s"),
        *_optional("kimw_per_s"),
        *_optional("d_pu", "dm_pu", allowed=Range.FINITE),
        *_optional("teng_s", "delay_s", allowed=Range.DELAY),
        needs="rselect must be 1, 0, -1 or -2, flag 0 or 1, and the products finite; with power "
        "feedback (rselect = 1, or kimw_per_s) teng_s must be 0, and delay_s can stand in for it",
    ),
)
