"""Doing the same work on each block, on threads or a Dask cluster, with results in order."""

import collections
import contextlib
import functools
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from importlib import import_module
from typing import Any, TypeVar

from . import _checks, _core
from ._errors import InputError

_Out = TypeVar("_Out")
# The work takes one block, and the plan that all blocks share.
Work = Callable[[Any, Any], _Out]
Blocks = Iterable[tuple[Any, float]]

# One thread reads and writes for all, so more than this would only wait.
MOST_THREADS = 32
_WAKE_S = 0.1


def checked_threads(threads: object, client: object, progress: object) -> int:
    if client is not None and not all(hasattr(client, key) for key in ("submit", "nthreads")):
        raise _checks.wrong_type("client", "a dask.distributed.Client", client)
    if progress is not None and not callable(progress):
        raise _checks.wrong_type("progress", "a function of the share that is done", progress)
    return _checks.thread_count(threads)


@contextlib.contextmanager
def one_blas_thread() -> Generator[None, None, None]:
    """For long work on dense matrices of middling size.

    NumPy and SciPy each bring a pool of threads, and used in turn these fight for the cores. Their
    size also changes the rounding, and with it a search's path.
    """
    from threadpoolctl import ThreadpoolController

    import_module("scipy.linalg")
    pools = ThreadpoolController().select(user_api="blas").lib_controllers
    # Where calls overlap, only the one that shrank a pool knows its true size.
    sizes = [(pool, size) for pool in pools if (size := pool.get_num_threads() or 1) > 1]
    try:
        for pool, _ in sizes:
            pool.set_num_threads(1)
        yield
    finally:
        for pool, size in sizes:
            pool.set_num_threads(size)


def _result(future: Any) -> Any:
    # A wait without a limit misses Ctrl-C on Windows, and wherever another thread gets the signal.
    while isinstance(future, Future) and not wait([future], _WAKE_S).done:
        pass
    return future.result()


def _in_order(
    submit: Callable[[Any], Any], blocks: Blocks, ahead: int
) -> Generator[tuple[Any, float], None, None]:
    """Only a few blocks are under way at a time, so memory does not grow with the table."""
    waiting: collections.deque[tuple[Any, float]] = collections.deque()
    try:
        for block, share in blocks:
            waiting.append((submit(block), share))
            if len(waiting) > ahead:
                yield _result(waiting[0][0]), waiting.popleft()[1]
        while waiting:
            yield _result(waiting[0][0]), waiting.popleft()[1]
    finally:
        for future, _ in waiting:
            future.cancel()


def on_threads(
    work: Work[_Out], blocks: Blocks, plan: object, threads: int
) -> Generator[tuple[_Out, float], None, None]:
    if threads == 1:
        yield from ((work(block, plan), share) for block, share in blocks)
        return
    threads = min(threads, MOST_THREADS)
    ended = threading.Event()
    with ThreadPoolExecutor(threads, "snyq", _core.stop_when, (ended.is_set,)) as pool:
        try:
            yield from _in_order(lambda block: pool.submit(work, block, plan), blocks, threads + 2)
        finally:
            ended.set()


def cluster_threads(client: Any) -> int:
    """At least two, since workers may still be joining."""
    return max(int(sum(client.nthreads().values())), 2)


def _version() -> str:
    return str(import_module("snyq_fast").__version__)


def _checked_plan(plan: object, version: str) -> object:
    if _version() != version:
        raise InputError(f"client: a worker has snyq_fast {_version()}, but this is {version}")
    return plan


def on_cluster(
    work: Work[_Out], blocks: Blocks, plan: object, client: Any
) -> Generator[tuple[_Out, float], None, None]:
    # Nothing is scattered: the scheduler keeps each task's input, and so can run it again when a
    # worker dies. `partial` keeps Dask from taking the arguments apart.
    shared = client.submit(functools.partial(_checked_plan, plan, _version()), pure=False)
    ahead = 2 * cluster_threads(client)
    try:
        yield from _in_order(
            lambda block: client.submit(functools.partial(work, block), shared, pure=False),
            blocks,
            ahead,
        )
    except (InputError, ImportError, OSError):
        raise
    except Exception as error:
        raise ConnectionError(
            f"the Dask cluster could not finish the job ({type(error).__name__}: {error}); its "
            "scheduler and workers must be running, each with snyq_fast installed"
        ) from error


def shared_out(
    work: Work[_Out],
    pieces: Blocks,
    plan: object,
    threads: int,
    client: Any,
    progress: Callable[[float], object] | None,
) -> Generator[_Out, None, None]:
    """`work(piece, plan)` for each piece in order. Each comes with the share done after it."""
    if client is None:
        results = on_threads(work, pieces, plan, threads)
    else:
        results = on_cluster(work, pieces, plan, client)
    with contextlib.closing(results):
        for result, share in results:
            yield result
            if progress is not None:
                progress(share)
