"""Every device model, by the name that cases and request tables use."""

from types import MappingProxyType

from .governors import GOVERNORS
from .reserves import RESERVES

# Takes `num`, `den` and `delay_s`. Its parameters are lists, so it is no `DeviceModel`.
TRANSFER_FUNCTION = "transfer_function"

MODELS = MappingProxyType({model.name: model for model in (*RESERVES, *GOVERNORS)})
