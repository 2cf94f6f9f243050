"""One agent of a table, as an object."""

from ..._devices.table import AgentTable, Role
from ..._devices.transfer_function import checked_term
from ..._studies.batch.agent_tables import RECORD_HEAD
from ..agent import Agent


def agent_at(table: AgentTable, index: int, name: str) -> Agent:
    terms = []
    for at in table.term_at[table.first_term[index] : table.first_term[index + 1]].tolist():
        role, delay, above, below = table.pool[at : at + RECORD_HEAD].tolist()
        values = table.pool[at + RECORD_HEAD : at + RECORD_HEAD + int(above + below)].tolist()
        terms.append(
            (Role(int(role)), checked_term(values[: int(above)], values[int(above) :], delay))
        )
    return object.__new__(Agent)._fill(terms, name)
