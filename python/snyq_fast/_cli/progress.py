"""A progress bar, shown only on a terminal and only once a job has run for a moment."""

import contextlib
import shutil
import sys
import time
from collections.abc import Callable, Iterator

_PERIOD_S = 0.1
_WIDTH = 24


def _line(label: str, share: float, elapsed_s: float) -> str:
    filled = round(_WIDTH * share)
    left = f", {elapsed_s * (1 - share) / share:.0f} s left" if 0 < share < 1 else ""
    return f"[{'#' * filled:-<{_WIDTH}}] {share:4.0%} {label}{left}"


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the share that is done. The bar is wiped at the end."""
    stream = sys.stderr
    start = drawn_at = time.monotonic()
    drawn = 0

    def draw(share: float) -> None:
        nonlocal drawn, drawn_at
        if time.monotonic() - drawn_at >= _PERIOD_S:
            drawn_at = time.monotonic()
            line = _line(label, min(max(share, 0.0), 1.0), drawn_at - start).ljust(drawn)
            line = line[: shutil.get_terminal_size().columns - 1]
            drawn = len(line)
            stream.write(f"\r{line}")
            stream.flush()

    try:
        yield draw if stream is not None and stream.isatty() else lambda share: None
    finally:
        if drawn:
            stream.write(f"\r{' ' * drawn}\r")
            stream.flush()
