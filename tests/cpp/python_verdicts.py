"""Write the two-area grid's files, and requests with Python's verdicts, for the header's tests.

Each verdict comes from the whole grid with that request, so it shares no enclosure with the header.
"""

import sys
from pathlib import Path

import numpy as np

import snyq_fast as sf

EXAMPLE = Path(__file__).parents[2] / "examples" / "two-area"
COUNT = 60


def table(bus, power_mw, gains, delays):
    return {
        "id": ["R", "R"],
        "bus": [str(bus), ""],
        "power_mw": [str(power_mw), ""],
        "model": ["transfer_function"] * 2,
        "loop": ["frequency", "voltage"],
        "num": [str(gain) for gain in gains],
        "den": ["0.002 0.12 1", "1.5 1"],
        "delay_s": delays,
    }


def at_sites(grid, rng):
    bus, gains = rng.integers(1, 12), 10 ** rng.uniform([2.5, 2], [4, 4.5])
    delays = rng.uniform(0, 0.5, 2)
    result = sf.screen(grid, table(bus, 0, gains, delays), damping_ratio=0.05)
    return bus, *gains, *delays, result.verdict[0], int(result["added_unstable"][0])


def in_a_study(grid, rng):
    bus, power_mw = rng.integers(5, 12), rng.integers(-150, 200)
    gains, delays = 10 ** rng.uniform([1, 1], [3.5, 4.3]), rng.uniform(0, 0.5, 2)
    request = table(bus, power_mw, gains, delays)
    result = sf.screen(grid, request, damping_ratio=0.15, outages=EXAMPLE / "outages.csv")
    harmless = "harmless" if result["harmless"][0] == "yes" else "not"
    caveats = "caveats" if result["caveats"][0] else "clean"
    return bus, power_mw, *gains, *delays, result.verdict[0], harmless, caveats


def main(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    grid = sf.read_grid(EXAMPLE / "two-area.raw", dyr=EXAMPLE / "two-area.dyr")
    grid.write_equations(folder / "equations.txt")
    sf.write_grid(grid, folder / "grid.txt", outages=EXAMPLE / "outages.csv")
    rng = np.random.default_rng(5)
    for name, row in (("requests.txt", at_sites), ("study.txt", in_a_study)):
        lines = (" ".join(map(str, row(grid, rng))) for _ in range(COUNT))
        (folder / name).write_text("\n".join(lines), "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
