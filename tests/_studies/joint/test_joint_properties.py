"""Every subset at its own flows, by the harm rule on the slow reference's eigenvalues."""

import collections
import dataclasses
import itertools

import numpy as np
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

import snyq_fast as sf
from harm_cases import LOSS, drawn, harms
from joint_plants import on_the_edge, scaled, table_of
from reference.full_order import NoFlow
from small_grids import growing

KINDS = ["plain", "no governors", "islands", "integrators"]
CASES = st.integers(0, 2**32 - 1)


def examples(count):
    return settings(phases=[Phase.generate], max_examples=settings().max_examples * count // 50)


def case_of(seed):
    """A kind, a grid, its roots, a criterion, and four requests."""
    kind = KINDS[seed % len(KINDS)]
    rng, small, requests = drawn(seed, kind)
    if kind == "integrators":
        # They hold one voltage, so each but the first leaves a root at the origin.
        for k in (0, 2):
            term = [round(float(rng.uniform(1, 60)), 2)], [0.2, 1.0, 0.0]
            requests[k] = dataclasses.replace(requests[k], bus=requests[0].bus, voltage=[term])
    try:
        before = small.roots([])
        small.roots(requests)
    except NoFlow:
        assume(False)
    return kind, small, before, float(rng.choice([0, 0.05, 0.1])), requests


def assert_harmless(small, before, plants, criterion, near=1.6):
    """A mode stays the same within `near` of its frequency. The slowest ones are left out."""
    after = small.roots(list(plants))
    after = after[np.abs(after) > 1e-3]
    assert not harms(before, after, criterion - 1e-6, LOSS + 1e-6, near), plants


def assert_every_subset_is_harmless(small, before, plants, criterion, near=1.6):
    for size in range(1, len(plants) + 1):
        for subset in itertools.combinations(plants, size):
            assert_harmless(small, before, subset, criterion, near)


def test_no_subset_of_those_certified_together_does_harm(tmp_path):
    seen = collections.Counter()

    @given(CASES)
    @examples(24)
    def check(seed):
        kind, small, before, criterion, requests = case_of(seed)
        # A twin doubles what the first does to a mode.
        requests.append(dataclasses.replace(requests[0], power_mw=0.0, reactive_mvar=0.0))
        table = table_of(tmp_path, requests)
        result = sf.screen(small.read(tmp_path), table, together=True, damping_ratio=criterion)
        kept = list(itertools.compress(requests, result.passed))
        if any("full size only" in reason for reason in result.reason):
            # Such a request's modes were followed, and one that it cures may treble its frequency.
            assert_every_subset_is_harmless(small, before, kept, criterion, near=5)
        else:
            assert_every_subset_is_harmless(small, before, kept, criterion)
            sizes = np.random.default_rng(seed).random(len(kept))
            assert_harmless(small, before, map(scaled, kept, sizes), criterion)
        if len(kept) > 1:
            seen.update([kind, "poor"] if harms([], before, criterion, 0, 1) else [kind])
            seen["growing"] += growing(before) > 0
            seen["power"] += any(request.power_mw for request in kept)
        seen["conflict"] += any("conflicts" in reason for reason in result.reason)

    check()
    assert all(seen[each] for each in [*KINDS, "poor", "growing", "power", "conflict"]), seen


def test_no_plants_on_the_edge_of_their_budgets_do_harm(tmp_path):
    seen = collections.Counter()

    @given(CASES)
    @examples(24)
    def check(seed):
        kind, small, before, criterion, requests = case_of(seed)
        plants = [
            dataclasses.replace(scaled(r, 0.1), bus=bus, power_mw=r.power_mw / 8, reactive_mvar=0)
            for bus, r in zip((2, 4), requests, strict=False)
        ]
        table = table_of(tmp_path, plants)
        try:
            code = sf.site_code(small.read(tmp_path), table, damping_ratio=criterion)
        except sf.FleetNotCertified:
            return
        sf.write_code(code, tmp_path / "code.json")
        plants = on_the_edge(sf.read_code(tmp_path / "code.json"), tmp_path, plants)
        assert_every_subset_is_harmless(small, before, plants, criterion)
        seen.update([kind, "poor"] if code.allowed_loss else [kind])
        seen["growing"] += growing(before) > 0
        seen["power"] += any(plant.power_mw for plant in plants)

    check()
    assert all(seen[each] for each in [*KINDS, "poor", "growing", "power"]), seen
