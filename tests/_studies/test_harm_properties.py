"""The harm rule and the roots at the origin, against dense eigenvalues of the slow reference."""

import collections
import dataclasses
import itertools
import math

import numpy as np
import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

import snyq_fast as sf
from reference.full_order import NoFlow
from small_grids import (
    GOVERNORS,
    ORIGIN,
    Request,
    SmallGrid,
    growing,
    random_grid,
    random_request,
    request_table,
)
from snyq_fast._studies.screening import method

SEEDS = settings(phases=[Phase.generate], max_examples=max(settings().max_examples // 2, 10))
LOSS, TOP = 0.005, math.tau * 2.5


def without_governors(grid):
    def bare(plant):
        records = [record for record in plant.records if record.model not in GOVERNORS]
        return dataclasses.replace(plant, records=records)

    return dataclasses.replace(grid, plants=[bare(plant) for plant in grid.plants])


@dataclasses.dataclass(frozen=True)
class Islands:
    """Two grids in one file. Requests connect to the first."""

    first: SmallGrid
    second: SmallGrid

    def roots(self, requests):
        return np.append(self.first.roots(requests), self.second.roots())

    def read(self, folder):
        def moved(line, fields):
            words = line.split(",")
            for k in fields:
                words[k] = str(int(words[k]) + 100)
            return ",".join(words).replace("'B", "'C")

        def sections(grid):
            return [part.splitlines() for part in grid.raw().split("\n", 3)[3].split("0 /\n")]

        parts = sections(self.first)
        for k, lines in enumerate(sections(self.second)[:6]):
            for n, line in enumerate(lines):
                parts[k].append(moved(line, [0] if k < 4 else [0, 1] * (k == 4 or n % 4 == 0)))
        head = "".join(self.first.raw().splitlines(True)[:3])
        raw, dyr = folder / "islands.raw", folder / "islands.dyr"
        raw.write_text(head + "0 /\n".join("".join(f"{x}\n" for x in part) for part in parts))
        others = (line.split(" ", 1) for line in self.second.dyr().splitlines(True))
        dyr.write_text(self.first.dyr() + "".join(f"{int(b) + 100} {rest}" for b, rest in others))
        return sf.read_grid(raw, dyr=dyr)


def gentler(request, share):
    def each(loop):
        return [([share * c for c in num], *rest) for num, *rest in loop]

    return dataclasses.replace(
        request, frequency=each(request.frequency), voltage=each(request.voltage)
    )


def drawn(seed, kind):
    rng = np.random.default_rng(seed)
    first = grid = random_grid(rng)
    if kind == "no governors":
        grid = without_governors(grid)
    elif kind == "islands":
        grid = Islands(grid, dataclasses.replace(random_grid(rng), nominal_hz=grid.nominal_hz))
    requests = [random_request(rng, first, kind != "no governors", False) for _ in range(4)]
    return rng, grid, [gentler(request, 10 ** rng.uniform(-2, 0)) for request in requests]


def ratio(s):
    """The damping ratio. Past the band's top, a decay counts as that of its rate there."""
    return -s.real / (abs(s) if s.real > 0 else math.hypot(s.real, min(abs(s.imag), TOP)))


def harms(before, after, criterion, loss, near):
    """Whether some poor root answers to no poor root of before that was at most `loss` better."""

    def poor(roots):
        return [s for s in roots if abs(s) > ORIGIN and ratio(s) < criterion]

    def answers(new, old):
        if old.real >= abs(old.imag):
            return new.real <= old.real + loss and abs(new.imag) <= near * old.real
        is_same = 1 / near <= new.imag / old.imag <= near
        starts_to_grow = new.real > 0 > old.real
        return is_same and ratio(new) >= ratio(old) - loss and not starts_to_grow

    new, old = poor(after), poor(before)
    if not new or not old:
        return bool(new)
    allowed = csr_array([[answers(s, t) for t in old] for s in new])
    return bool((maximum_bipartite_matching(allowed, "column") < 0).any())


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
