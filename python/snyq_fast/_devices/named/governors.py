"""The standard turbine governors of planners' data as devices, linearised at an operating point.

Each gives F = -ΔP / Δf from its block diagram, with every limiter taken as free. A time constant
of zero leaves a leading zero in a polynomial, and so takes its block out.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..._checks import Range
from . import governor_diagrams as diagrams
from .device_model import DeviceModel, Formula, Parameter, Value, product
from .linear_diagram import LinearDiagram


def sheet_name(key: str) -> str:
    """A device's key is the name on the PSS/E data sheet, and a unit."""
    return key.removesuffix("_pu").removesuffix("_s").removesuffix("_per")


class _Sheet(SimpleNamespace):
    def __getattr__(self, name: str) -> float:
        """What a device does not take is a limit, or a part that is absent."""
        return 0.0


def _responses(diagram: Callable[..., Any], p: _Sheet) -> list[Formula]:
    d = LinearDiagram()
    power = diagram(d, p, diagrams.Shaft(d.input, p.power_mw / p.base_mva, None))
    return [(num, den, 0.0) for num, den in d.response(power)]


def _ggov1_responses(diagram: Callable[..., Any], p: _Sheet) -> list[Formula]:
    """The electrical power is the turbine's less (2 H s + D) times the speed, which closes the
    power loop inside the machine."""
    d = LinearDiagram()
    electrical = d.feedback(p.power_mw / p.base_mva)
    power = diagram(d, p, diagrams.Shaft(d.input, electrical.rest, electrical))
    d.close(electrical, power - d.rational(d.input, [2 * p.h, p.d], [1.0]))
    (num, den), direct = d.response(power)

    known = (p.rselect == 1) | (p.rselect == 0) | (p.rselect == -1) | (p.rselect == -2)
    # A delay inside the power loop would stand in the denominator, which no term can hold.
    uses_power = sum(diagrams.ggov1_power_feedback(p)) != 0
    valid = known & ((p.flag == 0) | (p.flag == 1)) & (p.teng * uses_power == 0)
    delay = p.teng + p.delay
    refusal = np.where(valid & Range.DELAY.holds(delay), 1.0, np.nan)[()]
    return [(product(num, [refusal]), den, delay), (*direct, 0.0)]


def _governor(
    diagram: Callable[..., Any],
    *parameters: Parameter,
    responses: Callable[[Callable[..., Any], _Sheet], list[Formula]] = _responses,
    needs: str = "",
) -> DeviceModel:
    """The model in MW/Hz, from a diagram in per unit of `base_mva` and of the nominal speed."""

    def formulas(**values: Value) -> list[Formula]:
        p = _Sheet(**{sheet_name(key): value for key, value in values.items()})
        scale = [-p.base_mva / p.nominal_hz]
        return [(product(num, scale), den, delay) for num, den, delay in responses(diagram, p)]

    base = Parameter("base_mva", Range.POSITIVE), Parameter("nominal_hz", Range.POSITIVE)
    return DeviceModel(diagram.__name__, (*base, *parameters), formulas, needs)


def _needed(*names: str) -> list[Parameter]:
    return [Parameter(name, Range.NON_NEGATIVE) for name in names]


def _optional(*names: str, allowed: Range = Range.NON_NEGATIVE) -> list[Parameter]:
    return [Parameter(name, allowed, 0.0) for name in names]


_DROOP = Parameter("r_pu", Range.POSITIVE)

GOVERNORS = (
    _governor(
        diagrams.tgov1,
        _DROOP,
        *_needed("t1_s", "t2_s", "t3_s"),
        *_optional("dt_pu", allowed=Range.FINITE),
    ),
    _governor(
        diagrams.gast,
        _DROOP,
        *_needed("t1_s", "t2_s"),
        *_optional("dturb_pu", allowed=Range.FINITE),
    ),
    _governor(
        diagrams.ieeeg1,
        *_needed("k_pu"),
        *_optional("t1_s", "t2_s", "t3_s", "t4_s", "t5_s", "t6_s", "t7_s"),
        Parameter("k1_pu", Range.FINITE),
        *_optional("k3_pu", "k5_pu", "k7_pu", allowed=Range.FINITE),
    ),
    _governor(
        diagrams.ieesgo,
        *_needed("k1_pu"),
        *_optional("t1_s", "t2_s", "t3_s", "t4_s", "t5_s", "t6_s"),
        *_optional("k2_pu", "k3_pu", allowed=Range.FINITE),
    ),
    _governor(
        diagrams.hygov,
        *_needed("power_mw", "r_pu", "r_temporary_pu", "tr_s", "tf_s", "tg_s", "tw_s"),
        Parameter("at_pu", Range.POSITIVE, 1.0),
        *_optional("dturb_pu", allowed=Range.FINITE),
        *_optional("qnl_pu"),
    ),
    _governor(
        diagrams.ggov1,
        Parameter("power_mw", Range.FINITE),
        Parameter("rselect", Range.FINITE),
        *_needed("h_s", "r_pu", "kpgov_pu", "kigov_per_s", "tact_s"),
        Parameter("kturb_pu", Range.POSITIVE),
        *_optional("flag", "tpelec_s", "kdgov_s", "tdgov_s", "wfnl_pu", "tb_s", "tc_s"),
        *_optional("kimw_per_s"),
        *_optional("d_pu", "dm_pu", allowed=Range.FINITE),
        *_optional("teng_s", "delay_s", allowed=Range.DELAY),
        responses=_ggov1_responses,
        needs="rselect must be 1, 0, -1 or -2, flag 0 or 1, and the products finite; with power "
        "feedback (rselect = 1, or kimw_per_s) teng_s must be 0, and delay_s can stand in for it",
    ),
)
