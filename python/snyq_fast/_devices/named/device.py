"""A device at a bus, in MW and Hz."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from ... import _checks
from ..._checks import Range
from ..._errors import InputError
from ..table import AgentTable, Role, Term, pack
from ..transfer_function import checked_term, evaluate
from .catalogue import MODELS, TRANSFER_FUNCTION
from .device_model import DeviceModel


def _check_keys(model: str, given: Mapping[str, Any], required: Mapping[str, bool]) -> None:
    for key in given:
        if key not in required:
            raise InputError(f"{model}: {_checks.unknown('key', key, required)}")
    for key, needed in required.items():
        if needed and key not in given:
            raise InputError(f"{key}: is missing; the model {model!r} needs it")


def _direct(given: Mapping[str, Any]) -> tuple[dict[str, Any], list[Term]]:
    _check_keys(TRANSFER_FUNCTION, given, {"num": True, "den": True, "delay_s": False})
    delay = _checks.number("delay_s", given.get("delay_s", 0.0), Range.DELAY)
    term = checked_term(given["num"], given["den"], delay)
    return {"num": term.num, "den": term.den, "delay_s": delay}, [term]


def _named(model: DeviceModel, given: Mapping[str, Any]) -> tuple[dict[str, Any], list[Term]]:
    _check_keys(model.name, given, {p.name: p.required for p in model.parameters})
    values = {
        p.name: _checks.number(p.name, given.get(p.name, p.default), p.allowed)
        for p in model.parameters
        if p.name in given or p.default is not None
    }
    linear = {p.name: values[p.name] for p in model.parameters if not p.simulation_only}
    try:
        terms = [checked_term(n, d, float(delay)) for n, d, delay in model.formulas(**linear)]
    except InputError as error:
        cause = model.needs or error
        raise InputError(f"{model.name}: these parameters give no model ({cause})") from None
    return values, terms


@dataclass(frozen=True, init=False, repr=False)
class Device:
    """A named model with its parameters, as in a case file: `Device("droop", gain_mw_per_hz=50)`.

    Calling it gives its part of F(s), in MW/Hz.
    """

    model: str
    _parameters: tuple[tuple[str, Any], ...]
    _terms: tuple[Term, ...] = field(compare=False)

    def __init__(self, model: str, /, **parameters: Any) -> None:
        name = model.lower() if isinstance(model, str) else None
        if name == TRANSFER_FUNCTION:
            values, terms = _direct(parameters)
        elif name in MODELS:
            values, terms = _named(MODELS[name], parameters)
        else:
            raise InputError(_checks.unknown("model", model, [TRANSFER_FUNCTION, *MODELS]))
        object.__setattr__(self, "model", name)
        object.__setattr__(self, "_parameters", tuple(values.items()))
        object.__setattr__(self, "_terms", tuple(terms))

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters, with defaults filled in."""
        return dict(self._parameters)

    def __call__(self, s: ArrayLike) -> Any:
        packed = pack(self.model, [(Role.ANGLE, term) for term in self._terms])
        return evaluate(AgentTable.of([packed]), s, inverse=True)

    def __repr__(self) -> str:
        values = "".join(f", {key}={value!r}" for key, value in self._parameters)
        return f"Device({self.model!r}{values})"
