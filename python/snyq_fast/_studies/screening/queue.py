"""Queue mode: each request is judged with all that were accepted before it, at any bus."""

import numpy as np

from ..._io.tables.columns import Labels
from ..._notes import listed
from ..._progress import Progress
from ..requests.requests import GridRequests
from ..study import WORTH_ENCLOSING
from .sheet import Part, Screener, valid_part


class Queue:
    """It must see the blocks of a job in order."""

    def __init__(self, screener: Screener) -> None:
        self._screener, self._refused_in_a_row = screener, 0
        # The ids of accepted requests whose rows have a caveat, by its text.
        self._doubtful: dict[str, list[str]] = {}

    def _admit(self, request: GridRequests) -> None:
        study = self._screener.study
        self._screener = self._screener._replace(study=study.with_accepted(request))
        self._refused_in_a_row = 0
        if caveat := study.caveats_of(request).at(0):
            self._doubtful.setdefault(caveat, []).append(request.ids.at(0))

    def _inherited(self, own: str) -> str:
        """A verdict also leans on the rows of those that count as built."""
        ids = [id for text, some in self._doubtful.items() if text not in own for id in some]
        return f"it is judged with {listed(ids)}, whose rows have caveats" if ids else ""

    def parts(self, block: GridRequests, progress: Progress | None) -> list[Part]:
        places, requests = valid_part(block)
        parts: list[Part] = []
        done = 0
        while done < requests.size or not parts:
            # Once the grid is full, many can be tried at once. Verdicts stand up to the first pass.
            window = self._refused_in_a_row if self._refused_in_a_row >= WORTH_ENCLOSING else 1
            some = requests.take(np.arange(done, min(done + window, requests.size)))
            outcome = self._screener.judge(some)
            own = self._screener.study.caveats_of(some)
            inherited = Labels(own.codes, tuple(map(self._inherited, own.words)))
            outcome = outcome._replace(caveats=outcome.caveats.followed_by(inherited))
            passes = np.flatnonzero(outcome.harmless)
            stand = np.arange(passes[0] + 1 if passes.size else some.size)
            columns = self._screener.columns(some.take(stand), outcome.take(stand))
            parts.append((places[done + stand], columns))
            done += len(stand)
            self._refused_in_a_row += len(stand)
            if passes.size:
                self._admit(some.take(passes[:1]))
            if progress is not None:
                progress(done / max(requests.size, 1))
        return parts
