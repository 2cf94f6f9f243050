"""`together` and screening against a site code, each as a `Method` of a job."""

import dataclasses
from collections.abc import Generator

import numpy as np

from ..._io.tables.columns import Digests, Labels
from ..._io.tables.rows import Block
from ..._notes import counted, listed
from ..._results import Verdict
from ..batch.result import GridFacts, ScreeningSummary
from ..batch.run import Job, ResultBlock, Tally
from ..outcome import INTACT
from ..requests.at_once import all_requests
from ..requests.bus_names import BusNames
from ..requests.reading import Reading, read_grid_requests, reading_for
from ..requests.requests import GridRequests
from ..requests.survey import ReadDyr, survey
from ..screening.sheet import CAVEATS, result_block, valid_part
from .cases import JointStudy
from .code_check import at_its_flows, caveats_of, judged_alone, judged_as_one
from .gains import PASS, Refusal
from .judge import judge_together, verdict_columns
from .site_code import SiteCode

_VERDICTS = (Verdict.CERTIFIED, Verdict.NOT_CERTIFIED, Verdict.UNDECIDED, Verdict.INVALID)
_BLOCK_ROWS = 4096
_STRICT = Refusal(Verdict.UNDECIDED, "it has caveats, and a strict study accepts none")


class _Reader:
    def __init__(self, reading: Reading, read_dyr: ReadDyr) -> None:
        self._reading, self._read_dyr = reading, read_dyr

    def survey(self, job: Job) -> Digests:
        self._reading = survey(job, self._reading, self._read_dyr).reading
        return self._reading.repeated


def _summary(
    tally: Tally, radius: float, warnings: tuple[str, ...], facts: GridFacts
) -> ScreeningSummary:
    counts = {verdict.value: tally.counts[verdict] for verdict in _VERDICTS}
    warnings = (*tally.table_warnings, *warnings)
    if doubtful := tally.counts[CAVEATS]:
        verb = "has" if doubtful == 1 else "have"
        line = f"{counted(doubtful, 'verdict')} {verb} caveats: see the column {CAVEATS}."
        facts = dataclasses.replace(facts, scope=(*facts.scope, line))
    return ScreeningSummary(counts, radius, tally.first_invalid, warnings, _on_grid=facts)


class TogetherMethod(_Reader):
    """A verdict depends on the whole table, so that is read at once."""

    def __init__(self, study: JointStudy, read_dyr: ReadDyr) -> None:
        super().__init__(reading_for(study.grid), read_dyr)
        self._study = study
        self._scope: tuple[str, ...] = ()

    def judged(self, job: Job, repeated: Digests) -> Generator[ResultBlock, None, None]:
        requests = all_requests(job, dataclasses.replace(self._reading, repeated=repeated))
        at, valid = valid_part(requests)
        columns, self._scope = judge_together(self._study, valid, job.progress)
        if job.progress is not None:
            job.progress(1.0)
        yield result_block(requests, [(at, columns)], self._reading.buses.names)

    def summary(self, tally: Tally) -> ScreeningSummary:
        study = self._study
        growing = study.baselines[INTACT].growing_count
        base = int(growing) if np.isfinite(growing) else None
        passed = tally.counts[Verdict.CERTIFIED]
        facts = GridFacts(study.grid.left_out, tuple(study.not_studied), base, passed, self._scope)
        return _summary(tally, study.radius, study.warnings(), facts)


def _alone(block: Block, plan: tuple[SiteCode, Reading]) -> tuple[GridRequests, list[Refusal]]:
    requests = read_grid_requests(block.read(), plan[1])
    return requests, judged_alone(plan[0], valid_part(requests)[1])


class SiteCodeMethod(_Reader):
    """Each request alone. In a queue, also as one plant with those accepted at its site."""

    def __init__(self, code: SiteCode, queue: bool, strict: bool, read_dyr: ReadDyr) -> None:
        spellings = {
            name: k for k, site in enumerate(code._sites) for name in (site.bus, *site.names)
        }
        buses = BusNames.of(spellings, code.sites, [site.base_kv for site in code._sites])
        super().__init__(Reading(buses, code.nominal_hz), read_dyr)
        self._code, self._queue, self._strict = code, queue, strict
        self._accepted: dict[int, GridRequests] = {}
        self._shared: set[int] = set()

    def _in_turn(self, requests: GridRequests, k: int, answer: Refusal) -> tuple[Refusal, str]:
        """The verdict given those before it, and a warning."""
        site, power = int(requests.loops.bus[k]), complex(requests.injection_mva[k])
        before = self._accepted.get(site)
        if answer != PASS:
            return answer, ""
        if before is not None and self._queue:
            both = GridRequests.joined([before, requests.take(np.array([k]))])
            answer = judged_as_one(self._code, both)
            answer = at_its_flows(self._code, site, complex(both.injection_mva.sum()), answer)
            if answer == PASS:
                self._accepted[site] = both
                return answer, ""
            others = listed(before.ids.at(other) for other in range(before.size))
            return answer._replace(reason=f"as one plant with {others}, {answer.reason}"), ""
        answer = at_its_flows(self._code, site, power, answer)
        if answer == PASS and before is None:
            self._accepted[site] = requests.take(np.array([k]))
        elif answer == PASS and before is not None:
            self._shared.add(site)
            first = before.ids.at(0)
            return (
                _STRICT if self._strict else answer,
                f"shares its site with the accepted request {first!r}; "
                "they were not judged together",
            )
        return answer, ""

    def judged(self, job: Job, repeated: Digests) -> Generator[ResultBlock, None, None]:
        plan = self._code, dataclasses.replace(self._reading, repeated=repeated)
        for requests, alone in job.each(_alone, plan, job.block_rows(_BLOCK_ROWS)):
            at, valid = valid_part(requests)
            caveats = caveats_of(self._code, valid)
            for k in range(valid.size) if self._strict else ():
                if alone[k] == PASS and caveats.at(k):
                    alone[k] = _STRICT
            found = [
                self._in_turn(requests, *pair) for pair in zip(at.tolist(), alone, strict=True)
            ]
            passed = PASS._replace(reason=self._code._reason_of_a_pass())
            columns = verdict_columns([passed if each == PASS else each for each, _ in found])
            columns["warning"] = warnings = Labels.of(warning for _, warning in found)
            columns[CAVEATS] = caveats.followed_by(warnings)
            yield result_block(requests, [(at, columns)], self._code.sites)

    def summary(self, tally: Tally) -> ScreeningSummary:
        code, warnings = self._code, []
        if self._shared:
            names = listed(code.sites[k] for k in sorted(self._shared))
            warnings.append(
                f"accepted requests share a site ({names}). "
                "Each was judged without the others there, so only one a site is proved; queue "
                "mode (--queue) judges them as one plant"
            )
        scope = code._scope()
        if self._queue:
            scope.append("Those accepted at one site count as one plant.")
        return _summary(tally, code.radius_rad_s, tuple(warnings), GridFacts(scope=tuple(scope)))
