"""Plants at the edge of what passes, and every subset of them by the slow reference."""

import dataclasses
import itertools

import numpy as np

import snyq_fast as sf
from small_grids import ORIGIN, Request, request_table


def scaled(request, factor):
    def loop(terms):
        return [([factor * x for x in num], *rest) for num, *rest in terms]

    return dataclasses.replace(
        request, frequency=loop(request.frequency), voltage=loop(request.voltage)
    )


def table_of(folder, requests, name="requests.csv"):
    path = folder / name
    path.write_text(request_table(requests), encoding="utf-8")
    return path


def on_the_edge(code, folder, plants):
    """Each at the largest gain that passes, to 0.3%."""
    factors = np.ones(len(plants))
    for ladder in (
        np.geomspace(1e-9, 1e3, 25),
        np.geomspace(1, 3.2, 20),
        np.geomspace(1, 1.07, 24),
    ):
        tried = [scaled(p, f * x) for p, f in zip(plants, factors, strict=True) for x in ladder]
        passed = sf.screen(code, table_of(folder, tried)).passed.reshape(len(plants), -1)
        assert passed[:, 0].all()
        factors *= (passed * ladder).max(1)
    return list(map(scaled, plants, factors))


def poor_roots(roots, damping_ratio=0.0):
    """How many miss the damping ratio, or past 2.5 Hz the decay rate that it has there."""
    slope = damping_ratio / np.sqrt(1 - damping_ratio**2)
    edge = -slope * np.minimum(np.abs(roots.imag), 2 * np.pi * 2.5)
    return int(np.sum((roots.real > edge) & (np.abs(roots) > 10 * ORIGIN)))


def assert_every_subset_is_safe(grid, plants, damping_ratio=0.0):
    """The flows hold the power of all of them, whichever are in the subset."""
    powers = [Request(plant.bus, plant.power_mw, plant.reactive_mvar) for plant in plants]
    controls = [dataclasses.replace(plant, power_mw=0.0, reactive_mvar=0.0) for plant in plants]
    subsets = [
        list(some)
        for size in range(len(plants) + 1)
        for some in itertools.combinations(controls, size)
    ]
    sizes = np.random.default_rng(0).random((4, len(plants)))
    subsets += [list(map(scaled, controls, each)) for each in sizes]
    before = grid.roots()
    for subset in subsets:
        roots = grid.roots(powers + subset)
        for ratio in {0.0, damping_ratio}:
            assert poor_roots(roots, ratio) <= poor_roots(before, ratio), subset
