"""Random grids of awkward kinds, and the harm rule on dense eigenvalues."""

import dataclasses
import math

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

import snyq_fast as sf
from small_grids import GOVERNORS, ORIGIN, SmallGrid, random_grid, random_request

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
