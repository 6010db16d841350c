"""Running independent pieces of numpy work on every core."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from unweave.core.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

_lock = threading.Lock()
_limits: list[Any] = []
_sharers: list[None] = []
_thread = threading.local()


@cache
def core_count() -> int:
    """Cores that this process may use. The system's own count ignores a container's quota."""
    from joblib import cpu_count

    return int(cpu_count())


@contextmanager
def sharing_cores() -> Iterator[None]:
    """Jobs that run side by side, each within this, divide the cores among them for as long as they last."""
    _sharers.append(None)
    try:
        yield
    finally:
        _sharers.pop()


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401  (SciPy has a BLAS of its own, and only one that is loaded can be limited)
    from threadpoolctl import ThreadpoolController

    blas = ThreadpoolController().select(user_api="blas")
    if any(library["num_threads"] > core_count() for library in blas.info()):
        blas.limit(limits=core_count())
    return blas


def _in_passing_thread(call: Callable[[], Result]) -> Result:
    # threadpoolctl ignores every other thread for as long as the one that last set a limit lives.
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(call).result()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Keep BLAS to one thread while we run our own. The limit is process-wide, so users are counted."""
    with _lock:
        _limits.append(None if _limits else _in_passing_thread(lambda: _blas().limit(limits=1)))
    try:
        yield
    finally:
        with _lock:
            if outermost := _limits.pop():
                _in_passing_thread(outermost.restore_original_limits)


@contextmanager
def serially() -> Iterator[None]:
    """Keep the work within this to the calling thread, and so leave the other cores to the sound and the window."""
    was_worker = getattr(_thread, "is_worker", False)
    _thread.is_worker = True
    try:
        with single_threaded_blas():
            yield
    finally:
        _thread.is_worker = was_worker


def parallel_map(
    function: Callable[[Item], Result], items: Sequence[Item], progress: Progress, *, quiet: bool = False
) -> list[Result]:
    """`function` of each item, in order, computed in threads. A nested call runs in its caller's thread.

    A `quiet` one is a small part of its step, and only checks `progress`.
    """

    def run(item: Item) -> Result:
        _thread.is_worker = True
        progress.check()
        return function(item)

    def collect(results: Iterator[Result]) -> list[Result]:
        collected = []
        for result in results:
            collected.append(result)
            progress.check() if quiet else progress.report(len(collected) / len(items))
        return collected

    with single_threaded_blas():
        threads = min(_free_threads(), len(items))
        if threads < 2:
            return collect(map(function, items))
        pool = ThreadPoolExecutor(threads, thread_name_prefix="unweave")
        try:
            return collect(pool.map(run, items))
        finally:
            pool.shutdown(cancel_futures=True)


def parallel_stream(function: Callable[[Item], Result], items: Sequence[Item], at_once: int) -> Iterator[Result]:
    """`function` of each item, in order. Up to `at_once` are computed ahead in threads, while the caller goes on."""

    def run(item: Item) -> Result:
        with serially():
            return function(item)

    threads = min(_free_threads(), at_once, len(items))
    if threads < 2:
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(threads, thread_name_prefix="unweave")
    try:
        ahead = deque(pool.submit(run, item) for item in items[:threads])
        for item in items[threads:]:
            wait([ahead[0]])
            ahead.append(pool.submit(run, item))
            yield ahead.popleft().result()
        while ahead:
            yield ahead.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _free_threads() -> int:
    return 1 if getattr(_thread, "is_worker", False) else core_count() // max(len(_sharers), 1)
