"""The harm rule and the roots at the origin, against dense eigenvalues of the slow reference."""

import collections
import itertools
import math

import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

import snyq_fast as sf
from harm_cases import LOSS, drawn, harms
from reference.full_order import NoFlow
from small_grids import (
    Request,
    growing,
    request_table,
)
from snyq_fast._studies.screening import method

SEEDS = settings(phases=[Phase.generate], max_examples=max(settings().max_examples // 2, 10))


def screened(grid, requests, folder, enclose, **options):
    (folder / "requests.csv").write_text(request_table(requests))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(method, "WORTH_ENCLOSING", 1 if enclose else math.inf)
        return sf.screen(grid, folder / "requests.csv", **options)


@pytest.mark.parametrize("kind", ["plain", "no governors", "islands"])
def test_harmless_is_what_the_eigenvalues_say(tmp_path, kind):
    seen = collections.Counter()

    @given(st.integers(0, 2**32 - 1))
    @SEEDS
    def check(seed):
        rng, small, requests = drawn(seed, kind)
        criterion = float(rng.choice([0, 0.08, 0.15]))
        try:
            before, *afters = (small.roots(some) for some in [[], *([r] for r in requests)])
        except NoFlow:
            assume(False)
        grid = small.read(tmp_path)
        has_poor = harms([], before, criterion, 0, 1)
        for enclose in (False, True):
            result = screened(grid, requests, tmp_path, enclose, damping_ratio=criterion)
            for harmless, after in zip(result["harmless"], afters, strict=True):
                seen[harmless, has_poor] += 1
                seen["growing"] += harmless == "yes" and growing(before) > 0
                # A mode that is followed from one to the other may move further than a tenth.
                if harmless == "yes":
                    assert not harms(before, after, criterion - 1e-6, LOSS + 1e-6, 1.6)
                elif harmless == "no":
                    assert harms(before, after, criterion + 1e-6, LOSS - 1e-5, 1.09)

    check()
    assert min(seen["yes", True], seen["no", True], seen["growing"]) > 0, seen
    assert seen["", True] + seen["", False] < 0.05 * seen.total(), seen


@given(st.integers(0, 2**32 - 1), st.booleans())
@SEEDS
def test_integrators_that_share_a_voltage_hide_no_growing_root(tmp_path, seed, has_governors):
    rng, small, _ = drawn(seed, "plain" if has_governors else "no governors")
    bus = int(rng.integers(1, small.buses + 1))

    def integrator():
        gain = round(float(rng.choice([-1, 1, 1]) * 10 ** rng.uniform(0, 3)), 2)
        return [gain], [round(float(rng.uniform(0.05, 1)), 2), 1.0, 0.0]

    requests = [Request(bus, voltage=[integrator() for _ in range(n)]) for n in (1, 2, 3)]
    try:
        counts = [growing(small.roots([request])) for request in requests]
    except NoFlow:
        assume(False)
    grid = small.read(tmp_path)
    for enclose, (k, count) in itertools.product((False, True), enumerate(counts)):
        verdict = screened(grid, requests[k : k + 1], tmp_path, enclose).verdict[0]
        assert verdict in (["unstable"] if count else ["stable", "marginal"])
