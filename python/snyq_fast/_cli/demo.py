"""`snyq demo`: screen requests on the two-area grid and the Nordic 5 system, with reports."""

import argparse
import shlex
import shutil
import textwrap
from pathlib import Path

from .._api.read_grid import read_grid
from .._api.screen import screen, screen_file
from .._atomic import atomic_writer
from .._report.write import written_report
from .._swing.case_file import read_case
from .._swing.scalable.certify import certify
from .._text import checked_path
from .terminal import Status, show

_CASES = ("hydro.toml", "hydro-loads.toml", "hydro-wind.toml", "hydro-wind-loads.toml")
_RAW, _DYR, _REQUESTS = "two-area.raw", "two-area.dyr", "requests.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        dest="folder",
        default="snyq-demo",
        metavar="FOLDER",
        help="where to write the examples, the results and the reports (default: snyq-demo)",
    )


def _examples(name: str, files: tuple[str, ...], copies: Path) -> Path:
    """Copy the files and give their folder: inside a wheel's package, or beside a checkout's."""
    package = Path(__file__).resolve().parents[1]
    folder = package / name if (package / name).is_dir() else package.parents[1] / "examples" / name
    copies.mkdir(parents=True, exist_ok=True)
    for file in files:
        # A copy that is already there may have been edited.
        if not (copies / file).exists():
            with atomic_writer(copies / file) as copy:
                copy.write((folder / file).read_bytes())
    return folder


def _show_wrapped(text: object, indent: int) -> None:
    width = max(60, shutil.get_terminal_size().columns - 1)
    for line in str(text).splitlines():
        show(textwrap.fill(line, width, initial_indent="  ", subsequent_indent=" " * indent))


def _two_area(folder: Path, threads: int) -> None:
    examples = _examples("two-area", (_RAW, _DYR, _REQUESTS), folder)
    grid, requests = read_grid(examples / _RAW, dyr=examples / _DYR), examples / _REQUESTS
    show(f"Batteries, solar and wind plants on a two-area grid at full order ({_RAW}, {_DYR})")
    _show_wrapped(screen(grid, requests, threads=threads), 6)
    results, report = folder / "results.csv", folder / "report.html"
    screen_file(grid, requests, results, least_damped=True, threads=threads)
    written_report(grid, report, requests=requests, least_damped=True, threads=threads)
    show(f"\nThe results are in {results}")
    show(f"The report, with what to change and the grid's modes, is in {report}\n")


def _nordic(folder: Path, threads: int) -> None:
    examples = _examples("nordic5", (*_CASES, _REQUESTS), folder)
    for name in _CASES:
        case = read_case(examples / name)
        show(f"{case.name} ({name})")
        _show_wrapped(certify(case, threads=threads), 4)
        show()

    requests, results = examples / _REQUESTS, folder / "results.csv"
    show(f"Connection requests ({_REQUESTS}), against a grid code that the last fleet meets")
    _show_wrapped(screen(case, requests, threads=threads), 6)
    screen_file(case, requests, results, headroom=True, threads=threads)
    show(f"\nThe results, with each request's headroom, are in {results}")
    report = folder / "report.html"
    written_report(
        case, report, [examples / name], requests=requests, headroom=True, threads=threads
    )
    show(f"The report, with plots, the exact analysis and a simulation, is in {report}")


def run(args: argparse.Namespace) -> int:
    folder = checked_path("--output", args.folder)
    grid = folder / "two-area"
    _two_area(grid, args.threads)
    _nordic(folder, args.threads)
    show("\nTo go on, edit the copies there and run:")
    on_grid = ["report", grid / _RAW, grid / _REQUESTS, "--dyr", grid / _DYR, "-o", "report.html"]
    for words in (on_grid, ["certify", folder / _CASES[-1]]):
        show(f"  snyq {shlex.join(map(str, words))}")
    return Status.DONE
