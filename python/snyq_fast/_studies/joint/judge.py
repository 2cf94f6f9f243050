"""`together`: a request is accepted only if every subset of the accepted ones is proved safe."""

import bisect
import itertools
from collections.abc import Callable, Sequence

import numpy as np

from ..._io.tables.columns import Labels, ResultRows
from ..._notes import counted
from ..._workers import one_blas_thread
from ..requests.requests import GridRequests
from ..study import Detail
from .gains import PASS, Refusal
from .path import Piece
from .selection import Selection
from .states import JointStudy

# The rounds in which any request may still come in. After them the flows only lose requests.
_OPEN_ROUNDS = 2
# Progress is half way after this many steps a state, and never quite arrives.
_USUAL_STEPS = 1500


def verdict_columns(answers: Sequence[Refusal]) -> ResultRows:
    return {
        "verdict": Labels.of(answer.verdict.value for answer in answers),
        "frequency_hz": np.array([answer.frequency_hz for answer in answers], float),
        "reason": Labels.of(answer.reason for answer in answers),
    }


def _beyond_the_flows(
    study: JointStudy, requests: GridRequests, feeding: list[int]
) -> dict[int, Refusal]:
    """Those whose power, with that of the others before them, does harm without any control."""
    refusals: dict[int, Refusal] = {}
    held = list(feeding)

    def harm(count: int, detail: Detail = Detail.HARM_ONLY) -> Refusal | None:
        at = np.array(held[:count], np.int64)
        return study.harm(requests.loops.bus[at], requests.injection_mva[at], detail)

    sound = 0
    while refusal := harm(len(held)):
        # Where the grid is full, the very next one is the likeliest.
        if not (sound and harm(sound + 1)):
            before_last = range(len(held) - 1)
            sound = bisect.bisect(before_last, False, sound, key=lambda k: bool(harm(k + 1)))
        refusal = harm(sound + 1, Detail.EXPLAINED) or refusal
        others = f", with that of {counted(sound, 'request')} before it" * bool(sound)
        refusals[held.pop(sound)] = refusal._replace(reason=f"its power{others}: {refusal.reason}")
    return refusals


@one_blas_thread()
def judge_together(
    study: JointStudy, requests: GridRequests, progress: Callable[[float], object] | None
) -> tuple[ResultRows, tuple[str, ...]]:
    """The columns for valid requests, and the sentences that say what a pass covers.

    The flows decide who is accepted, and hold those who are, so the two are settled in rounds.
    """
    steps = itertools.count(1)

    def advance() -> None:
        if progress is not None and (step := next(steps)) % 10 == 0:
            progress(step / (step + _USUAL_STEPS * len(study.cases)))

    def feeding(some: Sequence[int]) -> list[int]:
        return [k for k in some if requests.injection_mva[k]]

    refused: dict[int, Refusal | tuple[Selection, int, list[int]]] = {}
    if requests.injection_mva.any():
        # The others' power may be all that keeps a request stable, and they may never be built.
        refused |= study.harm_alone(requests)
    pool = [k for k in range(requests.size) if k not in refused]
    held, accepted = feeding(()), feeding(())
    watched: list[tuple[int, Piece]] = []
    for round_ in itertools.count(1):
        if not pool:
            held = accepted = []
            break
        states = study.states(requests.loops.bus[held], requests.injection_mva[held])
        taken = requests.take(np.array(pool, np.int64))
        selection = Selection(states, taken, watched, study.threads, advance)
        selection.scan(afresh=round_ <= _OPEN_ROUNDS)
        if feeding([pool[k] for k in selection.accepted]) == held:
            selection.prove()
        accepted = [pool[k] for k in selection.accepted]
        refused |= {k: (selection, place, pool) for place, k in enumerate(pool)}
        if selection.is_proved and feeding(accepted) == held:
            break
        beyond = _beyond_the_flows(study, requests, feeding(accepted))
        refused |= beyond
        pool = [k for k in (pool if round_ < _OPEN_ROUNDS else accepted) if k not in beyond]
        held = [k for k in feeding(accepted) if k not in beyond]
        watched = [(watch.place, watch.point) for watch in selection.watches]

    names = {k: requests.ids.at(k) for k in accepted}

    def answer(k: int) -> Refusal:
        why = PASS if k in names else refused[k]
        if isinstance(why, Refusal):
            return why
        selection, place, among = why
        return selection.refusal(place, lambda other: names.get(among[other]))

    scope = ["Any subset of the certified requests, each at any size up to its own, is safe."]
    if held:
        total = complex(requests.injection_mva[held].sum())
        scope = [
            "Any subset of the certified requests' controls is safe at the flows with all of them "
            f"feeding in, {total.real:,.6g} MW and {total.imag:,.6g} Mvar in all, and each alone "
            "at its own.",
            "If one withdraws its power, screen the rest again.",
        ]
    return verdict_columns([answer(k) for k in range(requests.size)]), (*scope, *study.scope())
