from ._arrays import Complexes, Floats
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
