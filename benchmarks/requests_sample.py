"""Random requests for the Nordic 5 grid: hydro plants, each with wind turbines beside it."""

from pathlib import Path

import numpy as np

import snyq_fast as sf

CASE = Path(__file__).parents[1] / "examples" / "nordic5" / "hydro-wind-loads.toml"


def plants(count: int, seed: int = 0) -> dict[str, np.ndarray]:
    """One entry a request, rounded as an applicant would state it."""
    rng = np.random.default_rng(seed)
    energy = rng.uniform(3000, 35000, count)
    return {
        "gamma": np.round(energy * rng.uniform(0.15, 0.7, count)),
        "energy": np.round(energy),
        "damping": np.round(energy * rng.uniform(0.001, 0.005, count), 1),
        "hydro_gain": np.round(energy * rng.uniform(0.02, 0.06, count), 1),
        "water_time": np.round(rng.uniform(0.7, 1.6, count), 2),
        "wind_gain": np.round(energy * rng.uniform(0.005, 0.02, count), 1),
        "wind_speed": np.round(rng.uniform(6, 11, count), 1),
        "delay": np.round(rng.uniform(0.02, 0.305, count), 3),
    }


def agents_of(sample: dict[str, np.ndarray]) -> list[sf.Agent]:
    """The same plants as agents from MW to rad. Their γ is `sample["gamma"]`."""
    agents = []
    for values in zip(*(column.tolist() for column in sample.values()), strict=True):
        p = dict(zip(sample, values, strict=True))
        hydro = sf.Device("hydro", gain_mw_per_hz=p["hydro_gain"], water_time_s=p["water_time"])
        wind = sf.Device(
            "wind",
            gain_mw_per_hz=p["wind_gain"],
            wind_speed_m_per_s=p["wind_speed"],
            delay_s=p["delay"],
        )
        agents.append(
            sf.Agent.from_plant(p["energy"], damping_mw_per_hz=p["damping"], devices=[hydro, wind])
        )
    return agents


def table(sample: dict[str, np.ndarray], first_id: int = 0) -> dict[str, np.ndarray]:
    """The request table as NumPy columns, with two rows a request."""
    count = len(sample["gamma"])
    empty = np.full(count, np.nan)

    def rows(hydro: np.ndarray, wind: np.ndarray) -> np.ndarray:
        return np.stack([hydro, wind], axis=1).ravel()

    return {
        "id": np.repeat(np.arange(first_id, first_id + count), 2),
        "gamma_mw_per_rad": rows(sample["gamma"], empty),
        "kinetic_energy_mws": rows(sample["energy"], empty),
        "damping_mw_per_hz": rows(sample["damping"], empty),
        "model": np.tile(["hydro", "wind"], count),
        "gain_mw_per_hz": rows(sample["hydro_gain"], sample["wind_gain"]),
        "water_time_s": rows(sample["water_time"], empty),
        "wind_speed_m_per_s": rows(empty, sample["wind_speed"]),
        "delay_s": rows(empty, sample["delay"]),
    }


def write_csv(path: Path, count: int, seed: int = 0) -> None:
    """A file of `count` requests with the ids R0, R1 and so on, written in bounded memory."""
    import polars

    step = 250_000
    with path.open("wb") as file:
        for start in range(0, count, step):
            sample = plants(min(step, count - start), seed + start)
            frame = polars.DataFrame(table(sample, start), nan_to_null=True)
            frame = frame.with_columns(id="R" + polars.col("id").cast(str))
            frame.write_csv(file, include_header=start == 0)
