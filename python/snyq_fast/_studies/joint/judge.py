"""`together`: a request is accepted only if the subsets of the accepted ones are proved safe."""

import itertools
import re
from collections.abc import Callable, Sequence

import numpy as np

from ..._io.tables.columns import Labels, ResultRows
from ..._notes import counted, listed
from ..._results import Verdict
from ..._workers import one_blas_thread
from ..requests.requests import GridRequests
from .cases import JointStudy, NoPath, injections
from .gains import PASS, Refusal
from .selection import CriticalPoint, Selection
from .withdrawals import MOST_FOR_EVERY_SUBSET, Subset, Withdrawals

# The rounds in which any request may still come in. After them the flows only lose requests.
_OPEN_ROUNDS = 2
# Progress is half way after this many steps a case, and never quite arrives.
_USUAL_STEPS = 1500
# Of requests that are counted in every subset, where the proof for all sizes refused them.
_MOST_COUNTED = 24
_CASE = re.compile(r"^(with outage .*?: |in the intact grid: )?")
_AT_FULL_SIZE = "proved in every subset at its full size only, as it moves a poor mode far"


def verdict_columns(answers: Sequence[Refusal]) -> ResultRows:
    return {
        "verdict": Labels.of(answer.verdict.value for answer in answers),
        "frequency_hz": np.array([answer.frequency_hz for answer in answers], float),
        "reason": Labels.of(answer.reason for answer in answers),
    }


def _prefixed(prefix: str, refusal: Refusal) -> Refusal:
    """The operating case stays in front."""
    return refusal._replace(reason=_CASE.sub(lambda case: f"{case[0]}{prefix}: ", refusal.reason))


class _Together:
    """The flows decide who is accepted, and hold those who are, so both are settled in rounds."""

    def __init__(self, study: JointStudy, requests: GridRequests, advance: Callable[[], None]):
        self._study, self._requests, self._advance = study, requests, advance
        self._alone = study.counted(requests)
        self._subsets = Withdrawals(study, requests)
        self._powers = Withdrawals(study, injections(requests.loops.bus, requests.injection_mva))
        # A selection's reasons name rivals, and so wait until it is known who is accepted.
        self._refused: dict[int, Refusal | tuple[Selection, int, list[int]]] = {}
        for k, (answer, caveats) in enumerate(self._alone):
            if answer == PASS:
                self._subsets.harmless[k,] = caveats
            else:
                where = (
                    "even alone, at its own flows" if requests.injection_mva.any() else "even alone"
                )
                is_invalid = answer.verdict == Verdict.INVALID
                self._refused[k] = answer if is_invalid else _prefixed(where, answer)
        self._proved = self._accepted = self._in_rounds()
        self._add_by_counts()

    def _by_power(self, members: Subset) -> dict[int, Refusal]:
        """Those whose power, with that of the others before them, does harm without any control."""
        refusals = {}
        for k, (before, refusal) in self._powers.pruned(self._powers.feeding(members)).items():
            others = f", with that of {counted(len(before), 'request')} before it" if before else ""
            refusals[k] = _prefixed(f"its power{others}", refusal)
        return refusals

    def _by_withdrawals(self, members: Subset) -> dict[int, Refusal]:
        # Without power the proof covers every subset, but sees no caveat and no slow mode.
        criterion = self._study.study.criterion
        is_counted = self._subsets.feeding(members) or criterion.strict or criterion.radius
        if not is_counted and (not members or self._subsets.explained(members).answer == PASS):
            return {}
        found = self._subsets.refusals(members) if is_counted else self._subsets.pruned(members)
        return {
            k: _prefixed(
                f"with only {listed(map(self._requests.ids.at, others))}, at their flows", why
            )
            for k, (others, why) in found.items()
        }

    def _in_rounds(self) -> Subset:
        requests, feeding = self._requests, self._subsets.feeding
        pool = [k for k in range(requests.size) if k not in self._refused]
        held: Subset = ()
        critical: list[CriticalPoint] = []
        for round_ in itertools.count(1):
            if not pool:
                break
            at = np.array(held, np.int64)
            try:
                cases = self._study.at_flows(requests.loops.bus[at], requests.injection_mva[at])
            except NoPath as error:
                self._refused |= dict.fromkeys(pool, error.refusal)
                break
            taken = requests.take(np.array(pool, np.int64))
            selection = Selection(cases, taken, critical, self._study.threads, self._advance)
            selection.scan(afresh=round_ <= _OPEN_ROUNDS)
            if feeding(pool[k] for k in selection.accepted) == held:
                selection.prove()
            accepted = tuple(pool[k] for k in selection.accepted)
            self._refused |= {k: (selection, place, pool) for place, k in enumerate(pool)}
            beyond = self._by_power(accepted)
            if selection.is_proved and feeding(accepted) == held:
                if not (beyond := self._by_withdrawals(accepted)):
                    return accepted
                # The power of those that are left is a new set.
                beyond |= self._by_power(tuple(k for k in accepted if k not in beyond))
            self._refused |= beyond
            pool = [k for k in (pool if round_ < _OPEN_ROUNDS else accepted) if k not in beyond]
            held = feeding(k for k in accepted if k not in beyond)
            critical = selection.critical
        return ()

    def _add_by_counts(self) -> None:
        """A request that cures a poor mode moves it across the path, but may do no harm."""
        tried = (
            k
            for k, why in sorted(self._refused.items())
            if not isinstance(why, Refusal) and k not in self._proved
            if self._study.is_near_poor_mode(self._answer(k).frequency_hz)
        )
        for k in itertools.islice(tried, _MOST_COUNTED):
            members = tuple(sorted([*self._accepted, k]))
            if len(members) > MOST_FOR_EVERY_SUBSET:
                return
            if self._subsets.first_harmful(self._subsets.to_count(members)[::-1]) is None:
                self._accepted = members

    def _answer(self, k: int) -> Refusal:
        if k in self._accepted:
            fault = self._study.study.own_fault
            notes = (
                self._uncounted() if k in self._proved else _AT_FULL_SIZE,
                f"it does no harm, but {fault}" if fault else "",
            )
            return PASS._replace(reason="; ".join(filter(None, notes)))
        if isinstance(why := self._refused[k], Refusal):
            return why
        selection, place, among = why

        def name(other: int) -> str | None:
            return self._requests.ids.at(among[other]) if among[other] in self._accepted else None

        return selection.refusal(place, name)

    def _uncounted(self) -> str:
        """What is proved at the subsets' own flows, if that is not every one of them."""
        feeding = self._subsets.feeding(self._accepted)
        if not feeding or len(self._accepted) <= MOST_FOR_EVERY_SUBSET:
            return ""
        if len(feeding) <= MOST_FOR_EVERY_SUBSET:
            return (
                "at their own flows, every subset of those with power is proved, with all and with "
                "none of the others"
            )
        return (
            "at their own flows only these subsets are proved: each request alone, each withdrawal "
            "of one, and the worst for each weak mode"
        )

    def columns(self) -> ResultRows:
        caveats = [list(each.caveats) for each in self._alone]
        if len(self._accepted) > 1:
            known = (text for k in self._accepted for text in caveats[k])
            shared = [
                f"with others, {text}" for text in self._subsets.caveats(self._accepted, known)
            ]
            for k in self._accepted:
                caveats[k] += shared
        answers = [self._answer(k) for k in range(self._requests.size)]
        return verdict_columns(answers) | {"caveats": Labels.of(map("; ".join, caveats))}

    def scope(self) -> list[str]:
        requests, feeding = self._requests, self._subsets.feeding(self._proved)
        counted_only = [requests.ids.at(k) for k in self._accepted if k not in self._proved]
        if not feeding and not counted_only:
            return [
                "Any subset of the certified requests, each at any size up to its own, is harmless."
            ]
        total = complex(requests.injection_mva[list(feeding)].sum())
        flows = (
            f" at the flows with all of them feeding in, {total.real:,.6g} MW and "
            f"{total.imag:,.6g} Mvar in all"
        )
        if uncounted := self._uncounted():
            return [
                f"Any subset of the certified requests' controls, at any size, is harmless{flows}.",
                f"{uncounted.capitalize()}. If some withdraw, screen the rest again.",
            ]
        but = f"Without {listed(counted_only)}, their" if counted_only else "Their"
        return [
            "Any subset of the certified requests is harmless at its own flows.",
            f"{but} controls may also be any smaller{flows if feeding else ''}.",
        ]


@one_blas_thread()
def judge_together(
    study: JointStudy, requests: GridRequests, progress: Callable[[float], object] | None
) -> tuple[ResultRows, tuple[str, ...]]:
    """The columns for valid requests, and the sentences that say what a pass covers."""
    if not requests.size:
        return verdict_columns([]) | {"caveats": Labels.of(())}, tuple(study.scope())
    steps = itertools.count(1)

    def advance() -> None:
        if progress is not None and (step := next(steps)) % 10 == 0:
            progress(step / (step + _USUAL_STEPS * len(study.baselines)))

    together = _Together(study, requests, advance)
    return together.columns(), (*together.scope(), *study.scope())
