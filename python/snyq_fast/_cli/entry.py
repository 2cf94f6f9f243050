"""Parsing the command line, and turning every way of ending into a message and a status."""

import argparse
import contextlib
import importlib
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

from .._errors import InputError
from .._version import __version__
from .commands import COMMANDS
from .files import check_files
from .options import add_threads
from .terminal import Status, show, tell

# Shells report an end by a signal as this plus its number.
_SIGNALLED = 128
_SIGPIPE = 13


class _Parser(argparse.ArgumentParser):
    def print_help(self, file: Any = None) -> None:
        show(self.format_help().rstrip())

    def error(self, message: str) -> NoReturn:
        tell(f"{self.format_usage()}{self.prog}: error: {message}")
        raise SystemExit(Status.BAD_INPUT)


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    # No abbreviations: a later flag would change what they mean.
    parser = _Parser(
        prog="snyq",
        description="Proved small-signal stability of power grids and their connection requests.",
        epilog="Exit status: 0 for a pass or a finished job, 1 for no pass, 2 for bad input.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"snyq {__version__}")
    choices = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, module_name, summary in COMMANDS:
        command = choices.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in words[:1]:
            module = importlib.import_module(f".{module_name}", __package__)
            module.add_arguments(command)
            add_threads(command)
            command.set_defaults(run=module.run)
    return parser


@contextlib.contextmanager
def _unwinding_on_terminate() -> Iterator[None]:
    """Make `kill` and a closed terminal unwind the stack, so that partial files are removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    # What `nohup` has set to be ignored stays so.
    previous = {n: old for n in numbers if (old := signal.getsignal(n)) is not signal.SIG_IGN}

    def unwind(number: int, _: object) -> NoReturn:
        # A terminal and its shell each send SIGHUP. The second must not cut the cleaning short.
        for each in previous:
            signal.signal(each, lambda *_: None)
        sys.exit(_SIGNALLED + number)

    try:
        for number in previous:
            signal.signal(number, unwind)
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _drop_unwritable_output() -> None:
    """Python flushes both streams as it exits, and would report the same failure again."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _fail(message: str, status: int) -> int:
    with contextlib.suppress(OSError):
        tell(f"snyq: {message}")
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Run `snyq`, and return its exit status."""
    words = sys.argv[1:] if argv is None else list(argv)
    try:
        with _unwinding_on_terminate():
            args = _parser(words).parse_args(words)
            check_files(args)
            return int(args.run(args))
    except SystemExit as end:
        return int(end.code or 0)
    except KeyboardInterrupt:
        return _fail("interrupted", _SIGNALLED + signal.SIGINT)
    except BrokenPipeError:
        return _SIGNALLED + _SIGPIPE
    except (InputError, ImportError) as error:
        return _fail(f"error: {error}", Status.BAD_INPUT)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _fail(f"error: {place}{error.strerror or error}", Status.BAD_INPUT)
    except MemoryError:
        return _fail("error: out of memory", Status.BAD_INPUT)
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        return _fail(
            f"internal error: {type(error).__name__}: {error} (PYTHONDEVMODE=1 shows where)",
            Status.INTERNAL_ERROR,
        )
    finally:
        _drop_unwritable_output()
