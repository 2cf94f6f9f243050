"""Progress through a job of several stages."""

from collections.abc import Callable

Progress = Callable[[float], object]


def stage(progress: Progress | None, start: float, end: float) -> Progress | None:
    """Reports one stage as a part of the whole. It never falls, though an estimate may."""
    if progress is None:
        return None
    highest = 0.0

    def report(share: float) -> None:
        nonlocal highest
        highest = max(highest, start + (end - start) * min(share, 1.0))
        progress(highest)

    return report
