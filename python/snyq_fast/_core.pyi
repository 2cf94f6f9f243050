from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Complexes, Floats, Indices
from ._criteria.contour import Contour
from ._criteria.rules import Rules
from ._models.table import AgentTable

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
def read_cells(cells: _Texts, lists: bool, /) -> tuple[Any, _Faults]: ...
def fill_records(records: Floats, entries: list[Any], num_size: int, /) -> NDArray[np.int64]: ...
def stop_when(stop: Callable[[], bool], /) -> None: ...
def cut_csv(text: _Bytes, layout: object, /) -> tuple[int, int]: ...
def read_csv(
    text: _Bytes, layout: object, /
) -> tuple[list[Any], NDArray[np.int64], _Faults, tuple[bool, bool]]: ...
def write_csv(columns: list[tuple[Any, Any, Any]], rows: int, /) -> _Bytes: ...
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
    agents: AgentTable, gamma: Floats, code: Rules, threads: int, /
) -> tuple[NDArray[np.uint8], NDArray[np.uint8], Floats, Floats]: ...
def headroom(
    agents: AgentTable, gamma: Floats, fixed: Indices, code: Rules, threads: int, /
) -> tuple[Floats, Floats, Floats, Floats]: ...
