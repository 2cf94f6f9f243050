"""Verdicts from sites and from the whole grid, against dense eigenvalues of the slow reference."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import Phase, assume, given, settings

import snyq_fast as sf
from reference.full_order import NoFlow
from small_grids import clear_of_axis, grids_with_requests, growing, request_table
from snyq_fast._studies.screening import method

# The reference's Padé fit of a delay holds only the first roots of a long chain.
LONG_CHAIN = 10
# A case is drawn from one seed, so shrinking it finds none that is simpler.
FEW = settings(phases=[Phase.generate], max_examples=max(settings().max_examples // 5, 5))


def screened(small, requests, folder, enclose=False, **options):
    table = folder / "requests.csv"
    table.write_text(request_table(requests))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(method, "WORTH_ENCLOSING", 1 if enclose else math.inf)
        return sf.screen(small.read(folder), table, **options)


def clear_roots(small, requests):
    try:
        roots = small.roots(requests)
    except NoFlow:
        assume(False)
    assume(clear_of_axis(roots))
    return roots


@pytest.mark.kernel
def test_sites_the_whole_grid_and_dense_eigenvalues_agree(tmp_path):
    verdicts = []

    @given(grids_with_requests(4))
    @settings(FEW, max_examples=2 * FEW.max_examples)
    def check(pair):
        small, requests = pair
        before = growing(clear_roots(small, []))
        counts = np.array([growing(clear_roots(small, [request])) for request in requests])
        for enclose in (False, True):
            result = screened(small, requests, tmp_path, enclose)
            assert result.verdict.tolist() == ["unstable" if n else "stable" for n in counts]
            added = np.minimum(result["added_unstable"] + before, LONG_CHAIN) - before
            assert added.tolist() == (np.minimum(counts, LONG_CHAIN) - before).tolist()
            harmless = result["harmless"] == "yes"
            assert harmless[counts == 0].all()
            assert not harmless[counts > before].any()
        verdicts.extend(result.verdict)

    check()
    assert 0.15 < verdicts.count("stable") / len(verdicts) < 0.85


@given(grids_with_requests(4))
@FEW
def test_a_queue_judges_each_with_those_accepted_before(tmp_path, pair):
    small, requests = pair
    result = screened(small, requests, tmp_path, queue=True)
    accepted = []
    for k, request in enumerate(requests):
        before, after = (growing(clear_roots(small, accepted + own)) for own in ([], [request]))
        assert result.verdict[k] == ("unstable" if after else "stable")
        assert min(before + result["added_unstable"][k], LONG_CHAIN) == min(after, LONG_CHAIN)
        if result["harmless"][k] == "yes":
            accepted.append(request)


def changed(request, factor=1.0, delay=None):
    longest = max(term[2] for term in request.frequency + request.voltage)

    def terms(loop):
        return [
            ([factor * c for c in num], den, delay if delay is not None and own == longest else own)
            for num, den, own in loop
        ]

    return dataclasses.replace(
        request, frequency=terms(request.frequency), voltage=terms(request.voltage)
    )


@given(grids_with_requests(2, power=False))
@FEW
def test_the_gain_of_the_headroom_is_the_nearest_limit(tmp_path, pair):
    small, requests = pair
    assume(growing(clear_roots(small, [])) == 0)
    result = screened(small, requests, tmp_path, headroom=True)
    for k, request in enumerate(requests):
        factor = result["max_gain_factor"][k]
        if math.isnan(factor):
            assert growing(small.roots([changed(request, 0.01)])) > 0
            continue
        for share in np.geomspace(min(1.0, factor), factor, 4):
            assert growing(small.roots([changed(request, share)])) == 0
        if "max_gain_factor" not in result["headroom_capped"][k]:
            assert growing(small.roots([changed(request, 1.01 * factor)])) > 0
