"""Terms, and many agents' terms as the flat arrays that `cpp/src/agent_table.hpp` describes."""

import itertools
import struct
from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from .. import _core
from .._arrays import Floats, Indices
from .._errors import InputError


class Term(NamedTuple):
    """num(s) / den(s) · exp(-s delay), with the highest power first."""

    num: tuple[float, ...]
    den: tuple[float, ...]
    delay: float


class Role(IntEnum):
    """Where a term stands in g = N / (s ΣF + ΣR). Without an N term, N is 1."""

    ANGLE = 0
    FREQUENCY = 1
    NUMERATOR = 2


class Packed(NamedTuple):
    """One agent's records, ready to be joined to others."""

    records: bytes
    sizes: tuple[int, ...]


def pack(place: str, terms: Sequence[tuple[Role, Term]]) -> Packed:
    if len(terms) > _core.MAX_TERMS:
        raise InputError(f"{place}: has {len(terms)} terms, past the limit of {_core.MAX_TERMS}")
    records = [(role, t.delay, len(t.num), len(t.den), *t.num, *t.den) for role, t in terms]
    sizes = tuple(map(len, records))
    return Packed(struct.pack(f"{sum(sizes)}d", *itertools.chain(*records)), sizes)


def _starts(sizes: Iterable[int]) -> Indices:
    return np.fromiter(itertools.accumulate(sizes, initial=0), np.int64)


class AgentTable(NamedTuple):
    """Agent i has the terms at `pool[term_at[k]:]`, for first_term[i] <= k < first_term[i + 1]."""

    pool: Floats
    term_at: Indices
    first_term: Indices

    def rows(self, start: int, stop: int) -> "AgentTable":
        return self._replace(first_term=self.first_term[start : stop + 1])

    @classmethod
    def of(cls, agents: Sequence[Packed]) -> "AgentTable":
        sizes = [agent.sizes for agent in agents]
        return cls(
            np.frombuffer(b"".join([agent.records for agent in agents]), np.float64),
            _starts(itertools.chain.from_iterable(sizes))[:-1],
            _starts(map(len, sizes)),
        )
