"""Small-signal screening of connection requests on power grids, with every pass proved."""

from ._api.analysis import Analysis
from ._api.analyze import analyze
from ._api.code_file import read_code, write_code
from ._api.hosting_capacity import hosting_capacity
from ._api.import_grid import import_grid
from ._api.read_grid import read_grid
from ._api.screen import screen, screen_file
from ._api.site_code import site_code
from ._api.write_grid import write_grid
from ._devices.named.device import Device
from ._devices.transfer_function import TransferFunction
from ._errors import FleetNotCertified, InputError
from ._grid.grid import Grid
from ._report.write import write_report
from ._results import Verdict
from ._stability.curves import track_eigenloci, winding_number
from ._studies.batch.result import Screening, ScreeningSummary
from ._studies.capacity.result import HostingCapacity
from ._studies.joint.site_code import SiteCode
from ._swing.agent import Agent
from ._swing.case import Bus, Case, Disturbance, Line
from ._swing.case_file import read_case, write_case
from ._swing.network import Network
from ._swing.scalable.certificate import Certificate
from ._swing.scalable.certify import certify, min_radius
from ._swing.scalable.grid_code import GridCode
from ._swing.scalable.responses import support, vertices
from ._swing.simulation.result import Simulation
from ._swing.simulation.simulate import simulate
from ._swing.simulation.table import write_simulation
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
    "write_grid",
    "write_report",
    "write_simulation",
]
