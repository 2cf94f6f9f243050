"""Write the two-area grid's equations, and requests with Python's verdicts, for `test_sites`.

The verdicts come from the whole grid with each request, so they share no enclosure with the header.
"""

import sys
from pathlib import Path

import numpy as np

import snyq_fast as sf

EXAMPLE = Path(__file__).parents[2] / "examples" / "two-area"
COUNT = 60


def main(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    grid = sf.read_grid(EXAMPLE / "two-area.raw", dyr=EXAMPLE / "two-area.dyr")
    grid.write_equations(folder / "equations.txt")
    rng = np.random.default_rng(5)
    lines = []
    for _ in range(COUNT):
        bus, gains = rng.integers(1, 12), 10 ** rng.uniform([2.5, 2], [4, 4.5])
        delays = rng.uniform(0, 0.5, 2)
        table = {
            "id": ["R", "R"],
            "bus": [str(bus), ""],
            "model": ["transfer_function"] * 2,
            "loop": ["frequency", "voltage"],
            "num": [str(gain) for gain in gains],
            "den": ["0.002 0.12 1", "1.5 1"],
            "delay_s": delays,
        }
        result = sf.screen(grid, table, damping_ratio=0.05)
        answer = result.verdict[0], int(result["added_unstable"][0])
        lines.append(" ".join(map(str, [bus, *gains, *delays, *answer])))
    (folder / "requests.txt").write_text("\n".join(lines), "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
