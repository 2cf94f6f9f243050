"""Certifying fleets of 10 to 100,000 hydro and wind plants that pass. Time must grow linearly.

The peer samples the phase spread at 2,048 points with NumPy. It proves nothing and counts no poles.
"""

import numpy as np

import snyq_fast as sf
from measure import Figure, best_time, main
from requests_sample import agents_of, plants
from responses import coefficients, numpy_vertices

RADIUS = 0.75


def sampled_margin(sample: dict[str, np.ndarray]) -> float:
    arc = RADIUS * np.exp(0.5j * np.pi * np.linspace(0, 1, 128, endpoint=False))
    s = np.concatenate([arc, 1j * np.geomspace(RADIUS, 100, 1920)])
    model, low, high = coefficients(sample), np.zeros(len(s)), np.zeros(len(s))
    for start in range(0, len(model[-1]), 4):
        some = tuple(part[..., start : start + 4] for part in model)
        phase = np.angle(1 + numpy_vertices(some, s, 4))
        low, high = np.minimum(low, phase.min(axis=0)), np.maximum(high, phase.max(axis=0))
    return float(np.pi - (high - low).max())


def run(quick: bool) -> list[Figure]:
    sizes = (10, 100, 1000) if quick else (10, 100, 1000, 10_000, 100_000)
    everyone = plants(sizes[-1])
    everyone["delay"] = np.minimum(everyone["delay"], 0.1)
    everyone["wind_gain"] = everyone["wind_gain"] + 0.01 * everyone["energy"]
    agents = agents_of(everyone)

    figures, each = [], []
    for size in sizes:
        sample = {key: column[:size] for key, column in everyone.items()}

        def certify(size: int = size) -> sf.Certificate:
            return sf.certify(agents[:size], everyone["gamma"][:size], radius=RADIUS)

        found = certify()
        if found.verdict != "certified":
            raise AssertionError(found)
        seconds = best_time(certify, 5 if size > 1000 else 30)
        each.append(seconds / size * 1e6)
        task = f"certify {size:,} plants"
        if size > 10_000:
            figures.append(Figure(task, "ms", seconds * 1e3))
            continue
        figures.append(
            Figure(
                task,
                "ms",
                seconds * 1e3,
                "NumPy samples",
                best_time(lambda sample=sample: sampled_margin(sample), 2) * 1e3,
                difference=f"margins: {abs(found.margin - sampled_margin(sample)):.0e} rad apart",
            )
        )
    figures.append(
        Figure(
            f"certify, linear growth: {sizes[-1]:,} plants",
            "µs a plant",
            each[-1],
            f"ours for {sizes[-3]:,}",
            each[-3],
            target=0.5,
        )
    )
    return figures


if __name__ == "__main__":
    main(run)
