"""The scalable Nyquist criterion of Björk and Johansson, with every pass proved."""

from ._criteria.responses import support, vertices
from ._errors import InputError
from ._models.agent import Agent
from ._models.device import Device
from ._models.transfer_function import TransferFunction
from ._results import Verdict

__version__ = "1.0.0"

__all__ = [
    "Agent",
    "Device",
    "InputError",
    "TransferFunction",
    "Verdict",
    "support",
    "vertices",
]
