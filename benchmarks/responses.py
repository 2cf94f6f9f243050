"""Vertices and support functions of hydro and wind agents.

The peers get each agent's polynomials ready made, while our time includes checking the agents and
laying them out. NumPy works in place, on the number of agents at a time that proves fastest.
"""

import control
import numba
import numpy as np

import snyq_fast as sf
from measure import Figure, best_time, best_times, main
from requests_sample import agents_of, plants


def coefficients(sample: dict[str, np.ndarray]) -> tuple[np.ndarray, ...]:
    """The peers' input: each polynomial has a row for each power and a column for each agent."""
    time, zero = 0.8 * sample["water_time"], 5.8e-3 * sample["wind_speed"]
    one = np.ones_like(time)
    return (
        np.array([sample["energy"] / 25, sample["damping"]]),
        sample["hydro_gain"] * np.array([-6.5 * time, 6.5 - time, one]),
        np.array([34 * time, 34 + 19 * time, 19 + time, one]),
        sample["wind_gain"] * np.array([5 * one, -5 * zero, 0 * one]),
        np.array([5 * one, 1 + 5 * zero, zero]),
        sample["delay"],
        2 * np.pi * sample["gamma"],
    )


def horner(polynomial: np.ndarray, s: np.ndarray) -> np.ndarray:
    value = polynomial[0, :, None] * s
    for row in polynomial[1:-1]:
        value += row[:, None]
        value *= s
    value += polynomial[-1, :, None]
    return value


def numpy_vertices(model: tuple[np.ndarray, ...], s: np.ndarray, step: int) -> np.ndarray:
    """Works in place, on `step` agents at a time so that its arrays can stay in the cache."""
    out = np.empty((len(model[-1]), len(s)), complex)
    for start in range(0, len(out), step):
        some = slice(start, start + step)
        swing, hydro_num, hydro_den, wind_num, wind_den, delay, gamma = (
            part[..., some] for part in model
        )
        total = horner(wind_num, s)
        total *= np.exp(-delay[:, None] * s)
        total /= horner(wind_den, s)
        hydro = horner(hydro_num, s)
        hydro /= horner(hydro_den, s)
        total += hydro
        total += horner(swing, s)
        total *= s
        np.divide(gamma[:, None], total, out=out[some])
    return out


@numba.njit(fastmath=True, error_model="numpy")
def numba_vertices(swing, hn, hd, wn, wd, delay, gamma, points):
    out = np.empty((len(gamma), len(points)), np.complex128)
    for i in range(len(gamma)):
        for p, s in enumerate(points):
            hydro = ((hn[0, i] * s + hn[1, i]) * s + hn[2, i]) / (
                ((hd[0, i] * s + hd[1, i]) * s + hd[2, i]) * s + hd[3, i]
            )
            wind = (wn[0, i] * s + wn[1, i]) * s / ((wd[0, i] * s + wd[1, i]) * s + wd[2, i])
            total = swing[0, i] * s + swing[1, i] + hydro + wind * np.exp(-delay[i] * s)
            out[i, p] = gamma[i] / (s * total)
    return out


def control_vertices(systems: list, model: tuple[np.ndarray, ...], s: np.ndarray) -> np.ndarray:
    """python-control has no delays, so it gets the exact factor from NumPy."""
    return np.array(
        [
            gamma / (s * (undelayed(s) + wind(s) * np.exp(-delay * s)))
            for (undelayed, wind), delay, gamma in zip(systems, *model[-2:], strict=True)
        ]
    )


def difference(ours: np.ndarray, theirs: np.ndarray, scale: np.ndarray) -> str:
    error = np.max(np.abs(ours - theirs) / scale)
    if not error < 1e-11:
        raise AssertionError(f"the answers differ by {error:.1e}")
    return f"relative difference {error:.1e}"


def run(quick: bool) -> list[Figure]:
    count, rounds = (10, 1) if quick else (100, 20)
    sample = plants(count)
    agents, gamma, model = agents_of(sample), sample["gamma"], coefficients(sample)
    swing, hydro_num, hydro_den, wind_num, wind_den = (part.T for part in model[:5])
    systems = [
        (
            control.tf(swing[k], 1) + control.tf(hydro_num[k], hydro_den[k]),
            control.tf(wind_num[k], wind_den[k]),
        )
        for k in range(count)
    ]
    axis = 1j * np.geomspace(0.75, 100, 4096)
    step = min(
        (1, 2, 4, 16, count), key=lambda n: best_time(lambda: numpy_vertices(model, axis, n), 5)
    )

    figures = []
    for place, s in (("on the axis", axis), ("off the axis", axis * np.exp(0.05j))):
        ours = sf.vertices(agents, gamma, s)
        peers = {"NumPy": lambda s=s: numpy_vertices(model, s, step)}
        if s is axis:
            peers["scalar Numba"] = lambda: numba_vertices(*model, axis)
            peers["python-control"] = lambda: control_vertices(systems, model, axis)
        seconds, *theirs = best_times(
            lambda s=s: sf.vertices(agents, gamma, s), *peers.values(), rounds=rounds, repeats=3
        )
        for (name, peer), peer_seconds in zip(peers.items(), theirs, strict=True):
            headline = name == "NumPy" and s is axis
            figures.append(
                Figure(
                    f"vertices {place}, {count} agents at 4,096 points",
                    "ns a point",
                    seconds / ours.size * 1e9,
                    name,
                    difference=difference(ours, peer(), np.abs(ours)),
                    peer=peer_seconds / ours.size * 1e9,
                    target=10 if headline else None,
                    goal=25 if headline else None,
                )
            )

    angles = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    directions = np.array([np.cos(angles), np.sin(angles)])

    def numpy_support() -> np.ndarray:
        best = np.full((len(axis), len(angles)), -np.inf)
        values = numpy_vertices(model, axis, step).view(float).reshape(count, -1, 2)
        for start in range(0, len(axis), 512):
            some = best[start : start + 512]
            for agent in values[:, start : start + 512]:
                np.maximum(some, agent @ directions, out=some)
        return best

    ours = sf.support(agents, gamma, axis, angles)
    seconds, peer_seconds = best_times(
        lambda: sf.support(agents, gamma, axis, angles), numpy_support, rounds=rounds, repeats=2
    )
    figures.append(
        Figure(
            f"support function, {count} agents, 4,096 points, 64 angles",
            "ms",
            seconds * 1e3,
            "NumPy",
            peer_seconds * 1e3,
            difference=difference(ours, numpy_support(), np.abs(ours).max(axis=1, keepdims=True)),
        )
    )
    return figures


if __name__ == "__main__":
    main(run)
