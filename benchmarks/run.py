"""Run every benchmark, each in a process of its own, and write a table and a plot.

Benchmarks that are named replace only their own sections of a page that is there.
The exit status is 1 if a target is missed.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import Figure, add_shared_options
from results_page import write_results

HERE = Path(__file__).resolve().parent
BENCHMARKS = {
    "study": "A connection study",
    "counts": "Counts of large grids",
    "full_order": "Grids at full order",
    "sites": "Site screening",
    "outages": "Outages, and requests with their own power flow",
    "together": "Requests that are safe together",
    "responses": "Vertices and support functions",
    "fleets": "Certifying a fleet",
    "screening": "Screening",
    "winding": "Winding counts",
    "exact": "Exact analysis",
    "large_grid": "Exact analysis of large grids",
    "public_grids": "Importing public grids",
    "cold_start": "Cold start",
}


def figures_of(name: str, options: argparse.Namespace) -> list[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "figures.json")
        command = [
            sys.executable,
            HERE / f"{name}.py",
            "--json",
            path,
            *["--quick"] * options.quick,
        ]
        command += ["--grids", options.grids] if options.grids else []
        command += ["--plants", str(options.plants)]
        subprocess.run(command, check=True)
        return [Figure(**fields) for fields in json.loads(path.read_text())]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"only these, of: {', '.join(BENCHMARKS)}")
    add_shared_options(parser)
    parser.add_argument("-o", "--output", type=Path, default=HERE.parent / "build" / "benchmarks")
    options = parser.parse_args()
    for name in set(options.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {name!r}")
    results = {BENCHMARKS[name]: figures_of(name, options) for name in options.names or BENCHMARKS}
    print(f"wrote {write_results(results, options.output, list(BENCHMARKS.values()))}")
    missed = [figure for figures in results.values() for figure in figures if not figure.met]
    return 1 if missed and not options.quick else 0


if __name__ == "__main__":
    sys.exit(main())
