"""A governor's record as a named device."""

import math

from ..._devices.named.catalogue import MODELS
from ..._devices.named.device import Device
from ..._devices.named.governors import sheet_name
from ..._devices.records import Record
from ..._errors import InputError
from ..._notes import Notes

# The lead and the lag of each model's lead-lag block, which a zero lag takes out.
_LEAD_LAGS = {
    "TGOV1": ("t2", "t3"),
    "IEESGO": ("t2", "t3"),
    "IEEEG1": ("t2", "t1"),
    "GGOV1": ("tc", "tb"),
}


def _at_limit(model: str, values: dict[str, float], power_pu: float) -> bool:
    """Whether the valve or gate rests on a limit at this output."""
    position, highest = power_pu, math.inf
    match model:
        case "GAST":
            highest = values["at"]
        case "HYGOV":
            position = power_pu / values["at"] + values["qnl"]
        case "IEEEG1":
            position /= sum(values[f"k{k}"] for k in (1, 3, 5, 7)) or 1.0
        case "GGOV1":
            position = power_pu / values["kturb"] + values["wfnl"]
            highest = values["ldref"] / values["kturb"] + values["wfnl"]
    letter = next(letter for letter in "vgp" if f"{letter}max" in values)
    return not values[f"{letter}min"] < position < min(values[f"{letter}max"], highest)


def governor(
    record: Record, machine: dict[str, float], nominal_hz: float, notes: Notes
) -> Device | None:
    """`machine` has `base_mva`, `power_mw`, `h_s` and `d_pu`."""
    model, values = record.model, record.values

    def note(topic: str) -> None:
        notes.add(topic, model, record.bus)

    known = machine | {"nominal_hz": nominal_hz}
    if model in _LEAD_LAGS:
        lead, lag = _LEAD_LAGS[model]
        if values[lead] and not values[lag]:
            note("a lead without a lag is bypassed")
            known[f"{lead}_s"] = 0.0
    if model == "HYGOV":
        if known["power_mw"] < -0.01 * known["base_mva"]:
            note("left out, as the unit is pumping and the model holds for a turbine")
            return None
        known["power_mw"] = max(known["power_mw"], 0.0)
    if model == "IEEEG1" and any(values[f"k{k}"] for k in (2, 4, 6, 8)):
        note("the power of a second shaft (K2, K4, K6, K8) is left out")
    if model == "GGOV1":
        if values["trate"] > 0:
            scale = machine["base_mva"] / values["trate"]
            known["base_mva"] = values["trate"]
            known["h_s"], known["d_pu"] = scale * machine["h_s"], scale * machine["d_pu"]
        if values["db"]:
            note("dead bands are left out")
        if values["teng"] and (values["kimw"] or (values["rselect"] == 1 and values["r"])):
            note("Teng delays the output only, and is left out of the electrical power loop")
            known["teng_s"], known["delay_s"] = 0.0, values["teng"]

    for parameter in MODELS[model.lower()].parameters:
        name = sheet_name(parameter.name)
        if name in values:
            known.setdefault(parameter.name, values[name])
    keys = [parameter.name for parameter in MODELS[model.lower()].parameters]
    try:
        device = Device(model, **{key: known[key] for key in keys if key in known})
    except InputError as error:
        raise InputError(f"{record.place}: {error}") from None
    if _at_limit(model, values, known["power_mw"] / known["base_mva"]):
        note("governors on a limit at this operating point are taken as free to move")
    return device
