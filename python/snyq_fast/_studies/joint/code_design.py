"""A site code, shaped to sample plants and then proved."""

import dataclasses
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..._arrays import Complexes, Floats, Indices
from ..._errors import FleetNotCertified, InputError
from ..._notes import counted, listed
from ..._results import Verdict
from ..._workers import one_blas_thread
from ..requests.requests import GridRequests
from .budgets import Budgeting, SitesInCase
from .cases import JointStudy, NoPath, injections
from .code_check import judged_alone
from .gains import PASS, Gains
from .path import Path
from .site_code import MOST_SITES, Site, SiteCode
from .withdrawals import MOST_FOR_EVERY_SUBSET, Subset, Withdrawals

_MOST_FLOWS_FITTED = 5


def _site_powers(samples: GridRequests, site: Indices) -> Complexes:
    """That of most of each site's samples, and of those the largest."""
    tallies = [Counter(samples.injection_mva[site == k].tolist()) for k in range(site.max() + 1)]
    return np.array(
        [max(tally.items(), key=lambda pair: (pair[1], abs(pair[0])))[0] for tally in tallies]
    )


def _sites(
    study: JointStudy, buses: Indices, powers: Complexes, voltages: Floats
) -> tuple[Site, ...]:
    grid, sites = study.grid, []
    for k, bus in enumerate(buses.tolist()):
        label = grid._bus_labels[bus]
        spellings = [text for each in grid._case.buses if each.place == bus for text in each[:2]]
        spellings = [text for text in spellings if text.strip()]
        names = [
            text for text in dict.fromkeys(spellings) if text != label and _names(study, text, bus)
        ]
        base_kv = max(0.0, next(each.base_kv for each in grid._case.buses if each.place == bus))
        at_rest = complex(powers[k]), tuple(voltages[:, k].tolist())
        sites.append(Site(label, tuple(names), *at_rest, base_kv))
    return tuple(sites)


def _names(study: JointStudy, text: str, bus: int) -> bool:
    try:
        return study.grid._bus_places(text) == bus
    except InputError:
        return False


def _flows(study: JointStudy, powers: Complexes) -> str:
    words = f"the flows of {study.grid.name} with {study.grid.loads} loads"
    if not powers.any():
        return f"{words}, and no power fed in at the sites"
    total = f"{powers.sum().real:,.6g} MW in all"
    if np.count_nonzero(powers) <= MOST_FOR_EVERY_SUBSET:
        return f"{words}, and any subset of the sites feeding in its power, {total}"
    return (
        f"{words}, and the sites feeding in their power, {total}: all, none, each alone, all but "
        "any one, and the worst subset for each weak mode"
    )


def _subsets(
    study: JointStudy, buses: Indices, powers: Complexes
) -> tuple[list[Subset], list[str]]:
    """The sites with power that are built in each of the flows, all of them first, and caveats."""
    withdrawals = Withdrawals(study, injections(buses, powers))
    everyone = withdrawals.feeding(range(len(buses)))
    subsets = [everyone, *(some for some in withdrawals.to_count(everyone) if some != everyone)]
    # Without any power, this one shows the grid's own caveats.
    whole = everyone or (0,)
    if harmful := withdrawals.first_harmful(sorted([whole, *subsets], key=len)):
        names = listed(study.grid._bus_labels[buses[k]] for k in harmful)
        cause = f", by the power at {names} alone" if everyone else ""
        raise FleetNotCertified(
            f"no code holds{cause}: {withdrawals.explained(harmful).answer.reason}"
        )
    return subsets, withdrawals.caveats(whole)


def _cases(
    study: JointStudy, buses: Indices, powers: Complexes, subsets: Iterable[Subset]
) -> Iterator[SitesInCase]:
    for subset in subsets:
        is_built = np.isin(np.arange(len(buses)), subset) | (powers == 0)
        try:
            cases = study.at_flows(buses, powers * is_built) if is_built.any() else []
        except NoPath as error:
            raise FleetNotCertified(f"no code holds: {error.refusal.reason}") from None
        for case in cases:
            if (sites := np.flatnonzero(is_built & case.live(buses))).size:
                yield SitesInCase(case, sites)


@one_blas_thread()
def designed_code(
    study: JointStudy, samples: GridRequests, progress: Callable[[float], object] | None
) -> SiteCode:
    """`samples` are valid, and at least one. Raises `FleetNotCertified` if no code is proved."""
    grid, done = study.grid, 0.0
    buses, site = np.unique(samples.loops.bus, return_inverse=True)
    if len(buses) > MOST_SITES:
        raise InputError(f"like: names {len(buses):,} sites, past the limit of {MOST_SITES}")
    powers = _site_powers(samples, site)
    subsets, caveats = _subsets(study, buses, powers)
    if any(plant.has_dead_band for plant in grid._linear.plants):
        caveats.append(f"the code holds only with the grid's dead bands {grid.dead_bands}")

    def advance(share: float) -> None:
        nonlocal done
        done += share
        if progress is not None:
            progress(min(done, 1.0))

    full = list(_cases(study, buses, powers, subsets[:1]))
    usual = full[0].case.voltages(buses)
    gains, refusals = Gains.of(samples, Path(study.region), usual[site], grid)
    for k, refusal in refusals.items():
        if refusal.verdict == Verdict.INVALID:
            raise InputError(f"like: {samples.ids.at(k)}: {refusal.reason}")
    # The sets are fitted to a few of the flows, and proved at all.
    others = subsets[1 :: 1 + len(subsets) // _MOST_FLOWS_FITTED]
    fitted = full + [each for each in _cases(study, buses, powers, others) if not each.case.outage]
    budgeting = Budgeting(
        fitted, buses, gains, site, study.threads, lambda share: advance(0.7 * share)
    )
    voltages = []
    for each in itertools.chain(full, _cases(study, buses, powers, subsets[1:])):
        budgeting.prove(each)
        is_there = np.isin(np.arange(len(buses)), each.sites)
        voltages.append(np.where(is_there, each.case.voltages(buses), usual))
        advance(0.3 / len(subsets) / len(study.baselines))

    sites = _sites(study, buses, powers, np.array(voltages))
    code = SiteCode(
        _flows(study, powers),
        study.outages,
        grid.nominal_hz,
        grid.shaft,
        sites,
        (budgeting.published(),),
        study.has_poor_modes,
        caveats=tuple(caveats),
        allowed_loss=study.study.criterion.allowed_loss if study.has_poor_modes else None,
        dead_bands=grid.dead_bands,
    )
    answers = judged_alone(
        code, dataclasses.replace(samples, loops=samples.loops._replace(bus=site))
    )
    warnings = list(study.warnings())
    if refused := [samples.ids.at(k) for k, answer in enumerate(answers) if answer != PASS]:
        warnings.append(
            f"the grid leaves no room for {counted(len(refused), 'sample')}: {listed(refused)}"
        )
    if len(mixed := np.unique(site[samples.injection_mva != powers[site]])):
        warnings.append(
            f"the samples at {listed(sites[k].bus for k in mixed)} differ in their power. The code "
            "holds for the most usual, and a plant with any other is undecided"
        )
    fits = np.array([answer == PASS for answer in answers]) & (
        samples.injection_mva == powers[site]
    )
    passing = int(fits.sum()), samples.size
    return dataclasses.replace(code, warnings=tuple(warnings), _samples=passing)
