"""The scalable Nyquist criterion of Björk and Johansson, with every pass proved."""

from ._criteria.responses import support, vertices
from ._errors import InputError
from ._files.case_file import read_case, write_case
from ._files.grids.importer import import_grid
from ._files.simulation_table import write_simulation
from ._models.agent import Agent
from ._models.case import Bus, Case, Disturbance, Line
from ._models.device import Device
from ._models.network import Network
from ._models.transfer_function import TransferFunction
from ._results import Verdict
from ._simulation.result import Simulation
from ._simulation.simulate import simulate

__version__ = "1.0.0"

__all__ = [
    "Agent",
    "Bus",
    "Case",
    "Device",
    "Disturbance",
    "InputError",
    "Line",
    "Network",
    "Simulation",
    "TransferFunction",
    "Verdict",
    "import_grid",
    "read_case",
    "simulate",
    "support",
    "vertices",
    "write_case",
    "write_simulation",
]
