"""Winding counts and eigenloci tracking on sampled curves, beside NumPy, SciPy and python-control.

The curve is the Nyquist plot of a third-order lag with a delay. NumPy sums the angles of the ratios
of neighbouring samples, and does not check that they are fine enough. python-control's
`nyquist_response` gets the same samples as frequency response data, so it evaluates no model. For
tracking, SciPy solves one assignment problem for each step, from shuffled eigenvalues. Numba's
compilation is not timed.
"""

import control
import numpy as np
from scipy.optimize import linear_sum_assignment

import snyq_fast as sf
from measure import Figure, best_time, main


def numpy_winding(curve: np.ndarray) -> int:
    shifted = curve + 1
    return round(np.angle(shifted[1:] * shifted[:-1].conj()).sum() / np.pi)


def scipy_tracking(values: np.ndarray) -> np.ndarray:
    loci = values.copy()
    for k in range(1, len(loci)):
        steps = loci[k - 1][:, None] - loci[k]
        loci[k] = loci[k][linear_sum_assignment(steps.real**2 + steps.imag**2)[1]]
    return loci.T


def run(quick: bool) -> list[Figure]:
    points = 5_000 if quick else 100_000
    omega = np.geomspace(1e-4, 1e2, points)
    curve = 60 * np.exp(-3j * omega) / (1j * omega + 1) ** 3
    data = control.frd(curve, omega)
    peers = {
        "NumPy": lambda: numpy_winding(curve),
        "python-control": lambda: -control.nyquist_response(data, omega).count,
    }
    count = sf.winding_number(curve, mirror=True)
    ours = best_time(lambda: sf.winding_number(curve, mirror=True), 50)
    figures = [
        Figure(
            f"winding number, {points:,} points",
            "ns a point",
            ours / points * 1e9,
            name,
            best_time(peer, 10) / points * 1e9,
            difference=f"counts {count} and {peer()}",
        )
        for name, peer in peers.items()
    ]

    rng = np.random.default_rng(0)
    values = rng.permuted(np.outer(curve[:: points // 2_000], rng.uniform(0.1, 1, 10)), axis=1)
    apart = np.abs(sf.track_eigenloci(values) - scipy_tracking(values)).max()
    tracking = Figure(
        "tracking 10 eigenloci",
        "ns a point",
        best_time(lambda: sf.track_eigenloci(values), 20) / len(values) * 1e9,
        "SciPy",
        best_time(lambda: scipy_tracking(values)) / len(values) * 1e9,
        difference=f"{apart:.0e} apart",
    )
    return [*figures, tracking]


if __name__ == "__main__":
    main(run)
