"""The scalable Nyquist criterion of Björk and Johansson, with every pass proved."""

from ._errors import FleetNotCertified, InputError
from ._exact.curves import track_eigenloci, winding_number
from ._exact.result import Analysis
from ._files.analyze import analyze
from ._files.capacity import hosting_capacity
from ._files.case_file import read_case, write_case
from ._files.code_file import read_code, write_code
from ._files.grids.grid_reader import read_grid
from ._files.grids.importer import import_grid
from ._files.screen import screen, screen_file
from ._files.simulation_table import write_simulation
from ._files.site_codes import site_code
from ._grid.grid import Grid
from ._models.agent import Agent
from ._models.case import Bus, Case, Disturbance, Line
from ._models.device import Device
from ._models.network import Network
from ._models.transfer_function import TransferFunction
from ._report.write import write_report
from ._results import Verdict
from ._scalable.certificate import Certificate
from ._scalable.certify import certify, min_radius
from ._scalable.grid_code import GridCode
from ._scalable.responses import support, vertices
from ._screening.on_grid.capacity_result import HostingCapacity
from ._screening.result import Screening, ScreeningSummary
from ._screening.together.site_code import SiteCode
from ._simulation.result import Simulation
from ._simulation.simulate import simulate
from ._version import __version__ as __version__

__all__ = [
    "Agent",
    "Analysis",
    "Bus",
    "Case",
    "Certificate",
    "Device",
    "Disturbance",
    "FleetNotCertified",
    "Grid",
    "GridCode",
    "HostingCapacity",
    "InputError",
    "Line",
    "Network",
    "Screening",
    "ScreeningSummary",
    "Simulation",
    "SiteCode",
    "TransferFunction",
    "Verdict",
    "analyze",
    "certify",
    "hosting_capacity",
    "import_grid",
    "min_radius",
    "read_case",
    "read_code",
    "read_grid",
    "screen",
    "screen_file",
    "simulate",
    "site_code",
    "support",
    "track_eigenloci",
    "vertices",
    "winding_number",
    "write_case",
    "write_code",
    "write_report",
    "write_simulation",
]
