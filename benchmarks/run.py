"""Run every benchmark, each in a process of its own, and write a table and a plot.

The exit status is 1 if a target is missed.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import Figure
from results_page import write_results

HERE = Path(__file__).resolve().parent
BENCHMARKS = {
    "responses": "Vertices and support functions",
    "fleets": "Certifying a fleet",
    "screening": "Screening",
    "winding": "Winding counts",
    "exact": "Exact analysis",
    "large_grid": "Exact analysis of large grids",
    "public_grids": "Importing public grids",
    "cold_start": "Cold start",
}


def figures_of(name: str, quick: bool) -> list[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "figures.json")
        command = [sys.executable, HERE / f"{name}.py", "--json", path, *["--quick"] * quick]
        subprocess.run(command, check=True)
        return [Figure(**fields) for fields in json.loads(path.read_text())]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"only these, of: {', '.join(BENCHMARKS)}")
    parser.add_argument("--quick", action="store_true", help="small sizes: checks that all run")
    parser.add_argument("-o", "--output", type=Path, default=HERE.parent / "build" / "benchmarks")
    options = parser.parse_args()
    for name in set(options.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {name!r}")
    results = {
        BENCHMARKS[name]: figures_of(name, options.quick) for name in options.names or BENCHMARKS
    }
    print(f"wrote {write_results(results, options.output)}")
    missed = [figure for figures in results.values() for figure in figures if not figure.met]
    return 1 if missed and not options.quick else 0


if __name__ == "__main__":
    sys.exit(main())
