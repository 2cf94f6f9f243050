"""`snyq demo`: certify the Nordic 5 system, screen its requests and write a report."""

import argparse
import shutil
import textwrap
from pathlib import Path

from .._atomic import atomic_writer
from .._files.case_file import read_case
from .._files.screen import screen, screen_file
from .._report.write import write_report
from .._scalable.certify import certify
from .._text import checked_path
from .terminal import Status, show

_CASES = ("hydro.toml", "hydro-loads.toml", "hydro-wind.toml", "hydro-wind-loads.toml")
_REQUESTS = "requests.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        default="snyq-demo",
        metavar="FOLDER",
        help="where to write the examples, the results and the report (default: snyq-demo)",
    )


def _examples() -> Path:
    """A wheel holds them inside the package, and a checkout beside it."""
    package = Path(__file__).resolve().parents[1]
    shipped = package / "nordic5"
    return shipped if shipped.is_dir() else package.parents[1] / "examples" / "nordic5"


def _show_wrapped(text: object, indent: int) -> None:
    width = max(60, shutil.get_terminal_size().columns - 1)
    for line in str(text).splitlines():
        show(textwrap.fill(line, width, initial_indent="  ", subsequent_indent=" " * indent))


def run(args: argparse.Namespace) -> int:
    examples, folder = _examples(), checked_path("--output", args.output)
    folder.mkdir(parents=True, exist_ok=True)
    for name in (*_CASES, _REQUESTS):
        # A copy that is already there may have been edited.
        if not (folder / name).exists():
            with atomic_writer(folder / name) as copy:
                copy.write((examples / name).read_bytes())

    for name in _CASES:
        case = read_case(examples / name)
        show(f"{case.name} ({name})")
        _show_wrapped(certify(case, threads=args.threads), 4)
        show()

    requests, results = examples / _REQUESTS, folder / "results.csv"
    show(f"Connection requests ({_REQUESTS}), against a grid code that the last fleet meets")
    _show_wrapped(screen(case, requests, threads=args.threads), 6)
    screen_file(case, requests, results, headroom=True, threads=args.threads)
    show(f"\nThe results, with each request's headroom, are in {results}")
    report = folder / "report.html"
    write_report(case, report, requests=requests, headroom=True, threads=args.threads)
    show(f"The report, with plots, the exact analysis and a simulation, is in {report}")
    show(f"To go on, edit a copy there and run: snyq certify {folder / _CASES[-1]}")
    return Status.DONE
