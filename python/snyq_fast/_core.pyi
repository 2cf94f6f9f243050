from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Complexes, Floats, Indices
from ._devices.table import AgentTable
from ._grid.equations import Equations
from ._stability.contour import Contour
from ._swing.scalable.kernel_code import Rules, Ties

MAX_ORDER: int
MAX_TERMS: int
MAX_DELAY: float

def chosen_isa() -> str: ...
def available_isas() -> list[str]: ...
def responses(
    agents: AgentTable, scale: Floats, s: Complexes, inverse: bool, threads: int, /
) -> Complexes: ...
def support(
    agents: AgentTable, gamma: Floats, s: Complexes, angles: Floats, threads: int, /
) -> Floats: ...

# For tests: the factor on 1/g, whether the form is cleared, and P and Q on eight segments, each
# as (c0, c1, c2, rest). None if the agent cannot be scaled.
_Models = list[tuple[complex, complex, complex, float]]

def enclose(
    agent: AgentTable,
    contour: tuple[float, float, float, float],
    segments: list[tuple[bool, float, float]],
    thickness: float,
    cleared: bool,
    /,
) -> tuple[float, bool, _Models, _Models] | None: ...

# Text columns and CSV. A fault is (row, column, problem, the start of the cell).
_Bytes = NDArray[np.uint8]
_Texts = tuple[_Bytes, NDArray[np.int64]]
_Faults = list[tuple[int, int, int, bytes]]

def texts_from_objects(objects: Iterable[object], spell: Callable[[object], str], /) -> _Texts: ...
def texts_from_code_points(points: NDArray[np.uint32], /) -> _Texts: ...
def texts_from_integers(values: NDArray[Any], /) -> _Texts: ...
def take_texts(texts: _Texts, rows: NDArray[np.int64], /) -> _Texts: ...
def match_texts(texts: _Texts, words: _Texts, /) -> NDArray[np.int64]: ...
def text_changes(ids: _Texts, /) -> NDArray[np.int8]: ...
def text_digests(texts: _Texts, /) -> NDArray[np.uint64]: ...
def cell_contents(cells: _Texts, /) -> _Bytes: ...
def read_cells(cells: _Texts, lists: bool, percent: bool = False, /) -> tuple[Any, _Faults]: ...
def fill_records(records: Floats, entries: list[Any], num_size: int, /) -> NDArray[np.int64]: ...
def stop_when(stop: Callable[[], bool], /) -> None: ...
def cut_csv(text: _Bytes, layout: object, /) -> tuple[int, int]: ...
def read_csv(
    text: _Bytes, layout: object, /
) -> tuple[list[Any], NDArray[np.int64], _Faults, tuple[bool, bool]]: ...
def write_csv(columns: list[tuple[Any, Any, Any]], rows: int, /) -> _Bytes: ...
def write_sheet(
    columns: list[tuple[Any, Any, Any]], rows: int, begin: int, end: int, first_row: int, /
) -> bytes: ...

class SharedStrings:
    def feed(self, xml: bytes, /) -> int: ...

class SheetReader:
    ended: bool
    row: int
    hidden_rows: int
    saw_formula: bool
    def __init__(self, strings: SharedStrings, layout: object, /) -> None: ...
    def feed(self, xml: bytes, enough: int, /) -> tuple[bytes, int]: ...

def simulate(problem: object, /) -> tuple[Floats, int, int]: ...
def certify(
    agents: AgentTable,
    gamma: Floats,
    radius: float,
    damping_ratio: float,
    damping_up_to: float,
    connectivity: float,
    threads: int,
    /,
) -> dict[str, Any]: ...
def count_poles(
    agents: AgentTable, contour: Contour, threads: int, /
) -> tuple[Indices, NDArray[np.uint8]]: ...
def judge(
    agents: AgentTable, gamma: Floats, code: Rules, ties: Ties | None, threads: int, /
) -> tuple[NDArray[np.uint8], NDArray[np.uint8], Floats, Floats]: ...
def headroom(
    agents: AgentTable, gamma: Floats, fixed: Indices, code: Rules, ties: Ties, threads: int, /
) -> tuple[Floats, Floats, Floats, Floats, NDArray[np.uint8]]: ...
def count_slow_modes(agents: AgentTable, radius: float, /) -> int | None: ...

# The exact criterion. A piece of a path is (start, end, whether it is an arc).
class Pattern:
    def __init__(self, rows: Any, buses: Indices, symmetric: bool, /) -> None: ...
    def cost(self) -> float: ...
    def stiffness(self) -> list[float]: ...

class Dynamics:
    def __init__(self, agents: AgentTable, nodes: Indices, scales: Floats, /) -> None: ...
    def outweighed(self) -> list[bool]: ...
    def origin_orders(self) -> list[int]: ...
    def denominators(self, doubtful: bool, /) -> list[tuple[int, list[float]]]: ...
    def has_no_pole_within(self, radius: float, /) -> bool: ...

def condense(equations: Equations, kept: int, /) -> tuple[Pattern, Dynamics, Indices]: ...
def fold_passive_buses(
    equations: Equations, kept: list[int], /
) -> tuple[tuple[Indices, Indices, Indices, Floats, Floats], Indices]: ...
def roots_at_origin(equations: Equations, speed_buses: list[int], /) -> tuple[int, int]: ...
def measure_step(
    equations: Equations, centre: complex, tangent: complex, rows: Floats, columns: Floats, /
) -> tuple[float, complex, complex, float]: ...
def solved_products(s: Any, a: Any, t: Any, b: Any, /) -> Floats: ...
def follow_phase(
    pattern: Pattern,
    dynamics: Dynamics,
    pieces: list[tuple[complex, complex, bool]],
    threads: int,
    progress: Callable[[float], object] | None,
    paces: Sequence[tuple[float, float]],
    /,
) -> tuple[list[tuple[float, float]], Complexes, tuple[complex, bool] | None]: ...
def close_tail(
    pattern: Pattern, dynamics: Dynamics, least: float, shift: float, /
) -> tuple[float, float, bool] | None: ...
def refine_roots(
    pattern: Pattern, dynamics: Dynamics, guesses: Complexes, threads: int, /
) -> Complexes: ...
def mode_shapes(
    pattern: Pattern, dynamics: Dynamics, roots: Complexes, threads: int, /
) -> tuple[Complexes, Complexes]: ...

# Grids at full order. A linearisation gives terms and remarks.
_Linearised = tuple[
    tuple[Indices, Indices, Indices, Floats, Floats], list[tuple[int, int, int, float, float]]
]

class PlantTape:
    def __init__(self, tape: Any, /) -> None: ...

class FlowNetwork:
    def __init__(self, start: list[int], end: list[int], position: list[int], /) -> None: ...
    def islands(self, closed: Any, /) -> Indices: ...
    def solve(
        self,
        branch: Complexes,
        closed: Any,
        shunt: Complexes,
        scheduled: Complexes,
        current_load: Complexes,
        kind: Any,
        start: Floats,
        /,
    ) -> tuple[bool, int, float, Floats, Complexes]: ...
    def linearise(
        self,
        branch: Complexes,
        closed: Any,
        shunt: Complexes,
        load_slope: Complexes,
        plants: list[PlantTape],
        inputs: Floats,
        /,
    ) -> _Linearised: ...

def linearise_plants(plants: list[PlantTape], inputs: Floats, buses: int, /) -> _Linearised: ...

# A grid's response at sites.
UNSETTLED: int

class Sites:
    def __init__(
        self,
        equations: Equations,
        buses: list[int],
        base_mva: float,
        radius: float,
        damping_ratio: float,
        up_to: float,
        guards_origin: bool,
        threads: int,
        progress: Callable[[float], object] | None,
        /,
    ) -> None: ...
    def judge(
        self, frequency: AgentTable, voltage: AgentTable, sites: Indices, threads: int, /
    ) -> tuple[NDArray[np.int32], Floats]: ...

# The joint proofs. A piece is a leg's number and two distances along it.
FARTHEST: float
_Piece = tuple[int, float, float]

class Path:
    def __init__(
        self,
        legs: Sequence[tuple[complex, complex, bool]],
        segments: Sequence[tuple[complex, complex]],
        /,
    ) -> None: ...
    def length(self, leg: int, /) -> float: ...
    def at(self, piece: _Piece, /) -> complex: ...
    def at_height(self, height: float, /) -> _Piece: ...
    def between(self, low: float, high: float, /) -> list[_Piece]: ...

class PlantPort:
    def __init__(
        self, equations: Equations, turns: NDArray[np.bool_], rating_mva: float, /
    ) -> None: ...

class Ports:
    def __init__(
        self, frequency: AgentTable, voltage: AgentTable, plants: dict[int, PlantPort], /
    ) -> None: ...
    def over(self, path: Path, piece: _Piece, /) -> tuple[Complexes, Floats]: ...
    def beyond(self, path: Path, top: float, /) -> tuple[Complexes, Floats]: ...
    def doubtful_loops(self, damping_ratio: float, /) -> list[int]: ...
    def check_budgets(
        self, budgets: tuple[Any, ...], path: Path, sites: list[int], each: int, /
    ) -> Floats: ...

class EnclosedMatrix:
    def __init__(self, terms: Complexes, rest: Floats, left: Floats, right: Floats, /) -> None: ...
    @property
    def terms(self) -> Complexes: ...
    @property
    def error(self) -> Floats: ...

class SiteResponse:
    def __init__(
        self,
        equations: Equations,
        buses: list[int],
        base_mva: float,
        path: Path,
        share: float,
        threads: int,
        /,
    ) -> None: ...
    @property
    def top(self) -> float: ...
    def leaves(self) -> list[_Piece]: ...
    def unbroken(self, piece: _Piece, /) -> _Piece: ...
    def over(self, piece: _Piece, degree: int, /) -> EnclosedMatrix: ...
    def beyond(self, top: float, /) -> EnclosedMatrix: ...
    def share_borne(
        self, sets: tuple[Complexes, Floats, Floats], low: float, high: float, /
    ) -> float: ...

def multiplier_serves(
    terms: Complexes,
    rest: Floats,
    response: EnclosedMatrix,
    sites: list[int],
    left: Complexes,
    right: Complexes,
    /,
) -> bool: ...
def is_positive(matrix: Complexes, less: list[float], /) -> bool: ...
def bears(sets: tuple[Complexes, Floats, Floats], response: EnclosedMatrix, /) -> bool: ...
